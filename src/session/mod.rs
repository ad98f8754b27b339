//! A notebook of cells, and the state that they build.
//!
//! | Type | Job |
//! |---|---|
//! | [`Session`] | Takes the text of a cell, and gives its [`Outcome`] |
//! | [`Notebook`] | Keeps the cells, the state after them, and earlier versions for `:undo` |
//! | `Interpreter` | Runs one cell, on its own copy of the state |
//! | `Loader` | Takes in the files of one `:load` |
//! | `InvariantMonitor` | Checks invariants again when what they read has changed |
//! | [`LiveCheck`] | Checks a spec against a trace as it comes |
//! | [`Journal`] | Writes each change down, to resume after a crash |
//!
//! A cell is all or nothing, since the interpreter's copy is kept only if it succeeds. Commands
//! return data, and showing that is someone else's job.

mod blocks;
mod cell;
mod check;
mod commands;
mod context;
mod contracts;
mod file;
mod following;
mod interpreter;
mod load;
mod load_options;
mod monitor;
mod notebook;
mod options;
mod outcome;
mod rows;
mod sql;
mod state;
mod statements;
mod suggesting;
mod watching;
mod words;

use std::sync::Arc;

pub use cell::Cell;
use commands::Role;
pub use commands::{Argument, COMMANDS, SHOWN_ROWS, command_in, help_topics};
pub use context::{CellContext, PlaceInBlock};
pub use file::{
    Journal, OwnFiles, cells_for, portable_sources, replay, resolved, split_session,
    write_atomically,
};
pub use following::Following;
use interpreter::Interpreter;
pub use load_options::LOAD_OPTIONS;
pub use notebook::Notebook;
pub use options::Options;
pub use outcome::*;
pub use rows::Rows;
pub use sql::{QUERY_OPTIONS, QueryOrders, query};
use state::State;
pub use watching::{LiveCheck, SavedCheck, Violation};
pub use words::quote;

use crate::diagnostic::Watch;
use crate::eval::{Scope, Settings};
use crate::syntax::CellText;

/// What a prompt, a script or a library user gives cells to.
#[derive(Default)]
pub struct Session {
    pub options: Options,
    pub watch: Watch,
    pub notebook: Notebook,
    pub own_files: OwnFiles,
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self { notebook: Notebook::new(options.settings), options, ..Self::default() }
    }

    /// If the cell is one of these commands, it takes its number and is not to be run.
    fn passes_over(&mut self, text: &CellText, commands: &[&str]) -> bool {
        let is_passed = command_in(&text.source).is_some_and(|command| commands.contains(&command));
        is_passed.then(|| self.notebook.take_number()).is_some()
    }

    pub fn scope(&self) -> &Scope {
        &self.notebook.state().scope
    }

    pub fn settings(&self) -> Settings {
        self.notebook.state().settings
    }

    /// Runs one cell. `None` if `text` is only prose.
    pub fn run(&mut self, text: &CellText, context: &CellContext) -> Option<Arc<Outcome>> {
        self.notebook.add_prose(&text.prose);
        if text.source.is_empty() {
            return None;
        }
        if let Some(number) = self
            .notebook
            .end_edit()
            .or_else(|| blocks::repeated_cell(&self.notebook, text, context))
        {
            let reply = commands::finish_edit(self, number, text, context);
            return Some(Arc::new(Outcome::plain(number, text, reply)));
        }
        let (number, role) = (self.notebook.take_number(), commands::role_of(&text.source));
        if role == Role::Action && !context.is_read_only {
            let reply = commands::act(self, &context.source(number, text), context);
            return Some(Arc::new(Outcome::plain(number, text, reply)));
        }
        let prose = if role.is_kept() { self.notebook.take_prose() } else { String::new() };
        let (cell, state) = self.execute(number, prose, text, context);
        if role == Role::Step && cell.is_live {
            self.notebook.checkpoint();
        }
        let ends_history = cell.ends_history;
        let outcome = if role.is_kept() { self.notebook.push(cell, state) } else { cell.outcome };
        if ends_history {
            self.notebook.forget_states();
        }
        Some(outcome)
    }

    /// Runs a cell that a flag stands for. It takes no number, so the user's first cell is still 1.
    pub fn run_unnumbered(&mut self, source: String, context: &CellContext) -> Arc<Outcome> {
        let text = CellText { source, line: 1, ..CellText::default() };
        let (cell, state) = self.execute(0, String::new(), &text, context);
        if cell.is_live {
            self.notebook.checkpoint();
        }
        self.notebook.push(cell, state)
    }

    /// What a command that only looks would give. It leaves no trace in the notebook.
    pub fn peek(&self, source: String) -> Arc<Outcome> {
        let text = CellText { source, line: 1, ..CellText::default() };
        self.execute(0, String::new(), &text, &CellContext::default()).0.outcome
    }

    /// The cell that gave `outcome`, if the notebook has kept it.
    pub fn cell_of(&self, outcome: &Outcome) -> Option<Arc<Cell>> {
        self.notebook
            .cells()
            .iter()
            .rev()
            .find(|cell| std::ptr::eq(&*cell.outcome, outcome))
            .cloned()
    }

    /// The cell as it has run after the notebook's last, and the state after it.
    fn execute(
        &self,
        number: usize,
        prose: String,
        text: &CellText,
        context: &CellContext,
    ) -> (Cell, State) {
        let before = self.notebook.state().clone();
        let mut interpreter =
            Interpreter::new(&self.options, &self.watch, &self.notebook, number, context);
        let mut changes = Vec::new();
        let reply = commands::interpret(&mut interpreter, &context.source(number, text)).and_then(
            |reply| {
                if commands::role_of(&text.source) == Role::Step {
                    changes = interpreter.recheck_invariants(&before)?;
                }
                interpreter.remember(number, reply.value());
                Ok(reply)
            },
        );
        let Interpreter { state, warnings, questions, paths, ends_history, .. } = interpreter;
        let is_live = reply.is_ok();
        let (after, warnings) =
            if is_live { (state, warnings) } else { (before.clone(), Vec::new()) };
        let outcome =
            Arc::new(Outcome { warnings, changes, ..Outcome::plain(number, text, reply) });
        let (context, is_forgotten) = (context.clone(), false);
        let cell = Cell {
            prose,
            outcome,
            context,
            is_live,
            before,
            questions,
            paths,
            ends_history,
            is_forgotten,
        };
        (cell, after)
    }
}
