//! The one shape that a span has, whether OTLP, Jaeger or Zipkin recorded it.

use super::builder::Builder;
use super::{Loaded, Stream};
use crate::diagnostic::Error;
use crate::value::{Duration, List, Time, Unknown, Value};

pub const SPAN: &str = "Span";

#[rustfmt::skip]
static FIELDS: [&str; 16] = [
    "trace_id", "span_id", "parent_id", "name", "kind", "time", "end", "duration", "status", "service",
    "attributes", "resource", "events", "links", "status_message", "scope",
];

/// The parts of one span, before they become a record.
pub struct Span {
    pub trace_id: Value,
    pub span_id: Value,
    pub parent_id: Value,
    pub name: Value,
    pub kind: Value,
    pub start: Result<Time, Unknown>,
    pub end: Result<Time, Unknown>,
    pub status: Value,
    pub status_message: Value,
    pub service: Value,
    pub attributes: Value,
    pub resource: Value,
    /// The library that made it: `{name, version, attributes}`.
    pub scope: Value,
    pub events: Value,
    pub links: Value,
    /// What only some spans have.
    pub others: Vec<(&'static str, Value)>,
}

impl Span {
    pub fn record(self, line: u32, builder: &mut Builder) -> Value {
        let duration = self.start.clone().and_then(|start| self.end.clone()?.since(start));
        let values = [
            self.trace_id,
            self.span_id,
            self.parent_id,
            self.name,
            self.kind,
            self.start.into(),
            self.end.into(),
            duration.into(),
            self.status,
            self.service,
            self.attributes,
            self.resource,
            self.events,
            self.links,
            self.status_message,
            self.scope,
        ];
        builder.record_of(&FIELDS, values, self.others, line)
    }
}

/// The start and the end, from a count of microseconds since 1970 and a length in them.
pub fn microsecond_times(start: &Value, length: &Value) -> [Result<Time, Unknown>; 2] {
    let start = start.number().and_then(|count| Time::counting(&count, 1_000));
    let end =
        start.clone().and_then(|start| start.plus(Duration::of(&length.number()?, 1_000)?.nanos()));
    [start, end]
}

/// In lower case. An id of zeros is none, and gives `absent`.
pub fn hex_id(id: Value, absent: Value) -> Value {
    match id {
        Value::Text(text) if has_only(&text, |&digit| digit == b'0') => absent,
        Value::Text(text) if !has_only(&text, |digit| !digit.is_ascii_uppercase()) => {
            text.as_str().to_ascii_lowercase().into()
        }
        id => id,
    }
}

/// It does not stop early, and so tests many bytes at once.
#[inline]
pub fn has_only(id: &str, test: impl Fn(&u8) -> bool) -> bool {
    id.as_bytes().iter().fold(true, |all, byte| all & test(byte))
}

/// What an exporter from OpenTelemetry keeps in tags, and an older tracer says with `error`.
pub struct Tagged {
    pub status: Value,
    pub status_message: Value,
    pub scope: Value,
}

impl Tagged {
    pub fn of(tags: &Value, line: u32, builder: &mut Builder) -> Self {
        let tag = |name: &str| tags.field(&name.into()).cloned();
        let is_error = tag("error").is_some_and(|error| {
            !matches!(error, Value::Bool(false) | Value::Null)
                && !matches!(error.text(), Ok("false"))
        });
        let status = match (tags, tag("otel.status_code"), tag("error")) {
            (Value::Unknown(_), ..) => tags.clone(),
            (_, _, Some(gap @ Value::Unknown(_))) => gap,
            _ if is_error => "error".into(),
            (_, Some(code), _) => code.text().map(str::to_lowercase).into(),
            _ => "unset".into(),
        };
        let said =
            tag("error").filter(|error| error.text().is_ok_and(|text| is_error && text != "true"));
        let of_scope = |part: &str| {
            tag(&format!("otel.scope.{part}"))
                .or_else(|| tag(&format!("otel.library.{part}")))
                .unwrap_or("".into())
        };
        let none = builder.record::<&str>([], line);
        let scope =
            [("name", of_scope("name")), ("version", of_scope("version")), ("attributes", none)];
        let status_message = tag("otel.status_description").or(said).unwrap_or("".into());
        Self { status, status_message, scope: builder.record(scope, line) }
    }
}

/// A file of spans, in order of time.
pub fn loaded(format: &str, spans: Vec<Value>, builder: Builder) -> Result<Loaded, Error> {
    let events = List::from(spans);
    let stream = Stream { typed: vec![(SPAN, events.clone())], events, ..Stream::default() }
        .sorted(builder.job.watch)?;
    let warnings = builder.flaws.into_warnings(builder.job);
    Ok(Loaded { format: format.to_owned(), stream, warnings, ..Loaded::default() })
}
