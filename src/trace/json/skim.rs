//! Reads a line's wanted fields, and only checks the rest.
//!
//! It gives up on anything unusual. The line is then parsed in full, so every flaw is found and
//! worded in one place.

use std::sync::Arc;

use fearless_simd::Simd;

use super::cursor::Cursor;
use super::envelope::WRAPPER_KEYS;
use super::mould::{Mould, Shortcut};
use super::parser::{Parser, continues, opens};
use super::skeleton::{Hole, Line, MOST_KEPT, Skeletons, Span, Spans, fill};
use super::skip;
use super::stops::Stops;
use crate::trace::builder::Builder;
use crate::trace::job::Job;
use crate::trace::keys::KeyTrie;
use crate::trace::otlp;
use crate::trace::projection::{Projection, Selector, Treatment};
use crate::trace::times::{self, OrderCheck};
use crate::value::{Record, Value};

/// One thread's reader of abridged events.
pub struct Skimmer<'a> {
    selector: Selector<'a>,
    projection: &'a Projection,
    /// Those of the lines that it has read, by which it reads their like more quickly.
    skeletons: Skeletons,
    /// One for each skeleton.
    moulds: Vec<Mould>,
    stops: Stops,
    holes: Vec<Hole>,
    spans: Spans,
    /// Whether flat events are stored in sheets, which cannot hold the unknown for a redacted string.
    by_column: bool,
}

/// What a line of a known skeleton gave.
pub struct Skimmed {
    /// `None` until [`Skimmer::end_chunk`] puts it in its place.
    pub event: Option<Record>,
    /// Whether the event may lack its own time, or is really an earlier one.
    pub is_shortened: bool,
    /// Where the next line starts.
    pub next: usize,
}

impl<'a> Skimmer<'a> {
    pub fn new(projection: &'a Projection, job: &Job) -> Self {
        let is_telling = |key: &str| WRAPPER_KEYS.contains(&key) || otlp::may_hold_export(key);
        let (skeletons, moulds, stops, holes) = Default::default();
        Self {
            selector: Selector::new(projection, is_telling),
            projection,
            skeletons,
            moulds,
            stops,
            holes,
            spans: [Span::default(); MOST_KEPT + 1],
            by_column: job.options.unknown.is_empty(),
        }
    }

    pub fn begin_chunk(&mut self, text: &str) {
        self.stops.find_in(text.as_bytes());
    }

    /// Makes the events that were put off.
    pub fn end_chunk(&mut self, text: &str, builder: &mut Builder, events: &mut [Value]) {
        self.moulds.iter_mut().for_each(|mould| mould.end_chunk(text, builder, events));
    }

    /// For a line of a known skeleton, whose event has this `place` in the chunk. Only with an `order`,
    /// which it adds to, are events shortened.
    #[inline(always)]
    pub fn skim_known<S: Simd>(
        &mut self,
        simd: S,
        line: Line<'_>,
        place: usize,
        parser: &mut Parser,
        order: &mut Option<OrderCheck>,
    ) -> Option<Skimmed> {
        let Self { skeletons, moulds, stops, spans, .. } = self;
        parser.stack.clear();
        let (skeleton, next) = skeletons.fit(simd, line, stops, parser, spans)?;
        let mould = &mut moulds[skeleton];
        let time = mould.time(spans, line.text, &mut parser.builder);
        let is_checked =
            order.as_mut().zip(time).map(|(order, time)| order.step(time, line.number));
        let is_flat = parser.stack.is_empty();
        let (cast, first) = match is_checked.map(|()| mould.shortcut(spans, line.text, is_flat)) {
            Some(Ok(Shortcut::Bystander(_, places))) => {
                places.push(place as u32);
                return Some(Skimmed { event: None, is_shortened: true, next });
            }
            Some(Ok(Shortcut::Cast(cast))) => (cast, None),
            Some(Err(first)) => (&mut mould.cast, Some(first)),
            None => (&mut mould.cast, None),
        };
        let is_shortened = cast.is_narrow;
        let is_to_be_observed = is_checked.is_none() && order.is_some();
        if self.by_column && is_flat && first.is_none() && !is_to_be_observed {
            cast.draft.add(spans, time, line, place);
            return Some(Skimmed { event: None, is_shortened, next });
        }
        let event = cast.event(spans, time, line, parser)?;
        if let Some(first) = first {
            mould.learn(first, &event, self.projection, self.by_column);
        }
        if is_to_be_observed {
            times::observe(order, &event.clone().into());
        }
        Some(Skimmed { event: Some(event), is_shortened, next })
    }

    /// For a line of any skeleton, which is then learnt.
    pub fn skim(&mut self, parser: &mut Parser, text: &str, line: u32) -> Option<Value> {
        let (cursor, mut node) = (&mut Cursor::new(text, line), KeyTrie::root(0));
        let mut has_more = cursor.next_token() == Some(b'{') && opens(cursor, b'}');
        has_more.then(|| parser.stack.clear())?;
        self.holes.clear();
        while has_more {
            node = skip::key(parser, cursor, node)?;
            let treatment = self.selector.at(node, &mut parser.trie, &mut parser.builder).treatment;
            pass(parser, cursor, 1, treatment, &mut self.holes)?;
            has_more = continues(cursor, b'}')?;
        }
        let shape = self.selector.at(node, &mut parser.trie, &mut parser.builder).shape.clone();
        let shape = shape.filter(|_| cursor.next_token().is_none())?;
        if self.skeletons.learn(text, &self.holes, self.moulds.len()) {
            let kept = self.holes.iter().map(|it| it.treatment).filter(|it| *it != Treatment::Skip);
            self.moulds.push(Mould::new(Arc::clone(&shape), kept.collect(), self.projection));
        }
        Some(Record::from_stack(shape, &mut parser.stack, line).into())
    }
}

/// Goes over one value, and notes its place. An object that is skipped has a hole for each member.
fn pass(
    parser: &mut Parser,
    cursor: &mut Cursor,
    depth: usize,
    treatment: Treatment,
    holes: &mut Vec<Hole>,
) -> Option<()> {
    if (cursor.next_token()?, treatment) == (b'{', Treatment::Skip) {
        return skip::object(parser, cursor, depth, |parser, cursor, depth| {
            pass(parser, cursor, depth, treatment, holes)
        });
    }
    let start = cursor.offset();
    fill(parser, cursor, treatment)?;
    holes.push(Hole { bytes: start..cursor.offset(), treatment });
    Some(())
}
