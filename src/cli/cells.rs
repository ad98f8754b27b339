//! Running cells, as both the prompt and the batch commands do.

use std::path::PathBuf;
use std::sync::Arc;

use etcetera::BaseStrategy;

use super::files::export;
use super::memory;
use super::screen::Screen;
use super::supervisor::supervised;
use crate::diagnostic::{Error, ErrorCode};
use crate::render;
use crate::session::{CellContext, Journal, Outcome, Reply, Session, command_in};
use crate::syntax::CellText;

/// Runs a cell, and does what it leaves to the program.
pub fn run_cell(
    session: &mut Session,
    text: &CellText,
    context: &CellContext,
) -> Option<Arc<Outcome>> {
    supervised(session, |session| {
        let outcome = session.run(text, context)?;
        if command_in(&text.source) == Some("reset") {
            memory::give_back();
        }
        let Ok(Reply::Export(path)) = &outcome.reply else { return Some(outcome) };
        let reply = export(session, path).map(|summary| {
            let summary = summary.map(|summary| format!(": {summary}")).unwrap_or_default();
            Reply::Note(format!("exported to {}{summary}", path.display()))
        });
        session.own_files.claim(path);
        Some(outcome.with_reply(reply))
    })
}

pub fn run_flag_cell(session: &mut Session, cell: &str, context: &CellContext) -> Arc<Outcome> {
    supervised(session, |session| session.run_unnumbered(cell.to_owned(), context))
}

/// Where the journals and the history are kept.
pub fn state_folder() -> Option<PathBuf> {
    let folders = etcetera::choose_base_strategy().ok()?;
    Some(folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("tertium"))
}

pub fn journal() -> Option<Journal> {
    state_folder().map(Journal::new)
}

/// Says whether there was a session to bring back.
pub fn resume(session: &mut Session, journal: &mut Option<Journal>, screen: &mut Screen) -> bool {
    let journal = journal
        .as_mut()
        .ok_or_else(|| Error::new(ErrorCode::Io, "there is no home folder, and so no journal"));
    let replay = journal.and_then(|journal| supervised(session, |session| journal.resume(session)));
    let Ok(replay) = replay.inspect_err(|error| screen.error(error)) else { return false };
    let page = render::replay(&replay, screen.layout());
    if screen.is_json {
        screen.aside(&page)
    } else {
        screen.page(&page)
    }
    true
}
