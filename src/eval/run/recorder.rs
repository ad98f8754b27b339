//! Records the steps of a run, for explanations.
//!
//! A loop runs unrecorded, and then the few instances worth showing are run again. So recording
//! costs about the same for a million events as for ten.

use std::sync::Arc;

use super::Machine;
use super::loops::Scan;
use crate::eval::node::{Goal, Link, Loop, Node, Range, Search, Slot, Until};
use crate::eval::plan::equated;
use crate::eval::{Detail, Instance, Members, Step, Sweep, Tally};
use crate::universe::{Certainty, EVENT, Rows};
use crate::value::{Truth, Value};

/// How many instances of one loop are shown, unless all are asked for.
const SHOWN: usize = 3;
const SHOWN_IN_FULL: usize = 1_000;
/// Past this many recorded instances, nested loops show one each, and past twice as many, none.
const BUDGET: usize = 2_000;
/// How many rows are compared in the search for a nearest miss.
const NEAR_CANDIDATES: usize = 20_000;

/// What the node being recorded has to say beyond its value.
#[derive(Default)]
pub(super) struct Notes {
    pub adapter_call: Option<String>,
    pub finding: Option<String>,
    sweep: Option<Arc<Sweep>>,
    instances: usize,
}

impl<'a> Machine<'a> {
    pub(super) fn recorded(&mut self, node: &'a Node) -> Value {
        let first = self.steps.len();
        let value = self.unrecorded(node);
        self.record(node, &value, first);
        value
    }

    /// Makes the steps from `first` on the children of one for `node`.
    pub(super) fn record(&mut self, node: &Node, value: &Value, first: usize) {
        if self.detail == Detail::Nothing {
            return;
        }
        let notes = &mut self.notes;
        let (sweep, adapter_call, finding) =
            (notes.sweep.take(), notes.adapter_call.take(), notes.finding.take());
        if let Some(expr) = &node.expr {
            let (expr, value, children) =
                (expr.clone(), value.clone(), self.steps.split_off(first));
            self.steps.push(Step { expr, value, children, sweep, adapter_call, finding });
        }
    }

    #[inline]
    pub(super) fn paused<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let detail = std::mem::take(&mut self.detail);
        let result = run(self);
        self.detail = detail;
        result
    }

    /// A test whose steps are kept only if it is unknown.
    #[inline]
    pub(super) fn test_quietly(&mut self, node: &'a Node) -> Truth {
        let first = self.steps.len();
        let truth = self.test(node);
        if self.detail > Detail::Nothing && truth.is_ok() {
            self.steps.truncate(first);
        }
        truth
    }

    pub(super) fn wants_counts(&self) -> bool {
        match self.detail {
            Detail::Nothing | Detail::Brief => false,
            Detail::Counts => self.loop_depth == 0,
            Detail::Tree | Detail::Full => self.notes.instances < BUDGET,
        }
    }

    pub(super) fn record_sweep(&mut self, looped: &'a Loop, scan: &Scan<'a>, tally: &Tally) {
        let search = &looped.search;
        let count = self.count;
        let mut instances: Vec<_> = self
            .rows_to_show(search, scan, tally)
            .into_iter()
            .map(|row| self.replay(search, scan, row))
            .collect();
        if instances.is_empty()
            && search.goal == Goal::Any
            && self.detail >= Detail::Tree
            && self.request.shown.is_none()
            && self.room() > 0
        {
            let start = if let Range::Time(stretch) = &looped.range { stretch.from } else { None };
            let nearest = self.in_loop(|machine| machine.nearest_miss(search, scan, start));
            instances.extend(nearest.map(|row| Instance {
                is_nearest_miss: true,
                ..self.replay_unguarded(search, scan, row)
            }));
        }
        let members = match self.loop_depth == 0 && self.request.focus.is_none()
            || self.detail >= Detail::Tree
        {
            true => tally
                .members
                .unwrap_or_else(|| self.in_loop(|machine| machine.census(search, scan))),
            false => Members::certainly(scan.rows.len()),
        };
        let list_name = match &looped.range {
            Range::List(_) | Range::Table { is_derived: true, .. } => None,
            Range::Table { name, .. } if name != EVENT => Some(name.clone()),
            _ => Some("trace".into()),
        };
        let (goal, type_name, membership) =
            (search.goal, looped.type_name.clone(), search.membership.clone());
        let (could_grow, tally) = (scan.could_grow, tally.clone());
        self.notes.sweep = Some(Arc::new(Sweep {
            goal,
            type_name,
            list_name,
            membership,
            members,
            could_grow,
            tally,
            instances,
        }));
        self.count = count;
    }

    /// For `until` and `since`: where the goal was reached, and where the hold broke.
    pub(super) fn record_ends(
        &mut self,
        until: &'a Until,
        scan: &Scan<'a>,
        [reached, broken]: [&Tally; 2],
    ) {
        let count = self.count;
        let mut instances = Vec::new();
        for (search, tally) in [(&until.hold, broken), (&until.goal, reached)] {
            let rows = tally.undecided.first().into_iter().chain(tally.deciding.first());
            instances.extend(
                rows.take(self.room())
                    .map(|&row| self.replay(search, scan, row as usize))
                    .collect::<Vec<_>>(),
            );
        }
        self.notes.sweep = Some(Arc::new(Sweep {
            goal: Goal::Any,
            type_name: None,
            list_name: None,
            membership: None,
            members: Members::certainly(scan.rows.len()),
            could_grow: scan.could_grow,
            tally: Tally::default(),
            instances,
        }));
        self.count = count;
    }

    /// How many instances the next loop may show.
    fn room(&self) -> usize {
        let budget = if self.detail == Detail::Full { 20 * BUDGET } else { BUDGET };
        match self.request.shown {
            Some(shown) if self.loop_depth == 0 || self.notes.instances < budget => shown,
            Some(_) => 1,
            None if self.notes.instances >= 2 * budget => 0,
            None if self.notes.instances >= budget => 1,
            None if self.detail == Detail::Full => SHOWN_IN_FULL,
            None => SHOWN,
        }
    }

    fn rows_to_show(&mut self, search: &'a Search, scan: &Scan<'a>, tally: &Tally) -> Vec<usize> {
        let is_spoiled =
            self.logic.stops_at_unknown() || matches!(search.goal, Goal::Count | Goal::Filter);
        let shows_undecided =
            tally.deciding.is_empty() || is_spoiled && !tally.undecided.is_empty();
        let mattering = if shows_undecided { &tally.undecided } else { &tally.deciding };
        let room = self.room();
        if self.detail == Detail::Full && scan.rows.len() <= 100 * room {
            let mut all = Rows::all(scan.rows.clone());
            let rows = std::iter::from_fn(|| all.take_next(scan.is_backward));
            let members: Vec<_> = self.in_loop(|machine| {
                rows.filter(|&row| machine.may_be_member(search, scan, row))
                    .take(room + 1)
                    .collect()
            });
            if members.len() <= room {
                return members;
            }
        }
        if self.request.shown.is_some() && self.loop_depth == 0 {
            return tally
                .deciding
                .iter()
                .chain(&tally.undecided)
                .map(|&row| row as usize)
                .take(room)
                .collect();
        }
        mattering.iter().map(|&row| row as usize).take(room).collect()
    }

    fn may_be_member(&mut self, search: &'a Search, scan: &Scan<'a>, row: usize) -> bool {
        self.bind_row(search, scan, row);
        self.proceed(1)
            && search.member.iter().all(|member| !matches!(self.test(member), Ok(false)))
    }

    fn replay(&mut self, search: &'a Search, scan: &Scan<'a>, row: usize) -> Instance {
        let first = self.steps.len();
        self.notes.instances += 1;
        self.loop_depth += 1;
        let (mut truth, neutral) =
            (self.instance(search, scan, row, &mut Members::default()), !search.goal.seeks());
        if let Some(standpoint) = scan.standpoint.filter(|_| truth.as_ref().ok() != Some(&neutral))
        {
            truth = standpoint.weigh(row, truth, neutral);
        }
        self.loop_depth -= 1;
        let value = scan.values[row].clone();
        let distance =
            scan.window.as_ref().and_then(|window| self.distance(window, scan.events(), row).ok());
        let (name, origin, steps) =
            (search.name.clone(), scan.origin(row), self.steps.split_off(first));
        Instance { name, value, row, origin, truth, steps, is_nearest_miss: false, distance }
    }

    /// Shows the test of a row even where it is outside the window.
    fn replay_unguarded(&mut self, search: &'a Search, scan: &Scan<'a>, row: usize) -> Instance {
        let distance =
            scan.window.as_ref().and_then(|window| self.distance(window, scan.events(), row).ok());
        Instance {
            distance,
            truth: Ok(false),
            ..self.replay(search, &Scan { window: None, ..scan.clone() }, row)
        }
    }

    fn census(&mut self, search: &'a Search, scan: &Scan<'a>) -> Members {
        match &search.census {
            Some(plan) => {
                let index = self.index(plan, search, scan);
                let count = |certainty| index.rows(&[], certainty, &scan.rows).total();
                Members {
                    certain: count(Certainty::Possible),
                    doubtful: count(Certainty::Doubtful),
                }
            }
            None => Members::certainly(scan.rows.len()),
        }
    }

    /// The member that meets the most conditions. Those that an index finds are tried first.
    fn nearest_miss(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        start: Option<Slot>,
    ) -> Option<usize> {
        let unbounded = Scan { window: None, ..scan.clone() };
        let route = self.route(search, &unbounded);
        // The event that a temporal operator starts from is no rival to the one that it seeks.
        let start =
            start.and_then(|slot| self.local(slot).position).map(|position| position as usize);
        let mut best: Option<(usize, usize)> = None;
        for mut rows in [route.rows(Certainty::Possible), Rows::all(scan.rows.clone())] {
            for row in std::iter::from_fn(|| rows.take_next(scan.is_backward)).take(NEAR_CANDIDATES)
            {
                if Some(row) != start && self.may_be_member(search, scan, row) {
                    let score = search
                        .conditions
                        .iter()
                        .map(|(condition, wanted)| self.closeness(condition, *wanted, search))
                        .sum();
                    best = best.filter(|&(most, _)| most >= score).or(Some((score, row)));
                }
            }
            if best.is_some() {
                break;
            }
        }
        best.map(|(_, row)| row)
    }

    /// Agreeing with an outer variable says more about a row than meeting any other condition.
    fn closeness(&mut self, condition: &'a Link, wanted: bool, search: &Search) -> usize {
        let was_halted = self.halt.is_some();
        let is_met = matches!(self.test(condition), Ok(truth) if truth == wanted);
        self.forgive_type_error(was_halted);
        let is_link =
            equated(condition, wanted).is_some() && *condition.traits.reads != [search.slot];
        usize::from(is_met) * if is_link { 3 } else { 2 }
    }
}
