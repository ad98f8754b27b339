//! Which field of an event says when it happened.

use super::{Code, Symbol, Time, Unknown, Value};

const TIME_FIELDS: [&str; 6] = ["time", "timestamp", "@timestamp", "ts", "eventTime", "date"];

/// The place among `keys` of the first usual name for a time, in any letter case.
pub(super) fn time_slot(keys: &[Symbol]) -> Option<usize> {
    TIME_FIELDS.iter().find_map(|name| keys.iter().position(|key| key.eq_ignore_ascii_case(name)))
}

/// The instant in the field that `--time` named for the event's file, or else in a usual one.
pub fn event_time(event: &Value) -> Result<Time, Unknown> {
    let record = event.record()?;
    let shape = record.shape();
    let field = match shape.file().and_then(|file| file.time_field.as_ref()) {
        Some(path) => path.iter().try_fold(event, Value::require),
        None => shape.time_slot.and_then(|slot| record.values().get(slot)).ok_or_else(|| {
            Unknown::because(Code::MissingField, "no field for the time (name one with `--time`)")
        }),
    };
    field.and_then(Time::from_value).map_err(|unknown| unknown.found_at(|| record.origin()))
}
