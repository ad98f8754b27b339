//! What follows from an event whose place in the trace is a guess: no verdict may rest on it.

use std::ops::Range;

use super::Machine;
use super::loops::Scan;
use crate::eval::node::{Node, Search, Until};
use crate::eval::{Members, Tally};
use crate::universe::{EVENT, Placement};
use crate::value::{List, Truth, Unknown, Value};

/// The event that a temporal operator looks from, in a trace that has unplaced events.
#[derive(Clone, Copy)]
pub(super) struct Standpoint<'a> {
    pub placement: &'a Placement,
    pub here: usize,
    /// The scan is of rows that were sorted to the other side, and only may be on this one.
    pub looks_behind: bool,
}

impl Standpoint<'_> {
    /// The outcome of the instance at `row`, given that it would count if it were in range.
    pub fn weigh(&self, row: usize, truth: Truth, neutral: bool) -> Truth {
        match self.placement.doubt(self.here, row) {
            Some(doubt) => Err(doubt.clone()),
            None if self.looks_behind => Ok(neutral),
            None => truth,
        }
    }
}

impl<'a> Machine<'a> {
    /// `None` if every event has its place, or the logic has no unknown to give.
    #[inline]
    pub(super) fn placement(&self) -> Option<&'a Placement> {
        let universe = &self.program.universe;
        let placement = if self.request.doubts_ties { universe.tied() } else { universe.untimed() };
        Some(placement).filter(|it| !it.is_empty() && !self.logic.is_two_valued())
    }

    /// Fails if an unplaced event could stand in `rows`.
    pub(super) fn require_placed(&self, rows: Range<usize>) -> Result<(), Unknown> {
        let rival = self.placement().and_then(|placement| placement.reaching(rows).next());
        rival.map_or(Ok(()), |unplaced| Err(unplaced.why.clone()))
    }

    /// Where nothing in a scan has decided it, adds the events that could have been in it too.
    pub(super) fn survey_other_side(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        tally: &mut Tally,
    ) {
        let Some(standpoint) = scan.standpoint else { return };
        let around = standpoint.placement.around(standpoint.here);
        let rows = match scan.is_backward {
            true => standpoint.here + 1..around.end,
            false => around.start..standpoint.here,
        };
        if rows.is_empty() || !tally.deciding.is_empty() || !tally.undecided.is_empty() {
            return;
        }
        let standpoint = Some(Standpoint { looks_behind: true, ..standpoint });
        let other_side = Scan { rows, standpoint, ..scan.clone() };
        let found = self.in_loop(|machine| machine.survey(search, &other_side, false));
        tally.reasons.extend(found.reasons);
    }

    /// Fails if an unplaced event could have ended an `until` that came to its answer at `end`.
    pub(super) fn require_placed_until(
        &mut self,
        until: &'a Until,
        scan: &Scan<'a>,
        end: Option<u32>,
    ) -> Result<(), Unknown> {
        let Some(Standpoint { placement, here, .. }) = scan.standpoint else { return Ok(()) };
        let end = end.map(|row| row as usize);
        let walked = end.map_or(scan.rows.clone(), |end| here.min(end)..here.max(end) + 1);
        for unplaced in placement.reaching(walked) {
            let mut gives = |search, wanted| {
                let row = unplaced.row;
                let truth =
                    self.in_loop(|it| it.instance(search, scan, row, &mut Members::default()));
                matches!(truth, Ok(truth) if truth == wanted)
            };
            if unplaced.row == here || !(gives(&until.goal, false) && gives(&until.hold, true)) {
                return Err(unplaced.why.clone());
            }
        }
        Ok(())
    }

    /// An element that was chosen from `list` by its place. If another event could have had that
    /// place, a claim is unknown, and a mere look at it gets a warning.
    pub(super) fn vet_pick(&mut self, list: &Value, picked: Value, node: &Node) -> Value {
        let doubt = list.list().ok().and_then(|list| self.doubt_of_pick(list, &picked));
        match doubt {
            Some(doubt) if self.program.is_claim => doubt.into(),
            Some(doubt) => {
                self.cautions.add(node, || doubt.reasons()[0].to_string());
                picked
            }
            None => picked,
        }
    }

    fn doubt_of_pick(&self, list: &List, picked: &Value) -> Option<Unknown> {
        let placement = self.placement()?;
        let trace = self.program.universe.table(EVENT);
        let row_of = |event: &Value| trace.row_of(event.original().record().ok()?.identity());
        let here = row_of(picked)?;
        let nearest = placement.reaching(here..here + 1).next()?;
        if list.len() == trace.len() && list.is(&trace.values()) {
            return Some(nearest.why.clone());
        }
        let rows: Vec<usize> = list.iter().filter_map(row_of).collect();
        // A list that was put in another order does not depend on the trace's.
        rows.is_sorted()
            .then(|| rows.iter().find_map(|&row| placement.doubt(here, row).cloned()))?
    }
}
