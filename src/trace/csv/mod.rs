//! CSV and TSV: one event for each row.
//!
//! The text is cut into pieces of whole rows, which workers then go through twice: once to tell
//! each column's kind, and once to build the events.

mod columns;
mod dialect;
mod numbers;
mod rows;

use std::iter;
use std::ops::Range;

pub use dialect::Dialect;

use self::columns::{CellCounts, Column};
use self::rows::{Cells, Framer, Piece, Quoting, Row};
use super::Loaded;
use super::batch::Batch;
use super::builder::{Builder, line_of, quoted};
use super::bytes::Chunks;
use super::flaws::Flaw;
use super::job::Job;
use super::workers::gather;
use crate::diagnostic::{Error, ErrorCode, Warning, counted};
use crate::value::{Code, Record, Value};

const BROKEN_ROW: Flaw = Flaw { noun: "unreadable row", fate: "kept as unknown" };
const REPEATED_HEADER: Flaw = Flaw { noun: "row", fate: "passed over" };
const COMMENT: Flaw = Flaw { noun: "line", fate: "passed over as a comment" };
const JOINED_LINES: Flaw = Flaw { noun: "row", fate: "of several lines" };

const TOTAL_LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];

/// What a row is to the table.
enum Role<'r> {
    Event(Cells<'r>),
    Unreadable {
        detail: String,
        may_be_several: bool,
    },
    RepeatedHeader,
    /// With whether it has as many cells as a row.
    Comment(bool),
    /// The header itself, or a row of empty cells.
    Nothing,
}

pub fn read(dialect: &Dialect, chunks: &mut Chunks, job: &Job) -> Result<Loaded, Error> {
    let pieces = cut(&chunks.whole_text()?, dialect, job)?;
    let (columns, remarks) = columns::decide(&survey(&pieces, dialect, job)?, dialect, job);
    let start = || Builder::new(job);
    let batch = gather(pieces.into_iter().map(Ok), start, |builder, piece| {
        job.watch.check()?;
        Ok(build(&piece, dialect, &columns, builder))
    })?;
    if let Some(Value::Unknown(first)) = batch.events.first()
        && batch.events.iter().all(|event| matches!(event, Value::Unknown(_)))
        && let Some(reason) = first.reasons().first()
    {
        let error = Error::new(ErrorCode::Format, format!("no row can be read: {}", reason.cause));
        return Err(error.at(reason.location().unwrap_or_else(|| job.location(1, 1))));
    }
    let total = batch.events.last().and_then(|last| total_row(last, job));
    let first = batch.events.first().cloned();
    let format = match dialect.delimiter {
        b',' => "CSV".to_owned(),
        b'\t' => "TSV".to_owned(),
        other => format!("CSV with `{}`", char::from(other)),
    };
    let mut loaded = batch.finish(format, job)?;
    let serial = first.and_then(|first| serial_date(&first, job));
    loaded
        .warnings
        .splice(0..0, dialect.warnings.iter().cloned().chain(remarks).chain(total).chain(serial));
    Ok(loaded)
}

fn cut(text: &str, dialect: &Dialect, job: &Job) -> Result<Vec<Piece>, Error> {
    let mut framer =
        Framer::new(text, dialect.first_line, dialect.delimiter, dialect.widths.clone());
    let pieces = iter::from_fn(|| framer.piece(job.chunk_bytes, usize::MAX));
    pieces.map(|piece| job.watch.check().map(|()| piece)).collect()
}

fn survey(pieces: &[Piece], dialect: &Dialect, job: &Job) -> Result<Vec<CellCounts>, Error> {
    let count = |(): &mut (), piece: &Piece| {
        let mut countses = vec![CellCounts::default(); dialect.names.len()];
        piece.for_each(|row, cells| {
            let Role::Event(cells) = role(row, cells, dialect) else { return };
            for (counts, cell) in countses.iter_mut().zip(cells.iter()) {
                if !cell.is_empty() && !job.is_redaction(cell) {
                    counts.add(cell, row.line);
                }
            }
        });
        job.watch.check().map(|()| countses)
    };
    gather(pieces.iter().map(Ok), || (), count)
}

fn role<'r>(row: Row, cells: Option<Cells<'r>>, dialect: &Dialect) -> Role<'r> {
    let Some(cells) = cells else {
        let detail = "a quote is not closed, or text follows it".to_owned();
        return Role::Unreadable { detail, may_be_several: true };
    };
    let (width, columns) = (cells.width(), dialect.names.len());
    let may_be_padded = !dialect.has_header || dialect.widths.contains(&width);
    let is_commented = row.quoting == Quoting::Comment
        || width == 1 && columns > 1 && cells.iter().any(|cell| cell.starts_with('#'));
    if cells.iter().all(str::is_empty) || (dialect.has_header && row.line == dialect.first_line) {
        Role::Nothing
    } else if is_commented {
        Role::Comment(width == columns)
    } else if cells.iter().eq(&dialect.header) {
        Role::RepeatedHeader
    } else if may_be_padded && (width <= columns || cells.iter().skip(columns).all(str::is_empty)) {
        Role::Event(cells)
    } else {
        let (found, wanted) = (counted(width, "cell"), counted(columns, "column"));
        Role::Unreadable {
            detail: format!("it has {found} for {wanted}"),
            may_be_several: width > columns,
        }
    }
}

fn build(piece: &Piece, dialect: &Dialect, columns: &[Column], builder: &mut Builder) -> Batch {
    let (job, full_shape) = (builder.job, builder.shape(&dialect.names));
    let (mut batch, mut filled, mut values) = (Batch::default(), Vec::new(), Vec::new());
    piece.for_each(|row @ Row { line, quoting }, cells| match role(row, cells, dialect) {
        Role::Event(cells) => {
            filled.clear();
            for ((cell, column), name) in cells.iter().zip(columns).zip(&dialect.names) {
                values.push(match cell {
                    _ if job.is_redaction(cell) => job.redacted(cell, line),
                    "" => continue,
                    _ => column.read(cell, line, builder),
                });
                filled.push(name);
            }
            let event = match &full_shape {
                Some(shape) if filled.len() == columns.len() => {
                    Record::from_stack(shape.clone(), &mut values, line).into()
                }
                _ => builder.record(filled.iter().copied().cloned().zip(values.drain(..)), line),
            };
            batch.push(event);
            if quoting == Quoting::Suspicious {
                let detail = "quotes join lines that each look like a row; is one of them stray?";
                builder.flaws.note(JOINED_LINES, line, || detail.to_owned());
            }
        }
        Role::Unreadable { detail, may_be_several } => {
            let reason = format!("unreadable row ({detail})");
            builder.flaws.note(BROKEN_ROW, line, || detail);
            let lost = job.unknown(Code::Unreadable, line, reason);
            batch.push(if may_be_several { lost.into_many() } else { lost }.into());
        }
        Role::RepeatedHeader => {
            builder.flaws.note(REPEATED_HEADER, line, || "it repeats the column names".to_owned());
        }
        Role::Comment(true) => {
            builder
                .flaws
                .note(COMMENT, line, || "if it is a row, put its first cell in quotes".to_owned());
        }
        Role::Comment(false) | Role::Nothing => {}
    });
    batch.flaws.append(&mut builder.flaws);
    batch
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
