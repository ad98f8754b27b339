//! From one kind of value to another.

use super::{Arguments, Builtin, Computed, Form, entry, plain};
use crate::value::{
    Code, Duration, MAX_TEXT_BYTES, Number, NumberError, TimeRules, Unknown, Value,
    check_time_format, event_time,
};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "number(x)",
        1..=1,
        plain(number),
        "The number that a string spells.",
        ["number(\"1.50\")", "1.5"],
    ),
    entry("string(x)", 1..=1, plain(string), "A value as text.", ["string(1 / 4)", "\"0.25\""]),
    entry(
        "time(x, format)",
        1..=2,
        Form::Zoned(time),
        "The instant that a string or an epoch number gives, or at which an event happened. The format, such as `\"%d/%m/%Y\"`, is optional.",
        ["time(\"2026-01-01 12:00:00+02:00\")", "time(\"2026-01-01T10:00:00Z\")"],
    ),
    entry(
        "calendar(t, zone)",
        1..=2,
        plain(super::calendar::calendar),
        "A time's `year`, `month`, `day`, `hour`, `minute`, `second` and `weekday`, in a zone or else in UTC.",
        ["calendar(time(\"2026-03-01T23:30:00Z\"), \"Europe/Berlin\").weekday", "\"monday\""],
    ),
    entry(
        "duration(x)",
        1..=1,
        plain(duration),
        "The duration that a string spells. For a number, multiply: `n * 1ms`.",
        ["duration(\"1h 30m\")", "90m"],
    ),
];

fn number(arguments: Arguments<'_>) -> Computed {
    let value = &arguments[0];
    let Value::Text(text) = value else { return value.number().map(Value::from) };
    text.trim().parse::<Number>().map(Value::from).map_err(|error| match error {
        NumberError::Malformed => {
            Unknown::saying(Code::TypeMismatch, format!("{} is not a number", value.brief(40)))
        }
        NumberError::TooLong => Unknown::because(Code::Limit, Number::TOO_LONG),
    })
}

fn string(arguments: Arguments<'_>) -> Computed {
    match (&arguments[0], arguments[0].first_gap()) {
        (_, Some(gap)) => Err(gap),
        (Value::Text(_), _) => Ok(arguments[0].clone()),
        (Value::Time(time), _) => Ok(time.to_string().into()),
        // One character too many fails the check of its size.
        (other, _) => Value::built_text(other.printed_size(), || {
            other.literal_within(MAX_TEXT_BYTES + 1).unwrap_or_else(|start| start)
        }),
    }
}

pub(super) fn time_of_event(arguments: Arguments<'_>) -> Computed {
    event_time(&arguments[0]).map(Value::from)
}

fn time(arguments: Arguments<'_>) -> Computed {
    match arguments.values {
        [Value::Record(_), _] => time_of_event(arguments),
        [written, owner] => {
            let as_events_are = owner
                .record()
                .ok()
                .map(|owner| &owner.clock().rules)
                .filter(|it| it.format.is_some());
            let time = as_events_are.and_then(|rules| rules.read(written).ok());
            time.map_or_else(|| rules_of(owner).read(written), Ok).map(Value::from)
        }
        _ => {
            let format = arguments[1].text()?;
            let rules = TimeRules { format: Some(format.into()), ..rules_of(&arguments[2]) };
            let time = rules.read(&arguments[0]).or_else(|unknown| {
                check_time_format(format)
                    .map_err(|why| Unknown::saying(Code::InvalidPattern, why))?;
                Err(unknown)
            });
            time.map(Value::from)
        }
    }
}

/// Those of a record's file, but for `--time-format`, which is about the events' own times.
pub(super) fn rules_of(owner: &Value) -> TimeRules {
    let Value::Record(owner) = owner else { return TimeRules::default() };
    let TimeRules { zone, order, .. } = &owner.clock().rules;
    TimeRules { zone: zone.clone(), order: *order, format: None }
}

fn duration(arguments: Arguments<'_>) -> Computed {
    match &arguments[0] {
        Value::Duration(length) => Ok((*length).into()),
        Value::Text(text) => Duration::parse(text).map(Value::from),
        other => Err(other.unfit("a string with a unit (for a number, write `n * 1ms`)")),
    }
}
