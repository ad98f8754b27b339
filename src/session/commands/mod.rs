//! The commands. One table gives each its name, its help and what completion offers after it.

mod help;
mod inspect;
mod logics;
mod questions;
mod table;
mod witnesses;

pub use help::help_topics;
pub use inspect::SHOWN_ROWS;
pub use table::COMMANDS;

use super::{Context, Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};

pub struct Command {
    pub name: &'static str,
    pub usage: &'static str,
    pub help: &'static str,
    pub example: &'static str,
    pub argument: Argument,
    role: Role,
    run: fn(&mut Session, &Span, &Context) -> Result<Reply, Error>,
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
    Topic,
    OneOf(&'static [&'static str]),
}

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

    pub fn changes_state(self) -> bool {
        self == Self::Step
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
    find_in(source).map_or(Role::Step, |command| command.role)
}

/// The first word of `span` and the rest, each without space around it.
pub(super) fn split_word(span: &Span) -> (Span, Span) {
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

impl Session {
    pub(super) fn command(&mut self, whole: &Span, context: &Context) -> Result<Reply, Error> {
        let (word, mut rest) = split_word(whole);
        let name = &word.text()[1..];
        let command = find(name).ok_or_else(|| {
            let names: Vec<_> =
                COMMANDS.iter().map(|command| format!(":{}", command.name)).collect();
            let help = did_you_mean(word.text(), names.iter().map(String::as_str))
                .unwrap_or_else(|| "`:help` lists them".to_owned());
            Error::new(ErrorCode::Name, format!("there is no command `{}`", word.text()))
                .at(&word)
                .with_help(help)
        })?;
        if command.role == Role::Action && context.is_read_only {
            let error = Error::new(
                ErrorCode::Io,
                format!("`:{name}` is refused inside a file, whose cells only read"),
            );
            return Err(error.at(&word));
        }
        if !matches!(command.argument, Argument::Expression | Argument::Files | Argument::File)
            && command.name != "edit"
        {
            rest = bare(&rest);
        }
        if command.argument == Argument::None && !rest.text().is_empty() {
            return Err(Error::new(ErrorCode::Syntax, format!("`:{name}` takes nothing after it"))
                .at(&rest));
        }
        (command.run)(self, &rest, context)
    }

    fn reset(&mut self) -> Reply {
        self.state = super::State { settings: self.settings(), ..super::State::default() };
        Reply::Note("forgot every value and declaration; `:undo` brings them back".to_owned())
    }
}
