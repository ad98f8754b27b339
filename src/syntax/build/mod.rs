//! Pest's pairs to syntax trees.

mod literal;
mod operand;
mod pattern;
mod pratt;
mod statement;

use std::collections::VecDeque;

use super::grammar::{Pair, Rule};
use super::parse::parse;
use super::{Expr, Name, Statement};
use crate::diagnostic::{Error, ErrorCode, Span};

pub fn parse_cell(span: &Span) -> Result<Vec<Statement>, Error> {
    let mut builder = Builder::new(span, Dialect::Tertium);
    let statements = parse(Rule::cell, span)?.filter(is_meaningful);
    statements.map(|pair| builder.statement(pair)).collect()
}

pub fn parse_expression(span: &Span) -> Result<Expr, Error> {
    parse_in_dialect(span, Dialect::Tertium)
}

pub fn parse_in_dialect(span: &Span, dialect: Dialect) -> Result<Expr, Error> {
    let mut parts = Parts(parse(Rule::expression_only, span)?.collect());
    Builder::new(span, dialect).expression(parts.required()?)
}

/// ISL also has named arguments, and durations in words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Tertium,
    Isl,
}

/// Builds the trees of one text.
struct Builder<'a> {
    /// The text that the pairs' offsets count from.
    whole: &'a Span,
    dialect: Dialect,
    /// How many operators enclose the operand being read, with no bracket of their own.
    open_operators: usize,
}

impl<'a> Builder<'a> {
    fn new(whole: &'a Span, dialect: Dialect) -> Self {
        Self { whole, dialect, open_operators: 0 }
    }

    /// Without the space and comments that pest skips while it looks for an optional part.
    fn span(&self, pair: &Pair<'_>) -> Span {
        let (mut last, start) = (pair.clone(), pair.as_span().start());
        while is_open_ended(last.as_rule())
            && let Some(inner) = last.clone().into_inner().next_back()
        {
            last = inner;
        }
        self.whole
            .part(start..start + pair.as_str()[..last.as_span().end() - start].trim_end().len())
    }

    fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().into(), span: self.span(pair) }
    }

    fn mistake(&self, pair: &Pair<'_>, message: impl Into<String>) -> Error {
        Error::new(ErrorCode::Syntax, message).at(&self.span(pair))
    }
}

fn is_open_ended(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        expression
            | term
            | lambda
            | entry
            | field
            | declaration
            | assignment
            | evaluation
            | type_declaration
            | function
            | invariant
    )
}

fn is_meaningful(pair: &Pair<'_>) -> bool {
    use Rule::*;
    !matches!(
        pair.as_rule(),
        close_paren
            | close_bracket
            | close_brace
            | open_paren
            | open_brace
            | comma
            | colon
            | semicolon
            | equals
            | fat_arrow
            | bar
            | EOI
    )
}

/// The children of a pair, without punctuation.
struct Parts<'a>(VecDeque<Pair<'a>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().filter(is_meaningful).collect())
    }

    /// A part that the grammar requires.
    fn required(&mut self) -> Result<Pair<'a>, Error> {
        self.next().ok_or_else(|| Error::new(ErrorCode::Syntax, "a part of this text is missing"))
    }

    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.pop_front_if(|pair| pair.as_rule() == rule)
    }

    fn peek(&self) -> Option<&Pair<'a>> {
        self.0.front()
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.pop_front()
    }
}

/// Fails at the second use of any name.
fn no_repeats<'n>(names: impl IntoIterator<Item = &'n Name>) -> Result<(), Error> {
    let mut seen = foldhash::HashSet::default();
    match names.into_iter().find(|name| !seen.insert(name.text.as_str()) && name.text != "_") {
        Some(name) => {
            Err(Error::new(ErrorCode::Syntax, format!("`{}` is given twice", name.text))
                .at(&name.span))
        }
        None => Ok(()),
    }
}
