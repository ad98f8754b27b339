//! `until` and `since`: a walk to where the goal is reached, or the hold breaks.

use super::access::AccessPath;
use super::range::{BoundRange, Standpoint, open_world};
use super::scanner::{Scanner, Stop};
use super::{samples, scan, temporal};
use crate::eval::plan::{Node, Until};
use crate::eval::run::{Evaluator, abandoned};
use crate::eval::{Members, Tally};
use crate::universe::{Certainty, Rows};
use crate::value::{Truth, Unknown};

/// The two sides of one `until`, over the same positions.
#[derive(Clone, Copy)]
struct Walk<'r, 'a> {
    goal: Scanner<'r, 'a>,
    hold: Scanner<'r, 'a>,
}

pub(in crate::eval::run) fn until<'a>(
    evaluator: &mut Evaluator<'a>,
    until: &'a Until,
    node: &Node,
) -> Truth {
    let mut range = temporal::positions(evaluator, &until.range)?;
    if range.could_grow && range.is_backward {
        return Err(open_world());
    }
    let standpoint = range.standpoint.take();
    // An interval says where the goal may be. The hold must last all the way there.
    let way = BoundRange { window: None, ..range.clone() };
    let goal = Scanner { body: &until.goal, range: &range };
    let hold = Scanner { body: &until.hold, range: &way };
    let (walk, gap_spoils) = (Walk { goal, hold }, evaluator.logic.stops_at_unknown());
    let [reached, broken] =
        evaluator.in_loop(|it| if gap_spoils { walk.strictly(it) } else { walk.to_first_end(it) });
    if evaluator.budget.is_halted() {
        return Err(abandoned());
    }
    if evaluator.recorder.is_on() {
        samples::record_ends(evaluator, [(hold, &broken), (goal, &reached)]);
    }
    if let Some(standpoint) = standpoint {
        let end = reached.deciding.first().or(broken.deciding.first());
        walk.require_placed(evaluator, standpoint, end.map(|&row| row as usize))?;
    }
    let truth = conclude(&range, reached, broken, gap_spoils);
    evaluator.or_false(truth.map_err(|unknown| unknown.at(&node.span).into_sample()))
}

fn conclude(range: &BoundRange<'_>, reached: Tally, broken: Tally, gap_spoils: bool) -> Truth {
    let is_reached = match (reached.deciding.first(), broken.deciding.first()) {
        (Some(goal), Some(end)) if range.is_backward => goal >= end,
        (Some(goal), Some(end)) => goal <= end,
        (goal, _) => goal.is_some(),
    };
    if is_reached && broken.undecided.is_empty() && !gap_spoils {
        return Ok(true);
    }
    let mut reasons = reached.reasons;
    if is_reached || gap_spoils {
        reasons.extend(broken.reasons);
    }
    if range.could_grow && (gap_spoils || !is_reached && broken.deciding.is_empty()) {
        reasons.add(open_world());
    }
    reasons.or(is_reached)
}

impl<'a> Walk<'_, 'a> {
    /// Goes to the first position at which the goal is true or the hold is false, and then looks
    /// for an unknown on the way that could change the answer. Gives the tally of each.
    fn to_first_end(self, evaluator: &mut Evaluator<'a>) -> [Tally; 2] {
        const GOAL: usize = 0;
        const HOLD: usize = 1;
        let (sides, range) = ([self.goal, self.hold], self.goal.range);
        let paths = sides.map(|side| AccessPath::choose(evaluator, side));
        let mut rows = paths.each_ref().map(|path| path.rows(Certainty::Possible));
        // Past the last place where the goal may be, a break of the hold changes nothing.
        if range.window.is_some() && !range.could_grow {
            let last = paths[GOAL].rows(Certainty::Either).take_next(!range.is_backward);
            let way = last.map_or(0..0, |last| range.up_to(last as u32, true));
            rows[HOLD] = paths[HOLD].rows(Certainty::Possible).within(&way);
        }
        let mut next = rows.each_mut().map(|rows| rows.take_next(range.is_backward));
        let mut tallies = [Tally::default(), Tally::default()];
        while tallies.iter().all(|tally| tally.deciding.is_empty()) && !evaluator.budget.is_halted()
        {
            let (side, row) = match next {
                [None, None] => break,
                [Some(goal), Some(hold)] if goal != hold && (goal > hold) != range.is_backward => {
                    (HOLD, hold)
                }
                [Some(goal), _] => (GOAL, goal),
                [None, Some(hold)] => (HOLD, hold),
            };
            sides[side].visit(
                evaluator,
                Rows::all(row..row + 1),
                Stop::AT_EITHER,
                &mut tallies[side],
            );
            next[side] = rows[side].take_next(range.is_backward);
        }
        let (side, walked) = match tallies.each_ref().map(|tally| tally.deciding.first()) {
            [Some(&end), _] => (HOLD, range.up_to(end, false)),
            [None, Some(&end)] => (GOAL, range.up_to(end, true)),
            [None, None] => (GOAL, range.rows.clone()),
        };
        if tallies[side].undecided.is_empty() {
            let doubtful = paths[side].rows(Certainty::Doubtful).within(&walked);
            sides[side].visit(evaluator, doubtful, Stop::AT_EITHER, &mut tallies[side]);
        }
        tallies
    }

    /// As nested quantifiers read it in a logic where any unknown instance spoils the whole.
    fn strictly(self, evaluator: &mut Evaluator<'a>) -> [Tally; 2] {
        let reached = scan::by_access_path(evaluator, self.goal, false);
        let broken = reached.deciding.last().filter(|_| reached.undecided.is_empty()).map(|&end| {
            let walked =
                BoundRange { rows: self.hold.range.up_to(end, false), ..self.hold.range.clone() };
            scan::by_access_path(evaluator, self.hold.over(&walked), false)
        });
        [reached, broken.unwrap_or_default()]
    }

    /// Fails if an event whose place is a guess could have ended a walk that came to `end`.
    fn require_placed(
        self,
        evaluator: &mut Evaluator<'a>,
        Standpoint { placement, here, .. }: Standpoint<'a>,
        end: Option<usize>,
    ) -> Result<(), Unknown> {
        let walked =
            end.map_or(self.goal.range.rows.clone(), |end| here.min(end)..here.max(end) + 1);
        for unplaced in placement.reaching(walked) {
            let changes_nothing = |side: Scanner<'_, 'a>| {
                let truth = evaluator
                    .in_loop(|it| side.instance(it, unplaced.row, &mut Members::default()));
                matches!(truth, Ok(truth) if truth == side.neutral())
            };
            if unplaced.row == here || ![self.goal, self.hold].into_iter().all(changes_nothing) {
                return Err(unplaced.why.clone());
            }
        }
        Ok(())
    }
}
