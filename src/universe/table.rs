//! One type's values, in order of first appearance.
//!
//! Tables only grow, so every version of one is a length into the same store. A version that
//! finds the store grown past it, as after an undo, copies its part before it adds anything.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::schema::Schema;
use super::{Index, IndexKey, TimeIndex};
use crate::value::{Identity, List, Origin, Symbol, Value};

/// More would only hold memory for contracts that were typed long ago.
const KEPT_INDEXES: usize = 24;

/// One version of a table: the first `len` rows of a shared store.
#[derive(Clone, Default)]
pub struct Table {
    store: Arc<Store>,
    len: usize,
}

/// The rows of every version, and what has been built from them.
#[derive(Default)]
struct Store {
    contents: Mutex<Contents>,
    /// The most recently used last.
    indexes: Mutex<Vec<(IndexKey, Arc<Index>)>>,
    schema: Mutex<Schema>,
    time_index: Mutex<Arc<TimeIndex>>,
    /// The row of each record, by its identity, and how many rows that covers.
    rows_by_identity: Mutex<(HashMap<Identity, u32>, usize)>,
}

/// The rows of a store, and where they came from.
#[derive(Default)]
struct Contents {
    values: List,
    /// The first row that each cell added.
    cells: Vec<(usize, usize)>,
    /// Only the rows that were inserted, since appended ones are never merged.
    rows_by_hash: HashMap<u64, SmallVec<[u32; 2]>>,
}

/// What is guarded here is whole after every step, so a panic elsewhere cannot have spoiled it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Table {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn values(&self) -> List {
        let mut values = lock(&self.store.contents).values.clone();
        values.truncate(self.len);
        values
    }

    pub fn origin(&self, row: usize) -> Option<Origin> {
        let contents = lock(&self.store.contents);
        let cells = &contents.cells[..contents.cells.partition_point(|&(first, _)| first <= row)];
        contents.values.get(row)?.origin().or(cells.last().map(|&(_, cell)| Origin::Cell(cell)))
    }

    /// Adds `value`, unless one known to be equal is there and it is no row of a file. Gives its row.
    pub(super) fn insert(&mut self, value: Value, cell: usize, is_row: bool) -> usize {
        let hash = (!value.has_gap()).then(|| value.fingerprint().hash);
        let equal = {
            let contents = lock(&self.store.contents);
            let rows = hash.and_then(|hash| contents.rows_by_hash.get(&hash)).into_iter().flatten();
            let mut rows = rows.map(|&row| row as usize).filter(|&row| row < self.len);
            rows.find(|&row| matches!(contents.values[row].equals(&value), Ok(true)))
        };
        if let Some(row) = equal.filter(|_| !is_row) {
            return row;
        }
        self.grow(cell, |contents| {
            if let Some(hash) = hash.filter(|_| equal.is_none()) {
                contents.rows_by_hash.entry(hash).or_default().push(contents.values.len() as u32);
            }
            contents.values.push(value);
        });
        self.len - 1
    }

    pub(super) fn push(&mut self, value: Value, cell: usize) {
        self.grow(cell, |contents| contents.values.push(value));
    }

    /// The same rows, to grow apart from these.
    pub(super) fn copy(&self) -> Self {
        Self { store: Arc::new(self.own_copy()), len: self.len }
    }

    /// Whether both are the same table, at one time or another.
    pub fn shares_rows_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.store, &other.store)
    }

    /// The table as it was when it had at most so many rows.
    pub fn first_rows(&self, count: usize) -> Self {
        Self { store: Arc::clone(&self.store), len: self.len.min(count) }
    }

    pub fn append(&mut self, values: List, cell: usize) {
        self.grow(cell, |contents| contents.values.append(values));
    }

    fn grow(&mut self, cell: usize, add: impl FnOnce(&mut Contents)) {
        if lock(&self.store.contents).values.len() != self.len {
            self.store = Arc::new(self.own_copy());
        }
        let mut contents = lock(&self.store.contents);
        if contents.cells.last().is_none_or(|&(_, last)| last != cell) {
            contents.cells.push((self.len, cell));
        }
        add(&mut contents);
        self.len = contents.values.len();
    }

    fn own_copy(&self) -> Store {
        let values = self.values();
        let contents = lock(&self.store.contents);
        let cells = contents.cells.iter().copied().filter(|&(first, _)| first < self.len).collect();
        let mut rows_by_hash = contents.rows_by_hash.clone();
        rows_by_hash.values_mut().for_each(|rows| rows.retain(|row| (*row as usize) < self.len));
        Store { contents: Mutex::new(Contents { values, cells, rows_by_hash }), ..Store::default() }
    }

    pub fn has_field(&self, field: &Symbol) -> bool {
        lock(&self.store.schema).has(field, &self.values())
    }

    /// The fields of its first `rows` rows, in order of appearance.
    pub fn fields_of_first(&self, rows: usize) -> Vec<Symbol> {
        lock(&self.store.schema).fields_of(&self.values()[..self.len.min(rows)])
    }

    /// The index with this key, after `extend` has added the rows that it lacks. It may also
    /// hold rows past this version's end.
    pub fn index(&self, key: IndexKey, extend: impl FnOnce(&mut Index)) -> Arc<Index> {
        let mut indexes = lock(&self.store.indexes);
        let kept = indexes.iter().position(|(kept, _)| *kept == key);
        let mut index = kept.map(|place| indexes.remove(place).1).unwrap_or_default();
        if index.covered() < self.len {
            extend(Arc::make_mut(&mut index));
        }
        if indexes.len() == KEPT_INDEXES {
            indexes.remove(0);
        }
        indexes.push((key, Arc::clone(&index)));
        index
    }

    /// The times of exactly this version's rows.
    pub fn time_index(&self) -> Arc<TimeIndex> {
        let mut time_index = lock(&self.store.time_index);
        if time_index.len() > self.len {
            *time_index = Arc::default();
        }
        if time_index.len() < self.len {
            Arc::make_mut(&mut time_index).extend(&self.values());
        }
        Arc::clone(&time_index)
    }

    /// The row of this very record, and not merely of an equal one.
    pub fn row_of(&self, identity: Identity) -> Option<usize> {
        let (rows, covered) = &mut *lock(&self.store.rows_by_identity);
        if *covered < self.len {
            for (row, value) in self.values().iter().enumerate().skip(*covered) {
                if let Value::Record(record) = value {
                    rows.entry(record.identity()).or_insert(row as u32);
                }
            }
            *covered = self.len;
        }
        rows.get(&identity).map(|&row| row as usize).filter(|&row| row < self.len)
    }
}
