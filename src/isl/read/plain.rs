//! A plain copy of a domain file, which the grammars can read without knowing its lexical quirks.
//!
//! The copy has the same length, so a place in it is a place in the file. Comments are blank,
//! strings and patterns are `"___"`, and ISL's own punctuation is the expression grammar's.

use std::ops::Range;

use pest::Parser;

use super::{Grammar, Rule};
use crate::diagnostic::{Error, ErrorCode, MAX_NESTING, Span};
use crate::syntax::too_deep;

/// The copy, and how deep its brackets nest. Fails where the braces do not balance.
pub fn plain_copy(file: &Span) -> Result<(String, usize), Error> {
    let mut copy = Copy { file, text: String::new(), open: Vec::new(), deepest: 0, suspect: None };
    let tokens = Grammar::parse(Rule::tokens, file.text()).into_iter().flatten();
    for token in tokens.flat_map(|all| all.into_inner()) {
        copy.take(token.as_rule(), token.as_span().start()..token.as_span().end())?;
    }
    if let Some(innermost) = copy.open.iter().rfind(|open| open.closer == "}") {
        let brace = copy.suspect.unwrap_or(innermost.at);
        return Err(copy.broken("this `{` is never closed", brace..brace + 1));
    }
    copy.text.push_str(&file.text()[copy.text.len()..]);
    Ok((copy.text, copy.deepest))
}

/// The plain copy as it is being made.
struct Copy<'a> {
    file: &'a Span,
    text: String,
    open: Vec<Open>,
    deepest: usize,
    /// The first `{` whose `}` is indented less than it is, and so was likely meant for another.
    suspect: Option<usize>,
}

/// A bracket that has yet to be closed.
struct Open {
    at: usize,
    /// For `all(x in xs: …)` it is `:`, and after that `)`.
    closer: &'static str,
}

impl Copy<'_> {
    fn take(&mut self, rule: Rule, bytes: Range<usize>) -> Result<(), Error> {
        let source = self.file.text();
        self.text.push_str(&source[self.text.len()..bytes.start]);
        let token = &source[bytes.clone()];
        match rule {
            Rule::comment => {
                let blanked = |byte| if matches!(byte, b'\n' | b'\r') { byte } else { b' ' };
                self.text.extend(token.bytes().map(blanked).map(char::from));
            }
            Rule::open_comment => {
                return Err(
                    self.broken("this comment is never closed", bytes.start..bytes.start + 2)
                );
            }
            Rule::quoted | Rule::regex => {
                self.text.extend(["\"", &"_".repeat(token.len() - 2), "\""])
            }
            Rule::stray => self.text.push_str(&"`".repeat(token.len())),
            Rule::safe_dot => self.text.push_str(" ."),
            Rule::unit_gap => self.text.push('.'),
            Rule::closer => self.close(token, bytes)?,
            _ => self.open(token, bytes)?,
        }
        Ok(())
    }

    fn open(&mut self, token: &str, bytes: Range<usize>) -> Result<(), Error> {
        if self.open.len() == MAX_NESTING {
            return Err(too_deep(&self.file.part(bytes)));
        }
        let closer = match token {
            "{" => "}",
            "[" => "]",
            "(" => ")",
            _ if token.ends_with('<') => ">",
            _ => ":",
        };
        self.open.push(Open { at: bytes.start, closer });
        self.deepest = self.deepest.max(self.open.len());
        Ok(())
    }

    /// Prose may leave any bracket but a brace open, or close one that never was.
    fn close(&mut self, token: &str, bytes: Range<usize>) -> Result<(), Error> {
        match (token, self.open.last_mut()) {
            ("}", _) => {
                let brace = self.open.iter().rposition(|open| open.closer == "}");
                let brace =
                    brace.ok_or_else(|| self.broken("this `}` closes nothing", bytes.clone()))?;
                self.compare_margins(self.open[brace].at, bytes.start);
                self.open.truncate(brace);
            }
            (":", Some(open @ Open { closer: ":", .. })) => {
                open.closer = ")";
                self.text.push(',');
            }
            (")", Some(Open { closer: ":", .. })) => _ = self.open.pop(),
            (_, Some(open)) if open.closer == token => _ = self.open.pop(),
            _ => {}
        }
        Ok(())
    }

    fn compare_margins(&mut self, opener: usize, closer: usize) {
        let Some(closing) = margin(&self.text[..closer]).filter(|_| self.suspect.is_none()) else {
            return;
        };
        let before = &self.text[..opener];
        let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        let opening = width(&line[..line.len() - line.trim_start().len()]);
        self.suspect = (closing < opening).then_some(opener);
    }

    fn broken(&self, message: &str, bytes: Range<usize>) -> Error {
        Error::new(ErrorCode::Syntax, message).at(&self.file.part(bytes))
    }
}

/// How far what follows `before` is indented, if it is the first thing on its line.
pub fn margin(before: &str) -> Option<usize> {
    let earlier = before.trim_end_matches(|c: char| c.is_whitespace() && !matches!(c, '\n' | '\r'));
    (earlier.is_empty() || earlier.ends_with(['\n', '\r'])).then(|| width(&before[earlier.len()..]))
}

fn width(blanks: &str) -> usize {
    blanks.chars().map(|blank| if blank == '\t' { 4 } else { 1 }).sum()
}
