//! Finds where each row ends, and sets aside those whose quotes are broken.
//!
//! The `csv` crate accepts anything, so one unclosed quote would swallow the rows after it without
//! a word. It is therefore handed only rows that were checked here, in pieces that can be split
//! into cells in parallel.

use std::cell::LazyCell;
use std::mem::replace;
use std::ops::RangeInclusive;

use csv::{ReaderBuilder, StringRecord};
use fearless_simd::{Level, dispatch, prelude::*, u8x32};
use itertools::Itertools;
use memchr::{memchr, memchr2};
use smallvec::SmallVec;

use super::numbers::is_data;
use crate::trace::bytes::{Chunk, count_lines};

/// Whole rows, with no blank line between them.
pub struct Piece {
    delimiter: u8,
    /// The rows that have no quotes, which need only be cut at each delimiter.
    plain: String,
    /// The others that are not broken.
    quoted: String,
    rows: Vec<Row>,
}

/// Where a row starts, and the state of its quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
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
        Self { rest: text, line: 1, delimiter, widths }.skipping_to(line)
    }

    /// For a part of a file that starts with a row, or above the table.
    pub fn of_chunk(chunk: &'t Chunk, delimiter: u8, widths: RangeInclusive<usize>) -> Self {
        Self { rest: &chunk.text, line: chunk.first_line, delimiter, widths }
    }

    pub fn skipping_to(self, line: u32) -> Self {
        let lines = self.rest.split_inclusive('\n').take(line.saturating_sub(self.line) as usize);
        let rest = &self.rest[lines.map(str::len).sum()..];
        Self { rest, line: line.max(self.line), ..self }
    }

    /// The rows in about the next `bytes` of the text, up to `most` of them.
    pub fn piece(&mut self, bytes: usize, most: usize) -> Option<Piece> {
        // The blank line keeps the `csv` crate from treating the first cell unlike the others.
        let (quoted, plain) = ("\n".to_owned(), String::with_capacity(bytes.min(self.rest.len())));
        let mut piece = Piece { delimiter: self.delimiter, plain, quoted, rows: Vec::new() };
        let stop = self.rest.len().checked_sub(1)?.saturating_sub(bytes);
        while self.rest.len() > stop && piece.rows.len() < most {
            // Files that were joined have a byte-order mark where each began.
            self.rest = self.rest.trim_start_matches('\u{feff}');
            let line = self.line;
            piece.rows.extend(
                self.row(&mut piece.plain, &mut piece.quoted).map(|quoting| Row { line, quoting }),
            );
        }
        Some(piece)
    }

    /// Copies one row to `plain`, or if it has quotes to `out`, unless it is broken. `None` is a blank line.
    fn row(&mut self, plain: &mut String, out: &mut String) -> Option<Quoting> {
        let (text, start) = (self.rest, out.len());
        let end = memchr2(b'\n', b'"', text.as_bytes()).unwrap_or(text.len());
        let has_quote = text[end..].starts_with('"');
        let end = if has_quote { text.find('\n').unwrap_or(text.len()) } else { end };
        let first_line = &text[..end];
        let (length, quoting) = if first_line.trim().is_empty() {
            (first_line.len(), None)
        } else if is_comment(first_line) {
            plain.extend([&first_line.replace('"', "'"), "\n"]);
            (first_line.len(), Some(Quoting::Comment))
        } else if !has_quote {
            plain.extend([first_line, "\n"]);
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
pub type Cells<'r> = &'r [&'r str];

impl Piece {
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Visits each row, with its cells unless it is broken.
    pub fn for_each(&self, mut visit: impl FnMut(Row, Option<Cells>)) {
        let mut reader = LazyCell::new(|| {
            let mut builder = ReaderBuilder::new();
            builder.has_headers(false).flexible(true).delimiter(self.delimiter);
            builder.from_reader(self.quoted.as_bytes())
        });
        let (mut record, mut cells) = (StringRecord::new(), Vec::new());
        let (mut ends, mut start) = (cell_ends(self.plain.as_bytes(), self.delimiter), 0);
        for &row in &self.rows {
            match row.quoting {
                Quoting::None | Quoting::Comment => {
                    cells.clear();
                    for end in ends.by_ref() {
                        cells.push(without_padding(&self.plain[replace(&mut start, end + 1)..end]));
                        if self.plain.as_bytes()[end] == b'\n' {
                            break;
                        }
                    }
                    visit(row, Some(&cells));
                }
                Quoting::Sound | Quoting::Suspicious if reader.read_record(&mut record).is_ok() => {
                    visit(row, Some(&record.iter().collect::<SmallVec<[&str; 32]>>()));
                }
                _ => visit(row, None),
            }
        }
    }
}

#[inline]
fn without_padding(cell: &str) -> &str {
    match cell.as_bytes() {
        [b' ', ..] | [.., b' '] => cell.trim_matches(' '),
        _ => cell,
    }
}

/// The place of each delimiter and line end. Cells are too short to search for them one by one.
fn cell_ends(text: &[u8], delimiter: u8) -> impl Iterator<Item = usize> {
    const WIDTH: usize = 32;
    let (blocks, tail) = text.as_chunks::<WIDTH>();
    let mut last = [0; WIDTH];
    last[..tail.len()].copy_from_slice(tail);
    let mut blocks = blocks.iter().copied().chain([last]);
    let (mut ends, mut next_block) = (0_u32, 0);
    std::iter::from_fn(move || {
        while ends == 0 {
            let block = blocks.next()?;
            ends = dispatch!(Level::baseline(), simd => {
                let block = u8x32::load_array_ref(simd, &block);
                (block.simd_eq(delimiter) | block.simd_eq(b'\n')).to_bitmask() as u32
            });
            next_block += WIDTH;
        }
        let end = next_block - WIDTH + ends.trailing_zeros() as usize;
        ends &= ends - 1;
        Some(end)
    })
}
