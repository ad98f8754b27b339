//! Completion of the fields that the data really has.
//!
//! The cell does not parse yet, so its tokens are searched for what the variable ranges over, and
//! the path after it is followed through those values.

use std::sync::Arc;

use foldhash::HashSet;
use itertools::Itertools;

use super::{Completions, candidate};
use crate::diagnostic::Source;
use crate::eval::{Request, Scope, rows_of};
use crate::explain::members;
use crate::syntax::{CURRENT_EVENT, Name, TEMPORAL_WORDS, Token, TokenKind};
use crate::universe::{CALL, EVENT};
use crate::value::{Record, Symbol, Value, is_plain_name};

const MOST_FIELDS: usize = 500;
const SELECTIONS: [&str; 4] = ["filter", "sort", "slice", "distinct"];

/// `None` unless `typed` ends in a path whose last field is being written, and some field fits.
pub fn complete_field(typed: &str, tokens: &[Token<'_>], scope: &Scope) -> Option<Completions> {
    let (opener, start) = match tokens {
        [.., bracket, key] if bracket.text == "[" && key.kind == TokenKind::OpenString => {
            (tokens.len() - 2, &key.text[1..])
        }
        _ => {
            let dot = tokens.iter().rposition(|token| token.text == ".")?;
            (
                dot,
                Some(&typed[tokens[dot].bytes().end..]).filter(|start| {
                    start.chars().all(|c| c.is_alphanumeric() || "_-@".contains(c))
                })?,
            )
        }
    };
    let values = Paths { tokens, scope }.ending_at(opener);
    let mut shapes = HashSet::default();
    let records = values
        .iter()
        .filter_map(|value| value.record().ok())
        .filter(|record| shapes.insert(Arc::as_ptr(record.shape())));
    let keys = records
        .flat_map(|record| record.keys())
        .map(|key| &**key)
        .filter(|key| key.starts_with(start))
        .unique()
        .take(MOST_FIELDS);
    let spelled = |key: &str| match is_plain_name(key) && tokens[opener].text == "." {
        true => candidate(key, format!(".{key}")),
        false => candidate(key, format!("[{}]", Value::from(key))),
    };
    Some((tokens[opener].start, keys.sorted().map(spelled).collect_vec()))
        .filter(|(_, found)| !found.is_empty())
}

/// The variables that the text so far binds.
pub fn bound_names<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let binds = |pair: &&[Token<'_>]| {
        pair[0].kind == TokenKind::Word && matches!(pair[1].text, ":" | "in" | "=>" | "within")
    };
    tokens.windows(2).filter(binds).map(|pair| pair[0].text)
}

/// Follows the paths among a cell's tokens to the values that they can have.
struct Paths<'a> {
    tokens: &'a [Token<'a>],
    scope: &'a Scope,
}

impl Paths<'_> {
    fn text(&self, place: Option<usize>) -> &str {
        place.and_then(|place| self.tokens.get(place)).map_or("", |token| token.text)
    }

    /// The values that the path just before token `end` can have.
    fn ending_at(&self, mut end: usize) -> Vec<Value> {
        // A key, or `None` for any element.
        let mut steps: Vec<Option<Symbol>> = Vec::new();
        loop {
            match &self.tokens[..end] {
                [.., close]
                    if close.text == ")"
                        && let Some(dot) = self.selection_before(end) =>
                {
                    end = dot;
                    continue;
                }
                [.., dot, key] if dot.text == "." => steps.push(Some(key.text.into())),
                [.., open, key, close] if open.text == "[" && close.text == "]" => {
                    steps.push(
                        (key.kind == TokenKind::String)
                            .then(|| key.text.trim_matches(['"', '\'']).into()),
                    );
                    end -= 1;
                }
                [.., root] if root.kind == TokenKind::Word => break,
                _ => return Vec::new(),
            }
            end -= 2;
        }
        steps.iter().rev().fold(self.named(end - 1), |values, step| match step {
            Some(key) => values.iter().filter_map(|value| value.field(key)).cloned().collect(),
            None => elements(&values),
        })
    }

    /// The dot of a call such as `.filter(…)` that ends before token `end` and keeps a list's
    /// elements.
    fn selection_before(&self, end: usize) -> Option<usize> {
        let mut depth = 0;
        let open = self.tokens[..end].iter().rposition(|token| {
            depth += token.nesting();
            depth == 0
        })?;
        let dot = open.checked_sub(2)?;
        (self.tokens[dot].text == "." && SELECTIONS.contains(&self.tokens[dot + 1].text))
            .then_some(dot)
    }

    /// The values of the variable at token `place`.
    fn named(&self, place: usize) -> Vec<Value> {
        let name = self.tokens[place].text;
        let is_binder =
            |&earlier: &usize| bound_names(&self.tokens[earlier..earlier + 2]).eq([name]);
        match (0..place.saturating_sub(1)).rfind(is_binder) {
            Some(binder)
                if TEMPORAL_WORDS
                    .iter()
                    .any(|(word, ..)| *word == self.text(binder.checked_sub(1))) =>
            {
                let has_view = self.text(Some(binder + 1)) == "in";
                self.of_type(if has_view { self.text(Some(binder + 2)) } else { EVENT })
            }
            Some(binder) => self.bound_at(binder, place),
            None if name == CURRENT_EVENT => self.of_type(EVENT),
            None if name == "trace" => vec![self.of_type(EVENT).into()],
            None if let Some(variable) = self.scope.variable(name) => vec![variable.value.clone()],
            None if matches!(name, "input" | "result") => self
                .of_type(CALL)
                .iter()
                .filter_map(|call| call.field(&name.into()))
                .cloned()
                .collect(),
            None => vec![self.of_type(name).into()],
        }
    }

    /// What the binder at token `binder` ranges over. Its range ends before token `limit`.
    fn bound_at(&self, binder: usize, limit: usize) -> Vec<Value> {
        match (self.text(binder.checked_sub(1)), self.tokens[binder + 1].text) {
            // `map(xs, x => …)` and `xs.map(x => …)`
            (",", "=>") => elements(&self.ending_at(binder - 1)),
            ("(", "=>") if self.text(binder.checked_sub(3)) == "." => {
                elements(&self.ending_at(binder - 3))
            }
            (_, ":") if self.scope.universe.definition(self.text(Some(binder + 2))).is_some() => {
                self.of_type(self.text(Some(binder + 2)))
            }
            _ => {
                let end = (binder + 2..limit)
                    .find(|&place| matches!(self.tokens[place].text, ")" | "," | "|" | ":"));
                elements(&end.map(|end| self.ending_at(end)).unwrap_or_default())
            }
        }
    }

    fn of_type(&self, name: &str) -> Vec<Value> {
        let (name, universe) =
            (Name::new(name, &Source::new("", name, 1).whole()), &self.scope.universe);
        let Ok((steps, _)) = universe.steps_and_base(&name) else { return Vec::new() };
        let values = rows_of(&name, self.scope, &Request::default()).unwrap_or_default();
        // Declared fields are worth offering before there is any value.
        let declared = universe
            .declared_fields(&name)
            .map(|fields| Record::from_fields(fields.iter().map(|(key, _)| (&**key, Value::Null))));
        let mut found = if steps.is_empty() {
            values.to_vec()
        } else {
            let (rows, _) = members(&name, self.scope, &Request::default()).unwrap_or_default();
            rows.into_iter().filter_map(|row| values.get(row as usize)).cloned().collect()
        };
        found.extend(declared.map(Value::from));
        found
    }
}

fn elements(lists: &[Value]) -> Vec<Value> {
    lists
        .iter()
        .filter_map(|value| value.list().ok())
        .flat_map(|items| items.iter().cloned())
        .collect()
}
