//! Why a result is what it is: provenance trees, witnesses, residuals and definedness conditions.
//!
//! Nothing here evaluates by itself. It reads the steps that the one evaluator recorded, or builds
//! an expression for that evaluator to answer.

mod answer;
mod cause;
mod definedness;
mod facts;
mod instances;
mod members;
mod notes;
mod one_pass;
mod residual;
mod sorts;
mod subtotal;
mod timeline;
mod tree;
mod triggers;
mod vacuity;
mod witness;

pub use answer::{Answer, Metrics, RangeSummary};
pub use definedness::definedness;
pub use members::members;
pub use one_pass::{OnePass, Sign};
pub use subtotal::Subtotal;
pub use timeline::verdicts_by_event;
pub use tree::{Branch, ValueSource};
pub use vacuity::{count_tested, note_triggers};
pub use witness::{Witness, all_witnesses};
