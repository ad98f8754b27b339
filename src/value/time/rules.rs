//! What a file's times leave unsaid, and turning them into instants with that.

use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;

use super::scan::{rfc3339, zone_starting};
use super::stamp::{DateOrder, Day, Stamp, Zone, day_start, time_of_day};
use super::{Era, SECOND, Time, epoch};
use crate::value::{Code, Text, Unknown, Value};

/// The default reads a time with no offset as UTC, and guesses nothing else.
#[derive(Clone, Debug, Default)]
pub struct TimeRules {
    /// `--zone`: where a time with no offset was written.
    pub zone: Option<TimeZone>,
    /// `--time-format`, in the notation of `strftime`.
    pub format: Option<Text>,
    /// What the column as a whole proves.
    pub order: Option<DateOrder>,
}

impl Time {
    #[inline]
    pub fn parse(text: &str) -> Result<Self, Unknown> {
        TimeRules::default().parse(text)
    }

    pub fn from_value(value: &Value) -> Result<Self, Unknown> {
        TimeRules::default().read(value)
    }
}

impl TimeRules {
    /// A time as it is, or the one that a string, a count since 1970 or a record of its parts gives.
    #[inline]
    pub fn read(&self, value: &Value) -> Result<Time, Unknown> {
        match value {
            Value::Time(time) => Ok(*time),
            Value::Text(text) => self.parse(text),
            Value::Decimal(_) if self.format.is_some() => self.parse(&value.to_string()),
            Value::Decimal(_) | Value::Ratio(_) => Time::from_epoch(&value.number()?),
            Value::Record(parts) if let Some(time) = epoch::from_record(parts) => time,
            other => Err(other.unfit("a time")),
        }
    }

    #[inline]
    pub fn parse(&self, text: &str) -> Result<Time, Unknown> {
        self.parse_plain(text).unwrap_or_else(|| self.parse_variant(text.trim()))
    }

    /// For RFC 3339, where no rule has a say.
    #[inline]
    pub fn parse_plain(&self, text: &str) -> Option<Result<Time, Unknown>> {
        let (nanos, has_offset) = rfc3339(text)?;
        ((has_offset || self.zone.is_none()) && self.format.is_none())
            .then(|| Time::from_nanos(nanos))
    }

    fn parse_variant(&self, text: &str) -> Result<Time, Unknown> {
        if self.format.is_none()
            && let Some(time) = epoch::from_text(text)
        {
            return time;
        }
        match (self.stamp(text), &self.format) {
            (Some(stamp), _) => self.instant(&stamp, text),
            (None, None) => Err(unreadable(text, "is not a time")),
            (None, Some(format)) => {
                Err(unreadable(text, &format!("is not a time in the format `{format}`")))
            }
        }
    }

    /// What the whole of `text` says.
    pub fn stamp(&self, text: &str) -> Option<Stamp> {
        match &self.format {
            None => Stamp::spelled(text).or_else(|| iso_8601(text)),
            Some(format) => {
                let (stamp, length) = Stamp::formatted(text, format)?;
                text[length..].trim().is_empty().then_some(stamp)
            }
        }
    }

    /// `text` is how the stamp was written.
    #[inline]
    pub fn instant(&self, stamp: &Stamp, text: &str) -> Result<Time, Unknown> {
        self.instant_in(Era::Dated, stamp, text)
    }

    /// As [`Self::instant`], for a stamp whose date is partly a stand-in.
    pub fn instant_in(&self, era: Era, stamp: &Stamp, text: &str) -> Result<Time, Unknown> {
        let complain = |complaint: &str| unreadable(text, complaint);
        let (month, day) = stamp.day.month_and_day(self.order).ok_or_else(|| {
            complain(match stamp.day {
                Day::Absent => "is not a time, but a time of day with no date",
                Day::ShortYear => {
                    "is not a time without `--time-format`, since its year could come first or last"
                }
                _ => "is ambiguous: the day or the month could come first (give `--time-format`)",
            })
        })?;
        let year = stamp.year.ok_or_else(|| complain("has no year"))?;
        let start = day_start(year, month, day).ok_or_else(|| match era {
            Era::Dated => complain(&format!("is not a time: {year} has no such day")),
            _ => complain("is not a time in every year (give `--year`)"),
        })?;
        let local = start + i128::from(stamp.time_of_day.unwrap_or(0));
        // When a zone's clocks change depends on the year.
        let zone = self.zone.as_ref().filter(|_| era == Era::Dated);
        let offset = stamp.zone.offset(local, zone).map_err(|complaint| complain(&complaint))?;
        Time::in_era(era, local - i128::from(offset) * SECOND)
    }
}

#[cold]
fn unreadable(text: &str, complaint: &str) -> Unknown {
    Unknown::saying(Code::TypeMismatch, format!("{} {complaint}", Value::from(text).brief(40)))
}

/// The corners of the standard that logs do not use.
fn iso_8601(text: &str) -> Option<Stamp> {
    let pieces = Pieces::parse(text).ok()?;
    let zone = match pieces.to_numeric_offset() {
        Some(offset) => Zone::Offset(offset.seconds()),
        None if pieces.time_zone_annotation().is_some() => return None,
        None => Zone::Unstated,
    };
    Some(Stamp::civil(pieces.date(), pieces.time(), zone))
}

impl Stamp {
    /// The time in this format that `text` starts with, and its length.
    pub fn formatted(text: &str, format: &str) -> Option<(Self, usize)> {
        // `jiff` writes a zone's name but does not read one.
        let before_name = format.strip_suffix("%Z");
        let (parts, mut length) =
            BrokenDownTime::parse_prefix(before_name.unwrap_or(format), text).ok()?;
        let mut zone = parts.offset().map_or(Zone::Unstated, |it| Zone::Offset(it.seconds()));
        if before_name.is_some() {
            let (named, name_length) = zone_starting(text.get(length..)?)?;
            (zone, length) = (named, length + name_length);
        }
        let clock = parts.hour().map(|_| parts.to_time()).transpose().ok()?;
        let stamp = match (parts.timestamp(), parts.to_date()) {
            (Some(instant), _) => {
                let utc = TimeZone::UTC.to_datetime(instant);
                Self::civil(utc.date(), Some(utc.time()), Zone::Offset(0))
            }
            (None, Ok(date)) => Self::civil(date, clock, zone),
            (None, Err(_)) => {
                let day = parts.month().zip(parts.day());
                Self {
                    year: parts.year(),
                    day: day.map_or(Day::Absent, |(month, day)| Day::Known { month, day }),
                    ..Self::civil(jiff::civil::Date::ZERO, clock, zone)
                }
            }
        };
        text.is_char_boundary(length).then_some((stamp, length))
    }

    fn civil(date: jiff::civil::Date, clock: Option<jiff::civil::Time>, zone: Zone) -> Self {
        let since_midnight = |clock: jiff::civil::Time| {
            let [hour, minute, second] =
                [clock.hour(), clock.minute(), clock.second()].map(i64::from);
            time_of_day(hour, minute, second, clock.subsec_nanosecond().into())
        };
        let day = Day::Known { month: date.month(), day: date.day() };
        Self { year: Some(date.year()), day, time_of_day: clock.and_then(since_midnight), zone }
    }
}

/// Whether times can be read in this format. The error says why not.
pub fn check_time_format(format: &str) -> Result<(), String> {
    let example = jiff::Timestamp::constant(1_772_438_400, 123_456_789);
    let written = jiff::fmt::strtime::format(format, &example.to_zoned_datetime(TimeZone::UTC));
    match written.ok().and_then(|text| Stamp::formatted(&text, format)) {
        Some((stamp, _)) if stamp.day != Day::Absent || stamp.time_of_day.is_some() => Ok(()),
        _ => Err(format!("`{format}` is not a format for times, such as `%d/%m/%Y %H:%M:%S%.f`")),
    }
}
