//! What the line editor asks of us as a line is typed: colours, hints, and whether it is finished.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use rustyline::completion::{Completer, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter, HistoryHinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use crate::cli::screen::paint;
use crate::completion::{Candidate, complete};
use crate::eval::{Scope, builtin};
use crate::render::{Style, styles};
use crate::session::COMMANDS;
use crate::syntax::{is_unfinished, tokenize};

/// Colouring a longer text at every key would make typing lag.
const LONGEST_COLOURED: usize = 20_000;

/// Answers the line editor, from a copy of the session's scope.
pub struct Helper {
    pub scope: Scope,
    /// The line is the answer to a question, and no cell.
    pub is_asking: bool,
    has_colour: bool,
    /// The line is being drawn for the last time, so its brackets need no marking.
    is_final: Cell<bool>,
}

impl Helper {
    pub fn new(has_colour: bool) -> Self {
        Self { scope: Scope::default(), is_asking: false, has_colour, is_final: Cell::new(false) }
    }
}

impl rustyline::Helper for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (start, candidates) = complete(&line[..cursor], &self.scope);
        let pair = |Candidate { display, replacement }| Pair { display, replacement };
        Ok((start, candidates.into_iter().map(pair).collect()))
    }
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        let ends_with_empty_line =
            input.rsplit_once('\n').is_some_and(|(_, last)| last.trim().is_empty());
        // `< 1%` is a slip to point out, far more often than a remainder to go on with.
        let is_percent =
            input.strip_suffix('%').is_some_and(|it| it.ends_with(|c: char| c.is_ascii_digit()));
        let goes_on =
            !self.is_asking && !is_percent && !ends_with_empty_line && is_unfinished(input);
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

/// The faint text after the cursor.
pub struct Suggestion {
    text: String,
    /// Whether the right arrow takes it, as it does not a reminder of the arguments.
    is_completion: bool,
}

impl Hint for Suggestion {
    fn display(&self) -> &str {
        &self.text
    }

    fn completion(&self) -> Option<&str> {
        self.is_completion.then_some(&self.text)
    }
}

impl Hinter for Helper {
    type Hint = Suggestion;

    fn hint(
        &self,
        line: &str,
        cursor: usize,
        context: &rustyline::Context<'_>,
    ) -> Option<Suggestion> {
        // Without colour, a hint could not be told from what was typed.
        if !self.has_colour || self.is_asking || cursor < line.len() {
            return None;
        }
        if line.ends_with('\n') {
            return Some(Suggestion {
                text: "… go on, or press Enter to end the cell".to_owned(),
                is_completion: false,
            });
        }
        let earlier = HistoryHinter::new()
            .hint(line, cursor, context)
            .filter(|rest| !rest.contains(char::is_control));
        earlier.map(|text| Suggestion { text, is_completion: true }).or_else(|| {
            Some(Suggestion { text: arguments_after(line)?.to_owned(), is_completion: false })
        })
    }
}

/// What a command or a function takes, just after its name.
fn arguments_after(line: &str) -> Option<&'static str> {
    let command = COMMANDS.iter().find_map(|command| {
        command.usage.strip_prefix(line).filter(|_| line.len() == command.name.len() + 2)
    });
    command.or_else(|| {
        let (before, name) = line.strip_suffix('(').map(|rest| {
            rest.split_at(rest.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len())
        })?;
        let (_, arguments) = builtin(name).filter(|_| name != "exists")?.usage.split_once('(')?;
        Some(if before.ends_with('.') {
            arguments.split_once(", ").map_or(")", |(_, rest)| rest)
        } else {
            arguments
        })
    })
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        if self.is_asking || line.len() > LONGEST_COLOURED {
            return line.into();
        }
        let mut styled = styles(line);
        styled.extend(
            bracket_pair(line, cursor)
                .filter(|_| !self.is_final.get())
                .into_iter()
                .flatten()
                .map(|bytes| (bytes, Style::Unknown)),
        );
        styled.sort_by_key(|(bytes, _)| bytes.start);
        let (mut drawn, mut done) = (String::new(), 0);
        for (bytes, style) in styled {
            drawn.extend([
                line.get(done..bytes.start).unwrap_or_default(),
                &paint(style, &line[bytes.clone()]),
            ]);
            done = bytes.end;
        }
        (drawn + &line[done..]).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        paint(Style::Strong, prompt).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        paint(Style::Faint, hint).into()
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        line.len() <= LONGEST_COLOURED
    }
}

/// The bracket under or just before the cursor, and its partner.
fn bracket_pair(line: &str, cursor: usize) -> Option<[Range<usize>; 2]> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for token in tokenize(line) {
        match token.nesting() {
            1 => open.push(token.bytes()),
            -1 => pairs.extend(open.pop().map(|opening| [opening, token.bytes()])),
            _ => {}
        }
    }
    let pair_at = |offset: usize| {
        pairs.iter().find(|pair| pair.iter().any(|bracket| bracket.start == offset)).cloned()
    };
    pair_at(cursor).or_else(|| pair_at(cursor.checked_sub(1)?))
}
