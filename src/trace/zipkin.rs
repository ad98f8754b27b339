//! Spans as version 2 of Zipkin's API gives them: a list, or a list of them for each trace.

use super::Loaded;
use super::batch::Batch;
use super::builder::{Builder, field, line_of, required};
use super::job::Job;
use super::schema::Schema;
use super::span::{self, Span, Tagged, hex_id, microsecond_times};
use crate::diagnostic::Error;
use crate::value::Value;

pub static SCHEMA: Schema = Schema {
    title: "a list of Zipkin spans",
    marks: "span with a `traceId` and an `id`",
    recognises: |value, _| spans_in(value).first().is_some_and(is_span),
    is_automatic: false,
    read,
};

/// What a span may have that OTLP has no place for.
const OTHERS: [&str; 4] = ["localEndpoint", "remoteEndpoint", "shared", "debug"];

fn spans_in(value: &Value) -> &[Value] {
    value.list().map_or(std::slice::from_ref(value), |spans| spans)
}

fn is_span(value: &Value) -> bool {
    let has = |name: &&str| field(value, name).is_some();
    ["traceId", "id"].iter().all(has)
        && ["localEndpoint", "duration", "annotations"].iter().any(has)
}

fn read(batch: Batch, job: &Job) -> Result<Loaded, Error> {
    let (mut builder, mut spans) = (Builder::new(job), Vec::new());
    builder.flaws = batch.flaws;
    for each in batch.events.iter().flat_map(spans_in).flat_map(spans_in) {
        job.watch.check()?;
        spans.push(span(each, &mut builder));
    }
    span::loaded("Zipkin", spans, builder)
}

fn span(span: &Value, builder: &mut Builder) -> Value {
    let line = line_of(span, 1);
    if span.record().is_err() || field(span, "binaryAnnotations").is_some() {
        return builder.malformed(span, "a span of Zipkin's version 2", line).into_many().into();
    }
    let present = |name| field(span, name).filter(|value| !matches!(value, Value::Null)).cloned();
    let none = builder.record::<&str>([], line);
    let attributes = present("tags").unwrap_or(none.clone());
    let Tagged { status, status_message, scope } = Tagged::of(&attributes, line, builder);
    let [start, end] = microsecond_times(&required(span, "timestamp"), &required(span, "duration"));
    let service = required(&required(span, "localEndpoint"), "serviceName");
    let mut event = |annotation: &Value| {
        let [time, _] = microsecond_times(&required(annotation, "timestamp"), &Value::Null);
        let fields = [
            ("time", time.into()),
            ("name", required(annotation, "value")),
            ("attributes", none.clone()),
        ];
        builder.record(fields, line_of(annotation, line))
    };
    let events = present("annotations")
        .map_or(Ok(Vec::new()), |it| Ok(it.list()?.iter().map(&mut event).collect()));
    let converted = Span {
        trace_id: hex_id(required(span, "traceId"), "".into()),
        span_id: hex_id(required(span, "id"), "".into()),
        parent_id: hex_id(present("parentId").unwrap_or(Value::Null), Value::Null),
        name: present("name").unwrap_or("".into()),
        kind: present("kind")
            .map_or("unspecified".into(), |it| it.text().map(str::to_lowercase).into()),
        resource: builder.record([("service.name", service.clone())], line),
        events: events.into(),
        links: Vec::new().into(),
        others: OTHERS.into_iter().filter_map(|name| Some((name, present(name)?))).collect(),
        start,
        end,
        status,
        status_message,
        service,
        attributes,
        scope,
    };
    converted.record(line, builder)
}
