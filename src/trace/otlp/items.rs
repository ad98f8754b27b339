//! One span or log record of an export, as a flat event.

use super::proto::{Enum, Message};
use crate::trace::bodies::decoded;
use crate::trace::builder::{Builder, required};
use crate::trace::span::{Span, hex_id};
use crate::value::{Code, Time, Unknown, Value};

const TRACE_ID_BYTES: usize = 16;
const SPAN_ID_BYTES: usize = 8;

const CONTEXT: [(&str, &str); 2] = [("traceState", "trace_state"), ("flags", "flags")];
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

/// What the items of one scope have in common.
#[derive(Clone)]
pub struct Resource {
    /// That of the scope.
    pub line: u32,
    attributes: Value,
    service: Value,
    scope: Value,
    schema_url: Option<Value>,
}

impl Resource {
    pub fn of(group: Message, builder: &mut Builder) -> Self {
        let attributes: Value =
            group.message("resource", builder).map(|it| it.attributes(builder)).into();
        let (service, schema_url) =
            (required(&attributes, "service.name"), group.filled("schemaUrl").cloned());
        Self { attributes, service, schema_url, ..Self::none() }
    }

    pub fn none() -> Self {
        let [attributes, service, scope] = [const { Value::Null }; _];
        Self { line: 0, attributes, service, scope, schema_url: None }
    }

    /// For one thread. Several would wait for each other at the counts of what they share.
    pub fn own_copy(&self) -> Self {
        let [attributes, scope] =
            [&self.attributes, &self.scope].map(|it| it.map_parts(Value::clone));
        let service = match required(&attributes, "service.name") {
            Value::Text(name) => name.as_str().into(),
            other => other,
        };
        Self { attributes, service, scope, ..self.clone() }
    }

    pub fn with_scope(&self, group: Message, builder: &mut Builder) -> Self {
        Self { line: group.line, scope: library(group, builder).into(), ..self.clone() }
    }
}

/// The fields that few items have, under the names that they get here.
fn optional(item: Message, names: &[(&str, &'static str)]) -> Vec<(&'static str, Value)> {
    names.iter().filter_map(|&(given, name)| Some((name, item.filled(given)?.clone()))).collect()
}

/// The library that made a scope's items.
fn library(group: Message, builder: &mut Builder) -> Result<Value, Unknown> {
    let name = if group.get("scope").is_some() { "scope" } else { "instrumentationLibrary" };
    let scope = group.message(name, builder)?;
    let fields = [
        ("name", scope.text("name", builder)),
        ("version", scope.text("version", builder)),
        ("attributes", scope.attributes(builder)),
    ];
    let others = optional(group, &[("schemaUrl", "schema_url")]);
    Ok(builder.record(fields.into_iter().chain(others), scope.line))
}

pub fn span(span: Message, resource: &Resource, builder: &mut Builder) -> Value {
    let status = span.message("status", builder);
    let code = status.clone().and_then(|status| status.choice("code", &STATUS, builder));
    let mut others = optional(span, &CONTEXT);
    others.extend(resource.schema_url.clone().map(|url| ("schema_url", url)));
    let converted = Span {
        trace_id: hex_id(span.id("traceId", TRACE_ID_BYTES, builder), "".into()),
        span_id: hex_id(span.id("spanId", SPAN_ID_BYTES, builder), "".into()),
        parent_id: hex_id(span.id("parentSpanId", SPAN_ID_BYTES, builder), Value::Null),
        name: span.text("name", builder),
        kind: span.choice("kind", &SPAN_KIND, builder).map(|it| SPAN_KIND.names[it]).into(),
        start: time(span, &["startTimeUnixNano"], builder),
        end: time(span, &["endTimeUnixNano"], builder),
        status: code.map(|code| STATUS.names[code]).into(),
        status_message: status.map(|status| status.text("message", builder)).into(),
        service: resource.service.clone(),
        attributes: span.attributes(builder),
        resource: resource.attributes.clone(),
        scope: resource.scope.clone(),
        events: span.counted_list("events", "droppedEventsCount", builder, span_event),
        links: span.counted_list("links", "droppedLinksCount", builder, link),
        others,
    };
    converted.record(span.line, builder)
}

fn span_event(event: Message, builder: &mut Builder) -> Value {
    let fields = [
        ("time", time(event, &["timeUnixNano"], builder).into()),
        ("name", event.text("name", builder)),
        ("attributes", event.attributes(builder)),
    ];
    builder.record(fields, event.line)
}

fn link(link: Message, builder: &mut Builder) -> Value {
    let fields = [
        ("trace_id", hex_id(link.id("traceId", TRACE_ID_BYTES, builder), "".into())),
        ("span_id", hex_id(link.id("spanId", SPAN_ID_BYTES, builder), "".into())),
        ("attributes", link.attributes(builder)),
    ];
    builder.record(fields.into_iter().chain(optional(link, &CONTEXT)), link.line)
}

pub fn log(log: Message, resource: &Resource, builder: &mut Builder) -> Value {
    let fields = [
        ("time", time(log, &["timeUnixNano", "observedTimeUnixNano"], builder).into()),
        ("severity", severity(log, builder).into()),
        ("body", log.message("body", builder).map(|it| body(it, builder)).into()),
        ("trace_id", hex_id(log.id("traceId", TRACE_ID_BYTES, builder), "".into())),
        ("span_id", hex_id(log.id("spanId", SPAN_ID_BYTES, builder), "".into())),
        ("service", resource.service.clone()),
        ("attributes", log.attributes(builder)),
        ("resource", resource.attributes.clone()),
        ("event_name", log.text("eventName", builder)),
        ("scope", resource.scope.clone()),
    ];
    let mut others = optional(
        log,
        &[
            ("severityText", "severity_text"),
            ("severityNumber", "severity_number"),
            ("flags", "flags"),
        ],
    );
    others.extend(
        log.time("observedTimeUnixNano", builder).map(|time| ("observed_time", time.into())),
    );
    others.extend(resource.schema_url.clone().map(|url| ("schema_url", url)));
    builder.record(fields.into_iter().chain(others), log.line)
}

fn body(any: Message, builder: &mut Builder) -> Value {
    match any.get("bytesValue") {
        Some(Value::Text(encoded)) => decoded(encoded, any.line, builder),
        _ => any.any_value(builder),
    }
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
