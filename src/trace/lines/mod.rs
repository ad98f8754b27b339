//! Logs in lines of text: logfmt, syslog, access logs, W3C, a pattern of one's own, and all the rest.
//!
//! Each is a [`LineFormat`], learnt from the first lines of the file. `wrappers` takes off what
//! Compose, kubectl or CRI put before a line, `records` joins the lines that belong together, and
//! workers then parse each record into [`Fields`]. Under a wrapper every container has a format of
//! its own.

mod access;
mod fields;
mod fit;
mod growing;
mod json;
mod learn;
mod levels;
mod logfmt;
mod pattern;
mod records;
mod stack_traces;
mod syslog;
mod text;
mod w3c;
mod wrappers;

use std::borrow::Cow;
use std::sync::Arc;

pub use access::learn as access;
pub use fit::{Fit, Learn};
pub use growing::GrowingLines;
pub use json::learn as json;
pub use learn::{Learners, LineReader};
pub use logfmt::learn as logfmt;
pub use pattern::Pattern;
pub use syslog::learn as syslog;
pub use text::learn as text;
pub use w3c::learn as w3c;

use self::fields::Fields;
use self::records::{Entries, Entry, Records};
use self::wrappers::Prefix;
use super::Loaded;
use super::batch::Batch;
use super::bytes::{Chunk, Chunks, without_colours};
use super::flaws::Flaw;
use super::job::Job;
use super::projection::{Extent, WHOLE_LINES};
use super::restore::WholeLine;
use super::sifting::gather_events;
use crate::diagnostic::{Error, ErrorCode};
use crate::value::{Code, Value};

/// Why a line does not fit a format, such as "expected a status".
type Misfit = Cow<'static, str>;

/// A reader of one format in lines.
pub trait LineFormat: Send + Sync {
    /// What a load calls it.
    fn title(&self) -> &'static str;

    /// Adds the fields of one record, which may be several lines.
    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit>;

    /// `looks_continued` if the line is indented, or is part of a stack trace.
    fn role(&self, _line: &str, _looks_continued: bool) -> Role {
        Role::Record
    }

    /// Whether every line is a record, so that a file can be cut anywhere between lines.
    fn is_line_by_line(&self) -> bool {
        false
    }

    /// Whether a record that does not fit may be several that were run together.
    fn may_hold_several(&self, _record: &str) -> bool {
        true
    }

    /// What had to be assumed of the file as a whole.
    fn remark(&self) -> Option<String> {
        None
    }
}

/// What a line is to the lines around it.
pub enum Role {
    /// It starts a record.
    Record,
    /// It belongs to the record above.
    Continuation,
    Comment,
    /// The lines after it are in this format.
    Directive(Arc<dyn LineFormat>),
}

pub fn read(reader: &LineReader, chunks: &mut Chunks, job: &Job) -> Result<Loaded, Error> {
    let start = || Fields::new(job);
    let batch = match reader.line_by_line() {
        Some(format) => {
            let parse = |fields: &mut Fields, chunk: &Chunk, extent| {
                parse_lines(chunk, &**format, extent, fields)
            };
            gather_events(chunks, start, parse, |_| true, job)?
        }
        None => {
            gather_events(Records::new(chunks, reader, job), start, parse_records, |_| true, job)?
        }
    };
    if batch.events.iter().all(|event| matches!(event, Value::Unknown(_)))
        && let Some(Value::Unknown(first)) = batch.events.first()
    {
        let complaint = format!("has no line that reads as {}: {}", reader.title(), first.causes());
        let place = first.reasons()[0].location().unwrap_or_else(|| job.location(1, 1));
        return Err(job.error(ErrorCode::Format, &complaint).at(place));
    }
    let mut loaded = batch.finish(reader.title(), job)?;
    if let Some(format) = reader.line_by_line().cloned() {
        loaded = loaded.read_again_by(whole_line(format));
    }
    if !loaded.stream.events.is_empty() {
        loaded.warnings.extend(reader.remarks().map(|remark| job.warning(1, remark)));
    }
    Ok(loaded)
}

fn whole_line(format: Arc<dyn LineFormat>) -> WholeLine {
    Arc::new(move |text, line, job| {
        let (text, mut batch) = (without_colours(text.to_owned()), Batch::default());
        parse(&text, line, &*format, &Prefix::default(), &mut Fields::new(job), &mut batch);
        batch.events.pop()
    })
}

fn parse_lines(
    chunk: &Chunk,
    format: &dyn LineFormat,
    extent: Extent,
    fields: &mut Fields,
) -> Result<Batch, Error> {
    let (mut batch, prefix) = (Batch::default(), Prefix::default());
    batch.events.reserve(chunk.line_count as usize + 1);
    chunk.lines().filter(|(text, _)| !text.trim_ascii().is_empty()).for_each(|(text, line)| {
        let may_skim = extent != Extent::Whole && line > WHOLE_LINES;
        match may_skim.then(|| fields.skim(line, |it| format.parse(text, it).is_ok())).flatten() {
            Some(event) => {
                batch.push(event);
                batch.flaws.append(fields.flaws());
                batch.is_abridged = true;
            }
            None => parse(text, line, format, &prefix, fields, &mut batch),
        }
    });
    fields.job().watch.check().map(|()| batch)
}

/// A record of several lines is always read whole.
fn parse_records(
    fields: &mut Fields,
    Entries(entries): &Entries,
    _: Extent,
) -> Result<Batch, Error> {
    let mut batch = Batch::default();
    for Entry { text, line, prefix, format } in entries {
        match format {
            Ok(format) => parse(text, *line, &**format, prefix, fields, &mut batch),
            Err(misfit) => keep_unreadable(misfit, *line, true, fields.job(), &mut batch),
        }
    }
    fields.job().watch.check().map(|()| batch)
}

#[inline]
fn parse(
    text: &str,
    line: u32,
    format: &dyn LineFormat,
    prefix: &Prefix,
    fields: &mut Fields,
    batch: &mut Batch,
) {
    fields.start(line, prefix.time);
    match format.parse(text, fields) {
        Ok(()) => {
            batch.push(fields.finish(prefix));
            batch.flaws.append(fields.flaws());
        }
        Err(misfit) => {
            keep_unreadable(&misfit, line, format.may_hold_several(text), fields.job(), batch)
        }
    }
}

#[cold]
fn keep_unreadable(misfit: &str, line: u32, is_many: bool, job: &Job, batch: &mut Batch) {
    batch.flaws.note(Flaw::BROKEN_LINE, line, || misfit.to_owned());
    let lost = job.unknown(Code::Unreadable, line, format!("unreadable line ({misfit})"));
    batch.push(if is_many { lost.into_many() } else { lost }.into());
}
