//! Commands that write the notebook to a file, or take it from one.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Error, Span, counted};
use crate::session::file::{self, resolved, session_text, write_atomically};
use crate::session::words::{Word, one_path};
use crate::session::{CellContext, Reply, Session};

pub(super) fn save(
    session: &mut Session,
    rest: &Span,
    context: &CellContext,
) -> Result<Reply, Error> {
    let (word, path) = writable(session, rest, context)?;
    let text = session_text(session, path.parent().unwrap_or(Path::new("/")))?;
    write_atomically(&path, text.as_bytes()).map_err(|error| error.at(rest))?;
    session.own_files.claim(&path);

    let cells = session.notebook.cells();
    let saved = cells.iter().filter(|cell| cell.outcome.reply.is_ok()).count();
    let failed = match cells.len() - saved {
        0 => String::new(),
        failed => format!(", leaving out {} that failed", counted(failed, "cell")),
    };
    let has_rows = cells.iter().any(|cell| cell.context.rows.is_some());
    let failed = failed
        + if has_rows { "; it will not replay, since it loads rows from memory" } else { "" };
    Ok(Reply::Note(format!("saved {} to {}{failed}", counted(saved, "cell"), word.text)))
}

/// Only the program can render a notebook, so this leaves the writing to it.
pub(super) fn export(
    session: &mut Session,
    rest: &Span,
    context: &CellContext,
) -> Result<Reply, Error> {
    Ok(Reply::Export(writable(session, rest, context)?.1))
}

/// The file's session takes this one's place, until an `:undo`.
pub(super) fn replay(
    session: &mut Session,
    rest: &Span,
    context: &CellContext,
) -> Result<Reply, Error> {
    let (word, _) = one_path(rest)?;
    let mut replayed =
        Session { watch: session.watch.clone(), ..Session::new(session.options.clone()) };
    let replay = file::replay(&mut replayed, &context.resolve(&word.text), &word.text)
        .map_err(|error| error.at(&word.span))?;
    session.notebook.switch_to(replayed.notebook);
    session.own_files.append(replayed.own_files);
    Ok(Reply::Replayed(replay))
}

/// The file that `rest` names, with its full path, if it is new, this session's own, or forced.
fn writable(
    session: &Session,
    rest: &Span,
    context: &CellContext,
) -> Result<(Word, PathBuf), Error> {
    let (word, is_forced) = one_path(rest)?;
    let path = resolved(&context.resolve(&word.text));
    if !is_forced {
        session
            .own_files
            .require_replaceable(&path, &word.text)
            .map_err(|error| error.at(&word.span))?;
    }
    Ok((word, path))
}
