//! Whether events are in order of time, and putting them in it.
//!
//! The check runs on each chunk while its events are still in the cache; a [`Timeline`] keeps just
//! enough to be joined to the next.

use super::builder::line_of;
use super::flaws::{Flaw, Flaws};
use super::job::Job;
use crate::diagnostic::{Error, Warning, Watch, counted};
use crate::value::{Time, Value, event_time};

const BACKWARDS: Flaw = Flaw { noun: "event", fate: "out of order" };
const UNREADABLE_TIME: Flaw = Flaw { noun: "event", fate: "with an unreadable time" };

#[derive(Default)]
pub struct Timeline {
    /// The first time, with its line.
    first: Option<(Time, u32)>,
    last: Option<Time>,
    backwards: Flaws,
    unreadable: Flaws,
    untimed: usize,
}

impl Timeline {
    #[inline]
    pub fn observe(&mut self, event: &Value) {
        if matches!(event.time_field(), None | Some(Value::Null | Value::Unknown(_))) {
            self.untimed += 1;
            return;
        }
        let line = line_of(event, 1);
        match event_time(event) {
            Ok(time) => self.step(time, line),
            Err(unknown) => self.unreadable.note(UNREADABLE_TIME, line, || {
                unknown.reasons().iter().map(|reason| reason.cause.to_string()).collect()
            }),
        }
    }

    #[inline]
    fn step(&mut self, time: Time, line: u32) {
        self.first.get_or_insert((time, line));
        if let Some(last) = self.last.replace(time)
            && time < last
        {
            let detail =
                || format!("time runs back from {last} to {time}; `--sort` orders by time");
            self.backwards.note(BACKWARDS, line, detail);
        }
    }

    pub fn append(&mut self, mut later: Self) {
        if let Some((time, line)) = later.first {
            self.step(time, line);
            self.last = later.last;
        }
        self.backwards.append(&mut later.backwards);
        self.unreadable.append(&mut later.unreadable);
        self.untimed += later.untimed;
    }

    pub fn into_warnings(self, job: &Job) -> Vec<Warning> {
        let options = job.options;
        let mut warnings = self.unreadable.into_warnings(job);
        if self.first.is_none() && warnings.is_empty() {
            if let Some(name) = &options.time_field {
                warnings.push(job.warning(1, format!("no event has a time in `{name}`")));
            } else if options.sort {
                let message = "no event has a time to sort by; name its field with `--time`";
                warnings.push(job.warning(1, message));
            }
        }
        if !options.sort {
            warnings.extend(self.backwards.into_warnings(job));
        } else if self.first.is_some() && self.untimed > 0 {
            let untimed = counted(self.untimed, "event");
            let fate = "keeps each behind the one before it";
            let message = format!("`--sort` cannot place {untimed} with no time, and {fate}");
            warnings.push(job.warning(1, message));
        }
        warnings
    }
}

/// With the day in one field and the time of day in another, either alone would mislead.
pub fn split_time(event: &Value, job: &Job) -> Option<Warning> {
    let used = event.time_field().filter(|_| job.options.time_field.is_none())?;
    let record = event.record().ok()?;
    let field_that =
        |fits: fn(&str) -> bool| record.fields().find(|(_, value)| value.text().is_ok_and(fits));
    let (day, day_value) = field_that(|text| {
        !text.contains(':')
            && text.contains(['-', '/', '.'])
            && Time::parse(&format!("{text} 00:00")).is_ok()
    })?;
    let (clock, clock_value) = field_that(|text| {
        text.contains(':') && Time::parse(&format!("2000-01-01 {text}")).is_ok()
    })?;
    let message = format!(
        "the time seems to be split in two fields; to read both, add `--time {day},{clock}`"
    );
    [day_value, clock_value]
        .into_iter()
        .any(|value| std::ptr::eq(value, used))
        .then(|| job.warning(record.line(), message))
}

/// A stable sort, in which an event with no readable time stays behind the one before it.
pub fn sort_by_time(events: &mut Vec<Value>, watch: &Watch) -> Result<(), Error> {
    let mut timed = Vec::with_capacity(events.len());
    let mut time = None;
    for event in events.drain(..) {
        watch.check()?;
        time = event.time_field().and_then(|_| event_time(&event).ok()).or(time);
        timed.push((time, event));
    }
    timed.sort_by_key(|&(time, _)| time);
    events.extend(timed.into_iter().map(|(_, event)| event));
    Ok(())
}
