//! Instants and durations, to the nanosecond.

use std::fmt;

use super::{Code, Number, Unknown};

const SECOND: i128 = 1_000_000_000;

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

    #[inline]
    pub fn nanos(self) -> i128 {
        i128::from(self.high) << 32 | i128::from(self.low)
    }
}

fn too_long() -> Unknown {
    Unknown::because(Code::Limit, "the duration is too long")
}

impl Duration {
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

/// An instant in the years 0 to 9999, as its distance from 1970-01-01T00:00:00Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(Duration);

impl Time {
    #[inline]
    pub fn from_nanos(nanos: i128) -> Result<Self, Unknown> {
        if !(-62_167_219_200 * SECOND..253_402_300_800 * SECOND).contains(&nanos) {
            return Err(Unknown::because(
                Code::OutOfRange,
                "a time must be in the years 0 to 9999",
            ));
        }
        Duration::from_nanos(nanos).map(Self)
    }

    /// Reads seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by size.
    pub fn from_epoch(count: &Number) -> Result<Self, Unknown> {
        let unit = match count.scaled(1).map(i128::unsigned_abs) {
            // As milliseconds these would be six centuries from now.
            Some(19_700_101_000_000..21_000_101_000_000) => {
                let message = format!(
                    "{count} looks like a date with no separators, and not a count since 1970"
                );
                return Err(Unknown::saying(Code::TypeMismatch, message));
            }
            Some(..100_000_000_000) => SECOND,
            Some(..100_000_000_000_000) => 1_000_000,
            Some(..100_000_000_000_000_000) => 1_000,
            _ => 1,
        };
        Self::from_nanos(count.scaled(unit).unwrap_or(i128::MAX))
    }

    #[inline]
    pub fn nanos(self) -> i128 {
        self.0.nanos()
    }
}

/// RFC 3339, in UTC.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Through the calendar, since a `jiff::Timestamp` stops short of the last day of 9999.
        let since_epoch = jiff::SignedDuration::from_nanos_i128(self.nanos());
        write!(f, "{}Z", jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0).saturating_add(since_epoch))
    }
}
