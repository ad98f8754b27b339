//! Checks contracts against traces: true, false, or unknown with what is missing.

mod diagnostic;
mod eval;
mod syntax;
mod trace;
mod universe;
mod value;
