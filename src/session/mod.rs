//! A notebook of cells, and the state that they build.
//!
//! A cell is all or nothing: it works on the state, and a clone from before it is put back if it
//! fails. Commands return data, and showing that is someone else's job.

mod cell;
mod check;
mod commands;
mod contracts;
mod file;
mod invariants;
mod load;
mod notebook;
mod outcome;
mod statements;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use imbl::Vector;

pub use cell::{Cell, Context};
pub use check::{ClauseReport, Report};
pub use commands::{Argument, COMMANDS, SHOWN_ROWS, command_in, help_topics};
pub use file::{Difference, Journal, Replay, read_session, split_session, write_atomically};
pub use invariants::Change;
pub use load::{LOAD_OPTIONS, LoadReport, LoadedFile, quote};
pub use outcome::{Entry, Grid, Moment, Outcome, Reply, Section};

use crate::diagnostic::{Error, Source, Warning, Watch};
use crate::eval::{Detail, Request, Scope, Settings, Variable, VariableSource};
use crate::syntax::{CellText, parse_cell};
use crate::value::{Text, Value};

#[derive(Clone, Default)]
pub struct Options {
    pub settings: Settings,
    pub timeout: Option<Duration>,
    /// Whether every verdict comes with its tree.
    pub explains: bool,
    /// Spares loads the digest and the summary, where nobody will see them.
    pub is_quiet: bool,
    /// Whether bare expressions are invariants, and none is evaluated before `:check`.
    pub is_gate: bool,
}

/// Everything that a cell can change.
#[derive(Clone, Default)]
struct State {
    scope: Scope,
    settings: Settings,
    /// One for each invariant of the scope.
    watched: Vector<Option<Arc<invariants::Watched>>>,
    /// How many events, records and variables have been loaded, if anything has.
    loaded: Option<usize>,
    /// The files that have been loaded, each with the type of its `--as`.
    files: imbl::HashSet<(PathBuf, Option<Text>)>,
    /// The record types that `--by` has filled with the events of their names.
    filled_types: imbl::HashSet<Text>,
}

#[derive(Default)]
pub struct Session {
    pub options: Options,
    pub watch: Watch,
    state: State,
    cells: Vector<Arc<Cell>>,
    /// The notebook and the state before each change, for `:undo`.
    history: Vec<(Vector<Arc<Cell>>, State)>,
    /// The number of the latest cell.
    number: usize,
    /// The comments that wait for the next cell.
    prose: String,
    /// The cell that the next one replaces.
    editing: Option<usize>,
    /// The files that this session was saved to or replayed from.
    own_files: Vec<file::OwnFile>,
    /// The scripts being run, outermost first.
    open_scripts: Vec<PathBuf>,
    deadline: Option<Instant>,
    effects: cell::Effects,
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self {
            state: State { settings: options.settings, ..State::default() },
            options,
            ..Self::default()
        }
    }

    pub fn scope(&self) -> &Scope {
        &self.state.scope
    }

    pub fn settings(&self) -> Settings {
        self.state.settings
    }

    /// The number that the next input gets.
    pub fn next_number(&self) -> usize {
        self.editing.unwrap_or(self.number + 1)
    }

    pub fn is_editing(&self) -> bool {
        self.editing.is_some()
    }

    pub fn cancel_edit(&mut self) {
        self.editing = None;
    }

    /// Runs one cell. `None` if `text` is only prose.
    pub fn run(&mut self, text: &CellText, context: &Context) -> Option<Arc<Outcome>> {
        self.prose += &text.prose;
        if text.source.is_empty() {
            return None;
        }
        self.deadline = None;
        if let Some(number) = self.editing.take() {
            return Some(self.finish_edit(number, text, context));
        }
        self.number += 1;
        let before = (self.cells.clone(), self.state.clone());
        let role = commands::role_of(&text.source);
        let prose = if role.is_kept() { std::mem::take(&mut self.prose) } else { String::new() };
        let cell = Arc::new(self.execute(self.number, prose, text, context));
        if role.is_kept() {
            self.cells.push_back(Arc::clone(&cell));
        }
        if role.changes_state() && cell.outcome.reply.is_ok() {
            self.history.push(before);
        }
        Some(Arc::clone(&cell.outcome))
    }

    /// Runs a cell that a flag stands for. It takes no number, so the user's first cell is still 1.
    pub fn run_unnumbered(&mut self, source: String, context: &Context) -> Arc<Outcome> {
        let before = (self.cells.clone(), self.state.clone());
        let cell = Arc::new(self.execute(
            0,
            String::new(),
            &CellText { source, line: 1, ..CellText::default() },
            context,
        ));
        self.cells.push_back(Arc::clone(&cell));
        self.history.extend(cell.is_live.then_some(before));
        Arc::clone(&cell.outcome)
    }

    fn execute(
        &mut self,
        number: usize,
        prose: String,
        text: &CellText,
        context: &Context,
    ) -> Cell {
        let before = self.state.clone();
        let source = match &context.file {
            Some(file) => Source::new(file.as_str(), &*text.source, text.line),
            None if number == 0 => Source::new("command line", &*text.source, 1),
            None => Source::new(format!("cell {number}"), &*text.source, 1),
        };
        let outer =
            (std::mem::replace(&mut self.effects, cell::Effects::of_cell(number)), self.deadline);
        self.deadline = self.deadline.or_else(|| Instant::now().checked_add(self.options.timeout?));
        let mut changes = Vec::new();
        let reply = self.interpret(&source, context).and_then(|reply| {
            if commands::role_of(&text.source).changes_state() {
                changes = self.recheck_invariants(&before)?;
            }
            Ok(reply)
        });
        match &reply {
            Ok(reply) => self.remember(number, reply.value()),
            Err(_) => self.state = before.clone(),
        }
        let effects = std::mem::replace(&mut self.effects, outer.0);
        self.deadline = outer.1;
        let warnings = if reply.is_ok() { effects.warnings } else { Vec::new() };
        let (is_live, source) = (reply.is_ok(), text.source.clone());
        let outcome =
            Arc::new(Outcome { number, line: text.line, source, reply, warnings, changes });
        Cell {
            prose,
            context: context.clone(),
            outcome,
            is_live,
            before,
            questions: effects.questions,
            paths: effects.paths,
        }
    }

    fn interpret(&mut self, source: &Arc<Source>, context: &Context) -> Result<Reply, Error> {
        if source.text.trim_start().starts_with(':') {
            return self.command(&source.whole(), context);
        }
        self.statements(&parse_cell(&source.whole())?)
    }

    fn remember(&mut self, number: usize, value: Option<Value>) {
        let source = VariableSource::of_result(self.state.loaded.is_some());
        if let Some(variable) = value.map(|value| Variable::untyped(value, source)) {
            self.state.scope.results.extend([
                ("_".to_owned(), Arc::clone(&variable)),
                (format!("_{number}"), variable),
            ]);
        }
    }

    fn request(&self, settings: Settings, detail: Detail) -> Request<'static> {
        Request {
            settings,
            detail,
            watch: self.watch.clone(),
            deadline: self.deadline,
            ..Request::default()
        }
    }

    /// For a result that is about to be shown.
    fn usual_request(&self, least: Detail) -> Request<'static> {
        self.request(self.state.settings, if self.options.explains { Detail::Tree } else { least })
    }

    fn warn(&mut self, warning: Warning) {
        self.effects.warnings.push(warning);
    }
}
