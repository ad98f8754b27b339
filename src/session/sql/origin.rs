//! Names the source as an engine would, and looks at its first events if they are on this machine.

use std::path::Path;

use itertools::Itertools;

use super::QueryOrders;
use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::eval::sql::{Dialect, Origin};
use crate::session::load_options::LoadOptions;
use crate::trace::{Columns, Format, Input, SampledFile, expand, extension, sample};
use crate::value::{Clock, Counts, Symbol, Value};

/// How the first events tell the time.
pub struct Times {
    pub clock: Clock,
    /// Whether most of some file spell it in a way that a query cannot read.
    pub is_unusual: bool,
    /// Two that have it in different fields.
    pub differing_files: Option<[String; 2]>,
}

/// A source, and what could be seen of it from here.
pub struct Found {
    pub origin: Origin,
    /// Empty if no event could be seen.
    pub files: Vec<SampledFile>,
    pub misread: Vec<(Symbol, &'static str)>,
}

pub fn find(
    options: &LoadOptions,
    orders: &QueryOrders<'_>,
    watch: &Watch,
    warnings: &mut Vec<Warning>,
) -> Result<Found, Error> {
    if orders.is_table {
        let origin = Origin::Table(options.files[0].text.split('.').map(str::to_owned).collect());
        return Ok(Found { origin, files: Vec::new(), misread: Vec::new() });
    }
    let (mut paths, mut formats, mut local) = (Vec::new(), Vec::new(), Vec::new());
    for file in &options.files {
        let (written, path) = (&file.text, Path::new(&file.text));
        let inputs = match expand(path, written) {
            _ if written == "-" => {
                Err(Error::new(ErrorCode::Io, "a query cannot read standard input"))
            }
            Ok(None) if path.is_file() => {
                Ok(vec![Input::File { path: path.to_owned(), name: written.clone() }])
            }
            Ok(Some(inputs)) => Ok(inputs),
            Err(error) if path.exists() => Err(error),
            _ => {
                let (path, format) = elsewhere(written, options.read.format, orders.dialect)
                    .map_err(|it| it.at(&file.span))?;
                let is_missing = !written.contains("://");
                warnings.extend(is_missing.then(|| {
                    Warning::new(format!("`{written}` is not on this machine")).at(&file.span)
                }));
                paths.push(path);
                formats.push(format);
                continue;
            }
        };
        let inputs = inputs.map_err(|it| it.at(&file.span))?;
        let mut files = inputs.iter().filter_map(Input::path);
        if let Some(why) = files.find_map(|path| why_unread(path, orders.dialect)) {
            return Err(Error::new(ErrorCode::Io, why).at(&file.span));
        }
        paths.extend(paths_for(orders.dialect, path, &inputs));
        local.extend(inputs);
    }
    let sampled = (!local.is_empty()).then(|| sample(&local, &options.read, watch)).transpose()?;
    formats.extend(sampled.as_ref().map(|it| it.format));
    let (files, Columns { partitions, misread }) =
        sampled.map(|it| (it.files, it.columns)).unwrap_or_default();
    let origin = match formats.into_iter().dedup().collect_vec()[..] {
        [Format::JsonLines] => Origin::JsonLines(paths),
        [Format::Parquet] => Origin::Parquet(paths, partitions),
        _ => {
            return Err(Error::new(
                ErrorCode::Format,
                "a query reads either JSON Lines or Parquet, and no other format",
            ));
        }
    };
    Ok(Found { origin, files, misread })
}

/// For a source that only the engine can see.
fn elsewhere(
    written: &str,
    format: Option<Format>,
    dialect: Dialect,
) -> Result<(String, Format), Error> {
    let format = format.or_else(|| format_named(written)).ok_or_else(|| {
        let help = "add `--format parquet` or `--format jsonl`".to_owned();
        Error::new(ErrorCode::Format, format!("cannot tell the format of `{written}`"))
            .with_help(help)
    })?;
    let below = match (dialect, format) {
        _ if format_named(written).is_some() || written.contains('*') => "",
        (Dialect::Spark, _) => "",
        (Dialect::DuckDb, Format::Parquet) => "/**/*.parquet",
        (Dialect::DuckDb, _) => "/**/*",
    };
    Ok((format!("{}{below}", written.trim_end_matches('/')), format))
}

/// Of a file that a load reads, and the engine would not.
fn why_unread(path: &Path, dialect: Dialect) -> Option<String> {
    let is_hidden = path.file_name()?.to_string_lossy().starts_with(['_', '.'])
        && path.metadata().is_ok_and(|it| it.len() > 0);
    let (ending, name) = (path.extension().and_then(|it| it.to_str()), path.display());
    match (dialect, ending) {
        (Dialect::Spark, _) if is_hidden => {
            Some(format!("Spark would pass over `{name}`, for the way its name starts"))
        }
        (_, Some("xz")) | (Dialect::DuckDb, Some("bz2")) => {
            Some(format!("the engine cannot unpack `{name}`; use gzip"))
        }
        _ => None,
    }
}

fn format_named(name: &str) -> Option<Format> {
    match &*extension(name) {
        "parquet" => Some(Format::Parquet),
        "jsonl" | "ndjson" | "json" => Some(Format::JsonLines),
        _ => None,
    }
}

/// `None` if no file has events.
pub fn times_of(files: &[SampledFile]) -> Option<Times> {
    let timed = || files.iter().filter(|file| !file.clock.fields.is_empty());
    let first = timed().next().or(files.first())?;
    let mut clock = first.clock.clone();
    if timed().any(|file| file.clock.counts == Counts::AmongDates) {
        clock.counts = Counts::AmongDates;
    }
    let other = timed().find(|file| file.clock.fields != clock.fields);
    let differing_files = other.map(|other| [first, other].map(|file| file.name.clone()));
    Some(Times { clock, is_unusual: timed().any(has_unusual_times), differing_files })
}

fn has_unusual_times(SampledFile { events, clock, .. }: &SampledFile) -> bool {
    let is_usual = |written: &Value| match written.text().map(str::as_bytes) {
        Ok(
            [_, _, _, _, b'-', _, _, b'-', _, _]
            | [_, _, _, _, b'-', _, _, b'-', _, _, _, _, _, b':', _, _, b':', ..],
        ) => true,
        _ => matches!(written, Value::Decimal(_) | Value::Time(_)),
    };
    let (usual, all) = events
        .iter()
        .filter_map(|it| clock.written(it))
        .fold((0, 0), |(usual, all), it| (usual + usize::from(is_usual(&it)), all + 1));
    2 * usual < all || matches!(clock.counts, Counts::Of(_) | Counts::CompactDates)
}

/// A folder stays one name if the engine will find just these files in it, so that the query sees later ones too.
fn paths_for(dialect: Dialect, path: &Path, inputs: &[Input]) -> Vec<String> {
    let literal = |path: &Path| {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let escape = |c: char| match dialect {
            Dialect::DuckDb if "*?[".contains(c) => format!("[{c}]"),
            Dialect::Spark if "*?[]{}\\".contains(c) => format!("\\{c}"),
            _ => c.to_string(),
        };
        whole.to_string_lossy().trim_end_matches('/').chars().map(escape).collect::<String>()
    };
    let files = inputs.iter().filter_map(Input::path).collect_vec();
    let ending = files
        .iter()
        .map(|it| it.extension())
        .all_equal_value()
        .ok()
        .flatten()
        .map(|it| it.to_string_lossy());
    let folder = match (dialect, ending) {
        _ if !path.is_dir() => None,
        (Dialect::DuckDb, Some(ending)) => {
            let pattern = format!("{}/**/*.{ending}", literal(path));
            let found = glob::glob(&pattern).map(Iterator::count);
            found.is_ok_and(|count| count == files.len()).then_some(pattern)
        }
        (Dialect::DuckDb, None) => None,
        (Dialect::Spark, _) => {
            let folders =
                files.iter().filter_map(|it| it.parent()?.strip_prefix(path).ok()).flatten();
            folders.map(|it| it.to_string_lossy()).all(|it| it.contains('=')).then(|| literal(path))
        }
    };
    folder.map_or_else(|| files.into_iter().map(literal).collect(), |folder| vec![folder])
}
