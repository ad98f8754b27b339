//! Events that are rows already, and no text: values in memory, Arrow's tables and Parquet files.
//!
//! A row's number, from 1, stands where a line's would.

#[cfg(feature = "parquet")]
mod arrow;
#[cfg(feature = "parquet")]
mod cells;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
pub(super) mod survey;

use super::Loaded;
use super::batch::Batch;
use super::builder::Builder;
use super::job::Job;
use super::workers::gather;
use crate::diagnostic::{Error, with_stack};
use crate::value::{List, Symbol, Value};

/// So many rows are made into events at a time.
const PIECE_ROWS: usize = if cfg!(test) { 4 } else { 4_096 };

/// What a program has in memory.
#[derive(Clone, Debug)]
pub enum Rows {
    Values(List),
    #[cfg(feature = "parquet")]
    Arrow(std::sync::Arc<[arrow_array::RecordBatch]>),
}

/// What another engine must be told of the columns of some Parquet files.
#[derive(Default)]
pub struct Columns {
    /// Those that folders give, with whether they are numbers.
    pub partitions: Vec<(Symbol, bool)>,
    /// Those that an engine would read otherwise, with why.
    pub misread: Vec<(Symbol, &'static str)>,
}

pub fn read(rows: &Rows, job: &Job) -> Result<Loaded, Error> {
    let (batch, format) = match rows {
        Rows::Values(values) => (of_values(values, job)?, "rows"),
        #[cfg(feature = "parquet")]
        Rows::Arrow(tables) => (arrow::of_tables(tables, job)?, "Arrow"),
    };
    batch.finish(format.to_owned(), job)
}

fn of_values(values: &[Value], job: &Job) -> Result<Batch, Error> {
    job.watch.begin(values.len() as u64);
    let pieces = values.chunks(PIECE_ROWS).zip((1..).step_by(PIECE_ROWS)).map(Ok);
    let work = |builder: &mut Builder<'_>, (piece, first): (&[Value], u32)| {
        let mut batch = Batch::default();
        piece.iter().zip(first..).for_each(|(row, line)| batch.push(placed(row, line, builder)));
        job.watch.advance(piece.len() as u64);
        batch.flaws.append(&mut builder.flaws);
        job.watch.check().map(|()| batch)
    };
    gather(pieces, || Builder::new(job), work)
}

/// As if it had been read from this line.
fn placed(value: &Value, line: u32, builder: &mut Builder<'_>) -> Value {
    match value {
        Value::Text(text) => builder.text(text, line),
        Value::Unknown(why) => {
            builder.job.unknown(why.reasons()[0].code(), line, why.causes()).into()
        }
        Value::Record(record) => with_stack(|| {
            let mut values = record.values().iter().map(|it| placed(it, line, builder)).collect();
            builder.record_from_stack(record.keys(), &mut values, line)
        }),
        _ => with_stack(|| value.map_parts(|part| placed(part, line, builder))),
    }
}
