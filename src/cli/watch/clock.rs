//! `--clock wall`: what time it is for a log that has gone quiet.

use std::time::{SystemTime, UNIX_EPOCH};

use crate::diagnostic::Warning;
use crate::value::{Duration, Era, SECOND};

/// A line that is this far from the machine's time when it is written has another zone or clock.
const MOST_SKEW: i128 = 600 * SECOND;
/// A line is written a moment after its time, which many logs also cut to the second.
const WRITING_TIME: i128 = 3 * SECOND / 2;

/// The machine's clock, set to the log's where the two disagree.
#[derive(Default)]
pub struct WallClock {
    /// The latest time in the log when this was last read.
    latest: Option<i128>,
    /// Whether all that the log held at the start was read, so that a new event is a fresh one.
    is_caught_up: bool,
    /// How far the machine is ahead of the log.
    skew: i128,
}

impl WallClock {
    /// All that a pipe gives is fresh, since nothing shows when it was written.
    pub fn new(has_files: bool) -> Self {
        Self { is_caught_up: !has_files, ..Self::default() }
    }

    /// Whether time is counted from the log's latest event.
    pub fn is_set_back(&self) -> bool {
        self.skew > 0
    }

    /// No line that is still to come is earlier. In nanoseconds. `None` until some event has had a time.
    pub fn read(
        &mut self,
        latest: Option<i128>,
        has_backlog: bool,
    ) -> (Option<i128>, Option<Warning>) {
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as i128;
        let mut warning = None;
        if let Some(time) = latest.filter(|_| latest != self.latest) {
            let lacks_date = Era::of(time) != Era::Dated;
            let is_off = self.is_caught_up && (now - time).abs() > MOST_SKEW;
            self.skew = if lacks_date || is_off || time > now { now - time } else { 0 };
            // A watch that has fallen behind is no sign of another clock.
            let is_news = is_off && !lacks_date && !has_backlog;
            let by = Duration::from_nanos(self.skew.abs()).ok().filter(|_| is_news);
            warning = by.map(|by| {
                Warning::new(format!(
                    "the log's times are off this machine's clock, by {}, so time is counted from \
                     its latest event; `--zone` names the zone of times that have none",
                    by.rounded()
                ))
            });
        }
        self.latest = latest;
        self.is_caught_up |= !has_backlog;
        (latest.map(|_| now - self.skew - WRITING_TIME), warning)
    }
}
