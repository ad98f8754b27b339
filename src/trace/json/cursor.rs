//! A place in JSON text, and the tokens that can be read there.
//!
//! A fault says only what was expected. The cursor stays where it happened, so the words and the
//! column are worked out afterwards, off the hot path.

use std::borrow::Cow;

use super::stops::plain_length;
use crate::diagnostic::{Error, ErrorCode};
use crate::trace::builder::quoted;
use crate::trace::job::Job;
use crate::value::Decimal;

/// Any number of this many digits fits an `i64`.
const WORD_DIGITS: usize = 18;

/// Why the text cannot be read on from here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Behind a second reference, which keeps a `Result` of it as small as a value.
    Expected(&'static &'static str),
    TooDeep,
    Interrupted,
}

/// A number that fits a machine word, or else its text.
pub enum Numeral<'t> {
    Small(Decimal),
    Spelled(&'t str),
}

/// An offset into JSON text, with its line.
#[derive(Clone, Copy)]
pub struct Cursor<'t> {
    text: &'t str,
    offset: usize,
    pub line: u32,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, line: u32) -> Self {
        Self { text, offset: 0, line }
    }

    #[inline]
    pub fn at(text: &'t str, offset: usize, line: u32) -> Self {
        Self { text, offset, line }
    }

    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    #[inline]
    pub fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.offset..]
    }

    /// The text from `start` up to here.
    #[inline]
    pub fn since(&self, start: usize) -> &'t str {
        &self.text[start..self.offset]
    }

    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.offset += bytes;
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.offset).copied()
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.offset += usize::from(is_there);
        is_there
    }

    #[inline]
    pub fn eat_word(&mut self, word: &str) -> bool {
        let is_there = self.rest().starts_with(word.as_bytes());
        self.offset += if is_there { word.len() } else { 0 };
        is_there
    }

    /// Skips white space, and looks at the byte after it.
    #[inline]
    pub fn next_token(&mut self) -> Option<u8> {
        loop {
            match self.peek()? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\t' => {}
                b'\n' => self.line = self.line.saturating_add(1),
                byte => return Some(byte),
            }
            self.offset += 1;
        }
    }

    /// Skips what may stand between values: white space, the byte-order marks of files that were
    /// joined, and the record separators of RFC 7464. Says whether anything follows.
    #[inline]
    pub fn has_next_value(&mut self) -> bool {
        while let Some(byte) = self.next_token() {
            if byte == b'{' || !(self.eat_word("\u{feff}") || self.eat(0x1e)) {
                return true;
            }
        }
        false
    }

    /// Reads from an opening quote. `None` is a string with half a surrogate pair, which is well
    /// formed but is not text.
    #[inline(always)]
    pub fn string(&mut self) -> Result<Option<Cow<'t, str>>, Fault> {
        self.offset += 1;
        let plain = self.plain_run();
        if self.eat(b'"') { Ok(Some(Cow::Borrowed(plain))) } else { self.escaped_string(plain) }
    }

    /// As [`Self::string`], for one that nobody reads. `None` unless it is sound.
    #[inline(always)]
    pub fn skip_string(&mut self) -> Option<()> {
        self.offset += 1;
        loop {
            self.offset += plain_length(self.rest());
            if self.eat(b'"') {
                return Some(());
            }
            self.eat(b'\\').then(|| self.escape().ok()?)??;
        }
    }

    #[inline(always)]
    fn plain_run(&mut self) -> &'t str {
        let start = self.offset;
        self.offset += plain_length(self.rest());
        self.since(start)
    }

    #[inline(never)]
    fn escaped_string(&mut self, start: &str) -> Result<Option<Cow<'t, str>>, Fault> {
        let (mut text, mut is_text) = (start.to_owned(), true);
        while !self.eat(b'"') {
            if !self.eat(b'\\') {
                return Err(Fault::Expected(&"`\"` to close the string"));
            }
            match self.escape()? {
                Some(c) => text.push(c),
                None => is_text = false,
            }
            text.push_str(self.plain_run());
        }
        Ok(is_text.then_some(text.into()))
    }

    fn escape(&mut self) -> Result<Option<char>, Fault> {
        if self.eat(b'u') {
            let mut units = [self.code_unit()?, 0];
            if (0xd800..0xdc00).contains(&units[0]) && self.eat_word("\\u") {
                units[1] = self.code_unit()?;
            }
            return Ok(char::decode_utf16(units).next().and_then(Result::ok));
        }
        let escaped = match self.peek() {
            Some(byte @ (b'"' | b'\\' | b'/')) => byte.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return Err(Fault::Expected(&"an escape such as `\\n` or `\\\\`")),
        };
        self.offset += 1;
        Ok(Some(escaped))
    }

    fn code_unit(&mut self) -> Result<u16, Fault> {
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16));
            let digit = digit.ok_or(Fault::Expected(&"four hex digits after `\\u`"))?;
            self.offset += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[inline(always)]
    pub fn number(&mut self) -> Result<Numeral<'t>, Fault> {
        let start = self.offset;
        let sign = if self.eat(b'-') { -1 } else { 1 };
        let mut digits = 0;
        let whole = if self.eat(b'0') { 1 } else { self.digits(&mut digits)? };
        let scale = if self.eat(b'.') { self.digits(&mut digits)? } else { 0 };
        if let Some(b'e' | b'E') = self.peek() {
            self.offset += 1;
            let _ = self.eat(b'+') || self.eat(b'-');
            self.digits(&mut digits)?;
        } else if whole + scale <= WORD_DIGITS
            && let Some(decimal) = Decimal::new(sign * digits, scale as u8)
        {
            return Ok(Numeral::Small(decimal));
        }
        Ok(Numeral::Spelled(self.since(start)))
    }

    /// Adds a run of digits to `sum`, which may wrap, and counts them.
    #[inline]
    fn digits(&mut self, sum: &mut i64) -> Result<usize, Fault> {
        let start = self.offset;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            *sum = sum.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            self.offset += 1;
        }
        if self.offset == start {
            Err(Fault::Expected(&"a digit"))
        } else {
            Ok(self.offset - start)
        }
    }

    /// Counts from 1, in characters.
    pub fn column(&self) -> usize {
        self.since(0).rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1
    }

    pub fn describe(&self, fault: Fault) -> String {
        let Fault::Expected(wanted) = fault else {
            return "a value may nest at most 1,000 deep".to_owned();
        };
        let found: String =
            self.text[self.offset..].chars().take_while(|&c| c != '\n').take(12).collect();
        match found.as_str() {
            _ if self.rest().is_empty() => format!("the text is cut off where {wanted} should be"),
            "" => format!("expected {wanted}, found the end of the line"),
            _ => format!("expected {wanted}, found {}", quoted(&found)),
        }
    }

    pub fn error(&self, fault: Fault, job: &Job) -> Error {
        let code = if fault == Fault::TooDeep { ErrorCode::Limit } else { ErrorCode::Format };
        let follows_comma = self.since(0).trim_end().ends_with(',');
        let help = match self.rest() {
            [b'/', b'/' | b'*', ..] | [b'#', ..] => Some("JSON has no comments"),
            [b'\'', ..] => Some("JSON strings take double quotes"),
            [b'`', b'`', b'`', ..] => Some("remove the Markdown code fence"),
            [b']' | b'}', ..] if follows_comma => Some("remove the comma before it"),
            _ => None,
        };
        Error::new(code, format!("cannot read the JSON: {}", self.describe(fault)))
            .at(job.location(self.line, self.column()))
            .with_help(help.map(str::to_owned))
    }
}
