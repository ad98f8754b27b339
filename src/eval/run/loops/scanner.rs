//! Testing the rows of a loop, one by one.

use std::borrow::Cow;

use super::range::{BoundRange, Window};
use crate::eval::plan::LoopBody;
use crate::eval::run::Evaluator;
use crate::eval::{Aggregate, Members, Tally};
use crate::universe::Rows;
use crate::value::{Code, Presence, Truth};

/// A loop's body, with the range that it is tested on.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'r, 'a> {
    pub body: &'a LoopBody,
    pub range: &'r BoundRange<'a>,
}

/// The outcomes of an instance that end a scan.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub at_deciding: bool,
    pub at_unknown: bool,
}

impl Stop {
    pub const AT_EITHER: Self = Self { at_deciding: true, at_unknown: true };
}

impl<'a> Scanner<'_, 'a> {
    /// The same body on another range.
    pub fn over<'r>(self, range: &'r BoundRange<'a>) -> Scanner<'r, 'a> {
        Scanner { body: self.body, range }
    }

    /// The value of an instance that changes nothing.
    #[inline]
    pub fn neutral(self) -> bool {
        !self.body.aggregate.seeks()
    }

    pub fn stop(self, evaluator: &Evaluator<'_>, wants_counts: bool) -> Stop {
        let gap_spoils = evaluator.logic.stops_at_unknown();
        match self.body.aggregate {
            Aggregate::Last => Stop::AT_EITHER,
            _ if wants_counts => Stop { at_deciding: false, at_unknown: false },
            Aggregate::All | Aggregate::Any => {
                Stop { at_deciding: !gap_spoils, at_unknown: gap_spoils }
            }
            Aggregate::Count | Aggregate::Filter => {
                Stop { at_deciding: false, at_unknown: gap_spoils }
            }
        }
    }

    /// Tests `rows` until it has to stop. Gives how many of those it tested are members.
    #[inline]
    pub fn visit(
        self,
        evaluator: &mut Evaluator<'a>,
        mut rows: Rows<'_>,
        stop: Stop,
        tally: &mut Tally,
    ) -> Members {
        let (mut members, neutral) = (Members::default(), self.neutral());
        while let Some(row) =
            rows.take_next(self.range.is_backward).filter(|_| evaluator.budget.proceed(1))
        {
            // An undecided member cannot decide a quantifier, so one unknown is all that it can add.
            if stop.at_deciding
                && self.range.presence(row) != Presence::Sure
                && !tally.undecided.is_empty()
            {
                continue;
            }
            let truth = match (self.instance(evaluator, row, &mut members), &self.range.standpoint)
            {
                (Ok(truth), _) if truth == neutral => continue,
                (truth, Some(standpoint)) => standpoint.weigh(row, truth, neutral),
                (truth, None) => truth,
            };
            let stops = match truth {
                Ok(truth) if truth == neutral => continue,
                Ok(_) => {
                    tally.deciding.push(row as u32);
                    stop.at_deciding
                }
                Err(unknown) => {
                    tally.undecided.push(row as u32);
                    if evaluator.stack.loop_depth == 1 && unknown.has_code(Code::OpenWorld) {
                        tally.open.push(row as u32);
                    }
                    tally.reasons.add(unknown);
                    stop.at_unknown
                }
            };
            if stops {
                tally.stopped_early = true;
                break;
            }
        }
        members
    }

    #[inline(always)]
    pub fn bind(self, evaluator: &mut Evaluator<'a>, row: usize) {
        // Borrowing a table's row spares an atomic count, which would stall on every cache miss.
        let (slot, position) = (self.body.slot, self.range.is_trace.then_some(row as u32));
        match self.range.values {
            Cow::Borrowed(values) => {
                evaluator.stack.bind_at(slot, Cow::Borrowed(&values[row]), position)
            }
            Cow::Owned(ref values) => {
                evaluator.stack.bind_at(slot, Cow::Owned(values[row].clone()), position)
            }
        }
    }

    /// The test of one row, guarded by its being in the view and in the window.
    #[inline]
    pub fn instance(
        self,
        evaluator: &mut Evaluator<'a>,
        row: usize,
        members: &mut Members,
    ) -> Truth {
        self.bind(evaluator, row);
        let applies = match (&self.body.member, &self.range.window) {
            (Some(member), None) => evaluator.test_quietly(member),
            (None, Some(window)) => self.is_in_window(evaluator, window, row),
            (Some(member), Some(window)) => {
                evaluator.any_is(false, 2, |evaluator, place| match place {
                    0 => self.is_in_window(evaluator, window, row),
                    _ => evaluator.test_quietly(member),
                })
            }
            (None, None) => Ok(true),
        };
        let applies = match (&self.range.partial, applies) {
            (Some(why), Ok(true)) if self.range.presence(row) != Presence::Sure => Err(why.bare()),
            (_, applies) => applies,
        };
        members.certain += usize::from(matches!(applies, Ok(true)));
        members.doubtful += usize::from(applies.is_err());
        let truth = match applies {
            Ok(false) => return Ok(self.neutral()),
            Ok(true) => self.test(evaluator),
            Err(doubt) if evaluator.logic.stops_at_unknown() => Err(doubt),
            Err(doubt) => match self.test(evaluator) {
                Ok(truth) if truth == self.neutral() => Ok(truth),
                Ok(_) => Err(doubt),
                Err(unknown) => Err(doubt.and(unknown)),
            },
        };
        truth.map_err(|unknown| unknown.found_at(|| self.range.origin(row)))
    }

    #[inline]
    fn test(self, evaluator: &mut Evaluator<'a>) -> Truth {
        match self.body.aggregate {
            Aggregate::All | Aggregate::Any => evaluator.test(&self.body.test),
            Aggregate::Count | Aggregate::Filter | Aggregate::Last => {
                evaluator.condition(&self.body.test)
            }
        }
    }

    #[inline]
    fn is_in_window(self, evaluator: &mut Evaluator<'a>, window: &Window, row: usize) -> Truth {
        let distance = self.range.distance(evaluator, window, row);
        evaluator.or_false(distance.map(|(distance, allowed)| allowed.contains(distance)))
    }
}
