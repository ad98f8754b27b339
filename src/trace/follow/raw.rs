//! The text of some abridged events, from which those that are to be shown are read again in full.

use std::sync::{Arc, OnceLock};

use memchr::memchr_iter;

use super::Context;
use crate::diagnostic::Error;
use crate::trace::bytes::Chunk;
use crate::trace::job::Job;
use crate::trace::json;
use crate::trace::projection::Extent;
use crate::trace::restore::{WholeLine, changed, completed, is_from};
use crate::value::{DataFile, List, Record, Value};

/// Lines that were read together. Their events have a [`DataFile`] that no others have.
pub struct RawLines {
    file: Arc<DataFile>,
    chunks: Vec<Chunk>,
    /// Where the lines of each start, once that is asked.
    starts: Vec<OnceLock<Vec<usize>>>,
    parse: WholeLine,
    context: Context,
}

impl RawLines {
    pub(super) fn new(chunks: Vec<Chunk>, parse: WholeLine, job: &Job, context: &Context) -> Self {
        let starts = vec![OnceLock::new(); chunks.len()];
        Self { file: Arc::clone(&job.file), chunks, starts, parse, context: context.clone() }
    }

    pub fn has(&self, event: &Value) -> bool {
        matches!(event, Value::Record(event) if is_from(event, &self.file))
    }

    /// Adds those of `more` that are not among `all`.
    pub fn include(all: &mut Vec<Arc<Self>>, more: &[Arc<Self>]) {
        for lines in more {
            if !all.iter().any(|known| Arc::ptr_eq(known, lines)) {
                all.push(Arc::clone(lines));
            }
        }
    }

    /// With all the fields of each event in it whose line is among `all`.
    pub fn restore(all: &[Arc<Self>], value: &Value) -> Value {
        if all.is_empty() {
            return value.clone();
        }
        changed(value, true, &mut |event| {
            all.iter().find(|lines| is_from(event, &lines.file))?.whole(event)
        })
    }

    /// For JSON Lines, whose reader alone leaves times out.
    pub(super) fn events_with_times(&self) -> Result<List, Error> {
        let job = self.context.job(&self.file);
        Ok(json::read_chunks(&self.chunks, Extent::Projected, &job)?.batch.events.into())
    }

    fn whole(&self, event: &Record) -> Option<Record> {
        let mut chunks = self.chunks.iter().zip(&self.starts);
        let (chunk, starts) = chunks.rfind(|(it, _)| it.first_line <= event.line())?;
        let ends = || memchr_iter(b'\n', chunk.text.as_bytes()).map(|end| end + 1);
        let starts = starts.get_or_init(|| [0].into_iter().chain(ends()).collect());
        let (text, _) = chunk.line_at(*starts.get((event.line() - chunk.first_line) as usize)?);
        let job = self.context.job(&self.file);
        Some(completed(event, (self.parse)(text, event.line(), &job)?.record().ok()?))
    }
}
