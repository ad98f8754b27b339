//! What is in a log: each field at every depth, with its kinds, its commonest values and its range.

use std::cmp::Reverse;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;
use smallvec::SmallVec;

use crate::diagnostic::{Error, Watch};
use crate::value::{Era, FieldPath, Kind, Scale, Symbol, Time, Value, event_time};

/// Fields first met after this many are left out, since keys may be ids.
const MOST_FIELDS: usize = 1_000;
const DEEPEST: usize = 6;
const COMMONEST: usize = 20;
const ROWS_PER_LOOK: usize = 4_096;

/// The fields of some records.
pub struct Profile {
    /// In order of first appearance, each before those nested in it.
    pub fields: Vec<FieldProfile>,
    pub records: usize,
    /// How many of those are wholly unknown.
    pub unreadable: usize,
    /// The earliest and the latest of their times.
    pub span: Option<[Time; 2]>,
}

/// What the records have in one field.
pub struct FieldProfile {
    /// With dots between its steps.
    pub name: String,
    pub depth: usize,
    /// With how many values have each, the most frequent first.
    pub kinds: Vec<(Kind, usize)>,
    /// How many records lack it. One that is wholly unknown is not known to.
    pub missing: usize,
    /// The first value that is neither null nor unknown.
    pub example: Option<Value>,
    /// Of the values that are no record and have no gap.
    pub distinct: usize,
    pub commonest: Vec<(Value, usize)>,
    /// Of its numbers, times or durations: the least, the median, the 99th percentile and the most.
    pub spread: Option<[Value; 4]>,
}

/// The values seen so far in one field, and in those under it.
#[derive(Default)]
struct Tally<'v> {
    kinds: SmallVec<[(Kind, usize); 2]>,
    example: Option<&'v Value>,
    /// By a hash of 64 bits: a value, its first row and its count.
    counts: HashMap<u64, (&'v Value, u32, u32)>,
    nested: IndexMap<&'v Symbol, Tally<'v>, RandomState>,
}

impl Profile {
    /// With `only`, of that field alone and what is nested in it.
    pub fn of(records: &[Value], only: Option<&FieldPath>, watch: &Watch) -> Result<Self, Error> {
        let (mut root, mut room) = (Tally::default(), MOST_FIELDS);
        let mut span: Option<[Time; 2]> = None;
        watch.begin(records.len() as u64);
        for (record, row) in records.iter().zip(0..) {
            if (row as usize).is_multiple_of(ROWS_PER_LOOK) {
                watch.check()?;
                watch.advance(ROWS_PER_LOOK as u64);
            }
            if let Some(value) = only.map_or(Some(record), |path| path.find(record)) {
                root.add(value, row, DEEPEST, &mut room);
            }
            if let Some(time) = only.is_none().then(|| event_time(record).ok()).flatten() {
                let [first, last] = span.unwrap_or([time; 2]);
                span = Some([first.min(time), last.max(time)]);
            }
        }
        let known = records.iter().filter(|record| !matches!(record, Value::Unknown(_))).count();
        let mut fields = Vec::new();
        match only {
            Some(path) if !root.kinds.is_empty() => {
                root.describe(path.to_string(), 0, known, &mut fields)
            }
            _ => root
                .nested
                .into_iter()
                .for_each(|(name, it)| it.describe(name.to_string(), 0, known, &mut fields)),
        }
        let span = span.filter(|[first, last]| Era::meet(first.era(), last.era()).is_ok());
        Ok(Self { fields, records: records.len(), unreadable: records.len() - known, span })
    }
}

impl<'v> Tally<'v> {
    fn add(&mut self, value: &'v Value, row: u32, depth: usize, room: &mut usize) {
        let kind = value.kind();
        match self.kinds.iter_mut().find(|(counted, _)| *counted == kind) {
            Some((_, count)) => *count += 1,
            None => self.kinds.push((kind, 1)),
        }
        if self.example.is_none() && !matches!(kind, Kind::Null | Kind::Unknown) {
            self.example = Some(value);
        }
        match value {
            Value::Record(record) if depth > 0 => {
                for (name, field) in record.fields() {
                    if let Some(tally) = self.nested.get_mut(name) {
                        tally.add(field, row, depth - 1, room);
                    } else if let Some(left) = room.checked_sub(1) {
                        *room = left;
                        self.nested.entry(name).or_default().add(field, row, depth - 1, room);
                    }
                }
            }
            _ if kind == Kind::Record || value.has_gap() => {}
            _ => {
                let hash = value.fingerprint().hash.wrapping_add(kind as u64);
                self.counts.entry(hash).or_insert((value, row, 0)).2 += 1;
            }
        }
    }

    fn describe(
        mut self,
        name: String,
        depth: usize,
        known: usize,
        fields: &mut Vec<FieldProfile>,
    ) {
        self.kinds.sort_by_key(|&(_, count)| Reverse(count));
        let commonest = self
            .counts
            .values()
            .k_smallest_by_key(COMMONEST, |&&(_, row, count)| (Reverse(count), row));
        fields.push(FieldProfile {
            name: name.clone(),
            depth,
            kinds: self.kinds.to_vec(),
            missing: known.saturating_sub(self.kinds.iter().map(|(_, count)| count).sum()),
            example: self.example.cloned(),
            distinct: self.counts.len(),
            commonest: commonest
                .map(|&(value, _, count)| (value.clone(), count as usize))
                .collect(),
            spread: self.spread(),
        });
        for (step, nested) in self.nested {
            nested.describe(format!("{name}.{step}"), depth + 1, known, fields);
        }
    }

    /// On the scale that has the most values.
    fn spread(&self) -> Option<[Value; 4]> {
        let counted = || self.counts.values().map(|&(value, _, count)| (value, count as usize));
        let scales = counted().filter_map(|(value, count)| Some((value.scale()?, count)));
        let totals = scales.into_grouping_map().sum();
        let (scale, total) =
            totals.into_iter().max_by_key(|&(scale, total)| (total, scale == Scale::Number))?;
        let mut values = counted().filter(|(value, _)| value.scale() == Some(scale)).collect_vec();
        values.sort_unstable_by(|left, right| {
            left.0.order(right.0).unwrap_or(std::cmp::Ordering::Equal)
        });
        let at = |percent: usize| {
            let (rank, mut passed) = ((total * percent).div_ceil(100), 0);
            let found = values.iter().find(|(_, count)| {
                passed += count;
                passed >= rank
            });
            found.map_or(Value::Null, |&(value, _)| value.clone())
        };
        Some([0, 50, 99, 100].map(at))
    }
}
