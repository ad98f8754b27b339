//! Passes over a batch of rows in tight loops, before their instances run one by one.
//!
//! An instance waits for memory several times in turn: for its record, and in a look-up for the
//! bucket, the row, and that record. Done for a whole batch, those waits overlap.

use std::hint::black_box;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Cache, Machine};
use crate::eval::node::Search;
use crate::eval::plan::Sieve;
use crate::value::Value;

/// As many as fit in the fastest caches beside what they lead to.
const BATCH: usize = 128;

pub(super) type Batch = SmallVec<[u32; BATCH]>;

pub(super) fn batches(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(BATCH).map(move |start| start..rows.end.min(start + BATCH))
}

impl Machine<'_> {
    /// The rows that `sieve` does not rule out.
    pub(super) fn sift(
        &mut self,
        sieve: Option<&Sieve>,
        values: &[Value],
        rows: Range<usize>,
    ) -> Batch {
        let mut kept: Batch = rows.map(|row| row as u32).collect();
        let Some(sieve) =
            sieve.filter(|_| self.may_peek() && self.request.settings.planning.applies(0, 0))
        else {
            return kept;
        };
        // With no branch on the outcome, which no processor could guess.
        let mut count = 0;
        let rows = kept.as_mut_slice();
        for place in 0..rows.len() {
            rows[count] = rows[place];
            count += usize::from(!sieve.rules_out(&values[rows[place] as usize]));
        }
        self.count += (rows.len() - count) as u64 * sieve.size();
        self.proceed(rows.len() - count);
        kept.truncate(count);
        kept
    }

    /// Reads what the instances of `rows` will look up. This changes nothing but the cache.
    pub(super) fn look_ahead(&self, search: &Search, values: &[Value], rows: &[u32]) {
        for probe in &search.probes {
            let Cache::Index(searched, _, index) = &self.caches[probe.cache] else { continue };
            let key = |&row: &u32| probe.path.iter().try_fold(&values[row as usize], Value::field);
            let hashes: SmallVec<[u64; BATCH]> =
                rows.iter().filter_map(key).map(|key| key.fingerprint().hash).collect();
            let found: SmallVec<[usize; BATCH]> = index.guesses(&hashes).collect();
            if let Some(timeline) = &self.timeline {
                black_box(found.iter().filter_map(|&row| timeline.time(row)).count());
            }
            let records: SmallVec<[&Value; BATCH]> =
                found.iter().filter_map(|&row| searched.get(row)).collect();
            black_box(
                records
                    .iter()
                    .filter_map(|record| record.parts().last())
                    .filter(|last| matches!(last, Value::Null))
                    .count(),
            );
        }
    }
}
