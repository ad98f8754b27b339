//! The columns of a table as JSON, so that they are read as the fields of a line are, whatever their types.

use super::dialect::Dialect;
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, constant, either, not};
use super::spellings::{BLURRED, NO_NUMBERS, Spelled, TIME_MARK, UNKNOWN};
use super::target::Target;
use crate::value::Symbol;

const SPARK_OPTIONS: &str = "map('ignoreNullFields', 'false', 'timestampFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSSXXX', \
    'timestampNTZFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS')";

pub fn as_json(column: &str, dialect: Dialect) -> Sql {
    match dialect {
        Dialect::DuckDb => either(
            &format!("(typeof({column}) = 'FLOAT')"),
            &as_string(column),
            &format!("CAST(to_json({column}) AS STRING)"),
        ),
        Dialect::Spark => format!("to_json(named_struct('value', {column}), {SPARK_OPTIONS})"),
    }
}

/// For DuckDB. A column's own collation would go with its text, and might take two strings for one.
pub fn as_string(column: &str) -> Sql {
    format!("(CAST({column} AS STRING) COLLATE C)")
}

/// What `keys` lead to in a column of the type `kind`, which [`as_json`] has made `whole`.
pub fn part(whole: &str, kind: &str, keys: &[Symbol], dialect: Dialect) -> Option<Sql> {
    let is_absent = format!("({kind} = '{}')", dialect.choose("\"NULL\"", "VOID"));
    let found = match (dialect, keys) {
        (Dialect::DuckDb, []) => format!("coalesce({whole}, 'null')"),
        (Dialect::DuckDb, _) => dialect.json_at(whole, keys)?,
        (Dialect::Spark, _) => dialect.json_at(whole, &[&["value".into()], keys].concat())?,
    };
    Some(either(&is_absent, NULL, &found))
}

/// Marks what JSON does not tell: nulls, times, bytes and what is no number.
pub fn vetted(json: &str, kind: &str, is_nested: bool, target: &Target) -> Spelled {
    let dialect = target.dialect;
    let has_type =
        |types: &str| dialect.matches(kind, &format!(r"(^|[ <:,(])({types})([^A-Z_: ]| WITH|\z)"));
    let is_no_number = format!("(replace({json}, '\"', '') IN ({NO_NUMBERS}))");
    let is_stamp = dialect.matches(json, "^.[0-9]{4}-..-.. ..:");
    let marked = case([
        (format!("({json} = 'null')"), if target.keeps_nulls { json } else { NULL }),
        (and([has_type("FLOAT|DOUBLE"), is_no_number]), UNKNOWN),
        (and([has_type("TIMESTAMP[A-Z_]*"), is_stamp]), &format!("({TIME_MARK} || {json})")),
        (
            and([has_type("BLOB|BINARY|TIME|INTERVAL[A-Z ]*"), dialect.starts_with(json, "'\"'")]),
            BLURRED,
        ),
        (TRUE.to_owned(), json),
    ]);
    // Inside a struct, DuckDB spells a float of 32 bits as the double that it is.
    let has_floats = dialect.choose(has_type("FLOAT"), FALSE.to_owned());
    let is_widened = and([constant(Some(is_nested)), has_floats, format!("(length({json}) > 9)")]);
    Spelled { json: marked, is_exact: not(&is_widened) }
}
