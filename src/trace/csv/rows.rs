//! Finds where each row ends, and sets aside those whose quotes are broken.
//!
//! The `csv` crate accepts anything, so one unclosed quote would swallow the rows after it without
//! a word. It is therefore handed only rows that were checked here, in pieces that can be split
//! into cells in parallel.

use std::ops::RangeInclusive;

use csv::{ReaderBuilder, StringRecord};
use itertools::Itertools;
use memchr::{memchr, memchr2};

use super::numbers::is_data;
use crate::trace::bytes::count_lines;

/// Whole rows, with no blank line between them.
pub struct Piece {
    delimiter: u8,
    /// The rows that are not broken.
    text: String,
    rows: Vec<Row>,
}

/// Where a row starts, and the state of its quotes.
#[derive(Clone, Copy)]
pub struct Row {
    pub line: u32,
    pub quoting: Quoting,
}

/// Whether a row has quotes, and whether they can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    None,
    /// The padding around cells is already gone, and what is left was quoted on purpose.
    Sound,
    /// Sound, but it joins lines that each look like a row.
    Suspicious,
    Broken,
    /// The line starts with `# `, so a quote in it means nothing.
    Comment,
}

/// Walks a table's text from one row's end to the next.
pub struct Framer<'t> {
    rest: &'t str,
    line: u32,
    delimiter: u8,
    /// How many cells a row that spans lines may have.
    widths: RangeInclusive<usize>,
}

impl<'t> Framer<'t> {
    /// Starts on `line` of a file's text.
    pub fn new(text: &'t str, line: u32, delimiter: u8, widths: RangeInclusive<usize>) -> Self {
        let skipped: usize = text.split_inclusive('\n').take(line as usize - 1).map(str::len).sum();
        Self { rest: &text[skipped..], line, delimiter, widths }
    }

    /// The rows in about the next `bytes` of the text, up to `most` of them.
    pub fn piece(&mut self, bytes: usize, most: usize) -> Option<Piece> {
        // The blank line keeps the `csv` crate from treating the first cell unlike the others.
        let mut piece =
            Piece { delimiter: self.delimiter, text: "\n".to_owned(), rows: Vec::new() };
        let stop = self.rest.len().checked_sub(1)?.saturating_sub(bytes);
        while self.rest.len() > stop && piece.rows.len() < most {
            // Files that were joined have a byte-order mark where each began.
            self.rest = self.rest.trim_start_matches('\u{feff}');
            let line = self.line;
            piece.rows.extend(self.row(&mut piece.text).map(|quoting| Row { line, quoting }));
        }
        Some(piece)
    }

    /// Copies one row to `out`, unless it is broken. `None` is a blank line.
    fn row(&mut self, out: &mut String) -> Option<Quoting> {
        let (text, start) = (self.rest, out.len());
        let first_line = &text[..memchr(b'\n', text.as_bytes()).unwrap_or(text.len())];
        let (length, quoting) = if first_line.trim().is_empty() {
            (first_line.len(), None)
        } else if is_comment(first_line) {
            out.extend([&first_line.replace('"', "'"), "\n"]);
            (first_line.len(), Some(Quoting::Comment))
        } else if memchr(b'"', first_line.as_bytes()).is_none() {
            out.extend([first_line, "\n"]);
            (first_line.len(), Some(Quoting::None))
        } else if let Some(length) = self
            .quoted_row(first_line.len(), out)
            .filter(|&length| !self.has_stray_quote(&text[..length]))
        {
            self.line = self.line.saturating_add(count_lines(&text[first_line.len()..length]));
            let is_suspicious = length > first_line.len() && self.looks_like_rows(&text[..length]);
            (length, Some(if is_suspicious { Quoting::Suspicious } else { Quoting::Sound }))
        } else {
            out.truncate(start);
            (first_line.len(), Some(Quoting::Broken))
        };
        self.rest = text.get(length + 1..).unwrap_or_default();
        self.line = self.line.saturating_add(1);
        quoting
    }

    /// Copies a row without the padding around its cells, which would hide a quote from the `csv`
    /// crate. Gives the row's length, or `None` if it is broken.
    fn quoted_row(&self, first_line_length: usize, out: &mut String) -> Option<usize> {
        let mut rest = self.rest;
        for cells in 1.. {
            rest = rest.trim_start_matches(' ');
            let cell;
            (cell, rest) = rest.split_at(match rest.starts_with('"') {
                true => quoted_length(rest)?,
                false => memchr2(self.delimiter, b'\n', rest.as_bytes()).unwrap_or(rest.len()),
            });
            out.push_str(cell.trim_end_matches(' '));
            rest = rest.trim_start_matches(' ');
            let length = self.rest.len() - rest.len();
            let spans_lines = length > first_line_length;
            match rest.bytes().next() {
                Some(b'\n') | None if !spans_lines || self.widths.contains(&cells) => {
                    out.push('\n');
                    return Some(length);
                }
                _ if spans_lines && cells >= *self.widths.end() => break,
                Some(byte) if byte == self.delimiter => out.push(byte.into()),
                _ => break,
            }
            rest = &rest[1..];
        }
        None
    }

    /// Whether a quote has swallowed lines that are rows. Tabs hardly ever stand inside a cell, and
    /// otherwise each line must have its numbers and times in the same columns.
    fn has_stray_quote(&self, text: &str) -> bool {
        let kinds =
            |line: &str| line.split(char::from(self.delimiter)).map(is_data).collect::<Vec<_>>();
        let are_alike =
            || text.lines().map(kinds).all_equal_value().is_ok_and(|it| it.contains(&true));
        text.contains('\n')
            && self.looks_like_rows(text)
            && (self.delimiter == b'\t' || are_alike())
    }

    fn looks_like_rows(&self, text: &str) -> bool {
        let width = *self.widths.end();
        width > 1
            && text.lines().all(|line| line.split(char::from(self.delimiter)).count() == width)
    }
}

/// `#12` and `#ff0000` are cells.
fn is_comment(line: &str) -> bool {
    line.strip_prefix('#').is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#']))
}

/// The length of a quoted cell with its quotes, if it is closed.
fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut length) = (text.as_bytes(), 0);
    while bytes.get(length) == Some(&b'"') {
        length += 2 + memchr(b'"', &bytes[length + 1..])?;
    }
    Some(length)
}

/// The cells of a row, without their padding.
#[derive(Clone, Copy)]
pub struct Cells<'r> {
    record: &'r StringRecord,
    is_trimmed: bool,
}

impl<'r> Cells<'r> {
    pub fn width(self) -> usize {
        self.record.len()
    }

    pub fn iter(self) -> impl Iterator<Item = &'r str> {
        self.record
            .iter()
            .map(move |cell| if self.is_trimmed { cell } else { cell.trim_matches(' ') })
    }
}

impl Piece {
    /// Visits each row, with its cells unless it is broken.
    pub fn for_each(&self, mut visit: impl FnMut(Row, Option<Cells>)) {
        let mut reader = (ReaderBuilder::new().has_headers(false).flexible(true))
            .delimiter(self.delimiter)
            .from_reader(self.text.as_bytes());
        let mut record = StringRecord::new();
        for &row in &self.rows {
            let is_read = row.quoting != Quoting::Broken
                && matches!(reader.read_record(&mut record), Ok(true));
            let is_trimmed = !matches!(row.quoting, Quoting::None | Quoting::Comment);
            visit(row, is_read.then_some(Cells { record: &record, is_trimmed }));
        }
    }
}
