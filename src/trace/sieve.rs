//! The way by which events can be checked while their file is still being read.

use crate::value::{List, Value};

/// Whoever will ask about the events, if they can do so a stretch at a time.
pub trait Sieve: Sync {
    /// Sees the first events of a file, and says whether it can take the rest.
    fn start(&self, first: &[Value]) -> bool;

    /// Takes in a stretch that starts on `line`, or refuses it, in which case that must be kept.
    /// Stretches come in any order.
    fn absorbs(&self, events: &List, line: u32) -> bool;
}
