//! Shared lists. A type's table is one too, so using it as a value copies nothing.

use std::ops::Deref;
use std::sync::Arc;

use super::{Measure, Unknown, Value};
use crate::cores::in_parts;

/// From this length on, a list is measured on every core.
const LONG: usize = 1 << 18;

/// A list that is cheap to clone.
#[derive(Clone, Debug)]
pub struct List(Arc<Items>);

/// The elements of a list, and their measure.
#[derive(Clone, Debug)]
struct Items {
    values: Vec<Value>,
    measure: Measure,
}

impl List {
    /// For a caller that has measured the values as it went.
    pub fn measured(values: Vec<Value>, measure: Measure) -> Self {
        debug_assert_eq!(measure, Measure::around(&values));
        Self(Arc::new(Items { measure, values }))
    }

    pub(super) fn measure(&self) -> Measure {
        self.0.measure
    }

    pub fn has_gap(&self) -> bool {
        self.measure().has_gap
    }

    /// The first unknown in it that stands for any number of elements.
    pub fn lost_stretch(&self) -> Option<&Unknown> {
        self.iter().take_while(|_| self.has_gap()).find_map(|value| match value {
            Value::Unknown(lost) if lost.is_many() => Some(lost),
            _ => None,
        })
    }

    /// Whether both are the very same list, and not merely equal.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Copies the list first if it is shared.
    pub fn push(&mut self, value: Value) {
        let items = Arc::make_mut(&mut self.0);
        items.measure = items.measure.with(&value);
        items.values.push(value);
    }

    /// Adds all of `other`, without looking at its elements again.
    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        let (items, other) = (Arc::make_mut(&mut self.0), Arc::unwrap_or_clone(other.0));
        items.measure = items.measure.beside(other.measure);
        items.values.extend(other.values);
    }

    /// Copies the values only if the list is shared.
    pub fn into_vec(self) -> Vec<Value> {
        Arc::unwrap_or_clone(self.0).values
    }

    pub fn truncate(&mut self, length: usize) {
        if length < self.len() {
            let items = Arc::make_mut(&mut self.0);
            items.values.truncate(length);
            items.measure = Measure::around(&items.values);
        }
    }
}

impl Default for List {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl Deref for List {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.0.values
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> Self {
        let measure = match values.len() {
            ..LONG => Measure::around(&values),
            _ => {
                in_parts(&values, Measure::around).into_iter().fold(Measure::EMPTY, Measure::beside)
            }
        };
        Self(Arc::new(Items { measure, values }))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}
