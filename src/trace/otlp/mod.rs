//! OTLP/JSON traces and logs, as `Span` and `Log` events in order of time.
//!
//! An export groups its items by resource and by scope. Here each item becomes one flat event, and
//! the events of a resource share its attributes.

mod proto;

use self::proto::{Enum, Message, is_spelling_of};
use super::batch::Batch;
use super::builder::{Builder, field, line_of, required};
use super::calls::{CallFinder, Candidates};
use super::job::Job;
use super::span::{SPAN, Span, hex_id};
use super::times::sort_by_time;
use super::{Loaded, Stream};
use crate::diagnostic::{Error, counted};
use crate::value::{Code, Time, Unknown, Value};

/// What Tempo calls `resourceSpans`.
const TEMPO_RESOURCES: &str = "batches";
const TRACE_ID_BYTES: usize = 16;
const SPAN_ID_BYTES: usize = 8;

const SPAN_KIND: Enum = Enum {
    prefix: "SPAN_KIND_",
    names: &["unspecified", "internal", "server", "client", "producer", "consumer"],
};
const STATUS: Enum = Enum { prefix: "STATUS_CODE_", names: &["unset", "ok", "error"] };
#[rustfmt::skip]
const SEVERITY: Enum = Enum {
    prefix: "SEVERITY_NUMBER_",
    names: &[
        "unspecified",
        "trace", "trace2", "trace3", "trace4", "debug", "debug2", "debug3", "debug4",
        "info", "info2", "info3", "info4", "warn", "warn2", "warn3", "warn4",
        "error", "error2", "error3", "error4", "fatal", "fatal2", "fatal3", "fatal4",
    ],
};

/// Where an export keeps one kind of item. Older versions of the protocol use the second names.
struct Signal {
    type_name: &'static str,
    noun: &'static str,
    resources: &'static [&'static str],
    scopes: [&'static str; 2],
    items: &'static [&'static str],
    convert: fn(Message, &Resource, &mut Builder) -> Value,
}

const SIGNALS: [Signal; 2] = [
    Signal {
        type_name: SPAN,
        noun: "traces",
        resources: &["resourceSpans", TEMPO_RESOURCES],
        scopes: ["scopeSpans", "instrumentationLibrarySpans"],
        items: &["spans"],
        convert: span,
    },
    Signal {
        type_name: "Log",
        noun: "logs",
        resources: &["resourceLogs"],
        scopes: ["scopeLogs", "instrumentationLibraryLogs"],
        items: &["logRecords", "logs"],
        convert: log,
    },
];

/// What the items of one scope have in common.
struct Resource {
    attributes: Value,
    service: Value,
    scope: Value,
}

/// The spans and logs of a stretch of a file, in the order of [`SIGNALS`].
#[derive(Default)]
pub struct Signals {
    is_present: [bool; 2],
    /// With every unreadable line, since it could have held either.
    items: [Vec<Value>; 2],
    /// Values that are no export, which is a flaw only if others are.
    foreign_count: usize,
    first_foreign_line: Option<u32>,
}

impl Signals {
    pub fn is_otlp(&self) -> bool {
        self.is_present.contains(&true)
    }

    /// If `value` is an export, adds its items to `events` and says so.
    #[inline]
    pub fn take(&mut self, value: &Value, events: &mut Vec<Value>, builder: &mut Builder) -> bool {
        match value {
            Value::Unknown(_) => self.items.iter_mut().for_each(|items| items.push(value.clone())),
            Value::Record(record)
                if !record.is_flat()
                    && record.fields().any(|(key, value)| lists_resources(key, value)) =>
            {
                self.take_export(value, events, builder);
                return true;
            }
            // Version 2 of Tempo's API.
            Value::Record(record)
                if !record.is_flat()
                    && let Some(Value::Record(export)) = field(value, "trace")
                    && export.fields().any(|(key, value)| lists_resources(key, value)) =>
            {
                self.take_export(&export.clone().into(), events, builder);
                return true;
            }
            _ => {
                self.foreign_count += 1;
                self.first_foreign_line.get_or_insert_with(|| line_of(value, 1));
            }
        }
        false
    }

    fn take_export(&mut self, export: &Value, events: &mut Vec<Value>, builder: &mut Builder) {
        let Ok(export) = Message::new(export, 1, builder) else { return };
        for (place, signal) in SIGNALS.iter().enumerate() {
            self.is_present[place] |=
                signal.resources.iter().any(|name| export.get(name).is_some());
            let start = events.len();
            signal.convert_all(export, events, builder);
            self.items[place].extend_from_slice(&events[start..]);
        }
    }

    pub fn append(&mut self, mut later: Self) {
        for place in 0..SIGNALS.len() {
            self.is_present[place] |= later.is_present[place];
            self.items[place].append(&mut later.items[place]);
        }
        self.foreign_count += later.foreign_count;
        self.first_foreign_line = self.first_foreign_line.or(later.first_foreign_line);
    }

    pub fn finish(self, batch: Batch, job: &Job) -> Result<Loaded, Error> {
        let Batch { mut events, flaws, .. } = batch;
        let (finder, mut calls) = (CallFinder::new(job), Candidates::default());
        events.iter().for_each(|event| calls.consider(event, &finder));
        let calls = calls.resolve(&finder).into();
        sort_by_time(&mut events, job.watch)?;
        let mut warnings = flaws.into_warnings(job);
        if let Some(line) = self.first_foreign_line {
            let amount = counted(self.foreign_count, "value");
            let message = format!("{amount} with no `resourceSpans` or `resourceLogs` kept as is");
            warnings.push(job.warning(line, message));
        }
        let (mut typed, mut nouns) = (Vec::new(), Vec::new());
        for ((signal, mut items), is_present) in SIGNALS.iter().zip(self.items).zip(self.is_present)
        {
            if is_present {
                sort_by_time(&mut items, job.watch)?;
                typed.push((signal.type_name, items.into()));
                nouns.push(signal.noun);
            }
        }
        let format = format!("OTLP {}", nouns.join(" and "));
        let stream = Stream { events: events.into(), typed, calls, ..Stream::default() };
        Ok(Loaded { format, stream, warnings, ..Loaded::default() })
    }
}

#[inline]
fn lists_resources(key: &str, value: &Value) -> bool {
    let has_spans = |batch| SIGNALS[0].scopes.iter().any(|name| field(batch, name).is_some());
    match value {
        Value::List(batches) if key == TEMPO_RESOURCES => batches.iter().any(has_spans),
        Value::List(_) | Value::Unknown(_) => {
            SIGNALS.iter().any(|signal| is_spelling_of(key, signal.resources[0]))
        }
        _ => false,
    }
}

impl Signal {
    fn convert_all(&self, export: Message, events: &mut Vec<Value>, builder: &mut Builder) {
        each(export, self.resources, events, builder, |group, events, builder| {
            let resource = group.message("resource", builder);
            let attributes: Value =
                resource.and_then(|it| it.key_values("attributes", builder)).into();
            each(group, &self.scopes, events, builder, |scope, events, builder| {
                let resource = Resource {
                    service: required(&attributes, "service.name"),
                    attributes: attributes.clone(),
                    scope: library(scope, builder).into(),
                };
                each(scope, self.items, events, builder, |item, events, builder| {
                    events.push((self.convert)(item, &resource, builder));
                });
            });
        });
    }
}

/// Visits the messages in the first of `names` that has any. What is damaged on the way becomes an
/// unknown event. It stops early on an interrupt, which the caller then meets too.
fn each(
    parent: Message,
    names: &[&str],
    events: &mut Vec<Value>,
    builder: &mut Builder,
    visit: impl Fn(Message, &mut Vec<Value>, &mut Builder),
) {
    let mut lists = names.iter().map(|name| parent.repeated(name, builder));
    let children = match lists.find(|list| !matches!(list, Ok([]))) {
        None => return,
        Some(Ok(children)) => children,
        Some(Err(unknown)) => return events.push(unknown.into()),
    };
    let watch = builder.job.watch;
    for child in children.iter().take_while(|_| watch.check().is_ok()) {
        match Message::new(child, parent.line, builder) {
            Ok(child) => visit(child, events, builder),
            Err(unknown) => events.push(unknown.into()),
        }
    }
}

/// The library that made a scope's items.
fn library(group: Message, builder: &mut Builder) -> Result<Value, Unknown> {
    let name = if group.get("scope").is_some() { "scope" } else { "instrumentationLibrary" };
    let scope = group.message(name, builder)?;
    let fields = [
        ("name", scope.text("name", builder)),
        ("version", scope.text("version", builder)),
        ("attributes", scope.key_values("attributes", builder).into()),
    ];
    Ok(builder.record(fields, scope.line))
}

fn span(span: Message, resource: &Resource, builder: &mut Builder) -> Value {
    let status = span.message("status", builder);
    let code = status.clone().and_then(|status| status.choice("code", &STATUS, builder));
    let converted = Span {
        trace_id: span.id("traceId", TRACE_ID_BYTES, builder),
        span_id: span.id("spanId", SPAN_ID_BYTES, builder),
        parent_id: hex_id(span.id("parentSpanId", SPAN_ID_BYTES, builder), Value::Null),
        name: span.text("name", builder),
        kind: span.choice("kind", &SPAN_KIND, builder).map(|it| SPAN_KIND.names[it]).into(),
        start: time(span, &["startTimeUnixNano"], builder),
        end: time(span, &["endTimeUnixNano"], builder),
        status: code.map(|code| STATUS.names[code]).into(),
        status_message: status.map(|status| status.text("message", builder)).into(),
        service: resource.service.clone(),
        attributes: span.key_values("attributes", builder).into(),
        resource: resource.attributes.clone(),
        scope: resource.scope.clone(),
        events: span.list("events", builder, span_event),
        links: span.list("links", builder, link),
        others: Vec::new(),
    };
    converted.record(span.line, builder)
}

fn span_event(event: Message, builder: &mut Builder) -> Value {
    let fields = [
        ("time", time(event, &["timeUnixNano"], builder).into()),
        ("name", event.text("name", builder)),
        ("attributes", event.key_values("attributes", builder).into()),
    ];
    builder.record(fields, event.line)
}

fn link(link: Message, builder: &mut Builder) -> Value {
    let fields = [
        ("trace_id", link.id("traceId", TRACE_ID_BYTES, builder)),
        ("span_id", link.id("spanId", SPAN_ID_BYTES, builder)),
        ("attributes", link.key_values("attributes", builder).into()),
    ];
    builder.record(fields, link.line)
}

fn log(log: Message, resource: &Resource, builder: &mut Builder) -> Value {
    let fields = [
        ("time", time(log, &["timeUnixNano", "observedTimeUnixNano"], builder).into()),
        ("severity", severity(log, builder).into()),
        ("body", log.message("body", builder).map(|body| body.any_value(builder)).into()),
        ("trace_id", log.id("traceId", TRACE_ID_BYTES, builder)),
        ("span_id", log.id("spanId", SPAN_ID_BYTES, builder)),
        ("service", resource.service.clone()),
        ("attributes", log.key_values("attributes", builder).into()),
        ("resource", resource.attributes.clone()),
    ];
    builder.record(fields, log.line)
}

/// The range that the number is in, so that `ERROR2` is an `"error"` too, or else the log's text.
fn severity(log: Message, builder: &mut Builder) -> Result<Value, Unknown> {
    let number = log.choice("severityNumber", &SEVERITY, builder)?;
    if number == 0 && log.get("severityText").is_some_and(|it| !matches!(it.text(), Ok(""))) {
        return Ok(log.text("severityText", builder).text()?.to_lowercase().into());
    }
    Ok(SEVERITY.names[number].trim_end_matches(['2', '3', '4']).into())
}

/// The first of `names` that is set.
fn time(message: Message, names: &[&str], builder: &mut Builder) -> Result<Time, Unknown> {
    names.iter().find_map(|name| message.time(name, builder)).unwrap_or_else(|| {
        let gap = format!("`{}` is not set", names.join("` or `"));
        Err(builder.job.unknown(Code::NoData, message.line, gap))
    })
}
