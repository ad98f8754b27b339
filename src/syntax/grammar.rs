//! The pest grammars of the language.

use pest_derive::Parser;

/// The parser that pest makes from the files in `grammar/`.
#[derive(Parser)]
#[grammar = "../grammar/tokens.pest"]
#[grammar = "../grammar/expression.pest"]
#[grammar = "../grammar/statement.pest"]
pub(super) struct Grammar;

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub(super) type Pairs<'a> = pest::iterators::Pairs<'a, Rule>;
