//! Tests of the real binary. `TERTIUM_BLESS=1` rewrites the generated parts of the manual.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, clippy::panic)]

#[cfg(unix)]
mod cases;
mod check;
mod command_line;
mod export;
mod faults;
mod isl;
mod limits;
mod manual;
mod messages;
mod notebook;
#[cfg(unix)]
mod picture;
mod plans;
#[cfg(unix)]
mod prompt;
mod scale;
mod sessions;
mod slips;
mod soundness;
mod sql;
mod suggest;
mod support;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod watch;
