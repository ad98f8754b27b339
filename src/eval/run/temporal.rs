//! Temporal operators: which positions they range over, their windows, and `until` and `since`.

use std::borrow::Cow;
use std::rc::Rc;

use super::loops::{Scan, Stop, open_world};
use super::placement::Standpoint;
use super::route::Route;
use super::{Held, Machine, abandoned};
use crate::eval::node::{Node, Search, Stretch, Until};
use crate::eval::{Detail, Tally};
use crate::syntax::Tense;
use crate::universe::{Certainty, Rows, Table, Timeline};
use crate::value::{Era, Time, Truth, Unknown, Value, event_time};

/// A shorter trace has its times read as they are needed.
const WORTH_A_TIMELINE: usize = 32;

/// The time that `within` counts from, and its length, in nanoseconds.
#[derive(Clone)]
pub(super) struct Window(Result<(i128, i128), Unknown>);

impl Window {
    /// The earliest and the latest time in it.
    pub fn bounds(&self) -> Option<(i128, i128)> {
        self.0.as_ref().ok().map(|(start, length)| (start - length, start + length))
    }
}

impl<'a> Machine<'a> {
    /// The position that an enclosing operator gives, if any, and the one to start from.
    fn start_of(&self, stretch: &Stretch) -> (Option<usize>, usize) {
        let given = stretch.from.and_then(|slot| self.local(slot).position).map(|it| it as usize);
        let end = if stretch.tense == Tense::Past { stretch.events.len() - 1 } else { 0 };
        (given, given.unwrap_or(end))
    }

    pub(super) fn stretch(&mut self, stretch: &'a Stretch) -> Result<Scan<'a>, Unknown> {
        let (length, is_past) = (stretch.events.len(), stretch.tense == Tense::Past);
        let (given, here) = self.start_of(stretch);
        let rows = match (is_past, stretch.is_adjacent) {
            (false, false) => here..length,
            (false, true) => here + 1..length.min(here + 2),
            (true, false) => 0..here + 1,
            (true, true) => here.saturating_sub(1)..here,
        };
        let counts_from_here = stretch.is_adjacent || stretch.within.is_some();
        if given.is_none() && counts_from_here {
            self.require_placed(here..here + 1)?;
        }
        let standpoint =
            self.placement().map(|placement| Standpoint { placement, here, looks_behind: false });
        let window = stretch.within.as_ref().map(|within| {
            if self.timeline.is_none()
                && self.loop_depth > 0
                && self.request.settings.planning.applies(length, WORTH_A_TIMELINE)
            {
                self.timeline(&stretch.table);
            }
            Window(match self.value(within) {
                Value::Duration(length) => {
                    self.time_at(&stretch.events, here).map(|start| (start, length.nanos()))
                }
                other => Err(other.unfit("a duration").at(&within.span)),
            })
        });
        let could_grow = self.request.settings.is_open_world
            && match (is_past, &window) {
                // The last event is not the last for good, so nothing that depends on which it is
                // can be known.
                (true, _) if given.is_none() && counts_from_here => {
                    return Err(open_world());
                }
                (true, _) => given.is_none(),
                (false, None) => !stretch.is_adjacent || rows.is_empty(),
                (false, Some(window)) => window
                    .bounds()
                    .is_none_or(|(_, end)| self.timeline(&stretch.table).latest() <= Some(end)),
            };
        let viewed = stretch.viewed.as_ref().map(|(table, values)| (table, values));
        let (table, values) = viewed.unwrap_or((&stretch.table, &stretch.events));
        Ok(Scan {
            values: Cow::Borrowed(values),
            table: Some(table),
            is_trace: true,
            stretch: Some(stretch),
            rows,
            is_backward: is_past,
            standpoint,
            window,
            could_grow,
        })
    }

    /// `next` and `previously`, which any event that could come between would change.
    pub(super) fn adjacent(
        &mut self,
        stretch: &'a Stretch,
        search: &'a Search,
    ) -> Result<Scan<'a>, Unknown> {
        // In a line that may hold several events, the neighbour may be on the same line.
        if let Value::Unknown(lost) = &stretch.events[self.start_of(stretch).1]
            && lost.is_many()
            && !self.logic.is_two_valued()
        {
            return Err(lost.without_bounds());
        }
        let scan = match search.member {
            Some(_) => self.adjacent_member(stretch, search)?,
            None => self.stretch(stretch)?,
        };
        if let Some(Standpoint { here, .. }) = scan.standpoint {
            let last = if scan.is_backward { 0 } else { scan.values.len() - 1 };
            let end = scan.rows.clone().next().unwrap_or(last);
            self.require_placed(here.min(end)..here.max(end) + 1)?;
        }
        Ok(Scan { standpoint: None, ..scan })
    }

    /// `next x in T` and `previously x in T`: the nearest event of the view, if there is one.
    fn adjacent_member(
        &mut self,
        stretch: &'a Stretch,
        search: &'a Search,
    ) -> Result<Scan<'a>, Unknown> {
        let scan = self.stretch(stretch)?;
        let beyond =
            if scan.is_backward { 0..scan.rows.end } else { scan.rows.start..scan.values.len() };
        let nearest = self.in_loop(|machine| {
            let is_long = machine.request.settings.planning.applies(beyond.len(), WORTH_A_TIMELINE);
            let index = search
                .census
                .as_ref()
                .filter(|_| is_long)
                .map(|plan| machine.index(plan, search, &scan));
            let indexed = index.as_ref().map(|index| index.rows(&[], Certainty::Either, &beyond));
            let mut rows = indexed.unwrap_or_else(|| Rows::all(beyond.clone()));
            std::iter::from_fn(|| rows.take_next(scan.is_backward)).find_map(|row| {
                machine.bind_row(search, &scan, row);
                match machine.test(search.member.as_ref()?) {
                    Ok(is_member) => (is_member || !machine.proceed(1)).then_some(Ok(row)),
                    Err(doubt) => Some(Err(doubt.found_at(|| scan.origin(row)))),
                }
            })
        });
        let rows = nearest.transpose()?.map_or(0..0, |row| row..row + 1);
        let could_grow =
            self.request.settings.is_open_world && !scan.is_backward && rows.is_empty();
        Ok(Scan { rows, could_grow, ..scan })
    }

    #[inline]
    pub(super) fn is_in_window(&mut self, window: &Window, scan: &Scan<'a>, row: usize) -> Truth {
        let distance = self.distance(window, scan.events(), row);
        self.or_false(distance.map(|(distance, length)| distance.abs() <= length))
    }

    #[inline]
    fn time_at(&self, events: &[Value], row: usize) -> Result<i128, Unknown> {
        let known = self.timeline.as_ref().and_then(|timeline| timeline.time(row));
        known.map_or_else(|| event_time(&events[row]).map(Time::nanos), Ok)
    }

    /// How long after the window's start an event is, and how far from it it may be.
    #[inline]
    pub(super) fn distance(
        &self,
        window: &Window,
        events: &[Value],
        row: usize,
    ) -> Result<(i128, i128), Unknown> {
        let (start, length) = window.0.clone()?;
        let time = self.time_at(events, row)?;
        Era::of(start).meet(Era::of(time))?;
        Ok((time - start, length))
    }

    pub(super) fn timeline(&mut self, trace: &Table) -> Held<Timeline> {
        Rc::clone(self.timeline.get_or_insert_with(|| Rc::new(trace.timeline())))
    }

    pub(super) fn until(&mut self, until: &'a Until, node: &Node) -> Truth {
        let scan = self.stretch(&until.stretch)?;
        if scan.could_grow && scan.is_backward {
            return Err(open_world());
        }
        let as_sorted = Scan { standpoint: None, ..scan.clone() };
        let (reached, mut broken) =
            self.in_loop(|machine| match machine.logic.stops_at_unknown() {
                true => machine.walk_strictly(until, &as_sorted),
                false => machine.walk(until, &as_sorted),
            });
        if self.halt.is_some() {
            return Err(abandoned());
        }
        if self.detail > Detail::Nothing {
            self.record_ends(until, &as_sorted, [&reached, &broken]);
        }
        let end = reached.deciding.first().or(broken.deciding.first());
        self.require_placed_until(until, &scan, end.copied())?;
        let distance = |tally: &Tally| {
            tally
                .deciding
                .first()
                .map(|&row| if scan.is_backward { -i64::from(row) } else { i64::from(row) })
        };
        let is_reached =
            distance(&reached).is_some_and(|goal| distance(&broken).is_none_or(|end| goal <= end));
        let (gap_spoils, mut reasons) = (self.logic.stops_at_unknown(), reached.reasons);
        if is_reached && broken.undecided.is_empty() && !gap_spoils {
            return Ok(true);
        }
        if is_reached || gap_spoils {
            reasons.extend(std::mem::take(&mut broken.reasons));
        }
        if scan.could_grow && (gap_spoils || !is_reached && broken.deciding.is_empty()) {
            reasons.add(open_world());
        }
        self.or_false(
            reasons.or(is_reached).map_err(|unknown| unknown.at(&node.span).into_sample()),
        )
    }

    /// Goes to the first position at which the goal is true or the hold is false, and then looks
    /// for an unknown on the way that could change the answer.
    fn walk(&mut self, until: &'a Until, scan: &Scan<'a>) -> (Tally, Tally) {
        let searches = [&until.goal, &until.hold];
        let routes = searches.map(|search| self.route(search, scan));
        let mut rows = routes.each_ref().map(|route| route.rows(Certainty::Possible));
        let mut next = rows.each_mut().map(|rows| rows.take_next(scan.is_backward));
        let mut tallies = [Tally::default(), Tally::default()];
        while tallies.iter().all(|tally| tally.deciding.is_empty()) && self.halt.is_none() {
            let (side, row) = match next {
                [None, None] => break,
                [Some(goal), Some(hold)] if goal != hold && (goal > hold) != scan.is_backward => {
                    (1, hold)
                }
                [Some(goal), _] => (0, goal),
                [None, Some(hold)] => (1, hold),
            };
            self.visit(searches[side], scan, Rows::all(row..row + 1), FIRST, &mut tallies[side]);
            next[side] = rows[side].take_next(scan.is_backward);
        }
        let [mut reached, mut broken] = tallies;
        match (reached.deciding.first().copied(), broken.deciding.first().copied()) {
            (Some(end), _) => {
                self.find_unknown(&until.hold, &routes[1], &scan.up_to(end, false), &mut broken)
            }
            (None, Some(end)) => {
                self.find_unknown(&until.goal, &routes[0], &scan.up_to(end, true), &mut reached)
            }
            (None, None) => self.find_unknown(&until.goal, &routes[0], scan, &mut reached),
        }
        (reached, broken)
    }

    fn find_unknown(
        &mut self,
        search: &'a Search,
        route: &Route,
        scan: &Scan<'a>,
        tally: &mut Tally,
    ) {
        if tally.undecided.is_empty() {
            let rows = route.rows(Certainty::Doubtful).within(&scan.rows);
            self.visit(search, scan, rows, FIRST, tally);
        }
    }

    /// As nested quantifiers read it in a logic where any unknown instance spoils the whole.
    fn walk_strictly(&mut self, until: &'a Until, scan: &Scan<'a>) -> (Tally, Tally) {
        let reached = self.survey(&until.goal, scan, false);
        let farthest = reached.deciding.last().filter(|_| reached.undecided.is_empty());
        let broken = farthest.map(|&end| self.survey(&until.hold, &scan.up_to(end, false), false));
        (reached, broken.unwrap_or_default())
    }
}

const FIRST: Stop = Stop { at_deciding: true, at_unknown: true };

impl Scan<'_> {
    /// The rows that come before `end` in this scan's direction.
    fn up_to(&self, end: u32, includes_end: bool) -> Self {
        let (end, extra) = (end as usize, usize::from(includes_end));
        let rows = if self.is_backward {
            end + 1 - extra..self.rows.end
        } else {
            self.rows.start..end + extra
        };
        Self { rows, ..self.clone() }
    }
}
