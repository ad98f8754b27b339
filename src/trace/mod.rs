//! Bytes to events and calls.
//!
//! A reader never drops or guesses in silence: what it cannot read becomes an unknown or an error,
//! and what it had to assume becomes a warning.

mod batch;
mod bodies;
mod builder;
mod bytes;
mod calls;
mod conversion;
mod csv;
mod flaws;
mod follow;
mod formats;
mod har;
mod isl;
mod jaeger;
mod job;
mod json;
mod keys;
mod lines;
mod names;
mod otlp;
mod paths;
mod projection;
mod restore;
mod rows;
mod sample;
mod scalars;
mod schema;
mod sharing;
mod sieve;
mod sifting;
mod sniff;
mod span;
mod stream;
mod summary;
#[cfg(test)]
mod tests;
mod times;
mod workers;
mod zipkin;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

pub use follow::{Arrivals, Follower, InOrder, Places, RawLines, Start, Waker, is_loss};
pub use formats::FORMATS;
pub use json::parse_json;
pub use lines::Pattern;
pub use names::extension;
pub use paths::{expand, oldest_first};
pub use projection::{Interest, Projection, Selection};
pub use restore::Abridged;
pub use rows::{Columns, Rows};
pub use sample::{SampledFile, sample};
pub use sieve::{Condensed, Sieve};
pub use stream::Stream;
pub use summary::{FieldSummary, Summary, summarize};
pub use times::{complete_dates, span_of};

use self::bytes::{Chunks, Landmark, Stored};
use self::job::Job;
use self::restore::WholeLine;
use self::sniff::Syntax;
use self::times::Examined;
use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::value::{Clock, DataFile, FieldPath, Kind, Record, Symbol, Text, TimeField, TimeRules};

pub const DEFAULT_MAX_INPUT: u64 = 4 << 30;

/// What `--format` can name. Each has an entry in [`FORMATS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    JsonLines,
    Json,
    Csv,
    Tsv,
    W3c,
    Access,
    Syslog,
    Logfmt,
    Text,
    Otlp,
    Har,
    Isl,
    Jaeger,
    Zipkin,
    Parquet,
}

/// Where bytes come from.
#[derive(Clone, Debug)]
pub enum Input {
    /// `name` is the path as the user wrote it.
    File {
        path: PathBuf,
        name: String,
    },
    Stdin,
    Rows(Rows),
}

/// What `:load` and its witnesses call rows from memory.
pub const ROWS: &str = "<rows>";

impl Input {
    pub fn name(&self) -> &str {
        match self {
            Self::File { name, .. } => name,
            Self::Stdin => "standard input",
            Self::Rows(_) => ROWS,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Self::File { path, .. } = self { Some(path) } else { None }
    }

    /// Whether it is a folder or a glob.
    pub fn stands_for_several(&self) -> bool {
        matches!(self, Self::File { path, name } if !matches!(expand(path, name), Ok(None)))
    }

    pub fn can_be_read_again(&self) -> bool {
        matches!(self, Self::File { path, .. } if path.is_file())
    }
}

/// What the user has said of how to read a file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub format: Option<Format>,
    pub columns: Option<Vec<String>>,
    /// A format of the user's own, which every line is to follow.
    pub pattern: Option<Arc<Pattern>>,
    /// Where in a JSON object the events are.
    pub events: Option<FieldPath>,
    pub time_field: Option<TimeField>,
    pub time_rules: TimeRules,
    /// That of the first event, where times have none.
    pub year: Option<i16>,
    /// Columns to read as text, however much they look like numbers.
    pub text_columns: Vec<Text>,
    /// An event that names one of these is a call even if it has no input.
    pub operations: HashSet<Text>,
    /// Strings to read as redacted.
    pub unknown: Vec<String>,
    /// `--nulls null`: a table's nulls are null, and no gaps.
    pub keeps_nulls: bool,
    pub sort: bool,
    /// `--as`: the values are records and not events, so a lone object is one of them.
    pub is_reference: bool,
    /// The most bytes to read, once unpacked. `None` is [`DEFAULT_MAX_INPUT`].
    pub max_input: Option<u64>,
    /// Only the events that start in these bytes of the file as stored.
    pub bytes: Option<Range<u64>>,
    pub wants_digest: bool,
    /// All that will be read of the events, if that is known.
    pub projection: Option<Projection>,
}

impl ReadOptions {
    /// With what these options say of its times.
    pub fn file_called(&self, name: &str) -> Arc<DataFile> {
        let fields = self.time_field.iter().cloned().collect();
        let (is_named, rules) = (self.time_field.is_some(), self.time_rules.clone());
        DataFile::new(name.to_owned(), Clock { fields, is_named, rules, ..Clock::default() })
    }
}

/// What one file held.
#[derive(Default)]
pub struct Loaded {
    /// Such as `JSON Lines, gzip`.
    pub format: String,
    /// Such as "time in `ts`".
    pub time: Option<String>,
    pub stream: Stream,
    /// The file, while its events wait for [`complete_dates`].
    pub undated: Option<Arc<DataFile>>,
    /// The way to the rest of its events' fields, if some were skipped.
    pub abridged: Option<Abridged>,
    is_abridged: bool,
    whole_line: Option<WholeLine>,
    landmarks: Vec<Landmark>,
    /// Those that are not among the warnings.
    flaws: flaws::Flaws,
    examined: Vec<Examined>,
    /// Whether it is enough to read the file again with less hurry.
    was_hurried: bool,
    /// Whether events were let go before a later one showed another field for the time.
    chose_too_early: bool,
    /// Whether what was left out could have changed how the file is read. Nothing else is then set,
    /// and all that a sieve has taken is void.
    pub needs_every_field: bool,
    /// The keys of a context, or of the object around a wrapped array.
    pub variables: Option<Record>,
    pub is_context: bool,
    pub warnings: Vec<Warning>,
    /// Bytes read, once unpacked.
    pub size: u64,
    /// And as they are stored.
    pub stored_size: u64,
    /// The SHA-256 of the file as stored.
    pub digest: Option<[u8; 32]>,
}

pub const CALL_FIELDS: [&str; 9] =
    ["op", "input", "result", "error", "success", "before", "after", "time", "duration"];

impl Loaded {
    fn needing_every_field() -> Self {
        Self { needs_every_field: true, ..Self::default() }
    }

    fn needing_less_hurry() -> Self {
        Self { was_hurried: true, ..Self::needing_every_field() }
    }

    fn read_again_by(self, parse: WholeLine) -> Self {
        Self { whole_line: self.is_abridged.then_some(parse), ..self }
    }
}

pub fn read(input: &Input, options: &ReadOptions, watch: &Watch) -> Result<Loaded, Error> {
    read_through(None, input, options, watch)
}

/// As [`read`], less the events that `sieve` takes. See [`Loaded::needs_every_field`].
pub fn read_through(
    sieve: Option<&dyn Sieve>,
    input: &Input,
    options: &ReadOptions,
    watch: &Watch,
) -> Result<Loaded, Error> {
    let skipped_lines = skipped_lines(input, options, watch)?;
    let job = Job { sieve, skipped_lines, ..Job::new(input, options, watch) };
    let mut loaded = match input {
        Input::Rows(rows) => rows::read(rows, &job)?,
        #[cfg(feature = "parquet")]
        Input::File { path, .. } if rows::parquet::is_parquet(path, &job) => {
            let loaded = rows::parquet::read(path, &job)?;
            Loaded {
                abridged: loaded.is_abridged.then(|| Abridged::new(input, &job, None, Vec::new())),
                ..loaded
            }
        }
        _ if options.format == Some(Format::Parquet) && input.path().is_none_or(Path::exists) => {
            return Err(
                job.error(ErrorCode::Format, "cannot be read as Parquet, which must be a file")
            );
        }
        _ => load(Stored::open(input, &job)?, &job)?,
    };
    if loaded.chose_too_early && job.can_read_again && loaded.size <= DEFAULT_MAX_INPUT {
        return Ok(Loaded::needing_every_field());
    }
    if let Some(parse) = loaded.whole_line.take() {
        let landmarks = std::mem::take(&mut loaded.landmarks);
        loaded.abridged = Some(Abridged::new(input, &job, Some(parse), landmarks));
    }
    if !loaded.needs_every_field || job.is_sifted.into_inner() {
        return Ok(loaded);
    }
    let projection = options.projection.clone().filter(|_| loaded.was_hurried);
    let projection = projection.map(|it| Projection { is_hurried: false, ..it });
    read(input, &ReadOptions { projection, ..options.clone() }, watch)
}

/// How many lines come before `--bytes`. One that lacks only its line end there is among them.
fn skipped_lines(input: &Input, options: &ReadOptions, watch: &Watch) -> Result<u32, Error> {
    let Some(start @ 1..) = options.bytes.as_ref().map(|range| range.start) else { return Ok(0) };
    let options = ReadOptions {
        bytes: Some(0..start.saturating_add(1)),
        wants_digest: false,
        ..options.clone()
    };
    let job = Job::new(input, &options, watch);
    if !job.can_read_again {
        return Err(job.error(ErrorCode::Io, "is a pipe, so `--bytes` must start at 0"));
    }
    Chunks::new(&mut Stored::open(input, &job)?, &job)?.map(|chunk| Ok(chunk?.line_count)).sum()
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
    let head = chunks.head()?;
    let syntax = sniff::syntax(&head, job);
    let is_table = matches!(syntax, Syntax::Table(_));
    chunks.drops_colours = !is_table;
    let mut loaded = match syntax {
        Syntax::Json(layout) => {
            json::read(layout, &formats::schemas(job.options.format), &mut chunks, job)?
        }
        Syntax::Table(dialect) => csv::read(dialect, &head, &mut chunks, job)?,
        Syntax::Lines(reader) => lines::read(&reader, &mut chunks, job)?,
    };
    if loaded.needs_every_field {
        return Ok(loaded);
    }
    for layer in chunks.layers() {
        loaded.format = format!("{}, {layer}", loaded.format);
    }
    loaded.warnings.splice(0..0, chunks.warnings());
    loaded.landmarks = std::mem::take(&mut chunks.landmarks);
    drop(chunks);
    if loaded.stream.events.is_empty() && !loaded.is_context {
        let noun = if job.options.is_reference { "records" } else { "events" };
        loaded.warnings.push(job.warning(1, format!("the file holds no {noun}")));
    }
    if !is_table {
        loaded.warnings.extend(unheeded_text_option(&loaded, job));
    }
    let (size, stored_size, digest) = stored.finish();
    Ok(Loaded { size, stored_size, digest, ..loaded })
}

/// A table's reader checks `--text` against its header. In other formats only the events show a slip.
fn unheeded_text_option(loaded: &Loaded, job: &Job) -> Option<Warning> {
    let events =
        Some(&loaded.stream.events).filter(|it| !it.is_empty() && !job.options.is_reference)?;
    job.options.text_columns.iter().find_map(|name| {
        let key = Symbol::from(name.as_str());
        let mut values = events.iter().filter_map(|event| event.field(&key)).peekable();
        let message = match values.peek().copied() {
            None => format!("`--text` names no field `{name}`"),
            Some(_) if values.any(|value| value.kind() == Kind::Number) => {
                format!("`--text` does not apply to JSON, so `{name}` holds numbers; quote them in the file")
            }
            Some(_) => return None,
        };
        Some(job.warning(1, message))
    })
}
