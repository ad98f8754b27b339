//! Names the source as an engine would, and looks at its first events if they are on this machine.

use std::path::Path;

use itertools::Itertools;

use super::QueryOrders;
use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::eval::sql::{Dialect, Origin};
use crate::session::load_options::LoadOptions;
use crate::trace::{Columns, Format, Input, Sample, expand, extension, sample};
use crate::value::{Clock, List, Symbol, Value};

/// How the first events tell the time.
pub struct Times {
    pub clock: Clock,
    /// Whether most spell it in a way that a query cannot read.
    pub is_unusual: bool,
}

/// A source, and what could be seen of it from here.
pub struct Found {
    pub origin: Origin,
    pub events: Option<List>,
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
        return Ok(Found { origin, events: None, misread: Vec::new() });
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
        let inputs =
            inputs.and_then(|it| visible(it, orders.dialect)).map_err(|it| it.at(&file.span))?;
        paths.extend(paths_for(orders.dialect, path, &inputs));
        local.extend(inputs);
    }
    let sampled = (!local.is_empty()).then(|| sample(&local, &options.read, watch)).transpose()?;
    formats.extend(sampled.as_ref().map(|it| it.format));
    let (events, columns) = sampled.map(|Sample { events, columns, .. }| (events, columns)).unzip();
    let Columns { partitions, misread } = columns.unwrap_or_default();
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
    Ok(Found { origin, events, misread })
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

fn visible(inputs: Vec<Input>, dialect: Dialect) -> Result<Vec<Input>, Error> {
    let is_hidden = |path: &&Path| {
        let has_mark =
            path.file_name().is_some_and(|it| it.to_string_lossy().starts_with(['_', '.']));
        has_mark && path.metadata().is_ok_and(|it| it.len() > 0)
    };
    match inputs
        .iter()
        .filter_map(Input::path)
        .find(is_hidden)
        .filter(|_| dialect == Dialect::Spark)
    {
        Some(path) => Err(Error::new(
            ErrorCode::Io,
            format!("Spark would pass over `{}`, for the way its name starts", path.display()),
        )),
        None => Ok(inputs),
    }
}

fn format_named(name: &str) -> Option<Format> {
    match &*extension(name) {
        "parquet" => Some(Format::Parquet),
        "jsonl" | "ndjson" | "json" => Some(Format::JsonLines),
        _ => None,
    }
}

pub fn times_of(events: &[Value]) -> Option<Times> {
    let clock = events.iter().find_map(|it| it.record().ok())?.clock().clone();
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
    Some(Times { is_unusual: 2 * usual < all, clock })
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
