//! Names the source as an engine would, and looks at its first events if they are on this machine.

use std::path::Path;

use itertools::Itertools;

use super::QueryOrders;
use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::eval::sql::{Dialect, Origin};
use crate::session::load_options::LoadOptions;
use crate::trace::{Format, Input, expand, extension, sample};
use crate::value::{Clock, Value};

/// How the first events tell the time.
pub struct Times {
    pub clock: Clock,
    /// Whether most spell it in a way that a query cannot read.
    pub is_unusual: bool,
}

pub fn find(
    options: &LoadOptions,
    orders: &QueryOrders<'_>,
    watch: &Watch,
    warnings: &mut Vec<Warning>,
) -> Result<(Origin, Option<Times>), Error> {
    if orders.is_table {
        return Ok((
            Origin::Table(options.files[0].text.split('.').map(str::to_owned).collect()),
            None,
        ));
    }
    let (mut paths, mut formats, mut times) = (Vec::new(), Vec::new(), None);
    for file in &options.files {
        let (written, path) = (&file.text, Path::new(&file.text));
        if written == "-" {
            return Err(
                Error::new(ErrorCode::Io, "a query cannot read standard input").at(&file.span)
            );
        }
        let inputs = match expand(path, written) {
            Ok(None) if path.is_file() => {
                vec![Input::File { path: path.to_owned(), name: written.clone() }]
            }
            Ok(Some(inputs)) => inputs,
            Err(error) if path.exists() => return Err(error.at(&file.span)),
            _ => {
                let is_missing = !written.contains("://");
                warnings.extend(is_missing.then(|| {
                    Warning::new(format!("`{written}` is not on this machine")).at(&file.span)
                }));
                let named =
                    options.read.format.or_else(|| format_named(written)).ok_or_else(|| {
                        let help = "add `--format parquet` or `--format jsonl`".to_owned();
                        Error::new(
                            ErrorCode::Format,
                            format!("cannot tell the format of `{written}`"),
                        )
                        .at(&file.span)
                        .with_help(help)
                    })?;
                let is_folder = format_named(written).is_none() && !written.contains('*');
                let below = if named == Format::Parquet { "/**/*.parquet" } else { "/**/*" };
                let below = if is_folder && orders.dialect == Dialect::DuckDb { below } else { "" };
                paths.push(format!("{}{below}", written.trim_end_matches('/')));
                formats.push(named);
                continue;
            }
        };
        let (format, events) = sample(&inputs[0], &options.read, watch)?;
        times = times.or_else(|| times_of(&events));
        formats.push(format);
        paths.extend(paths_for(orders.dialect, path, &inputs));
    }
    match formats.into_iter().dedup().collect_vec()[..] {
        [Format::JsonLines] => Ok((Origin::JsonLines(paths), times)),
        [Format::Parquet] => Ok((Origin::Parquet(paths), times)),
        _ => Err(Error::new(
            ErrorCode::Format,
            "a query reads either JSON Lines or Parquet, and no other format",
        )),
    }
}

fn format_named(name: &str) -> Option<Format> {
    match &*extension(name) {
        "parquet" => Some(Format::Parquet),
        "jsonl" | "ndjson" | "json" => Some(Format::JsonLines),
        _ => None,
    }
}

fn times_of(events: &[Value]) -> Option<Times> {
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
