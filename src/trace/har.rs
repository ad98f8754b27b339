//! HTTP archives, as `Request` events in order of start.
//!
//! HAR writes −1 for a size that was not measured and for a phase that did not happen. Left as a
//! number, either would pass for a very small one.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::batch::Batch;
use super::bodies::decoded;
use super::builder::{Builder, field, line_of, required, text_field};
use super::calls::milliseconds;
use super::conversion::convert_all;
use super::job::Job;
use super::schema::Schema;
use super::{Loaded, Stream};
use crate::diagnostic::Error;
use crate::value::{Code, List, Record, Symbol, Time, Unknown, Value};

pub static SCHEMA: Schema = Schema {
    title: "HAR",
    marks: "`log.entries`",
    recognises: |value, _| is_archive(value),
    is_automatic: true,
    read,
};

static FIELDS: [&str; 8] =
    ["time", "duration", "method", "url", "status", "request", "response", "timings"];

fn is_archive(value: &Value) -> bool {
    let Some(log) = field(value, "log") else { return false };
    let has_request = |entry| field(entry, "request").is_some();
    field(log, "entries").is_some_and(|entries| {
        field(log, "creator").is_some()
            || entries.parts().iter().any(has_request)
            || (entries.parts().is_empty() && field(log, "version").is_some())
    })
}

fn read(batch: Batch, job: &Job) -> Result<Loaded, Error> {
    let (mut builder, mut requests) = (Builder::new(job), Vec::new());
    builder.flaws = batch.flaws;
    for archive in batch.events {
        let line = line_of(&archive, 1);
        match field(&archive, "log").and_then(|log| field(log, "entries")).unwrap_or(&archive) {
            Value::List(entries) => {
                let lists = vec![(line, entries.clone())];
                drop(archive);
                let convert =
                    |entry: &_, &line: &_, builder: &mut Builder| request(entry, line, builder);
                convert_all(lists, |&line| line, convert, &mut requests, &mut builder);
                job.watch.check()?;
            }
            other => requests
                .push(builder.malformed(other, "a list in `log.entries`", line).into_many().into()),
        }
    }
    let events = List::from(requests);
    let (typed, warnings) = (vec![("Request", events.clone())], builder.flaws.into_warnings(job));
    let stream = Stream { events, typed, ..Stream::default() }.sorted(job.watch)?;
    Ok(Loaded { format: "HAR".to_owned(), stream, warnings, ..Loaded::default() })
}

fn request(entry: &Value, around: u32, builder: &mut Builder) -> Value {
    let Value::Record(record) = entry else {
        return builder.malformed(entry, "an entry", around).into();
    };
    let line = record.line();
    let part = |name: &str| match field(entry, name) {
        Some(value) => Cow::Borrowed(value),
        None => Cow::Owned(required(entry, name)),
    };
    let (request, response) = (part("request"), part("response"));
    let (started, elapsed) = (part("startedDateTime"), part("time"));
    let plain_time = started.text().ok().and_then(|text| builder.time(text.as_bytes()));
    let time = plain_time.map_or_else(|| Time::from_value(&started), Ok).map_err(|why| {
        match why.has_code(Code::TypeMismatch) {
            true => builder.malformed(&started, "a time in `startedDateTime`", line),
            false => why.found_at(|| record.origin()),
        }
    });
    let duration = match is_minus_one(&elapsed) {
        true => Err(builder.job.unknown(Code::NoData, line, "the request's time was not measured")),
        false => milliseconds(&elapsed).map_err(|why| why.found_at(|| record.origin())),
    };
    let timings = with_fields(&part("timings"), builder, |_, timing, _, _| {
        if is_minus_one(timing) { Value::Null } else { timing.clone() }
    });
    let response = with_fields(&response, builder, message_field);
    let values = [
        time.into(),
        duration.into(),
        required(&request, "method"),
        required(&request, "url"),
        required(&response, "status"),
        with_post_data(with_fields(&request, builder, message_field), builder),
        response,
        timings,
    ];
    let others = record.fields().filter(|(key, _)| !FIELDS.contains(&&***key));
    let others = others.map(|(key, value)| (key.clone(), value.clone()));
    builder.record_of(&FIELDS, values, others, line)
}

/// A record with each field changed. Any other value stays as it is.
fn with_fields(
    value: &Value,
    builder: &mut Builder,
    change: impl Fn(&str, &Value, u32, &mut Builder) -> Value,
) -> Value {
    let Value::Record(record) = value else { return value.clone() };
    builder.record_like(record, |key, value, builder| change(key, value, record.line(), builder))
}

/// A field of a request or a response.
fn message_field(key: &str, value: &Value, line: u32, builder: &mut Builder) -> Value {
    match key {
        "headers" => headers(value, line, builder).into(),
        "content" | "postData" => with_body(&with_fields(value, builder, sized_field), builder),
        "status" if matches!(value, Value::Decimal(code) if *code <= 0.into()) => {
            builder.job.unknown(Code::NoData, line, "the request got no response").into()
        }
        _ => sized_field(key, value, line, builder),
    }
}

/// With an unknown `postData`, if a body was sent and the archive left it out.
fn with_post_data(request: Value, builder: &mut Builder) -> Value {
    let was_sent =
        matches!(field(&request, "bodySize"), Some(Value::Decimal(size)) if *size > 0.into());
    let Some(record) =
        request.record().ok().filter(|_| was_sent && field(&request, "postData").is_none())
    else {
        return request;
    };
    let lost = builder.job.unknown(Code::NoData, record.line(), "the body was not recorded");
    let fields = record.fields().map(|(key, value)| (key.clone(), value.clone()));
    builder.record(fields.chain([("postData".into(), lost.into())]), record.line())
}

/// With its `text` decoded, or unknown if there was a body and the archive left it out.
fn with_body(content: &Value, builder: &mut Builder) -> Value {
    let Value::Record(record) = content else { return content.clone() };
    let (line, text) = (record.line(), text_field(content, "text"));
    let has_body = matches!(field(content, "size"), Some(Value::Decimal(size)) if *size > 0.into());
    let body = match (text, text_field(content, "encoding")) {
        (None | Some(""), _) if has_body => {
            builder.job.unknown(Code::NoData, line, "the body was not recorded").into()
        }
        (Some(text), Some(encoding)) if encoding.eq_ignore_ascii_case("base64") => {
            decoded(text, line, builder)
        }
        _ => return content.clone(),
    };
    let mut fields: IndexMap<_, _> =
        record.fields().map(|(key, value)| (key.clone(), value.clone())).collect();
    fields.insert("text".into(), body);
    builder.record(fields, line)
}

fn sized_field(key: &str, value: &Value, line: u32, builder: &mut Builder) -> Value {
    if (key == "size" || key.ends_with("Size")) && is_minus_one(value) {
        return builder.job.unknown(Code::NoData, line, "the size was not measured").into();
    }
    value.clone()
}

/// A header with no readable name could be any, so it makes them all unknown.
fn headers(list: &Value, line: u32, builder: &mut Builder) -> Result<Value, Unknown> {
    let Value::List(headers) = list else {
        return Err(builder.malformed(list, "a list of headers", line));
    };
    let (mut names, mut values) =
        (Vec::with_capacity(headers.len()), Vec::with_capacity(headers.len()));
    for header in headers.iter() {
        names.push(match field(header, "name").unwrap_or(header) {
            Value::Text(name) if matches!(header, Value::Record(_)) => in_lower_case(name),
            other => {
                return Err(builder.malformed(other, "a header's name", line_of(header, line)));
            }
        });
        values.push(required(header, "value"));
    }
    if let Some(shape) = builder.shape(&names) {
        return Ok(Record::new(shape, values, line).into());
    }
    let mut by_name: IndexMap<Symbol, Vec<Value>> = IndexMap::new();
    names.into_iter().zip(values).for_each(|(name, it)| by_name.entry(name).or_default().push(it));
    Ok(builder.record(
        by_name.into_iter().map(|(name, values)| (name.clone(), joined(&name, &values))),
        line,
    ))
}

/// In HTTP/2 and later they all are.
fn in_lower_case(name: &str) -> Symbol {
    match name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        true => name.into(),
        false => name.to_lowercase().as_str().into(),
    }
}

/// A cookie has commas of its own, so each gets a line, as in a browser's tools.
fn joined(name: &str, values: &[Value]) -> Value {
    if let [only] = values {
        return only.clone();
    }
    let texts: Result<Vec<_>, _> = values.iter().map(Value::text).collect();
    texts.map(|texts| texts.join(if name == "set-cookie" { "\n" } else { ", " })).into()
}

fn is_minus_one(value: &Value) -> bool {
    matches!(value, Value::Decimal(number) if *number == (-1).into())
}
