//! Passes over a batch of rows in tight loops, before their instances run one by one.
//!
//! An instance waits for memory several times in turn: for its record, and in a look-up for the
//! bucket, the row, and that record. Done for a whole batch, those waits overlap.

use std::hint::black_box;
use std::ops::Range;

use smallvec::SmallVec;

use super::scanner::Scanner;
use super::screen::{LANES, Screen, Settled, each};
use crate::eval::plan::{Prefetch, Prefilter};
use crate::eval::run::Evaluator;
use crate::value::{Comparison, Judged, Presence, ShortText, Value, fetch};

/// As many rows as fit in the fastest caches beside what they lead to.
const BATCH: usize = 128;

/// Something for each row of a batch.
type PerRow<T> = SmallVec<[T; BATCH]>;

pub(super) fn batches(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(BATCH).map(move |start| start..rows.end.min(start + BATCH))
}

/// What a prefilter leaves of a batch.
pub(super) struct Kept {
    pub rows: PerRow<u32>,
    /// Whether each of them is known to meet it.
    pub are_sure: bool,
}

impl Kept {
    pub fn all(rows: impl Iterator<Item = u32>) -> Self {
        Self { rows: rows.collect(), are_sure: false }
    }
}

/// The rows that `prefilter` does not rule out.
pub(super) fn prefiltered(
    evaluator: &mut Evaluator<'_>,
    prefilter: Option<&Prefilter>,
    values: &[Value],
    rows: Range<usize>,
) -> Kept {
    let may_skip = evaluator.may_peek() && evaluator.request.settings.planning.is_on();
    let bound = evaluator.bound;
    let Some((Prefilter { path, comparison, wanted, .. }, constant)) =
        prefilter.filter(|_| may_skip).and_then(|it| Some((it, bound.constant(&it.constant)?)))
    else {
        return Kept::all(rows.map(|row| row as u32));
    };
    let (batch, first) = (&values[rows.clone()], rows.start as u32);
    let next = &values[rows.end..];
    let kept = match (&path[..], constant) {
        ([name], Value::Text(text))
            if let (true, Some(sought)) =
                (comparison.is_equality(), ShortText::of(text.as_bytes())) =>
        {
            let is_wanted = *wanted == (*comparison == Comparison::Equal);
            let is_met = |field: &Value| match field {
                Value::Text(found) => {
                    Some((ShortText::of(found.as_bytes()) == Some(sought)) == is_wanted)
                }
                other => Some(comparison.quickly(other, constant)? == *wanted),
            };
            let mut judged = Judged::new(name);
            keep(batch, next, first, |value| judged.of(value, is_met)?)
        }
        _ => keep(batch, next, first, |value| {
            let field = path.iter().try_fold(value, |value, name| value.field(name))?;
            Some(comparison.quickly(field, constant)? == *wanted)
        }),
    };
    // Each row that is ruled out stands for the comparison, its two sides, and the path.
    let ruled_out = batch.len() - kept.rows.len();
    evaluator.effects.subexpressions += (ruled_out * (3 + path.len())) as u64;
    evaluator.budget.proceed(ruled_out);
    kept
}

/// With no branch on the outcome, which no processor could guess. The `next` rows are fetched meanwhile.
#[inline(always)]
fn keep<'v>(
    batch: &'v [Value],
    next: &[Value],
    first: u32,
    mut is_met: impl FnMut(&'v Value) -> Option<bool>,
) -> Kept {
    let (mut rows, mut count, mut are_sure) = ([0; BATCH], 0, true);
    for (value, row) in batch.iter().zip(first..) {
        fetch(next.get((row - first) as usize));
        let is_met = is_met(value);
        rows[count % BATCH] = row;
        count += usize::from(is_met != Some(false));
        are_sure &= is_met.is_some();
    }
    Kept { rows: PerRow::from_buf_and_len(rows, count), are_sure }
}

/// Takes out of `kept` the rows that a [`Screen`] shows to change nothing, and gives how many of
/// them are members. If it shows all the others to be deciding, it says that too.
pub(super) fn screened(
    evaluator: &mut Evaluator<'_>,
    Scanner { body, range }: Scanner<'_, '_>,
    kept: &mut Kept,
) -> (usize, bool) {
    let is_plain = range.window.is_none() && range.standpoint.is_none();
    let given = body.conditions.first().filter(|_| kept.are_sure);
    let (mut left, mut members, mut all_decide) = (PerRow::new(), 0, true);
    for rows in kept.rows.chunks(LANES) {
        let screen = Screen::new(evaluator, body.slot, &range.values, rows).filter(|_| is_plain);
        let Some(screen) = screen else { return (0, false) };
        let screen = screen.of_trace(range.is_trace).given(given);
        let (all, seeks) = (screen.all(), body.aggregate.seeks());
        let is_sure = |lane: usize| range.presence(rows[lane] as usize) == Presence::Sure;
        let sure = if range.partial.is_some() {
            Settled::by(all.yes, |it| Some(is_sure(it)))
        } else {
            all
        };
        let is_member = screen.members(body, sure.yes);
        let decides = is_member.and(|lanes| screen.test(&body.test, lanes).is(seeks));
        members += (is_member.yes & decides.no).count_ones() as usize;
        all_decide &= decides.yes | decides.no == all.yes;
        left.extend(each(all.yes & !decides.no).map(|lane| rows[lane]));
    }
    let settled = kept.rows.len() - if all_decide { 0 } else { left.len() };
    evaluator.effects.subexpressions += (settled * (2 + body.test.properties.height)) as u64;
    evaluator.budget.proceed(settled);
    kept.rows = left;
    (members, all_decide)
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
        let mut hashes = PerRow::new();
        for row in rows.iter().map(|&row| &values[row as usize]) {
            let key = match &path[..] {
                [name] => row.field(name),
                _ => path.iter().try_fold(row, Value::field),
            };
            if let Some(key) = key {
                hashes.push(key.fingerprint().hash);
            }
        }
        let mut found = [u32::MAX; BATCH];
        kept.index.guess(&hashes, &mut found);
        let found = || found[..hashes.len()].iter().map(|&row| row as usize);
        if let Some(times) = evaluator.memo.built_time_index() {
            black_box(found().filter_map(|row| times.time(row)).count());
        }
        let records = &kept.list[..];
        black_box(found().filter(|&row| matches!(records.get(row), Some(Value::Null))).count());
        fetch(found().filter_map(|row| records.get(row)));
    }
}
