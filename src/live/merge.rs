//! Puts the events of live logs in order of time, and tells how far time has surely come.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::part::time_of;
use super::stored::{Restorer, Stored};
use crate::diagnostic::{Error, Warning, counted};
use crate::trace::{Arrivals, InOrder, RawLines, is_loss};
use crate::value::{Code, Duration, List, Origin, Unknown, Value};

/// What is known, apart from the events, of how far the logs have come.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The earliest time that a log with unread lines has reached. The inner `None` is before any.
    pub backlog: Option<Option<i128>>,
    /// What time it is for the logs, if a clock is to be asked.
    pub clock: Option<i128>,
}

/// Holds each event until no earlier one can come.
#[derive(Default)]
pub struct Merger {
    lateness: i128,
    /// Without this the order of the one log stands, as it does for `check`.
    sorts: bool,
    /// Each with its time, or that of the one before it.
    waiting: Vec<(Option<i128>, Value)>,
    /// Those that need not wait.
    passing: List,
    raw: Vec<Arc<RawLines>>,
    times: Times,
}

/// The times that a merger goes by, in nanoseconds.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Times {
    /// The latest of each log.
    of_logs: Vec<Option<i128>>,
    /// The latest of the events that came last. One with a wild time does not close deadlines for ever.
    recent: Option<i128>,
    /// Up to here events have been let go.
    passed: Option<i128>,
    late_count: usize,
}

/// [`Merger`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedMerger {
    times: Times,
    waiting: Stored,
    waiting_times: Vec<Option<i128>>,
}

/// An event that has not come in order of time.
pub struct Stray {
    pub event: Value,
    /// `None` if even its place among the others is wrong or a guess.
    pub time: Option<i128>,
    pub why: Unknown,
}

impl Merger {
    /// So many late events get a warning each.
    const NAMED_LATE: usize = 3;

    pub fn new(lateness: i128, sorts: bool) -> Self {
        Self { lateness, sorts: sorts || lateness > 0, ..Self::default() }
    }

    pub fn sort(&mut self) {
        self.sorts = true;
    }

    /// From now on an event is late only by the other events.
    pub fn set_back(&mut self) {
        self.times.passed = self.times.passed.min(self.latest().map(|time| time - self.lateness));
    }

    pub fn latest(&self) -> Option<i128> {
        self.times.of_logs.iter().copied().max().flatten()
    }

    pub fn take(
        &mut self,
        arrivals: &mut Arrivals,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Stray>, Error> {
        let log = arrivals.log;
        if self.times.of_logs.len() <= log {
            self.times.of_logs.resize(log + 1, None);
        }
        self.raw.extend(arrivals.raw.clone());
        let (mut latest, mut recent, mut strays) = (self.times.of_logs[log], None, Vec::new());
        let is_punctual = |it: &InOrder| Some(it.first.nanos()) >= self.due(latest);
        if let Some(order) = arrivals.order.filter(|it| !self.sorts && is_punctual(it)) {
            self.times.recent = Some(order.last.nanos());
            self.times.of_logs[log] = latest.max(self.times.recent);
            self.passing.append(arrivals.stream.events.clone());
            return Ok(strays);
        }
        arrivals.restore_times()?;
        let (events, mut previous) = (&arrivals.stream.events, latest);
        for event in events.iter() {
            let time = time_of(event);
            match (time, self.due(latest)) {
                (Some(time), Some(due)) if time < due => {
                    strays.extend(self.note_late(event, time, due + self.lateness - time, warnings))
                }
                (None, _) if self.sorts && !is_loss(event) => {
                    let why = "merging had to guess the place of an event with no time";
                    let why = Unknown::because(Code::NoData, why).found_at(|| event.origin());
                    strays.push(Stray { event: event.clone(), time, why });
                }
                _ => {}
            }
            (latest, recent, previous) = (latest.max(time), recent.max(time), time.or(previous));
            if self.sorts {
                self.waiting.push((previous, event.clone()));
            }
        }
        if !self.sorts {
            self.passing.append(events.clone());
        }
        (self.times.of_logs[log], self.times.recent) = (latest, recent.or(self.times.recent));
        Ok(strays)
    }

    /// An event is late if it is before this, in a log that has come to `latest`.
    fn due(&self, latest: Option<i128>) -> Option<i128> {
        latest.map(|latest| latest - self.lateness).max(self.times.passed)
    }

    /// `None` if it can still be put in its place.
    fn note_late(
        &mut self,
        event: &Value,
        time: i128,
        by: i128,
        warnings: &mut Vec<Warning>,
    ) -> Option<Stray> {
        let by = Duration::from_nanos(by).map_or_else(|_| "ages".to_owned(), Duration::rounded);
        let message = format!("an event came {by} late, which is more than `--lateness` allows");
        self.times.late_count += 1;
        if self.times.late_count <= Self::NAMED_LATE {
            let place = event.origin().as_ref().and_then(Origin::location);
            warnings.push(place.into_iter().fold(Warning::new(&message), Warning::at));
        }
        let why = Unknown::saying(Code::NoData, message).found_at(|| event.origin());
        let time = Some(time).filter(|&time| self.times.passed > Some(time))?;
        Some(Stray { event: event.clone(), time: Some(time).filter(|_| !self.sorts), why })
    }

    /// No event that is still to be let go is earlier than this.
    pub fn now(&self, Progress { backlog, clock }: Progress) -> Option<i128> {
        let reached = match backlog {
            _ if !self.sorts => self.times.recent.max(clock.filter(|_| backlog.is_none())),
            Some(behind) => self.latest().min(behind),
            None => self.latest().max(clock),
        };
        reached.map(|time| time - self.lateness)
    }

    /// The events up to `now`, or with `all` the later ones too, and their text.
    pub fn release(&mut self, now: Option<i128>, all: bool) -> (List, Vec<Arc<RawLines>>) {
        self.times.passed = self.times.passed.max(now);
        let (mut events, raw) = (std::mem::take(&mut self.passing), self.raw.clone());
        self.waiting.sort_by_key(|(time, _)| *time);
        let ready = self.waiting.partition_point(|(time, _)| all || *time <= now);
        if ready > 0 {
            events.append(self.waiting.drain(..ready).map(|(_, event)| event).collect());
        }
        self.raw.retain(|lines| self.waiting.iter().any(|(_, event)| lines.has(event)));
        (events, raw)
    }

    pub fn summary(&self) -> Option<Warning> {
        let count = Some(self.times.late_count).filter(|&count| count > Self::NAMED_LATE)?;
        Some(Warning::new(format!(
            "in all, {} came later than `--lateness` allows",
            counted(count, "event")
        )))
    }

    pub fn save(&self) -> SavedMerger {
        let events: Vec<_> = self.waiting.iter().map(|(_, event)| event.clone()).collect();
        let waiting_times = self.waiting.iter().map(|(time, _)| *time).collect();
        SavedMerger {
            times: self.times.clone(),
            waiting: Stored::of_events(&events, &self.raw),
            waiting_times,
        }
    }

    pub fn restore(&mut self, saved: SavedMerger, restorer: &mut Restorer) -> Option<()> {
        self.waiting =
            saved.waiting_times.into_iter().zip(restorer.values(saved.waiting)?).collect();
        self.times = saved.times;
        Some(())
    }
}
