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

pub fn of_tables(tables: &[RecordBatch], job: &Job) -> Result<Batch, Error> {
    job.watch.begin(tables.iter().map(|table| table.num_rows() as u64).sum());
    let slices = tables.iter().flat_map(|table| {
        let starts = (0..table.num_rows()).step_by(PIECE_ROWS);
        starts.map(|start| Ok(table.slice(start, PIECE_ROWS.min(table.num_rows() - start))))
    });
    of_slices(slices, &Layout { is_strict: true, ..Layout::default() }, job)
}

pub fn of_slices(
    tables: impl Iterator<Item = Result<RecordBatch, Error>> + Send,
    layout: &Layout,
    job: &Job,
) -> Result<Batch, Error> {
    let mut next = 1_u32;
    let slices = tables.map(|table| {
        job.watch.check()?;
        let (table, first) = (table?, next);
        job.watch.advance(table.num_rows() as u64);
        let after = u32::try_from(table.num_rows()).ok().and_then(|count| first.checked_add(count));
        next = after.ok_or_else(|| job.error(ErrorCode::Limit, "has more than 4 billion rows"))?;
        Ok(Slice(table, first))
    });
    gather_events(
        slices,
        || Converter::new(job),
        |converter, slice, _| events(slice, layout, converter),
        |_| true,
        job,
    )
}

pub fn events(
    Slice(table, first): &Slice,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Result<Batch, Error> {
    let lines = (*first..).take(table.num_rows()).collect_vec();
    let (mut keys, mut columns) = (Vec::new(), Vec::new());
    for (field, column) in table.schema_ref().fields().iter().zip(table.columns()) {
        keys.push(Symbol::from(field.name().as_str()));
        columns.push(converter.cells(column, &lines));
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
    converter.records(&keys, columns, &lines, layout.is_abridged, |event| batch.push(event));
    batch.is_abridged = layout.is_abridged;
    batch.flaws.append(&mut converter.builder.flaws);
    Ok(batch)
}

impl Piece for Slice {
    fn first_line(&self) -> u32 {
        self.1
    }
}
