//! Shared lists. A type's table is one too, so using it as a value copies nothing.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::{Measure, Unknown, Value};
use crate::cores::{self, in_parts};

/// From this length on, a list is measured on every core.
const LONG: usize = 1 << 18;

/// How many records to [`fetch`] at once.
pub const FETCHED_TOGETHER: usize = 32;

/// A list that is cheap to clone.
#[derive(Clone, Debug)]
pub struct List(Arc<Items>);

/// The elements of a list, and their measure.
#[derive(Clone, Debug)]
struct Items {
    storage: Storage,
    measure: Measure,
}

/// Where a list's elements are.
#[derive(Clone, Debug)]
enum Storage {
    Own(Vec<Value>),
    /// In a list that has its own.
    Slice(List, Range<u32>),
}

/// Makes lists of the parts of one list, each in constant time.
#[derive(Debug)]
pub struct Slicer {
    whole: List,
    /// The weight and the number of gaps before each row. Empty if every element is plain.
    before: Vec<(u64, u32)>,
}

impl List {
    /// For a caller that has measured the values as it went.
    pub fn measured(values: Vec<Value>, measure: Measure) -> Self {
        debug_assert_eq!(measure, Measure::around(&values));
        Self(Arc::new(Items { measure, storage: Storage::Own(values) }))
    }

    /// A list of values that are scattered in memory, such as some of a trace's events.
    pub fn gathered<'v, T: Sync>(places: &[T], value_at: impl Fn(&T) -> &'v Value + Sync) -> Self {
        let mut values = cores::vec_of(places.len(), || Value::Null);
        let measures = cores::fill(&mut values, places, |_, values, places| {
            let mut measure = Measure::EMPTY;
            fetch(places.iter().take(FETCHED_TOGETHER).map(&value_at));
            for (nth, (slot, value)) in
                values.iter_mut().zip(places.iter().map(&value_at)).enumerate()
            {
                fetch(places.get(nth + FETCHED_TOGETHER).map(&value_at));
                measure = measure.with(value);
                match value {
                    // Stored where it is made, it does not go through memory in pieces.
                    Value::Record(record) => slot.fill(Value::Record(record.clone())),
                    _ => slot.fill(value.clone()),
                }
            }
            measure
        });
        Self::measured(values, measures.into_iter().fold(Measure::EMPTY, Measure::beside))
    }

    /// The elements in these rows.
    pub fn picked(&self, rows: &[u32]) -> Self {
        let values = &self[..];
        Self::gathered(rows, |&row| &values[row as usize])
    }

    /// One list of the elements of all.
    pub fn joined(parts: Vec<Self>) -> Self {
        let parts = match <[Self; 1]>::try_from(parts) {
            Ok([only]) => return only,
            Err(several) => several,
        };
        let measure = parts.iter().map(Self::measure).fold(Measure::EMPTY, Measure::beside);
        let mut values = Vec::with_capacity(parts.iter().map(|part| part.len()).sum());
        parts.into_iter().for_each(|part| values.append(&mut part.into_vec()));
        Self(Arc::new(Items { measure, storage: Storage::Own(values) }))
    }

    pub(super) fn measure(&self) -> Measure {
        self.0.measure
    }

    pub fn has_gap(&self) -> bool {
        self.measure().has_gap
    }

    /// The first unknown in it that stands for any number of elements.
    pub fn lost_stretch(&self) -> Option<&Unknown> {
        self.iter().take_while(|_| self.measure().has_lost).find_map(|value| match value {
            Value::Unknown(lost) if lost.is_many() => Some(lost),
            _ => None,
        })
    }

    /// The list that it is a slice of, and where in that.
    #[inline]
    pub fn as_slice_of(&self) -> Option<(&Self, Range<usize>)> {
        match &self.0.storage {
            Storage::Slice(whole, rows) => Some((whole, rows.start as usize..rows.end as usize)),
            Storage::Own(_) => None,
        }
    }

    /// Whether both are the very same list, and not merely equal.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Copies the list first if it is shared.
    fn change(&mut self, change: impl FnOnce(&mut Vec<Value>, &mut Measure)) {
        if let Storage::Slice(..) = self.0.storage {
            *self = self.to_vec().into();
        }
        if let Items { storage: Storage::Own(values), measure } = Arc::make_mut(&mut self.0) {
            change(values, measure);
        }
    }

    pub fn push(&mut self, value: Value) {
        self.change(|values, measure| {
            *measure = measure.with(&value);
            values.push(value);
        });
    }

    /// Adds all of `other`, without looking at its elements again.
    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        self.change(|values, measure| {
            *measure = measure.beside(other.measure());
            values.extend(other.into_vec());
        });
    }

    /// Copies the values only if the list is shared.
    pub fn into_vec(mut self) -> Vec<Value> {
        let mut taken = Vec::new();
        self.change(|values, _| taken = std::mem::take(values));
        taken
    }

    pub fn truncate(&mut self, length: usize) {
        if length < self.len() {
            self.change(|values, measure| {
                values.truncate(length);
                *measure = Measure::around(values);
            });
        }
    }
}

/// Brings records into the processor's cache. The waits for memory then overlap, where a loop that
/// reads one after another would wait for each in turn.
#[inline]
pub fn fetch<'v>(values: impl IntoIterator<Item = &'v Value>) {
    for value in values {
        if let Value::Record(record) = value {
            record.fetch();
        }
    }
}

/// The same values, each fetched a little before its turn.
#[inline]
pub fn fetched(values: &[Value]) -> impl Iterator<Item = &Value> {
    fetch(values.iter().take(FETCHED_TOGETHER));
    values.iter().enumerate().map(|(row, value)| {
        fetch(values.get(row + FETCHED_TOGETHER));
        value
    })
}

impl Slicer {
    /// `whole` must have no lost stretch.
    pub fn new(mut whole: List) -> Self {
        if let Storage::Slice(..) = whole.0.storage {
            whole = whole.to_vec().into();
        }
        let mut before = Vec::new();
        if whole.has_gap() || whole.measure().weight as usize != whole.len() + 1 {
            before.push((0, 0));
            before.extend(whole.iter().scan((0, 0), |(weight, gaps), value| {
                *weight += value.weight() as u64;
                *gaps += u32::from(value.has_gap());
                Some((*weight, *gaps))
            }));
        }
        Self { whole, before }
    }

    pub fn slice(&self, rows: Range<usize>) -> List {
        let before = |row: usize| self.before.get(row).copied().unwrap_or((row as u64, 0));
        let (start, end) = (before(rows.start), before(rows.end));
        let weight = u32::try_from(1 + end.0 - start.0).unwrap_or(u32::MAX);
        let measure = Measure { weight, has_gap: end.1 > start.1, ..self.whole.measure() };
        let storage = Storage::Slice(self.whole.clone(), rows.start as u32..rows.end as u32);
        List(Arc::new(Items { storage, measure }))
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
        match &self.0.storage {
            Storage::Own(values) => values,
            Storage::Slice(whole, rows) => match &whole.0.storage {
                Storage::Own(values) => &values[rows.start as usize..rows.end as usize],
                Storage::Slice(..) => &[],
            },
        }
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
        Self(Arc::new(Items { measure, storage: Storage::Own(values) }))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}
