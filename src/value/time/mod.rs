//! Instants and durations, and how logs write them.
//!
//! Text is first scanned into a [`Stamp`], which holds what was written and no more. A file's
//! [`TimeRules`] supply the rest, such as the zone, to give a [`Time`]. The file's [`Clock`] says
//! which field of an event to read.

mod clock;
mod duration;
mod epoch;
mod minute;
mod rules;
mod scan;
mod stamp;
mod texts;
mod zones;

use std::fmt;

pub(super) use clock::time_slot;
pub use clock::{Clock, Counts, TimeField, USUAL_TIME_FIELDS, event_time};
pub use duration::{DURATION_UNITS, Duration};
pub use epoch::is_compact_date;
pub use minute::RecentMinute;
pub use rules::{TimeRules, check_time_format};
pub use scan::Suffixes;
pub use stamp::{DateOrder, Day, Stamp};
pub use texts::as_instants;
pub use zones::zone_called;

use super::{Code, Unknown};

pub const SECOND: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * SECOND;

const YEAR_0: i128 = -62_167_219_200 * SECOND;
const YEAR_10_000: i128 = 253_402_300_800 * SECOND;

/// How much of an instant's date is known.
///
/// A log that names no year still gives true intervals. Its times are set in a stand-in year, and
/// stored far past any real date, so that one is never taken for a time that has its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Era {
    Dated,
    Yearless,
    /// Only the time of day was written.
    Dateless,
}

impl Era {
    /// What is added to an instant to store it.
    #[inline]
    const fn shift(self) -> i128 {
        self as i128 * (YEAR_10_000 - YEAR_0)
    }

    /// The era of the time that has these [`Time::nanos`].
    #[inline]
    pub fn of(nanos: i128) -> Self {
        match nanos {
            ..YEAR_10_000 => Self::Dated,
            _ if nanos < YEAR_10_000 + Self::Yearless.shift() => Self::Yearless,
            _ => Self::Dateless,
        }
    }

    /// Fails unless times of the two eras can be compared.
    #[inline]
    pub fn meet(self, other: Self) -> Result<(), Unknown> {
        let lack = match (self, other) {
            _ if self == other => return Ok(()),
            (Self::Dateless, _) | (_, Self::Dateless) => "one of these times has no date",
            _ => "one of these times has no year (load its log with `--year`)",
        };
        Err(Unknown::because(Code::NoData, lack))
    }
}

/// An instant in the years 0 to 9999, as its distance from 1970-01-01T00:00:00Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(Duration);

impl Time {
    #[inline(always)]
    pub fn from_nanos(nanos: i128) -> Result<Self, Unknown> {
        Self::in_era(Era::Dated, nanos)
    }

    /// `nanos` counts from 1970, to the instant or to the one that stands in for it.
    #[inline(always)]
    pub fn in_era(era: Era, nanos: i128) -> Result<Self, Unknown> {
        if !(YEAR_0..YEAR_10_000).contains(&nanos) {
            let message = "a time must be in the years 0 to 9999";
            return Err(Unknown::because(Code::OutOfRange, message));
        }
        Duration::from_nanos(nanos + era.shift()).map(Self)
    }

    /// The time that has these [`Self::nanos`].
    pub fn from_stored(nanos: i128) -> Option<Self> {
        let era = Era::of(nanos);
        Self::in_era(era, nanos.checked_sub(era.shift())?).ok()
    }

    /// For order and distance within one era. Only a dated time's count is from 1970.
    #[inline]
    pub fn nanos(self) -> i128 {
        self.0.nanos()
    }

    #[inline]
    pub fn era(self) -> Era {
        Era::of(self.nanos())
    }

    #[inline]
    pub fn since(self, earlier: Self) -> Result<Duration, Unknown> {
        self.era().meet(earlier.era())?;
        Duration::from_nanos(self.nanos() - earlier.nanos())
    }

    pub fn plus(self, nanos: i128) -> Result<Self, Unknown> {
        Self::in_era(self.era(), self.nanos() - self.era().shift() + nanos)
    }

    /// The latest time not after it that is a whole number of steps from 1970.
    pub fn floor(self, step: i128) -> Result<Self, Unknown> {
        // Where a longer step starts depends on the whole date.
        if DAY % step != 0 {
            self.era().meet(Era::Dated)?;
        }
        self.plus(-(self.nanos() - self.era().shift()).rem_euclid(step))
    }

    /// In UTC, with the stand-in for whatever its era lacks.
    pub fn civil(self) -> jiff::civil::DateTime {
        // Through the calendar, since a `jiff::Timestamp` stops short of the last day of 9999.
        let since_epoch = jiff::SignedDuration::from_nanos_i128(self.nanos() - self.era().shift());
        jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0).saturating_add(since_epoch)
    }
}

/// RFC 3339, in UTC, with `?` for the digits that are not known.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let civil = self.civil();
        match self.era() {
            Era::Dated => write!(f, "{civil}Z"),
            Era::Yearless => {
                write!(f, "????-{:02}-{:02}T{}Z", civil.month(), civil.day(), civil.time())
            }
            Era::Dateless => write!(f, "????-??-??T{}Z", civil.time()),
        }
    }
}
