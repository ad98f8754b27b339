//! JSON text to values, for every format that is built on JSON.
//!
//! It is written by hand because no library gives all that a trace needs: exact numbers, `NaN` and
//! repeated keys as unknowns, a line for every record, and shapes shared between records.

mod long_array;

use super::cursor::{Cursor, Fault, Numeral};
use crate::diagnostic::{MAX_NESTING, with_stack};
use crate::trace::builder::Builder;
use crate::trace::flaws::{Flaw, Flaws};
use crate::trace::job::Job;
use crate::trace::keys::{KeyTrie, Keys};
use crate::value::{Symbol, Value};

/// Nesting up to this depth fits any stack, and is spared the check.
const SHALLOW: usize = 32;
const NOT_FINITE: [&str; 9] =
    ["NaN", "-NaN", "nan", "-nan", "Infinity", "-Infinity", "+Infinity", "inf", "-inf"];

/// One thread's parser, which remembers the keys that it has met.
pub struct Parser<'a> {
    pub builder: Builder<'a>,
    pub(super) trie: KeyTrie,
    /// The parts of every list and record that is still open.
    pub(super) stack: Vec<Value>,
}

impl<'a> Parser<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { builder: Builder::new(job), trie: KeyTrie::new(), stack: Vec::new() }
    }

    pub fn parse(&mut self, cursor: &mut Cursor) -> Result<Value, Fault> {
        self.stack.clear();
        self.value(cursor, 0)?;
        Ok(self.stack.pop().unwrap_or(Value::Null))
    }

    /// The one value that `text` is, or else what is wrong with it.
    pub fn parse_whole(&mut self, text: &str, line: u32) -> Result<Value, String> {
        let mut cursor = Cursor::new(text, line);
        let parsed = self.parse(&mut cursor).and_then(|value| match cursor.has_next_value() {
            true => Err(Fault::Expected(&"the end of the text")),
            false => Ok(value),
        });
        parsed.map_err(|fault| cursor.describe(fault))
    }

    /// All the values of one line, or none. Only objects and arrays can share a line.
    #[inline]
    pub fn parse_line(
        &mut self,
        cursor: &mut Cursor,
    ) -> Result<impl Iterator<Item = Value> + use<'_>, Fault> {
        self.stack.clear();
        while cursor.has_next_value() {
            let may_follow = |last: &Value| {
                matches!(
                    (last, cursor.rest()),
                    (Value::Record(_) | Value::List(_), [b'{' | b'[', ..])
                )
            };
            let outcome = match self.stack.last().is_none_or(may_follow) {
                true => self.value(cursor, 0),
                false => Err(Fault::Expected(&"the end of the line")),
            };
            // The flaws inside a line that turns out to be broken are not worth a warning.
            outcome.inspect_err(|_| self.builder.flaws = Flaws::default())?;
        }
        Ok(self.stack.drain(..))
    }

    /// Pushes one value on the stack. `depth` counts the lists and records around it.
    #[inline(always)]
    pub(super) fn value(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(), Fault> {
        let value = match cursor.next_token() {
            Some(b'"') => return self.string(cursor),
            Some(b'-') if !cursor.rest().get(1).is_some_and(u8::is_ascii_digit) => {
                self.word(cursor)?
            }
            Some(b'-' | b'0'..=b'9') => match cursor.number()? {
                Numeral::Small(decimal) => return self.push(Value::Decimal(decimal)),
                Numeral::Spelled(text) => self.builder.number(text, cursor.line),
            },
            Some(b'{') if depth < SHALLOW => self.record(cursor, depth)?,
            Some(b'[') if depth < SHALLOW => self.list(cursor, depth)?,
            Some(b'{' | b'[') => self.deep_container(cursor, depth)?,
            _ => self.word(cursor)?,
        };
        self.push(value)
    }

    /// The common values each have a call of their own. Were their paths to meet first, they would
    /// go through memory in pieces, and the processor would stall on reading them whole.
    #[inline(always)]
    fn push(&mut self, value: Value) -> Result<(), Fault> {
        self.stack.push(value);
        Ok(())
    }

    #[cold]
    fn deep_container(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Value, Fault> {
        match cursor.next_token() {
            _ if depth >= MAX_NESTING => Err(Fault::TooDeep),
            Some(b'{') => with_stack(|| self.record(cursor, depth)),
            _ => with_stack(|| self.list(cursor, depth)),
        }
    }

    #[inline(always)]
    fn string(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        if let Some(text) = cursor.string()? {
            let value = self.builder.text(&text, cursor.line);
            return self.push(value);
        }
        let detail = "a string has half of a surrogate pair".to_owned();
        let gap = self.builder.unreadable(Flaw::MALFORMED, cursor.line, detail);
        self.push(gap.into())
    }

    fn word(&mut self, cursor: &mut Cursor) -> Result<Value, Fault> {
        if cursor.eat_word("true") {
            Ok(true.into())
        } else if cursor.eat_word("false") {
            Ok(false.into())
        } else if cursor.eat_word("null") {
            Ok(Value::Null)
        } else {
            let word = NOT_FINITE.into_iter().find(|word| cursor.eat_word(word));
            Ok(self.builder.number(word.ok_or(Fault::Expected(&"a value"))?, cursor.line))
        }
    }

    fn list(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Value, Fault> {
        let (start, long) = (self.stack.len(), 2 * self.builder.job.chunk_bytes);
        let (mut has_more, mut alone_since) = (opens(cursor, b']'), cursor.offset());
        while has_more {
            if cursor.offset() - alone_since > long {
                long_array::push_elements(self, cursor, depth + 1);
                alone_since = cursor.offset();
            }
            self.check_watch()?;
            self.value(cursor, depth + 1)?;
            has_more = continues(cursor, b']').ok_or(Fault::Expected(&"`,` or `]`"))?;
        }
        Ok(self.builder.list_from_stack(&mut self.stack, start))
    }

    fn record(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Value, Fault> {
        let (line, mut keys) = (cursor.line, Keys::InTrie(KeyTrie::root(depth)));
        let mut has_more = opens(cursor, b'}');
        while has_more {
            self.key(cursor, &mut keys)?;
            self.value(cursor, depth + 1)?;
            if let Some(Value::Record(inner)) = self.stack.last_mut() {
                self.builder.sharing.share(inner);
            }
            has_more = continues(cursor, b'}').ok_or(Fault::Expected(&"`,` or `}`"))?;
        }
        Ok(self.trie.record(keys, &mut self.stack, line, None, &mut self.builder))
    }

    /// Steps over a key and its colon.
    #[inline(always)]
    pub(super) fn key(&mut self, cursor: &mut Cursor, keys: &mut Keys) -> Result<(), Fault> {
        cursor.next_token();
        if let Keys::InTrie(node) = keys
            && let Some((next, length)) = self.trie.guess(*node, cursor.rest())
        {
            *node = next;
            cursor.advance(length);
        } else {
            self.unexpected_key(cursor, keys)?;
        }
        if cursor.next_token() != Some(b':') {
            return Err(Fault::Expected(&"`:`"));
        }
        cursor.advance(1);
        Ok(())
    }

    #[inline(never)]
    fn unexpected_key(&mut self, cursor: &mut Cursor, keys: &mut Keys) -> Result<(), Fault> {
        self.check_watch()?;
        if cursor.next_token() != Some(b'"') {
            return Err(Fault::Expected(&"a key in double quotes"));
        }
        let start = cursor.offset();
        let key = cursor.string()?.ok_or(Fault::Expected(&"a key with whole surrogate pairs"))?;
        self.trie.push(keys, Symbol::from(&*key), cursor.since(start));
        Ok(())
    }

    /// Only a long list, or an object with keys that the trie cannot hold, can take long.
    #[inline]
    fn check_watch(&self) -> Result<(), Fault> {
        self.builder.job.watch.check().map_err(|_| Fault::Interrupted)
    }
}

/// Steps over an opening bracket, and over the closing one if it comes next. Says if it did not.
#[inline]
pub(super) fn opens(cursor: &mut Cursor, close: u8) -> bool {
    cursor.advance(1);
    let is_empty = cursor.next_token() == Some(close);
    cursor.advance(is_empty.into());
    !is_empty
}

/// Steps over a comma or the closing bracket, and says whether it was the comma.
#[inline]
pub(super) fn continues(cursor: &mut Cursor, close: u8) -> Option<bool> {
    let token = cursor.next_token().filter(|&token| token == b',' || token == close)?;
    cursor.advance(1);
    Some(token == b',')
}
