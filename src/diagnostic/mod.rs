//! Places in text, what can go wrong there, and how long work is stopped.
//!
//! A span keeps its source alive, so an error or a reason can be shown long after the cell
//! that it points into has gone.

mod error;
mod size;
mod span;
mod suggest;
mod watch;
mod wording;

pub use error::{Error, ErrorCode, Place, Remedy, Warning};
pub use size::{parse_size, size_text};
pub use span::{Location, Source, Span};
pub use suggest::{closest, did_you_mean};
pub use watch::Watch;
pub use wording::{counted, grouped};

/// How deep source text, and any value, may nest.
pub const MAX_NESTING: usize = 1_000;

/// Runs one level of a recursive pass, on a fresh piece of stack if the thread's own is low.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 * 1024, 8 * 1024 * 1024, level)
}
