//! A domain file beside its plain copy. The grammars read the copy, and whatever they find is given
//! its place in the file, so that a clause is always shown as its author wrote it.

use std::ops::Range;

use pest::Parser;

use super::plain::{margin, plain_copy};
use super::{Grammar, Pair, Rule};
use crate::diagnostic::{Error, ErrorCode, Source, Span};
use crate::isl::template::moved;
use crate::isl::{Checkable, prose};
use crate::syntax::{Dialect, parse_in_dialect};
use crate::syntax::{Expr, ExprKind, Name};
use crate::value::Value;

const MAX_FILE_BYTES: usize = 4 << 20;
/// Generous even for an unoptimised build. Only the pages that are touched cost anything.
const STACK_PER_BRACKET: usize = 96 << 10;

/// A domain file and its plain copy.
pub struct SpecText {
    file: Span,
    copy: Span,
    depth: usize,
}

impl SpecText {
    pub fn new(file: &Span) -> Result<Self, Error> {
        if file.text().len() > MAX_FILE_BYTES {
            let error = Error::new(ErrorCode::Limit, "a domain file may take at most 4 MiB");
            return Err(error.at(&file.part(0..0)));
        }
        let (copy, depth) = plain_copy(file)?;
        Ok(Self { file: file.clone(), copy: Source::new("", copy, 1).whole(), depth })
    }

    pub fn whole(&self) -> &Span {
        &self.file
    }

    pub fn plain(&self, span: &Span) -> &str {
        &self.copy.text()[self.bytes_of(span)]
    }

    pub fn margin(&self, span: &Span) -> Option<usize> {
        margin(&self.copy.text()[..self.bytes_of(span).start])
    }

    pub(super) fn declarations(&self) -> Option<impl Iterator<Item = Pair<'_>>> {
        let stack = (self.depth + 2) * STACK_PER_BRACKET;
        stacker::maybe_grow(stack, stack, || Grammar::parse(Rule::file, self.copy.text())).ok()
    }

    /// What the words at `span` are, if they fit a rule for headings or phrases.
    pub fn recognize(&self, rule: Rule, span: &Span) -> Option<Pair<'_>> {
        Grammar::parse(rule, self.plain(span)).ok()?.next()
    }

    /// The place of a pair, whichever stretch of the copy it was parsed from.
    pub fn span(&self, pair: &Pair<'_>) -> Span {
        self.place_of(pair.as_str())
    }

    /// The place of a slice of the copy, without the space and comments around it.
    pub fn place_of(&self, slice: &str) -> Span {
        let slice = slice.trim_end().trim_start();
        let start = slice.as_ptr().addr() - self.copy.text().as_ptr().addr();
        self.file.part(start..start + slice.len())
    }

    pub fn name(&self, pair: &Pair<'_>) -> Name {
        Name::new(pair.as_str(), &self.span(pair))
    }

    /// The formula at `span`, with ISL's idioms still in it.
    pub fn formula(&self, span: &Span) -> Checkable<Expr> {
        match parse_in_dialect(&self.copy.part(self.bytes_of(span)), Dialect::Isl) {
            Ok(parsed) => Ok(self.restored(&parsed)),
            Err(error) if error.code() == ErrorCode::Limit => Err(error.message().to_owned()),
            Err(_) => prose(),
        }
    }

    fn restored(&self, parsed: &Expr) -> Expr {
        let word = |name: &Name| {
            let span = self.file.part(name.span.bytes());
            Name::new(literal(span.text()).as_deref().unwrap_or(name), &span)
        };
        moved(parsed, &word, &|kind, span| {
            let span = self.file.part(span.bytes());
            let text =
                matches!(kind, ExprKind::Literal(Value::Text(_))).then(|| literal(span.text()));
            Expr::new(text.flatten().map_or(kind, |text| ExprKind::Literal(text.into())), span)
        })
    }

    fn bytes_of(&self, span: &Span) -> Range<usize> {
        let (bytes, origin) = (span.bytes(), self.file.bytes().start);
        bytes.start - origin..bytes.end - origin
    }
}

/// The text of a string or of a `/pattern/`.
fn literal(written: &str) -> Option<String> {
    if let Some((pattern, flags)) = written.strip_prefix('/').and_then(|rest| rest.rsplit_once('/'))
    {
        let flags = flags.replace(['g', 'u'], "");
        return Some(if flags.is_empty() {
            pattern.to_owned()
        } else {
            format!("(?{flags}){pattern}")
        });
    }
    let inside = |quote: &str| written.strip_prefix(quote)?.strip_suffix(quote);
    let inside = ["\"\"\"", "\"", "'"].into_iter().find_map(inside)?;
    Some(serde_json::from_str(written).unwrap_or_else(|_| leniently_unescaped(inside)))
}

/// Keeps a backslash that escapes nothing, as in the pattern `"\d+"`.
fn leniently_unescaped(text: &str) -> String {
    let (mut decoded, mut rest) = (String::new(), text.chars().peekable());
    while let Some(next) = rest.next() {
        let escaped = rest.next_if(|after| next == '\\' && "\\\"'nt".contains(*after));
        decoded.push(match escaped {
            Some('n') => '\n',
            Some('t') => '\t',
            other => other.unwrap_or(next),
        });
    }
    decoded
}
