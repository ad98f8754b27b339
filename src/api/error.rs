//! The public error.

use std::fmt;

use crate::diagnostic::{self, Location, Place};

/// A mistake in the text, or a file that cannot be read. A gap in the data is never an error.
///
/// ```
/// let error = tertium::Expression::parse("lenght(name) > 0").unwrap_err();
/// assert_eq!(error.code(), "name");
/// assert_eq!(error.to_string(), "expression:1:1: there is no function `lenght`; did you mean `length`?");
/// ```
#[derive(Clone, Debug)]
pub struct Error(pub(crate) diagnostic::Error);

impl Error {
    /// `syntax`, `name`, `type`, `io`, `format`, `limit` or `interrupted`.
    pub fn code(&self) -> &'static str {
        self.0.code().name()
    }

    /// Where it is.
    pub fn location(&self) -> Option<Location> {
        self.0.place().map(Place::location)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
