//! Reads ahead what the next instances of a loop will look up.
//!
//! An instance waits for memory three times in turn: for its bucket, the row, and the record. Done
//! for a batch of instances in tight loops, those waits overlap. This changes nothing but the cache.

use std::hint::black_box;
use std::ops::Range;

use smallvec::SmallVec;

use super::loops::Scan;
use super::{Cache, Machine};
use crate::eval::node::Search;
use crate::value::Value;

/// As many as fit in the fastest caches beside what they lead to.
pub(super) const BATCH: usize = 128;

impl Machine<'_> {
    pub(super) fn look_ahead(&self, search: &Search, scan: &Scan<'_>, rows: Range<usize>) {
        for probe in &search.probes {
            let Cache::Index(searched, _, index) = &self.caches[probe.cache] else { continue };
            let keys = scan.values[rows.clone()]
                .iter()
                .filter_map(|value| probe.path.iter().try_fold(value, Value::field));
            let hashes: SmallVec<[u64; BATCH]> = keys.map(|key| key.fingerprint().hash).collect();
            let found: SmallVec<[usize; BATCH]> = index.guesses(&hashes).collect();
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
