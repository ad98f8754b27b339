//! Gives a date to the times that were written with no year, or with no day at all.
//!
//! The year comes from `--year`, or else from events nearby that have one. Failing both, a year
//! stands in that keeps intervals true, and such times compare only with each other. Neither the
//! clock nor a file's age is ever asked, so the result is the same on every day and machine.

use std::sync::Arc;

use super::years::{Days, LoggedDay, Years, union};
use super::{UNREADABLE_TIME, finish};
use crate::cores::in_parts;
use crate::diagnostic::{Error, Watch};
use crate::trace::builder::line_of;
use crate::trace::flaws::Flaws;
use crate::trace::job::Job;
use crate::trace::{Loaded, ReadOptions};
use crate::value::{DAY, Day, Era, Record, Stamp, Text, Time, Value, event_time};

/// One of these puts a leap day in whichever year needs it.
const STAND_IN_YEARS: [i16; 4] = [2001, 2002, 2003, 2004];
/// How far into a list of events, or back from its end, one with a time is looked for.
const TIMED_WITHIN: usize = 100;

/// A file, and the year that its first event is given.
struct Dating<'l> {
    loaded: &'l mut Loaded,
    job: Job<'l>,
    years: Years,
    era: Era,
    first_year: i16,
}

/// The first and the last time that `events` have.
pub fn span_of(events: &[Value]) -> Option<[Time; 2]> {
    let time = |event| event_time(event).ok();
    let first = events.iter().take(TIMED_WITHIN).find_map(time);
    let last = events.iter().rev().take(TIMED_WITHIN).find_map(time);
    Some([first.or(last)?, last.or(first)?])
}

pub(super) fn is_waiting(event: &Value) -> bool {
    waiting_stamp(event).is_some()
}

/// A reader of lines hides the text of a time that it could not settle. In other formats it is a field.
fn waiting_stamp(event: &Value) -> Option<(Stamp, Text)> {
    let Value::Record(record) = event else { return None };
    let clock = record.clock();
    let Value::Text(text) = &*clock.written(event)? else { return None };
    let stamp = match record.hidden() {
        Some(_) => clock.rules.stamp(text).or_else(|| Stamp::spelled(text)),
        None => clock.rules.stamp(text).filter(Stamp::lacks_date),
    };
    Some((stamp?, text.clone()))
}

/// Finishes those of `files` that wait for dates. `trace` is what was loaded before them.
pub fn complete_dates<'l>(
    files: impl Iterator<Item = &'l mut Loaded>,
    trace: &[Value],
    options: &'l ReadOptions,
    watch: &'l Watch,
) -> Result<(), Error> {
    let (mut datings, mut spans) = (Vec::new(), Vec::new());
    for loaded in files {
        match loaded.undated.take() {
            Some(file) => datings.push(Dating::new(loaded, Job::on(file, options, watch))),
            None => spans.extend(span_of(&loaded.stream.events)),
        }
    }
    let days_in = |era: Era, spans: &[[Time; 2]]| {
        let days =
            spans.iter().flatten().filter(|time| time.era() == era).map(|&it| day_of(it).number());
        days.fold(None, |all, day| Some(union(all, day..=day)))
    };
    let earlier = Vec::from_iter(span_of(trace));
    let dated = days_in(Era::Dated, &spans).or_else(|| days_in(Era::Dated, &earlier));
    choose_years(&mut datings, dated, options.year, None);
    choose_stand_ins(&mut datings, days_in(Era::Yearless, &earlier));
    datings.into_iter().try_for_each(|dating| dating.apply(None))
}

/// For the next events of a file that grows. `last` is the latest time that it had before them.
pub fn continue_dates(loaded: &mut Loaded, last: Option<Time>, job: Job) -> Result<(), Error> {
    let day_in = |era: Era| {
        let day = day_of(last.filter(|last| last.era() == era)?).number();
        Some(day..=day)
    };
    let (given, mut datings) = (job.options.year, [Dating::new(loaded, job)]);
    choose_years(&mut datings, day_in(Era::Dated), given, day_in(Era::Dated));
    choose_stand_ins(&mut datings, day_in(Era::Yearless));
    datings.into_iter().try_for_each(|dating| dating.apply(last))
}

fn day_of(time: Time) -> LoggedDay {
    let civil = time.civil();
    LoggedDay { year: Some(civil.year()), month: civil.month(), day: civil.day() }
}

/// `dated` is what the events that have a year span, and `previous` what the same log did so far.
fn choose_years(
    datings: &mut [Dating],
    mut dated: Option<Days>,
    given: Option<i16>,
    mut previous: Option<Days>,
) {
    for dating in datings.iter_mut().filter(|dating| dating.era == Era::Yearless) {
        let near = |days: &Option<Days>| {
            let (year, is_clear) = dating.years.nearest_to(days.as_ref()?);
            is_clear.then_some(year)
        };
        let year = match (given, dating.years.first, near(&dated)) {
            // A rotated file goes on where the one before it stopped, be that past New Year.
            (Some(given), ..) => near(&previous).map_or(given, |next| next.max(given)),
            (None, Some(own), _) => own,
            (None, None, Some(borrowed)) => {
                dating.warn(0, format!("its times have no year, so {borrowed} is taken from the events beside them; `--year` sets it"));
                borrowed
            }
            (None, None, None) => continue,
        };
        (dating.era, dating.first_year) = (Era::Dated, year);
        previous = Some(dating.years.days_from(year));
        dated = Some(union(dated, dating.years.days_from(year)));
    }
}

/// `earlier` is what the trace's own times with no year span.
fn choose_stand_ins(datings: &mut [Dating], earlier: Option<Days>) {
    let mut datings: Vec<_> = datings.iter_mut().filter(|it| it.era == Era::Yearless).collect();
    let mut placed = earlier.clone();
    for dating in &mut datings {
        let nearest = placed.as_ref().map(|days| dating.years.nearest_to(days).0);
        dating.first_year = nearest.unwrap_or(STAND_IN_YEARS[0]);
        placed = Some(union(placed, dating.years.days_from(dating.first_year)));
    }
    let misfits = |shift: i16| -> usize {
        let each = datings.iter().map(|dating| {
            let is_leap =
                |year: i16| dating.first_year.wrapping_add(shift).wrapping_add(year) % 4 == 0;
            2 * dating.years.with_leap_day.iter().filter(|&&year| !is_leap(year)).count()
                + dating
                    .years
                    .without_leap_day
                    .iter()
                    .filter(|&&(year, _)| is_leap(year))
                    .count()
                    .min(1)
        });
        each.sum()
    };
    let shifts = STAND_IN_YEARS.map(|year| year - STAND_IN_YEARS[0]);
    let shift =
        shifts.into_iter().min_by_key(|&shift| misfits(shift)).filter(|_| earlier.is_none());
    datings.iter_mut().for_each(|dating| dating.first_year += shift.unwrap_or(0));
}

impl<'l> Dating<'l> {
    fn new(loaded: &'l mut Loaded, job: Job<'l>) -> Self {
        let order = job.file.clock().rules.order;
        let logged = |event: &Value| match waiting_stamp(event) {
            Some((stamp, _)) => {
                let (month, day) = stamp.day.month_and_day(order)?;
                Some(LoggedDay { year: stamp.year, month, day })
            }
            None => event_time(event).ok().map(day_of),
        };
        let days =
            in_parts(&loaded.stream.events, |part| part.iter().map(logged).collect::<Vec<_>>())
                .concat();
        let lacks_year = days.iter().flatten().any(|day| day.year.is_none());
        let era = if lacks_year { Era::Yearless } else { Era::Dated };
        Self { years: Years::count(&days), loaded, job, era, first_year: STAND_IN_YEARS[0] }
    }

    fn warn(&mut self, event: usize, message: impl Into<String>) {
        let line = self.loaded.stream.events.get(event).map_or(1, |event| line_of(event, 1));
        self.loaded.warnings.push(self.job.warning(line, message));
    }

    fn apply(mut self, last: Option<Time>) -> Result<(), Error> {
        let events = self.loaded.stream.events.clone();
        let rows: Vec<_> = events.iter().zip(&self.years.of_event).collect();
        let mut times = in_parts(&rows, |part| {
            Vec::from_iter(part.iter().map(|&(event, &year)| self.time_of(event, year)))
        })
        .concat();
        let lacks_days = count_midnights(&mut times, last.filter(|it| it.era() == Era::Dateless));
        let mut flaws = Flaws::default();
        for (time, event) in times.iter().zip(events.iter()) {
            if let Some(Value::Unknown(why)) = time {
                flaws.note(UNREADABLE_TIME, line_of(event, 1), || why.causes());
            }
        }
        let rows: Vec<_> = events.iter().zip(times).collect();
        let dated = in_parts(&rows, |part| {
            Vec::from_iter(part.iter().map(|(event, time)| with_time(event, time)))
        });
        self.loaded.stream.events = dated.into_iter().flatten().collect();
        self.loaded.warnings.extend(flaws.into_warnings(&self.job));
        self.say_what_was_assumed(lacks_days);
        finish(self.loaded, &self.job).map(drop)
    }

    /// `None` for an event that does not wait.
    fn time_of(&self, event: &Value, year: i16) -> Option<Value> {
        let (mut stamp, text) = waiting_stamp(event)?;
        let era = match (stamp.day, stamp.year) {
            (Day::Absent, _) => Era::Dateless,
            (_, None) => self.era,
            (_, Some(_)) => Era::Dated,
        };
        stamp.year.get_or_insert(self.first_year.saturating_add(year));
        if era == Era::Dateless {
            (stamp.year, stamp.day) = (Some(STAND_IN_YEARS[0]), Day::Known { month: 1, day: 1 });
        }
        let time = self.job.file.clock().rules.instant_in(era, &stamp, &text);
        Some(time.map_err(|why| why.found_at(|| event.origin())).into())
    }

    fn say_what_was_assumed(&mut self, lacks_days: bool) {
        let remark = match self.era {
            _ if lacks_days => ", with no date",
            Era::Yearless => ", with no year",
            _ => "",
        };
        self.loaded.time.iter_mut().for_each(|time| *time += remark);
        if lacks_days {
            self.warn(0, "its times have no date, so each is taken to be within a day of the last");
        }
        if let Some(event) = self.years.long_gap {
            self.warn(
                event,
                "the date runs back by months here, and is taken to be in the next year",
            );
        }
        if self.era != Era::Yearless {
            return;
        }
        if let Some(&(_, event)) = self.years.without_leap_day.first() {
            self.warn(event, "February is taken to have 28 days; `--year` settles it");
        }
        if self.job.options.time_rules.zone.is_some() {
            self.warn(0, "`--zone` is not applied to times with no year; give `--year` too");
        }
    }
}

/// Moves each time of day past as many midnights as came before it. Says if there was any such time.
fn count_midnights(times: &mut [Option<Value>], last: Option<Time>) -> bool {
    /// A shorter step back is disorder, or the end of summer time.
    const DISORDER: i128 = DAY / 8;
    let (mut days, mut previous) = (0, None);
    for slot in times.iter_mut().flatten() {
        if let Value::Time(time) = *slot
            && time.era() == Era::Dateless
        {
            if let (None, Some(last)) = (previous, last) {
                days = (last.nanos() - time.nanos()).div_euclid(DAY);
                days += i128::from(last.nanos() - time.nanos() - days * DAY > DISORDER);
            }
            let step = time.nanos() - previous.replace(time.nanos()).unwrap_or(time.nanos());
            days += i128::from(step < -DISORDER) - i128::from(step > DAY - DISORDER / 3);
            *slot = time.plus(days * DAY).into();
        }
    }
    previous.is_some()
}

/// A field that the file spelled keeps its text, and one that a reader derived gets the time.
fn with_time(event: &Value, time: &Option<Value>) -> Value {
    let (Value::Record(record), Some(time)) = (event, time) else { return event.clone() };
    let (mut values, mut hidden) = (record.values().to_vec(), Some(time.clone()));
    if let Some(slot) = record.hidden().and(record.shape().slot(&"time".into())) {
        values[slot] = hidden.take().unwrap_or(Value::Null);
    }
    Record::build(Arc::clone(record.shape()), &mut values, record.line(), hidden).into()
}
