//! JSON Lines and JSON documents, and which format on top of JSON a file is in.
//!
//! Every file is first read as a sequence of values. What they are is decided afterwards, so an
//! array, a HAR log or an ISL trace reads the same on one line as on many.

mod cursor;
mod keys;
mod parser;
mod survey;
mod values;

pub use survey::{Layout, Survey};

use self::values::Values;
use super::bytes::Chunks;
use super::flaws::Flaw;
use super::job::Job;
use super::{Format, Loaded, har, isl};
use crate::diagnostic::{Error, ErrorCode};
use crate::value::{List, Record, Symbol, Value};

const WRAPPER_KEYS: [&str; 5] = ["Records", "events", "items", "data", "logs"];

const UNWRAPPED: Flaw = Flaw { noun: "object", fate: "unwrapped" };

/// How many values are looked at for the marks of HAR or of an ISL trace.
const RECOGNISED_WITHIN: usize = 100;

/// What a file's only value stands for.
enum Lone {
    Event,
    Array(List),
    Wrapper { key: Symbol, events: List, object: Record },
    Context(Record),
}

pub fn read(layout: Layout, chunks: &mut Chunks, job: &Job) -> Result<Loaded, Error> {
    let (mut values, name) = match layout {
        Layout::Lines => (Values::from_lines(chunks, job)?, "JSON Lines"),
        Layout::Document => (Values::from_document(&chunks.whole_text()?, job)?, "JSON"),
    };
    let (mut name, mut variables) = (name.to_owned(), None);
    let lone = match &values.batch.events[..] {
        [value] if !matches!(format_of(&values, job), Some(Format::Otlp)) => meaning(value, job),
        _ => Lone::Event,
    };
    match lone {
        Lone::Event => {}
        Lone::Array(events) => {
            values = values.replaced_by(&events, job)?;
            name = "JSON array".to_owned();
        }
        Lone::Wrapper { key, events, object } => {
            let could_be_event = matches!(layout, Layout::Lines)
                && object.keys().len() > 1
                && job.options.format.is_none()
                && !job.has_extension(&["json"]);
            values = values.replaced_by(&events, job)?;
            if could_be_event {
                values.batch.flaws.note(UNWRAPPED, object.line(), || {
                    format!("its `{key}` are the events; `--format jsonl` reads it as one event")
                });
            }
            (name, variables) = (format!("JSON array under `{key}`"), Some(object));
        }
        Lone::Context(object) => {
            let (format, warnings) = ("JSON".to_owned(), values.batch.flaws.into_warnings(job));
            let variables = Some(object);
            return Ok(Loaded {
                format,
                variables,
                is_context: true,
                warnings,
                ..Loaded::default()
            });
        }
    }
    let (found, Values { batch, signals, .. }) = (format_of(&values, job), values);
    let loaded = match (found, job.options.format) {
        (Some(Format::Otlp), _) => signals.finish(batch, job)?,
        (Some(Format::Har), _) => har::read(batch, job)?,
        (Some(Format::Isl), _) => isl::read(batch, job)?,
        (_, Some(Format::Otlp)) => {
            return Err(lacks("OTLP", "`resourceSpans` or `resourceLogs`", job));
        }
        (_, Some(Format::Har)) => return Err(lacks("HAR", "`log.entries`", job)),
        (_, Some(Format::Isl)) => {
            return Err(lacks("an ISL trace", "`traces` or trace events", job));
        }
        _ => batch.finish(name, job)?,
    };
    Ok(Loaded { variables, ..loaded })
}

fn format_of(values: &Values, job: &Job) -> Option<Format> {
    if values.signals.is_otlp() {
        return Some(Format::Otlp);
    }
    values.batch.events.iter().take(RECOGNISED_WITHIN).find_map(|value| recognise(value, job))
}

fn recognise(value: &Value, job: &Job) -> Option<Format> {
    match job.options.format {
        None | Some(Format::Har) if har::is_archive(value) => Some(Format::Har),
        None | Some(Format::Isl) if isl::is_trace(value, job) => Some(Format::Isl),
        _ => None,
    }
}

fn lacks(format: &str, marks: &str, job: &Job) -> Error {
    let complaint = format!("is not {format}: it has no {marks}");
    job.error(ErrorCode::Format, &complaint).at(job.location(1, 1))
}

fn meaning(value: &Value, job: &Job) -> Lone {
    let (format, is_reference) = (job.options.format, job.options.is_reference);
    let is_named_lines = format.is_none() && job.has_extension(&["jsonl", "ndjson"]);
    match value {
        _ if format == Some(Format::JsonLines) || recognise(value, job).is_some() => Lone::Event,
        Value::List(items) if !is_named_lines || items.is_empty() || has_record(items) => {
            Lone::Array(items.clone())
        }
        Value::Record(object) if !is_named_lines => {
            let may_be_context = !is_reference
                && format.map_or_else(|| job.has_extension(&["json"]), |it| it == Format::Json);
            // An order with its `items` is one record of reference data, and no wrapper.
            let is_entity = is_reference && object.get(&"id".into()).is_some();
            match wrapped_array(object, may_be_context) {
                Some((key, events)) if !is_entity => Lone::Wrapper {
                    key: key.clone(),
                    events: events.clone(),
                    object: object.clone(),
                },
                _ if may_be_context => Lone::Context(object.clone()),
                _ => Lone::Event,
            }
        }
        _ => Lone::Event,
    }
}

/// The one array of records under a usual name. An empty one beside other keys could as well be
/// part of a context.
fn wrapped_array(object: &Record, may_be_context: bool) -> Option<(&Symbol, &List)> {
    let arrays = object.fields().filter_map(|(key, value)| match value {
        Value::List(items) if WRAPPER_KEYS.contains(&&**key) => Some((key, items)),
        _ => None,
    });
    let (filled, others): (Vec<_>, Vec<_>) = arrays.partition(|(_, items)| has_record(items));
    let may_be_empty = !may_be_context || object.keys().len() == 1;
    match (&filled[..], &others[..]) {
        ([only], _) => Some(*only),
        ([], [only]) if only.1.is_empty() && may_be_empty => Some(*only),
        _ => None,
    }
}

fn has_record(items: &[Value]) -> bool {
    items.iter().any(|item| matches!(item, Value::Record(_)))
}
