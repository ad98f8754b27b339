//! Makes events of Arrow's columns. A null is a field that is missing, unless `--nulls` says otherwise.

use arrow_array::RecordBatch;
use itertools::Itertools;

use super::PIECE_ROWS;
use super::cells::{Converter, Unconvertible};
use crate::diagnostic::{Error, ErrorCode, grouped};
use crate::trace::batch::Batch;
use crate::trace::job::Job;
use crate::trace::sifting::{Piece, gather_events};
use crate::value::{Symbol, Value};

/// Some rows, and the number of the first.
pub struct Slice(pub RecordBatch, pub u32);

/// What all the slices of one source have in common.
#[derive(Default)]
pub struct Layout {
    /// The fields that the path of a file gives to each of its rows.
    pub partitions: Vec<(Symbol, Value)>,
    /// Whether some columns were skipped.
    pub is_abridged: bool,
    /// Whether a value of an unknown type is an error, and not a gap.
    pub is_strict: bool,
}

impl Slice {
    pub fn pieces(&self, most_rows: usize) -> impl Iterator<Item = Self> + use<> {
        let (table, first) = (self.0.clone(), self.1);
        (0..table.num_rows()).step_by(most_rows).map(move |start| {
            Self(table.slice(start, most_rows.min(table.num_rows() - start)), first + start as u32)
        })
    }
}

pub fn of_tables(tables: &[RecordBatch], job: &Job) -> Result<Batch, Error> {
    let sizes = tables.iter().map(|table| table.num_rows() as u64);
    let (firsts, layout) =
        (first_lines(sizes, job)?, Layout { is_strict: true, ..Layout::default() });
    let slices = tables.iter().zip(firsts).map(|(table, first)| Slice(table.clone(), first));
    let pieces = slices.flat_map(|slice| slice.pieces(PIECE_ROWS)).map(|piece| {
        job.watch.advance(piece.0.num_rows() as u64);
        job.watch.check().map(|()| piece)
    });
    let convert = |converter: &mut Converter, piece: &Slice, _| events(piece, &layout, converter);
    gather_events(pieces, || Converter::new(job), convert, |_| true, job)
}

/// Those of consecutive tables with so many rows. Progress is then counted in rows.
pub fn first_lines(sizes: impl Iterator<Item = u64>, job: &Job) -> Result<Vec<u32>, Error> {
    let (mut firsts, mut next) = (Vec::new(), 1_u32);
    for size in sizes {
        firsts.push(next);
        let after = u32::try_from(size).ok().and_then(|count| next.checked_add(count));
        next = after.ok_or_else(|| job.error(ErrorCode::Limit, "has more than 4 billion rows"))?;
    }
    job.watch.begin(u64::from(next - 1));
    Ok(firsts)
}

pub fn events(
    Slice(table, first): &Slice,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Result<Batch, Error> {
    events_on(table, &(*first..).take(table.num_rows()).collect_vec(), layout, converter)
}

/// `lines` has the number of each row.
pub fn events_on(
    table: &RecordBatch,
    lines: &[u32],
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Result<Batch, Error> {
    let (mut keys, mut columns) = (Vec::new(), Vec::new());
    for (field, column) in table.schema_ref().fields().iter().zip(table.columns()) {
        keys.push(Symbol::from(field.name().as_str()));
        columns.push(converter.cells(column, lines));
        if let Some(Unconvertible { line, what }) =
            converter.unconvertible.take().filter(|_| layout.is_strict)
        {
            let (row, name) = (grouped(line as usize), field.name());
            let message = format!(
                "row {row} (index {}), field `{name}`: {what} cannot be converted",
                line - 1
            );
            return Err(Error::new(ErrorCode::Type, message));
        }
    }
    for (key, value) in &layout.partitions {
        keys.push(key.clone());
        columns.push(vec![Some(value.clone()); lines.len()]);
    }
    let mut batch = Batch::default();
    converter.records(&keys, columns, lines, layout.is_abridged, |event| batch.push(event));
    batch.is_abridged = layout.is_abridged;
    batch.flaws.append(&mut converter.builder.flaws);
    Ok(batch)
}

impl Piece for Slice {
    fn first_line(&self) -> u32 {
        self.1
    }
}
