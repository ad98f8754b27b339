//! What a query is to read, and how.

use super::dialect::Dialect;
use super::logic::{Sql, either, or};
use super::spellings::{TimeSpelling, UNKNOWN};
use crate::value::{FieldPath, Symbol};

/// Where the events are.
pub enum Origin {
    /// Paths or globs, as the engine takes them.
    JsonLines(Vec<String>),
    /// Also the columns that its folders give, if those are known, with whether they are numbers.
    Parquet(Vec<String>, Vec<(Symbol, bool)>),
    /// The parts of its name.
    Table(Vec<String>),
}

/// An engine, a source, and what the options of `:load` say of it.
pub struct Target {
    pub dialect: Dialect,
    pub origin: Origin,
    /// The first of these that an event has holds its time.
    pub time_fields: Vec<FieldPath>,
    pub time_spelling: TimeSpelling,
    /// Orders the events that have one time.
    pub order_field: Option<FieldPath>,
    pub kind_field: Option<FieldPath>,
    /// Columns that may not be read, with why.
    pub misread: Vec<(Symbol, &'static str)>,
    /// Views take these names for the spec's own. If an event has such a field, every verdict is unknown.
    pub absent_fields: Vec<Symbol>,
    /// Strings to read as redacted.
    pub unknown_texts: Vec<String>,
    /// Whether a table's nulls are null, and no gaps.
    pub keeps_nulls: bool,
}

impl Target {
    /// How the values that a table has as times are read. JSON has none.
    pub(super) fn marked_times(&self) -> Option<TimeSpelling> {
        (!matches!(self.origin, Origin::JsonLines(_))).then_some(self.time_spelling)
    }

    pub(super) fn redacted(&self, json: &str) -> Sql {
        let quoted = self
            .unknown_texts
            .iter()
            .map(|text| serde_json::Value::from(text.as_str()).to_string());
        either(
            &or(quoted.map(|it| format!("({json} = {})", self.dialect.string(&it)))),
            UNKNOWN,
            json,
        )
    }
}
