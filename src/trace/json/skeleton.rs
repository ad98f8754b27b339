//! What is left of a line without its values, such as `{"id":…,"http":{"status":…}}`.
//!
//! A log repeats a few skeletons. Each was found to be well formed, with no key repeated, when it
//! was learnt. A line that matches one therefore needs only its values checked, and all that stands
//! between two of them is matched by one vector comparison.

use std::mem::discriminant;
use std::ops::Range;
use std::sync::Arc;

use wide::u8x32;

use super::cursor::{Cursor, plain_length};
use super::parser::Parser;
use super::plain::{plain_number, plain_strings, short_number};
use super::skip;
use crate::trace::projection::Treatment;
use crate::value::{Record, Shape, Value};

const WIDTH: usize = size_of::<u8x32>();
/// Objects keyed by id would grow the trie for ever.
const MOST_STEPS: usize = 1 << 13;
const MOST_FORKS: usize = 32;
const NO_STEP: usize = usize::MAX;

/// The place of a value in a line.
pub struct Hole {
    pub bytes: Range<usize>,
    pub treatment: Treatment,
}

/// A trie of skeletons, whose root is the first step.
#[derive(Default)]
pub struct Skeletons {
    steps: Vec<Step>,
}

/// Some bytes to match, and what follows them.
struct Step {
    bytes: u8x32,
    length: usize,
    /// A bit for each of the bytes.
    mask: u32,
    then: Then,
    next: usize,
    /// The step to try if this one does not match.
    fork: usize,
}

/// What follows the bytes of a step.
enum Then {
    Value(Treatment),
    MoreBytes,
    End(Arc<Shape>),
}

impl Skeletons {
    /// The event on the line that starts at `offset`, and where the next line starts.
    #[inline]
    pub fn read(
        &self,
        parser: &mut Parser,
        text: &str,
        mut offset: usize,
        line: u32,
    ) -> Option<(Value, usize)> {
        let (bytes, mut step) = (text.as_bytes(), self.steps.first()?);
        parser.stack.clear();
        loop {
            let ahead = u8x32::from(*bytes.get(offset..)?.first_chunk::<WIDTH>()?);
            while !ahead.simd_eq(step.bytes).to_bitmask() & step.mask != 0 {
                step = self.steps.get(step.fork)?;
            }
            offset += step.length;
            match &step.then {
                Then::Value(treatment) => offset = value(parser, text, offset, line, *treatment)?,
                Then::MoreBytes => {}
                Then::End(shape) => {
                    let event = Record::from_stack(Arc::clone(shape), &mut parser.stack, line);
                    return Some((event.into(), offset));
                }
            }
            step = self.steps.get(step.next)?;
        }
    }

    /// `line` must be a sound event, which gives a record of this shape.
    pub fn learn(&mut self, line: &str, holes: &[Hole], shape: &Arc<Shape>) -> Option<()> {
        (self.steps.len() + holes.len() < MOST_STEPS).then_some(())?;
        let (mut last, mut start) = (None, 0);
        for hole in holes {
            let run = &line.as_bytes()[start..hole.bytes.start];
            (last, start) = (self.add_run(last, run, Then::Value(hole.treatment))?, hole.bytes.end);
        }
        let end = [&line.as_bytes()[start..], b"\n"].concat();
        self.add_run(last, &end, Then::End(Arc::clone(shape))).map(drop)
    }

    /// Gives the run's last step.
    fn add_run(
        &mut self,
        mut last: Option<usize>,
        run: &[u8],
        then: Then,
    ) -> Option<Option<usize>> {
        let (start, end) = run.split_at((run.len() - 1) / WIDTH * WIDTH);
        for bytes in start.chunks(WIDTH) {
            last = Some(self.add(last, bytes, Then::MoreBytes)?);
        }
        self.add(last, end, then).map(Some)
    }

    /// Finds or makes the step that comes after `last`.
    fn add(&mut self, last: Option<usize>, bytes: &[u8], then: Then) -> Option<usize> {
        let (first, new) = (last.map_or(0, |last| self.steps[last].next), self.steps.len());
        let (mut place, mut forks, mut sibling) = (first, 0, None);
        while let Some(step) = self.steps.get(place) {
            if step.bytes.as_array()[..step.length] == *bytes {
                // A run that fills a step may also go on with a space.
                return (discriminant(&step.then) == discriminant(&then)).then_some(place);
            }
            (sibling, place, forks) = (Some(place), step.fork, forks + 1);
        }
        match (sibling, last) {
            _ if forks >= MOST_FORKS => return None,
            (Some(sibling), _) => self.steps[sibling].fork = new,
            (None, Some(last)) => self.steps[last].next = new,
            (None, None) => {}
        }
        let mut padded = [0; WIDTH];
        padded[..bytes.len()].copy_from_slice(bytes);
        let (length, mask) = (bytes.len(), u32::MAX >> (WIDTH - bytes.len()));
        let bytes = padded.into();
        self.steps.push(Step { bytes, length, mask, then, next: NO_STEP, fork: NO_STEP });
        Some(new)
    }
}

/// Goes over the value at `offset`, and gives the offset after it.
#[inline(always)]
fn value(
    parser: &mut Parser,
    text: &str,
    offset: usize,
    line: u32,
    treatment: Treatment,
) -> Option<usize> {
    let bytes = text.as_bytes();
    match (*bytes.get(offset)?, treatment) {
        (b'"', _) => {
            let end = offset + 1 + plain_length(&bytes[offset + 1..]);
            if bytes.get(end) == Some(&b'"') {
                if treatment != Treatment::Skip {
                    keep_text(parser, text.get(offset + 1..end)?, line, treatment);
                }
                return Some(end + 1);
            }
        }
        (b'0'..=b'9', Treatment::Skip) if let Some(length) = plain_number(&bytes[offset..]) => {
            return Some(offset + length);
        }
        (b'0'..=b'9', _) if let Some((number, length)) = short_number(&bytes[offset..]) => {
            parser.stack.push(Value::Decimal(number));
            return Some(offset + length);
        }
        (b'n', _) if bytes[offset..].starts_with(b"null") => {
            if treatment != Treatment::Skip {
                parser.stack.push(Value::Null);
            }
            return Some(offset + "null".len());
        }
        (b'[', Treatment::Skip) if let Some(length) = plain_strings(&bytes[offset..]) => {
            return Some(offset + length);
        }
        _ => {}
    }
    let mut cursor = Cursor::at(text, offset, line);
    fill(parser, &mut cursor, treatment)?;
    // To a cursor the end of a line is only a space.
    (cursor.line == line).then(|| cursor.offset())
}

/// Goes over any value, and pushes it on the parser's stack unless it is skipped.
pub fn fill(parser: &mut Parser, cursor: &mut Cursor, treatment: Treatment) -> Option<()> {
    match treatment {
        Treatment::Skip => skip::value(parser, cursor, 1),
        Treatment::KeepAsTime if cursor.next_token() == Some(b'"') => {
            let text = cursor.string().ok()??;
            keep_text(parser, &text, cursor.line, treatment);
            Some(())
        }
        _ => parser.value(cursor, 1).ok(),
    }
}

#[inline(always)]
fn keep_text(parser: &mut Parser, text: &str, line: u32, treatment: Treatment) {
    let Parser { builder, stack, .. } = parser;
    match treatment {
        Treatment::KeepAsTime => stack.push(builder.time_or_text(text, line)),
        _ => stack.push(builder.text(text, line)),
    }
}
