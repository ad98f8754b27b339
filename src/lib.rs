//! Checks contracts against traces: true, false, or unknown with what is missing.

#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod eval;
mod explain;
mod render;
mod session;
mod syntax;
mod trace;
mod universe;
mod value;

#[cfg(feature = "cli")]
pub use cli::run_program;
