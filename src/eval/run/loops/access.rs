//! Which rows a loop has to look at: all of them, or those that an index cannot rule out.

use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use smallvec::SmallVec;

use super::indexes::{fingerprint, index};
use super::mentions::Mentions;
use super::scanner::Scanner;
use crate::eval::Logic;
use crate::eval::plan::IndexProbe;
use crate::eval::run::Evaluator;
use crate::eval::run::memo::{Held, KeptIndex};
use crate::universe::{Certainty, MAX_KEYS, Rows, TimeIndex};
use crate::value::Fingerprint;

/// Fewer values than this are quicker to scan than to index.
const WORTH_INDEXING: usize = 32;
/// So few rows are quicker to try than to hold against the time index.
const WORTH_NARROWING: usize = if cfg!(test) { 1 } else { 4 };

/// The way to the rows of one run of a loop.
pub(super) struct AccessPath {
    rows: Range<usize>,
    lookup: Option<Lookup>,
    /// In place of `lookup`, one for each side of an `or`.
    or_lookups: Vec<Lookup>,
    /// In place of both.
    mentions: Option<Box<Mentions>>,
    window: Option<TimeLookup>,
    logic: Logic,
}

/// An index, and the keys to find in it.
struct Lookup {
    kept: Rc<KeptIndex>,
    sought: SmallVec<[Fingerprint; MAX_KEYS]>,
}

/// The time index, and the times to find in it.
struct TimeLookup {
    index: Held<TimeIndex>,
    times: [RangeInclusive<i128>; 2],
}

impl AccessPath {
    #[inline(always)]
    pub fn choose<'a>(evaluator: &mut Evaluator<'a>, scanner: Scanner<'_, 'a>) -> Self {
        let Scanner { body, range } = scanner;
        let mut path = Self::all(range.rows.clone(), evaluator.logic);
        if !body.is_repeated || !evaluator.pays_off(range.values.len(), WORTH_INDEXING) {
            return path;
        }
        let gap_spoils = evaluator.logic.stops_at_unknown();
        match (range.window.as_ref().map(|window| window.times()), range.events) {
            (Some(Some(times)), Some(events)) => {
                let index = evaluator.memo.time_index(&events.table);
                // Times with a year and without one cannot be compared, so no bound rules any out.
                match index.mixes_eras() {
                    true if gap_spoils => return path,
                    true => {}
                    false => path.window = Some(TimeLookup { index, times }),
                }
            }
            // Every row's guard is unknown, and it comes before any condition.
            (Some(None), _) if gap_spoils => return path,
            _ => {}
        }
        if let Some(probe) = body.text_probe.as_ref().filter(|_| !gap_spoils) {
            path.mentions = Mentions::of(evaluator, scanner, probe);
        }
        if !gap_spoils && !body.or_probes.is_empty() {
            path.or_lookups =
                body.or_probes.iter().map(|probe| Lookup::of(evaluator, scanner, probe)).collect();
            return path;
        }
        let Some(probe) = (if gap_spoils { &body.left_to_right_probe } else { &body.probe }) else {
            return path;
        };
        for (condition, wanted) in &probe.outer_conditions {
            if matches!(evaluator.test(condition), Ok(truth) if truth != *wanted) {
                return Self::all(0..0, evaluator.logic);
            }
        }
        if probe.filters.len() + probe.join_keys.len() > 0 {
            path.lookup = Some(Lookup::of(evaluator, scanner, probe));
        }
        path
    }

    fn all(rows: Range<usize>, logic: Logic) -> Self {
        Self { rows, lookup: None, or_lookups: Vec::new(), mentions: None, window: None, logic }
    }

    /// Its rows, if nothing rules any out.
    #[inline]
    pub fn unindexed(&self) -> Option<Range<usize>> {
        let has_keys = self.lookup.is_some() || !self.or_lookups.is_empty();
        (!has_keys && self.mentions.is_none() && self.window.is_none()).then(|| self.rows.clone())
    }

    #[inline(always)]
    pub fn rows(&self, wanted: Certainty) -> Rows<'_> {
        // In a two-valued logic even a doubtful row can decide.
        let wanted = match wanted {
            Certainty::Possible if self.logic.is_two_valued() => Certainty::Either,
            Certainty::Doubtful if self.logic.is_two_valued() => return Rows::none(),
            wanted => wanted,
        };
        let rows = self.keyed_rows(wanted);
        match &self.window {
            Some(window) if wanted != Certainty::Possible || rows.total() > WORTH_NARROWING => {
                self.narrowed(rows, wanted, window)
            }
            _ => rows,
        }
    }

    #[inline(always)]
    fn keyed_rows(&self, wanted: Certainty) -> Rows<'_> {
        match &self.lookup {
            _ if let Some(mentions) = &self.mentions => mentions.rows(wanted, &self.rows),
            Some(lookup) => lookup.rows(wanted, &self.rows),
            None if !self.or_lookups.is_empty() => {
                Rows::union(self.or_lookups.iter().map(|lookup| lookup.rows(wanted, &self.rows)))
            }
            None if wanted == Certainty::Doubtful => Rows::none(),
            None => Rows::all(self.rows.clone()),
        }
    }

    /// An event with no time may be in the window wherever it stands, so those come back as doubtful.
    fn narrowed<'r>(
        &'r self,
        rows: Rows<'r>,
        wanted: Certainty,
        window: &'r TimeLookup,
    ) -> Rows<'r> {
        let most = match wanted {
            Certainty::Doubtful => self.keyed_rows(Certainty::Either).total(),
            _ => rows.total(),
        };
        // Where an unknown guard ends evaluation, even an event with another key counts.
        if most <= WORTH_NARROWING && !self.logic.stops_at_unknown() {
            return rows;
        }
        let mut rows = rows.within(&window.rows(&self.rows));
        if wanted != Certainty::Possible {
            rows.include(window.index.untimed(), &self.rows);
        }
        rows
    }
}

impl TimeLookup {
    /// The part of `rows` outside which no event has one of the times.
    fn rows(&self, rows: &Range<usize>) -> Range<usize> {
        let narrow =
            |earliest: &i128, latest: &i128| self.index.narrow(rows.clone(), *earliest, *latest);
        let [before, after] = &self.times;
        if before.end() == after.start() {
            return narrow(before.start(), after.end());
        }
        match [before, after].map(|times| narrow(times.start(), times.end())) {
            [only, empty] | [empty, only] if empty.is_empty() => only,
            [before, after] => before.start.min(after.start)..before.end.max(after.end),
        }
    }
}

impl Lookup {
    #[inline(always)]
    fn of<'a>(
        evaluator: &mut Evaluator<'a>,
        scanner: Scanner<'_, 'a>,
        probe: &'a IndexProbe,
    ) -> Self {
        let mut sought = SmallVec::new();
        probe.join_keys.iter().for_each(|key| sought.push(fingerprint(evaluator, &key.sought)));
        Self { kept: index(evaluator, scanner, probe), sought }
    }

    #[inline(always)]
    fn rows(&self, wanted: Certainty, range: &Range<usize>) -> Rows<'_> {
        self.kept.index.rows(&self.sought, wanted, range)
    }
}
