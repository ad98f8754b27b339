//! The way by which events can be checked while their file is still being read.

use std::sync::Arc;

use crate::value::{Distinctions, List, Value};

/// Whoever will ask about the events, if they can do so a stretch at a time.
pub trait Sieve: Sync {
    /// Sees the first events of a file, and says whether it can take the rest.
    fn start(&self, first: &[Value]) -> bool;

    /// Takes in a stretch that starts on `line`, or refuses it, in which case that must be kept.
    /// Stretches come in any order.
    fn absorbs(&self, events: &List, line: u32) -> bool;

    /// What it tells events apart by, unless no two are alike to it.
    fn distinctions(&self) -> Option<Arc<Distinctions>>;

    /// As [`Self::absorbs`]. `None` if it has to see the events one by one.
    fn absorbs_condensed(&self, stretch: &Condensed, line: u32) -> Option<bool>;
}

/// A stretch in which one event stands for all that are like it.
pub struct Condensed {
    pub by: Arc<Distinctions>,
    /// The events that have few like them.
    pub rare: List,
    /// The first of each other sort, with how many there are of it.
    pub common: Vec<(Value, usize)>,
}
