//! Cuts a stream into chunks of whole lines, as valid UTF-8 with `\n` for every line end.
//!
//! Nothing here depends on where the cuts fall, so a file reads the same in one chunk or in many.

use std::collections::VecDeque;
use std::io::Read;
use std::mem;

use encoding_rs::WINDOWS_1252;
use memchr::{memchr, memchr_iter, memrchr};

use super::Stored;
use super::colours::without_colours;
use super::decode::{Decoded, decode};
use super::stored::cannot_read;
use crate::diagnostic::{Error, ErrorCode, Warning, size_text};
use crate::trace::job::Job;

/// How much of a file its format is told from.
const HEAD_BYTES: usize = 1 << 20;

/// Whole lines, which one thread reads together.
pub struct Chunk {
    pub text: String,
    pub first_line: u32,
    /// The number of line ends.
    pub line_count: u32,
}

impl Chunk {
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
        (self.line_between(offset, next), next)
    }

    #[inline]
    pub fn line_between(&self, start: usize, next: usize) -> &str {
        let line = &self.text[start..next];
        without_mark(line.strip_suffix('\n').unwrap_or(line))
    }
}

/// Files that were joined have a byte-order mark where each began.
#[inline]
fn without_mark(line: &str) -> &str {
    line.strip_prefix('\u{feff}').unwrap_or(line)
}

/// The start of a file, which may stop in the middle of a line.
pub struct Head {
    pub text: String,
    pub is_whole_file: bool,
}

impl Head {
    pub fn without_colours(&self) -> Self {
        Self { text: without_colours(self.text.clone()), ..*self }
    }
}

/// The text of a file, a chunk at a time.
pub struct Chunks<'a> {
    job: &'a Job<'a>,
    decoded: Decoded<'a>,
    /// Chunks that were read for the head, and are yet to be handed out.
    ahead: VecDeque<Chunk>,
    /// The start of the line that the last read ended in.
    unfinished: Vec<u8>,
    next_line: u32,
    follows_carriage_return: bool,
    is_exhausted: bool,
    /// Whether a terminal's codes are left out. In a table they may be what a cell holds.
    pub drops_colours: bool,
    encoding_notice: Option<Warning>,
}

impl<'a> Chunks<'a> {
    pub fn new(stored: &'a mut Stored, job: &'a Job<'a>) -> Result<Self, Error> {
        Ok(Self {
            job,
            decoded: decode(stored, job).map_err(|error| cannot_read(error, job))?,
            ahead: VecDeque::new(),
            unfinished: Vec::new(),
            next_line: 1,
            follows_carriage_return: false,
            is_exhausted: false,
            drops_colours: false,
            encoding_notice: None,
        })
    }

    /// Looks at the start of the file without using it up.
    pub fn head(&mut self) -> Result<Head, Error> {
        let mut text = String::new();
        while let Some(chunk) = self.read_chunk()? {
            let kept = chunk.text.floor_char_boundary(HEAD_BYTES - text.len());
            let is_cut = kept < chunk.text.len();
            text.push_str(&chunk.text[..kept]);
            self.ahead.push_back(chunk);
            if is_cut {
                return Ok(Head { text, is_whole_file: false });
            }
        }
        Ok(Head { text, is_whole_file: true })
    }

    pub fn whole_text(&mut self) -> Result<String, Error> {
        let (job, mut text) = (self.job, String::new());
        for chunk in self {
            let more = chunk?.text;
            let too_large =
                |_| job.error(ErrorCode::Limit, "is one document, too large for the memory");
            text.try_reserve(more.len()).map_err(too_large)?;
            text.push_str(&more);
        }
        Ok(text)
    }

    /// What was undone to get at the text.
    pub fn layers(&self) -> impl Iterator<Item = &'static str> {
        self.decoded.is_utf16.then_some("UTF-16").into_iter().chain(self.decoded.compression)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.encoding_notice.iter().cloned().collect()
    }

    fn read_chunk(&mut self) -> Result<Option<Chunk>, Error> {
        let mut bytes = mem::take(&mut self.unfinished);
        while !self.is_exhausted {
            let start = bytes.len();
            self.read_more(&mut bytes)?;
            let fresh = &bytes[start..];
            if start + memchr(b'\n', fresh).unwrap_or(fresh.len()) > self.job.max_line_bytes {
                let limit = size_text(self.job.max_line_bytes as u64);
                let error =
                    Error::new(ErrorCode::Limit, format!("a line may take at most {limit}"));
                return Err(error.at(self.job.location(self.next_line, 1)));
            }
            if let Some(last_end) = memrchr(b'\n', fresh).filter(|_| !self.is_exhausted) {
                self.unfinished = bytes.split_off(start + last_end + 1);
                break;
            }
        }
        if bytes.is_empty() {
            return Ok(None);
        }
        let (text, first_line) = (self.text_of(bytes), self.next_line);
        let line_count = count_lines(&text);
        self.next_line = first_line.saturating_add(line_count);
        Ok(Some(Chunk { text, first_line, line_count }))
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let (start, wanted) = (bytes.len(), self.job.chunk_bytes);
        bytes.reserve(wanted);
        let count = self.decoded.stream.by_ref().take(wanted as u64).read_to_end(bytes);
        self.is_exhausted = count.map_err(|error| cannot_read(error, self.job))? < wanted;

        let ends_in_carriage_return = bytes.last() == Some(&b'\r');
        if self.follows_carriage_return && bytes.get(start) == Some(&b'\n') {
            bytes.remove(start);
        }
        self.follows_carriage_return = ends_in_carriage_return;
        unify_line_ends(bytes, start);
        Ok(())
    }

    /// Reads only the bytes that are not UTF-8 as Windows-1252, since logs often mix the two.
    fn text_of(&mut self, bytes: Vec<u8>) -> String {
        let error = match String::from_utf8(bytes) {
            Ok(text) if self.decoded.is_utf16 => {
                if let Some(offset) = text.find(char::REPLACEMENT_CHARACTER) {
                    self.notice(
                        &text[..offset],
                        "the UTF-16 text has a damaged character (U+FFFD)",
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
                self.notice(&text, notice);
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(run.invalid()).0);
            }
        }
        text
    }

    /// Keeps the file's first notice. `before` is the chunk's text up to its cause.
    fn notice(&mut self, before: &str, message: &str) {
        self.encoding_notice.get_or_insert_with(|| {
            let line = self.next_line.saturating_add(count_lines(before));
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            Warning::new(message).at(self.job.location(line, column))
        });
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let chunk = self.ahead.pop_front().map(Ok).or_else(|| self.read_chunk().transpose())?;
        Some(chunk.map(|chunk| match self.drops_colours {
            true => Chunk { text: without_colours(chunk.text), ..chunk },
            false => chunk,
        }))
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
