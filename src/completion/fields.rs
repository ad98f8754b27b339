//! Completion of the fields that the data really has.
//!
//! The cell does not parse yet, so its tokens are searched for what the variable ranges over, and
//! the path after it is followed through those values.

use std::sync::Arc;

use foldhash::HashSet;
use itertools::Itertools;

use super::{Completions, candidate};
use crate::diagnostic::{Source, with_stack};
use crate::eval::{Request, Scope, rows_of};
use crate::explain::members;
use crate::syntax::{CURRENT_EVENT, Name, TEMPORAL_WORDS, Token, TokenKind};
use crate::universe::{CALL, EVENT};
use crate::value::{Record, Symbol, Value, is_plain_name};

const MOST_FIELDS: usize = 500;
const SELECTIONS: [&str; 7] = ["filter", "sort", "slice", "distinct", "head", "tail", "reverse"];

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
    let keys = keys_in(&values).filter(|key| key.starts_with(start)).take(MOST_FIELDS);
    let spelled = |key: &str| match is_plain_name(key) && tokens[opener].text == "." {
        true => candidate(key, format!(".{key}")),
        false => candidate(key, format!("[{}]", Value::from(key))),
    };
    Some((tokens[opener].start, keys.sorted().map(spelled).collect_vec()))
        .filter(|(_, found)| !found.is_empty())
}

pub fn names_of_event(scope: &Scope) -> Vec<String> {
    keys_in(&scope.universe.table(EVENT).values()).take(MOST_FIELDS).map(str::to_owned).collect()
}

fn keys_in(values: &[Value]) -> impl Iterator<Item = &str> {
    let mut shapes = HashSet::default();
    let records = values.iter().filter_map(|value| value.record().ok());
    let of_each_shape = records.filter(move |record| shapes.insert(Arc::as_ptr(record.shape())));
    of_each_shape.flat_map(|record| record.keys()).map(|key| &**key).unique()
}

/// The variables that the text so far binds.
pub fn bound_names<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let binds = |pair: &&[Token<'_>]| {
        pair[0].kind == TokenKind::Word
            && matches!(pair[1].text, ":" | "in" | "=>" | "within" | "beyond")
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
        let roots = loop {
            match &self.tokens[..end] {
                [.., close] if close.text == ")" => break self.called(end),
                [.., dot, key] if dot.text == "." => steps.push(Some(key.text.into())),
                [.., open, key, close] if open.text == "[" && close.text == "]" => {
                    steps.push(
                        (key.kind == TokenKind::String)
                            .then(|| key.text.trim_matches(['"', '\'']).into()),
                    );
                    end -= 1;
                }
                [.., root] if root.kind == TokenKind::Word => break self.named(end - 1),
                _ => return Vec::new(),
            }
            end -= 2;
        };
        steps.iter().rev().fold(roots, |values, step| match step {
            Some(key) => values.iter().filter_map(|value| value.field(key)).cloned().collect(),
            None => elements(&values),
        })
    }

    /// What the call that ends before token `end` can give, if it keeps a list's elements.
    fn called(&self, end: usize) -> Vec<Value> {
        let mut depth = 0;
        let open = self.tokens[..end].iter().rposition(|token| {
            depth += token.nesting();
            depth == 0
        });
        let Some(open) = open.filter(|&open| open > 0) else { return Vec::new() };
        let list_end = match self.text(open.checked_sub(2)) {
            "." => Some(open - 2),
            _ => self.end_of_part(open + 1, end),
        };
        let lists = list_end.map(|end| with_stack(|| self.ending_at(end))).unwrap_or_default();
        let one = |key, value| Record::from_fields([key, value]).into();
        let made = |list: &Value| match self.tokens[open - 1].text {
            "group_by" => vec![one(("key", Value::Null), ("items", list.clone()))],
            "count_by" => vec![one(("key", Value::Null), ("count", Value::Null))],
            "pairs" => list
                .parts()
                .iter()
                .take(MOST_FIELDS)
                .map(|it| one(("from", it.clone()), ("to", it.clone())))
                .collect(),
            "windows" => vec![list.clone()],
            _ => Vec::new(),
        };
        match self.tokens[open - 1].text {
            "first" | "last" | "only" => elements(&lists),
            function if SELECTIONS.contains(&function) => lists,
            _ => lists.iter().map(|list| made(list).into()).collect(),
        }
    }

    /// Where the argument or the range that starts at token `start` ends, if before `limit`.
    fn end_of_part(&self, start: usize, limit: usize) -> Option<usize> {
        let mut depth = 0;
        (start..limit).find(|&place| {
            depth += self.tokens[place].nesting();
            depth < 0 || depth == 0 && matches!(self.tokens[place].text, "," | "|" | ":")
        })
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
            // `percentile(xs, 99, x => …)`, `map(xs, x => …)` and `xs.map(x => …)`
            (",", "=>") if self.text(binder.checked_sub(3)) == "," => {
                elements(&self.ending_at(binder - 3))
            }
            (",", "=>") => elements(&self.ending_at(binder - 1)),
            ("(", "=>") if self.text(binder.checked_sub(3)) == "." => {
                elements(&self.ending_at(binder - 3))
            }
            (_, ":") if self.scope.universe.definition(self.text(Some(binder + 2))).is_some() => {
                self.of_type(self.text(Some(binder + 2)))
            }
            _ => {
                let end = self.end_of_part(binder + 2, limit);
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
