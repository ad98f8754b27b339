//! The first events of the files that another engine is to read, to learn their format and their time field.
//!
//! A load chooses both for each file, and a query once for all, so every file is looked at.

use itertools::Itertools;

use super::batch::Parsed;
use super::bytes::{Chunk, Chunks, Head, Stored};
use super::formats::schemas;
use super::job::Job;
use super::json::{Layout, read_more};
use super::projection::Extent;
use super::sniff::{Syntax, syntax};
use super::{Columns, Format, Input, ReadOptions, Rows, parse_json, read};
use crate::diagnostic::{Error, ErrorCode, Watch};
use crate::value::{Clock, List};

const LINES_OF_FIRST_FILE: usize = 2_000;
const LINES_OF_LATER_FILES: usize = 200;

/// What is known of some files without reading them whole.
pub struct Sample {
    /// JSON Lines or Parquet. Any other is an error.
    pub format: Format,
    /// The first file with events, and each that tells the time in a new way.
    pub files: Vec<SampledFile>,
    pub columns: Columns,
}

/// The start of a file that has events.
pub struct SampledFile {
    pub name: String,
    pub events: List,
    pub clock: Clock,
}

/// There is at least one input.
pub fn sample(inputs: &[Input], options: &ReadOptions, watch: &Watch) -> Result<Sample, Error> {
    let (mut format, mut files) = (None, Vec::<SampledFile>::new());
    for input in inputs {
        let job = Job::new(input, options, watch);
        let lines = if files.is_empty() { LINES_OF_FIRST_FILE } else { LINES_OF_LATER_FILES };
        let Some((own, events)) = first_events(input, lines, &job)? else { continue };
        if *format.get_or_insert(own) != own {
            let complaint =
                "is not of the format of the files before it, and a query reads only one";
            return Err(refusal(complaint, &job));
        }
        let Some(first) = events.iter().find_map(|it| it.record().ok()) else { continue };
        let clock = first.clock().clone();
        if files.iter().all(|it| it.clock.fields != clock.fields || it.clock.counts != clock.counts)
        {
            files.push(SampledFile { name: input.name().to_owned(), events, clock });
        }
    }
    let format = format.unwrap_or(Format::JsonLines);
    let columns = match format {
        #[cfg(feature = "parquet")]
        Format::Parquet => super::rows::survey::survey(inputs, options, watch)?,
        _ => Columns::default(),
    };
    Ok(Sample { format, files, columns })
}

/// `None` for a file with nothing in it.
fn first_events(input: &Input, count: usize, job: &Job) -> Result<Option<(Format, List)>, Error> {
    #[cfg(feature = "parquet")]
    if let Some(path) = input.path().filter(|path| super::rows::parquet::is_parquet(path, job)) {
        let events = super::rows::parquet::first_rows(path, count, job)?.stream.events;
        return Ok(Some((Format::Parquet, events)));
    }
    let head = Chunks::new(&mut Stored::open(input, job)?, job)?.head()?;
    let lines = head.text.lines().filter(|it| !it.trim().is_empty()).take(count).collect_vec();
    let is_json_lines = match lines.len() {
        0 => return Ok(None),
        _ if job.options.format == Some(Format::JsonLines) => true,
        // One object may be an event, or be wrapped around many.
        1 => {
            head.is_whole_file
                && read(input, job.options, job.watch)?.format.starts_with("JSON Lines")
        }
        _ => has_event_on_each_line(lines.join("\n") + "\n", job),
    };
    if !is_json_lines {
        return Err(refusal(
            "is neither JSON Lines nor Parquet, which are all that a query reads",
            job,
        ));
    }
    let records =
        lines.iter().filter_map(|it| parse_json(it).ok().filter(|it| it.record().is_ok()));
    let loaded = read(&Input::Rows(Rows::Values(records.collect())), job.options, job.watch)?;
    Ok(Some((Format::JsonLines, loaded.stream.events)))
}

fn has_event_on_each_line(text: String, job: &Job) -> bool {
    let head = Head { text, is_whole_file: true };
    matches!(syntax(&head, job), Syntax::Json(Layout::Lines))
        && matches!(
            read_more(&[Chunk::new(head.text, 1)], Extent::Whole, &schemas(None), job),
            Ok(Parsed::Plain(..))
        )
}

fn refusal(complaint: &str, job: &Job) -> Error {
    let help = "leave it out with a glob, or use `tertium check`".to_owned();
    job.error(ErrorCode::Format, complaint).with_help(help)
}
