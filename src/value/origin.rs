//! Where a value came from.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::Clock;
use crate::diagnostic::Location;

/// A loaded file, shared by the shapes of all its records.
#[derive(Debug)]
pub struct DataFile {
    /// The path as the user wrote it.
    pub name: String,
    /// What the options of the load say of time.
    given_clock: Clock,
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
