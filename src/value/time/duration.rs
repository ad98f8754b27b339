//! Lengths of time, to the nanosecond.

use std::fmt;

use super::SECOND;
use crate::value::{Code, Number, Unknown, Value};

/// Each unit's suffix and its length in nanoseconds, longest first.
pub const DURATION_UNITS: [(&str, i128); 7] = [
    ("d", 86_400 * SECOND),
    ("h", 3_600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

/// A 96-bit count of nanoseconds, packed to fit beside a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub struct Duration {
    high: i64,
    low: u32,
}

impl Duration {
    pub const ZERO: Self = Self { high: 0, low: 0 };

    #[inline]
    pub fn from_nanos(nanos: i128) -> Result<Self, Unknown> {
        let high = i64::try_from(nanos >> 32).map_err(|_| too_long())?;
        Ok(Self { high, low: nanos as u32 })
    }

    /// `count` times `unit` nanoseconds, to the nearest nanosecond.
    pub fn of(count: &Number, unit: i128) -> Result<Self, Unknown> {
        Self::from_nanos(count.scaled(unit).ok_or_else(too_long)?)
    }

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

    #[inline]
    pub fn nanos(self) -> i128 {
        i128::from(self.high) << 32 | i128::from(self.low)
    }

    /// For the eye and not exact, such as `115.2ms` or `4d 2h`.
    pub fn rounded(self) -> String {
        let (sign, nanos) = (if self.nanos() < 0 { "-" } else { "" }, self.nanos().abs());
        let mut units = DURATION_UNITS.into_iter().skip_while(|&(_, unit)| unit > nanos);
        match (units.next(), units.next()) {
            (Some((suffix, unit)), Some((lesser, step))) if unit > SECOND => {
                match nanos % unit / step {
                    0 => format!("{sign}{}{suffix}", nanos / unit),
                    rest => format!("{sign}{}{suffix} {rest}{lesser}", nanos / unit),
                }
            }
            (Some((suffix, unit)), _) => {
                format!("{sign}{}{suffix}", (nanos as f64 / unit as f64 * 10.0).round() / 10.0)
            }
            (None, _) => self.to_string(),
        }
    }
}

/// In the longest unit that divides it.
impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = self.nanos();
        let divides = |&(_, unit): &(&str, i128)| nanos != 0 && nanos % unit == 0;
        let (suffix, unit) = DURATION_UNITS.into_iter().find(divides).unwrap_or(("s", SECOND));
        write!(f, "{}{suffix}", nanos / unit)
    }
}

fn too_long() -> Unknown {
    Unknown::because(Code::Limit, "the duration is too long")
}
