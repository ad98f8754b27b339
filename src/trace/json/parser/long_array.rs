//! Parses a long array of objects on every core.
//!
//! Where an element starts can only be guessed, from text that looks like the start of an earlier
//! one. A guess is proved when the piece before it ends exactly there. From the first that is not,
//! and from any fault, all is left to the parser of the whole.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use memchr::{memchr_iter, memmem};

use super::{Parser, continues};
use crate::trace::bytes::count_lines;
use crate::trace::flaws::Flaws;
use crate::trace::json::cursor::Cursor;
use crate::trace::workers::{Findings, gather};
use crate::value::Value;

/// An element's start is looked for within so many pieces' length.
const REACH: usize = 16;
const LONGEST_OPENING: usize = 256;

/// Some neighbouring elements.
#[derive(Default)]
struct Elements<'t> {
    values: Vec<Value>,
    flaws: Flaws,
    /// At the first element that is not among them.
    next: Option<Cursor<'t>>,
    /// Whether that is not where the next piece starts.
    is_cut: bool,
}

/// Pushes some of the elements from the cursor on, but never the last, and moves the cursor past them.
#[cold]
pub(super) fn push_elements(parser: &mut Parser, cursor: &mut Cursor, depth: usize) -> Option<()> {
    (cursor.next_token()? == b'{' && crate::cores::helpers() > 0).then_some(())?;
    let (job, rest) = (parser.builder.job, cursor.rest());
    let end_of_key = memchr_iter(b'"', &rest[..rest.len().min(LONGEST_OPENING)]).nth(1)?;
    let opening = memmem::Finder::new(&rest[..=end_of_key]);
    let guess_next = |start: &Cursor<'_>| {
        let ahead = start.rest().get(job.chunk_bytes..)?;
        let found = opening.find(&ahead[..ahead.len().min(REACH * job.chunk_bytes)])?;
        Some(job.chunk_bytes + found)
    };
    let (is_cut, mut next) = (AtomicBool::new(false), Some(*cursor));
    let pieces = std::iter::from_fn(|| {
        let start = next.take().filter(|_| !is_cut.load(Relaxed))?;
        next = guess_next(&start).map(|length| {
            let mut end = start;
            end.advance(length);
            end.line = end.line.saturating_add(count_lines(end.since(start.offset())));
            end
        });
        Some(Ok((start, next.map_or(usize::MAX, |end| end.offset()))))
    });
    let work = |parser: &mut Parser, (start, end)| {
        let piece = parse_piece(parser, start, end, depth);
        is_cut.fetch_or(piece.is_cut, Relaxed);
        Ok(piece)
    };
    let mut all = gather(pieces, || Parser::new(job), work).ok()?;
    *cursor = all.next?;
    parser.stack.append(&mut all.values);
    parser.builder.flaws.append(&mut all.flaws);
    Some(())
}

fn parse_piece<'t>(
    parser: &mut Parser,
    mut next: Cursor<'t>,
    end: usize,
    depth: usize,
) -> Elements<'t> {
    let (mut flaws, mut values) = (Flaws::default(), Vec::new());
    while next.offset() < end && parser.check_watch().is_ok() {
        let mut ahead = next;
        let is_followed =
            parser.value(&mut ahead, depth).is_ok() && continues(&mut ahead, b']') == Some(true);
        if !is_followed {
            break;
        }
        ahead.next_token();
        values.extend(parser.stack.pop());
        flaws.append(&mut parser.builder.flaws);
        next = ahead;
    }
    (parser.stack, parser.builder.flaws) = Default::default();
    Elements { values, flaws, is_cut: next.offset() != end, next: Some(next) }
}

impl Findings for Elements<'_> {
    fn append(&mut self, mut later: Self) {
        if !self.is_cut {
            self.values.append(&mut later.values);
            self.flaws.append(&mut later.flaws);
            (self.next, self.is_cut) = (later.next, later.is_cut);
        }
    }
}
