//! Reads a chunk of JSON Lines, each by the quickest way that will do: a known skeleton, a skim, or the
//! full parser.

use fearless_simd::{Level, Simd, dispatch};

use super::cursor::{Cursor, Fault};
use super::parser::Parser;
use super::skeleton::Line;
use super::skim::{Skimmed, Skimmer};
use super::values::{Collector, Values};
use crate::diagnostic::Error;
use crate::trace::bytes::{Chunk, Chunks};
use crate::trace::flaws::{Flaw, Flaws};
use crate::trace::job::Job;
use crate::trace::projection::{Extent, WHOLE_LINES};
use crate::trace::sifting::gather_events;
use crate::trace::times::{self, OrderCheck};
use crate::trace::workers::gather;
use crate::value::{Code, Value};

/// `is_plain` says whether the values so far are events as they stand.
pub fn read_lines(
    chunks: &mut Chunks,
    is_plain: impl Fn(&Values) -> bool,
    job: &Job,
) -> Result<Values, Error> {
    let values = gather_events(chunks, || LineReader::new(job), LineReader::read, is_plain, job)?;
    match values.first_break {
        Some(error) if !values.has_readable_line => Err(error),
        _ => Ok(values),
    }
}

pub fn read_chunks(chunks: &[Chunk], extent: Extent, job: &Job) -> Result<Values, Error> {
    gather(chunks.iter().map(Ok), || LineReader::new(job), |it, chunk| it.read(chunk, extent))
}

/// One thread's reader of JSON Lines.
struct LineReader<'a> {
    parser: Parser<'a>,
    skimmer: Option<Skimmer<'a>>,
    collector: Collector<'a>,
}

impl<'a> LineReader<'a> {
    fn new(job: &'a Job<'a>) -> Self {
        let skimmer = job.options.projection.as_ref().map(|it| Skimmer::new(it, job));
        Self { parser: Parser::new(job), skimmer, collector: Collector::new(job) }
    }

    fn read(&mut self, chunk: &Chunk, extent: Extent) -> Result<Values, Error> {
        let mut values = Values::default();
        values.batch.events.reserve(chunk.line_count as usize + 1);
        let mut order = (extent == Extent::Selected).then(OrderCheck::default);
        let mut skimmer = self.skimmer.take_if(|_| extent != Extent::Whole);
        skimmer.iter_mut().for_each(|skimmer| skimmer.begin_chunk(&chunk.text));
        let mut line = Line { text: &chunk.text, start: 0, number: chunk.first_line };
        let mut last_shortened = None;
        while line.start < chunk.text.len() {
            let first_skimmed = WHOLE_LINES.max(self.parser.builder.job.skipped_lines);
            let mut skimmer = skimmer.as_mut().filter(|_| line.number > first_skimmed);
            if let Some(skimmer) = skimmer.as_deref_mut() {
                let (values, order) = (&mut values, &mut order);
                let shortened = dispatch!(Level::new(), simd => {
                    self.read_known(simd, skimmer, &mut line, order, values)
                });
                last_shortened = shortened.or(last_shortened);
            }
            if line.start < chunk.text.len() {
                let ((text, next), row) = (chunk.line_at(line.start), values.batch.events.len());
                self.read_any(skimmer, text, line.number, &mut values)?;
                values.batch.events[row..].iter().for_each(|it| times::observe(&mut order, it));
                line = line.followed_at(next);
            }
        }
        if let Some(skimmer) = &mut skimmer {
            skimmer.end_chunk(&chunk.text, &mut self.parser.builder, &mut values.batch.events);
        }
        // Files are joined by their last times, so the last event that was shortened is read again.
        if let Some((skimmer, (row, line))) = skimmer.as_mut().zip(last_shortened)
            && let Some(own) =
                skimmer.skim(&mut self.parser, chunk.line_at(line.start).0, line.number)
        {
            // Its flaws were noted the first time.
            self.parser.builder.flaws = Flaws::default();
            values.batch.events[row] = own;
        }
        values.batch.lacks_times = last_shortened.is_some();
        order.into_iter().for_each(|order| values.batch.note_examined(order));
        self.skimmer = self.skimmer.take().or(skimmer);
        self.parser.builder.job.watch.check().map(|()| values)
    }

    /// Moves `line` on for as long as a known skeleton fits. Gives the last that it shortened, with its row.
    #[inline(always)]
    fn read_known<'t, S: Simd>(
        &mut self,
        simd: S,
        skimmer: &mut Skimmer,
        line: &mut Line<'t>,
        order: &mut Option<OrderCheck>,
        values: &mut Values,
    ) -> Option<(usize, Line<'t>)> {
        let (start, mut last_shortened) = (line.start, None);
        let mut place = values.batch.events.len();
        while let Some(Skimmed { event, is_shortened, next }) =
            skimmer.skim_known(simd, *line, place, &mut self.parser, order)
        {
            if is_shortened {
                last_shortened = Some((place, *line));
            }
            if let Some(event) = event {
                values.batch.leave_room_until(place);
                match event.is_flat() {
                    true if self.parser.stack.is_empty() => values.batch.push_flat(event),
                    _ => self.add_skimmed(event.into(), values),
                }
                place = values.batch.events.len();
            } else {
                place += 1;
            }
            *line = line.followed_at(next);
        }
        values.batch.leave_room_until(place);
        if line.start > start {
            (values.has_readable_line, values.batch.is_abridged) = (true, true);
        }
        last_shortened
    }

    #[inline(never)]
    fn add_skimmed(&mut self, event: Value, values: &mut Values) {
        (values.has_readable_line, values.batch.is_abridged) = (true, true);
        self.collector.add(event, values);
        values.batch.flaws.append(&mut self.parser.builder.flaws);
    }

    fn read_any(
        &mut self,
        skimmer: Option<&mut Skimmer>,
        text: &str,
        line: u32,
        values: &mut Values,
    ) -> Result<(), Error> {
        self.parser.builder.flaws = Flaws::default();
        if line <= self.parser.builder.job.skipped_lines {
            values.has_readable_line = true;
        } else if let Some(event) = skimmer.and_then(|it| it.skim(&mut self.parser, text, line)) {
            self.add_skimmed(event, values);
        } else {
            self.read_whole(text, line, values)?;
            values.batch.flaws.append(&mut self.parser.builder.flaws);
        }
        Ok(())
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
