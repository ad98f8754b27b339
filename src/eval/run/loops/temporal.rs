//! Which positions of the trace a temporal operator ranges over.

use std::borrow::Cow;
use std::ops::Range;

use super::indexes::index;
use super::range::{BoundRange, Standpoint, Window, allowed, open_world, time_at};
use super::scanner::Scanner;
use crate::eval::plan::{Link, LoopBody, Node, TimeRange};
use crate::eval::run::Evaluator;
use crate::eval::run::bound::{BoundTable, no_events};
use crate::syntax::{Tense, Within};
use crate::universe::{Certainty, EVENT, Rows};
use crate::value::{Unknown, Value};

/// A shorter trace has its times and its views read as they are needed.
const WORTH_INDEXING: usize = 32;
/// Only the window of a `beyond` goes further, and that is no deadline.
const ENDLESS: i128 = i128::MAX / 2;

/// The position that an operator starts from.
#[derive(Clone, Copy)]
struct Start {
    here: usize,
    /// Whether an enclosing operator gave it. Otherwise it is an end of the trace.
    is_given: bool,
}

impl Start {
    /// With no events there is no position to start from.
    #[inline]
    fn of(evaluator: &Evaluator<'_>, range: &TimeRange) -> Result<Self, Unknown> {
        let length = evaluator.bound.table(&range.rows)?.values.len();
        let last = length.checked_sub(1).ok_or_else(|| no_events(evaluator.bound.universe))?;
        let given = range.from.and_then(|slot| evaluator.stack.local(slot).position);
        let end = if range.tense == Tense::Past { last } else { 0 };
        Ok(Self {
            here: given.map_or(end, |position| position as usize),
            is_given: given.is_some(),
        })
    }
}

pub(super) fn positions<'a>(
    evaluator: &mut Evaluator<'a>,
    range: &'a TimeRange,
) -> Result<BoundRange<'a>, Unknown> {
    let Start { here, is_given } = Start::of(evaluator, range)?;
    let (events, viewed) =
        (evaluator.bound.source(range.events), evaluator.bound.source(range.rows.source));
    let (length, is_past) = (events.values.len(), range.tense == Tense::Past);
    let rows = match (is_past, range.is_adjacent) {
        (false, false) => here..length,
        (false, true) => here + 1..length.min(here + 2),
        (true, false) => 0..here + 1,
        (true, true) => here.saturating_sub(1)..here,
    };
    let counts_from_an_end = !is_given && (range.is_adjacent || range.within.is_some());
    if counts_from_an_end {
        require_placed(evaluator, here..here + 1)?;
    }
    let window = range.within.as_ref().map(|within| window(evaluator, within, events, here));
    let goes_on = evaluator.request.may_grow(EVENT);
    let could_grow = match (is_past, &window, &evaluator.request.frontier) {
        (false, Some(window), Some(frontier)) => window.times().is_none_or(|[_, after]| {
            frontier.time <= Some(*after.end()) && (goes_on || *after.end() < ENDLESS)
        }),
        _ if !goes_on => false,
        // The last event is not the last for good, so nothing that depends on which it is can
        // be known.
        (true, ..) if counts_from_an_end => return Err(open_world()),
        (true, ..) => !is_given,
        (false, None, _) => !range.is_adjacent || rows.is_empty(),
        (false, Some(window), None) => window.times().is_none_or(|[_, after]| {
            evaluator.memo.time_index(&events.table).latest() <= Some(*after.end())
        }),
    };
    Ok(BoundRange {
        values: Cow::Borrowed(&viewed.values),
        rows,
        is_backward: is_past,
        table: Some(&viewed.table),
        is_trace: true,
        events: Some(events),
        window,
        standpoint: evaluator.placement().map(|placement| Standpoint {
            placement,
            here,
            looks_behind: false,
        }),
        partial: None,
        could_grow,
    })
}

#[inline]
fn window<'a>(
    evaluator: &mut Evaluator<'a>,
    within: &'a Within<Link>,
    events: &BoundTable,
    here: usize,
) -> Window {
    if evaluator.memo.built_time_index().is_none()
        && evaluator.stack.loop_depth > 0
        && evaluator.pays_off(events.values.len(), WORTH_INDEXING)
    {
        evaluator.memo.time_index(&events.table);
    }
    let allowed = allowed(within, |length| evaluator.value(length));
    Window(allowed.and_then(|allowed| Ok((time_at(evaluator, &events.values, here)?, allowed))))
}

/// `next` and `previously`, which any event that could come between would change.
pub(super) fn adjacent<'a>(
    evaluator: &mut Evaluator<'a>,
    range: &'a TimeRange,
    body: &'a LoopBody,
) -> Result<BoundRange<'a>, Unknown> {
    let here = Start::of(evaluator, range)?.here;
    // In a line that may hold several events, the neighbour may be on the same line.
    if let Value::Unknown(lost) = &evaluator.bound.source(range.events).values[here]
        && lost.is_many()
        && !evaluator.logic.is_two_valued()
    {
        return Err(lost.bare());
    }
    let mut bound = positions(evaluator, range)?;
    if let Some(member) = &body.member {
        let nearest =
            evaluator.in_loop(|it| nearest_member(it, Scanner { body, range: &bound }, member))?;
        bound.rows = nearest.map_or(0..0, |row| row..row + 1);
        bound.could_grow =
            evaluator.request.may_grow(EVENT) && !bound.is_backward && nearest.is_none();
    }
    let last = if bound.is_backward { 0 } else { bound.values.len() - 1 };
    let end = bound.rows.clone().next().unwrap_or(last);
    require_placed(evaluator, here.min(end)..here.max(end) + 1)?;
    Ok(BoundRange { standpoint: None, ..bound })
}

/// For `next x in T` and `previously x in T`: the nearest event of the view, if there is one.
fn nearest_member<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    member: &'a Node,
) -> Result<Option<usize>, Unknown> {
    let Scanner { body, range } = scanner;
    let beyond =
        if range.is_backward { 0..range.rows.end } else { range.rows.start..range.values.len() };
    let probe =
        body.member_probe.as_ref().filter(|_| evaluator.pays_off(beyond.len(), WORTH_INDEXING));
    let kept = probe.map(|probe| index(evaluator, scanner, probe));
    let indexed = kept.as_ref().map(|kept| kept.index.rows(&[], Certainty::Either, &beyond));
    let mut rows = indexed.unwrap_or_else(|| Rows::all(beyond.clone()));
    while let Some(row) = rows.take_next(range.is_backward) {
        scanner.bind(evaluator, row);
        let is_member =
            evaluator.test(member).map_err(|doubt| doubt.found_at(|| range.origin(row)))?;
        if is_member || !evaluator.budget.proceed(1) {
            return Ok(Some(row));
        }
    }
    Ok(None)
}

/// Fails if an event whose place is a guess could stand in `rows`.
fn require_placed(evaluator: &Evaluator<'_>, rows: Range<usize>) -> Result<(), Unknown> {
    let rival = evaluator.placement().and_then(|placement| placement.reaching(rows).next());
    rival.map_or(Ok(()), |unplaced| Err(unplaced.why.clone()))
}
