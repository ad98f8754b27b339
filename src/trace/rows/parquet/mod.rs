//! Parquet files, alone or in folders that are named after a field's values.

mod alike;
mod condense;
mod decoder;
mod groups;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use arrow_schema::{DataType, Fields};
use itertools::Itertools;
use parquet::arrow::arrow_reader::RowSelection;
use parquet::basic::{ConvertedType, Type as PhysicalType};
use sha2::{Digest, Sha256};

use self::decoder::{Decoder, Reader, guarded};
use super::arrow::{Layout, Slice, events};
use super::cells::Converter;
use crate::diagnostic::{Error, ErrorCode};
use crate::trace::bytes::{cannot_open, cannot_read};
use crate::trace::job::Job;
use crate::trace::paths::partitions_in;
use crate::trace::projection::Treatment;
use crate::trace::{Format, Loaded};
use crate::value::{Symbol, Value};

/// By its first bytes, or else by its name or `--format`, so that a damaged one is no text.
pub fn is_parquet(path: &Path, job: &Job) -> bool {
    let starts_so = || {
        let mut start = [0; 5];
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *b"PAR1\x15"
    };
    path.is_file()
        && job.options.format.map_or_else(
            || job.has_extension(&["parquet"]) || starts_so(),
            |it| it == Format::Parquet,
        )
}

pub fn read(path: &Path, job: &Job) -> Result<Loaded, Error> {
    if job.options.bytes.is_some() {
        return Err(
            job.error(ErrorCode::Format, "is Parquet, which has no lines for `--bytes` to choose")
        );
    }
    let (reader, mut layout) = open(path, job)?;
    let keys = reader
        .schema()
        .fields()
        .iter()
        .map(|field| Symbol::from(field.name().as_str()))
        .collect_vec();
    let projection = job.options.projection.as_ref().filter(|it| !it.hides_a_hint(&keys));
    let is_wanted = |key: &Symbol| match projection.map(|it| (it, it.treatment(key))) {
        Some((it, Treatment::KeepAsTime)) => {
            !(it.is_hurried && it.ignores_time && it.ignores_order)
        }
        Some((_, Treatment::Skip)) => false,
        _ => true,
    };
    let wanted = keys.iter().positions(is_wanted).collect_vec();
    layout.is_abridged = wanted.len() < keys.len();
    let is_sifted = job.sieve.is_some() && projection.is_some();
    let decoder = Decoder::new(&reader, wanted, is_sifted, path, job)?;
    let batch = groups::read(decoder.groups()?, &layout, job)?;
    let format = match layout.partitions.iter().map(|(key, _)| format!("`{key}`")).join(", ") {
        none if none.is_empty() => "Parquet".to_owned(),
        keys => format!("Parquet, {keys} from its folder"),
    };
    let size = path.metadata().map_or(0, |it| it.len());
    let digest = job
        .options
        .wants_digest
        .then(|| digest_of(path))
        .transpose()
        .map_err(|error| cannot_read(error, job))?;
    Ok(Loaded { size, stored_size: size, digest, ..batch.finish(format, job)? })
}

pub fn first_rows(path: &Path, count: usize, job: &Job) -> Result<Loaded, Error> {
    let (reader, layout) = open(path, job)?;
    let mut tables = guarded(job, || reader.with_batch_size(count).build())?;
    let first = guarded(job, || tables.next().transpose())?;
    let batch = first.map(|table| events(&Slice(table, 1), &layout, &mut Converter::new(job)));
    batch.transpose()?.unwrap_or_default().finish(String::new(), job)
}

/// Its own, and those that its folders give.
pub fn columns_of(path: &Path, job: &Job) -> Result<(Fields, Vec<(Symbol, Value)>), Error> {
    open(path, job).map(|(reader, layout)| (reader.schema().fields().clone(), layout.partitions))
}

/// The columns that engines take for another type than the file's Arrow schema gives them.
pub fn retyped_columns(path: &Path, job: &Job) -> Result<Vec<Symbol>, Error> {
    let (reader, _) = open(path, job)?;
    let is_local_time = |name: &str| {
        let field = reader.schema().field_with_name(name);
        field.is_ok_and(|it| matches!(it.data_type(), DataType::Timestamp(_, None)))
    };
    let retyped = reader.parquet_schema().columns().iter().filter_map(|column| {
        let name = column.path().parts().first()?.as_str();
        // INT96 cannot say that it is in UTC, so `--zone` would shift it.
        let loses_zone = column.physical_type() == PhysicalType::INT96
            && job.options.time_rules.zone.is_some()
            && !is_local_time(name);
        (loses_zone || column.converted_type() == ConvertedType::JSON).then(|| name.into())
    });
    Ok(retyped.collect())
}

/// These rows with all their columns. They are in order.
pub fn read_again(path: &Path, lines: &[u32], job: &Job) -> Result<Vec<Value>, Error> {
    let (reader, layout) = open(path, job)?;
    let row_count = reader.metadata().file_metadata().num_rows() as usize;
    let rows = lines
        .iter()
        .map(|&line| line as usize - 1..line as usize)
        .filter(|row| row.end <= row_count);
    let selection = RowSelection::from_consecutive_ranges(rows, row_count);
    let mut tables =
        guarded(job, || reader.with_row_selection(selection).with_batch_size(1).build())?;
    let (mut converter, mut found) = (Converter::new(job), Vec::new());
    for &line in lines {
        let Some(table) = guarded(job, || tables.next().transpose())? else { break };
        found.extend(events(&Slice(table, line), &layout, &mut converter)?.events);
    }
    Ok(found)
}

fn open(path: &Path, job: &Job) -> Result<(Reader, Layout), Error> {
    let file = File::open(path).map_err(|error| cannot_open(&error, path, job))?;
    let reader = guarded(job, || Reader::try_new(file))?;
    let mut partitions = partitions_in(&job.file.name);
    partitions.retain(|(key, _)| reader.schema().field_with_name(key).is_err());
    let value = |(key, text): (Symbol, Option<String>)| {
        let Some(text) = text else { return job.options.keeps_nulls.then_some((key, Value::Null)) };
        let whole = text
            .parse::<i64>()
            .ok()
            .filter(|_| !job.is_text_column(&key) && !text.starts_with('+'));
        Some((key, whole.map_or_else(|| text.into(), Value::from)))
    };
    Ok((
        reader,
        Layout {
            partitions: partitions.into_iter().filter_map(value).collect(),
            ..Layout::default()
        },
    ))
}

fn digest_of(path: &Path) -> std::io::Result<[u8; 32]> {
    let (mut file, mut hasher, mut block) = (File::open(path)?, Sha256::new(), vec![0; 1 << 18]);
    while let count @ 1.. = file.read(&mut block)? {
        hasher.update(&block[..count]);
    }
    Ok(hasher.finalize().into())
}
