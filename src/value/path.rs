//! Paths to nested fields, as options name them and as expressions walk them.
//!
//! Many loggers flatten `{a: {b: 1}}` to `{"a.b": 1}`, so a step may be part of a key with dots.

use std::fmt;

use itertools::Itertools;

use super::{Symbol, Unknown, Value};

/// No logger's key has more parts, and the ways to join them grow quickly.
const MOST_JOINED: usize = 8;

/// The names that lead to a nested field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldPath(Vec<Symbol>);

impl FieldPath {
    pub fn of(steps: Vec<Symbol>) -> Self {
        Self(steps)
    }

    pub fn steps(&self) -> &[Symbol] {
        &self.0
    }

    /// The nested field, or else one whose keys hold several steps.
    #[inline(always)]
    pub fn find<'v>(&self, whole: &'v Value) -> Option<&'v Value> {
        match &self.0[..] {
            [only] => whole.field(only),
            _ => self.find_nested(whole),
        }
    }

    fn find_nested<'v>(&self, whole: &'v Value) -> Option<&'v Value> {
        self.0.iter().try_fold(whole, Value::field).or_else(|| flat(whole, &self.0))
    }

    #[inline]
    pub fn only_step(&self) -> Option<&Symbol> {
        if let [only] = &self.0[..] { Some(only) } else { None }
    }

    /// How many of the first steps only keys with dots lead along, and where to. `None` if the
    /// nested fields go as far.
    pub fn through_flat_keys<'v>(whole: &'v Value, steps: &[Symbol]) -> Option<(usize, &'v Value)> {
        let mut reached = whole;
        let nested =
            steps.iter().take_while(|step| reached.field(step).map(|it| reached = it).is_some());
        let fewest = (nested.count() + 1).max(2);
        (fewest..=steps.len().min(2 * MOST_JOINED))
            .rev()
            .find_map(|count| Some((count, flat(whole, &steps[..count])?)))
    }

    pub fn require<'v>(&self, whole: &'v Value) -> Result<&'v Value, Unknown> {
        self.find(whole).map_or_else(|| self.0.iter().try_fold(whole, Value::require), Ok)
    }
}

fn flat<'v>(whole: &'v Value, steps: &[Symbol]) -> Option<&'v Value> {
    if steps.is_empty() {
        return Some(whole);
    }
    let record = whole.record().ok()?;
    (1..=steps.len().min(MOST_JOINED)).find_map(|count| {
        let (joined, rest) = steps.split_at(count);
        let found = match joined {
            [only] => record.get(only),
            _ if record.shape().has_dotted_key => {
                record.get(&joined.iter().join(".").as_str().into())
            }
            _ => None,
        };
        flat(found?, rest)
    })
}

impl From<&str> for FieldPath {
    fn from(text: &str) -> Self {
        Self(text.split('.').map(Symbol::from).collect())
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().format(".").fmt(f)
    }
}
