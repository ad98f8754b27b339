//! The events of a stretch of a file, with all that was noticed while reading them.
//!
//! Workers fill one batch for each chunk. Joined in order, they equal the batch of the whole file.

use super::calls::{CallFinder, Candidates};
use super::flaws::Flaws;
use super::job::Job;
use super::order::{Timeline, sort_by_time, split_time};
use super::workers::Findings;
use super::{Loaded, Stream};
use crate::diagnostic::Error;
use crate::value::{List, Measure, Value};

#[derive(Default)]
pub struct Batch {
    pub events: Vec<Value>,
    pub flaws: Flaws,
    pub calls: Candidates,
    timeline: Timeline,
    /// Of the events that were pushed, taken while each was still in the cache.
    measure: Measure,
}

impl Batch {
    #[inline]
    pub fn push(&mut self, event: Value, finder: &CallFinder) {
        self.timeline.observe(&event);
        self.calls.consider(&event, finder);
        self.measure = self.measure.with(&event);
        self.events.push(event);
    }

    pub fn finish(mut self, format: String, job: &Job) -> Result<Loaded, Error> {
        let (mut warnings, mut calls) = (self.flaws.into_warnings(job), Vec::new());
        if !job.options.is_reference {
            warnings.extend(self.timeline.into_warnings(job));
            warnings.extend(self.events.first().and_then(|first| split_time(first, job)));
            calls = self.calls.resolve(&CallFinder::new(job));
        }
        if job.options.sort {
            sort_by_time(&mut self.events, job.watch)?;
            sort_by_time(&mut calls, job.watch)?;
        }
        let stream = Stream {
            events: List::measured(self.events, self.measure),
            calls: calls.into(),
            ..Stream::default()
        };
        Ok(Loaded { format, stream, warnings, ..Loaded::default() })
    }
}

impl Findings for Batch {
    fn append(&mut self, mut later: Self) {
        self.events.append(&mut later.events);
        self.flaws.append(&mut later.flaws);
        self.timeline.append(later.timeline);
        self.calls.append(later.calls);
        self.measure = self.measure.beside(later.measure);
    }
}
