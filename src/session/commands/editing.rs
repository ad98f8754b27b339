//! Changing the notebook: edit, delete, undo and rerun. Each says which later results changed.

use std::sync::Arc;

use imbl::Vector;

use super::{role_of, split_word};
use crate::diagnostic::{Error, ErrorCode, Span, counted};
use crate::session::{Cell, CellContext, Difference, Outcome, Reply, Session};
use crate::syntax::CellText;

/// With no new text, the next cell is that.
pub(super) fn edit(
    session: &mut Session,
    rest: &Span,
    context: &CellContext,
) -> Result<Reply, Error> {
    let (number, new_text) = split_word(rest);
    let old = Arc::clone(&session.notebook.cells()[session.notebook.place_of(&number)?].outcome);
    if new_text.text().is_empty() {
        session.notebook.start_edit(old.number);
        return Ok(Reply::Edit(old.source.clone()));
    }
    let text = CellText { source: new_text.text().to_owned(), line: 1, ..CellText::default() };
    finish_edit(session, old.number, &text, context)
}

pub(in crate::session) fn finish_edit(
    session: &mut Session,
    number: usize,
    text: &CellText,
    context: &CellContext,
) -> Result<Reply, Error> {
    if !role_of(&text.source).is_kept() {
        let message = "that command cannot be a cell of the notebook, so nothing was edited";
        return Err(Error::new(ErrorCode::Name, message));
    }
    let place = session.notebook.place_of_number(number).unwrap_or_default();
    let old = Arc::clone(&session.notebook.cells()[place]);
    rewrite(session, place, place + 1, format!("replaced cell {number}"), |session| {
        let context = CellContext { folder: old.context.folder.clone(), ..context.clone() };
        let (cell, state) = session.execute(number, old.prose.clone(), text, &context);
        cell.outcome.reply.as_ref().map_err(Error::clone)?;
        Ok(Some(session.notebook.push(cell, state)))
    })
}

pub(super) fn delete(
    session: &mut Session,
    number: &Span,
    _: &CellContext,
) -> Result<Reply, Error> {
    let place = session.notebook.place_of(number)?;
    rewrite(session, place, place + 1, format!("deleted cell {}", number.text()), |_| Ok(None))
}

pub(super) fn rerun(session: &mut Session, number: &Span, _: &CellContext) -> Result<Reply, Error> {
    let cells = session.notebook.cells();
    if cells.is_empty() {
        return Ok(Reply::Note("there is no cell to run".to_owned()));
    }
    let place = if number.text().is_empty() { 0 } else { session.notebook.place_of(number)? };
    let count = cells.iter().skip(place).filter(|cell| cell.is_live).count();
    rewrite(session, place, place, format!("ran {} again", counted(count, "cell")), |_| Ok(None))
}

/// Goes back to before the cell at `from`, lets `change` add a cell, and runs those from `resume` on.
fn rewrite(
    session: &mut Session,
    from: usize,
    resume: usize,
    done: String,
    change: impl FnOnce(&mut Session) -> Result<Option<Arc<Outcome>>, Error>,
) -> Result<Reply, Error> {
    if from > 0 {
        session.notebook.cells()[from].check_remembered()?;
    }
    let later = session.notebook.cells().skip(resume);
    session.notebook.rewind(from);
    let edited = change(session).and_then(|edited| {
        later.iter().try_for_each(|old| run_again(session, old))?;
        Ok(edited)
    });
    let edited = edited.inspect_err(|_| _ = session.notebook.undo())?;
    Ok(Reply::Rerun { done, edited, differences: differences(&later, session.notebook.cells()) })
}

fn run_again(session: &mut Session, old: &Cell) -> Result<(), Error> {
    let before = session.notebook.state().clone();
    let (cell, state) = match old.is_live {
        true => session.execute(old.outcome.number, old.prose.clone(), &old.text(), &old.context),
        false => (Cell { before: before.clone(), is_forgotten: false, ..old.clone() }, before),
    };
    session.watch.check()?;
    session.notebook.push(Cell { is_live: old.is_live, ..cell }, state);
    Ok(())
}

pub(super) fn undo(session: &mut Session, _: &Span, _: &CellContext) -> Result<Reply, Error> {
    let undone = session
        .notebook
        .undo()
        .ok_or_else(|| Error::new(ErrorCode::Name, "there is nothing to undo"))?
        .cells;
    let cells = session.notebook.cells();
    let was_added_to = cells
        .last()
        .is_none_or(|last| undone.get(cells.len() - 1).is_some_and(|same| Arc::ptr_eq(same, last)));
    let done = match undone.get(cells.len()).filter(|_| was_added_to) {
        Some(cell) if cell.outcome.number == 0 => "undid the first load".to_owned(),
        Some(cell) => format!("undid cell {}", cell.outcome.number),
        None => "undid the last change to the notebook".to_owned(),
    };
    Ok(Reply::Rerun { done, edited: None, differences: differences(&undone, cells) })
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
