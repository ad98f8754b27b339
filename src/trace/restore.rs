//! Reads again in full the few events that are to be shown, of a file whose fields were skipped.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::bytes::{Chunks, Landmark, Stored};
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
    landmarks: Arc<[Landmark]>,
}

/// The events that are wanted, by line.
type Lines = BTreeMap<u32, Option<Record>>;

impl Abridged {
    pub(super) fn new(
        input: &Input,
        job: &Job,
        parse: Option<WholeLine>,
        landmarks: Vec<Landmark>,
    ) -> Self {
        // The limit was heeded the first time.
        let options = ReadOptions { max_input: Some(u64::MAX), ..job.options.clone() };
        Self {
            file: Arc::clone(&job.file),
            input: input.clone(),
            options,
            parse,
            landmarks: landmarks.into(),
        }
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
        let passed = |line: &u32| self.landmarks.partition_point(|it| it.line <= *line);
        let mut wanted = lines.iter_mut().collect_vec();
        for near in wanted.chunk_by_mut(|(one, _), (other, _)| passed(one) == passed(other)) {
            job.watch.check()?;
            let mut stored;
            let chunks = match self.landmarks[..passed(near[0].0)].last().zip(self.input.path()) {
                Some((&landmark, path)) => Chunks::resumed(path, landmark, job)?,
                None => {
                    stored = Stored::open(&self.input, job)?;
                    Chunks::new(&mut stored, job)?
                }
            };
            read_among(chunks, near, parse, job)?;
        }
        Ok(())
    }
}

/// Fills in the `wanted` lines, which are in order, and reads no further than the last.
fn read_among(
    chunks: Chunks<'_>,
    mut wanted: &mut [(&u32, &mut Option<Record>)],
    parse: &WholeLine,
    job: &Job,
) -> Result<(), Error> {
    for chunk in chunks {
        let chunk = chunk?;
        let last = chunk.first_line.saturating_add(chunk.line_count);
        let has_any = wanted.first().is_some_and(|(first, _)| **first <= last);
        for (text, line) in chunk.lines().take_while(|_| has_any) {
            if wanted.first().is_some_and(|(first, _)| **first == line)
                && let Some((_, whole)) = wanted.split_off_first_mut()
            {
                **whole = parse(text, line, job).and_then(|event| event.record().ok().cloned());
            }
        }
        if wanted.is_empty() {
            break;
        }
    }
    Ok(())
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
