//! Which rows a loop has to look at: all of them, or those that an index cannot rule out.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::loops::Scan;
use super::{Cache, Machine};
use crate::eval::node::{Node, Search};
use crate::eval::plan::Plan;
use crate::universe::{Certainty, Entry, Index, MAX_KEYS, Rows, Timeline};
use crate::value::{Class, Comparison, Fingerprint, List, Reasons, Truth, Value};

/// Fewer values than this are quicker to scan than to index.
const WORTH_INDEXING: usize = 32;
const UNKNOWN_KEY: Fingerprint = Fingerprint { class: Class::Gap, hash: 0 };

pub(super) struct Route {
    rows: Range<usize>,
    index: Option<Rc<Arc<Index>>>,
    sought: SmallVec<[Fingerprint; MAX_KEYS]>,
    /// Where a window has narrowed `rows`: the events with no time, and the rows that they count in.
    untimed: Option<(Rc<Arc<Timeline>>, Range<usize>)>,
    /// In a two-valued logic even a doubtful row can decide.
    is_all_possible: bool,
}

impl Route {
    #[inline]
    pub fn rows(&self, wanted: Certainty) -> Rows<'_> {
        let wanted = match wanted {
            Certainty::Possible if self.is_all_possible => Certainty::Either,
            Certainty::Doubtful if self.is_all_possible => return Rows::none(),
            wanted => wanted,
        };
        let mut rows = match &self.index {
            Some(index) => index.rows(&self.sought, wanted, &self.rows),
            None if wanted == Certainty::Doubtful => Rows::none(),
            None => Rows::all(self.rows.clone()),
        };
        if let Some((timeline, range)) =
            self.untimed.as_ref().filter(|_| wanted != Certainty::Possible)
        {
            rows.include(timeline.untimed(), range);
        }
        rows
    }
}

impl<'a> Machine<'a> {
    pub(super) fn route(&mut self, search: &'a Search, scan: &Scan<'a>) -> Route {
        let is_all_possible = self.logic.is_two_valued();
        let mut route = Route {
            rows: scan.rows.clone(),
            index: None,
            sought: SmallVec::new(),
            untimed: None,
            is_all_possible,
        };
        if !search.is_repeated
            || !self.request.settings.planning.applies(scan.values.len(), WORTH_INDEXING)
        {
            return route;
        }
        let is_ordered = self.logic.stops_at_unknown();
        match (scan.window.as_ref().map(|window| window.bounds()), scan.table) {
            (Some(Some((earliest, latest))), Some(trace)) => {
                let timeline = self.timeline(trace);
                route.rows = timeline.narrow(scan.rows.clone(), earliest, latest);
                route.untimed =
                    (!timeline.untimed().is_empty()).then(|| (timeline, scan.rows.clone()));
            }
            // Every row's guard is unknown, and it comes before any condition.
            (Some(None), _) if is_ordered => return route,
            _ => {}
        }
        let Some(plan) = (if is_ordered { &search.ordered_plan } else { &search.plan }) else {
            return route;
        };
        if plan.outer.iter().any(
            |(condition, wanted)| matches!(self.test(condition), Ok(truth) if truth != *wanted),
        ) {
            return Route { rows: 0..0, untimed: None, ..route };
        }
        if plan.filters.len() + plan.keys.len() > 0 {
            route.sought = plan.keys.iter().map(|(_, other)| self.key(other)).collect();
            route.index = Some(self.index(plan, search, scan));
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
    ) -> Rc<Arc<Index>> {
        if let Some(index) = self.kept_index(plan.cache, &scan.values) {
            return index;
        }
        let logic = self.logic;
        let mut extend = |index: &mut Index| {
            let missing = index.covered()..scan.values.len();
            let blocks = self.in_blocks(missing, false, |machine, rows| {
                let rows = rows.map_while(|row| {
                    machine.proceed(1).then(|| machine.entry(plan, search, scan, row))
                });
                (rows.flatten().collect::<Vec<_>>(), false)
            });
            if self.halt.is_none() {
                index.extend(blocks.into_iter().flatten(), scan.values.len());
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
        self.keep_index(plan.cache, &scan.values, index)
    }

    #[inline]
    fn kept_index(&self, cache: usize, list: &List) -> Option<Rc<Arc<Index>>> {
        match &self.caches[cache] {
            Cache::Index(kept, logic, index) if kept.is(list) && *logic == self.logic => {
                Some(Rc::clone(index))
            }
            _ => None,
        }
    }

    fn keep_index(&mut self, cache: usize, list: &List, index: Arc<Index>) -> Rc<Arc<Index>> {
        let index = Rc::new(index);
        self.caches[cache] = Cache::Index(list.clone(), self.logic, Rc::clone(&index));
        index
    }

    /// `None` for a row that a filter rules out.
    #[inline]
    fn entry(
        &mut self,
        plan: &'a Plan,
        search: &Search,
        scan: &Scan<'a>,
        row: usize,
    ) -> Option<Entry> {
        self.bind_row(search, scan, row);
        let mut entry = Entry { row: row as u32, is_doubtful: false, keys: SmallVec::new() };
        for (filter, wanted) in &plan.filters {
            match self.test(filter) {
                Ok(truth) if truth == *wanted => {}
                Ok(_) => return None,
                Err(_) if self.logic.stops_at_unknown() => {
                    return Some(Entry {
                        is_doubtful: true,
                        keys: plan.keys.iter().map(|_| UNKNOWN_KEY).collect(),
                        ..entry
                    });
                }
                Err(_) => entry.is_doubtful = true,
            }
        }
        entry.keys.extend(plan.keys.iter().map(|(own, _)| self.key(own)));
        Some(entry)
    }

    /// `needle in items`, from an index kept in `cache` if the list is long.
    pub(super) fn list_has(&mut self, items: &List, needle: &Value, cache: Option<usize>) -> Truth {
        let cache =
            cache.filter(|_| self.request.settings.planning.applies(items.len(), WORTH_INDEXING));
        let index = cache.map(|cache| {
            self.kept_index(cache, items).unwrap_or_else(|| {
                let entries = items.iter().zip(0..).map(|(item, row)| Entry {
                    row,
                    is_doubtful: false,
                    keys: [item.fingerprint()].into(),
                });
                let mut index = Index::default();
                index.extend(entries, items.len());
                self.keep_index(cache, items, Arc::new(index))
            })
        });
        let sought = index.iter().map(|_| needle.fingerprint()).collect();
        let is_strict = self.logic.stops_at_unknown();
        let route = Route {
            rows: 0..items.len(),
            index,
            sought,
            untimed: None,
            is_all_possible: self.logic.is_two_valued(),
        };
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
                if is_found && !is_strict {
                    return Ok(true);
                }
            }
        }
        reasons.or(is_found)
    }
}
