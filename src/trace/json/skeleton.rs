//! What is left of a line without its values, such as `{"id":…,"http":{"status":…}}`.
//!
//! A log repeats a few skeletons. Each was found to be well formed, with no key repeated, when it
//! was learnt. A line that matches one therefore needs only its values checked, and all that stands
//! between two of them is matched by one vector comparison.

use std::ops::Range;

use fearless_simd::{prelude::*, u8x32};

use super::cursor::{Cursor, Numeral};
use super::parser::Parser;
use super::plain::{plain_number, plain_strings};
use super::skip;
use super::stops::{Stops, StopsView, WIDTH};
use crate::trace::builder::Builder;
use crate::trace::projection::Treatment;
use crate::value::Value;

/// Objects keyed by id would grow the trie for ever.
const MOST_STEPS: usize = 1 << 13;
const MOST_FORKS: usize = 32;
/// A line with more values to keep is no quicker to read by its skeleton.
pub const MOST_KEPT: usize = 63;
const LONGEST_STEP: usize = WIDTH - 1;
const NO_STEP: u32 = u32::MAX;

/// The place of a value in a line.
pub struct Hole {
    pub bytes: Range<usize>,
    pub treatment: Treatment,
}

/// Where in its chunk a string with no escapes, a plain number or a `null` is. For any other value
/// it is empty, and the value is on the parser's stack.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: u32,
    end: u32,
}

/// One for each value that is kept, and a last one that all the others are written to.
pub type Spans = [Span; MOST_KEPT + 1];

/// A trie of skeletons, whose root is the first step.
#[derive(Default)]
pub struct Skeletons {
    steps: Vec<Step>,
}

/// Some bytes to match, and what follows them. The step to take then is the next one in the trie.
#[repr(align(64))]
struct Step {
    /// Before a value they go on with a quote, so that one comparison also shows a string.
    bytes: [u8; WIDTH],
    length: u32,
    /// A bit for each of the bytes, without that quote and with it.
    mask: u32,
    mask_with_quote: u32,
    then: Then,
    /// That of the value which follows, among the [`Spans`].
    slot: u8,
    /// The step to try if this one does not match.
    fork: u32,
    /// For the last step of a skeleton, the number that it was learnt under.
    skeleton: u32,
}

/// What follows the bytes of a step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    Value(Treatment),
    MoreBytes,
    End,
}

/// A line of a chunk.
#[derive(Clone, Copy)]
pub struct Line<'t> {
    pub text: &'t str,
    pub start: usize,
    pub number: u32,
}

impl Span {
    #[inline(always)]
    pub fn bytes(self, text: &str) -> &[u8] {
        text.as_bytes().get(self.start as usize..self.end as usize).unwrap_or_default()
    }

    /// The text between its quotes, if it is a string.
    #[inline(always)]
    pub fn string(self, text: &str) -> Option<&str> {
        self.bytes(text).starts_with(b"\"").then_some(())?;
        text.get(self.start as usize + 1..self.end as usize - 1)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// For a plain number. That is too short to be overlong, so no flaw needs its line.
    #[inline(never)]
    pub fn long_number(self, text: &str, builder: &mut Builder) -> Value {
        match Cursor::at(text, self.start as usize, 0).number() {
            Ok(Numeral::Small(number)) => Value::Decimal(number),
            _ => builder.number(&text[self.start as usize..self.end as usize], 0),
        }
    }
}

impl Line<'_> {
    /// The next one, which starts at `start`.
    #[inline]
    pub fn followed_at(self, start: usize) -> Self {
        Self { start, number: self.number.saturating_add(1), ..self }
    }
}

impl Skeletons {
    /// The number of the line's skeleton, and where the next line starts. `spans` gets its values.
    #[inline(always)]
    pub fn fit<S: Simd>(
        &self,
        simd: S,
        line: Line<'_>,
        stops: &Stops,
        parser: &mut Parser,
        spans: &mut Spans,
    ) -> Option<(usize, usize)> {
        let (bytes, steps, stops) = (line.text.as_bytes(), &self.steps[..], stops.view());
        let (mut offset, mut rest) = (u32::try_from(line.start).ok()?, steps.iter());
        loop {
            let (step, at) = (rest.next()?, offset as usize);
            let ahead = u8x32::from_slice(simd, bytes.get(at..at + WIDTH)?);
            let mismatches = !ahead.simd_eq(step.bytes).to_bitmask() as u32;
            let (start, span) =
                (offset + step.length, &mut spans[step.slot as usize % spans.len()]);
            if mismatches & step.mask_with_quote == 0
                && let Some(stop) = stops.next((start + 1) as usize)
                && bytes.get(stop) == Some(&b'"')
            {
                offset = stop as u32 + 1;
                *span = Span { start, end: offset };
            } else if mismatches & step.mask != 0 {
                rest = steps.get(step.fork as usize..)?.iter();
            } else if let Then::Value(treatment) = step.then {
                if let Some(length) = unquoted_length(simd, bytes, start as usize, stops, treatment)
                {
                    offset = start + length as u32;
                    *span = Span { start, end: offset };
                } else {
                    offset = any_end(&line, start as usize, treatment, parser)? as u32;
                    *span = Span::default();
                }
            } else if step.then == Then::End {
                return Some((step.skeleton as usize, start as usize));
            } else {
                offset = start;
            }
        }
    }

    /// `line` must be a sound event. Says whether its skeleton is new, and so has this `number`.
    pub fn learn(&mut self, line: &str, holes: &[Hole], number: usize) -> bool {
        let known = self.steps.len();
        let kept = holes.iter().filter(|hole| hole.treatment != Treatment::Skip).count();
        let has_room = known + holes.len() < MOST_STEPS && kept <= MOST_KEPT;
        let end = has_room.then(|| self.add_line(line, holes)).flatten();
        end.filter(|&end| end >= known)
            .map(|end| self.steps[end].skeleton = number as u32)
            .is_some()
    }

    /// Gives the last step.
    fn add_line(&mut self, line: &str, holes: &[Hole]) -> Option<usize> {
        let (mut last, mut start, mut free_slots) = (None, 0, 0..MOST_KEPT);
        for hole in holes {
            let slot =
                if hole.treatment == Treatment::Skip { MOST_KEPT } else { free_slots.next()? };
            let run = &line.as_bytes()[start..hole.bytes.start];
            let step = self.add_run(last, run, Then::Value(hole.treatment))?;
            (self.steps[step].slot, last, start) = (slot as u8, Some(step), hole.bytes.end);
        }
        self.add_run(last, &[&line.as_bytes()[start..], b"\n"].concat(), Then::End)
    }

    /// Gives the run's last step.
    fn add_run(&mut self, mut last: Option<usize>, run: &[u8], then: Then) -> Option<usize> {
        let (start, end) = run.split_at((run.len() - 1) / LONGEST_STEP * LONGEST_STEP);
        for bytes in start.chunks(LONGEST_STEP) {
            last = Some(self.add(last, bytes, Then::MoreBytes)?);
        }
        self.add(last, end, then)
    }

    /// Finds or makes the step that comes after `last`.
    fn add(&mut self, last: Option<usize>, bytes: &[u8], then: Then) -> Option<usize> {
        let (mut place, new) = (last.map_or(0, |last| last + 1), self.steps.len());
        for _ in 0..MOST_FORKS {
            let Some(step) = self.steps.get_mut(place) else {
                self.steps.push(Step::new(bytes, then));
                return Some(new);
            };
            if step.bytes[..step.length as usize] == *bytes {
                // A run that fills a step may also go on with a space.
                return (step.then == then).then_some(place);
            }
            if step.fork == NO_STEP {
                step.fork = new as u32;
                self.steps.push(Step::new(bytes, then));
                return Some(new);
            }
            place = step.fork as usize;
        }
        None
    }
}

impl Step {
    fn new(run: &[u8], then: Then) -> Self {
        // No UTF-8 has this byte.
        let mut bytes = [0xff; WIDTH];
        bytes[..run.len()].copy_from_slice(run);
        if let Then::Value(_) = then {
            bytes[run.len()] = b'"';
        }
        let (length, mask) = (run.len() as u32, u32::MAX >> (WIDTH - run.len()));
        let (mask_with_quote, slot) = (mask << 1 | 1, MOST_KEPT as u8);
        Self { bytes, length, mask, mask_with_quote, then, slot, fork: NO_STEP, skeleton: 0 }
    }
}

/// That of the value at `offset`, if it is no string and of a common sort.
#[inline(always)]
fn unquoted_length<S: Simd>(
    simd: S,
    bytes: &[u8],
    offset: usize,
    stops: StopsView<'_>,
    treatment: Treatment,
) -> Option<usize> {
    let rest = bytes.get(offset..)?;
    match treatment {
        _ if rest.first()?.is_ascii_digit() => plain_number(simd, rest),
        _ if rest.starts_with(b"null") => Some("null".len()),
        Treatment::Skip if rest.starts_with(b"true") => Some("true".len()),
        Treatment::Skip if rest.starts_with(b"false") => Some("false".len()),
        Treatment::Skip => plain_strings(offset, bytes, stops),
        _ => None,
    }
}

/// The offset after any value.
#[inline(never)]
fn any_end(line: &Line, offset: usize, treatment: Treatment, parser: &mut Parser) -> Option<usize> {
    let mut cursor = Cursor::at(line.text, offset, line.number);
    fill(parser, &mut cursor, treatment)?;
    // To a cursor the end of a line is only a space.
    (cursor.line == line.number).then(|| cursor.offset())
}

/// Goes over any value, and pushes it on the parser's stack unless it is skipped.
pub fn fill(parser: &mut Parser, cursor: &mut Cursor, treatment: Treatment) -> Option<()> {
    match treatment {
        Treatment::Skip => skip::value(parser, cursor, 1),
        Treatment::KeepAsTime if cursor.next_token() == Some(b'"') => {
            let text = cursor.string().ok()??;
            parser.stack.push(parser.builder.time_or_text(&text, cursor.line));
            Some(())
        }
        _ => parser.value(cursor, 1).ok(),
    }
}
