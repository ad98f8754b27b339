//! Trace events: `handler_call`, `handler_return`, `handler_error` and `state_change`, nested.
//!
//! No event carries a snapshot, so the state is replayed from `initialState` and each change.

use super::Reader;
use super::pairing::{End, Key, Start};
use crate::diagnostic::{Error, with_stack};
use crate::trace::builder::{field, line_of, required, text_field};
use crate::trace::calls::{Outcome, milliseconds};
use crate::value::{Value, event_time};

fn has(value: &Value, name: &str) -> bool {
    field(value, name).is_some()
}

pub fn is_event(value: &Value) -> bool {
    let has_all = |names: &[&str]| names.iter().all(|name| has(value, name));
    match text_field(value, "kind") {
        Some("handler_call" | "handler_return" | "handler_error") => has(value, "handler"),
        _ => has_all(&["kind", "handler", "correlationId", "inputs", "outputs"]),
    }
}

/// Whether a value among trace events may be one too, though it is damaged or incomplete.
pub fn may_be_event(value: &Value) -> bool {
    matches!(value, Value::Unknown(_))
        || has(value, "handler")
        || text_field(value, "kind")
            .is_some_and(|kind| kind == "state_change" || kind.starts_with("handler_"))
}

pub fn is_trace(value: &Value) -> bool {
    field(value, "events").is_some_and(|events| match events.parts() {
        [] => ["domain", "startTime", "correlationId"].iter().all(|name| has(value, name)),
        events => events.iter().any(is_event),
    })
}

impl Reader<'_> {
    pub(super) fn trace(&mut self, trace: &Value) -> Result<(), Error> {
        self.pairing.end_trace();
        self.keep_state(line_of(trace, 1));
        self.state.restart(field(trace, "initialState"));
        self.keep_state(line_of(trace, 1));
        self.each(trace, "events", Self::trace_event)?;
        self.pairing.end_trace();
        self.keep_state(line_of(trace, 1));
        self.state.restart(None);
        Ok(())
    }

    /// No call may see how a trace starts or ends.
    pub(super) fn keep_state(&mut self, line: u32) {
        self.pairing.states.extend(self.state.snapshot(line, &mut self.builder));
    }

    pub(super) fn trace_event(&mut self, event: &Value, around: u32) -> Result<(), Error> {
        self.builder.job.watch.check()?;
        self.keep(event.clone());
        let line = line_of(event, around);
        let kind = self.essential(event, "kind", line);
        match kind {
            Some("handler_call") => self.start_call(event, line),
            Some("state_change") => self.state.change(event, line, &mut self.builder),
            _ => {}
        }
        // What is nested in the end of a call happened before that end.
        with_stack(|| self.each(event, "events", Self::trace_event))?;
        let output = |name| field(field(event, "outputs")?, name).cloned();
        match kind {
            Some("handler_return") => {
                self.end_call(event, Outcome::Returned(output("result")), line)
            }
            Some("handler_error") => self.end_call(event, Outcome::Failed(output("error")), line),
            _ => {}
        }
        Ok(())
    }

    fn key(&mut self, event: &Value, line: u32) -> Option<Key> {
        let op = self.essential(event, "handler", line)?.to_owned();
        let correlation = match field(event, "correlationId") {
            Some(Value::Unknown(_)) => self.essential(event, "correlationId", line)?.to_owned(),
            id => id.map(Value::to_string).unwrap_or_default(),
        };
        Some(Key { op, correlation })
    }

    fn start_call(&mut self, event: &Value, line: u32) {
        let Some(key) = self.key(event, line) else { return };
        let (input, before) =
            (required(event, "inputs"), self.state.snapshot(line, &mut self.builder));
        self.pairing.start(key, Start { input, before, time: event_time(event), line });
    }

    fn end_call(&mut self, event: &Value, outcome: Outcome, line: u32) {
        let Some(key) = self.key(event, line) else { return };
        let duration =
            field(event, "timing").and_then(|it| field(it, "durationMs")).map(milliseconds);
        let after = self.state.snapshot(line, &mut self.builder);
        let end = End { outcome, before: None, after, time: event_time(event), duration, line };
        self.pairing.end(key, end, &mut self.builder.flaws);
    }
}
