//! Traces as Jaeger's interface and its HTTP API give them.

use super::Loaded;
use super::batch::Batch;
use super::builder::{Builder, field, line_of, required, text_field};
use super::job::Job;
use super::schema::Schema;
use super::span::{self, Span, Tagged, hex_id, microsecond_times};
use crate::diagnostic::Error;
use crate::value::{Symbol, Unknown, Value};

pub static SCHEMA: Schema = Schema {
    title: "a Jaeger download",
    marks: "trace with `spans` and `processes`",
    recognises: |value, _| {
        is_trace(value) || field(value, "data").is_some_and(|it| it.parts().iter().any(is_trace))
    },
    is_automatic: false,
    read,
};

fn is_trace(value: &Value) -> bool {
    field(value, "traceID").is_some() && field(value, "spans").is_some()
}

fn read(batch: Batch, job: &Job) -> Result<Loaded, Error> {
    let (mut builder, mut spans) = (Builder::new(job), Vec::new());
    builder.flaws = batch.flaws;
    for value in &batch.events {
        for trace in field(value, "data").map_or(std::slice::from_ref(value), Value::parts) {
            job.watch.check()?;
            let line = line_of(trace, 1);
            match field(trace, "spans").unwrap_or(trace) {
                Value::List(listed) => {
                    spans.extend(listed.iter().map(|it| span(it, trace, &mut builder)))
                }
                other => spans
                    .push(builder.malformed(other, "a list in `spans`", line).into_many().into()),
            }
        }
    }
    span::loaded("Jaeger", spans, builder)
}

fn span(span: &Value, trace: &Value, builder: &mut Builder) -> Value {
    let line = line_of(span, line_of(trace, 1));
    if span.record().is_err() {
        return builder.malformed(span, "a span", line).into();
    }
    let process = match field(span, "process") {
        Some(own @ Value::Record(_)) => own.clone(),
        _ => required(span, "processID")
            .text()
            .map(|id| required(&required(trace, "processes"), id))
            .into(),
    };
    let service = required(&process, "serviceName");
    let attributes = Value::from(tags(span, "tags", None, builder));
    let Tagged { status, status_message, scope } = Tagged::of(&attributes, line, builder);
    let [start, end] = microsecond_times(&required(span, "startTime"), &required(span, "duration"));
    let (parent_id, links) = references(span, builder);
    let logs = field(span, "logs").map_or(&[][..], Value::parts);
    let converted = Span {
        trace_id: hex_id(required(span, "traceID"), "".into()),
        span_id: hex_id(required(span, "spanID"), "".into()),
        name: required(span, "operationName"),
        kind: field(&attributes, "span.kind").cloned().unwrap_or("unspecified".into()),
        resource: tags(&process, "tags", Some(("service.name", service.clone())), builder).into(),
        events: Vec::from_iter(logs.iter().map(|log| event(log, builder))).into(),
        others: Vec::from_iter(
            field(span, "warnings")
                .filter(|it| !it.parts().is_empty())
                .map(|it| ("warnings", it.clone())),
        ),
        parent_id,
        start,
        end,
        status,
        status_message,
        service,
        attributes,
        scope,
        links,
    };
    converted.record(line, builder)
}

/// The first `CHILD_OF` is the parent, and the other references are links.
fn references(span: &Value, builder: &mut Builder) -> (Value, Value) {
    let listed = match field(span, "references") {
        Some(Value::List(listed)) => &listed[..],
        None | Some(Value::Null) => &[],
        Some(other) => {
            let why = builder.malformed(other, "a list in `references`", line_of(span, 1));
            return (why.clone().into(), why.into());
        }
    };
    let parent = listed.iter().position(|it| text_field(it, "refType") != Some("FOLLOWS_FROM"));
    let parent_id = match parent {
        Some(place) => required(&listed[place], "spanID"),
        None => field(span, "parentSpanID").cloned().unwrap_or(Value::Null),
    };
    let link = |(_, reference): (usize, &Value)| {
        let line = line_of(reference, 1);
        let id = |name| hex_id(required(reference, name), "".into());
        let none = builder.record::<&str>([], line);
        builder.record(
            [("trace_id", id("traceID")), ("span_id", id("spanID")), ("attributes", none)],
            line,
        )
    };
    let links = listed.iter().enumerate().filter(|&(place, _)| Some(place) != parent).map(link);
    (hex_id(parent_id, Value::Null), Vec::from_iter(links).into())
}

fn event(log: &Value, builder: &mut Builder) -> Value {
    let attributes = Value::from(tags(log, "fields", None, builder));
    let [time, _] = microsecond_times(&required(log, "timestamp"), &Value::Null);
    let name = field(&attributes, "event").cloned().unwrap_or("".into());
    builder.record(
        [("time", time.into()), ("name", name), ("attributes", attributes)],
        line_of(log, 1),
    )
}

/// A list of `{key, type, value}` as a plain record.
fn tags(
    owner: &Value,
    key: &str,
    first: Option<(&str, Value)>,
    builder: &mut Builder,
) -> Result<Value, Unknown> {
    let line = owner.record()?.line();
    let listed = match field(owner, key) {
        None | Some(Value::Null) => &[][..],
        Some(Value::List(listed)) => listed,
        Some(other) => return Err(builder.malformed(other, &format!("a list in `{key}`"), line)),
    };
    let mut fields = Vec::from_iter(first.map(|(key, value)| (Symbol::from(key), value)));
    for tag in listed {
        let name = text_field(tag, "key")
            .ok_or_else(|| builder.malformed(tag, "a tag with a key", line))?;
        fields.push((name.into(), required(tag, "value")));
    }
    Ok(builder.record(fields, line))
}
