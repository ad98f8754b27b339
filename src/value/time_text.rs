//! Times and durations as logs and people write them.

use jiff::civil::{DateTime, date};
use jiff::fmt::temporal::Pieces;

use super::{Code, Duration, Time, Unknown, Value};

impl Time {
    /// Reads RFC 3339 and its everyday variants. No offset means UTC.
    pub fn parse(text: &str) -> Result<Self, Unknown> {
        let pieces = Pieces::parse(text.trim()).map_err(|_| {
            Unknown::saying(
                Code::TypeMismatch,
                format!("{} is not a time", Value::from(text).brief(40)),
            )
        })?;
        let civil = DateTime::from_parts(pieces.date(), pieces.time().unwrap_or_default());
        let offset = pieces.to_numeric_offset().unwrap_or(jiff::tz::Offset::UTC);
        let since_epoch = civil.duration_since(date(1970, 1, 1).at(0, 0, 0, 0));
        Self::from_nanos((since_epoch - offset.duration_since(jiff::tz::Offset::UTC)).as_nanos())
    }

    /// A time as it is, a string by [`Time::parse`], and a number by [`Time::from_epoch`].
    pub fn from_value(value: &Value) -> Result<Self, Unknown> {
        match value {
            Value::Time(time) => Ok(*time),
            Value::Text(text) => Self::parse(text),
            Value::Decimal(_) | Value::Ratio(_) => Self::from_epoch(&value.number()?),
            other => Err(other.unfit("a time")),
        }
    }
}

impl Duration {
    /// Reads `90s`, `1h 30m`, `2 days` and ISO 8601's `PT90S`. A day is 24 hours.
    pub fn parse(text: &str) -> Result<Self, Unknown> {
        let days = jiff::SpanRelativeTo::days_are_24_hours();
        let parsed = text.trim().parse().and_then(|span: jiff::Span| span.to_duration(days));
        let duration = parsed.map_err(|_| {
            let message = format!("{} is not a duration", Value::from(text).brief(40));
            Unknown::saying(Code::TypeMismatch, message)
        })?;
        Self::from_nanos(duration.as_nanos())
    }
}
