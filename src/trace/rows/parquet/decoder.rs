//! Decodes the row groups of a Parquet file into slices, and makes an error of any damage.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Once};

use arrow_schema::{DataType, Field, Fields, Schema};
use itertools::Itertools;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::file::metadata::RowGroupMetaData;

use super::groups::Group;
use crate::diagnostic::{Error, ErrorCode};
use crate::trace::bytes::cannot_open;
use crate::trace::job::Job;
use crate::trace::rows::PIECE_ROWS;
use crate::trace::rows::arrow::{Slice, first_lines};

pub type Reader = ParquetRecordBatchReaderBuilder<File>;

/// So many rows are decoded at a time for a sieve, which is shown only a few of them.
const SIFTED_ROWS: usize = 4 * PIECE_ROWS;
/// The first slices are kept, so those are small.
const FIRST_ROWS: usize = PIECE_ROWS / 8 + 1;
/// A dictionary that is stored in more is hardly shorter than its column.
const SHORT_DICTIONARY_BYTES: i64 = 16 << 10;

/// Some of the columns of one file, to be decoded a row group at a time.
pub struct Decoder<'a> {
    path: &'a Path,
    metadata: ArrowReaderMetadata,
    columns: ProjectionMask,
    slice_rows: usize,
    job: &'a Job<'a>,
}

impl<'a> Decoder<'a> {
    /// `wanted` has the places of the columns. With `is_sifted`, few of their rows will become events.
    pub fn new(
        reader: &Reader,
        wanted: Vec<usize>,
        is_sifted: bool,
        path: &'a Path,
        job: &'a Job,
    ) -> Result<Self, Error> {
        Ok(Self {
            path,
            metadata: described(reader, is_sifted, job)?,
            columns: ProjectionMask::roots(reader.parquet_schema(), wanted),
            slice_rows: if is_sifted { SIFTED_ROWS } else { PIECE_ROWS },
            job,
        })
    }

    pub fn groups(&self) -> Result<Vec<Group<'_>>, Error> {
        let file = self.metadata.metadata();
        let sizes = file.row_groups().iter().map(RowGroupMetaData::num_rows);
        let (stated, found) =
            (file.file_metadata().num_rows(), sizes.clone().map(i128::from).sum());
        if i128::from(stated) != found || sizes.clone().any(|size| size < 0) {
            return Err(self.miscounted(stated, found));
        }
        let firsts = first_lines(sizes.map(i64::unsigned_abs), self.job)?;
        let group = |(place, first)| -> Group {
            let slices = std::iter::once_with(move || self.slices(place, first));
            let pieces = slices.flatten_ok().map(Result::flatten).map_ok(|slice| {
                slice.pieces(if slice.1 == 1 && self.job.sieve.is_some() {
                    FIRST_ROWS
                } else {
                    usize::MAX
                })
            });
            Box::new(pieces.flatten_ok())
        };
        Ok(firsts.into_iter().enumerate().map(group).collect())
    }

    /// Those of the row group at `place`, which starts on line `first`.
    fn slices(
        &self,
        place: usize,
        first: u32,
    ) -> Result<impl Iterator<Item = Result<Slice, Error>>, Error> {
        let (job, stated) = (self.job, self.metadata.metadata().row_group(place).num_rows());
        // Each thread needs its own offset in the file.
        let file = File::open(self.path).map_err(|error| cannot_open(&error, self.path, job))?;
        let reader = Reader::new_with_metadata(file, self.metadata.clone());
        let reader = reader.with_row_groups(vec![place]).with_projection(self.columns.clone());
        let (mut tables, mut read) =
            (guarded(job, || reader.with_batch_size(self.slice_rows).build())?, 0);
        let mut next = move || {
            job.watch.check()?;
            let table = guarded(job, || tables.next().transpose())?;
            let (line, count) = (first + read as u32, table.as_ref().map_or(0, |it| it.num_rows()));
            job.watch.advance(count as u64);
            read += count as i64;
            match read > stated || table.is_none() && read < stated {
                true => Err(self.miscounted(stated, read.into())),
                false => Ok(table.map(|table| Slice(table, line))),
            }
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    fn miscounted(&self, stated: i64, found: i128) -> Error {
        damaged(self.job, format!("it has {found} rows where it should have {stated}"))
    }
}

/// With `keeps_dictionaries`, text with few values is decoded as the places of those.
fn described(
    reader: &Reader,
    keeps_dictionaries: bool,
    job: &Job,
) -> Result<ArrowReaderMetadata, Error> {
    let has_short_dictionary = |group: &RowGroupMetaData, name: &String| {
        let column = group.columns().iter().find(|it| it.column_path().parts() == [name.clone()]);
        let bytes =
            column.and_then(|it| it.data_page_offset().checked_sub(it.dictionary_page_offset()?));
        bytes.is_some_and(|bytes| bytes < SHORT_DICTIONARY_BYTES)
    };
    let retyped = |field: &Arc<Field>| {
        let is_coded = keeps_dictionaries
            && field.data_type().is_string()
            && reader
                .metadata()
                .row_groups()
                .first()
                .is_some_and(|it| has_short_dictionary(it, field.name()));
        let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
        if is_coded { Field::clone(field).with_data_type(dictionary).into() } else { field.clone() }
    };
    let schema = Schema::new(reader.schema().fields().iter().map(retyped).collect::<Fields>());
    let with = |options| ArrowReaderMetadata::try_new(Arc::clone(reader.metadata()), options);
    let options = ArrowReaderOptions::new();
    guarded(job, || with(options.clone().with_schema(schema.into())).or_else(|_| with(options)))
}

fn damaged(job: &Job, cause: impl Display) -> Error {
    let cause = cause.to_string();
    job.error(
        ErrorCode::Format,
        &format!(
            "is damaged, or no Parquet file: {}",
            cause.rsplit("error: ").next().unwrap_or_default()
        ),
    )
}

/// The decoders trust some of what a file says, and panic where that is wrong.
pub fn guarded<T, E: Display>(
    job: &Job,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| _ = (!IS_DECODING.get()).then(|| usual(panic))));
    });
    IS_DECODING.set(true);
    let decoded = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    decoded
        .map_err(|_| damaged(job, "its parts do not fit together"))?
        .map_err(|error| damaged(job, error))
}
