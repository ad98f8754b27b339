//! The instances of a loop that an explanation shows.
//!
//! A loop runs unrecorded, and then the few instances worth showing are run again. So recording
//! costs about the same for a million events as for ten.

use super::indexes::index;
use super::nearest::{closest_row, may_be_member};
use super::range::BoundRange;
use super::scanner::Scanner;
use crate::eval::plan::{Loop, Node, Op, Range, Slot};
use crate::eval::run::Evaluator;
use crate::eval::{Aggregate, Allowed, Detail, Instance, LoopRecord, Members, Tally};
use crate::universe::{Certainty, EVENT, Rows};
use crate::value::{Unknown, Value};

/// How many instances of one loop are shown, unless all are asked for.
const SHOWN: usize = 3;
const SHOWN_IN_FULL: usize = 1_000;
/// Past this many recorded instances, nested loops show one each, and past twice as many, none.
const PLENTY: usize = 2_000;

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
    if let Range::List(list) = &looped.range {
        sampler.trace_back(list, &mut instances);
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
        values: scanner.range.values.clone().into_owned(),
        members: sampler.members(tally),
        could_grow: scanner.range.could_grow,
        is_partial: scanner.range.partial.is_some(),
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
        values: range.values.clone().into_owned(),
        members: Members::certainly(range.rows.len()),
        could_grow: range.could_grow,
        is_partial: false,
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

    /// A result of `scan` or `map` is from the line of the element that gave it.
    fn trace_back(&mut self, mut list: &'a Node, instances: &mut [Instance]) {
        let source = loop {
            list = match &list.op {
                Op::Hoisted(_, inner) => inner,
                Op::Fold(fold) if fold.is_scan => break &fold.list,
                Op::Map(it) if it.function.name == "map" => break &it.list,
                _ => return,
            };
        };
        if instances.iter().any(|instance| instance.origin.is_none()) {
            let source = self.evaluator.in_loop(|evaluator| evaluator.value(source));
            let Ok(elements) = source.elements() else { return };
            for instance in instances.iter_mut().filter(|instance| instance.origin.is_none()) {
                instance.origin = elements.values.get(instance.row).and_then(Value::origin);
            }
        }
    }

    fn distance(&self, row: usize) -> Option<(i128, Allowed)> {
        let range = self.scanner.range;
        range.distance(self.evaluator, range.window.as_ref()?, row).ok()
    }

    /// How many rows are in the view, which an inner loop counts only for a tree.
    fn members(&mut self, tally: &Tally) -> Members {
        let scanner = self.scanner;
        let is_wanted = match self.is_outermost() {
            true => self.evaluator.request.focus.is_none(),
            false => self.detail() >= Detail::Tree,
        };
        match (tally.members, &scanner.body.member_probe) {
            _ if let Some(list) = scanner.range.partial.as_ref().and_then(Unknown::members) => {
                let doubtful = list.undecided();
                Members { certain: scanner.range.rows.len() - doubtful, doubtful }
            }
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
