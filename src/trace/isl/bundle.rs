//! Proof bundles: a list of `call`, `return` and `error` events that carry their own snapshots.
//!
//! Their timestamps are milliseconds however small, which reading by size would take for seconds,
//! so each event gains a `time` field with the instant.

use super::Reader;
use super::pairing::{End, Key, Start};
use crate::diagnostic::Error;
use crate::trace::builder::{field, line_of, required, text_field};
use crate::trace::calls::{Outcome, milliseconds};
use crate::value::{Time, Unknown, Value, event_time};

pub fn is_bundle(value: &Value) -> bool {
    field(value, "traces").is_some_and(|events| {
        field(value, "specFile").is_some() || events.parts().iter().any(is_event)
    })
}

pub fn is_event(value: &Value) -> bool {
    matches!(text_field(value, "type"), Some("call" | "return" | "error"))
        && field(value, "behavior").is_some()
}

impl Reader<'_> {
    pub(super) fn bundle_event(&mut self, event: &Value, around: u32) -> Result<(), Error> {
        self.builder.job.watch.check()?;
        let (line, event) = (line_of(event, around), self.with_time(event));
        self.keep(event.clone());
        let Some(kind @ ("call" | "return" | "error")) = self.essential(&event, "type", line)
        else {
            return Ok(());
        };
        let Some(op) = self.essential(&event, "behavior", line) else { return Ok(()) };
        let key = Key { op: op.to_owned(), correlation: String::new() };
        let part = |name| field(&event, name).cloned();
        let present = |name| part(name).filter(|part| !matches!(part, Value::Null));
        let (before, time) = (present("stateBefore"), event_time(&event));
        let outcome = match (kind, present("error")) {
            ("call", _) => {
                self.pairing
                    .start(key, Start { input: required(&event, "input"), before, time, line });
                return Ok(());
            }
            ("return", None) => Outcome::Returned(part("output").or_else(|| part("result"))),
            ("return", Some(Value::Unknown(why))) => Outcome::Undecided(why),
            (_, error) => Outcome::Failed(error),
        };
        let end = End { outcome, before, after: present("stateAfter"), time, duration: None, line };
        self.pairing.end(key, end, &mut self.builder.flaws);
        Ok(())
    }

    fn with_time(&mut self, event: &Value) -> Value {
        match (event, field(event, "timestamp"), field(event, "time")) {
            (Value::Record(record), Some(stamp @ (Value::Decimal(_) | Value::Ratio(_))), None) => {
                let fields = record.fields().map(|(key, value)| (key.clone(), value.clone()));
                let time = ("time".into(), instant(stamp).into());
                self.builder.record(fields.chain([time]), record.line())
            }
            _ => event.clone(),
        }
    }
}

fn instant(timestamp: &Value) -> Result<Time, Unknown> {
    Time::from_nanos(milliseconds(timestamp)?.nanos())
}
