//! Whether events are in order of time, and putting them in it.
//!
//! Stretches of a file are checked apart, and an [`OrderCheck`] keeps just enough to be joined to
//! the next.

use crate::cores::in_parts;
use crate::diagnostic::{Error, Warning, Watch, counted};
use crate::trace::builder::line_of;
use crate::trace::flaws::{Flaw, Flaws};
use crate::trace::job::Job;
use crate::value::{List, Time, Value, event_time, fetched};

const BACKWARDS: Flaw = Flaw { noun: "event", fate: "out of order" };
pub const UNREADABLE_TIME: Flaw = Flaw { noun: "event", fate: "with an unreadable time" };

/// Watches events go by for times that run backwards, or are missing.
#[derive(Default)]
pub struct OrderCheck {
    /// The first time, with its line.
    first: Option<(Time, u32)>,
    pub last: Option<Time>,
    backwards: Flaws,
    unreadable: Flaws,
    untimed: usize,
}

impl OrderCheck {
    /// Says whether the event has a time as it stands.
    #[inline]
    pub fn observe(&mut self, event: &Value) -> bool {
        match event {
            Value::Record(record) if let Some(time) = record.plain_time() => {
                self.step(time, record.line());
                true
            }
            _ => self.observe_written(event),
        }
    }

    #[inline(never)]
    fn observe_written(&mut self, event: &Value) -> bool {
        let written = match event {
            Value::Record(record) => record.clock().written(event).map(|time| (record, time)),
            _ => None,
        };
        let is_there = |time: &Value| !matches!(time, Value::Null | Value::Unknown(_));
        let Some((record, written)) = written.filter(|(_, time)| is_there(time)) else {
            self.untimed += 1;
            return false;
        };
        let time = record.clock().read(&written);
        match &time {
            Ok(time) => self.step(*time, record.line()),
            Err(why) => self.unreadable.note(UNREADABLE_TIME, line_of(event, 1), || why.causes()),
        }
        time.is_ok() && !matches!(record.hidden(), Some(Value::Text(_)))
    }

    #[inline(always)]
    pub fn step(&mut self, time: Time, line: u32) {
        self.first.get_or_insert((time, line));
        if let Some(last) = self.last.replace(time)
            && time < last
        {
            self.run_back(last, time, line);
        }
    }

    #[cold]
    fn run_back(&mut self, last: Time, time: Time, line: u32) {
        let detail = || format!("time runs back from {last} to {time}; `--sort` orders by time");
        self.backwards.note(BACKWARDS, line, detail);
    }

    /// The first and the last time, unless one runs back.
    pub fn span(&self) -> Option<[Time; 2]> {
        self.backwards.is_empty().then_some([self.first?.0, self.last?])
    }

    pub fn is_all_readable(&self) -> bool {
        self.unreadable.is_empty()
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

    /// In a file that is followed, unreadable times are left to its follower, which adds them up.
    pub fn unreadable(&self, job: &Job) -> Flaws {
        if job.is_followed { self.unreadable.clone() } else { Flaws::default() }
    }

    pub fn into_warnings(self, job: &Job) -> Vec<Warning> {
        let (options, has_none) = (job.options, self.first.is_none() && self.unreadable.is_empty());
        let mut warnings =
            if job.is_followed { Vec::new() } else { self.unreadable.into_warnings(job) };
        if has_none {
            if let Some(name) = &options.time_field {
                warnings.push(job.warning(1, format!("no event has a time in `{name}`")));
            } else if options.sort {
                let message = "no event has a time to sort by; name its field with `--time`";
                warnings.push(job.warning(1, message));
            }
        }
        if job.is_followed {
            return warnings;
        } else if !options.sort {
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

/// A stable sort, in which an event with no readable time stays behind the one before it. Says whether
/// all have one.
pub fn sort_by_time(events: &mut List, watch: &Watch) -> Result<bool, Error> {
    let mut times = times_of(events);
    let are_timed = times.iter().all(Option::is_some);
    watch.check()?;
    (1..times.len()).for_each(|row| times[row] = times[row].or(times[row - 1]));
    if !times.is_sorted() {
        let mut rows: Vec<u32> = (0..times.len() as u32).collect();
        rows.sort_by_key(|&row| times[row as usize]);
        *events = events.picked(&rows);
    }
    watch.check().map(|()| are_timed)
}

pub fn times_of(events: &[Value]) -> Vec<Option<Time>> {
    let read =
        |part: &[Value]| fetched(part).map(|event| event_time(event).ok()).collect::<Vec<_>>();
    in_parts(events, read).concat()
}
