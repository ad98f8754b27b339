//! Which year each day of a log is in, where the log does not say.
//!
//! Time runs forward, though it may step back a little. So a day that is far earlier in the year
//! than the one before it starts the next year.

use std::ops::RangeInclusive;

/// Every month is given 31 days, which keeps the order and is close enough for distance.
const YEAR: i32 = 12 * 31;
const LEAP_DAY: i32 = 31 + 28;
/// A longer step back is a new year, and files further apart say nothing of each other.
const NEAR: i32 = 70;

/// A day of the calendar, with its year if that was written.
#[derive(Clone, Copy)]
pub struct LoggedDay {
    pub year: Option<i16>,
    pub month: i8,
    pub day: i8,
}

/// Days, counted from the start of year 0.
pub type Days = RangeInclusive<i32>;

impl LoggedDay {
    fn in_year(self) -> i32 {
        (i32::from(self.month) - 1) * 31 + i32::from(self.day) - 1
    }

    pub fn number(self) -> i32 {
        i32::from(self.year.unwrap_or(0)) * YEAR + self.in_year()
    }
}

/// A file's years, counted from that of its first event.
pub struct Years {
    pub of_event: Vec<i16>,
    days: Days,
    /// The year of the first event, if some other event has its own.
    pub first: Option<i16>,
    pub with_leap_day: Vec<i16>,
    /// The years in which it goes from February to March with no 29th, each with the event there.
    pub without_leap_day: Vec<(i16, usize)>,
    /// The first event that starts a new year only after a long silence.
    pub long_gap: Option<usize>,
}

impl Years {
    pub fn count(days: &[Option<LoggedDay>]) -> Self {
        let (mut of_event, mut first, mut long_gap) = (Vec::with_capacity(days.len()), None, None);
        let (mut with_leap_day, mut without_leap_day) = (Vec::new(), Vec::new());
        let (mut year, mut previous) = (0_i16, None);
        let (mut earliest, mut latest) = (i32::MAX, i32::MIN);
        for (event, day) in days.iter().enumerate() {
            if let Some(day) = day {
                let today = day.in_year();
                let before = previous.replace(today).unwrap_or(today);
                match today - before {
                    step if step < -NEAR => {
                        year = year.saturating_add(1);
                        long_gap = long_gap.or((step + YEAR > NEAR).then_some(event));
                    }
                    step if step > YEAR - NEAR => year = year.saturating_sub(1),
                    _ if (before < LEAP_DAY) != (today < LEAP_DAY) => {
                        without_leap_day.push((year, event))
                    }
                    _ => {}
                }
                if let Some(written) = day.year {
                    year =
                        written.saturating_sub(*first.get_or_insert(written.saturating_sub(year)));
                }
                if today == LEAP_DAY && !with_leap_day.contains(&year) {
                    with_leap_day.push(year);
                }
                let number = i32::from(year) * YEAR + today;
                (earliest, latest) = (earliest.min(number), latest.max(number));
            }
            of_event.push(year);
        }
        without_leap_day.retain(|(year, _)| !with_leap_day.contains(year));
        let days = earliest.min(latest).max(-YEAR * 10_000)..=latest.max(0);
        Self { of_event, days, first, with_leap_day, without_leap_day, long_gap }
    }

    /// Its days, if its first event is in this year.
    pub fn days_from(&self, first: i16) -> Days {
        let shift = i32::from(first) * YEAR;
        self.days.start() + shift..=self.days.end() + shift
    }

    /// The first year that puts it closest to `others`, and whether only that one is close at all.
    pub fn nearest_to(&self, others: &Days) -> (i16, bool) {
        let gap = |first: i16| {
            let own = self.days_from(first);
            (own.start() - others.end()).max(others.start() - own.end()).max(0)
        };
        let year_of = |day: i32| day.div_euclid(YEAR).clamp(-10_000, 10_000) as i16;
        let choices = year_of(others.start() - self.days.end())..=year_of(*others.end()) + 1;
        let best = choices.clone().rev().min_by_key(|&first| gap(first)).unwrap_or(0);
        (best, gap(best) <= NEAR && choices.filter(|&first| gap(first) == gap(best)).count() == 1)
    }
}

pub fn union(first: Option<Days>, second: Days) -> Days {
    first.map_or(second.clone(), |first| {
        *first.start().min(second.start())..=*first.end().max(second.end())
    })
}
