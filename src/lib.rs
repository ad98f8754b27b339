//! Checks contracts against traces: true, false, or unknown with what is missing.

mod diagnostic;
mod syntax;
mod trace;
mod value;
