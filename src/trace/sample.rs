//! The first events of a file that another engine is to read, to learn its format and its time field.

use super::bytes::{Chunks, Stored};
use super::job::Job;
use super::{Format, Input, ReadOptions, Rows, parse_json, read};
use crate::diagnostic::{Error, ErrorCode, Watch};
use crate::value::{List, Value};

const SAMPLED_LINES: usize = 2_000;

/// The format is JSON Lines or Parquet, and any other is an error.
pub fn sample(
    input: &Input,
    options: &ReadOptions,
    watch: &Watch,
) -> Result<(Format, List), Error> {
    let job = Job::new(input, options, watch);
    let (format, rows) = match input {
        #[cfg(feature = "parquet")]
        Input::File { path, .. } if super::rows::parquet::is_parquet(path, &job) => {
            (Format::Parquet, super::rows::parquet::first_rows(path, &job)?)
        }
        _ => {
            let head = Chunks::new(&mut Stored::open(input, &job)?, &job)?.head()?.text;
            let lines: Vec<&str> =
                head.lines().filter(|it| !it.trim().is_empty()).take(SAMPLED_LINES).collect();
            let records: Vec<Value> = lines
                .iter()
                .filter_map(|it| parse_json(it).ok().filter(|it| it.record().is_ok()))
                .collect();
            if options.format.is_none() && 3 * records.len() < lines.len() {
                return Err(job.error(
                    ErrorCode::Format,
                    "is neither JSON Lines nor Parquet, which are all that a query reads",
                ));
            }
            (Format::JsonLines, Rows::Values(records.into_iter().collect()))
        }
    };
    Ok((format, read(&Input::Rows(rows), options, watch)?.stream.events))
}
