//! What follows once a file's events are read: which field has their time, whether they are in
//! order, and which of them are calls.
//!
//! A file whose times lack their year waits for `dates`, since the year may come from a file that
//! is yet to be read.

mod choice;
mod dates;
mod order;
mod years;

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

pub use choice::{Choice, bears_on_time, choose, choose_by, has_new_name};
pub use dates::{complete_dates, continue_dates, span_of};
pub use order::{OrderCheck, UNREADABLE_TIME, sort_by_time, times_of};

use super::Loaded;
use super::calls::{CallFinder, Candidates};
use super::job::Job;
use crate::cores::in_parts;
use crate::diagnostic::Error;
use crate::value::{Value, fetched};

/// A stretch of events whose order was checked while they were being read.
pub struct Examined {
    /// Those that were kept. If they were let go, it is empty, and starts at the next one that was kept.
    pub rows: Range<usize>,
    /// How many were let go.
    pub omitted: usize,
    pub order: OrderCheck,
    /// The first event of each shape, at least.
    pub examples: Vec<Value>,
}

/// `None` if a time waits for its date.
pub fn order_of(events: &[Value]) -> Option<OrderCheck> {
    let mut order = Some(OrderCheck::default());
    events.iter().for_each(|event| observe(&mut order, event));
    order
}

/// One step of [`order_of`].
#[inline]
pub fn observe(order: &mut Option<OrderCheck>, event: &Value) {
    order.take_if(|order| !order.observe(event) && dates::is_waiting(event));
}

pub fn settle(loaded: &mut Loaded, choice: Choice, job: &Job) -> Result<(), Error> {
    job.file.choose_clock(choice.clock);
    if job.options.is_reference {
        return sort_events(loaded, job);
    }
    loaded.time = choice.description;
    loaded.warnings.extend(choice.warning);
    if !finish(loaded, job)? {
        loaded.undated = Some(Arc::clone(&job.file));
    }
    Ok(())
}

/// Says whether it could, which it cannot while a time waits for its date.
fn finish(loaded: &mut Loaded, job: &Job) -> Result<bool, Error> {
    let finder = CallFinder::new(job);
    let examine = |events: &[Value]| {
        let (mut order, mut calls) = (OrderCheck::default(), Candidates::default());
        for event in fetched(events) {
            if !order.observe(event) && dates::is_waiting(event) {
                return None;
            }
            calls.consider(event, &finder);
        }
        Some((order, calls))
    };
    let events = &loaded.stream.events;
    let ends = loaded.examined.iter().flat_map(|it| [it.rows.start, it.rows.end]);
    let stretches = [0].into_iter().chain(ends).chain([events.len()]).tuples();
    let examined = stretches
        .map(|(start, end)| in_parts(&events[start..end], examine).into_iter().collect())
        .collect::<Option<Vec<Vec<_>>>>();
    let Some(examined) = examined else { return Ok(false) };
    let (mut order, mut calls) = (OrderCheck::default(), Candidates::default());
    let (needs_calls, mut earlier) =
        (loaded.examined.is_empty(), std::mem::take(&mut loaded.examined).into_iter());
    for parts in examined {
        for (later_order, later_calls) in parts {
            order.append(later_order);
            calls.append(later_calls);
        }
        order.append(earlier.next().map(|it| it.order).unwrap_or_default());
    }
    loaded.flaws = order.unreadable(job);
    loaded.warnings.extend(order.into_warnings(job));
    // Nothing asks about the calls of a file that is read in a hurry, and some of them would be missing.
    if needs_calls {
        loaded.stream.calls = calls.resolve(&finder).into();
    }
    sort_events(loaded, job).map(|()| true)
}

fn sort_events(loaded: &mut Loaded, job: &Job) -> Result<(), Error> {
    if job.options.sort && loaded.stream.sort_log(job.watch)? {
        loaded.time.iter_mut().for_each(|time| *time += ", newest first");
    }
    Ok(())
}
