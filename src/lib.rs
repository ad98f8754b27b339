//! Checks contracts against traces: true, false, or unknown with what is missing.
//!
//! An [`Expression`] is parsed once and evaluated any number of times, from any thread, against a
//! [`Context`]. A [`Session`] takes the cells that the shell does, `:load` included. With
//! `default-features = false` the crate builds without the terminal's dependencies.
//!
//! # As a proof: unknown means not proven
//!
//! ```
//! use serde_json::json;
//! use tertium::{Context, Expression, Verdict};
//!
//! let post = Expression::parse("result.total == input.price * input.count")?;
//! let context = Context::new().input(json!({"price": 0.1, "count": 3})).explain(true);
//!
//! let proven = post.evaluate(&context.clone().result(json!({"total": 0.3})))?;
//! assert_eq!(proven.verdict(), Verdict::True);
//!
//! let open = post.evaluate(&context.result(json!({"totl": 0.3})))?;
//! assert_eq!(open.verdict(), Verdict::Unknown);
//! assert_eq!(open.reasons()[0].code(), "missing_field");
//! assert_eq!(open.reasons()[0].to_string(), "no field `total` (it has `totl`)");
//! assert_eq!(open.residual().as_deref(), Some("result.total == 0.3"));
//! # Ok::<(), tertium::Error>(())
//! ```
//!
//! # At run time: unknown fails closed
//!
//! ```
//! use serde_json::json;
//! use tertium::{Context, Expression, Verdict};
//!
//! let guard = Expression::parse("not user.banned")?;
//! let checked = guard.evaluate(&Context::new().variable("user", json!({})).strict(true))?;
//! assert_eq!(checked.verdict(), Verdict::False);
//! assert_eq!(checked.reasons()[0].code(), "missing_field");
//! # Ok::<(), tertium::Error>(())
//! ```

// Parts of the lower layers serve only the program.
#![cfg_attr(not(all(feature = "cli", feature = "parquet")), allow(dead_code, unused_imports))]

mod api;
#[cfg(all(feature = "cli", feature = "parquet"))]
#[doc(hidden)]
pub mod binding;
mod chart;
#[cfg(feature = "cli")]
mod cli;
mod completion;
mod cores;
mod diagnostic;
mod eval;
mod explain;
#[cfg(any(test, fuzzing))]
#[path = "../tests/fuzz/mod.rs"]
mod fuzzing;
mod isl;
mod live;
mod patterns;
mod profile;
#[cfg(test)]
#[path = "../tests/properties/mod.rs"]
mod properties;
mod render;
mod session;
mod suggest;
mod syntax;
mod template;
mod trace;
mod universe;
mod value;

pub use api::{
    Adapter, Context, Error, Evaluation, Expression, Interrupter, Outcome, Provenance, Reason,
    Session, Value,
};
#[cfg(feature = "cli")]
pub use cli::run_program;
pub use diagnostic::Location;
pub use eval::Logic;
pub use explain::{Metrics, ValueSource};
#[cfg(fuzzing)]
pub use fuzzing::fuzz;
pub use value::Verdict;
