//! What flags choose for a whole session.

use std::time::Duration;

use crate::eval::Settings;

/// These stay as they are, while the settings that they start with can be changed by a cell.
#[derive(Clone, Default)]
pub struct Options {
    pub settings: Settings,
    pub timeout: Option<Duration>,
    /// In bytes, for the whole process. It is the program that holds a session to it.
    pub max_memory: Option<u64>,
    /// Whether every verdict comes with its tree.
    pub explains: bool,
    /// Whether a witness is printed with all that is in it, as in JSON.
    pub prints_values: bool,
    /// Spares loads the digest and the summary, where nobody will see them.
    pub is_quiet: bool,
    /// Whether bare expressions are invariants, and none is evaluated before `:check`.
    pub is_gate: bool,
}
