//! Finds the columns of some Parquet files that DuckDB or Spark would read otherwise than a load does.

use std::collections::BTreeMap;

use arrow_schema::{DataType, Field};
use itertools::Itertools;

use super::Columns;
use super::parquet::{columns_of, retyped_columns};
use crate::diagnostic::{Error, Watch};
use crate::trace::job::Job;
use crate::trace::{Input, ReadOptions};
use crate::value::Symbol;

const PARTITION_OF_NUMBERS: &str = "a folder's number";
const PARTITION_OF_TEXT: &str = "a folder's text";
const UNLIKE: &str = "what engines have no type for";
const RETYPED: &str = "whose type engines read otherwise";

/// For the way to each value, its sort of type in each file that has it.
type Leaves = BTreeMap<Vec<String>, Vec<String>>;

pub fn survey(inputs: &[Input], options: &ReadOptions, watch: &Watch) -> Result<Columns, Error> {
    let (mut leaves, mut columns) = (Leaves::new(), Columns::default());
    for (input, path) in inputs.iter().filter_map(|it| Some((it, it.path()?))) {
        let job = Job::new(input, options, watch);
        let (fields, partitions) = columns_of(path, &job)?;
        columns
            .misread
            .extend(retyped_columns(path, &job)?.into_iter().map(|name| (name, RETYPED)));
        fields.iter().for_each(|field| add_leaves(field, &[], &mut leaves));
        for (key, text) in crate::trace::paths::partitions_in(input.name()) {
            let Some(text) = text else { continue };
            let is_number =
                partitions.iter().any(|(own, value)| *own == key && value.number().is_ok());
            // Engines take this word for null in any letter case.
            let sort = if is_number {
                PARTITION_OF_NUMBERS
            } else if text.eq_ignore_ascii_case("null") {
                UNLIKE
            } else {
                PARTITION_OF_TEXT
            };
            leaves.entry(vec![key.to_string()]).or_default().push(sort.to_owned());
        }
    }
    for (path, sorts) in leaves {
        let name = Symbol::from(path[0].as_str());
        match sorts.iter().all_equal_value().map(String::as_str) {
            Err(_) => columns
                .misread
                .push((name, "whose type differs among its files, or which a folder gives too")),
            Ok(UNLIKE) => columns.misread.push((name, RETYPED)),
            Ok(sort) if options.keeps_nulls && (sorts.len() < inputs.len() || sort == "Null") => {
                columns.misread.push((
                    name,
                    "which some file lacks or gives no type, so that `--nulls null` would invent nulls",
                ));
            }
            Ok(PARTITION_OF_NUMBERS) => columns.partitions.push((name, true)),
            Ok(PARTITION_OF_TEXT) => columns.partitions.push((name, false)),
            Ok(_) => {}
        }
    }
    Ok(columns)
}

fn add_leaves(field: &Field, above: &[String], leaves: &mut Leaves) {
    let path = [above, std::slice::from_ref(field.name())].concat();
    let sort = match field.data_type() {
        _ if field.extension_type_name().is_some_and(|it| it != "arrow.uuid") => UNLIKE.to_owned(),
        DataType::Struct(fields) => {
            return fields.iter().for_each(|it| add_leaves(it, &path, leaves));
        }
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            return add_leaves(&Field::clone(item).with_name("[]"), &path, leaves);
        }
        DataType::Map(entry, _)
            if let DataType::Struct(parts) = entry.data_type()
                && sort_of(parts[0].data_type()) == "text" =>
        {
            return add_leaves(&Field::clone(&parts[1]).with_name("{}"), &path, leaves);
        }
        other => sort_of(other),
    };
    leaves.entry(path).or_default().push(sort);
}

/// Engines bring the types of one sort together without changing a value.
fn sort_of(kind: &DataType) -> String {
    match kind {
        DataType::Dictionary(_, values) => sort_of(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => "text".to_owned(),
        DataType::Timestamp(_, zone) => format!("time, zoned: {}", zone.is_some()),
        DataType::Map(..)
        | DataType::Duration(_)
        | DataType::Decimal256(..)
        | DataType::Float16 => UNLIKE.to_owned(),
        _ if kind.is_integer() => "integer".to_owned(),
        other => other.to_string(),
    }
}
