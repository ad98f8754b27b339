//! The rows that one part of a claim keeps of a growing table.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::part::time_of;
use super::stored::{Restorer, Stored};
use crate::eval::{DerivedTables, Scope};
use crate::explain::Answer;
use crate::trace::RawLines;
use crate::universe::{Table, TimeIndex};
use crate::value::{List, Sheet, Value};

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

/// The times of some rows, from the index that searches use too.
pub struct Times {
    index: Arc<TimeIndex>,
    rows: List,
}

impl Times {
    /// In nanoseconds.
    #[inline]
    pub fn of(&self, row: usize) -> Option<i128> {
        self.index.time(row).or_else(|| time_of(self.rows.get(row)?))
    }
}

impl Held {
    pub fn add(&mut self, rows: &List, raw: &[Arc<RawLines>]) {
        self.fresh.append(rows.clone());
        RawLines::include(&mut self.raw, raw);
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

    pub fn times(&self) -> Times {
        Times { index: self.table.time_index(), rows: self.rows() }
    }

    /// `declarations`, with these rows as the table of this name.
    pub fn scope(&self, declarations: &Scope, table: &str) -> Scope {
        let mut scope = Scope { derived_tables: self.derived.clone(), ..declarations.clone() };
        scope.universe.replace_table(table, self.table.clone());
        scope
    }

    pub fn complete(&self, answer: &mut Answer) {
        complete(answer, &self.raw);
    }

    /// Whether the latest rows lack the fields that nothing reads.
    pub fn is_abridged(&self) -> bool {
        self.rows().last().is_some_and(|row| row.record().is_ok_and(|it| it.shape().is_abridged()))
    }

    /// Lets go of all text but that of these rows.
    pub fn keep_text_of(&mut self, rows: &[u32]) {
        let values = self.rows();
        let texts = self.texts_of(rows.iter().map(|&row| (row as usize, &values[row as usize])));
        self.raw = texts
            .into_iter()
            .map(|(_, text)| text)
            .unique()
            .map(|text| Arc::clone(&self.raw[text]))
            .collect();
    }

    /// Keeps only the `first` rows, and then `rows`. Those that `may_be_shown` can still be had in full.
    pub fn keep(
        &mut self,
        first: usize,
        mut rows: Vec<Value>,
        may_be_shown: impl Fn(usize) -> bool,
    ) {
        let texts = self.texts_of(rows.iter().enumerate().filter(|(row, _)| may_be_shown(*row)));
        let mut uses = vec![0; self.raw.len()];
        texts.iter().for_each(|&(_, text)| uses[text] += 1);
        // The latest is about to be needed no more.
        uses.last_mut().into_iter().for_each(|uses| *uses *= WORTH_KEEPING_TEXT);
        for (row, text) in texts.into_iter().filter(|&(_, text)| uses[text] < WORTH_KEEPING_TEXT) {
            rows[row] = RawLines::restore(&self.raw[text..=text], &rows[row]);
        }
        Sheet::release_sparse(&mut rows);
        let raw = self.raw.drain(..).zip(uses).filter(|(_, uses)| *uses >= WORTH_KEEPING_TEXT);
        let (raw, old) = (raw.map(|(it, _)| it).collect(), (first > 0).then(|| self.rows()));
        *self = Self { kept: first + rows.len(), raw, ..Self::default() };
        if let Some(mut old) = old.map(List::into_vec) {
            old.truncate(first);
            old.append(&mut rows);
            rows = old;
        }
        self.table.append(rows.into(), 0);
    }

    /// Each of the rows that has a text, with the place of that.
    fn texts_of<'v>(&self, rows: impl Iterator<Item = (usize, &'v Value)>) -> Vec<(usize, usize)> {
        let mut latest = 0;
        let with_text = rows.take_while(|_| !self.raw.is_empty()).filter_map(|(row, value)| {
            value.record().ok().filter(|record| record.shape().is_abridged())?;
            latest =
                (latest..self.raw.len()).chain(0..latest).find(|&it| self.raw[it].has(value))?;
            Some((row, latest))
        });
        with_text.collect()
    }

    pub fn save(&self) -> SavedRows {
        let stored = |rows: &List| Stored::of_events(rows, &self.raw);
        SavedRows { seen: stored(&self.rows()), fresh: stored(&self.fresh) }
    }

    pub fn restore(saved: SavedRows, restorer: &mut Restorer) -> Option<Self> {
        let mut held = Self::default();
        held.keep(0, restorer.values(saved.seen)?, |_| false);
        Some(Self { fresh: restorer.values(saved.fresh)?.into(), ..held })
    }
}

/// Gives its witnesses all their fields, as far as their lines are in `raw`.
pub fn complete(answer: &mut Answer, raw: &[Arc<RawLines>]) {
    answer.witnesses.iter_mut().for_each(|it| it.value = RawLines::restore(raw, &it.value));
}
