//! Where the events are, in a file whose values only hold them: an array, a wrapper, a reply.

use itertools::Itertools;

use crate::diagnostic::{Error, ErrorCode, Warning, did_you_mean, grouped};
use crate::trace::Format;
use crate::trace::builder::{Builder, field, line_of};
use crate::trace::job::Job;
use crate::value::{FieldPath, List, Record, Symbol, Value};

pub const WRAPPER_KEYS: [&str; 6] = ["Records", "events", "items", "data", "logs", "traceEvents"];
/// How far into an object a list of events is looked for, to suggest it.
const DEEPEST: usize = 4;

/// What a file's values stand for.
pub enum Envelope {
    /// Each is an event.
    None,
    Array(List),
    Wrapper {
        /// Where the events are.
        path: String,
        events: List,
        /// The object around them, if there is only one.
        object: Option<Record>,
        warning: Option<Warning>,
    },
    /// An object of variables.
    Context(Record),
}

impl Envelope {
    pub fn of(values: &[Value], job: &Job) -> Result<Self, Error> {
        if let Some(path) = &job.options.events {
            return at_path(values, path, job);
        }
        let (format, is_reference) = (job.options.format, job.options.is_reference);
        let is_named_lines = format.is_none() && job.has_extension(&["jsonl", "ndjson"]);
        Ok(match values {
            _ if format == Some(Format::JsonLines) => Self::None,
            [Value::List(items)] if !is_named_lines || items.is_empty() || has_record(items) => {
                Self::Array(items.clone())
            }
            _ if is_named_lines => Self::None,
            [reply] if let Some(hits) = search_hits(reply, job) => hits,
            [Value::Record(object)] => {
                let may_be_context = !is_reference
                    && format.map_or_else(|| job.has_extension(&["json"]), |it| it == Format::Json);
                // An order with its `items` is one record of reference data, and no wrapper.
                let is_entity = is_reference && object.get(&"id".into()).is_some();
                match wrapped_array(object, may_be_context) {
                    Some((key, events)) if !is_entity => {
                        wrapper(key.to_string(), events.clone(), values)
                    }
                    _ if may_be_context => Self::Context(object.clone()),
                    _ => Self::None,
                }
            }
            _ => joined_documents(values, job).unwrap_or(Self::None),
        })
    }
}

fn wrapper(path: String, events: List, values: &[Value]) -> Envelope {
    let object = if let [Value::Record(only)] = values { Some(only.clone()) } else { None };
    Envelope::Wrapper { path, events, object, warning: None }
}

/// Several files that were sent as one. An event may have `items` too, so nothing but a token for
/// the next page may stand beside them.
fn joined_documents(values: &[Value], job: &Job) -> Option<Envelope> {
    let is_paging =
        |key: &str| ["next", "token", "cursor"].iter().any(|it| key.to_lowercase().contains(it));
    let key_of = |value: &Value| {
        let keys = value.record().ok()?.keys().iter().filter(|key| !is_paging(key));
        let key = keys.exactly_one().ok().filter(|key| WRAPPER_KEYS.contains(&&***key))?;
        value
            .field(key)?
            .list()
            .is_ok_and(|items| items.is_empty() || has_record(items))
            .then(|| key.clone())
    };
    let mut known = values.iter().filter(|value| !matches!(value, Value::Unknown(_)));
    let key = key_of(known.next()?)?;
    known
        .all(|value| key_of(value).as_ref() == Some(&key))
        .then(|| at_path(values, &FieldPath::of(vec![key]), job).ok())?
}

/// `--events`. A value that has no list there may have held any number of events.
fn at_path(values: &[Value], path: &FieldPath, job: &Job) -> Result<Envelope, Error> {
    if !values.iter().any(|value| matches!(path.find(value), Some(Value::List(_)))) {
        let others = values.first().map(lists_of_records).unwrap_or_default();
        let help = did_you_mean(&path.to_string(), others.iter().map(String::as_str))
            .or_else(|| Some(format!("it has one at `{}`", others.first()?)));
        let error = job.error(ErrorCode::Format, &format!("has no array at `{path}`"));
        return Err(error.at(job.location(1, 1)).with_help(help));
    }
    let (mut builder, mut events) = (Builder::new(job), List::default());
    for value in values {
        match path.find(value).unwrap_or(value) {
            Value::List(items) if value.record().is_ok() => events.append(items.clone()),
            other => {
                let lost =
                    builder.malformed(other, &format!("an array at `{path}`"), line_of(value, 1));
                events.push(lost.into_many().into());
            }
        }
    }
    let object = if let [Value::Record(only)] = values { Some(only.clone()) } else { None };
    let warning = builder.flaws.into_warnings(job).pop();
    Ok(Envelope::Wrapper { path: path.to_string(), events, object, warning })
}

/// The paths in an object that `--events` could name.
pub fn lists_of_records(object: &Value) -> Vec<String> {
    fn within(value: &Value, depth: usize) -> Vec<String> {
        let fields =
            value.record().ok().filter(|_| depth < DEEPEST).into_iter().flat_map(Record::fields);
        let paths = |(key, value): (&Symbol, &Value)| match value {
            Value::List(items) if has_record(items) => vec![key.to_string()],
            _ => within(value, depth + 1).into_iter().map(|rest| format!("{key}.{rest}")).collect(),
        };
        fields.flat_map(paths).collect()
    }
    within(object, 0)
}

/// Elasticsearch's reply. Each event is a hit's document, with what the hit says of it.
fn search_hits(reply: &Value, job: &Job) -> Option<Envelope> {
    let summary = field(reply, "hits")?;
    let hits = field(summary, "hits")?.list().ok()?;
    let is_hit =
        |hit: &Value| ["_source", "_id", "_index"].iter().any(|key| field(hit, key).is_some());
    if !hits.first().map_or(field(reply, "took").is_some(), is_hit) {
        return None;
    }
    let mut builder = Builder::new(job);
    let mut flattened = |hit: &Value| match (hit, field(hit, "_source")) {
        (Value::Record(hit), Some(Value::Record(source))) => {
            let others =
                hit.fields().filter(|(key, _)| &***key != "_source" && source.get(key).is_none());
            let fields =
                source.fields().chain(others).map(|(key, value)| (key.clone(), value.clone()));
            builder.record(fields, hit.line())
        }
        _ => hit.clone(),
    };
    let total = field(summary, "total").map(|total| field(total, "value").unwrap_or(total));
    let total = total.and_then(|total| usize::try_from(total.number().ok()?.to_i128()?).ok());
    let warning = match total.filter(|&total| total > hits.len()) {
        Some(total) => Some(format!(
            "the reply has only {} of the search's {} hits",
            grouped(hits.len()),
            grouped(total)
        )),
        None => matches!(field(reply, "timed_out"), Some(Value::Bool(true)))
            .then(|| "the search timed out, so the reply may lack hits".to_owned()),
    };
    Some(Envelope::Wrapper {
        path: "hits.hits".to_owned(),
        events: hits.iter().map(&mut flattened).collect(),
        object: reply.record().ok().cloned(),
        warning: warning.map(|message| job.warning(line_of(summary, 1), message)),
    })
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
