//! Which fields a table has. Rows come in any shape, so that is learnt from them, and kept.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::value::{Symbol, Value};

/// The fields of a table's first rows.
#[derive(Default)]
pub(super) struct Schema {
    /// Each field, with the first row that has it.
    fields: IndexMap<Symbol, usize, foldhash::fast::RandomState>,
    rows_seen: usize,
}

impl Schema {
    /// Whether any of `rows` has `field`. It reads no further than the first that does.
    pub fn has(&mut self, field: &Symbol, rows: &[Value]) -> bool {
        self.learn(rows, |schema| schema.fields.contains_key(field));
        self.fields.get(field).is_some_and(|&first| first < rows.len())
    }

    pub fn fields_of(&mut self, rows: &[Value]) -> Vec<Symbol> {
        self.learn(rows, |_| false);
        let seen = self.fields.iter().filter(|&(_, &first)| first < rows.len());
        seen.map(|(field, _)| field.clone()).collect()
    }

    fn learn(&mut self, rows: &[Value], is_enough: impl Fn(&Self) -> bool) {
        let mut shapes = foldhash::HashSet::default();
        while self.rows_seen < rows.len() && !is_enough(self) {
            if let Value::Record(record) = &rows[self.rows_seen]
                && shapes.insert(Arc::as_ptr(record.shape()))
            {
                for field in record.keys() {
                    self.fields.entry(field.clone()).or_insert(self.rows_seen);
                }
            }
            self.rows_seen += 1;
        }
    }
}
