//! Jupyter's cells, which users run again and again. One that added data must not add it twice.

use super::commands::command_in;
use super::load_options::LoadOptions;
use super::notebook::Notebook;
use super::{Cell, CellContext};
use crate::diagnostic::Source;
use crate::syntax::CellText;
use crate::universe::EVENT;

/// The number of the earlier cell whose place this one is to take.
pub(super) fn repeated_cell(
    notebook: &Notebook,
    text: &CellText,
    context: &CellContext,
) -> Option<usize> {
    let (place, loaded) = (context.block.as_ref()?, what_is_loaded(&text.source));
    let is_same_place =
        |cell: &Cell| place.id.is_some() && cell.context.block.as_ref() == Some(place);
    let starts_alike = |cell: &Cell| {
        cell.outcome.source.split_whitespace().take(2).eq(text.source.split_whitespace().take(2))
    };
    let mut event_count = notebook.state().scope.universe.table(EVENT).len();
    let live = notebook.cells().iter().rev().filter(|cell| cell.is_live && !cell.is_forgotten);
    let repeated =
        live.take_while(|cell| command_in(&cell.outcome.source) != Some("reset")).find(|cell| {
            let before = cell.before.scope.universe.table(EVENT).len();
            let has_added = std::mem::replace(&mut event_count, before) > before;
            match (&loaded, what_is_loaded(&cell.outcome.source)) {
                (Some(own), Some(earlier)) => *own == earlier || is_same_place(cell),
                _ => has_added && is_same_place(cell) && starts_alike(cell),
            }
        });
    repeated.map(|cell| cell.outcome.number)
}

/// The files of a `:load`, with the type and the bytes that it names.
fn what_is_loaded(source: &str) -> Option<Vec<String>> {
    let rest =
        source.trim_start().strip_prefix(":load").filter(|_| command_in(source) == Some("load"))?;
    let LoadOptions { files, as_type, ranges, .. } =
        LoadOptions::parse(&Source::new("", rest, 1).whole()).ok()?;
    let others = [format!("{:?}", as_type.map(|name| name.text)), format!("{ranges:?}")];
    Some(files.into_iter().map(|file| file.text).chain(others).collect())
}
