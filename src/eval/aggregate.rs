//! The few things that a loop can compute.

/// What a loop makes of its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    All,
    Any,
    Count,
    Filter,
    /// The latest value that passes.
    Last,
}

impl Aggregate {
    /// The value of an instance that counts: false for a counterexample, else true.
    pub fn seeks(self) -> bool {
        self != Self::All
    }
}
