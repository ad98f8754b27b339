//! Runs the pest grammars, once the text is known to be of a size and depth that is safe.

use pest::Parser;

use super::expected::syntax_error;
use super::grammar::{Grammar, Pairs, Rule};
use super::tokens::tokenize;
use crate::diagnostic::{Error, ErrorCode, MAX_NESTING, Span};

const MAX_CELL_BYTES: usize = 4 << 20;
/// Generous even for an unoptimised build. Only the pages that are touched cost anything.
const STACK_PER_BRACKET: usize = 96 << 10;

pub(super) fn parse(rule: Rule, span: &Span) -> Result<Pairs<'_>, Error> {
    if span.text().len() > MAX_CELL_BYTES {
        let error = Error::new(ErrorCode::Limit, "a cell may take at most 4 MiB");
        return Err(error
            .with_help("put data in a file and `:load` it".to_owned())
            .at(&span.part(0..0)));
    }
    let stack = (bracket_depth(span)? + 2) * STACK_PER_BRACKET;
    stacker::maybe_grow(stack, stack, || Grammar::parse(rule, span.text()))
        .map_err(|failure| syntax_error(&failure, span))
}

/// Only brackets make the grammar recurse, so this bounds the stack that it needs.
fn bracket_depth(span: &Span) -> Result<usize, Error> {
    let (mut depth, mut deepest) = (0_usize, 0);
    for token in tokenize(span.text()) {
        depth = depth.saturating_add_signed(token.nesting());
        deepest = deepest.max(depth);
        if depth > MAX_NESTING {
            return Err(too_deep(&span.part(token.bytes())));
        }
    }
    Ok(deepest)
}

pub fn too_deep(span: &Span) -> Error {
    Error::new(ErrorCode::Limit, "text may nest at most 1,000 deep").at(span)
}
