//! JSON Lines that are read as they are written.

use std::sync::Arc;

use super::line_reader::read_chunks;
use super::{schema_of, whole_line};
use crate::diagnostic::{Error, ErrorCode};
use crate::trace::batch::Parsed;
use crate::trace::bytes::Chunk;
use crate::trace::job::Job;
use crate::trace::projection::Extent;
use crate::trace::schema::Schema;

pub fn read_more(
    chunks: &[Chunk],
    extent: Extent,
    schemas: &[(&'static str, &'static Schema)],
    job: &Job,
) -> Result<Parsed, Error> {
    let values = read_chunks(chunks, extent, job)?;
    if let Some(schema) = schema_of(&values, schemas, job) {
        let complaint = format!("is {}, which can be read only as a whole", schema.title);
        let help = "use `tertium check`, or `--format jsonl` for an event on each line".to_owned();
        return Err(job.error(ErrorCode::Format, &complaint).with_help(help));
    }
    Ok(match values.signals.is_otlp() {
        true => Parsed::Converted(Box::new(values.signals.finish(values.batch, job)?)),
        false => Parsed::Plain(Box::new(values.batch), Some(Arc::new(whole_line))),
    })
}
