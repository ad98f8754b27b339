//! The three answers.

use std::fmt;

use super::Unknown;

/// True, false, or unknown with its reasons. As a `Result`, `?` passes an unknown on.
pub type Truth = Result<bool, Unknown>;

/// A value read as a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The data shows that it holds.
    True,
    /// The data shows that it does not hold.
    False,
    /// The data does not decide it.
    Unknown,
}

impl Verdict {
    pub(crate) fn of(truth: &Truth) -> Self {
        match truth {
            Ok(true) => Self::True,
            Ok(false) => Self::False,
            Err(_) => Self::Unknown,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::True => "true",
            Self::False => "false",
            Self::Unknown => "unknown",
        })
    }
}
