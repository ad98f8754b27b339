//! When an event happened: which of its fields says so, and how that is read.

use std::borrow::Cow;
use std::fmt;

use super::epoch::{compact_date, from_record};
use super::{Time, TimeRules};
use crate::value::{Code, Decimal, FieldPath, Record, Symbol, Unknown, Value};

/// The names that mean a time even where the file gives no other sign of it, best first.
pub const USUAL_TIME_FIELDS: [&str; 6] =
    ["time", "timestamp", "@timestamp", "ts", "eventTime", "date"];

/// One field, such as `meta.at`, or `day,clock` for a time that is split in two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeField {
    pub path: FieldPath,
    pub time_of_day: Option<FieldPath>,
}

/// How one file tells the time. The default looks in the usual fields of each event.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    /// The first of these that an event has holds its time. There are several only where several
    /// programs wrote the file, and no event has two.
    pub fields: Vec<TimeField>,
    /// Usual names that hold something else in this file, or only the day.
    pub passed_over: Vec<Symbol>,
    /// `--time` named the field, so no usual one is looked at.
    pub is_named: bool,
    pub rules: TimeRules,
    pub counts: Counts,
}

/// What a number in the time's field means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Counts {
    /// A count since 1970, in the unit that its size shows.
    #[default]
    BySize,
    /// The same, among real dates, where a small number is a placeholder or a latency.
    AmongDates,
    /// A count of so many nanoseconds.
    Of(i128),
    /// Digits such as `20260131`, which are no count.
    CompactDates,
}

impl From<&str> for TimeField {
    fn from(text: &str) -> Self {
        let (day, clock) = text.split_once(',').unzip();
        Self { path: day.unwrap_or(text).into(), time_of_day: clock.map(|it| it.trim().into()) }
    }
}

impl fmt::Display for TimeField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)?;
        self.time_of_day.iter().try_for_each(|clock| write!(f, ",{clock}"))
    }
}

impl TimeField {
    /// Its value in `event`, with the two parts of a split time as one string.
    #[inline]
    pub fn written<'e>(&self, event: &'e Value) -> Option<Cow<'e, Value>> {
        let first = self.path.find(event)?;
        let Some(clock) = &self.time_of_day else { return Some(Cow::Borrowed(first)) };
        let text = |part: &Value| match part {
            Value::Decimal(_) => Ok(part.to_string()),
            _ => part.text().map(str::to_owned),
        };
        let joined = clock.require(event).and_then(|it| Ok(text(first)? + " " + &text(it)?));
        Some(Cow::Owned(joined.into()))
    }
}

impl Clock {
    /// Counts up to this are in the first years of the 1970s.
    pub const SMALL_COUNTS: i64 = 100_000_000;

    /// What an event has for its time, before that is read.
    #[inline]
    pub fn written<'e>(&self, event: &'e Value) -> Option<Cow<'e, Value>> {
        let Value::Record(record) = event else { return None };
        if let Some(time) = record.hidden() {
            return Some(Cow::Borrowed(time));
        }
        self.fields.iter().find_map(|field| field.written(event)).or_else(|| {
            let slot = record.shape().time_slot?;
            let is_allowed = !self.is_named && !self.passed_over.contains(&record.keys()[slot]);
            record.at(slot).filter(|_| is_allowed).map(Cow::Borrowed)
        })
    }

    /// The field that is looked in first, if that is at the top level and has the whole time.
    #[inline]
    pub fn only_field(&self) -> Option<&Symbol> {
        self.fields.first().filter(|field| field.time_of_day.is_none())?.path.only_step()
    }

    /// Whether an event's time may come from its field of this name.
    pub fn reads(&self, name: &str) -> bool {
        let paths = self.fields.iter().flat_map(|it| [&it.path].into_iter().chain(&it.time_of_day));
        let is_under = |path: &FieldPath| {
            let path = path.to_string();
            path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        USUAL_TIME_FIELDS.iter().any(|usual| usual.eq_ignore_ascii_case(name))
            || paths.into_iter().any(is_under)
    }

    #[inline]
    pub fn read(&self, written: &Value) -> Result<Time, Unknown> {
        match (written, self.counts) {
            (Value::Decimal(_) | Value::Ratio(_), Counts::Of(unit)) => {
                Time::counting(&written.number()?, unit)
            }
            (Value::Decimal(_), Counts::CompactDates) => Err(compact_date(&written.number()?)),
            (Value::Decimal(count), Counts::AmongDates)
                if *count < Decimal::from(Self::SMALL_COUNTS) =>
            {
                let message = format!("{written} is not a time, where the other events have dates");
                Err(Unknown::saying(Code::TypeMismatch, message))
            }
            _ => self.rules.read(written),
        }
    }

    #[cold]
    fn without_field(&self, event: &Value, record: &Record) -> Result<Time, Unknown> {
        const NO_TIME: &str = "no time (`--time`, `--time-format` or `--pattern` names one)";
        from_record(record).unwrap_or_else(|| match self.fields.first() {
            Some(field) => field.path.require(event).and_then(|found| self.read(found)),
            None => Err(Unknown::because(Code::MissingField, NO_TIME)),
        })
    }
}

/// The place among `keys` of the first usual name for a time, in any letter case.
pub(in crate::value) fn time_slot(keys: &[Symbol]) -> Option<usize> {
    let slot_of = |name: &&str| keys.iter().position(|key| key.eq_ignore_ascii_case(name));
    USUAL_TIME_FIELDS.iter().find_map(slot_of)
}

impl Record {
    /// Its time, in the usual case that the file's own field for it holds an instant.
    #[inline]
    pub fn plain_time(&self) -> Option<Time> {
        match (self.hidden(), self.get(self.clock().only_field()?)?) {
            (None, Value::Time(time)) => Some(*time),
            _ => None,
        }
    }

    /// That of the file that it was loaded from.
    #[inline]
    pub fn clock(&self) -> &Clock {
        static USUAL: std::sync::LazyLock<Clock> = std::sync::LazyLock::new(Clock::default);
        self.shape().file().map_or_else(|| &*USUAL, |file| file.clock())
    }
}

#[inline]
pub fn event_time(event: &Value) -> Result<Time, Unknown> {
    match event {
        Value::Record(record) if let Some(time) = record.plain_time() => Ok(time),
        _ => written_time(event),
    }
}

fn written_time(event: &Value) -> Result<Time, Unknown> {
    let event = event.original();
    let record = event.record()?;
    let clock = record.clock();
    let time = match clock.written(event) {
        Some(written) => clock.read(&written),
        None => clock.without_field(event, record),
    };
    time.map_err(|unknown| unknown.found_at(|| record.origin()))
}
