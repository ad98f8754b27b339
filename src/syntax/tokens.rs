//! Any text as tokens, for work that must cope with a cell that does not parse yet.

use std::ops::Range;

use pest::Parser;

use super::grammar::{Grammar, Rule};

/// The class of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Comment,
    String,
    /// A string that lacks its closing quote.
    OpenString,
    Number,
    /// A word that cannot name a variable. After a `.` it is a plain `Word`.
    Reserved,
    Word,
    Symbol,
}

/// A word, literal, symbol or comment, with its place in the text.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn bytes(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// 1 for an opening bracket, −1 for a closing one.
    pub fn nesting(&self) -> isize {
        match self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }

    pub(super) fn is_literal(&self) -> bool {
        matches!(self.kind, TokenKind::String | TokenKind::Number)
            || matches!(self.text, "true" | "false" | "null" | "nil" | "unknown" | "undefined")
    }
}

pub fn tokenize(text: &str) -> impl Iterator<Item = Token<'_>> {
    let pairs = Grammar::parse(Rule::tokens, text).into_iter().flat_map(|mut all| all.next());
    let mut follows_dot = false;
    pairs.flat_map(|all| all.into_inner()).map(move |pair| {
        let kind = match pair.as_rule() {
            Rule::comment => TokenKind::Comment,
            Rule::string => TokenKind::String,
            Rule::open_string => TokenKind::OpenString,
            Rule::number => TokenKind::Number,
            Rule::reserved if !follows_dot => TokenKind::Reserved,
            Rule::reserved | Rule::word => TokenKind::Word,
            _ => TokenKind::Symbol,
        };
        follows_dot = pair.as_str() == ".";
        Token { kind, text: pair.as_str(), start: pair.as_span().start() }
    })
}
