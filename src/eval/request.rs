//! What to run a program with, and what comes back.

use std::time::{Duration, Instant};

use super::{Logic, Oracle, Step};
use crate::diagnostic::{Warning, Watch};
use crate::universe::Join;
use crate::value::{Truth, Value, Verdict};

/// How a session reads its contracts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub logic: Logic,
    pub is_strict: bool,
    pub is_open_world: bool,
    /// How deep an expression may nest, where a library user wants less than the parser allows.
    pub max_nesting: Option<usize>,
    pub planning: Planning,
}

impl Settings {
    /// A final verdict, which strict mode fails closed.
    pub fn verdict(&self, truth: &Truth) -> Verdict {
        match Verdict::of(truth) {
            Verdict::Unknown if self.is_strict => Verdict::False,
            verdict => verdict,
        }
    }
}

/// When indexes, remembered values and threads are used. It never changes a verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Planning {
    /// Where there is enough data to gain by it.
    #[default]
    Gainful,
    /// The plain loop, which is the reference.
    #[cfg(test)]
    Never,
    #[cfg(test)]
    Always,
}

impl Planning {
    /// Whether to use a means that pays off from `threshold` values up.
    #[inline]
    pub(super) fn applies(self, size: usize, threshold: usize) -> bool {
        match self {
            Self::Gainful => size >= threshold,
            #[cfg(test)]
            Self::Never => false,
            #[cfg(test)]
            Self::Always => true,
        }
    }
}

/// How much of a run is recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    #[default]
    Nothing,
    /// Enough for the witnesses and the residual.
    Brief,
    /// Also every instance of an outermost quantifier, counted.
    Counts,
    /// Also the counts of inner quantifiers, nearest misses, and the bodies of functions.
    Tree,
    /// Also the instances that decided nothing.
    Full,
}

/// The rows to which the outermost quantifier is limited: `rows`, and all from `from` on.
#[derive(Clone, Default)]
pub struct Focus {
    pub rows: Vec<u32>,
    pub from: usize,
}

#[derive(Clone, Default)]
pub struct Request<'a> {
    pub settings: Settings,
    pub detail: Detail,
    /// How many instances of an outermost quantifier to record, if not the usual few.
    pub shown: Option<usize>,
    pub focus: Option<Focus>,
    /// Takes the order of files with equal times as not known, to see whether a verdict rests on it.
    pub doubts_ties: bool,
    pub oracle: Option<&'a dyn Oracle>,
    pub watch: Watch,
    pub deadline: Option<Instant>,
}

pub struct Evaluated {
    pub value: Value,
    pub step: Option<Step>,
    /// The typed arguments and results of its outermost calls.
    pub joins: Vec<Join>,
    pub warnings: Vec<Warning>,
    pub leaned_on_stand_in: bool,
    pub subexpressions: u64,
    pub elapsed: Duration,
}
