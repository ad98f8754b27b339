//! The events of a stretch of a file, with the flaws that were noticed while reading them.
//!
//! Workers fill one batch for each chunk. Joined in order, they equal the batch of the whole file.

use super::flaws::Flaws;
use super::job::Job;
use super::restore::WholeLine;
use super::times::{Choice, Omission, OrderCheck};
use super::workers::Findings;
use super::{Loaded, Stream, times};
use crate::diagnostic::Error;
use crate::universe::OmittedStretch;
use crate::value::{List, Measure, Origin, Value};

/// Events in the order of the file.
#[derive(Default)]
pub struct Batch {
    pub events: Vec<Value>,
    pub flaws: Flaws,
    /// Whether some fields were skipped.
    pub is_abridged: bool,
    /// The time's field, if it had to be chosen before the end of the file.
    pub early_choice: Option<Choice>,
    omissions: Vec<Omission>,
    /// Of the events that were pushed, taken while each was still in the cache.
    measure: Measure,
}

/// What a reader made of the latest lines of a file that grows.
pub enum Parsed {
    /// Events as they stand, with the way to read an abridged one again.
    Plain(Box<Batch>, Option<WholeLine>),
    Converted(Box<Loaded>),
}

impl Batch {
    #[inline]
    pub fn push(&mut self, event: Value) {
        self.measure = self.measure.with(&event);
        self.events.push(event);
    }

    /// Whether anything of the file's events was left out.
    pub fn is_partial(&self) -> bool {
        self.is_abridged || !self.omissions.is_empty()
    }

    /// Shows its events as a list, without copying them.
    pub fn lend_events<T>(&mut self, look: impl FnOnce(&List) -> T) -> T {
        let events = List::measured(std::mem::take(&mut self.events), self.measure);
        let seen = look(&events);
        self.events = events.into_vec();
        seen
    }

    /// Lets go of all its events. It stands for `count` of them, whose times `order` has seen.
    pub fn omit_events(&mut self, count: usize, order: OrderCheck) {
        self.events = Vec::new();
        (self.measure, self.is_abridged) = (Measure::EMPTY, false);
        self.omissions = vec![Omission { row: 0, count, order }];
    }

    pub fn finish(mut self, format: String, job: &Job) -> Result<Loaded, Error> {
        if job.skipped_lines > 0 {
            let is_skipped = |event: &Value| matches!(event.origin(), Some(Origin::Line { line, .. }) if line <= job.skipped_lines);
            self.events.retain(|event| !is_skipped(event));
            self.measure = self.events.iter().fold(Measure::EMPTY, Measure::with);
        }
        let events = List::measured(self.events, self.measure);
        let stretch = |it: &Omission| OmittedStretch {
            next: it.row,
            count: it.count,
            last_time: it.order.last,
        };
        let omitted = self.omissions.iter().map(stretch).collect();
        let mut loaded = Loaded {
            format,
            stream: Stream { events, omitted, ..Stream::default() },
            warnings: self.flaws.into_warnings(job),
            omissions: self.omissions,
            is_abridged: self.is_abridged,
            ..Loaded::default()
        };
        let choice = self.early_choice.unwrap_or_else(|| times::choose(&loaded.stream.events, job));
        if self.is_abridged && choice.may_be_split {
            return Ok(Loaded::needing_every_field());
        }
        times::settle(&mut loaded, choice, job)?;
        Ok(loaded)
    }
}

impl AsMut<Self> for Batch {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Findings for Batch {
    fn append(&mut self, mut later: Self) {
        for omission in later.omissions {
            let row = self.events.len() + omission.row;
            match self.omissions.last_mut().filter(|last| last.row == row) {
                Some(last) => {
                    last.count += omission.count;
                    last.order.append(omission.order);
                }
                None => self.omissions.push(Omission { row, ..omission }),
            }
        }
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
        self.is_abridged |= later.is_abridged;
        self.measure = self.measure.beside(later.measure);
    }
}
