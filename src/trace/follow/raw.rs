//! The text of some abridged events, from which those that are to be shown are read again in full.

use std::sync::{Arc, OnceLock};

use memchr::memchr_iter;

use super::Context;
use crate::trace::bytes::Chunk;
use crate::trace::job::Job;
use crate::trace::restore::{WholeLine, changed, completed, is_from};
use crate::value::{DataFile, Record, Value};

/// Lines that were read together. Their events have a [`DataFile`] that no others have.
pub struct RawLines {
    file: Arc<DataFile>,
    /// Each with where its lines start, once that is asked.
    chunks: Vec<(Chunk, OnceLock<Vec<usize>>)>,
    parse: WholeLine,
    context: Context,
}

impl RawLines {
    pub(super) fn new(chunks: Vec<Chunk>, parse: WholeLine, job: &Job, context: &Context) -> Self {
        let chunks = chunks.into_iter().map(|chunk| (chunk, OnceLock::new())).collect();
        Self { file: Arc::clone(&job.file), chunks, parse, context: context.clone() }
    }

    pub fn has(&self, event: &Value) -> bool {
        matches!(event, Value::Record(event) if is_from(event, &self.file))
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

    fn whole(&self, event: &Record) -> Option<Record> {
        let (chunk, starts) = self.chunks.iter().rfind(|(it, _)| it.first_line <= event.line())?;
        let ends = || memchr_iter(b'\n', chunk.text.as_bytes()).map(|end| end + 1);
        let starts = starts.get_or_init(|| [0].into_iter().chain(ends()).collect());
        let (text, _) = chunk.line_at(*starts.get((event.line() - chunk.first_line) as usize)?);
        let job = Job::on(Arc::clone(&self.file), &self.context.options, &self.context.watch);
        Some(completed(event, (self.parse)(text, event.line(), &job)?.record().ok()?))
    }
}
