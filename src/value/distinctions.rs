//! All that some claims can tell events apart by.
//!
//! To `e.ms <= 5000`, every time under 5000 is the same. Events that are alike in this way give the
//! same answer, so one of them can be checked for all.

use std::collections::BTreeMap;

use super::{Number, Value};

/// By the name of each field that is read, with dots between its steps.
#[derive(Clone, Default)]
pub struct Distinctions(BTreeMap<String, Distinction>);

/// What matters of one field, beyond whether it is there.
#[derive(Clone)]
pub enum Distinction {
    /// Of a number, only how it compares with these. Of anything else, the value.
    Thresholds(Vec<Number>),
    Value,
}

impl Distinction {
    /// For a field that is only compared with these, or looked for in them.
    pub fn by_comparison_with<'v>(constants: impl IntoIterator<Item = &'v Value>) -> Self {
        let each = constants.into_iter().flat_map(|constant| match constant {
            Value::List(items) => &items[..],
            _ => std::slice::from_ref(constant),
        });
        let thresholds = each.filter(|it| !matches!(it, Value::Null)).map(|it| it.number().ok());
        thresholds.collect::<Option<_>>().map_or(Self::Value, Self::Thresholds)
    }
}

impl Distinctions {
    pub fn add(&mut self, field: String, more: Distinction) {
        let own = self.0.entry(field).or_insert(Distinction::Thresholds(Vec::new()));
        match (own, more) {
            (Distinction::Thresholds(own), Distinction::Thresholds(more)) => {
                own.extend(more);
                own.sort();
                own.dedup();
            }
            (own, _) => *own = Distinction::Value,
        }
    }

    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(field, more)| self.add(field, more));
    }

    /// `None` if nothing in the field, nor anything around it, is read.
    pub fn of(&self, field: &str) -> Option<&Distinction> {
        let is_in = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.'))
        };
        match self.0.keys().any(|other| is_in(field, other) || is_in(other, field)) {
            true => Some(&Distinction::Value),
            false => self.0.get(field),
        }
    }
}
