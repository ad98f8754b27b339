//! The events of a stretch of a file, with the flaws that were noticed while reading them.
//!
//! Workers fill one batch for each chunk. Joined in order, they equal the batch of the whole file.

use super::flaws::Flaws;
use super::job::Job;
use super::workers::Findings;
use super::{Loaded, Stream, times};
use crate::diagnostic::Error;
use crate::value::{List, Measure, Value};

/// Events in the order of the file.
#[derive(Default)]
pub struct Batch {
    pub events: Vec<Value>,
    pub flaws: Flaws,
    /// Of the events that were pushed, taken while each was still in the cache.
    measure: Measure,
}

impl Batch {
    #[inline]
    pub fn push(&mut self, event: Value) {
        self.measure = self.measure.with(&event);
        self.events.push(event);
    }

    pub fn finish(self, format: String, job: &Job) -> Result<Loaded, Error> {
        let events = List::measured(self.events, self.measure);
        let mut loaded = Loaded {
            format,
            stream: Stream { events, ..Stream::default() },
            warnings: self.flaws.into_warnings(job),
            ..Loaded::default()
        };
        times::settle(&mut loaded, job)?;
        Ok(loaded)
    }
}

impl Findings for Batch {
    fn append(&mut self, mut later: Self) {
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
        self.measure = self.measure.beside(later.measure);
    }
}
