//! What every stage of one load shares: the file, the options and the watch.
//!
//! It is never changed once the load starts, so worker threads only borrow it.

use std::sync::Arc;

use super::{DEFAULT_MAX_INPUT, Input, ReadOptions};
use crate::diagnostic::{Error, ErrorCode, Location, Warning, Watch};
use crate::value::{Cause, Code, DataFile, Origin, Text, Unknown, Value};

pub struct Job<'a> {
    pub file: Arc<DataFile>,
    pub options: &'a ReadOptions,
    pub watch: &'a Watch,
    /// About how much text a worker takes at a time.
    pub chunk_bytes: usize,
    pub max_line_bytes: usize,
}

impl<'a> Job<'a> {
    pub fn new(input: &Input, options: &'a ReadOptions, watch: &'a Watch) -> Self {
        let name = match input {
            Input::File { name, .. } => name.clone(),
            Input::Stdin => "standard input".to_owned(),
        };
        let file = Arc::new(DataFile { name, time_field: options.time_field.clone() });
        Self { file, options, watch, chunk_bytes: 256 << 10, max_line_bytes: 256 << 20 }
    }

    pub fn max_input(&self) -> u64 {
        self.options.max_input.unwrap_or(DEFAULT_MAX_INPUT)
    }

    /// Whether the file's name ends in one of these, in any letter case and before any `.gz`.
    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = self.file.name.to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        name.rsplit_once('.').is_some_and(|(_, extension)| extensions.contains(&extension))
    }

    /// Whether `--unknown` named this text.
    #[inline]
    pub fn is_redaction(&self, text: &str) -> bool {
        self.options.unknown.iter().any(|marker| marker == text)
    }

    #[cold]
    pub fn redacted(&self, text: &str, line: u32) -> Value {
        let message = format!("the value is hidden as {}", Value::from(text).brief(40));
        self.unknown(Code::Redacted, line, message).into()
    }

    #[cold]
    pub fn unknown(&self, code: Code, line: u32, message: impl Into<Text>) -> Unknown {
        let origin = Origin::Line { file: Arc::clone(&self.file), line };
        Unknown::new(Cause::Stated(code, message.into()), Some(origin))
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
