//! A table that is read as it is written. Each column is what its cells so far show it to be.

use std::sync::Arc;

use super::columns::{CellCounts, Column, decide};
use super::events::Events;
use super::rows::{Framer, Piece, Quoting};
use super::{Dialect, survey, whole_line};
use crate::diagnostic::{Error, Warning};
use crate::trace::batch::Parsed;
use crate::trace::bytes::Chunk;
use crate::trace::job::Job;
use crate::trace::projection::Extent;
use crate::trace::workers::{Findings, gather};
use crate::value::{Code, Unknown};

/// A quote that is still open after so many lines is taken to be stray.
const LONGEST_CELL_LINES: u32 = 200;

/// A dialect, with what the rows so far have shown.
pub struct GrowingTable {
    pub dialect: Arc<Dialect>,
    counts: Vec<CellCounts>,
    columns: Vec<Column>,
    /// From the row on whose quote is not closed yet.
    held: Option<Chunk>,
    pub warnings: Vec<Warning>,
    /// Why rows that were given earlier may have been misread.
    pub doubts: Vec<Unknown>,
}

impl GrowingTable {
    pub fn new(dialect: Dialect) -> Self {
        let warnings = dialect.warnings.clone();
        Self {
            dialect: dialect.into(),
            counts: Vec::new(),
            columns: Vec::new(),
            held: None,
            warnings,
            doubts: Vec::new(),
        }
    }

    pub fn first_held_line(&self) -> Option<u32> {
        self.held.as_ref().map(|held| held.first_line)
    }

    /// Unless it `may_wait`, an open quote makes its row unreadable.
    pub fn read_more(
        &mut self,
        chunks: &[Chunk],
        may_wait: bool,
        extent: Extent,
        job: &Job,
    ) -> Result<Parsed, Error> {
        let held = self.held.take();
        let all = || held.iter().chain(chunks);
        let first_line = all().next().map_or(1, |first| first.first_line);
        let mut whole = Chunk::new(all().map(|it| &*it.text).collect(), first_line);
        let mut pieces = self.pieces(&whole, job);
        let is_recent = |line: &u32| line + LONGEST_CELL_LINES > first_line + whole.line_count;
        let rows = pieces.iter().flat_map(Piece::rows);
        let mut broken = rows.filter(|row| row.quoting == Quoting::Broken).map(|row| row.line);
        if let Some(line) = broken.find(is_recent).filter(|_| may_wait) {
            let before = whole.text.split_inclusive('\n').take((line - first_line) as usize);
            let text = whole.text.split_off(before.map(str::len).sum());
            self.held = Some(Chunk::new(text, line));
            pieces = self.pieces(&whole, job);
        }
        self.learn_columns(&pieces, first_line, job)?;
        let start = || Events::new(&self.dialect, &self.columns, job);
        let batch =
            gather(pieces.iter().map(Ok), start, |it, piece| Ok(it.of(piece, extent, None)))?;
        let again = whole_line(Arc::clone(&self.dialect), self.columns.clone());
        Ok(Parsed::Plain(Box::new(batch), Some(again)))
    }

    fn pieces(&self, text: &Chunk, job: &Job) -> Vec<Piece> {
        let Dialect { delimiter, ref widths, first_line, .. } = *self.dialect;
        let mut framer = Framer::of_chunk(text, delimiter, widths.clone()).skipping_to(first_line);
        std::iter::from_fn(|| framer.piece(job.chunk_bytes, usize::MAX)).collect()
    }

    fn learn_columns(&mut self, pieces: &[Piece], line: u32, job: &Job) -> Result<(), Error> {
        let earlier = self.counts.clone();
        Findings::append(&mut self.counts, survey(pieces, &self.dialect, job)?);
        self.counts.resize_with(self.dialect.names.len(), CellCounts::default);
        let (columns, remarks) = decide(&self.counts, &self.dialect, job);
        self.warnings.extend(remarks);
        for (place, (&old, &new)) in self.columns.iter().zip(&columns).enumerate() {
            if !earlier[place].reads_otherwise(old, new) {
                continue;
            }
            let name = &self.dialect.names[place];
            let message = format!(
                "`{name}` now holds another kind of value than earlier rows were read as; \
                 `--text {name}` keeps all of it as text"
            );
            let is_read = job.options.projection.as_ref().is_none_or(|it| it.asks_for(name));
            self.doubts.extend(is_read.then(|| job.unknown(Code::Unreadable, line, &*message)));
            self.warnings.push(job.warning(line, message));
        }
        self.columns = columns;
        Ok(())
    }
}
