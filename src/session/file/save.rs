//! A notebook as the text of a session file.

use std::ops::Range;
use std::path::Path;

use foldhash::HashMap;

use super::own::resolved;
use super::{HEADER, VERSION};
use crate::diagnostic::Error;
use crate::eval::Settings;
use crate::session::{Cell, Session, quote};
use crate::syntax::{RESULT_MARK, TokenKind, tokenize};

/// For a file in `folder`. It leaves out the cells that failed.
pub fn session_text(session: &Session, folder: &Path) -> Result<String, Error> {
    let (preamble, cells) = (cells_for(&session.options.settings), session.notebook.cells());
    let saved = cells.iter().filter(|cell| cell.outcome.reply.is_ok());
    let numbers: HashMap<usize, usize> =
        saved.map(|cell| cell.outcome.number).zip(preamble.len() + 1..).collect();
    let mut text = format!("{HEADER}{VERSION}\n");
    text.extend(preamble.iter().flat_map(|cell| [cell, "\n"]));
    for cell in cells {
        session.watch.check()?;
        text += &cell.prose;
        if cell.outcome.reply.is_ok() {
            text.extend([portable_source(cell, Some(folder), Some(&numbers)).trim(), "\n"]);
            text.extend(cell.outcome.result().map(|result| format!("{RESULT_MARK} {result}\n")));
        }
    }
    Ok(text + session.notebook.trailing_prose())
}

/// The text of each cell that `is_kept`, for a file in `folder` that has `earlier` cells before them.
pub fn portable_sources(
    session: &Session,
    folder: &Path,
    earlier: usize,
    is_kept: impl Fn(&Cell) -> bool,
) -> Vec<String> {
    let kept = || session.notebook.cells().iter().filter(|cell| is_kept(cell));
    let numbers = kept().map(|cell| cell.outcome.number).zip(earlier + 1..).collect();
    kept().map(|cell| portable_source(cell, Some(folder), Some(&numbers))).collect()
}

/// The cells that would make these settings in a new session.
pub fn cells_for(settings: &Settings) -> Vec<String> {
    let logic =
        (settings.logic != Settings::default().logic).then(|| format!(":logic {}", settings.logic));
    let others = [(settings.is_strict, ":strict on"), (settings.is_open_world, ":world open")];
    logic
        .into_iter()
        .chain(others.into_iter().filter(|(is_set, _)| *is_set).map(|(_, cell)| cell.to_owned()))
        .collect()
}

/// A cell's text with its paths relative to `folder`, or in full, and with the cells that it names
/// renumbered, since a replay counts only the cells that were saved.
pub(super) fn portable_source(
    cell: &Cell,
    folder: Option<&Path>,
    numbers: Option<&HashMap<usize, usize>>,
) -> String {
    let mut source = cell.outcome.source.clone();
    let path_text = |path: &Path| {
        let path = folder
            .and_then(|folder| pathdiff::diff_paths(resolved(path), folder))
            .unwrap_or_else(|| path.to_owned());
        let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        quote(&if text.starts_with(['~', '-']) { format!("./{text}") } else { text })
    };
    let mut edits: Vec<(Range<usize>, String)> =
        cell.paths.iter().map(|(bytes, path)| (bytes.clone(), path_text(path))).collect();
    if let Some(numbers) = numbers.filter(|_| edits.is_empty()) {
        edits = references(&source)
            .into_iter()
            .map(|(bytes, old)| {
                (bytes, numbers.get(&old).filter(|_| old > 0).unwrap_or(&0).to_string())
            })
            .collect();
    }
    edits.into_iter().rev().for_each(|(bytes, text)| source.replace_range(bytes, &text));
    source
}

/// Where the text has the number of a cell: in `_3`, or as all that a command like `:explain` is
/// given.
fn references(source: &str) -> Vec<(Range<usize>, usize)> {
    let tokens: Vec<_> =
        tokenize(source).filter(|token| token.kind != TokenKind::Comment).collect();
    let is_flag = |text| matches!(text, "-" | "full" | "all");
    let operands: Vec<_> = tokens.iter().skip(2).filter(|token| !is_flag(token.text)).collect();
    if let ([colon, command, ..], [only]) = (tokens.as_slice(), operands.as_slice())
        && colon.text == ":"
        && matches!(command.text, "explain" | "witnesses" | "show")
        && let Ok(number) = only.text.parse()
    {
        return vec![(only.bytes(), number)];
    }
    let is_key = |place: usize| {
        place > 0 && tokens[place - 1].text == "."
            || tokens.get(place + 1).is_some_and(|next| next.text == ":")
    };
    let names = tokens
        .iter()
        .enumerate()
        .filter(|(place, token)| token.kind == TokenKind::Word && !is_key(*place));
    names
        .filter_map(|(_, token)| {
            Some((token.start + 1..token.bytes().end, token.text.strip_prefix('_')?.parse().ok()?))
        })
        .collect()
}
