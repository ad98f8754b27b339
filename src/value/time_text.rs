//! Times and durations as logs and people write them.
//!
//! Plain RFC 3339 is read by position, since loading and temporal queries do that for every event.
//! A scanner takes the everyday variants, and `jiff` the rarer corners of the standards.

use jiff::civil::{Date, DateTime, date};
use jiff::fmt::rfc2822::DateTimeParser;
use jiff::fmt::temporal::Pieces;

use super::{Code, Duration, Time, Unknown, Value};

const SECOND: i128 = 1_000_000_000;
const EPOCH: Date = date(1970, 1, 1);

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

impl Time {
    /// Reads RFC 3339 and its everyday variants. No offset means UTC.
    #[inline]
    pub fn parse(text: &str) -> Result<Self, Unknown> {
        rfc3339(text.as_bytes()).map_or_else(|| Self::parse_variant(text.trim()), Self::from_nanos)
    }

    fn parse_variant(text: &str) -> Result<Self, Unknown> {
        if is_epoch(text)
            && let Ok(count) = text.parse()
        {
            return Self::from_epoch(&count);
        }
        let complaint = match Scanner(text.as_bytes()).instant() {
            Some(Reading::Certain(nanos)) => return Self::from_nanos(nanos),
            Some(Reading::Ambiguous) => {
                "is ambiguous: the day or the month could come first (write the year first)"
            }
            None => match standard(text) {
                Some(nanos) => return Self::from_nanos(nanos),
                None => "is not a time",
            },
        };
        let message = format!("{} {complaint}", Value::from(text).brief(40));
        Err(Unknown::saying(Code::TypeMismatch, message))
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

/// `2026-01-31T10:00:00`, with any fraction and offset, in nanoseconds since 1970.
#[inline]
fn rfc3339(text: &[u8]) -> Option<i128> {
    let (head, rest) = text.split_first_chunk::<19>()?;
    if !matches!(
        [head[4], head[7], head[10], head[13], head[16]],
        [b'-', b'-', b'T' | b' ', b':', b':']
    ) {
        return None;
    }
    let pair = |at: usize| decimal(&head[at..at + 2]);
    let day = day_start(decimal(&head[..4])?, pair(5)?, pair(8)?)?;
    let mut rest = Scanner(rest);
    let nanos = rest.fraction()?;
    let offset = if rest.0 == b"Z" { 0 } else { rest.final_offset()? };
    Some(i128::from(day + clock(pair(11)?, pair(14)?, pair(17)?)? - offset) * SECOND + nanos)
}

/// The rest of ISO 8601, and RFC 2822 with its names for zones.
fn standard(text: &str) -> Option<i128> {
    let Ok(pieces) = Pieces::parse(text) else {
        return Some(DateTimeParser::new().parse_timestamp(text).ok()?.as_nanosecond());
    };
    // A zone's name with no offset needs a database of zones, and is not UTC.
    let offset = match pieces.to_numeric_offset() {
        None if pieces.time_zone_annotation().is_some() => return None,
        offset => offset.map_or(0, |offset| offset.seconds()),
    };
    let civil = DateTime::from_parts(pieces.date(), pieces.time().unwrap_or_default());
    Some(civil.duration_since(EPOCH.into()).as_nanos() - i128::from(offset) * SECOND)
}

/// Whether it has the digits of a count since 1970. Other lengths are years or compact dates.
fn is_epoch(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    matches!(whole.len(), 9 | 10 | 13 | 16 | 19)
        && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
}

/// At most 18 digits.
#[inline]
fn decimal(digits: &[u8]) -> Option<i64> {
    let add = |sum, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0'));
    digits.iter().try_fold(0, add)
}

/// In seconds since 1970.
#[inline]
fn day_start(year: i64, month: i64, day: i64) -> Option<i64> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    // Counted from March, so that a leap day is the last of its year.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    Some((365 * year + leap_days + (153 * month + 2) / 5 + day - 719_469) * 86_400)
}

/// In seconds since midnight. A leap second counts as the second before it.
#[inline]
fn clock(hour: i64, minute: i64, second: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60).then(|| hour * 3600 + minute * 60 + second.min(59))
}

enum Reading {
    Certain(i128),
    Ambiguous,
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum Part {
    Year(i64),
    MonthName(i64),
    Small(i64),
}

/// The text that is yet to be read.
struct Scanner<'t>(&'t [u8]);

impl<'t> Scanner<'t> {
    fn instant(mut self) -> Option<Reading> {
        use Part::{MonthName, Small, Year};
        self.name(&WEEKDAYS);
        self.run(|byte| b", ".contains(byte));
        let first = self.part()?;
        let is_dotted = self.0.starts_with(b".");
        let (second, third) = (self.next_part()?, self.next_part()?);
        let (year, month, day, is_ambiguous) = match (first, second, third) {
            (Year(year), Small(month) | MonthName(month), Small(day))
            | (Small(day), MonthName(month), Year(year))
            | (MonthName(month), Small(day), Year(year)) => (year, month, day, false),
            // Wherever dates are written with dots, the day comes first.
            (Small(day), Small(month), Year(year)) if month <= 12 => {
                (year, month, day, day <= 12 && day != month && !is_dotted)
            }
            (Small(month), Small(day), Year(year)) => (year, month, day, false),
            _ => return None,
        };
        let (seconds, nanos) = if self.0.is_empty() { (0, 0) } else { self.time_of_day()? };
        let seconds = day_start(year, month, day)? + seconds - self.final_offset()?;
        let nanos = i128::from(seconds) * SECOND + nanos;
        Some(if is_ambiguous { Reading::Ambiguous } else { Reading::Certain(nanos) })
    }

    fn part(&mut self) -> Option<Part> {
        match self.run(u8::is_ascii_digit) {
            [] => self.name(&MONTHS).map(|place| Part::MonthName(place as i64 + 1)),
            digits @ ([_] | [_, _]) => decimal(digits).map(Part::Small),
            digits @ [_, _, _, _] => decimal(digits).map(Part::Year),
            _ => None,
        }
    }

    fn next_part(&mut self) -> Option<Part> {
        let separator = self.run(|byte| b"-/., ".contains(byte));
        if separator.is_empty() { None } else { self.part() }
    }

    /// Seconds since midnight, and nanoseconds.
    fn time_of_day(&mut self) -> Option<(i64, i128)> {
        self.run(|byte| b"Tt_:, ".contains(byte));
        let hour = self.digits(1, 2)?;
        let minute = if self.eat(":") { self.digits(2, 2)? } else { return None };
        let (second, nanos) =
            if self.eat(":") { (self.digits(2, 2)?, self.fraction()?) } else { (0, 0) };
        let _ = self.eat(" ") || self.eat("\u{202f}");
        let hour = match ["am", "pm"].into_iter().position(|half| self.eat(half)) {
            Some(half) if (1..=12).contains(&hour) => hour % 12 + 12 * half as i64,
            Some(_) => return None,
            None => hour,
        };
        Some((clock(hour, minute, second)?, nanos))
    }

    /// In nanoseconds. Finer digits are dropped.
    #[inline]
    fn fraction(&mut self) -> Option<i128> {
        let [b'.' | b',', rest @ ..] = self.0 else { return Some(0) };
        self.0 = rest;
        let digits = self.run(u8::is_ascii_digit);
        let kept = digits.get(..digits.len().clamp(1, 9))?;
        Some((decimal(kept)? * 10_i64.pow(9 - kept.len() as u32)).into())
    }

    /// In seconds east of UTC, if nothing follows it: none, `Z`, `UTC`, `+02`, `GMT+0530`, `+0000
    /// UTC`.
    fn final_offset(&mut self) -> Option<i64> {
        self.eat(" ");
        if self.eat("z") {
            return self.0.is_empty().then_some(0);
        }
        let _ = self.eat("utc") || self.eat("gmt");
        let sign = match self.0.split_off_first() {
            None => return Some(0),
            Some(b'+') => 1,
            Some(b'-') => -1,
            Some(_) => return None,
        };
        let hours = self.digits(1, 2)?;
        let has_minutes = self.eat(":") || self.0.first().is_some_and(u8::is_ascii_digit);
        let minutes = if has_minutes { self.digits(2, 2)? } else { 0 };
        // Go and JavaScript add the zone's name, which the offset has already said.
        if self.eat(" (") {
            self.run(|&byte| byte != b')');
            self.eat(")");
        } else if self.eat(" ") && matches!(self.run(u8::is_ascii_uppercase).len(), ..3) {
            return None;
        }
        Some(sign * clock(hours, minutes, 0)?).filter(|_| self.0.is_empty())
    }

    /// The place among `names` of the one that comes next, whole or cut to three letters or more.
    fn name(&mut self, names: &[&str]) -> Option<usize> {
        let mut ahead = Self(self.0);
        let word = ahead.run(u8::is_ascii_alphabetic);
        let fits = |name: &&str| {
            name.as_bytes().get(..word.len().max(3)).is_some_and(|it| it.eq_ignore_ascii_case(word))
        };
        names.iter().position(fits).inspect(|_| self.0 = ahead.0)
    }

    fn digits(&mut self, least: usize, most: usize) -> Option<i64> {
        let length = self.0.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        decimal(self.0.split_off(..length)?).filter(|_| length >= least)
    }

    #[inline]
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'t [u8] {
        let length = self.0.iter().take_while(|byte| belongs(byte)).count();
        self.0.split_off(..length).unwrap_or_default()
    }

    /// In any letter case.
    fn eat(&mut self, word: &str) -> bool {
        let start = self.0.get(..word.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
            && self.0.split_off(..word.len()).is_some()
    }
}
