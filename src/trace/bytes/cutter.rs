//! Cuts bytes into chunks of whole lines, as valid UTF-8 with `\n` for every line end.
//!
//! Nothing here depends on where the cuts fall, so a file reads the same in one chunk or in many.

use std::mem;

use encoding_rs::WINDOWS_1252;
use memchr::{memchr, memchr_iter, memrchr};

use super::buffers;
use super::colours::without_colours;
use super::pipe::{Block, Content};
use super::plain::Plain;
use crate::diagnostic::{Error, ErrorCode, Warning, size_text};
use crate::trace::job::Job;

/// Whole lines, which one thread reads together.
pub struct Chunk {
    pub text: String,
    pub first_line: u32,
    /// The number of line ends.
    pub line_count: u32,
    /// Whether it is known to have no control character.
    is_plain: bool,
}

impl Chunk {
    pub fn new(text: String, first_line: u32) -> Self {
        Self { line_count: count_lines(&text), text, first_line, is_plain: false }
    }

    pub fn drop_colours(&mut self) {
        if !self.is_plain {
            self.text = without_colours(mem::take(&mut self.text));
        }
    }

    /// Each with its number.
    #[inline]
    pub fn lines(&self) -> impl Iterator<Item = (&str, u32)> {
        let text = self.text.strip_suffix('\n').unwrap_or(&self.text);
        let (mut start, mut number) = (0, self.first_line.saturating_sub(1));
        memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).map(move |end| {
            number = number.saturating_add(1);
            (without_mark(&text[mem::replace(&mut start, end + 1)..end]), number)
        })
    }

    /// The line that starts at `offset`, and where the next one does.
    #[inline]
    pub fn line_at(&self, offset: usize) -> (&str, usize) {
        let rest = &self.text.as_bytes()[offset..];
        let next = offset + memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        let line = &self.text[offset..next];
        (without_mark(line.strip_suffix('\n').unwrap_or(line)), next)
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        buffers::recycle(mem::take(&mut self.text).into_bytes());
    }
}

/// Files that were joined have a byte-order mark where each began.
#[inline]
fn without_mark(line: &str) -> &str {
    line.strip_prefix('\u{feff}').unwrap_or(line)
}

/// Takes bytes as they come.
pub struct Cutter {
    /// The start of the line that the last bytes ended in. New bytes are added here.
    pub unfinished: Vec<u8>,
    pub next_line: u32,
    /// Whether the bytes were made from UTF-16.
    pub is_utf16: bool,
    pub follows_carriage_return: bool,
    pub encoding_notice: Option<Warning>,
}

impl Cutter {
    pub fn at_line(next_line: u32) -> Self {
        let (unfinished, encoding_notice) = (Vec::new(), None);
        Self {
            unfinished,
            next_line,
            is_utf16: false,
            follows_carriage_return: false,
            encoding_notice,
        }
    }

    /// The lines that are whole, now that bytes were added from `start` on. If `is_end`, all are.
    pub fn cut(&mut self, start: usize, is_end: bool, job: &Job) -> Result<Option<Chunk>, Error> {
        if let plain @ Some(_) = self.cut_plain(start, is_end, job) {
            return Ok(plain);
        }
        let bytes = &mut self.unfinished;
        if bytes.len() > start {
            let ends_in_carriage_return = bytes.last() == Some(&b'\r');
            if self.follows_carriage_return && bytes[start] == b'\n' {
                bytes.remove(start);
            }
            self.follows_carriage_return = ends_in_carriage_return;
            unify_line_ends(bytes, start);
        }
        let fresh = &bytes[start..];
        if start + memchr(b'\n', fresh).unwrap_or(fresh.len()) > job.max_line_bytes {
            let limit = size_text(job.max_line_bytes as u64);
            let error = Error::new(ErrorCode::Limit, format!("a line may take at most {limit}"));
            return Err(error.at(job.location(self.next_line, 1)));
        }
        let end = match is_end {
            true => bytes.len(),
            false => memrchr(b'\n', fresh).map_or(0, |last_end| start + last_end + 1),
        };
        if end == 0 {
            return Ok(None);
        }
        let rest = bytes.split_off(end);
        let whole_lines = mem::replace(bytes, rest);
        let chunk = Chunk::new(self.text_of(whole_lines, job), self.next_line);
        self.next_line = self.next_line.saturating_add(chunk.line_count);
        Ok(Some(chunk))
    }

    /// As [`Self::cut`], for a block that repeats the unfinished line.
    pub fn cut_block(&mut self, block: Block, job: &Job) -> Result<Option<Chunk>, Error> {
        match (self.end_of_lines(block.bytes(), block.repeated, job), block) {
            (Some(end), Block { content: Content::Plain(plain), .. }) => {
                Ok(Some(self.cut_at(plain, end)))
            }
            (_, block) => {
                let start = block.repeated;
                self.unfinished = block.into_bytes();
                self.cut(start, false, job)
            }
        }
    }

    /// As [`Self::cut`], if there are whole lines and all is [`Plain`].
    fn cut_plain(&mut self, start: usize, is_end: bool, job: &Job) -> Option<Chunk> {
        let end = self.end_of_lines(&self.unfinished, start, job).filter(|_| !is_end)?;
        let plain = Plain::of(mem::take(&mut self.unfinished));
        let plain = plain.map_err(|bytes| self.unfinished = bytes).ok()?;
        Some(self.cut_at(plain, end))
    }

    /// Where the last whole line ends, if that is after `start` and being plain is all it takes to cut there.
    fn end_of_lines(&self, bytes: &[u8], start: usize, job: &Job) -> Option<usize> {
        let is_usual = !self.follows_carriage_return && bytes.len() <= job.max_line_bytes;
        Some(start + memrchr(b'\n', &bytes[start..]).filter(|_| is_usual)? + 1)
    }

    fn cut_at(&mut self, Plain { mut text, line_ends }: Plain, end: usize) -> Chunk {
        self.unfinished = text.split_off(end).into_bytes();
        let first_line = self.next_line;
        self.next_line = first_line.saturating_add(line_ends);
        Chunk { text, first_line, line_count: line_ends, is_plain: true }
    }

    /// Reads only the bytes that are not UTF-8 as Windows-1252, since logs often mix the two.
    fn text_of(&mut self, bytes: Vec<u8>, job: &Job) -> String {
        let error = match String::from_utf8(bytes) {
            Ok(text) if self.is_utf16 => {
                if let Some(offset) = text.find(char::REPLACEMENT_CHARACTER) {
                    self.notice(
                        &text[..offset],
                        "the UTF-16 text has a damaged character (U+FFFD)",
                        job,
                    );
                }
                return text;
            }
            Ok(text) => return text,
            Err(error) => error,
        };
        let mut text = String::with_capacity(error.as_bytes().len());
        for run in error.as_bytes().utf8_chunks() {
            text.push_str(run.valid());
            if !run.invalid().is_empty() {
                let notice = "the file is not valid UTF-8, so it is read as Windows-1252; \
                              if letters come out wrong, save it as UTF-8";
                self.notice(&text, notice, job);
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(run.invalid()).0);
            }
        }
        text
    }

    /// Keeps the file's first notice. `before` is the chunk's text up to its cause.
    fn notice(&mut self, before: &str, message: &str, job: &Job) {
        self.encoding_notice.get_or_insert_with(|| {
            let line = self.next_line.saturating_add(count_lines(before));
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            Warning::new(message).at(job.location(line, column))
        });
    }
}

/// The number of line ends.
pub fn count_lines(text: &str) -> u32 {
    memchr_iter(b'\n', text.as_bytes()).count().try_into().unwrap_or(u32::MAX)
}

/// Turns each CRLF and each lone CR from `start` on into LF, in place.
fn unify_line_ends(bytes: &mut Vec<u8>, start: usize) {
    let Some(first) = memchr(b'\r', &bytes[start..]) else { return };
    let (mut read, mut written) = (start + first, start + first);
    while read < bytes.len() {
        read += if bytes.get(read + 1) == Some(&b'\n') { 2 } else { 1 };
        bytes[written] = b'\n';
        let length = memchr(b'\r', &bytes[read..]).unwrap_or(bytes.len() - read);
        bytes.copy_within(read..read + length, written + 1);
        (read, written) = (read + length, written + 1 + length);
    }
    bytes.truncate(written);
}
