//! Tells JSON, tables and lines of text apart, by the start of the file.
//!
//! The file's name only settles what the content leaves open. Which kind of JSON it is (OTLP, HAR
//! and so on) shows later, from the parsed values.

use super::bytes::Head;
use super::csv::Dialect;
use super::formats::{Reader, learners};
use super::job::Job;
use super::json::{Layout, Survey};
use super::lines::{Fit, LineReader};

/// The family that a file belongs to, with what was learnt in finding that.
pub enum Syntax {
    Json(Layout),
    Table(Dialect),
    Lines(LineReader),
}

pub fn syntax(coloured: &Head, job: &Job) -> Syntax {
    let table = || Dialect::detect(coloured, job);
    let given = job.options.format.map(|format| format.reader());
    if matches!(given, Some(Reader::Table)) || given.is_none() && job.options.columns.is_some() {
        return Syntax::Table(table());
    }
    let is_json = given.is_some() || job.options.events.is_some();
    let head = &coloured.without_colours();
    let lines = || LineReader::learn(head, &learners(job.options.format), job);
    if matches!(given, Some(Reader::Lines(_))) || job.options.pattern.is_some() {
        return Syntax::Lines(lines());
    }
    let survey = Survey::of(head, job);
    if survey.is_convincing {
        return Syntax::Json(survey.layout);
    }
    if !is_json && job.has_extension(&["csv", "tsv"]) {
        return Syntax::Table(table());
    }
    let lines = lines();
    let is_named_json = job.has_extension(&["json", "jsonl", "ndjson", "har"]);
    match lines.fit() {
        _ if lines.is_wrapped() => Syntax::Lines(lines),
        _ if is_json || survey.has_banner() => Syntax::Json(survey.layout),
        Fit::Strict => Syntax::Lines(lines),
        _ if survey.opens_like_json => Syntax::Json(survey.layout),
        fit => match table() {
            dialect if dialect.is_convincing && !lines.starts_like_log(&dialect) => {
                Syntax::Table(dialect)
            }
            _ if fit == Fit::None && (survey.is_possible || is_named_json) => {
                Syntax::Json(survey.layout)
            }
            _ => Syntax::Lines(lines),
        },
    }
}
