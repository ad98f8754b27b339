//! The choices that a plan is made for.

use super::Logic;
use crate::value::{Truth, Verdict};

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
    CostBased,
    /// The plain loop, which is the reference.
    #[cfg(test)]
    Never,
    #[cfg(test)]
    Always,
}

impl Planning {
    /// Whether to use a means that always pays off.
    #[inline]
    pub(super) fn is_on(self) -> bool {
        self.applies(0, 0)
    }

    /// Whether to use a means that pays off from `threshold` values up.
    #[inline]
    pub(super) fn applies(self, size: usize, threshold: usize) -> bool {
        match self {
            Self::CostBased => size >= threshold,
            #[cfg(test)]
            Self::Never => false,
            #[cfg(test)]
            Self::Always => true,
        }
    }
}
