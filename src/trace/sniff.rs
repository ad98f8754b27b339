//! Tells JSON from a table, and both from anything else, by the start of the text.
//!
//! The file's name only settles what the content leaves open. Which kind of JSON it is (OTLP, HAR
//! and so on) shows later, from the parsed values.

use super::Format;
use super::bytes::Head;
use super::csv::Dialect;
use super::job::Job;
use super::json::{Layout, Survey};
use crate::diagnostic::{Error, ErrorCode};

pub enum Syntax {
    Json(Layout),
    Table(Dialect),
}

pub fn syntax(head: &Head, job: &Job) -> Result<Syntax, Error> {
    let table = || Dialect::detect(head, job);
    match job.options.format {
        Some(Format::Csv | Format::Tsv) => return Ok(Syntax::Table(table())),
        Some(_) => return Ok(Syntax::Json(Survey::of(head, job).layout)),
        None if job.options.columns.is_some() => return Ok(Syntax::Table(table())),
        None => {}
    }
    let survey = Survey::of(head, job);
    let is_named_table = job.has_extension(&["csv", "tsv"]);

    if survey.is_convincing || (survey.opens_with_bracket && !is_named_table) {
        return Ok(Syntax::Json(survey.layout));
    }
    let dialect = table();
    if is_named_table || dialect.is_convincing {
        Ok(Syntax::Table(dialect))
    } else if survey.is_possible || job.has_extension(&["json", "jsonl", "ndjson", "har"]) {
        Ok(Syntax::Json(survey.layout))
    } else {
        let error = job.error(ErrorCode::Format, "is not JSON, JSON Lines or a table");
        let help = "if it is a table, say so with `--format csv`; \
                    a log of plain text must first be split into fields";
        Err(error.at(job.location(1, 1)).with_help(help.to_owned()))
    }
}
