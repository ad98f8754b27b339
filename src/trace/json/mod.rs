//! JSON Lines and JSON documents, and which format on top of JSON a file is in.
//!
//! Every file is first read as a sequence of values. What they are is decided afterwards, so an
//! array, a HAR log or an ISL trace reads the same on one line as on many.

mod cast;
mod cursor;
mod draft;
mod envelope;
mod growing;
mod line_reader;
mod mould;
mod parser;
mod plain;
mod skeleton;
mod skim;
mod skip;
mod source;
mod stops;
mod string;
mod survey;
mod values;

use std::sync::Arc;

pub use growing::read_more;
pub use line_reader::read_chunks;
pub use parser::Parser;
pub use string::parse_json;
pub use survey::{Layout, Survey};

use self::envelope::Envelope;
use self::values::Values;
use super::bytes::{Chunks, without_colours};
use super::flaws::Flaw;
use super::job::Job;
use super::schema::Schema;
use super::{Format, Loaded, otlp};
use crate::diagnostic::{Error, ErrorCode, counted};
use crate::value::{Record, Value};

const UNWRAPPED: Flaw = Flaw { noun: "object", fate: "unwrapped" };

/// How many values are looked at for the marks of a schema.
const RECOGNISED_WITHIN: usize = 100;

/// Formats on top of JSON, each with the name that `--format` has for it.
type Schemas = [(&'static str, &'static Schema)];

pub fn read(
    layout: Layout,
    schemas: &Schemas,
    chunks: &mut Chunks,
    job: &Job,
) -> Result<Loaded, Error> {
    let is_plain = |values: &Values| {
        !values.signals.is_otlp()
            && schema_of(values, schemas, job).is_none()
            && matches!(Envelope::of(&values.batch.events, job), Ok(Envelope::None))
    };
    let (mut values, name) = match layout {
        Layout::Lines => (line_reader::read_lines(chunks, is_plain, job)?, "JSON Lines"),
        Layout::Document { banner } => {
            (Values::from_document(chunks.whole_text()?, banner, job)?, "JSON")
        }
    };
    let (mut name, mut variables, mut warnings) = (name.to_owned(), None, Vec::new());
    if let Layout::Document { banner: banner @ 1.. } = layout {
        let amount = counted(banner as usize, "line");
        warnings.push(job.warning(1, format!("{amount} above the JSON passed over as a banner")));
    }
    let is_as_it_stands = values.signals.is_otlp() || schema_of(&values, schemas, job).is_some();
    let envelope = match is_as_it_stands && job.options.events.is_none() {
        true => Envelope::None,
        false => Envelope::of(&values.batch.events, job)?,
    };
    if values.batch.is_partial() && !is_plain(&values) {
        return Ok(Loaded::needing_every_field());
    }
    warnings.extend(
        suggestion(&values, &envelope, schemas, job).map(|message| job.warning(1, message)),
    );
    warnings.extend(
        otlp::first_metrics(&values.batch.events)
            .map(|line| job.warning(line, otlp::METRICS_WARNING)),
    );
    match envelope {
        Envelope::None => {}
        Envelope::Array(events) => {
            values = values.replaced_by(&events, job)?;
            name = "JSON array".to_owned();
        }
        Envelope::Wrapper { path, events, object, warning } => {
            values = values.replaced_by(&events, job)?;
            if let Some(object) =
                object.as_ref().filter(|it| could_be_event(it, &path, layout, job))
            {
                values.batch.flaws.note(UNWRAPPED, object.line(), || {
                    format!("its `{path}` are the events; `--format jsonl` reads it as one event")
                });
            }
            warnings.extend(warning);
            (name, variables) = (format!("JSON array under `{path}`"), object);
        }
        Envelope::Context(object) => {
            warnings.extend(values.batch.flaws.into_warnings(job));
            let (format, variables) = ("JSON".to_owned(), Some(object));
            return Ok(Loaded {
                format,
                variables,
                is_context: true,
                warnings,
                ..Loaded::default()
            });
        }
    }
    let mut loaded = events(values, name, schemas, job)?;
    loaded.warnings.splice(0..0, warnings);
    Ok(Loaded { variables, ..loaded })
}

fn events(values: Values, name: String, schemas: &Schemas, job: &Job) -> Result<Loaded, Error> {
    let lacks = |title: &str, marks: &str| {
        let complaint = format!("is not {title}: it has no {marks}");
        Err(job.error(ErrorCode::Format, &complaint).at(job.location(1, 1)))
    };
    match (schema_of(&values, schemas, job), job.options.format) {
        _ if values.signals.is_otlp() => values.signals.finish(values.batch, job),
        (Some(schema), _) => (schema.read)(values.batch, job),
        (_, Some(Format::Otlp)) => lacks("OTLP", "`resourceSpans` or `resourceLogs`"),
        (_, Some(_)) if let [(_, schema)] = schemas => lacks(schema.title, schema.marks),
        _ => values.batch.finish(name, job).map(|it| it.read_again_by(Arc::new(whole_line))),
    }
}

fn whole_line(text: &str, line: u32, job: &Job) -> Option<Value> {
    Parser::new(job).parse_whole(&without_colours(text.to_owned()), line).ok()
}

fn could_be_event(object: &Record, path: &str, layout: Layout, job: &Job) -> bool {
    layout == Layout::Lines
        && object.keys().len() > 1
        && !matches!(path, "hits.hits" | "traceEvents")
        && job.options.format.is_none()
        && job.options.events.is_none()
        && !job.has_extension(&["json"])
}

/// The schemas that some of the first values follow.
fn fitting<'v>(
    values: &'v [Value],
    schemas: &'v Schemas,
    job: &'v Job,
) -> impl Iterator<Item = (&'static str, &'static Schema)> {
    let first = &values[..values.len().min(RECOGNISED_WITHIN)];
    schemas
        .iter()
        .copied()
        .filter(move |(_, schema)| first.iter().any(|value| (schema.recognises)(value, job)))
}

fn schema_of(values: &Values, schemas: &Schemas, job: &Job) -> Option<&'static Schema> {
    let mut fitting = fitting(&values.batch.events, schemas, job).map(|(_, schema)| schema);
    fitting.find(|schema| schema.is_automatic || job.options.format.is_some())
}

/// For a file that is read as plain JSON, though it has a format of its own.
fn suggestion(
    values: &Values,
    envelope: &Envelope,
    schemas: &Schemas,
    job: &Job,
) -> Option<String> {
    let events =
        if let Envelope::Array(events) = envelope { &events[..] } else { &values.batch.events };
    let (name, schema) = fitting(events, schemas, job).find(|(_, schema)| !schema.is_automatic)?;
    job.options.format.is_none().then(|| {
        format!("this looks like {}; `--format {}` reads each span as a `Span`", schema.title, name)
    })
}
