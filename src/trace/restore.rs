//! Reads again in full the few events that are to be shown, of a file whose fields were skipped.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::bytes::{Chunks, Stored};
use super::job::Job;
use super::{Input, ReadOptions};
use crate::diagnostic::{Error, ErrorCode, Watch, with_stack};
use crate::value::{DataFile, Record, Shape, Symbol, Value};

/// Parses one line of a file in full, given its number.
pub(super) type WholeLine = Arc<dyn Fn(&str, u32, &Job) -> Option<Value> + Send + Sync>;

/// A file of which only some fields were read.
#[derive(Clone)]
pub struct Abridged {
    file: Arc<DataFile>,
    input: Input,
    options: ReadOptions,
    /// `None` for Parquet.
    parse: Option<WholeLine>,
}

/// The events that are wanted, by line.
type Lines = BTreeMap<u32, Option<Record>>;

impl Abridged {
    pub(super) fn new(input: &Input, job: &Job, parse: Option<WholeLine>) -> Self {
        // The limit was heeded the first time.
        let options = ReadOptions { max_input: Some(u64::MAX), ..job.options.clone() };
        Self { file: Arc::clone(&job.file), input: input.clone(), options, parse }
    }

    /// Gives each of this file's events in `values` all its fields. Those in lists only if `opens_lists`.
    pub fn restore(
        &self,
        values: &mut [&mut Value],
        opens_lists: bool,
        watch: &Watch,
    ) -> Result<(), Error> {
        let mut lines = Lines::new();
        for value in values.iter() {
            changed(value, opens_lists, &mut |event| {
                lines.extend(is_from(event, &self.file).then(|| (event.line(), None)));
                None
            });
        }
        if lines.is_empty() {
            return Ok(());
        }
        let job = Job::on(Arc::clone(&self.file), &self.options, watch);
        self.read_lines(&job, &mut lines)?;
        let mut is_same = true;
        for value in values {
            **value = changed(value, opens_lists, &mut |event| {
                is_from(event, &self.file).then_some(())?;
                let whole = lines[&event.line()].as_ref().filter(|whole| agrees(event, whole));
                is_same &= whole.is_some();
                Some(completed(event, whole?))
            });
        }
        match is_same {
            true => Ok(()),
            false => Err(job.error(ErrorCode::Io, "changed while it was being checked")),
        }
    }

    fn read_lines(&self, job: &Job, lines: &mut Lines) -> Result<(), Error> {
        let Some(parse) = &self.parse else {
            #[cfg(feature = "parquet")]
            if let Some(path) = self.input.path() {
                let rows = super::rows::parquet::read_again(
                    path,
                    &Vec::from_iter(lines.keys().copied()),
                    job,
                )?;
                lines
                    .values_mut()
                    .zip(rows)
                    .for_each(|(whole, row)| *whole = row.record().ok().cloned());
            }
            return Ok(());
        };
        let mut stored = Stored::open(&self.input, job)?;
        for chunk in Chunks::new(&mut stored, job)? {
            let chunk = chunk?;
            let last = chunk.first_line.saturating_add(chunk.line_count);
            if lines.range(chunk.first_line..=last).next().is_some() {
                for (text, line) in chunk.lines() {
                    if let Some(whole) = lines.get_mut(&line) {
                        let event = parse(text, line, job);
                        *whole = event.and_then(|event| event.record().ok().cloned());
                    }
                }
            }
            if lines.range(last..).next().is_none() {
                break;
            }
        }
        Ok(())
    }
}

/// With each abridged event in it as `change` has it, if that gives one.
pub(super) fn changed(
    value: &Value,
    opens_lists: bool,
    change: &mut impl FnMut(&Record) -> Option<Record>,
) -> Value {
    match value {
        Value::Record(record) if record.shape().file().is_some() => {
            let is_abridged = value.original().record().unwrap_or(record).shape().is_abridged();
            is_abridged.then(|| change(record)).flatten().map_or_else(|| value.clone(), Value::from)
        }
        Value::List(_) if !opens_lists && value.end_records().is_some() => value.clone(),
        _ => with_stack(|| value.map_parts(|part| changed(part, opens_lists, change))),
    }
}

pub(super) fn is_from(event: &Record, file: &Arc<DataFile>) -> bool {
    event.shape().file().is_some_and(|own| Arc::ptr_eq(own, file))
}

/// Whether the line still says what it did. A time may have been given its year since.
fn agrees(event: &Record, whole: &Record) -> bool {
    let event = Value::from(event.clone());
    event.original().record().is_ok_and(|kept| {
        kept.fields().all(|(key, value)| {
            whole.get(key).is_some_and(|read| {
                whole.clock().reads(key) || !matches!(value.equals(read), Ok(false))
            })
        })
    })
}

/// The fields that a view gave it stay, and come last.
pub(super) fn completed(event: &Record, whole: &Record) -> Record {
    let as_value = Value::from(event.clone());
    let stands_for_text = |(key, value): &(&Symbol, &Value)| {
        matches!((value, whole.get(key)), (Value::Time(_), Some(Value::Text(_))))
            && as_value.original().field(key).is_some_and(|read| read.is_identical(value))
    };
    let own = event.fields().filter(|field| !stands_for_text(field));
    let fields: IndexMap<_, _> = whole.fields().chain(own).collect();
    let (keys, values) =
        fields.into_iter().map(|(key, value)| (key.clone(), value.clone())).unzip();
    event.rebuilt(Shape::new(keys, event.shape().file().cloned()), values)
}
