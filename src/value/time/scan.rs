//! Scans a time as logs and people write it, at the start of a text or as the whole of it.
//!
//! Plain RFC 3339 is read by position, since loading and temporal queries do that for every event.

use super::stamp::{Day, Stamp, Zone, day_start, time_of_day};
use super::{SECOND, zones};

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Whether a zone, a year or `PM` that a space sets off is part of a time. In a line of a log it
/// could as well be the first word of the message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suffixes {
    Read,
    Left,
}

impl Stamp {
    /// The time of day, with any date, that `text` starts with, and its length.
    pub fn starting(text: &str, suffixes: Suffixes) -> Option<(Self, usize)> {
        let mut scanner = Scanner { rest: text.as_bytes(), suffixes, is_whole: false };
        let stamp = scanner.stamp().filter(|stamp| stamp.time_of_day.is_some())?;
        scanner.is_at_word_end().then_some((stamp, text.len() - scanner.rest.len()))
    }

    /// The date, time of day or both that the whole of `text` spells.
    pub fn spelled(text: &str) -> Option<Self> {
        let mut scanner = Scanner::whole(text.trim());
        let stamp = scanner.stamp()?;
        // Go adds the reading of a monotonic clock.
        let is_done = scanner.rest.is_empty() || scanner.eat(" m=+") || scanner.eat(" m=-");
        Some(stamp).filter(|stamp| is_done && (stamp.time_of_day.is_some() || !stamp.lacks_date()))
    }
}

/// The zone that `text` starts with, and its length.
pub(super) fn zone_starting(text: &str) -> Option<(Zone, usize)> {
    let mut scanner = Scanner::whole(text);
    Some((scanner.zone()?, text.len() - scanner.rest.len()))
}

/// `2026-01-31T10:00:00` with any fraction, in nanoseconds since 1970, and whether it has an offset.
#[inline]
pub(super) fn rfc3339(text: &str) -> Option<(i128, bool)> {
    let (head, rest) = text.as_bytes().split_first_chunk::<19>()?;
    if !matches!(
        [head[4], head[7], head[10], head[13], head[16]],
        [b'-', b'-', b'T' | b' ', b':', b':']
    ) {
        return None;
    }
    let pair = |at: usize| decimal(&head[at..at + 2]);
    let day = day_start(decimal(&head[..4])? as i16, pair(5)? as i8, pair(8)? as i8)?;
    let mut rest = Scanner { rest, ..Scanner::whole("") };
    let local = day + i128::from(time_of_day(pair(11)?, pair(14)?, pair(17)?, rest.fraction())?);
    match rest.rest {
        [] => Some((local, false)),
        b"Z" => Some((local, true)),
        _ => {
            let offset = rest.offset(false).filter(|_| rest.rest.is_empty())?;
            Some((local - i128::from(offset) * SECOND, true))
        }
    }
}

/// At most 18 digits.
#[inline]
fn decimal(digits: &[u8]) -> Option<i64> {
    let add = |sum, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0'));
    digits.iter().try_fold(0, add)
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum Part {
    Year(i16),
    MonthName(i8),
    Small(i8),
}

/// The text that is left to scan, and what may follow a time in it.
#[derive(Clone, Copy)]
struct Scanner<'t> {
    /// The text that is yet to be read.
    rest: &'t [u8],
    suffixes: Suffixes,
    /// The text is a time and nothing else, so no part of it can belong to a message.
    is_whole: bool,
}

impl<'t> Scanner<'t> {
    fn whole(text: &'t str) -> Self {
        Self { rest: text.as_bytes(), suffixes: Suffixes::Read, is_whole: true }
    }

    fn stamp(&mut self) -> Option<Stamp> {
        if self.name(&WEEKDAYS).is_some() {
            self.run(|byte| b", ".contains(byte));
        }
        let digits = self.rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let is_compact = matches!(digits, 6 | 8);
        let (year, day) = match (digits, self.rest.get(digits)) {
            (1 | 2, Some(b':')) => (None, Day::Absent),
            _ if is_compact => self.compact_date(digits)?,
            _ => self.date()?,
        };
        let mut stamp = Stamp { year, day, time_of_day: None, zone: Zone::Unstated };
        stamp.time_of_day = self.attempt(|ahead| {
            let separator = ahead.run(|byte| b"Tt_:,-@ ".contains(byte));
            ahead.eat("at ");
            let may_be_dotted = separator == b"-" || separator == b"_";
            (separator.len() <= 3).then(|| ahead.clock(is_compact, may_be_dotted))?
        });
        if stamp.time_of_day.is_none() && digits == 6 {
            return None;
        }
        self.suffixes(&mut stamp);
        Some(stamp)
    }

    fn compact_date(&mut self, digits: usize) -> Option<(Option<i16>, Day)> {
        let year = self.digits(digits - 4, digits - 4)? as i16;
        let (month, day) = (self.digits(2, 2)? as i8, self.digits(2, 2)? as i8);
        let is_date = (1..=31).contains(&month) && (1..=31).contains(&day);
        match digits {
            6 => is_date.then_some((None, Day::ShortYear)),
            _ => (is_date && month <= 12).then_some((Some(year), Day::Known { month, day })),
        }
    }

    fn date(&mut self) -> Option<(Option<i16>, Day)> {
        use Part::{MonthName, Small, Year};
        let (first, separator) = (self.part()?, *self.rest.first()?);
        let second = self.next_part()?;
        // A number before a colon is the hour.
        let is_hour = |part: &Part, after: &Self| {
            matches!(part, Small(_)) && matches!(after.rest, [b':', b'0'..=b'9', ..])
        };
        let third = self.attempt(|ahead| ahead.next_part().filter(|part| !is_hour(part, ahead)));
        let known = |month, day| Day::Known { month, day };
        Some(match (first, second, third) {
            (Year(year), Small(month) | MonthName(month), Some(Small(day)))
            | (Small(day), MonthName(month), Some(Year(year)))
            | (MonthName(month), Small(day), Some(Year(year))) => (Some(year), known(month, day)),
            (MonthName(month), Small(day), None) | (Small(day), MonthName(month), None) => {
                (None, known(month, day))
            }
            // RFC 822's year of two digits.
            (Small(day), MonthName(month), Some(Small(year))) if separator == b' ' => {
                (Some(i16::from(year) + if year < 50 { 2000 } else { 1900 }), known(month, day))
            }
            (Small(_), Small(_) | MonthName(_), Some(Small(_))) if separator != b' ' => {
                (None, Day::ShortYear)
            }
            (Small(first), Small(second), _) if first.min(second) > 12 => return None,
            // Wherever whole dates are written with dots, the day comes first.
            (Small(day), Small(month @ ..13), Some(Year(year))) if separator == b'.' => {
                (Some(year), known(month, day))
            }
            (Small(first), Small(second), Some(Year(year))) => {
                (Some(year), Day::Numbered { first, second })
            }
            (Small(first @ 1..32), Small(second @ 1..32), None) if separator != b' ' => {
                (None, Day::Numbered { first, second })
            }
            _ => return None,
        })
    }

    fn part(&mut self) -> Option<Part> {
        match self.run(u8::is_ascii_digit) {
            [] => self.name(&MONTHS).map(|place| Part::MonthName(place as i8 + 1)),
            digits @ ([_] | [_, _]) => Some(Part::Small(decimal(digits)? as i8)),
            digits @ [_, _, _, _] => Some(Part::Year(decimal(digits)? as i16)),
            _ => None,
        }
    }

    fn next_part(&mut self) -> Option<Part> {
        let separator = self.run(|byte| b"-/., ".contains(byte));
        if (1..=3).contains(&separator.len()) { self.part() } else { None }
    }

    /// In nanoseconds since midnight.
    fn clock(&mut self, is_compact: bool, may_be_dotted: bool) -> Option<i64> {
        let hour = self.digits(1, 2)?;
        let (minute, second) = match self.rest.first()? {
            b':' => {
                // Those who leave the separators out of the date may not pad the clock either.
                let least = if is_compact { 1 } else { 2 };
                let minute = self.after(":", |ahead| ahead.digits(least, 2))?;
                (minute, self.after(":", |ahead| ahead.digits(least, 2)))
            }
            b'.' if may_be_dotted => {
                let mut next = || self.after(".", |ahead| ahead.digits(2, 2));
                (next()?, Some(next()?))
            }
            _ if is_compact => (self.digits(2, 2)?, Some(self.digits(2, 2)?)),
            _ => return None,
        };
        let nanos = match second {
            None => 0,
            Some(_) => self.milliseconds_after_colon().unwrap_or_else(|| self.fraction()),
        };
        let half = self.attempt(|ahead| {
            let is_apart = ahead.eat(" ") || ahead.eat("\u{202f}");
            let spellings = ["am", "pm", "a.m.", "p.m.", "a. m.", "p. m."];
            let half = spellings.into_iter().position(|half| ahead.eat(half))? % 2;
            let is_allowed = !is_apart || ahead.suffixes == Suffixes::Read;
            (is_allowed && ahead.is_at_word_end() && (1..=12).contains(&hour)).then_some(half)
        });
        let hour = half.map_or(hour, |half| hour % 12 + 12 * half as i64);
        time_of_day(hour, minute, second.unwrap_or(0), nanos)
    }

    fn milliseconds_after_colon(&mut self) -> Option<i64> {
        self.after(":", |ahead| {
            let count = ahead.digits(1, 3)?;
            let is_last = ahead.is_at_word_end() && !ahead.rest.starts_with(b":");
            is_last.then_some(count * 1_000_000)
        })
    }

    /// In nanoseconds. Finer digits are dropped.
    #[inline]
    fn fraction(&mut self) -> i64 {
        let [mark @ (b'.' | b','), rest @ ..] = self.rest else { return 0 };
        let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        // In a line, a comma more often starts the next value.
        if length == 0 || (*mark == b',' && !self.is_whole && length % 3 != 0) {
            return 0;
        }
        self.rest = &rest[length..];
        let kept = length.min(9);
        decimal(&rest[..kept]).unwrap_or(0) * 10_i64.pow(9 - kept as u32)
    }

    /// The zone, and the year that `date` and git write last, in either order.
    fn suffixes(&mut self, stamp: &mut Stamp) {
        let mut zone = self.attempt(Self::zone);
        if self.suffixes == Suffixes::Read {
            zone = zone.or_else(|| self.after(" ", Self::zone)).or_else(|| self.bracketed_zone());
            if stamp.year.is_none() && matches!(stamp.day, Day::Known { .. }) {
                stamp.year = self.after(" ", |ahead| {
                    let year = ahead.digits(4, 4).filter(|year| (1900..2200).contains(year))?;
                    ahead.is_at_word_end().then_some(year as i16)
                });
                zone = zone.or_else(|| self.after(" ", Self::zone));
            }
        }
        stamp.zone = zone.unwrap_or(Zone::Unstated);
    }

    /// `Z`, `UTC`, `CEST`, `+02`, `GMT+0530`, `+0100 CET`, `Europe/Berlin`.
    fn zone(&mut self) -> Option<Zone> {
        if let Some(region) = self.attempt(Self::region) {
            return Some(region);
        }
        let is_utc = self.eat("utc") || self.eat("gmt");
        let zone = match self.attempt(|ahead| ahead.offset(is_utc)) {
            Some(seconds) => {
                self.attempt(Self::name_after_offset);
                Zone::Offset(seconds)
            }
            None if is_utc || self.eat("z") => Zone::Offset(0),
            None => Zone::Named(zones::named(self.run(u8::is_ascii_uppercase))?),
        };
        self.is_at_word_end().then_some(zone)
    }

    /// `(CEST)`, `[UTC+2]`. A bare number in brackets is more likely a thread.
    fn bracketed_zone(&mut self) -> Option<Zone> {
        [(" (", ")"), (" [", "]")].into_iter().find_map(|(open, close)| {
            self.after(open, |ahead| {
                let is_name = ahead.rest.first_chunk::<2>().is_some_and(|start| {
                    start[0].is_ascii_uppercase() && start[1].is_ascii_alphabetic()
                });
                is_name.then(|| ahead.zone())?.filter(|_| ahead.eat(close))
            })
        })
    }

    fn region(&mut self) -> Option<Zone> {
        self.rest.first().filter(|first| first.is_ascii_uppercase())?;
        let name = self.run(|byte| byte.is_ascii_alphanumeric() || b"/_+-".contains(byte));
        let name = str::from_utf8(name).ok().filter(|name| name.contains('/'))?;
        zones::region(name).map(Zone::Region)
    }

    /// In seconds east of UTC.
    fn offset(&mut self, follows_utc: bool) -> Option<i32> {
        let sign = if self.eat("+") { 1 } else { self.eat("-").then_some(-1)? };
        let hours = self.digits(if self.is_whole || follows_utc { 1 } else { 2 }, 2)?;
        let minutes = self.attempt(|ahead| (ahead.eat(":"), ahead.digits(2, 2)).1).unwrap_or(0);
        // In a line, a dash and digits are as likely to be a process or a thread.
        let is_possible = match self.is_whole {
            true => hours < 24 && minutes < 60,
            false => hours <= 14 && matches!(minutes, 0 | 30 | 45) && !self.rest.starts_with(b"-"),
        };
        is_possible.then_some((sign * (hours * 3600 + minutes * 60)) as i32)
    }

    /// Go and JavaScript add the zone's name, which the offset has already said.
    fn name_after_offset(&mut self) -> Option<()> {
        if self.is_whole && self.eat(" (") {
            self.run(|&byte| byte != b')');
            return self.eat(")").then_some(());
        }
        let word = self.after(" ", |ahead| {
            Some(ahead.run(|byte| byte.is_ascii_uppercase() || b"+-0123456789".contains(byte)))
        })?;
        let is_known = word == b"UTC" || zones::named(word).is_some();
        let may_be_name = word.len() >= 3 && !word[0].is_ascii_digit();
        (is_known || self.is_whole && may_be_name).then_some(())
    }

    /// The place among `names` of the one that comes next, whole or cut to three letters or more.
    fn name(&mut self, names: &[&str]) -> Option<usize> {
        self.attempt(|ahead| {
            let word = Some(ahead.run(u8::is_ascii_alphabetic)).filter(|word| word.len() >= 3)?;
            names.iter().position(|name| {
                name.as_bytes().get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
            })
        })
    }

    /// Reads nothing unless `read` succeeds.
    #[inline]
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    #[inline]
    fn after<T>(&mut self, mark: &str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.attempt(|ahead| ahead.eat(mark).then(|| read(ahead))?)
    }

    fn is_at_word_end(&self) -> bool {
        !self.rest.first().is_some_and(u8::is_ascii_alphanumeric)
    }

    #[inline]
    fn digits(&mut self, least: usize, most: usize) -> Option<i64> {
        let length = self.rest.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        decimal(self.rest.split_off(..length)?).filter(|_| length >= least)
    }

    #[inline]
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'t [u8] {
        /// No part of a time is longer, and a long word must not be read again from each letter.
        const LONGEST: usize = 64;
        let length = self.rest.iter().take(LONGEST).take_while(|byte| belongs(byte)).count();
        self.rest.split_off(..length).unwrap_or_default()
    }

    /// In any letter case.
    #[inline]
    fn eat(&mut self, word: &str) -> bool {
        let start = self.rest.get(..word.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
            && self.rest.split_off(..word.len()).is_some()
    }
}
