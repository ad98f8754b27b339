//! Bytes to events and calls.
//!
//! A reader never drops or guesses in silence: what it cannot read becomes an unknown or an error,
//! and what it had to assume becomes a warning.

mod batch;
mod builder;
mod bytes;
mod calls;
mod csv;
mod flaws;
mod har;
mod isl;
mod job;
mod json;
mod order;
mod otlp;
mod sniff;
mod stream;
mod summary;
#[cfg(test)]
mod tests;
mod workers;

use std::path::PathBuf;

use foldhash::HashSet;

pub use stream::Stream;
pub use summary::{FieldSummary, Summary, summarize};

use self::bytes::{Chunks, Stored};
use self::job::Job;
use self::sniff::Syntax;
use crate::diagnostic::{Error, Warning, Watch};
use crate::value::{Record, Text, TimeField};

pub const DEFAULT_MAX_INPUT: u64 = 4 << 30;

#[derive(Clone, Debug)]
pub enum Input {
    /// `name` is the path as the user wrote it.
    File {
        path: PathBuf,
        name: String,
    },
    Stdin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    JsonLines,
    Json,
    Csv,
    Tsv,
    Otlp,
    Har,
    Isl,
}

impl Format {
    /// Each format's name after `--format`.
    pub const NAMES: [(&str, Self); 7] = [
        ("jsonl", Self::JsonLines),
        ("json", Self::Json),
        ("csv", Self::Csv),
        ("tsv", Self::Tsv),
        ("otlp", Self::Otlp),
        ("har", Self::Har),
        ("isl-trace", Self::Isl),
    ];
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub format: Option<Format>,
    pub columns: Option<Vec<String>>,
    pub time_field: Option<TimeField>,
    /// Columns to read as text, however much they look like numbers.
    pub text_columns: Vec<Text>,
    /// An event that names one of these is a call even if it has no input.
    pub operations: HashSet<Text>,
    /// Strings to read as redacted.
    pub unknown: Vec<String>,
    pub sort: bool,
    /// `--as`: the values are records and not events, so a lone object is one of them.
    pub is_reference: bool,
    /// The most bytes to read, after gzip. `None` is [`DEFAULT_MAX_INPUT`].
    pub max_input: Option<u64>,
    pub wants_digest: bool,
}

/// What one file held.
#[derive(Debug, Default)]
pub struct Loaded {
    /// Such as `JSON Lines, gzip`.
    pub format: String,
    pub stream: Stream,
    /// The keys of a context, or of the object around a wrapped array.
    pub variables: Option<Record>,
    pub is_context: bool,
    pub warnings: Vec<Warning>,
    /// Bytes read, after gzip.
    pub size: u64,
    /// The SHA-256 of the file as stored.
    pub digest: Option<[u8; 32]>,
}

pub const CALL_FIELDS: [&str; 9] =
    ["op", "input", "result", "error", "success", "before", "after", "time", "duration"];

pub fn read(input: &Input, options: &ReadOptions, watch: &Watch) -> Result<Loaded, Error> {
    let job = Job::new(input, options, watch);
    load(Stored::open(input, &job)?, &job)
}

/// A script or a spec, in whatever encoding it was saved. Every line ends in `\n` alone.
pub fn read_text(input: &Input) -> Result<(String, Vec<Warning>), Error> {
    let (options, watch) = (ReadOptions::default(), Watch::default());
    let job = Job::new(input, &options, &watch);
    let mut stored = Stored::open(input, &job)?;
    let mut chunks = Chunks::new(&mut stored, &job)?;
    Ok((chunks.whole_text()?, chunks.warnings()))
}

fn load(mut stored: Stored, job: &Job) -> Result<Loaded, Error> {
    let mut chunks = Chunks::new(&mut stored, job)?;
    let mut loaded = match sniff::syntax(&chunks.head()?, job)? {
        Syntax::Json(layout) => json::read(layout, &mut chunks, job)?,
        Syntax::Table(dialect) => csv::read(&dialect, &mut chunks, job)?,
    };
    for layer in chunks.layers() {
        loaded.format = format!("{}, {layer}", loaded.format);
    }
    loaded.warnings.splice(0..0, chunks.warnings());
    drop(chunks);
    if loaded.stream.events.is_empty() && !loaded.is_context {
        let noun = if job.options.is_reference { "records" } else { "events" };
        loaded.warnings.push(job.warning(1, format!("the file holds no {noun}")));
    }
    let (size, digest) = stored.finish();
    Ok(Loaded { size, digest, ..loaded })
}
