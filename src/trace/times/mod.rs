//! What follows once a file's events are read: which field has their time, whether they are in
//! order, and which of them are calls.
//!
//! A file whose times lack their year waits for `dates`, since the year may come from a file that
//! is yet to be read.

mod choice;
mod dates;
mod order;
mod years;

use std::sync::Arc;

pub use choice::{bears_on_time, may_be_split};
pub use dates::{complete_dates, span_of};
pub use order::{OrderCheck, UNREADABLE_TIME, sort_by_time};

use super::Loaded;
use super::calls::{CallFinder, Candidates};
use super::job::Job;
use crate::cores::in_parts;
use crate::diagnostic::Error;
use crate::value::Value;

pub fn settle(loaded: &mut Loaded, job: &Job) -> Result<(), Error> {
    let choice = choice::choose(&loaded.stream.events, job);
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
        for event in events {
            if !order.observe(event) && dates::is_waiting(event) {
                return None;
            }
            calls.consider(event, &finder);
        }
        Some((order, calls))
    };
    let (mut order, mut calls) = (OrderCheck::default(), Candidates::default());
    for part in in_parts(&loaded.stream.events, examine) {
        let Some((later_order, later_calls)) = part else { return Ok(false) };
        order.append(later_order);
        calls.append(later_calls);
    }
    loaded.warnings.extend(order.into_warnings(job));
    loaded.stream.calls = calls.resolve(&finder).into();
    sort_events(loaded, job).map(|()| true)
}

fn sort_events(loaded: &mut Loaded, job: &Job) -> Result<(), Error> {
    if job.options.sort && loaded.stream.sort_log(job.watch)? {
        loaded.time.iter_mut().for_each(|time| *time += ", newest first");
    }
    Ok(())
}
