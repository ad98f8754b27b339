//! Which rows a loop has to look at: all of them, or those that an index cannot rule out.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::lookahead::batches;
use super::loops::Scan;
use super::{Cache, Held, Machine};
use crate::eval::Logic;
use crate::eval::node::{Node, Search};
use crate::eval::plan::Plan;
use crate::universe::{Certainty, Index, MAX_KEYS, Rows, Timeline};
use crate::value::{Class, Comparison, Fingerprint, List, Reasons, Truth, Value};

/// Fewer values than this are quicker to scan than to index.
const WORTH_INDEXING: usize = 32;
/// So few rows are quicker to try than to hold against a timeline.
const WORTH_NARROWING: usize = if cfg!(test) { 1 } else { 4 };
const UNKNOWN_KEY: Fingerprint = Fingerprint { class: Class::Gap, hash: 0 };

type Keys = SmallVec<[Fingerprint; MAX_KEYS]>;

pub(super) struct Route {
    rows: Range<usize>,
    index: Option<Held<Index>>,
    sought: Keys,
    /// In place of `index`, one for each side of an `or`.
    ways: Vec<(Held<Index>, Keys)>,
    /// The times that a window spans, and where in the trace such times are.
    window: Option<(Held<Timeline>, i128, i128)>,
    logic: Logic,
}

impl Route {
    fn all(rows: Range<usize>, logic: Logic) -> Self {
        Self { rows, index: None, sought: SmallVec::new(), ways: Vec::new(), window: None, logic }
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
        match &self.index {
            Some(index) => index.rows(&self.sought, wanted, &self.rows),
            None if !self.ways.is_empty() => Rows::union(
                self.ways.iter().map(|(index, sought)| index.rows(sought, wanted, &self.rows)),
            ),
            None if wanted == Certainty::Doubtful => Rows::none(),
            None => Rows::all(self.rows.clone()),
        }
    }

    /// An event with no time may be in the window wherever it stands, so those come back as
    /// doubtful.
    fn narrowed<'r>(
        &'r self,
        rows: Rows<'r>,
        wanted: Certainty,
        (timeline, earliest, latest): &'r (Held<Timeline>, i128, i128),
    ) -> Rows<'r> {
        let most = if wanted == Certainty::Doubtful {
            self.keyed_rows(Certainty::Either).total()
        } else {
            rows.total()
        };
        // Where an unknown guard ends evaluation, even an event with another key counts.
        if most <= WORTH_NARROWING && !self.logic.stops_at_unknown() {
            return rows;
        }
        let mut rows = rows.within(&timeline.narrow(self.rows.clone(), *earliest, *latest));
        if wanted != Certainty::Possible {
            rows.include(timeline.untimed(), &self.rows);
        }
        rows
    }
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn route(&mut self, search: &'a Search, scan: &Scan<'a>) -> Route {
        let mut route = Route::all(scan.rows.clone(), self.logic);
        if !search.is_repeated
            || !self.request.settings.planning.applies(scan.values.len(), WORTH_INDEXING)
        {
            return route;
        }
        let is_ordered = self.logic.stops_at_unknown();
        match (scan.window.as_ref().map(|window| window.bounds()), scan.stretch) {
            (Some(Some((earliest, latest))), Some(stretch)) => {
                let timeline = self.timeline(&stretch.table);
                match timeline.mixes_eras() {
                    true if is_ordered => return route,
                    true => {}
                    false => route.window = Some((timeline, earliest, latest)),
                }
            }
            // Every row's guard is unknown, and it comes before any condition.
            (Some(None), _) if is_ordered => return route,
            _ => {}
        }
        if !is_ordered && !search.ways.is_empty() {
            let way = |plan: &'a Plan| {
                (
                    self.index(plan, search, scan),
                    plan.keys.iter().map(|(_, other)| self.key(other)).collect(),
                )
            };
            route.ways = search.ways.iter().map(way).collect();
            return route;
        }
        let Some(plan) = (if is_ordered { &search.ordered_plan } else { &search.plan }) else {
            return route;
        };
        if plan.outer.iter().any(
            |(condition, wanted)| matches!(self.test(condition), Ok(truth) if truth != *wanted),
        ) {
            return Route::all(0..0, self.logic);
        }
        if plan.filters.len() + plan.keys.len() > 0 {
            plan.keys.iter().for_each(|(_, other)| route.sought.push(self.key(other)));
            route.index = Some(
                self.kept_index(plan.cache, &scan.values)
                    .unwrap_or_else(|| self.index(plan, search, scan)),
            );
        }
        route
    }

    #[inline]
    fn key(&mut self, node: &'a Node) -> Fingerprint {
        match self.may_peek().then(|| self.peek(node)).flatten() {
            Some(value) => value.fingerprint(),
            None => self.value(node).fingerprint(),
        }
    }

    pub(super) fn index(
        &mut self,
        plan: &'a Plan,
        search: &'a Search,
        scan: &Scan<'a>,
    ) -> Held<Index> {
        if let Some(index) = self.kept_index(plan.cache, &scan.values) {
            return index;
        }
        let logic = self.logic;
        let mut extend = |index: &mut Index| {
            let (missing, leaned) =
                (index.covered()..scan.values.len(), std::mem::take(&mut self.leaned));
            let blocks = self.in_blocks(missing, false, |machine, rows| {
                let mut part = Index::default();
                for batch in batches(rows) {
                    let kept = machine.sift(plan.sieve.as_ref(), &scan.values, batch);
                    for &row in &kept {
                        if machine.proceed(1) {
                            machine.bind_row(search, scan, row as usize);
                            machine.enter_row(plan, row, &mut part);
                        }
                    }
                }
                (part, false)
            });
            index.has_stand_ins |= std::mem::replace(&mut self.leaned, leaned);
            if self.halt.is_none() {
                index.extend(blocks, scan.values.len());
            }
        };
        let index = match (scan.table, &plan.signature) {
            (Some(table), Some(signature)) => table.index(&format!("{logic} {signature}"), extend),
            _ => {
                let mut index = Index::default();
                extend(&mut index);
                Arc::new(index)
            }
        };
        self.leaned |= index.has_stand_ins;
        self.keep_index(plan.cache, &scan.values, index)
    }

    #[inline]
    fn kept_index(&self, cache: usize, list: &List) -> Option<Held<Index>> {
        match &self.caches[cache] {
            Cache::Index(kept, logic, index) if kept.is(list) && *logic == self.logic => {
                Some(Rc::clone(index))
            }
            _ => None,
        }
    }

    fn keep_index(&mut self, cache: usize, list: &List, index: Arc<Index>) -> Held<Index> {
        let index = Rc::new(index);
        self.caches[cache] = Cache::Index(list.clone(), self.logic, Rc::clone(&index));
        index
    }

    /// Adds the row that is bound to `index`, unless a filter rules it out.
    #[inline(always)]
    fn enter_row(&mut self, plan: &'a Plan, row: u32, index: &mut Index) {
        let (mut keys, mut is_doubtful) = ([UNKNOWN_KEY; MAX_KEYS], false);
        let keys = &mut keys[..plan.keys.len()];
        for (filter, wanted) in &plan.filters {
            match self.test(filter) {
                Ok(truth) if truth == *wanted => {}
                Ok(_) => return,
                Err(_) if self.logic.stops_at_unknown() => return index.add(row, keys, true),
                Err(_) => is_doubtful = true,
            }
        }
        keys.iter_mut().zip(&plan.keys).for_each(|(key, (own, _))| *key = self.key(own));
        index.add(row, keys, is_doubtful);
    }

    /// `needle in items`, from an index kept in `cache` if the list is long.
    pub(super) fn list_has(&mut self, items: &List, needle: &Value, cache: Option<usize>) -> Truth {
        let cache =
            cache.filter(|_| self.request.settings.planning.applies(items.len(), WORTH_INDEXING));
        let index = cache.map(|cache| {
            self.kept_index(cache, items).unwrap_or_else(|| {
                let mut index = Index::default();
                items
                    .iter()
                    .zip(0..)
                    .for_each(|(item, row)| index.add(row, &[item.fingerprint()], false));
                self.keep_index(cache, items, Arc::new(index))
            })
        });
        let sought = index.iter().map(|_| needle.fingerprint()).collect();
        let gap_spoils = self.logic.stops_at_unknown();
        let route = Route { index, sought, ..Route::all(0..items.len(), self.logic) };
        let (mut is_found, mut reasons) = (false, Reasons::default());
        for certainty in [Certainty::Possible, Certainty::Doubtful] {
            let mut rows = route.rows(certainty);
            while let Some(row) = rows
                .take_next(false)
                .filter(|_| certainty == Certainty::Possible || reasons.is_empty())
            {
                is_found |= reasons
                    .known(self.compare(Comparison::Equal, &[needle.clone(), items[row].clone()]))
                    == Some(true);
                if is_found && !gap_spoils {
                    return Ok(true);
                }
            }
        }
        reasons.or(is_found)
    }
}
