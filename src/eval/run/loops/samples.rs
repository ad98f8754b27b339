//! The instances of a loop that an explanation shows.
//!
//! A loop runs unrecorded, and then the few instances worth showing are run again. So recording
//! costs about the same for a million events as for ten.

use super::access::AccessPath;
use super::indexes::index;
use super::range::BoundRange;
use super::scanner::Scanner;
use crate::eval::plan::{Condition, Loop, Range, Slot};
use crate::eval::run::Evaluator;
use crate::eval::{Aggregate, Detail, Instance, LoopRecord, Members, Tally};
use crate::universe::{Certainty, EVENT, Rows};

/// How many instances of one loop are shown, unless all are asked for.
const SHOWN: usize = 3;
const SHOWN_IN_FULL: usize = 1_000;
/// Past this many recorded instances, nested loops show one each, and past twice as many, none.
const PLENTY: usize = 2_000;
/// How many rows are compared in the search for a nearest miss.
const NEAR_CANDIDATES: usize = 20_000;

/// Runs chosen rows of a loop again, with the recorder on.
struct Sampler<'e, 'r, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    scanner: Scanner<'r, 'a>,
}

/// Whether a loop that starts now is to test every row, so that it can say how many were which.
#[inline]
pub(super) fn wants_counts(evaluator: &Evaluator<'_>) -> bool {
    match evaluator.recorder.detail {
        Detail::Nothing | Detail::Brief => false,
        Detail::Counts => evaluator.stack.loop_depth == 0,
        Detail::Tree | Detail::Full => evaluator.recorder.instances < PLENTY,
    }
}

pub(super) fn record_loop<'a>(
    evaluator: &mut Evaluator<'a>,
    looped: &'a Loop,
    scanner: Scanner<'_, 'a>,
    tally: &Tally,
) {
    let subexpressions = evaluator.effects.subexpressions;
    let mut sampler = Sampler { evaluator, scanner };
    let mut instances: Vec<_> =
        sampler.rows_to_show(tally).into_iter().map(|row| sampler.replay(row)).collect();
    if instances.is_empty() && sampler.wants_nearest_miss() {
        let start = if let Range::Time(range) = &looped.range { range.from } else { None };
        instances.extend(sampler.nearest_miss(start));
    }
    let list_name = match &looped.range {
        Range::List(_) => None,
        Range::Table(table) if table.is_derived => None,
        Range::Table(table) if table.base != EVENT => Some(table.base.clone()),
        Range::Table(_) | Range::Time(_) => Some("trace".into()),
    };
    let record = LoopRecord {
        aggregate: looped.body.aggregate,
        type_name: looped.type_name.clone(),
        list_name,
        membership: looped.body.membership.clone(),
        members: sampler.members(tally),
        could_grow: scanner.range.could_grow,
        tally: tally.clone(),
        instances,
    };
    evaluator.recorder.note_loop(record);
    evaluator.effects.subexpressions = subexpressions;
}

/// For `until` and `since`: where the hold broke, and where the goal was reached.
pub(super) fn record_ends<'a>(
    evaluator: &mut Evaluator<'a>,
    sides: [(Scanner<'_, 'a>, &Tally); 2],
) {
    let (subexpressions, range) = (evaluator.effects.subexpressions, sides[0].0.range);
    let mut instances = Vec::new();
    for (scanner, tally) in sides {
        let mut sampler = Sampler { evaluator, scanner };
        let rows = tally.undecided.first().into_iter().chain(tally.deciding.first());
        instances.extend(rows.take(sampler.room()).map(|&row| sampler.replay(row as usize)));
    }
    evaluator.recorder.note_loop(LoopRecord {
        aggregate: Aggregate::Any,
        type_name: None,
        list_name: None,
        membership: None,
        members: Members::certainly(range.rows.len()),
        could_grow: range.could_grow,
        tally: Tally::default(),
        instances,
    });
    evaluator.effects.subexpressions = subexpressions;
}

impl<'a> Sampler<'_, '_, 'a> {
    fn is_outermost(&self) -> bool {
        self.evaluator.stack.loop_depth == 0
    }

    fn detail(&self) -> Detail {
        self.evaluator.recorder.detail
    }

    /// How many instances this loop may show.
    fn room(&self) -> usize {
        let plenty = if self.detail() == Detail::Full { 20 * PLENTY } else { PLENTY };
        let recorded = self.evaluator.recorder.instances;
        match self.evaluator.request.shown {
            Some(shown) if self.is_outermost() || recorded < plenty => shown,
            Some(_) => 1,
            None if recorded >= 2 * plenty => 0,
            None if recorded >= plenty => 1,
            None if self.detail() == Detail::Full => SHOWN_IN_FULL,
            None => SHOWN,
        }
    }

    fn rows_to_show(&mut self, tally: &Tally) -> Vec<usize> {
        let (scanner, room) = (self.scanner, self.room());
        if self.detail() == Detail::Full && scanner.range.rows.len() <= 100 * room {
            let mut all = Rows::all(scanner.range.rows.clone());
            let rows = std::iter::from_fn(|| all.take_next(scanner.range.is_backward));
            let members: Vec<_> = self.evaluator.in_loop(|evaluator| {
                rows.filter(|&row| may_be_member(evaluator, scanner, row)).take(room + 1).collect()
            });
            if members.len() <= room {
                return members;
            }
        }
        let gap_spoils = self.evaluator.logic.stops_at_unknown()
            || matches!(scanner.body.aggregate, Aggregate::Count | Aggregate::Filter);
        let (deciding, undecided) = (&tally.deciding[..], &tally.undecided[..]);
        let mattering = match self.evaluator.request.shown {
            Some(_) if self.is_outermost() => [deciding, undecided],
            _ if deciding.is_empty() || gap_spoils && !undecided.is_empty() => [undecided, &[]],
            _ => [deciding, &[]],
        };
        mattering.into_iter().flatten().map(|&row| row as usize).take(room).collect()
    }

    fn replay(&mut self, row: usize) -> Instance {
        let (evaluator, scanner) = (&mut *self.evaluator, self.scanner);
        let (mark, range) = (evaluator.recorder.mark(), scanner.range);
        evaluator.recorder.instances += 1;
        evaluator.stack.loop_depth += 1;
        let truth =
            match (scanner.instance(evaluator, row, &mut Members::default()), range.standpoint) {
                (Ok(truth), _) if truth == scanner.neutral() => Ok(truth),
                (truth, Some(standpoint)) => standpoint.weigh(row, truth, scanner.neutral()),
                (truth, None) => truth,
            };
        evaluator.stack.loop_depth -= 1;
        Instance {
            name: scanner.body.name.clone(),
            value: range.values[row].clone(),
            row,
            origin: range.origin(row),
            truth,
            steps: evaluator.recorder.take_since(mark),
            is_nearest_miss: false,
            distance: self.distance(row),
        }
    }

    fn distance(&self, row: usize) -> Option<(i128, i128)> {
        let range = self.scanner.range;
        range.distance(self.evaluator, range.window.as_ref()?, row).ok()
    }

    /// How many rows are in the view, which an inner loop counts only for a tree.
    fn members(&mut self, tally: &Tally) -> Members {
        let scanner = self.scanner;
        let is_wanted = self.is_outermost() && self.evaluator.request.focus.is_none()
            || self.detail() >= Detail::Tree;
        match (tally.members, &scanner.body.member_probe) {
            (Some(members), _) if is_wanted => members,
            (None, Some(probe)) if is_wanted => {
                let kept = self.evaluator.in_loop(|evaluator| index(evaluator, scanner, probe));
                let count =
                    |certainty| kept.index.rows(&[], certainty, &scanner.range.rows).total();
                Members {
                    certain: count(Certainty::Possible),
                    doubtful: count(Certainty::Doubtful),
                }
            }
            _ => Members::certainly(scanner.range.rows.len()),
        }
    }

    fn wants_nearest_miss(&self) -> bool {
        self.scanner.body.aggregate == Aggregate::Any
            && self.detail() >= Detail::Tree
            && self.evaluator.request.shown.is_none()
            && self.room() > 0
    }

    /// The member that came closest, with its test shown even if it is outside the window.
    fn nearest_miss(&mut self, start: Option<Slot>) -> Option<Instance> {
        let unbounded = BoundRange { window: None, ..self.scanner.range.clone() };
        let scanner = self.scanner.over(&unbounded);
        let row = self.evaluator.in_loop(|evaluator| closest_row(evaluator, scanner, start))?;
        let instance = Sampler { evaluator: self.evaluator, scanner }.replay(row);
        Some(Instance {
            is_nearest_miss: true,
            truth: Ok(false),
            distance: self.distance(row),
            ..instance
        })
    }
}

fn may_be_member<'a>(evaluator: &mut Evaluator<'a>, scanner: Scanner<'_, 'a>, row: usize) -> bool {
    scanner.bind(evaluator, row);
    evaluator.budget.proceed(1)
        && scanner.body.member.iter().all(|member| !matches!(evaluator.test(member), Ok(false)))
}

/// The member that meets the most conditions. Those that an index finds are tried first.
fn closest_row<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    start: Option<Slot>,
) -> Option<usize> {
    let Scanner { body, range } = scanner;
    let path = AccessPath::choose(evaluator, scanner);
    // The event that a temporal operator starts from is no rival to the one that it seeks.
    let start = start.and_then(|slot| evaluator.stack.local(slot).position).map(|it| it as usize);
    [path.rows(Certainty::Possible), Rows::all(range.rows.clone())].into_iter().find_map(
        |mut rows| {
            let mut best: Option<(usize, usize)> = None;
            for row in
                std::iter::from_fn(|| rows.take_next(range.is_backward)).take(NEAR_CANDIDATES)
            {
                if Some(row) != start && may_be_member(evaluator, scanner, row) {
                    let score =
                        body.conditions.iter().map(|it| closeness(evaluator, it, body.slot)).sum();
                    best = best.filter(|&(most, _)| most >= score).or(Some((score, row)));
                }
            }
            best.map(|(_, row)| row)
        },
    )
}

/// Agreeing with an outer variable says more about a row than meeting any other condition.
fn closeness<'a>(
    evaluator: &mut Evaluator<'a>,
    (condition, wanted): &'a Condition,
    slot: Slot,
) -> usize {
    let was_halted = evaluator.budget.is_halted();
    let is_met = matches!(evaluator.test(condition), Ok(truth) if truth == *wanted);
    evaluator.budget.forgive_type_error(was_halted);
    let is_join = condition.equated(*wanted).is_some() && *condition.properties.reads != [slot];
    usize::from(is_met) * if is_join { 3 } else { 2 }
}
