//! The top-level values of a JSON file, and reading them from a document.
//!
//! An OTLP export is turned into its events as soon as it is parsed, since it takes several times
//! their room.

use super::cursor::Cursor;
use super::parser::Parser;
use crate::diagnostic::Error;
use crate::trace::Format;
use crate::trace::batch::Batch;
use crate::trace::builder::Builder;
use crate::trace::job::Job;
use crate::trace::otlp::Signals;
use crate::trace::workers::Findings;
use crate::value::Value;

/// The top-level values of some stretch of a file.
#[derive(Default)]
pub struct Values {
    pub batch: Batch,
    pub signals: Signals,
    pub has_readable_line: bool,
    /// The error for the whole file, should no line be readable.
    pub first_break: Option<Error>,
}

/// What a thread needs to turn values into events.
pub struct Collector<'a> {
    builder: Builder<'a>,
    reads_otlp: bool,
}

impl<'a> Collector<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let reads_otlp = matches!(job.options.format, None | Some(Format::Otlp));
        Self { builder: Builder::new(job), reads_otlp }
    }

    #[inline(always)]
    pub fn add(&mut self, value: Value, values: &mut Values) {
        let Values { batch, signals, .. } = values;
        if !self.reads_otlp {
            return batch.push(value);
        }
        match signals.take(value, &mut batch.events, &mut self.builder) {
            Some(event) => batch.push(event),
            None => batch.flaws.append(&mut self.builder.flaws),
        }
    }
}

impl Findings for Values {
    fn append(&mut self, later: Self) {
        self.signals.append(later.signals, self.batch.events.len());
        self.batch.append(later.batch);
        self.has_readable_line |= later.has_readable_line;
        self.first_break = self.first_break.take().or(later.first_break);
    }
}

impl AsMut<Batch> for Values {
    fn as_mut(&mut self) -> &mut Batch {
        &mut self.batch
    }
}

impl Values {
    /// `banner` is how many lines come before it.
    pub fn from_document(text: String, banner: u32, job: &Job) -> Result<Self, Error> {
        let body = text.splitn(banner as usize + 1, '\n').last().unwrap_or_default();
        let (mut parser, mut collector) = (Parser::new(job), Collector::new(job));
        let (mut cursor, mut values) = (Cursor::new(body, banner + 1), Self::default());
        let mut last = None;
        while cursor.has_next_value() {
            last.into_iter().for_each(|earlier| collector.add(earlier, &mut values));
            let parsed = parser.parse(&mut cursor);
            job.watch.check()?;
            last = Some(parsed.map_err(|fault| cursor.error(fault, job))?);
        }
        // Its events can have the text's memory.
        drop(text);
        last.into_iter().for_each(|last| collector.add(last, &mut values));
        values.batch.flaws.append(&mut parser.builder.flaws);
        job.watch.check().map(|()| values)
    }

    /// The elements of an array, in place of the one value that held it.
    pub fn replaced_by(self, elements: &[Value], job: &Job) -> Result<Self, Error> {
        let (mut collector, mut values) = (Collector::new(job), Self::default());
        values.batch.flaws = self.batch.flaws;
        for element in elements {
            job.watch.check()?;
            collector.add(element.clone(), &mut values);
        }
        Ok(values)
    }
}
