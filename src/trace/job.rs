//! What every stage of one load shares: the file, the options and the watch.
//!
//! Worker threads only borrow it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::sieve::Sieve;
use super::{DEFAULT_MAX_INPUT, Input, ReadOptions, extension};
use crate::diagnostic::{Error, ErrorCode, Location, Warning, Watch};
use crate::value::{Cause, Code, DataFile, Origin, Text, Unknown, Value};

/// How much is read at a time. It fits a core's cache, beside its events.
pub const BLOCK_BYTES: usize = 256 << 10;
/// In tests even a small file has many chunks.
const CHUNK_BYTES: usize = if cfg!(test) { 600 } else { BLOCK_BYTES };

/// The reading of one file.
pub struct Job<'a> {
    pub file: Arc<DataFile>,
    /// False for a string that is read as JSON, whose values have no file or line.
    pub is_file: bool,
    pub options: &'a ReadOptions,
    pub watch: &'a Watch,
    /// About how much text a worker takes at a time.
    pub chunk_bytes: usize,
    pub max_line_bytes: usize,
    /// False for a pipe.
    pub can_read_again: bool,
    /// Whether the file is followed as it grows. Events out of order are then the follower's concern.
    pub is_followed: bool,
    /// Those before `--bytes`. They show the format, and give no events.
    pub skipped_lines: u32,
    pub sieve: Option<&'a dyn Sieve>,
    /// Whether the sieve has begun to take events, so that the file is not held in memory.
    pub is_sifted: AtomicBool,
}

impl<'a> Job<'a> {
    pub fn new(input: &Input, options: &'a ReadOptions, watch: &'a Watch) -> Self {
        let file = options.file_called(input.name());
        Self { can_read_again: input.can_be_read_again(), ..Self::on(file, options, watch) }
    }

    pub fn on(file: Arc<DataFile>, options: &'a ReadOptions, watch: &'a Watch) -> Self {
        Self {
            file,
            is_file: true,
            options,
            watch,
            chunk_bytes: CHUNK_BYTES,
            max_line_bytes: 256 << 20,
            can_read_again: false,
            is_followed: false,
            skipped_lines: 0,
            sieve: None,
            is_sifted: false.into(),
        }
    }

    pub fn max_input(&self) -> u64 {
        let default = if self.is_sifted.load(Relaxed) { u64::MAX } else { DEFAULT_MAX_INPUT };
        self.options.max_input.unwrap_or(default)
    }

    /// Whether the file's name ends in one of these.
    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        extensions.contains(&extension(&self.file.name).as_str())
    }

    /// Whether `--unknown` named this text.
    #[inline]
    pub fn is_redaction(&self, text: &str) -> bool {
        self.options.unknown.iter().any(|marker| marker == text)
    }

    /// Whether `--text`, or the type of `--as`, keeps this field as text.
    #[inline]
    pub fn is_text_column(&self, name: &str) -> bool {
        self.options.text_columns.iter().any(|column| column == name)
    }

    #[cold]
    pub fn redacted(&self, text: &str, line: u32) -> Value {
        let message = format!("the value is hidden as {}", Value::from(text).brief(40));
        self.unknown(Code::Redacted, line, message).into()
    }

    #[cold]
    pub fn unknown(&self, code: Code, line: u32, message: impl Into<Text>) -> Unknown {
        let origin = Origin::Line { file: Arc::clone(&self.file), line };
        Unknown::new(Cause::Stated(code, message.into()), self.is_file.then_some(origin))
    }

    pub fn location(&self, line: u32, column: usize) -> Location {
        Location::point(&*self.file.name, line as usize, column)
    }

    pub fn warning(&self, line: u32, message: impl Into<String>) -> Warning {
        Warning::new(message).at(self.location(line, 1))
    }

    /// An error about the file as a whole. `complaint` continues its name.
    pub fn error(&self, code: ErrorCode, complaint: &str) -> Error {
        Error::new(code, format!("`{}` {complaint}", self.file.name))
    }
}
