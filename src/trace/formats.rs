//! Every format, in the one table that detection, `--format`, help and completion read.

use super::lines::{self, Learn, Learners};
use super::schema::Schema;
use super::{Format, har, isl, jaeger, zipkin};

/// One format: its name, its help, and how it is read.
pub struct FormatEntry {
    pub format: Format,
    /// What `--format` calls it.
    pub name: &'static str,
    pub help: &'static str,
    pub(super) reader: Reader,
}

/// The family of readers that a format belongs to.
#[derive(Clone, Copy)]
pub(super) enum Reader {
    /// JSON values, which become events as they are parsed.
    Json,
    /// JSON values of a known layout, which are turned into events once all are parsed.
    Schema(&'static Schema),
    Table,
    /// No text at all.
    Columns,
    /// Lines of text, in a layout that is learnt from the first of them.
    Lines(Learn),
}

const fn entry(
    format: Format,
    name: &'static str,
    reader: Reader,
    help: &'static str,
) -> FormatEntry {
    FormatEntry { format, name, help, reader }
}

/// Where several with the same kind of reader fit a file, the first wins.
pub static FORMATS: &[FormatEntry] = &[
    entry(Format::JsonLines, "jsonl", Reader::Json, "JSON Lines: an event for each value"),
    entry(Format::Json, "json", Reader::Json, "An array of events, or an object of variables"),
    entry(Format::Csv, "csv", Reader::Table, "A table with commas, semicolons or bars"),
    entry(Format::Tsv, "tsv", Reader::Table, "A table with tabs"),
    entry(
        Format::W3c,
        "w3c",
        Reader::Lines(lines::w3c),
        "Columns under `#Fields`: IIS, CloudFront, Zeek",
    ),
    entry(
        Format::Access,
        "access",
        Reader::Lines(lines::access),
        "A web server's common or combined log",
    ),
    entry(
        Format::Syslog,
        "syslog",
        Reader::Lines(lines::syslog),
        "RFC 3164 and 5424, rsyslog, journalctl",
    ),
    entry(Format::Logfmt, "logfmt", Reader::Lines(lines::logfmt), "Lines of key=value pairs"),
    entry(
        Format::Text,
        "text",
        Reader::Lines(lines::text),
        "Any other lines, with their time and level",
    ),
    entry(Format::Otlp, "otlp", Reader::Json, "OpenTelemetry traces and logs; Tempo"),
    entry(Format::Har, "har", Reader::Schema(&har::SCHEMA), "A browser's HTTP archive"),
    entry(
        Format::Isl,
        "isl-trace",
        Reader::Schema(&isl::SCHEMA),
        "ISL proof bundles and trace events",
    ),
    entry(
        Format::Jaeger,
        "jaeger",
        Reader::Schema(&jaeger::SCHEMA),
        "Spans as Jaeger's JSON has them",
    ),
    entry(
        Format::Zipkin,
        "zipkin",
        Reader::Schema(&zipkin::SCHEMA),
        "Spans as Zipkin's JSON has them",
    ),
    entry(Format::Parquet, "parquet", Reader::Columns, "A Parquet file, or a folder of them"),
];

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        let name = if name == "ndjson" { "jsonl" } else { name };
        let entry = FORMATS.iter().find(|entry| entry.name.eq_ignore_ascii_case(name))?;
        Some(entry.format)
    }

    pub(super) fn reader(self) -> Reader {
        FORMATS.iter().find(|entry| entry.format == self).map_or(Reader::Json, |entry| entry.reader)
    }
}

/// The schemas that a file of JSON may follow, each with its name.
pub(super) fn schemas(given: Option<Format>) -> Vec<(&'static str, &'static Schema)> {
    let allowed = FORMATS.iter().filter(|entry| given.is_none_or(|given| given == entry.format));
    let schema = |entry: &FormatEntry| match entry.reader {
        Reader::Schema(schema) => Some((entry.name, schema)),
        _ => None,
    };
    allowed.filter_map(schema).collect()
}

/// The formats that a file of lines may be in.
pub(super) fn learners(given: Option<Format>) -> Learners {
    let learner = |entry: &FormatEntry| match entry.reader {
        Reader::Lines(learn) => Some(learn),
        _ => None,
    };
    match given.map(Format::reader) {
        Some(Reader::Lines(learn)) => Learners::Given(learn),
        Some(Reader::Json | Reader::Schema(_)) => Learners::Given(lines::json),
        Some(Reader::Table | Reader::Columns) | None => {
            Learners::FirstThatFits(FORMATS.iter().filter_map(learner).collect())
        }
    }
}
