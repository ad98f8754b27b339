//! ISL traces in both layouts: proof bundles, and trace events.
//!
//! Both record a call as two events, its start and its end. They differ in the names of fields and
//! in where state comes from, so each has a reader of its own over one way of pairing.

mod bundle;
mod pairing;
mod redaction;
mod state;
mod trace_events;

use self::pairing::Pairing;
use self::state::State;
use super::batch::Batch;
use super::builder::{Builder, field, line_of};
use super::calls::{CallFinder, Candidates};
use super::job::Job;
use super::schema::Schema;
use super::times::{OrderCheck, sort_by_time};
use super::{Format, Loaded, Stream};
use crate::diagnostic::Error;
use crate::value::{List, Value};

pub static SCHEMA: Schema = Schema {
    title: "an ISL trace",
    marks: "`traces` or trace events",
    recognises: |value, job| Part::of(value, job).is_some(),
    is_automatic: true,
    read,
};

/// What a top-level value can be.
enum Part {
    Bundle,
    /// An event of a bundle on its own, which looks too like a plain call to be assumed.
    BundleEvent,
    Trace,
    TraceEvent,
}

impl Part {
    fn of(value: &Value, job: &Job) -> Option<Self> {
        if bundle::is_bundle(value) {
            Some(Self::Bundle)
        } else if trace_events::is_event(value) {
            Some(Self::TraceEvent)
        } else if trace_events::is_trace(value) {
            Some(Self::Trace)
        } else if job.options.format == Some(Format::Isl) && bundle::is_event(value) {
            Some(Self::BundleEvent)
        } else {
            None
        }
    }
}

/// Reads the events of one file, in either layout.
struct Reader<'a> {
    builder: Builder<'a>,
    events: Vec<Value>,
    order: OrderCheck,
    pairing: Pairing<'a>,
    state: State,
}

fn read(batch: Batch, job: &Job) -> Result<Loaded, Error> {
    let mut reader = Reader {
        builder: Builder::new(job),
        events: Vec::new(),
        order: OrderCheck::default(),
        pairing: Pairing::new(job),
        state: State::default(),
    };
    reader.builder.flaws = batch.flaws;
    let mut values = List::from(batch.events);
    if job.options.sort {
        sort_by_time(&mut values, job.watch)?;
    }
    let (finder, mut plain_calls) = (CallFinder::new(job), Candidates::default());
    let mut format = "ISL trace events";
    let has_whole_traces =
        values.iter().any(|it| matches!(Part::of(it, job), Some(Part::Bundle | Part::Trace)));
    for value in values.into_vec() {
        let value = match value {
            Value::Unknown(lost) if has_whole_traces => lost.into_many().into(),
            value => value,
        };
        match Part::of(&value, job) {
            Some(Part::Bundle) => {
                format = "ISL proof bundle";
                reader.each(&value, "traces", Reader::bundle_event)?;
                reader.pairing.end_trace();
            }
            Some(Part::BundleEvent) => reader.bundle_event(&value, 1)?,
            Some(Part::Trace) => reader.trace(&redaction::unmasked(&value, 1, job))?,
            Some(Part::TraceEvent) => {
                reader.trace_event(&redaction::unmasked(&value, 1, job), 1)?
            }
            None if trace_events::may_be_event(&value) => reader.trace_event(&value, 1)?,
            None if has_lost_its_events(&value) => {
                let line = line_of(&value, 1);
                let why = reader.builder.malformed(&value, "a trace with its events", line);
                reader.trace_event(&why.into_many().into(), line)?
            }
            None => {
                plain_calls.consider(&value, &finder);
                reader.keep(value);
            }
        }
    }
    reader.keep_state(1);
    let Reader { builder, events, order, mut pairing, .. } = reader;
    let states = std::mem::take(&mut pairing.states);
    let mut calls = pairing.into_calls();
    calls.extend(plain_calls.resolve(&finder));
    let warnings = [builder.flaws.into_warnings(job), order.into_warnings(job)].concat();
    let mut stream =
        Stream { events: events.into(), calls: calls.into(), states, ..Stream::default() };
    if job.options.sort {
        stream.sort_log(job.watch)?;
    }
    Ok(Loaded { format: format.to_owned(), stream, warnings, ..Loaded::default() })
}

/// Whether a value that is no trace or bundle has what only those have.
fn has_lost_its_events(value: &Value) -> bool {
    ["initialState", "specFile"].into_iter().any(|key| field(value, key).is_some())
}

impl Reader<'_> {
    fn keep(&mut self, event: Value) {
        self.order.observe(&event);
        self.events.push(event);
    }

    /// Reads the events that `parent` has under `key`.
    fn each(
        &mut self,
        parent: &Value,
        key: &str,
        read: fn(&mut Self, &Value, u32) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let line = line_of(parent, 1);
        match field(parent, key) {
            None | Some(Value::Null) => Ok(()),
            Some(Value::List(events)) => {
                events.iter().try_for_each(|event| read(self, event, line))
            }
            Some(other) => {
                let unknown = self.builder.malformed(other, &format!("a list in `{key}`"), line);
                read(self, &unknown.into_many().into(), line)
            }
        }
    }

    /// The text in one of an event's fields. If there is none, the event could have been anything:
    /// a call, the end of one, or a change of state.
    fn essential<'v>(&mut self, event: &'v Value, key: &str, line: u32) -> Option<&'v str> {
        match field(event, key).unwrap_or(event) {
            Value::Text(text) if matches!(event, Value::Record(_)) && !text.is_empty() => {
                Some(text)
            }
            other => {
                let why = self.builder.malformed(other, &format!("an event with a `{key}`"), line);
                self.state.lose(&why);
                self.pairing.lose_event(why);
                None
            }
        }
    }
}
