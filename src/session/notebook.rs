//! Changing the notebook: edit, delete, undo and rerun. Each says which later results changed.
//!
//! A cell keeps its number for as long as the session lasts, so `_3` never comes to mean another.

use std::sync::Arc;

use imbl::Vector;

use super::{Cell, Context, Difference, Outcome, Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Span, counted};
use crate::syntax::CellText;

impl Session {
    /// The cells in order, failed ones included.
    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &Arc<Cell>> {
        self.cells.iter()
    }

    /// The comments after the last cell.
    pub fn trailing_prose(&self) -> &str {
        &self.prose
    }

    /// The place in the notebook of the cell whose number `span` spells.
    pub(super) fn place_of(&self, span: &Span) -> Result<usize, Error> {
        let number: Option<usize> =
            span.text().trim_start_matches('_').parse().ok().filter(|&number| number > 0);
        self.cells.iter().position(|cell| Some(cell.outcome.number) == number).ok_or_else(|| {
            let message = if span.text().is_empty() {
                "expected the number of a cell".to_owned()
            } else {
                format!("there is no cell {}", span.text())
            };
            Error::new(ErrorCode::Name, message)
                .at(span)
                .with_help("`:cells` lists them".to_owned())
        })
    }

    pub(super) fn start_edit(
        &mut self,
        number: &Span,
        new_text: &str,
        context: &Context,
    ) -> Result<Reply, Error> {
        let place = self.place_of(number)?;
        if !new_text.is_empty() {
            return self.replace(
                place,
                &CellText { source: new_text.to_owned(), line: 1, ..CellText::default() },
                context,
            );
        }
        self.editing = Some(self.cells[place].outcome.number);
        Ok(Reply::Edit(self.cells[place].outcome.source.clone()))
    }

    pub(super) fn finish_edit(
        &mut self,
        number: usize,
        text: &CellText,
        context: &Context,
    ) -> Arc<Outcome> {
        let place =
            self.cells.iter().position(|cell| cell.outcome.number == number).unwrap_or_default();
        let reply = self.replace(place, text, context);
        Arc::new(Outcome {
            number,
            line: text.line,
            source: text.source.clone(),
            reply,
            warnings: Vec::new(),
            changes: Vec::new(),
        })
    }

    fn replace(
        &mut self,
        place: usize,
        text: &CellText,
        context: &Context,
    ) -> Result<Reply, Error> {
        if !super::commands::role_of(&text.source).is_kept() {
            return Err(Error::new(
                ErrorCode::Name,
                "that command cannot be a cell of the notebook, so nothing was edited",
            ));
        }
        let old = Arc::clone(&self.cells[place]);
        self.rewrite(place, place + 1, |session| {
            let context = Context { folder: old.context.folder.clone(), ..context.clone() };
            let cell = session.execute(old.outcome.number, old.prose.clone(), text, &context);
            cell.outcome.reply.as_ref().map_err(Error::clone)?;
            let outcome = Arc::clone(&cell.outcome);
            session.cells.push_back(Arc::new(cell));
            Ok((format!("replaced cell {}", old.outcome.number), Some(outcome)))
        })
    }

    pub(super) fn delete(&mut self, number: &Span) -> Result<Reply, Error> {
        let place = self.place_of(number)?;
        self.rewrite(place, place + 1, |_| Ok((format!("deleted cell {}", number.text()), None)))
    }

    pub(super) fn rerun(&mut self, number: &Span) -> Result<Reply, Error> {
        if self.cells.is_empty() {
            return Ok(Reply::Note("there is no cell to run".to_owned()));
        }
        let place = if number.text().is_empty() { 0 } else { self.place_of(number)? };
        let count = self.cells.iter().skip(place).filter(|cell| cell.is_live).count();
        self.rewrite(place, place, |_| Ok((format!("ran {} again", counted(count, "cell")), None)))
    }

    /// Goes back to before the cell at `from`, makes `change`, and runs the cells from `resume` on.
    fn rewrite(
        &mut self,
        from: usize,
        resume: usize,
        change: impl FnOnce(&mut Self) -> Result<(String, Option<Arc<Outcome>>), Error>,
    ) -> Result<Reply, Error> {
        let (cells, state) = (self.cells.clone(), self.state.clone());
        (self.cells, self.state, self.deadline) =
            (cells.take(from), cells[from].before.clone(), None);
        let done = change(self).and_then(|done| {
            for old in cells.iter().skip(resume) {
                let cell = match old.is_live {
                    true => Cell {
                        is_live: true,
                        ..self.execute(
                            old.outcome.number,
                            old.prose.clone(),
                            &old.text(),
                            &old.context,
                        )
                    },
                    false => Cell { before: self.state.clone(), ..Cell::clone(old) },
                };
                self.watch.check()?;
                self.cells.push_back(Arc::new(cell));
            }
            Ok(done)
        });
        match done {
            Ok((done, edited)) => {
                let differences = differences(&cells.skip(resume), &self.cells);
                self.history.push((cells, state));
                Ok(Reply::Rerun { done, edited, differences })
            }
            Err(error) => {
                (self.cells, self.state) = (cells, state);
                Err(error)
            }
        }
    }

    pub(super) fn undo(&mut self) -> Result<Reply, Error> {
        let (cells, state) = self
            .history
            .pop()
            .ok_or_else(|| Error::new(ErrorCode::Name, "there is nothing to undo"))?;
        let undone = std::mem::replace(&mut self.cells, cells);
        self.state = state;
        // After a `:replay`, these numbers may be higher than the latest.
        self.number = self.cells().map(|cell| cell.outcome.number).fold(self.number, usize::max);
        let was_added_to = self.cells.last().is_none_or(|last| {
            undone.get(self.cells.len() - 1).is_some_and(|same| Arc::ptr_eq(same, last))
        });
        let done = match undone.get(self.cells.len()).filter(|_| was_added_to) {
            Some(cell) if cell.outcome.number == 0 => "undid the first load".to_owned(),
            Some(cell) => format!("undid cell {}", cell.outcome.number),
            None => "undid the last change to the notebook".to_owned(),
        };
        Ok(Reply::Rerun { done, edited: None, differences: differences(&undone, &self.cells) })
    }
}

/// The cells of both notebooks whose results differ.
fn differences(old: &Vector<Arc<Cell>>, new: &Vector<Arc<Cell>>) -> Vec<Difference> {
    let by_number: foldhash::HashMap<usize, &Arc<Cell>> =
        new.iter().map(|cell| (cell.outcome.number, cell)).collect();
    let pairs = old
        .iter()
        .filter_map(|old| Some((&old.outcome, &by_number.get(&old.outcome.number)?.outcome)));
    let differing = pairs.filter(|(old, new)| {
        old.number > 0 && !Arc::ptr_eq(old, new) && old.result() != new.result()
    });
    differing
        .map(|(old, new)| Difference {
            line: old.line,
            expected: old.result(),
            outcome: Arc::clone(new),
        })
        .collect()
}
