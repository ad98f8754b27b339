//! Values as CSV or JSON Lines, one to a row.

use indexmap::{IndexMap, IndexSet};

use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::render::json::json_text;
use crate::value::Value;

/// The column of a row that is no record.
const WHOLE: &str = "value";
/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'];

pub fn json_lines(rows: &[Value]) -> Result<Vec<u8>, Error> {
    Ok(rows.iter().flat_map(|row| (json_text(row) + "\n").into_bytes()).collect())
}

/// A nested field gets a column with dots in its name. What is unknown or null is left empty.
pub fn csv(rows: &[Value]) -> Result<Vec<u8>, Error> {
    let header: IndexSet<String> = rows.iter().flat_map(|row| cells(row).into_keys()).collect();
    let mut writer = ::csv::Writer::from_writer(Vec::new());
    let failure = |cause: &dyn std::error::Error| {
        Error::new(ErrorCode::Io, format!("cannot write CSV: {cause}"))
    };
    if !header.is_empty() {
        writer.write_record(header.iter().map(|name| inert(name))).map_err(|it| failure(&it))?;
    }
    for row in rows.iter().filter(|_| !header.is_empty()) {
        let cells = cells(row);
        let cell = |name: &String| cells.get(name).map(|value| text(value)).unwrap_or_default();
        writer.write_record(header.iter().map(cell)).map_err(|it| failure(&it))?;
    }
    writer.into_inner().map_err(|it| failure(&it))
}

fn cells(row: &Value) -> IndexMap<String, &Value> {
    let mut cells = IndexMap::new();
    match row {
        Value::Record(_) => add_fields(row, "", &mut cells),
        _ => _ = cells.insert(WHOLE.to_owned(), row),
    }
    cells
}

fn add_fields<'v>(record: &'v Value, prefix: &str, cells: &mut IndexMap<String, &'v Value>) {
    for (key, value) in record.record().into_iter().flat_map(|record| record.fields()) {
        let mut name = format!("{prefix}{key}");
        if value.record().is_ok_and(|nested| !nested.keys().is_empty()) {
            with_stack(|| add_fields(value, &(name + "."), cells));
            continue;
        }
        // A key with a dot in it may have the name of a nested field.
        while cells.contains_key(&name) {
            name.push('_');
        }
        cells.insert(name, value);
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null | Value::Unknown(_) => String::new(),
        Value::Text(text) => inert(text),
        Value::Time(time) => time.to_string(),
        Value::Duration(length) => inert(&length.to_string()),
        other => json_text(other),
    }
}

fn inert(text: &str) -> String {
    let is_formula = text.trim_start_matches([' ', '\n']).starts_with(FORMULA_STARTS);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}
