//! Passes over a batch of rows in tight loops, before their instances run one by one.
//!
//! An instance waits for memory several times in turn: for its record, and in a look-up for the
//! bucket, the row, and that record. Done for a whole batch, those waits overlap.

use std::hint::black_box;
use std::ops::Range;

use smallvec::SmallVec;

use crate::eval::plan::{Prefetch, Prefilter};
use crate::eval::run::Evaluator;
use crate::value::{Value, fetch};

/// As many rows as fit in the fastest caches beside what they lead to.
const BATCH: usize = 128;

/// Something for each row of a batch.
type PerRow<T> = SmallVec<[T; BATCH]>;

pub(super) fn batches(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(BATCH).map(move |start| start..rows.end.min(start + BATCH))
}

/// The rows that `prefilter` does not rule out.
pub(super) fn prefiltered(
    evaluator: &mut Evaluator<'_>,
    prefilter: Option<&Prefilter>,
    values: &[Value],
    rows: Range<usize>,
) -> PerRow<u32> {
    let mut kept: PerRow<u32> = rows.map(|row| row as u32).collect();
    let may_skip = evaluator.may_peek() && evaluator.request.settings.planning.is_on();
    let Some(Prefilter { path, comparison, constant, wanted }) = prefilter.filter(|_| may_skip)
    else {
        return kept;
    };
    let Some(constant) = evaluator.bound.constant(constant) else { return kept };
    let rules_out = |value: &Value| {
        let field = path.iter().try_fold(value, Value::field);
        field.and_then(|field| comparison.quickly(field, constant)) == Some(!wanted)
    };
    // With no branch on the outcome, which no processor could guess.
    let (rows, mut count) = (kept.as_mut_slice(), 0);
    for place in 0..rows.len() {
        rows[count] = rows[place];
        count += usize::from(!rules_out(&values[rows[place] as usize]));
    }
    // Each row that is ruled out stands for the comparison, its two sides, and the path.
    evaluator.effects.subexpressions += ((rows.len() - count) * (3 + path.len())) as u64;
    evaluator.budget.proceed(rows.len() - count);
    kept.truncate(count);
    kept
}

/// Reads what the instances of `rows` will look up. This changes nothing but the processor's cache.
pub(super) fn prefetch(
    evaluator: &Evaluator<'_>,
    prefetches: &[Prefetch],
    values: &[Value],
    rows: &[u32],
) {
    for Prefetch { memo_slot, path } in prefetches {
        let Some(kept) = evaluator.memo.last_index(*memo_slot) else { continue };
        let key = |&row: &u32| path.iter().try_fold(&values[row as usize], Value::field);
        let hashes: PerRow<u64> =
            rows.iter().filter_map(key).map(|key| key.fingerprint().hash).collect();
        let found: PerRow<usize> = kept.index.guesses(&hashes).collect();
        if let Some(times) = evaluator.memo.built_time_index() {
            black_box(found.iter().filter_map(|&row| times.time(row)).count());
        }
        let records: PerRow<&Value> = found.iter().filter_map(|&row| kept.list.get(row)).collect();
        fetch(records);
    }
}
