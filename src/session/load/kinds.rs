//! Counts the values of the field that `--by` names.

use indexmap::IndexMap;

use crate::cores::in_parts;
use crate::value::{FieldPath, Judged, RecentTexts, Value, fetched};

/// A field with more values than this tells things apart, and not kinds of thing.
pub const MOST_KINDS: usize = 1_000;

/// What some records have in the field of `--by`.
#[derive(Clone, Default)]
pub struct KindCounts {
    /// Each value with its count, by its hash. The counting stops once there are too many.
    pub kinds: IndexMap<u64, (Value, usize), foldhash::fast::RandomState>,
    pub lacking: usize,
    pub nulls: usize,
}

impl KindCounts {
    pub fn of(values: &[Value], path: &FieldPath) -> Self {
        let mut whole = Self::default();
        in_parts(values, |part| Self::of_part(part, path)).iter().for_each(|part| whole.add(part));
        whole
    }

    pub fn add(&mut self, later: &Self) {
        for (&hash, (kind, count)) in &later.kinds {
            self.kinds.entry(hash).or_insert_with(|| (kind.clone(), 0)).1 += count;
        }
        self.lacking += later.lacking;
        self.nulls += later.nulls;
    }

    pub fn times(mut self, factor: usize) -> Self {
        let counts = self.kinds.values_mut().map(|(_, count)| count);
        counts.chain([&mut self.lacking, &mut self.nulls]).for_each(|count| *count *= factor);
        self
    }

    pub fn total(&self) -> usize {
        self.kinds.values().map(|(_, count)| count).sum::<usize>() + self.lacking + self.nulls
    }

    fn of_part(values: &[Value], path: &FieldPath) -> Self {
        let (mut counts, mut recent) = (Self::default(), RecentTexts::new());
        let mut judged = path.only_step().map(Judged::new);
        for value in fetched(values) {
            let place_of = |kind| recent.place(kind, || counts.place(kind));
            let place = match &mut judged {
                Some(judged) => judged.of(value, place_of),
                None => path.find(value).map(place_of),
            };
            match place.flatten() {
                Some(place) => counts.kinds[place].1 += 1,
                None if counts.kinds.len() > MOST_KINDS => break,
                None if matches!(path.find(value), Some(Value::Null)) => counts.nulls += 1,
                None => counts.lacking += usize::from(!matches!(value, Value::Unknown(_))),
            }
        }
        counts
    }

    /// `None` for a value that can be no kind, and once there are too many.
    #[inline(never)]
    fn place(&mut self, kind: &Value) -> Option<usize> {
        let is_kind =
            matches!(kind, Value::Text(_) | Value::Decimal(_) | Value::Ratio(_) | Value::Bool(_));
        (is_kind && self.kinds.len() <= MOST_KINDS).then(|| {
            let entry = self.kinds.entry(kind.fingerprint().hash);
            let place = entry.index();
            entry.or_insert_with(|| (kind.clone(), 0));
            place
        })
    }
}
