//! The flags of single commands, and the values that flags take.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

/// The flags that only `watch` takes.
#[derive(Args)]
#[command(next_help_heading = "Options for watching")]
pub struct WatchFlags {
    /// Pass over what the files hold already
    #[arg(long)]
    pub from_end: bool,
    /// Allow events to be this much out of order, such as 5s
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    pub lateness: Option<Duration>,
    /// What shows that a deadline has passed
    #[arg(long, value_name = "WHICH", default_value = "events")]
    pub clock: ClockKind,
    /// Stop at the first violation
    #[arg(long)]
    pub fail_fast: bool,
    /// Keep the watch's place in this file, and go on from there after a restart
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
}

/// What `--clock` can name.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ClockKind {
    /// A later event
    Events,
    /// Also this machine's clock, for a log that has gone quiet
    Wall,
}

/// A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().or_else(|| {
        crate::value::Duration::parse(text).ok().map(|length| length.nanos() as f64 / 1e9)
    });
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a duration, such as 10s or 500ms".to_owned())
}
