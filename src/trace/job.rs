//! What every stage of one load shares: the file, the options and the watch.
//!
//! It is never changed once the load starts, so worker threads only borrow it.

use std::sync::Arc;

use super::{DEFAULT_MAX_INPUT, Input, ReadOptions, extension};
use crate::diagnostic::{Error, ErrorCode, Location, Warning, Watch};
use crate::value::{Cause, Clock, Code, DataFile, Origin, Text, Unknown, Value};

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
}

impl<'a> Job<'a> {
    pub fn new(input: &Input, options: &'a ReadOptions, watch: &'a Watch) -> Self {
        let fields = options.time_field.iter().cloned().collect();
        let (is_named, rules) = (options.time_field.is_some(), options.time_rules.clone());
        let clock = Clock { fields, is_named, rules, ..Clock::default() };
        Self::on(DataFile::new(input.name().to_owned(), clock), options, watch)
    }

    pub fn on(file: Arc<DataFile>, options: &'a ReadOptions, watch: &'a Watch) -> Self {
        Self {
            file,
            is_file: true,
            options,
            watch,
            chunk_bytes: 256 << 10,
            max_line_bytes: 256 << 20,
        }
    }

    pub fn max_input(&self) -> u64 {
        self.options.max_input.unwrap_or(DEFAULT_MAX_INPUT)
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
