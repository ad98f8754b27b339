//! CSV and TSV: one event for each row.
//!
//! The text is cut into pieces of whole rows, which workers then go through twice: once to tell
//! each column's kind, and once to build the events. A check of a file that can be read again does
//! both at once.

mod columns;
mod dialect;
mod events;
mod growing;
mod numbers;
mod rows;

use std::iter;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use dialect::Dialect;
pub use growing::GrowingTable;

use self::columns::{CellCounts, Column};
use self::events::{Events, Role, role};
use self::rows::{Framer, Piece, Quoting};
use super::Loaded;
use super::batch::Batch;
use super::builder::{line_of, quoted};
use super::bytes::{Chunk, Chunks, Head};
use super::job::Job;
use super::projection::Extent;
use super::restore::WholeLine;
use super::sifting::gather_events;
use super::workers::{Findings, gather};
use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::value::Value;

const TOTAL_LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];

/// What reading a stretch of a table gave.
#[derive(Default)]
struct Table {
    batch: Batch,
    counts: Vec<CellCounts>,
    /// With all its fields, whatever became of the batch's.
    last_event: Option<Value>,
}

pub fn read(
    dialect: Dialect,
    head: &Head,
    chunks: &mut Chunks,
    job: &Job,
) -> Result<Loaded, Error> {
    let may_guess = job.options.projection.is_some() && job.can_read_again && !head.is_whole_file;
    let table = match may_guess {
        true => in_one_pass(&dialect, head, chunks, job)?,
        false => Some(in_two_passes(&dialect, chunks, job)?),
    };
    let Some(Table { batch, counts, last_event }) = table else {
        return Ok(Loaded::needing_every_field());
    };
    let (columns, remarks) = columns::decide(&counts, &dialect, job);
    if let Some(Value::Unknown(first)) = batch.events.first()
        && batch.events.iter().all(|event| matches!(event, Value::Unknown(_)))
        && let Some(reason) = first.reasons().first()
    {
        let error = Error::new(ErrorCode::Format, format!("no row can be read: {}", reason.cause));
        return Err(error.at(reason.location().unwrap_or_else(|| job.location(1, 1))));
    }
    let total = last_event.and_then(|last| total_row(&last, job));
    let first = batch.events.first().cloned();
    let mut loaded = batch.finish(dialect.title(), job)?;
    let serial = first.and_then(|first| serial_date(&first, job));
    loaded
        .warnings
        .splice(0..0, dialect.warnings.iter().cloned().chain(remarks).chain(total).chain(serial));
    Ok(loaded.read_again_by(whole_line(Arc::new(dialect), columns)))
}

fn whole_line(dialect: Arc<Dialect>, columns: Vec<Column>) -> WholeLine {
    Arc::new(move |text, line, job| {
        let chunk = Chunk::new(text.to_owned(), line);
        let mut events = Events::new(&dialect, &columns, job);
        events.of(&piece_of(&chunk, &dialect)?, Extent::Whole, None).events.pop()
    })
}

fn in_two_passes(dialect: &Dialect, chunks: &mut Chunks, job: &Job) -> Result<Table, Error> {
    let pieces = cut(&chunks.whole_text()?, dialect, job)?;
    let counts = survey(&pieces, dialect, job)?;
    let (columns, _) = columns::decide(&counts, dialect, job);
    let start = || Events::new(dialect, &columns, job);
    let batch: Batch = gather(pieces.into_iter().map(Ok), start, |events, piece| {
        job.watch.check().map(|()| events.of(&piece, Extent::Whole, None))
    })?;
    Ok(Table { last_event: batch.events.last().cloned(), batch, counts })
}

/// Takes each column to be what it is in the head. `None` if the rest shows that this was wrong,
/// or has a quote that is not closed within its chunk.
fn in_one_pass(
    dialect: &Dialect,
    head: &Head,
    chunks: &mut Chunks,
    job: &Job,
) -> Result<Option<Table>, Error> {
    let whole_lines = &head.text[..head.text.rfind('\n').unwrap_or(0)];
    let counts = survey(&cut(whole_lines, dialect, job)?, dialect, job)?;
    let (guessed, _) = columns::decide(&counts, dialect, job);
    let has_open_quote = AtomicBool::new(false);
    let parse = |events: &mut Events, chunk: &Chunk, extent| {
        let Some(piece) = piece_of(chunk, dialect) else { return Ok(Table::default()) };
        if piece.rows().iter().any(|row| row.quoting == Quoting::Broken) {
            has_open_quote.store(true, Relaxed);
        }
        let mut counts = vec![CellCounts::default(); guessed.len()];
        let batch = events.of(&piece, extent, Some(&mut counts));
        job.watch.check().map(|()| Table {
            last_event: batch.events.last().cloned(),
            batch,
            counts,
        })
    };
    let chunks = chunks.take_while(|_| !has_open_quote.load(Relaxed));
    let table =
        gather_events(chunks, || Events::new(dialect, &guessed, job), parse, |_| true, job)?;

    let (columns, _) = columns::decide(&table.counts, dialect, job);
    let was_right = columns == guessed;
    Ok((was_right && !has_open_quote.into_inner()).then_some(table))
}

fn piece_of(chunk: &Chunk, dialect: &Dialect) -> Option<Piece> {
    let framer = Framer::of_chunk(chunk, dialect.delimiter, dialect.widths.clone());
    framer.skipping_to(dialect.first_line).piece(usize::MAX, usize::MAX)
}

fn cut(text: &str, dialect: &Dialect, job: &Job) -> Result<Vec<Piece>, Error> {
    let mut framer =
        Framer::new(text, dialect.first_line, dialect.delimiter, dialect.widths.clone());
    let pieces = iter::from_fn(|| framer.piece(job.chunk_bytes, usize::MAX));
    pieces.map(|piece| job.watch.check().map(|()| piece)).collect()
}

fn survey(pieces: &[Piece], dialect: &Dialect, job: &Job) -> Result<Vec<CellCounts>, Error> {
    let count = |(): &mut (), piece: &Piece| {
        let mut columns = vec![CellCounts::default(); dialect.names.len()];
        piece.for_each(|row, cells| {
            let Role::Event(cells) = role(row, cells, dialect) else { return };
            for (counts, cell) in columns.iter_mut().zip(cells) {
                if !cell.is_empty() && !job.is_redaction(cell) {
                    counts.add(cell, row.line);
                }
            }
        });
        job.watch.check().map(|()| columns)
    };
    gather(pieces.iter().map(Ok), || (), count)
}

impl AsMut<Batch> for Table {
    fn as_mut(&mut self) -> &mut Batch {
        &mut self.batch
    }
}

impl Findings for Table {
    fn append(&mut self, later: Self) {
        self.batch.append(later.batch);
        Findings::append(&mut self.counts, later.counts);
        self.last_event = later.last_event.or(self.last_event.take());
    }
}

/// A spreadsheet's last row may be a sum, but it may as well be an event of that name.
fn total_row(last: &Value, job: &Job) -> Option<Warning> {
    let label = last.parts().first()?.text().ok()?;
    let is_total = TOTAL_LABELS.contains(&label.trim_end_matches(':').to_lowercase().as_str());
    let message = format!(
        "the last row starts with {} and is read as an event; if it is a sum, remove it",
        quoted(label)
    );
    is_total.then(|| job.warning(line_of(last, 1), message))
}

/// A spreadsheet counts days since 1900, which as seconds would all fall on one day of 1970.
fn serial_date(first: &Value, job: &Job) -> Option<Warning> {
    const FROM_2000_TO_2050: Range<i128> = 36_526..54_789;
    let count = job.file.clock().written(first)?.number().ok()?;
    let message = format!(
        "the time {count} is read as seconds since 1970; \
         if it is a spreadsheet's count of days, format the column as a date and save it again"
    );
    FROM_2000_TO_2050.contains(&count.scaled(1)?).then(|| job.warning(line_of(first, 1), message))
}
