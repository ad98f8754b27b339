//! The cells of a session, and its earlier versions.
//!
//! A cell keeps its number for as long as the session lasts, so `_3` never comes to mean another.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use imbl::Vector;

use super::cell::Cell;
use super::outcome::{Outcome, Reply};
use super::state::State;
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::eval::Settings;
use crate::syntax::CellText;

/// It only keeps cells. Running them is the session's job.
#[derive(Clone, Default)]
pub struct Notebook {
    now: Version,
    /// The version before each change, for `:undo`.
    history: Vec<Version>,
    /// The number of the latest cell.
    number: usize,
    /// The comments that wait for the next cell.
    prose: String,
    /// The cell that the next one replaces.
    editing: Option<usize>,
}

/// Some cells, and the state after them.
#[derive(Clone, Default)]
pub(super) struct Version {
    pub cells: Vector<Arc<Cell>>,
    state: State,
}

impl Notebook {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            now: Version { cells: Vector::new(), state: State::new(settings) },
            ..Self::default()
        }
    }

    /// In order, failed ones included.
    pub fn cells(&self) -> &Vector<Arc<Cell>> {
        &self.now.cells
    }

    pub(super) fn state(&self) -> &State {
        &self.now.state
    }

    /// The place of the cell whose number `span` spells.
    pub(super) fn place_of(&self, span: &Span) -> Result<usize, Error> {
        let number = span.text().trim_start_matches('_').parse().ok().filter(|&number| number > 0);
        number.and_then(|number| self.place_of_number(number)).ok_or_else(|| {
            let message = match span.text() {
                "" => "expected the number of a cell".to_owned(),
                written => format!("there is no cell {written}"),
            };
            Error::new(ErrorCode::Name, message)
                .at(span)
                .with_help("`:cells` lists them".to_owned())
        })
    }

    pub(super) fn place_of_number(&self, number: usize) -> Option<usize> {
        self.cells().iter().position(|cell| cell.outcome.number == number)
    }

    /// The number that the next input gets.
    pub fn next_number(&self) -> usize {
        self.editing.unwrap_or(self.number + 1)
    }

    pub(super) fn take_number(&mut self) -> usize {
        self.number += 1;
        self.number
    }

    /// The comments after the last cell.
    pub fn trailing_prose(&self) -> &str {
        &self.prose
    }

    pub(super) fn add_prose(&mut self, prose: &str) {
        self.prose += prose;
    }

    pub(super) fn take_prose(&mut self) -> String {
        std::mem::take(&mut self.prose)
    }

    pub fn is_editing(&self) -> bool {
        self.editing.is_some()
    }

    pub(super) fn start_edit(&mut self, number: usize) {
        self.editing = Some(number);
    }

    /// Gives the number of the cell that was being edited.
    pub fn end_edit(&mut self) -> Option<usize> {
        self.editing.take()
    }

    /// Adds a cell, after which things stand as in `state`.
    pub(super) fn push(&mut self, cell: Cell, state: State) -> Arc<Outcome> {
        let outcome = Arc::clone(&cell.outcome);
        self.number = self.number.max(outcome.number);
        self.now.cells.push_back(Arc::new(cell));
        self.now.state = state;
        outcome
    }

    /// Gives the `:load` at `place` another text, which must do what the old one did.
    pub(super) fn reword(
        &mut self,
        place: usize,
        source: String,
        paths: Vec<(Range<usize>, PathBuf)>,
    ) {
        let old = Cell::clone(&self.cells()[place]);
        let Ok(Reply::Loaded(report)) = &old.outcome.reply else { return };
        let text = CellText { source, ..old.text() };
        let outcome = Outcome::plain(old.outcome.number, &text, Ok(Reply::Loaded(report.clone())));
        let outcome = Arc::new(Outcome { warnings: old.outcome.warnings.clone(), ..outcome });
        self.now.cells.set(place, Arc::new(Cell { outcome, paths, ..old }));
    }

    /// Lets `:undo` come back to how things stand now.
    pub(super) fn checkpoint(&mut self) {
        self.history.push(self.now.clone());
    }

    /// Lets go of every state but the first and the present one. The cells' texts and recorded results stay.
    pub(super) fn forget_states(&mut self) {
        self.history.clear();
        let Some(first) = self.cells().front().map(|cell| cell.before.clone()) else { return };
        for cell in self.now.cells.iter_mut() {
            let (before, questions, outcome) = (first.clone(), Vec::new(), cell.outcome.freed());
            *cell = Arc::new(Cell {
                outcome,
                before,
                questions,
                is_forgotten: true,
                ..Cell::clone(cell)
            });
        }
    }

    /// Goes back to before the cell at `place`. That can be undone.
    pub(super) fn rewind(&mut self, place: usize) {
        self.checkpoint();
        self.now =
            Version { state: self.cells()[place].before.clone(), cells: self.cells().take(place) };
    }

    /// Takes the cells of `other` in place of its own. That can be undone.
    pub(super) fn switch_to(&mut self, other: Self) {
        self.checkpoint();
        (self.now, self.number, self.prose) = (other.now, other.number, other.prose);
    }

    /// Goes back to the last checkpoint, and gives the version that it left.
    pub(super) fn undo(&mut self) -> Option<Version> {
        let undone = std::mem::replace(&mut self.now, self.history.pop()?);
        // After a `:replay`, these numbers may be higher than the latest.
        self.number =
            self.cells().iter().map(|cell| cell.outcome.number).fold(self.number, usize::max);
        Some(undone)
    }
}
