//! The commands. One table gives each its name, its help, what completion offers after it, and the
//! function that runs it.

mod editing;
mod files;
mod help;
mod inspect;
mod logics;
mod patterns;
mod plan;
mod questions;
mod script;
mod table;
mod witnesses;

use std::sync::Arc;

pub(super) use editing::finish_edit;
pub use inspect::SHOWN_ROWS;
pub use table::COMMANDS;

use super::context::CellContext;
use super::interpreter::Interpreter;
use super::outcome::Reply;
use super::{Session, statements};
use crate::diagnostic::{Error, ErrorCode, Source, Span, did_you_mean};
use crate::syntax::parse_cell;

/// An entry of the table.
pub struct Command {
    /// Without its colon.
    pub name: &'static str,
    pub usage: &'static str,
    pub help: &'static str,
    pub example: &'static str,
    pub argument: Argument,
    handler: Handler,
}

/// What may follow a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    None,
    Cell,
    Expression,
    Files,
    File,
    Type,
    TypeOrField,
    Topic,
    OneOf(&'static [&'static str]),
}

/// The function that runs a command, by the command's [`Role`]. It gets what follows the name.
enum Handler {
    Step(InCell),
    Query(InCell),
    Aside(InCell),
    Action(fn(&mut Session, &Span, &CellContext) -> Result<Reply, Error>),
}

/// Runs as a cell, which sees the notebook and cannot change it.
type InCell = fn(&mut Interpreter<'_>, &Span) -> Result<Reply, Error>;

/// What a cell is to the notebook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is saved, and can change what later cells see.
    Step,
    /// It is saved, and only looks.
    Query,
    /// It is no part of the notebook.
    Aside,
    /// It changes the notebook or writes a file, so no file may hold it.
    Action,
}

impl Role {
    pub fn is_kept(self) -> bool {
        matches!(self, Self::Step | Self::Query)
    }
}

fn find(name: &str) -> Option<&'static Command> {
    let name = match name {
        "q" | "exit" => "quit",
        "h" | "?" => "help",
        name => name,
    };
    COMMANDS.iter().find(|command| command.name == name)
}

fn find_in(source: &str) -> Option<&'static Command> {
    find(source.trim_start().strip_prefix(':')?.split(char::is_whitespace).next()?)
}

/// The name of the command that a cell is, if it is one.
pub fn command_in(source: &str) -> Option<&'static str> {
    find_in(source).map(|command| command.name)
}

pub(super) fn role_of(source: &str) -> Role {
    match find_in(source).map(|command| &command.handler) {
        None | Some(Handler::Step(_)) => Role::Step,
        Some(Handler::Query(_)) => Role::Query,
        Some(Handler::Aside(_)) => Role::Aside,
        Some(Handler::Action(_)) => Role::Action,
    }
}

/// Everything that `:help` can be asked about.
pub fn help_topics() -> impl Iterator<Item = &'static str> {
    help::topics(COMMANDS)
}

/// Runs a cell's statements, or its command unless that is an action.
pub(super) fn interpret(
    interpreter: &mut Interpreter<'_>,
    source: &Arc<Source>,
) -> Result<Reply, Error> {
    if !source.text.trim_start().starts_with(':') {
        return statements::run_all(interpreter, &parse_cell(&source.whole())?);
    }
    let (word, rest) = split_word(&source.whole());
    let command = require(&word)?;
    let (Handler::Step(run) | Handler::Query(run) | Handler::Aside(run)) = command.handler else {
        let message = format!("`{}` is refused inside a file, whose cells only read", word.text());
        return Err(Error::new(ErrorCode::Io, message).at(&word));
    };
    run(interpreter, &command.argument_in(&word, rest)?)
}

/// Runs a command whose role is [`Role::Action`].
pub(super) fn act(
    session: &mut Session,
    source: &Arc<Source>,
    context: &CellContext,
) -> Result<Reply, Error> {
    let (word, rest) = split_word(&source.whole());
    let command = require(&word)?;
    let Handler::Action(run) = command.handler else { return Ok(Reply::Nothing) };
    run(session, &command.argument_in(&word, rest)?, context)
}

/// `word` is a name with its colon.
fn require(word: &Span) -> Result<&'static Command, Error> {
    find(&word.text()[1..]).ok_or_else(|| {
        let names: Vec<_> = COMMANDS.iter().map(|command| format!(":{}", command.name)).collect();
        let help = did_you_mean(word.text(), names.iter().map(String::as_str));
        Error::new(ErrorCode::Name, format!("there is no command `{}`", word.text()))
            .at(word)
            .with_help(help.unwrap_or_else(|| "`:help` lists them".to_owned()))
    })
}

impl Command {
    fn argument_in(&self, word: &Span, rest: Span) -> Result<Span, Error> {
        // These read their own comments, since a `#` may be inside a string or a path.
        if matches!(self.argument, Argument::Expression | Argument::Files | Argument::File)
            || self.name == "edit"
        {
            return Ok(rest);
        }
        let rest = bare(&rest);
        if self.argument == Argument::None && !rest.text().is_empty() {
            return Err(Error::new(
                ErrorCode::Syntax,
                format!("`{}` takes nothing after it", word.text()),
            )
            .at(&rest));
        }
        Ok(rest)
    }
}

/// The first word of `span` and the rest, each without space around it.
fn split_word(span: &Span) -> (Span, Span) {
    let span = trimmed(span);
    let (length, end) = (span.text().len(), span.text().find(char::is_whitespace));
    (span.part(0..end.unwrap_or(length)), trimmed(&span.part(end.unwrap_or(length)..length)))
}

fn trimmed(span: &Span) -> Span {
    let start = span.text().len() - span.text().trim_start().len();
    span.part(start..start + span.text().trim().len())
}

/// `span` without a flag at either end of it, and whether the flag was there.
fn without_flag(span: &Span, flag: &str) -> (Span, bool) {
    match (split_word(span), span.text().strip_suffix(flag)) {
        ((first, rest), _) if first.text() == flag => (rest, true),
        (_, Some(rest)) if rest.ends_with(char::is_whitespace) => {
            (trimmed(&span.part(0..rest.len())), true)
        }
        _ => (span.clone(), false),
    }
}

/// Without a comment, or a `;` out of habit.
fn bare(span: &Span) -> Span {
    let end = span.text().find('#').unwrap_or(span.text().len());
    span.part(0..span.text()[..end].trim_end().trim_end_matches(';').len())
}
