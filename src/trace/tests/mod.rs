//! Each test loads a file that it spells out, and compares what came of it as text.
//!
//! An unknown is shown as `?` and its code, so that a test says why a value is not known.

mod calls;
mod csv;
mod encodings;
mod files;
mod har;
mod isl;
mod json;
mod limits;
mod order;
mod otlp;
mod properties;
mod summary;
mod times;

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use itertools::Itertools;

use super::builder::required;
use super::{Format, Input, Job, Loaded, ReadOptions, Stored};
use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::value::{Origin, Value};

/// A file in memory, and how to read it.
#[derive(Clone, Default)]
struct File {
    name: String,
    bytes: Vec<u8>,
    options: ReadOptions,
    watch: Watch,
    chunk_bytes: Option<usize>,
    max_line_bytes: Option<usize>,
}

fn file(name: &str, bytes: impl AsRef<[u8]>) -> File {
    File { name: name.to_owned(), bytes: bytes.as_ref().to_vec(), ..File::default() }
}

impl File {
    fn with(mut self, change: impl FnOnce(&mut ReadOptions)) -> Self {
        change(&mut self.options);
        self
    }

    fn format(self, format: Format) -> Self {
        self.with(|options| options.format = Some(format))
    }

    fn try_load(self) -> Result<Loaded, Error> {
        let input = Input::File { path: self.name.clone().into(), name: self.name };
        let mut job = Job::new(&input, &self.options, &self.watch);
        job.chunk_bytes = self.chunk_bytes.unwrap_or(job.chunk_bytes);
        job.max_line_bytes = self.max_line_bytes.unwrap_or(job.max_line_bytes);
        let length = self.bytes.len() as u64;
        super::load(Stored::new(Cursor::new(self.bytes), length, &job), &job)
    }

    #[track_caller]
    fn load(self) -> Loaded {
        self.try_load().unwrap()
    }

    /// The events of a load that gives no warning.
    #[track_caller]
    fn clean(self) -> Vec<String> {
        let loaded = self.load();
        assert_warns(&loaded, &[]);
        shown(&loaded.stream.events)
    }

    #[track_caller]
    fn assert_fails(self, code: ErrorCode, words: &str) {
        let error = self.try_load().err().unwrap();
        assert!(error.code() == code && error.to_string().contains(words), "{error:?}");
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Unknown(unknown) => format!("?{}", unknown.reasons()[0].code().name()),
        Value::Text(text) => format!("'{text}'"),
        Value::List(items) => format!("[{}]", items.iter().map(show).join(" ")),
        Value::Record(record) => {
            format!(
                "{{{}}}",
                record.fields().map(|(key, it)| format!("{key}:{}", show(it))).join(" ")
            )
        }
        Value::Time(time) => time.to_string(),
        other => other.to_string(),
    }
}

fn shown(values: &[Value]) -> Vec<String> {
    values.iter().map(show).collect()
}

/// For each value, the fields that `names` lists with spaces between.
fn picked(values: &[Value], names: &str) -> Vec<String> {
    let pick = |value| names.split(' ').map(|name| show(&required(value, name))).join(" ");
    values.iter().map(pick).collect()
}

fn lines(values: &[Value]) -> Vec<u32> {
    let line = |value: &Value| match value.origin() {
        Some(Origin::Line { line, .. }) => line,
        _ => 0,
    };
    values.iter().map(line).collect()
}

fn warnings(loaded: &Loaded) -> Vec<String> {
    let with_place = |warning: &Warning| {
        format!("{}: {}", warning.place.as_ref().unwrap().location(), warning.message)
    };
    loaded.warnings.iter().map(with_place).collect()
}

/// There is one warning for each of `words`, and it has them.
#[track_caller]
fn assert_warns(loaded: &Loaded, words: &[&str]) {
    let found = warnings(loaded);
    let has_words = found.iter().zip(words).all(|(warning, words)| warning.contains(words));
    assert!(found.len() == words.len() && has_words, "{found:#?}");
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
