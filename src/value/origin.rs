//! Where a value came from.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{Clock, Time, Value, event_time};
use crate::diagnostic::{Location, with_stack};

/// A loaded file, shared by the shapes of all its records.
#[derive(Debug)]
pub struct DataFile {
    /// The path as the user wrote it.
    pub name: String,
    /// What the options of the load say of time.
    pub given_clock: Clock,
    /// What the events showed as well, once all of them were read.
    chosen_clock: OnceLock<Clock>,
}

impl DataFile {
    pub fn new(name: String, given_clock: Clock) -> Arc<Self> {
        Arc::new(Self { name, given_clock, chosen_clock: OnceLock::new() })
    }

    #[inline]
    pub fn clock(&self) -> &Clock {
        self.chosen_clock.get().unwrap_or(&self.given_clock)
    }

    /// Only the first choice counts.
    pub fn choose_clock(&self, clock: Clock) {
        self.chosen_clock.get_or_init(|| clock);
    }
}

impl PartialEq for DataFile {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for DataFile {}

/// A cell, or a line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Cell(usize),
    Line { file: Arc<DataFile>, line: u32 },
}

impl Origin {
    pub fn location(&self) -> Option<Location> {
        match self {
            Self::Cell(_) => None,
            Self::Line { file, line } => Some(Location::point(&*file.name, *line as usize, 1)),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cell(number) => write!(f, "cell {number}"),
            Self::Line { file, line } => write!(f, "{}:{line}", file.name),
        }
    }
}

impl Value {
    /// The first and the last loaded record in a group, a window or the like.
    pub fn end_records(&self) -> Option<[&Self; 2]> {
        let [first, last] = match self {
            Self::Record(record) if record.shape().file().is_some() => return Some([self; 2]),
            Self::Record(record) => {
                let mut ends =
                    record.values().iter().filter_map(|it| with_stack(|| it.end_records()));
                let first = ends.next()?;
                return Some([first[0], ends.next_back().unwrap_or(first)[1]]);
            }
            _ if let Some(partial) = self.partial() => partial.sure_ends()?,
            _ => [self.parts().first()?, self.parts().last()?],
        };
        with_stack(|| match std::ptr::eq(first, last) {
            true => first.end_records(),
            false => Some([first.end_records()?[0], last.end_records()?[1]]),
        })
    }

    /// When it is: itself, an event's time, a group's key, or the end of a window or a pair.
    pub fn moment(&self) -> Option<Time> {
        let as_time = |value: &Self| if let Self::Time(time) = value { Some(*time) } else { None };
        match self {
            Self::Record(record) if record.shape().file().is_some() => event_time(self).ok(),
            Self::Record(record) if let Some(key) = record.get(&"key".into()) => as_time(key),
            _ => (as_time(self).or_else(|| event_time(self.end_records()?[1]).ok()))
                .or_else(|| event_time(self).ok())
                .or_else(|| self.parts().iter().find_map(as_time)),
        }
    }
}
