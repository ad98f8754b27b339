//! Source text, and stretches of it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A cell, an expression or a whole spec, and where it came from.
#[derive(Debug)]
pub struct Source {
    pub name: Arc<str>,
    pub text: String,
    /// The line of the named file on which `text` starts.
    pub first_line: usize,
}

impl Source {
    pub fn new(name: impl Into<Arc<str>>, text: impl Into<String>, first_line: usize) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into(), first_line })
    }

    /// `bytes` must start and end on character boundaries.
    pub fn span(self: &Arc<Self>, bytes: Range<usize>) -> Span {
        Span { source: Arc::clone(self), bytes }
    }

    pub fn whole(self: &Arc<Self>) -> Span {
        self.span(0..self.text.len())
    }

    fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = self.text.get(..offset).unwrap_or(&self.text);
        let line = self.first_line + memchr::memchr_iter(b'\n', before.as_bytes()).count();
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        (line, column)
    }
}

/// A stretch of a [`Source`].
#[derive(Clone)]
pub struct Span {
    source: Arc<Source>,
    bytes: Range<usize>,
}

impl Span {
    /// Whether it is the same stretch of the same text, which may have been parsed twice.
    pub fn is_like(&self, other: &Self) -> bool {
        self == other || self.bytes == other.bytes && self.source.text == other.source.text
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    pub fn text(&self) -> &str {
        self.source.text.get(self.bytes()).unwrap_or_default()
    }

    /// A part of this span, with `bytes` counted from its start.
    pub fn part(&self, bytes: Range<usize>) -> Self {
        self.source.span(self.bytes.start + bytes.start..self.bytes.start + bytes.end)
    }

    /// From the start of this span to the end of `last`.
    pub fn to(&self, last: &Self) -> Self {
        self.source.span(self.bytes.start..last.bytes.end)
    }

    pub fn location(&self) -> Location {
        let (line, column) = self.source.line_and_column(self.bytes.start);
        let (end_line, end_column) = self.source.line_and_column(self.bytes.end);
        Location { file: self.source.name.to_string(), line, column, end_line, end_column }
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.bytes == other.bytes
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.bytes)
    }
}

/// A place in a file or a cell. Lines and columns count from 1, in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file, or a name such as `cell 3` for text that came from none.
    pub file: String,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line on which the place ends.
    pub end_line: usize,
    /// The column just after the last character.
    pub end_column: usize,
}

impl Location {
    /// Whether it is in a cell that was typed, and in no file.
    pub(crate) fn is_typed(&self) -> bool {
        self.file.strip_prefix("cell ").is_some_and(|number| number.parse::<usize>().is_ok())
    }

    pub(crate) fn point(file: impl Into<String>, line: usize, column: usize) -> Self {
        Self { file: file.into(), line, column, end_line: line, end_column: column }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn locations_count_characters_from_the_sources_first_line() {
        let source = Source::new("spec.tri", "é\n é + x", 10);
        let location = source.span(9..10).location();
        assert_eq!((location.line, location.column, location.end_column), (11, 6, 7));
    }
}
