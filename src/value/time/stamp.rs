//! A time as it was written, which may leave its year, its zone or the order of its date open.

use super::{DAY, SECOND};

/// The parts of a time as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub year: Option<i16>,
    pub day: Day,
    /// Nanoseconds since midnight. `None` for a date alone.
    pub time_of_day: Option<i64>,
    pub(super) zone: Zone,
}

/// A day of the year, as far as its spelling settles it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Day {
    Known {
        month: i8,
        day: i8,
    },
    /// As in `03/04/2026`, where either number may be the month.
    Numbered {
        first: i8,
        second: i8,
    },
    /// As in `26/03/04`, where any may be the year.
    ShortYear,
    Absent,
}

/// Whether `03/04` is in April or in March.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What a written time says of its zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    Unstated,
    /// In seconds east of UTC.
    Offset(i32),
    Named(&'static super::zones::ZoneName),
    Region(&'static jiff::tz::TimeZone),
}

impl Stamp {
    pub fn has_zone(&self) -> bool {
        self.zone != Zone::Unstated
    }

    /// Whether only the events around it can say which year or day it is in.
    pub fn lacks_date(&self) -> bool {
        self.year.is_none() && self.day != Day::ShortYear
    }
}

impl Day {
    /// The order that its own numbers prove.
    pub fn order(self) -> Option<DateOrder> {
        match self {
            Self::Numbered { first: 13.., second: ..13 } => Some(DateOrder::DayFirst),
            Self::Numbered { first: ..13, second: 13.. } => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// `usual` is the order that the rest of the column proves.
    pub fn month_and_day(self, usual: Option<DateOrder>) -> Option<(i8, i8)> {
        match (self, self.order().or(usual)) {
            (Self::Known { month, day }, _) => Some((month, day)),
            (Self::Numbered { first, second }, Some(DateOrder::DayFirst)) => Some((second, first)),
            (Self::Numbered { first, second }, order) if order.is_some() || first == second => {
                Some((first, second))
            }
            _ => None,
        }
    }
}

/// The start of a day in nanoseconds since 1970, if the calendar has that day.
#[inline]
pub(super) fn day_start(year: i16, month: i8, day: i8) -> Option<i128> {
    jiff::civil::Date::new(year, month, day).ok()?;
    let (year, month, day) = (i64::from(year), i64::from(month), i64::from(day));
    // Counted from March, so that a leap day is the last of its year.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    Some(i128::from(365 * year + leap_days + (153 * month + 2) / 5 + day - 719_469) * DAY)
}

/// In nanoseconds since midnight. A leap second counts as the second before it.
#[inline]
pub(super) fn time_of_day(hour: i64, minute: i64, second: i64, nanos: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60)
        .then(|| (hour * 3600 + minute * 60 + second.min(59)) * SECOND as i64 + nanos)
}
