//! Which field of an event says when it happened.

use std::fmt;

use itertools::Itertools;

use super::{Code, Record, Symbol, Time, Unknown, Value};

const TIME_FIELDS: [&str; 6] = ["time", "timestamp", "@timestamp", "ts", "eventTime", "date"];

/// What `--time` names: `meta.at`, or `day,clock` for a time that is split in two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeField {
    path: Vec<Symbol>,
    clock: Option<Symbol>,
}

impl From<&str> for TimeField {
    fn from(text: &str) -> Self {
        let (path, clock) = text.split_once(',').unzip();
        let path = path.unwrap_or(text).split('.').map(Symbol::from).collect();
        Self { path, clock: clock.map(|clock| clock.trim().into()) }
    }
}

impl fmt::Display for TimeField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.iter().format("."))?;
        self.clock.iter().try_for_each(|clock| write!(f, ",{clock}"))
    }
}

impl TimeField {
    fn of(record: &Record) -> Option<&Self> {
        record.shape().file()?.time_field.as_ref()
    }

    fn read(&self, event: &Value) -> Result<Time, Unknown> {
        let field = self.path.iter().try_fold(event, Value::require)?;
        match &self.clock {
            Some(clock) => {
                Time::parse(&format!("{} {}", field.text()?, event.require(clock)?.text()?))
            }
            None => Time::from_value(field),
        }
    }
}

/// The place among `keys` of the first usual name for a time, in any letter case.
pub(super) fn time_slot(keys: &[Symbol]) -> Option<usize> {
    TIME_FIELDS.iter().find_map(|name| keys.iter().position(|key| key.eq_ignore_ascii_case(name)))
}

impl Value {
    /// The field that [`event_time`] reads first, if the event has it.
    #[inline]
    pub fn time_field(&self) -> Option<&Self> {
        let Self::Record(record) = self else { return None };
        match TimeField::of(record) {
            Some(named) => named.path.iter().try_fold(self, Self::field),
            None => record.values().get(record.shape().time_slot?),
        }
    }
}

/// The instant in the field that `--time` named for the event's file, or else in a usual one.
#[inline]
pub fn event_time(event: &Value) -> Result<Time, Unknown> {
    const NO_FIELD: &str = "no field for the time (name one with `--time`)";
    let record = event.record()?;
    let time = match (TimeField::of(record), record.shape().time_slot) {
        (Some(named), _) => named.read(event),
        (None, Some(slot)) => Time::from_value(&record.values()[slot]),
        (None, None) => Err(Unknown::because(Code::MissingField, NO_FIELD)),
    };
    time.map_err(|unknown| unknown.found_at(|| record.origin()))
}
