//! When each event happened, and how a claim allows for the ragged ends of a log.

use itertools::Itertools;

use super::rounding::{allowance, round_duration_up, round_up};
use crate::cores::in_parts;
use crate::value::{Duration, SECOND, Value, event_time, fetched};

/// A function that claims call: its name, and what follows that in its declaration. An event with no
/// time does not show that a log goes on.
pub const ENDS_WITHIN: (&str, &str) =
    ("log_ends_within", "(d) = not ((eventually beyond d: true) ?? false)");
pub const STARTS_WITHIN: (&str, &str) =
    ("log_starts_within", "(d) = not ((once beyond d: true) ?? false)");

/// Which way from an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Before,
    After,
}

/// Distances are in nanoseconds, or in events if the log has no times.
pub struct Timeline {
    /// For each event, from the earliest. NaN where it has no time.
    instants: Vec<f64>,
    pub span: f64,
    pub has_times: bool,
    /// The least distance that can be told from none.
    resolution: f64,
}

impl Timeline {
    pub fn of(events: &[Value]) -> Self {
        let times = in_parts(events, |part| {
            fetched(part).map(|it| Some(event_time(it).ok()?.nanos())).collect_vec()
        })
        .concat();
        let timed = || times.iter().flatten();
        let (first, last) =
            timed().minmax().into_option().map_or((0, 0), |(first, last)| (*first, *last));
        if first == last || timed().count() * 10 < times.len() * 9 {
            let instants = (0..events.len()).map(|position| position as f64).collect();
            return Self { instants, span: events.len() as f64, has_times: false, resolution: 1.0 };
        }
        let units = [86_400 * SECOND, 60 * SECOND, SECOND, SECOND / 1_000];
        let resolution = units
            .into_iter()
            .find(|unit| timed().take(1_000).all(|time| (time - first) % unit == 0));
        let instants =
            times.iter().map(|time| time.map_or(f64::NAN, |time| (time - first) as f64)).collect();
        Self {
            instants,
            span: (last - first) as f64,
            has_times: true,
            resolution: resolution.unwrap_or(1) as f64,
        }
    }

    pub fn at(&self, position: u32) -> f64 {
        self.instants[position as usize]
    }

    /// How much of the log lies that way from an event.
    pub fn room(&self, position: u32, direction: Direction) -> f64 {
        if direction == Direction::Before {
            self.at(position)
        } else {
            self.span - self.at(position)
        }
    }

    /// A round distance that is well beyond all of `sorted`.
    pub fn reach(&self, sorted: &[f64]) -> f64 {
        let generous = sorted[sorted.len() - 1] * allowance(sorted) + self.resolution;
        if self.has_times { round_duration_up(generous) } else { round_up(generous) }
    }

    /// That `variable` is within `reach` of the end of the log that lies this way.
    pub fn excuse(&self, variable: &str, reach: f64, direction: Direction) -> String {
        match (self.has_times, direction) {
            (true, Direction::Before) => format!("{}({})", STARTS_WITHIN.0, duration(reach)),
            (true, Direction::After) => format!("{}({})", ENDS_WITHIN.0, duration(reach)),
            (false, Direction::Before) => format!("position({variable}) <= {reach}"),
            (false, Direction::After) => format!("position({variable}) + {reach} >= count(trace)"),
        }
    }
}

/// As a claim has it.
pub fn duration(nanos: f64) -> String {
    // The round figures are whole milliseconds, which a float of nanoseconds only comes near.
    let whole =
        if nanos >= 1e6 { (nanos / 1e6).round() as i128 * 1_000_000 } else { nanos as i128 };
    Duration::from_nanos(whole)
        .map_or_else(|_| "unknown".to_owned(), |it| Value::Duration(it).to_string())
}
