//! The tables that views have computed, kept so that each row is computed once.
//!
//! Every state of a session shares them. One is used again only where all that it was computed from
//! is the same, and if its base has grown, only the new rows are added.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Dependency, Settings};
use crate::universe::Table;
use crate::value::List;

/// More would only hold memory for views that were typed long ago.
const KEPT: usize = 128;

/// A cache of the tables of views, the most recently used last.
#[derive(Clone, Default)]
pub struct DerivedTables(Arc<Mutex<Vec<Entry>>>);

/// A computed table, and all that it was computed from.
struct Entry {
    base: Table,
    dependencies: Vec<Dependency>,
    settings: Settings,
    table: Table,
}

impl DerivedTables {
    /// The table with a row for each of `base`. `compute` gives those from some row on.
    pub(super) fn get_or_extend<E>(
        &self,
        base: &Table,
        dependencies: Vec<Dependency>,
        settings: Settings,
        compute: impl FnOnce(usize) -> Result<List, E>,
    ) -> Result<Table, E> {
        let settings = Settings { is_strict: false, ..settings };
        let is_wanted = |entry: &Entry| {
            entry.base.shares_rows_with(base)
                && entry.settings == settings
                && entry.dependencies.len() == dependencies.len()
                && entry
                    .dependencies
                    .iter()
                    .zip(&dependencies)
                    .all(|(kept, now)| kept.is_unchanged(now))
        };
        let kept =
            self.entries().iter().find(|entry| is_wanted(entry)).map(|entry| entry.table.clone());
        let mut table = kept.unwrap_or_default();
        if table.len() < base.len() {
            table.append(compute(table.len())?, 0);
        }
        let mut entries = self.entries();
        entries.retain(|entry| !is_wanted(entry));
        if entries.len() == KEPT {
            entries.remove(0);
        }
        entries.push(Entry { base: base.clone(), dependencies, settings, table: table.clone() });
        Ok(table.first_rows(base.len()))
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
