//! Which field of an event says when it happened.

use super::{Code, Symbol, Time, Unknown, Value};

const TIME_FIELDS: [&str; 6] = ["time", "timestamp", "@timestamp", "ts", "eventTime", "date"];

/// The place among `keys` of the first usual name for a time, in any letter case.
pub(super) fn time_slot(keys: &[Symbol]) -> Option<usize> {
    TIME_FIELDS.iter().find_map(|name| keys.iter().position(|key| key.eq_ignore_ascii_case(name)))
}

impl Value {
    /// The field that [`event_time`] reads, for when the reason why there is none is not wanted.
    #[inline]
    pub fn time_field(&self) -> Option<&Self> {
        let Self::Record(record) = self else { return None };
        let shape = record.shape();
        match shape.file().and_then(|file| file.time_field.as_ref()) {
            Some(path) => path.iter().try_fold(self, Self::field),
            None => record.values().get(shape.time_slot?),
        }
    }
}

/// The instant in the field that `--time` named for the event's file, or else in a usual one.
pub fn event_time(event: &Value) -> Result<Time, Unknown> {
    let record = event.record()?;
    let field = match record.shape().file().and_then(|file| file.time_field.as_ref()) {
        Some(path) => path.iter().try_fold(event, Value::require),
        None => event.time_field().ok_or_else(|| {
            Unknown::because(Code::MissingField, "no field for the time (name one with `--time`)")
        }),
    };
    field.and_then(Time::from_value).map_err(|unknown| unknown.found_at(|| record.origin()))
}
