//! OTLP/JSON traces and logs, as `Span` and `Log` events in order of time.
//!
//! An export groups its items by resource and by scope. Here each item becomes one flat event, and
//! the events of a resource share its attributes.

mod items;
mod proto;

use std::ops::Range;

use itertools::izip;

use self::items::{Resource, log, span};
use self::proto::{Message, is_spelling_of};
use super::batch::Batch;
use super::builder::{Builder, field, line_of};
use super::calls::{CallFinder, Candidates};
use super::conversion::convert_all;
use super::flaws::Flaw;
use super::job::Job;
use super::span::SPAN;
use super::{Loaded, Stream};
use crate::cores::in_parts;
use crate::diagnostic::{Error, counted};
use crate::value::{List, Unknown, Value, fetched};

/// What Tempo calls `resourceSpans`.
const TEMPO_RESOURCES: &str = "batches";
const METRICS: &str = "resourceMetrics";
pub const METRICS_WARNING: &str = "OTLP metrics are not read as such: they stay plain JSON, and only spans and logs become events";
const METRICS_LEFT_OUT: Flaw = Flaw { noun: "export", fate: "with OTLP metrics that are not read" };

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

/// The spans and logs of a stretch of a file, in the order of [`SIGNALS`].
#[derive(Default)]
pub struct Signals {
    is_present: [bool; 2],
    /// Their rows among the events, with every unreadable line, since it could have held either.
    rows: [Vec<Range<usize>>; 2],
    /// Values that are no export, which is a flaw only if others are.
    foreign_count: usize,
    first_foreign_line: Option<u32>,
}

impl Signals {
    pub fn is_otlp(&self) -> bool {
        self.is_present.contains(&true)
    }

    /// If `value` is an export, adds its items to `events`. Gives back any other.
    #[inline]
    pub fn take(
        &mut self,
        value: Value,
        events: &mut Vec<Value>,
        builder: &mut Builder,
    ) -> Option<Value> {
        match &value {
            Value::Unknown(_) => {
                self.rows.iter_mut().for_each(|rows| rows.push(events.len()..events.len() + 1))
            }
            Value::Record(record)
                if !record.is_flat()
                    && record.fields().any(|(key, value)| lists_resources(key, value)) =>
            {
                self.take_export(value, events, builder);
                return None;
            }
            // Version 2 of Tempo's API.
            Value::Record(record)
                if !record.is_flat()
                    && let Some(Value::Record(export)) = field(&value, "trace")
                    && export.fields().any(|(key, value)| lists_resources(key, value)) =>
            {
                self.take_export(export.clone().into(), events, builder);
                return None;
            }
            _ => {
                self.foreign_count += 1;
                self.first_foreign_line.get_or_insert_with(|| line_of(&value, 1));
            }
        }
        Some(value)
    }

    fn take_export(&mut self, whole: Value, events: &mut Vec<Value>, builder: &mut Builder) {
        let Ok(export) = Message::new(&whole, 1, builder) else { return };
        if export.get(METRICS).is_some() {
            builder.flaws.note(METRICS_LEFT_OUT, export.line, || {
                "only spans and logs become events".to_owned()
            });
        }
        for (is_present, signal) in self.is_present.iter_mut().zip(&SIGNALS) {
            *is_present |= signal.resources.iter().any(|name| export.get(name).is_some());
        }
        let scopes = SIGNALS.each_ref().map(|signal| signal.scopes_of(export, builder));
        drop(whole);
        for (signal, scopes, rows) in izip!(&SIGNALS, scopes, &mut self.rows) {
            let convert = |item: &Value, resource: &Resource, builder: &mut Builder| {
                let item = Message::new(item, resource.line, builder);
                item.map(|item| (signal.convert)(item, resource, builder)).into()
            };
            let start = events.len();
            convert_all(scopes, Resource::own_copy, convert, events, builder);
            rows.push(start..events.len());
        }
    }

    /// The events of `later` start at row `first`.
    pub fn append(&mut self, later: Self, first: usize) {
        for place in 0..SIGNALS.len() {
            self.is_present[place] |= later.is_present[place];
            self.rows[place]
                .extend(later.rows[place].iter().map(|it| first + it.start..first + it.end));
        }
        self.foreign_count += later.foreign_count;
        self.first_foreign_line = self.first_foreign_line.or(later.first_foreign_line);
    }

    pub fn finish(self, batch: Batch, job: &Job) -> Result<Loaded, Error> {
        let Batch { events, flaws, .. } = batch;
        let (events, finder) = (List::from(with_lost_stretches(events)), CallFinder::new(job));
        let mut calls = Candidates::default();
        let of_part = |events| {
            let mut calls = Candidates::default();
            fetched(events).for_each(|event| calls.consider(event, &finder));
            calls
        };
        in_parts(&events, of_part).into_iter().for_each(|later| calls.append(later));
        let calls = calls.resolve(&finder).into();
        let mut warnings = flaws.into_warnings(job);
        if let Some(line) = self.first_foreign_line {
            let amount = counted(self.foreign_count, "value");
            let message = format!("{amount} with no `resourceSpans` or `resourceLogs` kept as is");
            warnings.push(job.warning(line, message));
        }
        let (mut typed, mut nouns) = (Vec::new(), Vec::new());
        for ((signal, rows), is_present) in SIGNALS.iter().zip(self.rows).zip(self.is_present) {
            if is_present {
                let rows: Vec<u32> = rows.into_iter().flatten().map(|row| row as u32).collect();
                let is_all = rows.len() == events.len();
                typed.push((
                    signal.type_name,
                    if is_all { events.clone() } else { events.picked(&rows) },
                ));
                nouns.push(signal.noun);
            }
        }
        let format = format!("OTLP {}", nouns.join(" and "));
        let stream = Stream { events, typed, calls, ..Stream::default() }.sorted(job.watch)?;
        Ok(Loaded { format, stream, warnings, ..Loaded::default() })
    }
}

/// What could not be read of an export may have held any number of items.
fn with_lost_stretches(mut items: Vec<Value>) -> Vec<Value> {
    for item in &mut items {
        if let Value::Unknown(lost) = item {
            *lost = lost.clone().into_many();
        }
    }
    items
}

/// The line of the first export of metrics, which are no events.
pub fn first_metrics(values: &[Value]) -> Option<u32> {
    values.iter().take(100).find_map(|value| {
        let record = value.record().ok()?;
        record.keys().iter().any(|key| is_spelling_of(key, METRICS)).then(|| record.line())
    })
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
    /// The items of each scope, as they were parsed. What is damaged on the way is an unknown item.
    fn scopes_of(&self, export: Message, builder: &mut Builder) -> Vec<(Resource, List)> {
        let lost = |why: Unknown| (Resource::none(), List::from(vec![why.into()]));
        let mut scopes = Vec::new();
        for group in messages(export, self.resources, builder) {
            let of_group = group.map(|it| (Resource::of(it, builder), it));
            let Ok((of_group, group)) = of_group.map_err(|why| scopes.push(lost(why))) else {
                continue;
            };
            for scope in messages(group, &self.scopes, builder) {
                let scope = scope.and_then(|scope| {
                    Ok((
                        of_group.with_scope(scope, builder),
                        scope.first_list(self.items, builder)?,
                    ))
                });
                scopes.push(
                    scope.map_or_else(lost, |(it, items)| (it, items.cloned().unwrap_or_default())),
                );
            }
        }
        scopes
    }
}

/// Those in the first of `names` that has any.
fn messages<'v>(
    parent: Message<'v>,
    names: &[&str],
    builder: &mut Builder,
) -> Vec<Result<Message<'v>, Unknown>> {
    match parent.first_list(names, builder) {
        Ok(list) => {
            let children = list.into_iter().flat_map(|list| list.iter());
            children.map(|child| Message::new(child, parent.line, builder)).collect()
        }
        Err(why) => vec![Err(why)],
    }
}

/// Whether a field of this name could show that its record is an export.
pub fn may_hold_export(key: &str) -> bool {
    let names = SIGNALS.iter().map(|signal| signal.resources[0]).chain([METRICS]);
    [TEMPO_RESOURCES, "trace"].contains(&key)
        || names.into_iter().any(|name| is_spelling_of(key, name))
}
