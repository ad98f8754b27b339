//! Checks clauses against a trace that is still growing, in bounded memory where they allow it.
//!
//! The [`Monitor`] takes events, puts them in order of time with a `Merger`, and hands them to each
//! [`Clause`]. A clause is made of parts, and each part is followed in one of three ways:
//!
//! | Part | Follows | Keeps |
//! |---|---|---|
//! | `Instances` | A claim about every event or call | The pending instances, and the events that a search could find |
//! | `Sliding` | A claim about every window or pair of neighbours | The latest window, or each group's last event |
//! | `Keys` | `unique` | The keys |
//!
//! All three ask the one evaluator, in rounds. A round runs the plan on what is new or was pending, with
//! a [`Frontier`](crate::eval::Frontier) that leaves open whatever later events could change.

mod clause;
mod form;
mod held;
mod instances;
mod keys;
mod merge;
mod monitor;
mod part;
mod sliding;
mod slim;
mod spelling;
mod stored;

pub use clause::{Clause, Need, Standing};
pub use merge::Progress;
pub use monitor::{Ending, Finding, Monitor, SavedMonitor};
pub use stored::{Restorer, Stored};

/// A table is left as it is until it has gained so many rows.
const WORTH_FORGETTING: usize = if cfg!(test) { 2 } else { 4_096 };
