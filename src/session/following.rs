//! `:follow`: loads what the loaded files gain, until it is told to stop.
//!
//! Meanwhile the events go into a state of their own. At the end they become ordinary `:load` cells
//! that name the bytes which were read, so a saved session replays however the files have grown.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::commands::finish_edit;
use super::interpreter::Interpreter;
use super::load::take_in_more;
use super::outcome::{LoadReport, LoadedFile, Outcome, Reply};
use super::state::{Loading, State};
use super::{Cell, CellContext, Session, quote};
use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::syntax::CellText;
use crate::trace::{Follower, Input, Start, Waker};

const LONGEST_SPLIT_LINE: u64 = 16 << 20;

/// Files, each with the byte at which its reading stopped.
type Places = Vec<(Input, u64)>;

/// A `:follow` that has begun.
pub struct Following {
    /// The number of its cell.
    number: usize,
    /// Each load whose files are followed, with those files and where it had stopped in them.
    loads: Vec<(Arc<Loading>, Places)>,
    /// One for each of the loads.
    pub followers: Vec<Follower>,
    /// With the events so far.
    state: State,
    pub event_count: usize,
}

impl Following {
    pub fn begin(session: &Session, number: usize, wake: &Waker) -> Result<Self, Error> {
        let state = session.notebook.state().clone();
        let (mut loads, mut followers, mut seen) =
            (Vec::new(), Vec::new(), foldhash::HashSet::default());
        // Of several loads of one file, the last says how far it was read.
        for loading in state.loadings.iter().rev() {
            let is_new = |(file, _): &&(Input, u64)| {
                seen.insert(file.path().and_then(|it| it.canonicalize().ok()))
            };
            let files = loading.files.iter().filter(is_new).cloned().collect_vec();
            if !files.is_empty() {
                let inputs = files.iter().map(|(file, _)| file.clone()).collect();
                let start = Start::At(
                    files.iter().map(|(file, size)| (file.name().to_owned(), *size)).collect(),
                );
                let options = loading.options.for_following();
                followers.insert(
                    0,
                    Follower::new(
                        inputs,
                        start,
                        &[],
                        options,
                        &session.watch.unheeding(),
                        Arc::clone(wake),
                    )?,
                );
                loads.insert(0, (Arc::clone(loading), files));
            }
        }
        if loads.is_empty() {
            let error = Error::new(ErrorCode::Name, "there is no file to follow");
            return Err(error.with_help("`:load` a log first".to_owned()));
        }
        Ok(Self { number, loads, followers, state, event_count: 0 })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.loads.iter().flat_map(|(_, files)| files).map(|(file, _)| file.name())
    }

    /// Takes in the next of what there is. Gives its warnings and the invariants that it changed.
    pub fn step(&mut self, session: &Session) -> Result<Option<Outcome>, Error> {
        for (follower, (loading, _)) in self.followers.iter_mut().zip(&self.loads) {
            let Some(arrivals) = follower.poll()? else { continue };
            let context = CellContext::default();
            let mut interpreter = Interpreter::new(
                &session.options,
                &session.watch,
                &session.notebook,
                self.number,
                &context,
            );
            (interpreter.state, self.event_count) =
                (self.state.clone(), self.event_count + arrivals.stream.events.len());
            take_in_more(&mut interpreter, arrivals.stream, &loading.options, &loading.span)?;
            let changes = interpreter.recheck_invariants(&self.state)?;
            self.state = interpreter.state;
            let outcome = Outcome::plain(self.number, &CellText::default(), Ok(Reply::Nothing));
            return Ok(Some(Outcome { warnings: arrivals.warnings, changes, ..outcome }));
        }
        Ok(None)
    }

    /// Adds the cells that load what was gained, and gives their outcomes.
    pub fn end(self, session: &mut Session) -> Vec<Arc<Outcome>> {
        let mut gains = Vec::new();
        for (follower, (loading, files)) in self.followers.iter().zip(&self.loads) {
            let mut gained = Vec::new();
            for (file, start) in files {
                let Some(end) = follower.place_in_first_file(file.name()) else {
                    return vec![self.keep_unsaved(session, file.name(), loading)];
                };
                let is_cut = end > *start && !loading.options.has_ranges();
                let whole = is_cut.then(|| start_of_split_line(file, *start)).flatten();
                gained.extend((end > *start).then(|| (file.clone(), whole.unwrap_or(*start)..end)));
            }
            gains.extend((!gained.is_empty()).then_some((loading, gained)));
        }
        let (mut outcomes, mut number) = (Vec::new(), Some(self.number));
        drop(self.state);
        for (loading, gained) in gains {
            pin(session, loading, &gained);
            let text =
                CellText { source: load_cell(&gained, loading).0, line: 1, ..CellText::default() };
            let number = number.take().unwrap_or_else(|| session.notebook.take_number());
            let context = CellContext { folder: loading.folder.clone(), ..CellContext::default() };
            let (cell, state) = session.execute(number, String::new(), &text, &context);
            session.notebook.checkpoint();
            outcomes.push(session.notebook.push(cell, state));
        }
        outcomes
    }

    /// For events that no `:load` could give again, since the file of this name was rotated.
    fn keep_unsaved(&self, session: &mut Session, name: &str, loading: &Loading) -> Arc<Outcome> {
        let message = format!(
            "`{name}` was rotated, so a saved session will not replay; `:export` keeps the results"
        );
        let source = format!(":load {}{}", quote(name), loading.options.flags);
        let (text, count) = (CellText { source, line: 1, ..CellText::default() }, self.event_count);
        let format = "followed".to_owned();
        let files = vec![LoadedFile { name: name.to_owned(), format, time: None, count }];
        let report = LoadReport { files, noun: Some("event"), count, ..LoadReport::default() };
        let outcome = Outcome::plain(self.number, &text, Ok(Reply::Loaded(report)));
        let outcome = Arc::new(Outcome { warnings: vec![Warning::new(message)], ..outcome });
        let cell = Cell::of(outcome, session.notebook.state().clone());
        let state = State { loadings: Default::default(), ..self.state.clone() };
        session.notebook.checkpoint();
        session.notebook.push(cell, state)
    }
}

/// Makes the cell of a load name the bytes that it read, so that it reads no more when it is run again.
/// Half a line at their end is left to the load of what was `gained`.
fn pin(session: &mut Session, loading: &Loading, gained: &[(Input, Range<u64>)]) {
    let Some(place) =
        session.notebook.place_of_number(loading.cell).filter(|_| !loading.options.has_ranges())
    else {
        return;
    };
    let own_bytes = |(file, size): &(Input, u64)| {
        let later = gained.iter().find(|(other, _)| other.name() == file.name());
        (file.clone(), 0..later.map_or(*size, |(_, bytes)| bytes.start))
    };
    let files = loading.files.iter().map(own_bytes).collect_vec();
    let (source, paths) = load_cell(&files, loading);
    let is_shorter = files.iter().zip(&loading.files).any(|((_, own), (_, size))| own.end < *size);
    let text = CellText { source: source.clone(), line: 1, ..CellText::default() };
    if !is_shorter || finish_edit(session, loading.cell, &text, &CellContext::default()).is_err() {
        session.notebook.reword(place, source, paths);
    }
}

/// Where the line starts that has text on both sides of the byte at `place`, if one does.
fn start_of_split_line(file: &Input, place: u64) -> Option<u64> {
    let (mut file, mut bytes) = (File::open(file.path()?).ok()?, Vec::new());
    let from = place.saturating_sub(LONGEST_SPLIT_LINE);
    file.seek(SeekFrom::Start(from)).ok()?;
    file.take(place - from + 1).read_to_end(&mut bytes).ok()?;
    let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    // In UTF-16 a zero stands beside each line end.
    let is_split = !bytes.iter().rev().take(2).any(is_line_end) && !bytes.contains(&0);
    let start = bytes.iter().rposition(is_line_end).map(|end| from + end as u64 + 1);
    start.or((from == 0).then_some(0)).filter(|_| is_split)
}

/// The text of a cell that loads these bytes as `loading` did its own, and where it names the files.
fn load_cell(
    files: &[(Input, Range<u64>)],
    loading: &Loading,
) -> (String, Vec<(Range<usize>, std::path::PathBuf)>) {
    let (mut source, mut paths) = (":load".to_owned(), Vec::new());
    for (file, _) in files {
        let start = source.len() + 1;
        source += &format!(" {}", quote(file.name()));
        paths.extend(
            file.path()
                .and_then(|it| std::path::absolute(it).ok())
                .map(|it| (start..source.len(), it)),
        );
    }
    let ranges = files.iter().map(|(_, Range { start, end })| format!("{start}..{end}")).join(",");
    (format!("{source}{} --bytes {ranges}", loading.options.flags), paths)
}
