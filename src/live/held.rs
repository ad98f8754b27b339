//! The rows that one part of a claim keeps of a growing table.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::stored::{Restorer, Stored};
use crate::eval::{DerivedTables, Scope};
use crate::explain::Answer;
use crate::trace::RawLines;
use crate::universe::Table;
use crate::value::{List, Value};

/// The text of a batch is kept for so many of its events. Fewer are cheaper to read in full.
const WORTH_KEEPING_TEXT: usize = if cfg!(test) { 2 } else { 256 };

/// Rows, with the text of those that are abridged.
#[derive(Default)]
pub struct Held {
    /// The rows that a round has seen. It keeps its indexes as it grows.
    table: Table,
    /// Those that have come since.
    pub fresh: List,
    raw: Vec<Arc<RawLines>>,
    derived: DerivedTables,
    /// How many rows were left when some were last forgotten.
    pub kept: usize,
}

/// [`Held`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedRows {
    seen: Stored,
    fresh: Stored,
}

impl Held {
    pub fn add(&mut self, rows: &List, raw: &[Arc<RawLines>]) {
        self.fresh.append(rows.clone());
        for lines in raw {
            if !self.raw.iter().any(|own| Arc::ptr_eq(own, lines)) {
                self.raw.push(Arc::clone(lines));
            }
        }
    }

    /// Moves the fresh rows into the table. Gives the first of them.
    pub fn admit(&mut self) -> usize {
        let first = self.table.len();
        if !self.fresh.is_empty() {
            self.table.append(std::mem::take(&mut self.fresh), 0);
        }
        first
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn rows(&self) -> List {
        self.table.values()
    }

    /// `declarations`, with these rows as the table of this name.
    pub fn scope(&self, declarations: &Scope, table: &str) -> Scope {
        let mut scope = Scope { derived_tables: self.derived.clone(), ..declarations.clone() };
        scope.universe.replace_table(table, self.table.clone());
        scope
    }

    pub fn whole(&self, value: &Value) -> Value {
        if self.raw.is_empty() { value.clone() } else { RawLines::restore(&self.raw, value) }
    }

    pub fn complete(&self, answer: &mut Answer) {
        answer.witnesses.iter_mut().for_each(|it| it.value = self.whole(&it.value));
    }

    /// Keeps only `rows`. Those that `may_be_shown` can still be had in full.
    pub fn keep(&mut self, mut rows: Vec<Value>, may_be_shown: impl Fn(usize) -> bool) {
        let mut uses = vec![0; self.raw.len()];
        let shown = (0..rows.len()).filter(|&row| may_be_shown(row));
        let mut latest = 0;
        let texts = shown.filter_map(|row| {
            let mut places = (latest..self.raw.len()).chain(0..latest);
            latest = places.find(|&place| self.raw[place].has(&rows[row]))?;
            uses[latest] += 1;
            Some((row, latest))
        });
        for (row, text) in texts.collect_vec() {
            if uses[text] < WORTH_KEEPING_TEXT {
                rows[row] = RawLines::restore(&self.raw[text..=text], &rows[row]);
            }
        }
        let raw = self.raw.drain(..).zip(uses).filter(|(_, uses)| *uses >= WORTH_KEEPING_TEXT);
        *self = Self { kept: rows.len(), raw: raw.map(|(it, _)| it).collect(), ..Self::default() };
        self.table.append(rows.into(), 0);
    }

    pub fn save(&self) -> SavedRows {
        let stored = |rows: &List| Stored::of(rows.iter().map(|row| self.whole(row)));
        SavedRows { seen: stored(&self.rows()), fresh: stored(&self.fresh) }
    }

    pub fn restore(saved: SavedRows, restorer: &mut Restorer) -> Option<Self> {
        let mut held = Self::default();
        held.keep(restorer.values(saved.seen)?, |_| false);
        Some(Self { fresh: restorer.values(saved.fresh)?.into(), ..held })
    }
}
