//! Reads the top-level values of a JSON file, line by line or as a document.
//!
//! Lines are parsed in parallel and never held all at once. An OTLP export is turned into its
//! events as soon as it is parsed, since it takes several times their room.

use super::cursor::{Cursor, Fault};
use super::parser::Parser;
use super::skim::Skimmer;
use crate::diagnostic::Error;
use crate::trace::Format;
use crate::trace::batch::Batch;
use crate::trace::builder::Builder;
use crate::trace::bytes::{Chunk, Chunks};
use crate::trace::flaws::{Flaw, Flaws};
use crate::trace::job::Job;
use crate::trace::otlp::Signals;
use crate::trace::projection::{Extent, WHOLE_LINES};
use crate::trace::sifting::gather_events;
use crate::trace::workers::{Findings, gather};
use crate::value::{Code, Value};

/// The top-level values of some stretch of a file.
#[derive(Default)]
pub struct Values {
    pub batch: Batch,
    pub signals: Signals,
    has_readable_line: bool,
    /// The error for the whole file, should no line be readable.
    first_break: Option<Error>,
}

/// What a thread needs to turn values into events.
struct Collector<'a> {
    builder: Builder<'a>,
    reads_otlp: bool,
}

impl<'a> Collector<'a> {
    fn new(job: &'a Job<'a>) -> Self {
        let reads_otlp = matches!(job.options.format, None | Some(Format::Otlp));
        Self { builder: Builder::new(job), reads_otlp }
    }

    #[inline]
    fn add(&mut self, value: Value, values: &mut Values) {
        let Values { batch, signals, .. } = values;
        if self.reads_otlp && signals.take(&value, &mut batch.events, &mut self.builder) {
            batch.flaws.append(&mut self.builder.flaws);
        } else {
            batch.push(value);
        }
    }
}

impl Findings for Values {
    fn append(&mut self, later: Self) {
        self.batch.append(later.batch);
        self.signals.append(later.signals);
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
    /// `is_plain` says whether the values so far are events as they stand.
    pub fn from_lines(
        chunks: &mut Chunks,
        is_plain: impl Fn(&Self) -> bool,
        job: &Job,
    ) -> Result<Self, Error> {
        let values =
            gather_events(chunks, || LineReader::new(job), LineReader::read, is_plain, job)?;
        match values.first_break {
            Some(error) if !values.has_readable_line => Err(error),
            _ => Ok(values),
        }
    }

    pub fn from_chunks(chunks: &[Chunk], extent: Extent, job: &Job) -> Result<Self, Error> {
        gather(chunks.iter().map(Ok), || LineReader::new(job), |it, chunk| it.read(chunk, extent))
    }

    /// `banner` is how many lines come before it.
    pub fn from_document(text: &str, banner: u32, job: &Job) -> Result<Self, Error> {
        let text = text.splitn(banner as usize + 1, '\n').last().unwrap_or_default();
        let (mut parser, mut collector) = (Parser::new(job), Collector::new(job));
        let (mut cursor, mut values) = (Cursor::new(text, banner + 1), Self::default());
        while cursor.has_next_value() {
            let parsed = parser.parse(&mut cursor);
            job.watch.check()?;
            collector.add(parsed.map_err(|fault| cursor.error(fault, job))?, &mut values);
        }
        values.batch.flaws.append(&mut parser.builder.flaws);
        Ok(values)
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

/// One thread's reader of JSON Lines.
struct LineReader<'a> {
    parser: Parser<'a>,
    skimmer: Option<Skimmer<'a>>,
    collector: Collector<'a>,
}

impl<'a> LineReader<'a> {
    fn new(job: &'a Job<'a>) -> Self {
        let skimmer = job.options.projection.as_ref().map(Skimmer::new);
        Self { parser: Parser::new(job), skimmer, collector: Collector::new(job) }
    }

    fn read(&mut self, chunk: &Chunk, extent: Extent) -> Result<Values, Error> {
        let (mut values, mut offset, mut line) = (Values::default(), 0, chunk.first_line);
        values.batch.events.reserve(chunk.line_count as usize + 1);
        while offset < chunk.text.len() {
            let may_skim = extent == Extent::Projected && line > WHOLE_LINES;
            let (skimmer, parser) = (self.skimmer.as_mut().filter(|_| may_skim), &mut self.parser);
            let (event, next) = match skimmer {
                Some(skimmer) => match skimmer.skeletons.read(parser, &chunk.text, offset, line) {
                    Some((event, next)) => (Some(event), next),
                    None => {
                        let (text, next) = chunk.line_at(offset);
                        parser.builder.flaws = Flaws::default();
                        (skimmer.skim(parser, text, line), next)
                    }
                },
                None => (None, chunk.line_at(offset).1),
            };
            match event {
                _ if line <= self.parser.builder.job.skipped_lines => {
                    values.has_readable_line = true
                }
                Some(event) => {
                    (values.has_readable_line, values.batch.is_abridged) = (true, true);
                    self.collector.add(event, &mut values);
                }
                None => self.read_whole(chunk.line_between(offset, next), line, &mut values)?,
            }
            values.batch.flaws.append(&mut self.parser.builder.flaws);
            (offset, line) = (next, line.saturating_add(1));
        }
        self.parser.builder.job.watch.check().map(|()| values)
    }

    fn read_whole(&mut self, text: &str, line: u32, values: &mut Values) -> Result<(), Error> {
        let (job, mut cursor) = (self.parser.builder.job, Cursor::new(text, line));
        self.parser.builder.flaws = Flaws::default();
        match self.parser.parse_line(&mut cursor) {
            Ok(parsed) => parsed.for_each(|value| {
                values.has_readable_line = true;
                self.collector.add(value, values);
            }),
            // Also lines of spaces that JSON does not count as such.
            Err(_) if text.trim().is_empty() => {}
            Err(Fault::Interrupted) => job.watch.check()?,
            Err(fault) => {
                values.first_break.get_or_insert_with(|| cursor.error(fault, job));
                let detail = cursor.describe(fault);
                let reason = format!("unreadable line ({detail})");
                values.batch.flaws.note_at(Flaw::BROKEN_LINE, line, cursor.column(), || detail);
                let lost = job.unknown(Code::Unreadable, line, reason);
                let is_many = may_hold_several(text, cursor.rest().is_empty());
                self.collector.add(if is_many { lost.into_many() } else { lost }.into(), values);
            }
        }
        Ok(())
    }
}

/// Whether a broken line may be several that were run together, or a batch of events. One that
/// `is_cut` is sound as far as it goes.
fn may_hold_several(line: &str, is_cut: bool) -> bool {
    let line = line.trim();
    let opening = line.split_inclusive(':').next().unwrap_or(line);
    let starts_again = line.rfind(opening).is_some_and(|at| at > 0) || line.ends_with('}');
    let has_inner_object = line.rfind('{').is_some_and(|at| at > 0);
    line.contains('\0') || has_inner_object && (!is_cut || starts_again || !line.starts_with('{'))
}
