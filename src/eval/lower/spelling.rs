//! A misspelt string matches nothing, and so lets a claim pass that has tested nothing.
//!
//! Lowering notes each string that is compared with a field. Looking for it in the data takes a
//! pass, which is left to whoever shows the result.

use foldhash::HashSet;

use super::Lowerer;
use crate::diagnostic::{Span, Warning, closest, with_stack};
use crate::syntax::{Expr, ExprKind, Pattern};
use crate::value::{FieldPath, List, Symbol, Text, Value};

/// A field with more values than this holds ids or messages, where near misses mean nothing.
const MOST_VALUES: usize = 1_000;
/// Each can take a pass over the data.
const MOST_SOUGHT: usize = 32;

#[derive(Default)]
pub struct SoughtTexts {
    sought: Vec<Sought>,
    /// The rows of each table that the program reads.
    tables: Vec<List>,
}

struct Sought {
    path: FieldPath,
    text: Text,
    span: Span,
}

impl Lowerer<'_> {
    pub(super) fn note_sought(&mut self, field: &Expr, literal: &Expr) {
        let ExprKind::Literal(Value::Text(text)) = literal.kind() else { return };
        let (mut root, mut steps) = (field, Vec::new());
        loop {
            let (base, name): (_, &str) = match root.kind() {
                ExprKind::Field(base, name) => (base, name),
                ExprKind::Index(base, key)
                    if let ExprKind::Literal(Value::Text(key)) = key.kind() =>
                {
                    (base, key)
                }
                _ => break,
            };
            steps.push(Symbol::from(name));
            root = base;
        }
        if let (Some(name), Some(call)) =
            (root.as_name().filter(|name| !self.is_variable(name)), &self.frame.call)
        {
            steps.push(name.into());
            steps.extend(call.parameter_names().any(|known| known == name).then(|| "input".into()));
        }
        steps.reverse();
        if !steps.is_empty() {
            let (path, text, span) = (FieldPath::of(steps), text.clone(), literal.span().clone());
            self.made.sought_texts.add(Sought { path, text, span });
        }
    }

    pub(super) fn note_sought_by(&mut self, pattern: &Pattern, subject: &Expr) {
        with_stack(|| match pattern {
            Pattern::Literal(value) => self.note_sought(subject, &subject.literal(value.clone())),
            Pattern::Either(choices) => {
                choices.iter().for_each(|it| self.note_sought_by(it, subject))
            }
            Pattern::Record(fields) => {
                fields.iter().for_each(|(key, it)| self.note_sought_by(it, &subject.field(key)))
            }
            Pattern::Anything | Pattern::Name(_) | Pattern::List { .. } => {}
        });
    }
}

impl SoughtTexts {
    fn add(&mut self, new: Sought) {
        let is_known = |known: &Sought| (&known.path, &known.text) == (&new.path, &new.text);
        if self.sought.len() < MOST_SOUGHT && !self.sought.iter().any(is_known) {
            self.sought.push(new);
        }
    }

    pub(super) fn add_rows(&mut self, rows: List) {
        if !self.tables.iter().any(|known| known.is(&rows)) {
            self.tables.push(rows);
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        other.sought.into_iter().for_each(|sought| self.add(sought));
        other.tables.into_iter().for_each(|rows| self.add_rows(rows));
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.sought.iter().filter_map(|Sought { path, text, span }| {
            let [written, meant] = [text.as_str(), self.meant(path, text)?].map(Value::from);
            let message =
                format!("no `{path}` is {}; did you mean {}?", written.brief(70), meant.brief(70));
            Some(Warning::new(message).at(span))
        })
    }

    /// `None` if some row has `text` itself, or none has anything like it.
    fn meant(&self, path: &FieldPath, text: &str) -> Option<&str> {
        let mut values = HashSet::default();
        for row in self.tables.iter().flat_map(|rows| rows.iter()) {
            match path.find(row) {
                Some(Value::Text(value)) if value == text => return None,
                Some(Value::Text(value)) if values.len() < MOST_VALUES => {
                    _ = values.insert(value.as_str())
                }
                _ => {}
            }
        }
        // `"order-7"` is no slip for `"order-1"`.
        let letters = |word: &str| word.replace(|c: char| c.is_ascii_digit(), "");
        values.retain(|value| letters(value) != letters(text));
        let is_longer = |long: &str, short: &str| {
            short.len() >= 4 && long.strip_prefix(short).is_some_and(|ending| ending.len() <= 3)
        };
        let with_other_ending =
            values.iter().filter(|value| is_longer(value, text) || is_longer(text, value));
        closest(text, values.iter().copied()).or(with_other_ending.min().copied())
    }
}
