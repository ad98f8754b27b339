//! Where a value came from.

use std::fmt;
use std::sync::Arc;

use super::TimeField;
use crate::diagnostic::Location;

/// A loaded file, shared by the shapes of all its records.
#[derive(Debug, PartialEq, Eq)]
pub struct DataFile {
    /// The path as the user wrote it.
    pub name: String,
    pub time_field: Option<TimeField>,
}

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
