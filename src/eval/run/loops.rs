//! Quantifiers, counts, filters and look-ups: one survey of a range serves them all.

use std::borrow::Cow;

use super::placement::Standpoint;
use super::temporal::Window;
use super::{Machine, abandoned};
use crate::eval::node::{Goal, Loop, Node, Range, Search, Stretch};
use crate::eval::{Detail, Members, Tally};
use crate::universe::{Certainty, EVENT, Rows, Table};
use crate::value::{Bounds, Code, List, Origin, Truth, Unknown, Value};

/// An explanation does not count more instances than this of an inner loop.
const MOST_COUNTED: usize = 20_000;

/// The values that one run of a loop ranges over.
#[derive(Clone)]
pub(super) struct Scan<'a> {
    pub values: Cow<'a, List>,
    pub table: Option<&'a Table>,
    pub is_trace: bool,
    /// For a temporal operator.
    pub stretch: Option<&'a Stretch>,
    pub rows: std::ops::Range<usize>,
    pub is_backward: bool,
    pub window: Option<Window>,
    pub standpoint: Option<Standpoint<'a>>,
    /// Whether the open world adds an unknown instance.
    pub could_grow: bool,
}

impl<'a> Scan<'a> {
    pub fn whole(values: Cow<'a, List>) -> Self {
        let rows = 0..values.len();
        Self {
            values,
            table: None,
            is_trace: false,
            stretch: None,
            rows,
            is_backward: false,
            window: None,
            standpoint: None,
            could_grow: false,
        }
    }
}

/// The outcomes of an instance that end a survey.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub at_deciding: bool,
    pub at_unknown: bool,
}

impl<'a> Machine<'a> {
    pub(super) fn looped(&mut self, looped: &'a Loop, node: &Node) -> Result<Value, Unknown> {
        let search = &looped.search;
        let mut scan = match &looped.range {
            Range::List(list) => Scan::whole(Cow::Owned(self.value(list).list()?.clone())),
            Range::Table { table, values, name, .. } => Scan {
                table: Some(table),
                is_trace: name == EVENT,
                could_grow: self.request.settings.is_open_world,
                ..Scan::whole(Cow::Borrowed(values))
            },
            Range::Time(stretch) if stretch.is_adjacent => self.adjacent(stretch, search)?,
            // From one end, every event is in range wherever it stands.
            Range::Time(stretch) if stretch.from.is_none() => {
                Scan { standpoint: None, ..self.stretch(stretch)? }
            }
            Range::Time(stretch) => self.stretch(stretch)?,
        };
        scan.is_backward |= search.goal == Goal::Last;
        let is_outermost = self.loop_depth == 0;
        let (wants_counts, is_root) =
            (self.wants_counts(), std::ptr::eq(node, &*self.program.root));
        let mut tally = self.in_loop(|machine| match is_outermost {
            true => machine.survey_outermost(search, &scan, wants_counts, is_root),
            false => machine.survey(search, &scan, wants_counts),
        });
        self.survey_other_side(search, &scan, &mut tally);
        if self.halt.is_some() {
            return Err(abandoned());
        }
        if self.detail > Detail::Nothing {
            self.record_sweep(looped, &scan, &tally);
        }
        self.conclude(looped, &scan, tally)
            .map_err(|unknown| if is_outermost { unknown } else { unknown.into_sample() })
    }

    /// Runs a loop's instances, which are not recorded and whose calls join nothing.
    #[inline]
    pub(super) fn in_loop<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        self.loop_depth += 1;
        let result = self.paused(run);
        self.loop_depth -= 1;
        result
    }

    pub(super) fn stop(&self, goal: Goal, wants_counts: bool) -> Stop {
        let gap_spoils = self.logic.stops_at_unknown();
        match goal {
            Goal::Last => Stop { at_deciding: true, at_unknown: true },
            _ if wants_counts => Stop { at_deciding: false, at_unknown: false },
            Goal::All | Goal::Any => Stop { at_deciding: !gap_spoils, at_unknown: gap_spoils },
            Goal::Count => Stop { at_deciding: false, at_unknown: gap_spoils },
            Goal::Filter => Stop { at_deciding: false, at_unknown: true },
        }
    }

    pub(super) fn survey(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        wants_counts: bool,
    ) -> Tally {
        let route = self.route(search, scan);
        let wants_counts = wants_counts
            && (self.loop_depth == 1 || route.rows(Certainty::Either).total() <= MOST_COUNTED);
        let (mut tally, stop) = (Tally::default(), self.stop(search.goal, wants_counts));
        if stop.at_deciding && !stop.at_unknown {
            // A doubtful row cannot decide, so it matters only if nothing else does.
            self.visit(search, scan, route.rows(Certainty::Possible), stop, &mut tally);
            if tally.deciding.is_empty() && tally.undecided.is_empty() {
                self.visit(
                    search,
                    scan,
                    route.rows(Certainty::Doubtful),
                    Stop { at_unknown: true, ..stop },
                    &mut tally,
                );
            }
        } else {
            self.visit(search, scan, route.rows(Certainty::Either), stop, &mut tally);
        }
        tally
    }

    /// Gives the members among the rows that it looked at.
    #[inline]
    pub(super) fn visit(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        mut rows: Rows<'_>,
        stop: Stop,
        tally: &mut Tally,
    ) -> Members {
        let mut members = Members::default();
        while let Some(row) = rows.take_next(scan.is_backward).filter(|_| self.proceed(1)) {
            let (truth, neutral) =
                (self.instance(search, scan, row, &mut members), !search.goal.seeks());
            let truth = match (truth, &scan.standpoint) {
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
    pub(super) fn bind_row(&mut self, search: &Search, scan: &Scan<'a>, row: usize) {
        // Borrowing a table's row spares an atomic count, which would stall on every cache miss.
        let (slot, position) = (search.slot, scan.is_trace.then_some(row as u32));
        match scan.values {
            Cow::Borrowed(values) => self.bind_either(slot, Cow::Borrowed(&values[row]), position),
            Cow::Owned(ref values) => self.bind(slot, values[row].clone(), position),
        }
    }

    /// The test of one row, guarded by its being in the view and in the window.
    #[inline]
    pub(super) fn instance(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        row: usize,
        members: &mut Members,
    ) -> Truth {
        self.bind_row(search, scan, row);
        let applies = match (&search.member, &scan.window) {
            (Some(member), None) => self.test_quietly(member),
            (None, Some(window)) => self.is_in_window(window, scan, row),
            (Some(member), Some(window)) => self.any_is(false, 2, |machine, place| match place {
                0 => machine.is_in_window(window, scan, row),
                _ => machine.test_quietly(member),
            }),
            (None, None) => Ok(true),
        };
        members.certain += usize::from(matches!(applies, Ok(true)));
        members.doubtful += usize::from(applies.is_err());
        let neutral = !search.goal.seeks();
        let truth = match applies {
            Ok(false) => return Ok(neutral),
            Ok(true) => self.test_body(search),
            Err(doubt) if self.logic.stops_at_unknown() => Err(doubt),
            Err(doubt) => match self.test_body(search) {
                Ok(truth) if truth == neutral => Ok(neutral),
                Ok(_) => Err(doubt),
                Err(unknown) => Err(doubt.and(unknown)),
            },
        };
        truth.map_err(|unknown| unknown.found_at(|| scan.origin(row)))
    }

    #[inline]
    fn test_body(&mut self, search: &'a Search) -> Truth {
        match search.goal {
            Goal::All | Goal::Any => self.test(&search.test),
            Goal::Count | Goal::Filter | Goal::Last => self.condition(&search.test),
        }
    }

    fn conclude(&mut self, looped: &Loop, scan: &Scan<'a>, tally: Tally) -> Result<Value, Unknown> {
        let Tally { deciding, undecided, mut reasons, .. } = tally;
        let (goal, gap_spoils) = (looped.search.goal, self.logic.stops_at_unknown());
        if scan.could_grow && (deciding.is_empty() || gap_spoils && goal != Goal::Last) {
            reasons.add(open_world());
        }
        let kept = || deciding.iter().map(|&row| scan.values[row as usize].clone());
        match goal {
            Goal::All | Goal::Any if !deciding.is_empty() && !gap_spoils => Ok(goal.seeks().into()),
            Goal::All | Goal::Any => reasons.or(Value::Bool(goal.seeks() != deciding.is_empty())),
            Goal::Count => {
                let lost = |rows: &[u32]| {
                    let rows = if scan.values.has_gap() { rows } else { &[] };
                    let values = rows.iter().map(|&row| &scan.values[row as usize]);
                    values
                        .filter(|value| value.is_many())
                        .filter_map(Value::first_gap)
                        .collect::<Vec<_>>()
                };
                let (counted, doubted) = (lost(&deciding), lost(&undecided));
                let least = deciding.len() - counted.len();
                let most = match counted.is_empty() && doubted.is_empty() {
                    true => deciding.len() + undecided.len(),
                    false => Bounds::ANY,
                };
                counted.into_iter().for_each(|lost| reasons.add(lost));
                reasons.or(least.into()).map_err(|unknown| match gap_spoils {
                    true => unknown,
                    false => unknown.with_bounds(Bounds { least, most }),
                })
            }
            Goal::Filter if deciding.is_empty() && self.logic.treats_null_as_unknown() => {
                reasons.or(Value::Null)
            }
            Goal::Filter => {
                reasons.or(()).map(|()| kept().collect::<List>().into()).map_err(|unknown| {
                    let is_view = looped.search.test.expr.is_some()
                        && matches!(&looped.range, Range::List(list) if list.expr.is_none());
                    unknown.advising(if is_view {
                        "a quantifier over the view copes with this"
                    } else {
                        "to leave such elements out, filter by `(…) ?? false`"
                    })
                })
            }
            Goal::Last => reasons.or(kept().next())?.ok_or_else(|| {
                let criteria = self.local(looped.search.slot - 1).value.brief(60);
                Unknown::saying(
                    Code::NotFound,
                    format!(
                        "no `{}` matches {criteria}",
                        looped.type_name.as_deref().unwrap_or_default()
                    ),
                )
            }),
        }
    }
}

impl Scan<'_> {
    pub fn origin(&self, row: usize) -> Option<Origin> {
        let table = self.stretch.map(|stretch| &stretch.table).or(self.table);
        self.values[row].origin().or_else(|| table?.origin(row))
    }

    /// The values whose times count, which for a view are those of the trace itself.
    pub fn events(&self) -> &[Value] {
        self.stretch.map_or(&self.values, |stretch| &stretch.events)
    }
}

pub(super) fn open_world() -> Unknown {
    Unknown::because(
        Code::OpenWorld,
        "the world is open, and more values or events could change this",
    )
}
