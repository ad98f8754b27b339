//! `replay` and `export`.

use std::path::{Path, PathBuf};

use super::supervisor::supervised;
use super::{Exit, Screen};
use crate::diagnostic::{Error, ErrorCode, counted};
use crate::render::{self, Document, Line, Page, Style};
use crate::session::{
    self, Difference, Options, Replay, Rows, Session, cells_for, command_in, portable_sources,
    resolved, write_atomically,
};
use crate::value::Value;

fn replayed(path: &Path, options: Options) -> Result<(Session, Replay), Error> {
    let mut session = Session::new(options);
    let replay = supervised(&mut session, |session| {
        session::replay(session, path, &path.to_string_lossy())
    })?;
    Ok((session, replay))
}

pub fn replay(
    paths: &[PathBuf],
    updates: bool,
    is_quiet: bool,
    options: &Options,
    screen: &mut Screen,
) -> Exit {
    let each = |path: &PathBuf| {
        let exit = replayed(path, options.clone()).and_then(|(_, replay)| {
            report(path, &replay, updates, is_quiet && !options.explains, screen)
        });
        exit.inspect_err(|error| screen.error(error)).unwrap_or(Exit::Error)
    };
    paths.iter().map(each).max().unwrap_or(Exit::Success)
}

fn report(
    path: &Path,
    replay: &Replay,
    updates: bool,
    is_quiet: bool,
    screen: &mut Screen,
) -> Result<Exit, Error> {
    screen.warn(&replay.warnings);
    for (text, outcome) in &replay.cells {
        if screen.is_json {
            screen.json(outcome, &[]);
        } else if !is_quiet {
            screen.page(&render::transcript(&text.prose, outcome, screen.layout()));
        }
    }
    let mut page = Page(Vec::from_iter((!is_quiet).then(Line::default)));
    page.append(render::replay(replay, screen.layout()));
    // What a cell gives without its data is no result to compare, or to record.
    let lacks_file = replay.differences.iter().any(has_lost_its_file);
    if updates && !lacks_file {
        let done = format!("{}: updated {}", replay.name, counted(replay.update(path)?, "result"));
        page.0.pop();
        page.push(Line::new(Style::Plain, done));
    }
    if screen.is_json {
        screen.aside(&page)
    } else {
        screen.page(&page)
    }
    Ok(match updates || replay.differences.is_empty() {
        _ if lacks_file => Exit::Error,
        true => Exit::Success,
        false => Exit::Failure,
    })
}

fn has_lost_its_file(Difference { expected, outcome, .. }: &Difference) -> bool {
    expected.is_some()
        && command_in(&outcome.source) == Some("load")
        && outcome.reply.as_ref().is_err_and(|error| error.code() == ErrorCode::Io)
}

pub fn export_session(path: &Path, output: &Path, options: Options, screen: &mut Screen) -> Exit {
    let exported = replayed(path, options).and_then(|(session, replay)| {
        if !replay.differences.is_empty() {
            screen.aside(&render::replay(&replay, screen.layout()));
        }
        export(&session, output)
    });
    exported.inspect_err(|error| screen.error(error)).map_or(Exit::Error, |_| Exit::Success)
}

/// Gives what was written, if that is not the notebook.
pub fn export(session: &Session, path: &Path) -> Result<Option<String>, Error> {
    let notebook = |write: &dyn Fn(&Document) -> String| {
        let notebook =
            Document::of(session, &path.file_stem().unwrap_or_default().to_string_lossy())?;
        write_atomically(path, write(&notebook).as_bytes()).map(|()| None)
    };
    let rows = |write: fn(&[Value]) -> Result<Vec<u8>, Error>| {
        let Rows { values, summary } = Rows::of_last(session)?;
        write_atomically(path, &write(&values)?).map(|()| Some(summary))
    };
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("md" | "markdown") => notebook(&render::markdown),
        Some("html" | "htm") => notebook(&render::html),
        Some("ipynb") => {
            let (preamble, folder) =
                (cells_for(&session.options.settings), resolved(path).with_file_name(""));
            let sources = portable_sources(session, &folder, preamble.len(), Document::keeps);
            notebook(&|document| render::jupyter(document, &preamble, &sources))
        }
        Some("csv") => rows(render::csv),
        Some("jsonl" | "ndjson") => rows(render::json_lines),
        _ => {
            let message = format!("cannot tell which format `{}` is to have", path.display());
            let help = "end its name with `.md`, `.html` or `.ipynb` for the notebook, or `.csv` or `.jsonl` for the last value";
            Err(Error::new(ErrorCode::Format, message).with_help(help.to_owned()))
        }
    }
}
