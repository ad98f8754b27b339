//! The journal, from which an interactive session is brought back after a crash.
//!
//! Each shell appends to a file of its own, one JSON line for each change, and holds a lock on it.
//! A line that was cut off does not parse, so a journal always reads up to its last whole cell.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use serde::{Deserialize, Serialize};

use super::save::{cells_for, portable_source};
use crate::diagnostic::{Error, ErrorCode};
use crate::session::{Cell, CellContext, Replay, Session};
use crate::syntax::CellText;

const VERSION: u32 = 1;
const EXTENSION: &str = "journal";
/// Older journals than this many are removed.
const KEPT: usize = 20;
/// The digest of a larger value would hold up the prompt.
const HEAVIEST_RECORDED: usize = 10_000;

/// One line of a journal.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Line {
    TertiumJournal(u32),
    Cell {
        number: usize,
        prose: String,
        source: String,
        result: Option<String>,
    },
    /// The notebook was changed: only this many of the cells above still stand.
    Keep(usize),
    /// The comments after the last cell.
    Prose(String),
}

/// One shell's journal, and what has been written to it.
pub struct Journal {
    folder: PathBuf,
    file: Option<File>,
    /// Weak, so that `:reset --forget` can free what they saw.
    written: Vec<Weak<Cell>>,
    prose: String,
    /// The journal that this session was resumed from, to be removed once this one has it all.
    superseded: Option<(PathBuf, File)>,
}

impl Journal {
    /// Nothing is written until there is a cell.
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, written: Vec::new(), prose: String::new(), superseded: None }
    }

    pub fn record(&mut self, session: &Session) -> io::Result<()> {
        let cells: Vec<_> =
            session.notebook.cells().iter().filter(|cell| cell.is_live).cloned().collect();
        let written: Vec<_> = cells.iter().map(Arc::downgrade).collect();
        let kept =
            self.written.iter().zip(&written).take_while(|(old, new)| old.ptr_eq(new)).count();
        let preamble = cells_for(&session.options.settings);
        let mut lines = Vec::from_iter(
            (kept < self.written.len()).then_some(Line::Keep(preamble.len() + kept)),
        );
        lines.extend(cells[kept..].iter().map(|cell| {
            Line::Cell {
                number: cell.outcome.number,
                prose: cell.prose.clone(),
                source: portable_source(cell, None, None),
                result: cell
                    .outcome
                    .answer()
                    .is_none_or(|answer| answer.value.weight() <= HEAVIEST_RECORDED)
                    .then(|| cell.outcome.result())
                    .flatten(),
            }
        }));
        lines.extend(
            (self.prose != session.notebook.trailing_prose())
                .then(|| Line::Prose(session.notebook.trailing_prose().to_owned())),
        );
        if lines.is_empty() {
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            None => {
                let settings = preamble.into_iter().map(|source| Line::Cell {
                    number: 0,
                    prose: String::new(),
                    source,
                    result: None,
                });
                lines.splice(0..0, std::iter::once(Line::TertiumJournal(VERSION)).chain(settings));
                self.file.insert(create(&self.folder)?)
            }
        };
        let text = lines
            .iter()
            .map(|line| serde_json::to_string(line).map(|line| line + "\n"))
            .collect::<Result<String, _>>()?;
        file.write_all(text.as_bytes())?;
        (self.written, self.prose) = (written, session.notebook.trailing_prose().to_owned());
        self.superseded.take().map_or(Ok(()), |(path, _lock)| fs::remove_file(path))
    }

    /// Runs the cells of the latest journal that no running shell holds.
    pub fn resume(&mut self, session: &mut Session) -> Result<Replay, Error> {
        let found = idle_journals(&self.folder).find_map(|(path, mut file)| {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes).ok()?;
            let lines = bytes.split(|&byte| byte == b'\n');
            let lines: Vec<Line> =
                lines.map_while(|line| serde_json::from_slice(line).ok()).collect();
            let is_newer =
                matches!(lines[..], [Line::TertiumJournal(version)] if version > VERSION);
            (lines.len() > 1 || is_newer).then_some((path, file, lines))
        });
        let (path, file, lines) = found
            .ok_or_else(|| Error::new(ErrorCode::Io, "there is no earlier session to resume"))?;
        let replay = run_lines(session, lines)?;
        // If a cell failed, as for a file that has moved, the old journal is all that still has it.
        self.superseded =
            replay.cells.iter().all(|(_, outcome)| outcome.reply.is_ok()).then_some((path, file));
        Ok(replay)
    }
}

fn run_lines(session: &mut Session, lines: Vec<Line>) -> Result<Replay, Error> {
    let (mut cells, mut trailing) = (Vec::new(), String::new());
    for line in lines {
        match line {
            Line::TertiumJournal(version) if version > VERSION => {
                return Err(Error::new(
                    ErrorCode::Format,
                    format!(
                        "the journal has format {version}, and this program reads up to format {VERSION}"
                    ),
                ));
            }
            Line::TertiumJournal(_) => {}
            Line::Cell { number, prose, source, result } => cells.push((
                number,
                CellText { prose, source, line: 1, recorded: result.map(|result| (1, result)) },
            )),
            Line::Keep(count) => cells.truncate(count),
            Line::Prose(prose) => trailing = prose,
        }
    }
    let mut replay = Replay::new("the last session", Vec::new());
    let context = CellContext { is_read_only: true, ..CellContext::default() };
    for (number, text) in cells {
        let (cell, state) = session.execute(number, text.prose.clone(), &text, &context);
        session.watch.check()?;
        session.notebook.checkpoint();
        replay.add(text, session.notebook.push(Cell { is_live: true, ..cell }, state), 0);
    }
    session.notebook.add_prose(&trailing);
    Ok(replay)
}

/// A new journal that only its owner can read, locked for as long as it is open.
fn create(folder: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    // What cannot be removed now will be tried again next time.
    idle_journals(folder).skip(KEPT).for_each(|(path, _lock)| _ = fs::remove_file(path));
    let (file, _) = tempfile::Builder::new()
        .prefix("session-")
        .suffix(&format!(".{EXTENSION}"))
        .tempfile_in(folder)?
        .keep()?;
    file.lock()?;
    Ok(file)
}

/// The journals that no running shell holds, the latest first, each with its lock taken.
fn idle_journals(folder: &Path) -> impl Iterator<Item = (PathBuf, File)> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
        .collect();
    paths.sort_by_cached_key(|path| {
        std::cmp::Reverse(path.metadata().and_then(|metadata| metadata.modified()).ok())
    });
    paths.into_iter().filter_map(|path| {
        File::open(&path).ok().filter(|file| file.try_lock().is_ok()).map(|file| (path, file))
    })
}
