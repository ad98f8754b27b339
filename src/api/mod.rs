//! The library's facade. Whatever is public stays supported, so each type wraps an inner one and
//! shows only what a caller needs.

mod adapter;
mod error;
mod evaluation;
mod expression;
mod plans;
mod session;
mod value;

pub use adapter::Adapter;
pub use error::Error;
pub use evaluation::{Evaluation, Provenance, Reason};
pub use expression::{Context, Expression};
pub use session::{Interrupter, Outcome, Session};
pub use value::Value;
