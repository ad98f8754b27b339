//! The first events of a file that another engine is to read, to learn its format and its time field.

use super::bytes::{Chunks, Stored};
use super::job::Job;
use super::{Columns, Format, Input, ReadOptions, Rows, parse_json, read};
use crate::diagnostic::{Error, ErrorCode, Watch};
use crate::value::List;

const SAMPLED_LINES: usize = 2_000;

/// What is known of some files without reading them whole.
pub struct Sample {
    /// JSON Lines or Parquet. Any other is an error.
    pub format: Format,
    pub events: List,
    pub columns: Columns,
}

/// There is at least one input.
pub fn sample(inputs: &[Input], options: &ReadOptions, watch: &Watch) -> Result<Sample, Error> {
    let job = Job::new(&inputs[0], options, watch);
    #[cfg(feature = "parquet")]
    if let Some(path) = inputs[0].path().filter(|path| super::rows::parquet::is_parquet(path, &job))
    {
        let events = super::rows::parquet::first_rows(path, &job)?.stream.events;
        return Ok(Sample {
            format: Format::Parquet,
            events,
            columns: super::rows::survey::survey(inputs, options, watch)?,
        });
    }
    let head = Chunks::new(&mut Stored::open(&inputs[0], &job)?, &job)?.head()?.text;
    let lines: Vec<&str> =
        head.lines().filter(|it| !it.trim().is_empty()).take(SAMPLED_LINES).collect();
    let records: List = lines
        .iter()
        .filter_map(|it| parse_json(it).ok().filter(|it| it.record().is_ok()))
        .collect();
    if options.format.is_none() && 3 * records.len() < lines.len() {
        return Err(job.error(
            ErrorCode::Format,
            "is neither JSON Lines nor Parquet, which are all that a query reads",
        ));
    }
    let events = read(&Input::Rows(Rows::Values(records)), options, watch)?.stream.events;
    Ok(Sample { format: Format::JsonLines, events, columns: Columns::default() })
}
