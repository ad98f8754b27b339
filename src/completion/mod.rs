//! Completion of commands, options, paths, names and types, and help on the word at the cursor.

mod fields;
mod inspection;

use itertools::Itertools;

use self::fields::{bound_names, complete_field};
pub use self::inspection::inspect;
use crate::eval::{Scope, builtins};
use crate::render::{Line, Page, Style};
use crate::session::{Argument, COMMANDS, CellContext, LOAD_OPTIONS, help_topics, quote};
use crate::syntax::{TokenKind, tokenize};
use crate::trace::FORMATS;
use crate::value::{Text, is_unprintable};

/// Where the text to replace starts, and what could replace it.
pub type Completions = (usize, Vec<Candidate>);

/// One way to go on.
pub struct Candidate {
    /// How to list it.
    pub display: String,
    pub replacement: String,
}

const KEYWORDS: [&str; 32] = [
    "forall",
    "exists",
    "and",
    "or",
    "not",
    "implies",
    "iff",
    "if",
    "then",
    "else",
    "match",
    "always",
    "eventually",
    "next",
    "until",
    "historically",
    "once",
    "previously",
    "since",
    "within",
    "beyond",
    "true",
    "false",
    "null",
    "unknown",
    "let",
    "obj",
    "enum",
    "invariant",
    "where",
    "with",
    "event",
];

/// `typed` is the text before the cursor.
pub fn complete(typed: &str, scope: &Scope) -> Completions {
    let line = typed.rsplit('\n').next().unwrap_or_default().trim_start();
    let word = typed.rsplit(char::is_whitespace).next().unwrap_or_default();
    let Some(command) = line.strip_prefix(':') else { return in_expression(typed, scope) };
    let Some((name, rest)) = command.split_once(char::is_whitespace) else {
        return among(typed, command, COMMANDS.iter().map(|command| command.name));
    };
    let Some(command) = COMMANDS.iter().find(|command| command.name == name) else {
        return (0, Vec::new());
    };
    let previous = rest.strip_suffix(word).and_then(|before| before.split_whitespace().next_back());
    let flags = command.usage.split(['[', ']']).filter(|part| part.starts_with("--"));
    match (command.argument, previous) {
        (Argument::Files, _) if word.starts_with('-') => {
            among(typed, word, LOAD_OPTIONS.map(|option| format!("--{}", option.name)))
        }
        _ if word.starts_with("--") => among(typed, word, flags),
        (Argument::Files, Some("--format")) => {
            among(typed, word, FORMATS.iter().map(|entry| entry.name))
        }
        (Argument::Files, Some("--zone")) => {
            among(typed, word, jiff::tz::db().available().map(|name| name.as_str().to_owned()))
        }
        (Argument::TypeOrField, _) => {
            let fields = fields::names_of_event(scope);
            among(typed, word, scope.universe.type_names().chain(fields.iter().map(|it| &**it)))
        }
        (Argument::Files, Some("--as")) | (Argument::Type, _) => {
            among(typed, word, scope.universe.type_names())
        }
        (Argument::Files, Some(option)) if option.starts_with("--") && option != "--sort" => {
            (0, Vec::new())
        }
        (Argument::Files | Argument::File, _) => path(typed, rest, word),
        (Argument::Topic, _) => among(typed, word, help_topics()),
        (Argument::OneOf(choices), _) => among(typed, word, choices),
        (Argument::Expression, _) => in_expression(typed, scope),
        (Argument::Cell | Argument::None, _) => (0, Vec::new()),
    }
}

fn candidate(shown: &str, replacement: String) -> Candidate {
    Candidate {
        display: Page(vec![Line::new(Style::Plain, shown)]).to_string().trim_end().to_owned(),
        replacement,
    }
}

/// The `choices` that start with `word`, which is the end of `typed`.
fn among(
    typed: &str,
    word: &str,
    choices: impl IntoIterator<Item = impl AsRef<str>>,
) -> Completions {
    let fitting = choices
        .into_iter()
        .map(|choice| choice.as_ref().to_owned())
        .filter(|choice| choice.starts_with(word) && !choice.contains(is_unprintable));
    (
        typed.len() - word.len(),
        fitting.sorted().dedup().map(|choice| candidate(&choice, choice.clone())).collect(),
    )
}

fn path(typed: &str, rest: &str, word: &str) -> Completions {
    let is_quoted = rest.matches('"').count() % 2 == 1;
    let written = if is_quoted { rest.rsplit('"').next().unwrap_or_default() } else { word };
    let (folder, start) = written.split_at(written.rfind('/').map_or(0, |slash| slash + 1));
    let entries = CellContext::default()
        .resolve(if folder.is_empty() { "." } else { folder })
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let names = entries.filter_map(|entry| {
        Some(entry.file_name().into_string().ok()? + if entry.path().is_dir() { "/" } else { "" })
    });
    let names = names.filter(|name| {
        name.starts_with(start)
            && (!name.starts_with('.') || start.starts_with('.'))
            && !name.contains(is_unprintable)
    });
    let spelled = |name: String| {
        let path = format!("{folder}{name}");
        let quoted =
            if is_quoted && quote(&path) == path { format!("\"{path}\"") } else { quote(&path) };
        // A folder's quote stays open, for what comes after it.
        candidate(
            &name,
            if name.ends_with('/') { quoted.trim_end_matches('"').to_owned() } else { quoted },
        )
    };
    (typed.len() - written.len() - usize::from(is_quoted), names.sorted().map(spelled).collect())
}

fn in_expression(typed: &str, scope: &Scope) -> Completions {
    let tokens = tokenize(typed).collect_vec();
    if let Some(fields) = complete_field(typed, &tokens, scope) {
        return fields;
    }
    let (word, before) = match tokens.split_last() {
        Some((last, _)) if matches!(last.kind, TokenKind::Comment | TokenKind::OpenString) => {
            return (0, Vec::new());
        }
        Some((last, before))
            if matches!(last.kind, TokenKind::Word | TokenKind::Reserved)
                && last.bytes().end == typed.len() =>
        {
            (last.text, before)
        }
        _ => ("", &tokens[..]),
    };
    let functions =
        scope.functions.keys().map(Text::as_str).chain(builtins().map(|builtin| builtin.name));
    match before.iter().rev().take(3).map(|token| token.text).collect_vec()[..] {
        [".", ..] => among(typed, word, functions),
        [":", _, "(" | "," | "let" | "var"] | ["->", ..] => {
            among(typed, word, scope.universe.type_names())
        }
        _ if word.is_empty() => (0, Vec::new()),
        _ => {
            let operations = scope.operations.iter().map(|operation| &*operation.name);
            among(
                typed,
                word,
                scope
                    .value_names()
                    .chain(functions)
                    .chain(operations)
                    .chain(KEYWORDS)
                    .chain(bound_names(before)),
            )
        }
    }
}
