//! The program: its arguments, its batch commands and its prompt. Nothing else prints.

mod arguments;
mod batch;
mod cells;
mod files;
mod flags;
mod follow;
mod gate;
mod memory;
mod progress;
mod prompt;
mod screen;
mod sql;
mod suggest;
mod supervisor;
mod waiting;
mod watch;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::CommandFactory;

use arguments::{Arguments, Command};
pub use cells::{run_cell, run_flag_cell};
use screen::Screen;

use crate::value::Verdict;

/// The program's exit code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    Failure = 1,
    Error = 2,
    Unknown = 3,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::True => Self::Success,
            Verdict::False => Self::Failure,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Runs the `tertium` program. It is public only for the binary, and no part of the library's API.
#[doc(hidden)]
pub fn run_program() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os().collect()))
}

/// Gives the exit code. The first of `words` is the program's own name.
pub fn run_with(words: Vec<std::ffi::OsString>) -> u8 {
    memory::tune_system_allocator();
    let Arguments { command, files, load, resume, shared } = Arguments::of(words);
    let (mut screen, options) = (shared.screen(), shared.options());
    let exit = match command {
        Some(Command::Eval { cells, files, gate, load }) => {
            batch::eval(&load.cell(&files), &cells, &gate, options, &mut screen)
        }
        Some(Command::Check { spec, traces, junit, gate, load }) => {
            batch::check(&spec, &load.cell(&traces), junit.as_deref(), &gate, options, &mut screen)
        }
        Some(Command::Watch { spec, traces, junit, flags, gate, load }) => {
            let load = &load.words(&traces);
            let orders = watch::Orders {
                spec: &spec,
                load,
                junit: junit.as_deref(),
                gate: &gate,
                flags: &flags,
            };
            watch::run(&orders, options, &mut screen)
        }
        Some(Command::Suggest { traces, output, force, load }) => {
            let load = load.cell(&traces).unwrap_or_default();
            suggest::run(&load, output.as_deref(), force, options, &mut screen)
        }
        Some(Command::Sql { spec, mut sources, flags, load }) => {
            sources.extend(flags.table().cloned());
            sql::run(&spec, &load.words(&sources), &flags, options, &mut screen)
        }
        Some(Command::Replay { sessions, update, quiet }) => {
            files::replay(&sessions, update, quiet, &options, &mut screen)
        }
        Some(Command::Export { session, output }) => {
            files::export_session(&session, &output, options, &mut screen)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "tertium", &mut script);
            screen.print(&String::from_utf8_lossy(&script));
            Exit::Success
        }
        None if io::stdin().is_terminal() => {
            prompt::run(&load.cell(&files), resume, options, &mut screen)
        }
        None => batch::script(&load.cell(&files), resume, options, &mut screen),
    };
    (if screen.has_failed() { Exit::Error } else { exit }) as u8
}
