//! The events of a stretch of a file, with the flaws that were noticed while reading them.
//!
//! Workers fill one batch for each chunk. Joined in order, they equal the batch of the whole file.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::flaws::Flaws;
use super::job::Job;
use super::restore::WholeLine;
use super::times::{Choice, Examined, OrderCheck};
use super::workers::Findings;
use super::{Loaded, Stream, times};
use crate::diagnostic::Error;
use crate::universe::OmittedStretch;
use crate::value::{List, Measure, Origin, Record, Time, Value};

/// Those that are left of a stretch which was let go must not grow with the file.
const MOST_OMITTED_EXAMPLES: usize = 64;

/// Events in the order of the file.
#[derive(Default)]
pub struct Batch {
    pub events: Vec<Value>,
    pub flaws: Flaws,
    /// Whether some fields were skipped.
    pub is_abridged: bool,
    /// The time's field, if it had to be chosen before the end of the file.
    pub early_choice: Option<Choice>,
    /// Whether some of its events are without their own times, which were only checked.
    pub lacks_times: bool,
    examined: Vec<Examined>,
    /// Of the events that were pushed, taken while each was still in the cache.
    measure: Measure,
}

/// What a reader made of the latest lines of a file that grows.
pub enum Parsed {
    /// Events as they stand, with the way to read an abridged one again.
    Plain(Box<Batch>, Option<WholeLine>),
    Converted(Box<Loaded>),
}

/// The times of some events, of which none is earlier than one before it.
#[derive(Clone, Copy)]
pub struct InOrder {
    pub first: Time,
    pub last: Time,
    /// As [`Batch::lacks_times`].
    pub lacks_times: bool,
}

impl Batch {
    #[inline(always)]
    pub fn push(&mut self, event: Value) {
        self.measure = self.measure.with(&event);
        self.events.push(event);
    }

    /// For a loaded record that holds no list, record or unknown.
    #[inline(always)]
    pub fn push_flat(&mut self, event: Record) {
        self.measure = self.measure.with_flat_events(1);
        // Made where it is to lie, it does not go through memory in pieces.
        self.events.push_mut(Value::Null).fill(Value::Record(event));
    }

    /// Adds nulls up to this place, which the reader is to replace with such records.
    #[inline(always)]
    pub fn leave_room_until(&mut self, place: usize) {
        if let count @ 1.. = place - self.events.len() {
            self.measure = self.measure.with_flat_events(count as u32);
            self.events.resize_with(place, || Value::Null);
        }
    }

    /// Whether anything of the file's events was left out.
    pub fn is_partial(&self) -> bool {
        self.is_abridged || !self.examined.is_empty()
    }

    /// Shows its events as a list, without copying them.
    pub fn lend_events<T>(&mut self, look: impl FnOnce(&List) -> T) -> T {
        let events = List::measured(std::mem::take(&mut self.events), self.measure);
        let seen = look(&events);
        self.events = events.into_vec();
        seen
    }

    /// `order` has seen all its events, which are still in the cache.
    pub fn note_examined(&mut self, order: OrderCheck) {
        // The last shape whose address ended so, which is nearly always enough to tell a new one.
        let (mut recent, mut examples) = ([0; 64], Vec::new());
        for event in &self.events {
            let Value::Record(record) = event else { continue };
            let shape = Arc::as_ptr(record.shape()).addr();
            if std::mem::replace(&mut recent[shape / 64 % 64], shape) != shape {
                examples.push(event.clone());
            }
        }
        self.examined = vec![Examined { rows: 0..self.events.len(), omitted: 0, order, examples }];
    }

    /// Checks the order of its events, unless their reader did. Fails if a time waits for its date.
    pub fn examine(&mut self) -> bool {
        if let Some(order) =
            self.examined.is_empty().then(|| times::order_of(&self.events)).flatten()
        {
            self.note_examined(order);
        }
        !self.examined.is_empty()
    }

    /// `None` unless its reader has seen all its events, and none whose time runs back.
    pub fn in_order(&self) -> Option<InOrder> {
        let [Examined { rows, order, .. }] = &self.examined[..] else { return None };
        let [first, last] = order.span().filter(|_| *rows == (0..self.events.len()))?;
        Some(InOrder { first, last, lacks_times: self.lacks_times })
    }

    /// Lets go of its events, which must have been examined.
    pub fn omit_examined(&mut self) {
        let Some(Examined { order, mut examples, .. }) = self.examined.pop() else { return };
        examples.retain(times::has_new_name);
        self.omit_events(self.events.len(), order);
        self.examined[0].examples = examples;
    }

    /// Lets go of all its events. It stands for `count` of them, whose times `order` has seen.
    pub fn omit_events(&mut self, count: usize, order: OrderCheck) {
        // As records, they are spared a jump by their kind.
        for event in std::mem::take(&mut self.events) {
            if let Value::Record(record) = event {
                drop(record);
            }
        }
        (self.measure, self.is_abridged, self.lacks_times) = (Measure::EMPTY, false, false);
        self.examined = vec![Examined { rows: 0..0, omitted: count, order, examples: Vec::new() }];
    }

    /// Where its times are, by the evidence of all its events.
    fn choose_time(&self, job: &Job) -> Choice {
        let (mut examples, mut row) = (Vec::new(), 0);
        for stretch in &self.examined {
            examples.extend(
                self.events[row..stretch.rows.start].iter().chain(&stretch.examples).cloned(),
            );
            row = stretch.rows.end;
        }
        if row == 0 {
            return times::choose(&self.events, job);
        }
        examples.extend_from_slice(&self.events[row..]);
        times::choose_by(&examples, &self.events, job)
    }

    pub fn finish(mut self, format: String, job: &Job) -> Result<Loaded, Error> {
        if job.skipped_lines > 0 {
            let is_skipped = |event: &Value| matches!(event.origin(), Some(Origin::Line { line, .. }) if line <= job.skipped_lines);
            self.events.retain(|event| !is_skipped(event));
            self.measure = self.events.iter().fold(Measure::EMPTY, Measure::with);
        }
        let mut chose_too_early = false;
        let choice = match self.early_choice.take() {
            Some(early) if job.is_followed => early,
            Some(early) if job.is_sifted.load(Relaxed) => {
                let mut examples = self.examined.iter().flat_map(|it| &it.examples);
                chose_too_early =
                    examples.any(times::has_new_name) && !early.agrees_with(&self.choose_time(job));
                early
            }
            early => match self.choose_time(job) {
                late if early.is_none_or(|early| early.agrees_with(&late)) => late,
                _ => return Ok(Loaded::needing_less_hurry()),
            },
        };
        let events = List::measured(self.events, self.measure);
        let stretch = |it: &Examined| OmittedStretch {
            next: it.rows.start,
            count: it.omitted,
            last_time: it.order.last,
        };
        let omitted = self.examined.iter().filter(|it| it.omitted > 0).map(stretch).collect();
        let mut loaded = Loaded {
            format,
            stream: Stream { events, omitted, ..Stream::default() },
            warnings: self.flaws.into_warnings(job),
            examined: self.examined,
            is_abridged: self.is_abridged,
            chose_too_early,
            ..Loaded::default()
        };
        if self.is_abridged && choice.may_be_split {
            return Ok(Loaded::needing_every_field());
        }
        times::settle(&mut loaded, choice, job)?;
        // A missing year is taken from the events around, which must then have their own times.
        Ok(if loaded.undated.is_some() && self.lacks_times {
            Loaded::needing_less_hurry()
        } else {
            loaded
        })
    }
}

impl AsMut<Self> for Batch {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Findings for Batch {
    fn append(&mut self, mut later: Self) {
        for mut stretch in later.examined {
            let Range { start, end } = stretch.rows;
            stretch.rows = self.events.len() + start..self.events.len() + end;
            let goes_on = |last: &&mut Examined| {
                last.rows.end == stretch.rows.start && (last.omitted == 0) == (stretch.omitted == 0)
            };
            match self.examined.last_mut().filter(goes_on) {
                Some(last) => {
                    (last.rows.end, last.omitted) =
                        (stretch.rows.end, last.omitted + stretch.omitted);
                    last.order.append(stretch.order);
                    if last.omitted == 0 || last.examples.len() < MOST_OMITTED_EXAMPLES {
                        last.examples.append(&mut stretch.examples);
                    }
                }
                None => self.examined.push(stretch),
            }
        }
        self.lacks_times |= later.lacks_times;
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
        self.is_abridged |= later.is_abridged;
        self.measure = self.measure.beside(later.measure);
    }
}
