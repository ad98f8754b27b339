//! Lines of text that are read as they are written.

use super::fields::Fields;
use super::records::{Entries, Entry, Joiner};
use super::{Fit, LineReader, parse_lines, parse_records, whole_line};
use crate::diagnostic::Error;
use crate::trace::batch::{Batch, Parsed};
use crate::trace::bytes::Chunk;
use crate::trace::job::Job;
use crate::trace::projection::Extent;
use crate::trace::workers::gather;

/// Words of a message that a stack trace may follow.
const ALARMS: [&str; 8] =
    ["err", "exception", "fatal", "severe", "crit", "panic", "traceback", "warn"];

/// A format of lines, with the records that may yet go on.
pub struct GrowingLines {
    reader: LineReader,
    joiner: Joiner,
}

impl GrowingLines {
    pub fn new(reader: LineReader) -> Self {
        Self { reader, joiner: Joiner::default() }
    }

    pub fn title(&self) -> String {
        self.reader.title()
    }

    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.reader.remarks()
    }

    pub fn is_wrapped(&self) -> bool {
        self.reader.is_wrapped()
    }

    pub fn is_recognised(&self) -> bool {
        self.reader.fit() != Fit::None
    }

    /// Goes on with what `better` has learnt of the same format.
    pub fn improve(&mut self, better: Self) {
        self.reader = better.reader;
        self.joiner.forget_formats();
    }

    pub fn read_more(
        &mut self,
        chunks: &[Chunk],
        extent: Extent,
        job: &Job,
    ) -> Result<Parsed, Error> {
        let start = || Fields::new(job);
        if let Some(format) = self.reader.line_by_line() {
            let parse = |fields: &mut _, chunk| parse_lines(chunk, &**format, extent, fields);
            let batch = gather(chunks.iter().map(Ok), start, parse)?;
            return Ok(Parsed::Plain(Box::new(batch), Some(whole_line(format.clone()))));
        }
        let records = chunks.iter().map(|chunk| {
            chunk.lines().for_each(|(text, line)| self.joiner.add(text, line, &self.reader, job));
            Ok(Entries(self.joiner.take_closed()))
        });
        let batch = gather(records, start, |fields, it| parse_records(fields, &it, extent))?;
        Ok(Parsed::Plain(Box::new(batch), None))
    }

    pub fn first_held_line(&self) -> Option<u32> {
        self.joiner.first_held_line()
    }

    /// Whether a record that is held looks like the start of a longer one.
    pub fn expects_more(&self) -> bool {
        self.joiner.held().any(|Entry { text, .. }| {
            let text = text.to_lowercase();
            text.contains('\n') || text.ends_with(':') || ALARMS.iter().any(|it| text.contains(it))
        })
    }

    /// The records that are held and start before `line`, or with `None` all that is left of the file.
    pub fn release(&mut self, line: Option<u32>, job: &Job) -> Result<Batch, Error> {
        let entries = match line {
            Some(line) => self.joiner.take_early(line),
            None => self.joiner.take_all(),
        };
        parse_records(&mut Fields::new(job), &Entries(entries), Extent::Whole)
    }

    /// The lines that went on with a record after it was released.
    pub fn take_stragglers(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.joiner.stragglers)
    }
}
