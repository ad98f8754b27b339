//! Which rows a scanner is given, and in what order.

use std::ops::Range;

use itertools::Itertools;

use super::access::AccessPath;
use super::prefilter::{Kept, batches, prefetch, prefiltered, screened};
use super::range::{BoundRange, Standpoint};
use super::scanner::{Scanner, Stop};
use super::screen::LANES;
use crate::eval::run::parallel::{Then, in_blocks};
use crate::eval::run::{Evaluator, progress};
use crate::eval::{Aggregate, Members, Tally};
use crate::universe::{Certainty, Rows};
use crate::value::FEW_UNDECIDED;

/// An explanation does not count more instances than this of an inner loop.
const MOST_COUNTED: usize = 20_000;

/// Fewer rows are quicker to test one by one, since the first often decides.
const WORTH_SCREENING: usize = 256;

/// So much work for one batch of rows means that each of them is worth reporting.
const SLOW_BATCH: u64 = 20_000;

/// How long a row of an outermost loop takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    Quick,
    /// Perhaps so long that progress has to be told row by row.
    Unknown,
}

/// For a loop that may run many times: only the rows that no index rules out.
pub(super) fn by_access_path<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    wants_counts: bool,
) -> Tally {
    let path = AccessPath::choose(evaluator, scanner);
    let wants_counts = wants_counts
        && (evaluator.stack.loop_depth == 1
            || path.rows(Certainty::Either).total() <= MOST_COUNTED);
    let (mut tally, stop) = (Tally::default(), scanner.stop(evaluator, wants_counts));
    if let Some(rows) = path.unindexed()
        && stop.at_deciding
        && !scanner.range.is_backward
        && scanner.range.window.is_none()
        && evaluator.pays_off(rows.len(), WORTH_SCREENING)
    {
        screened_in_turn(evaluator, scanner, rows.map(|row| row as u32), stop, &mut tally);
    } else if stop.at_deciding && !stop.at_unknown {
        // From an event with no time, no row is surely in the window, so one unknown settles it.
        let at_unknown = scanner.range.window.as_ref().is_some_and(|window| window.0.is_err());
        scanner.visit(
            evaluator,
            path.rows(Certainty::Possible),
            Stop { at_unknown, ..stop },
            &mut tally,
        );
        // A doubtful row cannot decide, so it matters only if nothing else does.
        if tally.deciding.is_empty() && tally.undecided.is_empty() {
            scanner.visit(evaluator, path.rows(Certainty::Doubtful), Stop::AT_EITHER, &mut tally);
        }
    } else if scanner.body.is_search() && !stop.at_unknown {
        scanner.visit(evaluator, path.rows(Certainty::Possible), stop, &mut tally);
        add_few_doubtful(evaluator, scanner, path.rows(Certainty::Doubtful), stop, &mut tally);
    } else {
        scanner.visit(evaluator, path.rows(Certainty::Either), stop, &mut tally);
    }
    tally
}

/// As [`Scanner::visit`] for many rows, such as a group's windows, and with no count of members.
fn screened_in_turn<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    rows: impl Iterator<Item = u32>,
    stop: Stop,
    tally: &mut Tally,
) {
    let mut rows = rows.peekable();
    while rows.peek().is_some() {
        let mut kept = Kept::all(rows.by_ref().take(LANES));
        screened(evaluator, scanner, &mut kept);
        scanner.visit(evaluator, Rows::listed(&kept.rows), stop, tally);
        if tally.stopped_early || evaluator.budget.is_halted() {
            break;
        }
    }
}

/// Stops once more rows are undecided than a search follows.
fn add_few_doubtful<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    mut rows: Rows<'_>,
    stop: Stop,
    tally: &mut Tally,
) {
    while let Some(row) = rows.take_next(false).filter(|_| tally.undecided.len() <= FEW_UNDECIDED) {
        // One side of an `or` can be in doubt of a row that another side has found.
        let found = row as u32;
        if tally.deciding.binary_search(&found).is_err() && !tally.undecided.contains(&found) {
            scanner.visit(evaluator, Rows::all(row..row + 1), stop, tally);
        }
    }
    tally.undecided.sort_unstable();
    tally.stopped_early = tally.undecided.len() > FEW_UNDECIDED;
}

/// For an outermost loop. It runs once, so it takes no index, and it counts all of its unknowns.
pub(super) fn all_rows<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    wants_counts: bool,
    is_root: bool,
) -> Tally {
    let stop = Stop {
        at_unknown: scanner.body.aggregate == Aggregate::Last,
        ..scanner.stop(evaluator, wants_counts)
    };
    let (mut tally, mut rows) = (Tally::default(), scanner.range.rows.clone());
    if let Some(focus) = evaluator.request.focus.as_ref().filter(|_| is_root) {
        let earlier = focus.rows.iter().copied().filter(|&row| rows.contains(&(row as usize)));
        match scanner.range.is_backward {
            true => {
                _ = scanner.visit(evaluator, Rows::listed(&earlier.collect_vec()), stop, &mut tally)
            }
            false => screened_in_turn(evaluator, scanner, earlier, stop, &mut tally),
        }
        rows.start = focus.from.clamp(rows.start, rows.end);
    }
    if scanner.range.is_backward {
        scanner.visit(evaluator, Rows::all(rows), stop, &mut tally);
        return tally;
    }
    let mut members = Members::default();
    let pace = match progress::begin(evaluator, rows.len(), &scanner.body.test) {
        true => Pace::Unknown,
        false => Pace::Quick,
    };
    for block in in_blocks(evaluator, rows, |evaluator, rows| {
        one_block(evaluator, scanner, rows, stop, pace)
    }) {
        members = members.plus(block.members.unwrap_or_default());
        tally.deciding.extend(block.deciding);
        tally.undecided.extend(block.undecided);
        tally.open.extend(block.open);
        tally.reasons.extend(block.reasons);
        tally.stopped_early |= block.stopped_early;
    }
    tally.members = (!tally.stopped_early).then_some(members);
    tally
}

fn one_block<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    rows: Range<usize>,
    stop: Stop,
    mut pace: Pace,
) -> (Tally, Then) {
    let Scanner { body, range } = scanner;
    let prefilter = body.prefilter.as_ref().filter(|_| range.window.is_none());
    let (mut tally, mut members, mut unreported) = (Tally::default(), Members::default(), 0);
    for batch in batches(rows) {
        let mut kept = prefiltered(evaluator, prefilter, &range.values, batch.clone());
        // A guard that fails leaves a row in the range, and a view's condition does not.
        let guarded = if body.member.is_none() { batch.len() - kept.rows.len() } else { 0 };
        let (neutral, all_decide) = screened(evaluator, scanner, &mut kept);
        let (mut seen, mut kept) = (Members::certainly(guarded + neutral), kept.rows);
        if all_decide && !stop.at_deciding {
            seen.certain += kept.len();
            tally.deciding.extend_from_slice(&std::mem::take(&mut kept));
        }
        prefetch(evaluator, &body.prefetches, &range.values, &kept);
        let (mut reported, work) = (batch.start, evaluator.budget.work());
        for step in kept.chunks(if pace == Pace::Quick { batch.len() } else { 1 }) {
            seen = seen.plus(scanner.visit(evaluator, Rows::listed(step), stop, &mut tally));
            if tally.stopped_early {
                break;
            }
            if pace == Pace::Unknown {
                let done = step[0] as usize + 1;
                evaluator
                    .request
                    .watch
                    .advance((done - std::mem::replace(&mut reported, done)) as u64);
            }
        }
        unreported += batch.end - reported;
        if evaluator.budget.work() - work < SLOW_BATCH && !kept.is_empty() {
            pace = Pace::Quick;
        }
        members = members.plus(seen);
        if evaluator.budget.is_halted() {
            break;
        }
        if tally.stopped_early {
            break;
        }
    }
    evaluator.request.watch.advance(unreported as u64);
    let then = if tally.stopped_early { Then::Stop } else { Then::GoOn };
    (Tally { members: Some(members), ..tally }, then)
}

/// Where no row has decided a temporal operator, adds the events whose place is a guess, and which
/// could have been in its range too.
#[inline]
pub(super) fn other_side<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    tally: &mut Tally,
) {
    let Some(standpoint) = scanner.range.standpoint else { return };
    let around = standpoint.placement.around(standpoint.here);
    let rows = match scanner.range.is_backward {
        true => standpoint.here + 1..around.end,
        false => around.start..standpoint.here,
    };
    if rows.is_empty() || !tally.deciding.is_empty() || !tally.undecided.is_empty() {
        return;
    }
    let standpoint = Some(Standpoint { looks_behind: true, ..standpoint });
    let behind = BoundRange { rows, standpoint, ..scanner.range.clone() };
    let found =
        evaluator.in_loop(|evaluator| by_access_path(evaluator, scanner.over(&behind), false));
    tally.reasons.extend(found.reasons);
}
