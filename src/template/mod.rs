//! Templates such as `user {name} took {ms:number} ms`, which find the fields in a message.
//!
//! Plain holes cut a template into segments of fixed text and typed holes. A plain hole takes the
//! shortest text that fits, so each segment goes at the first place that it can and is never moved
//! again. Matching therefore takes linear time, however many holes there are.

mod holes;
mod parse;
mod regex;

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;
use smallvec::SmallVec;

pub use holes::HoleKind;
pub use parse::Mistake;
pub use regex::compile_regex;

use crate::value::{Record, Shape, Symbol, TimeRules, Value};

/// A parsed template, with the shape of the records that it gives.
#[derive(Debug)]
pub struct Template {
    /// A plain hole stands between each segment and the next. The first and the last may be empty.
    segments: Vec<Segment>,
    /// The named holes, in order.
    shape: Arc<Shape>,
}

/// A stretch of a template that has no plain hole in it.
#[derive(Debug, Default)]
struct Segment {
    /// Whether the plain hole before it has a name.
    follows_field: bool,
    pieces: Vec<Piece>,
}

/// Literal text, or a hole.
#[derive(Debug)]
enum Piece {
    Text(Box<Finder<'static>>),
    Hole { kind: HoleKind, is_field: bool },
}

/// The part of a text that one named hole took.
pub struct Capture {
    pub kind: HoleKind,
    pub bytes: Range<usize>,
}

pub type Captures = SmallVec<[Capture; 8]>;

impl Template {
    pub fn fields(&self) -> &[Symbol] {
        self.shape.keys()
    }

    /// The record of its fields, if it is found in `text`.
    pub fn extract(&self, text: &str, rules: &TimeRules) -> Option<Record> {
        let value = |Capture { kind, bytes }| kind.value(&text[bytes], rules);
        let values: Vec<Value> = self.find(text, rules)?.into_iter().map(value).collect();
        Some(Record::new(Arc::clone(&self.shape), values, 0))
    }

    /// One capture for each of [`Self::fields`], from the first place where it fits.
    pub fn find(&self, text: &str, rules: &TimeRules) -> Option<Captures> {
        let (mut captures, mut position) = (Captures::new(), 0);
        for (place, segment) in self.segments.iter().enumerate() {
            let plain_hole = captures.len();
            if segment.follows_field {
                captures.push(Capture { kind: HoleKind::Plain, bytes: 0..0 });
            }
            let found = match segment.pieces.is_empty() {
                true if place == 0 => 0..0,
                true => text.len()..text.len(),
                false => segment.find(text, position, rules, &mut captures)?,
            };
            if segment.follows_field {
                captures[plain_hole].bytes = position..found.start;
            }
            position = found.end;
        }
        Some(captures)
    }
}

impl Segment {
    fn find(
        &self,
        text: &str,
        mut start: usize,
        rules: &TimeRules,
        captures: &mut Captures,
    ) -> Option<Range<usize>> {
        let earlier = captures.len();
        // For each typed hole, the text that it took on an attempt that failed. From anywhere in
        // that text it would end at the same place and fail again.
        let mut failed: SmallVec<[Range<usize>; 8]> = smallvec::smallvec![0..0; self.pieces.len()];
        loop {
            if let Some(Piece::Text(finder)) = self.pieces.first() {
                start += finder.find(&text.as_bytes()[start..])?;
            }
            if let Some(end) = self.fit(text, start, rules, captures, &mut failed) {
                return Some(start..end);
            }
            captures.truncate(earlier);
            start += text[start..].chars().next()?.len_utf8();
        }
    }

    /// Where it ends, if it fits at `position`.
    fn fit(
        &self,
        text: &str,
        mut position: usize,
        rules: &TimeRules,
        captures: &mut Captures,
        failed: &mut [Range<usize>],
    ) -> Option<usize> {
        for (place, piece) in self.pieces.iter().enumerate() {
            let start = position;
            match *piece {
                Piece::Text(ref fixed) if text.as_bytes()[start..].starts_with(fixed.needle()) => {
                    position += fixed.needle().len();
                }
                Piece::Hole { kind, is_field } if !failed[place].contains(&start) => {
                    let next = match self.pieces.get(place + 1) {
                        Some(Piece::Text(fixed)) => Some(fixed.needle()),
                        _ => None,
                    };
                    position += kind.length(text, start, place > 0, next, rules)?;
                    failed[place] = start..position;
                    captures.extend(is_field.then_some(Capture { kind, bytes: start..position }));
                }
                _ => return None,
            }
        }
        Some(position)
    }
}
