//! Makes an event of the values that were found in a line.

use std::sync::Arc;

use fearless_simd::Simd;

use super::cursor::{Cursor, Numeral};
use super::parser::Parser;
use super::plain::short_number;
use super::skeleton::{Line, Span};
use crate::trace::builder::Builder;
use crate::trace::projection::{Selection, Treatment};
use crate::value::{Record, Shape, ShortText, Text, Time, Value};

/// A field with more values tells events apart, and not kinds of event.
const MOST_KINDS: usize = 16;

/// What the events of one skeleton have in common.
pub struct Mould {
    shape: Arc<Shape>,
    /// That of each slot.
    treatments: Box<[Treatment]>,
    /// The slot of the time, if the file's clock reads it from one field.
    time_slot: Option<usize>,
    /// The slot by which an event may be a bystander.
    kind_slot: Option<usize>,
    /// The kinds of this chunk so far. For one that is not selected, the event that stands for all.
    kinds: Vec<(Option<ShortText>, Text, Option<Record>)>,
}

/// What a mould knows of an event by its kind.
pub enum Kind<'m, 't> {
    /// With the earlier event that can stand for it.
    Bystander(&'m Record),
    New(&'t str),
    Other,
}

impl Mould {
    pub fn new(
        shape: Arc<Shape>,
        treatments: Box<[Treatment]>,
        selection: Option<&Selection>,
    ) -> Self {
        let clock = shape.file().map(|file| file.clock());
        let time_slot = clock.and_then(|clock| shape.slot(clock.only_field()?));
        let kind_slot = selection.and_then(|selection| selection.slot_in(&shape));
        Self { shape, treatments, time_slot, kind_slot, kinds: Vec::new() }
    }

    pub fn forget_kinds(&mut self) {
        self.kinds.clear();
    }

    /// The event's time, if it is plain to read.
    #[inline(always)]
    pub fn time(&self, spans: &[Span], text: &str, builder: &mut Builder) -> Option<Time> {
        let span = spans.get(self.time_slot?)?;
        match span.bytes(text) {
            [b'"', spelled @ .., _] => builder.time(spelled),
            [b'0'..=b'9', ..] => counted_time(*span, text, builder),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn kind<'t>(&self, spans: &[Span], text: &'t str) -> Kind<'_, 't> {
        let Some(span) = self.kind_slot.and_then(|slot| spans.get(slot)) else {
            return Kind::Other;
        };
        let [b'"', kind @ .., _] = span.bytes(text) else { return Kind::Other };
        let short = ShortText::of(kind);
        for (known_short, known, event) in &self.kinds {
            if *known_short == short && (short.is_some() || known.as_bytes() == kind) {
                return event.as_ref().map_or(Kind::Other, Kind::Bystander);
            }
        }
        span.text(text).filter(|_| self.kinds.len() < MOST_KINDS).map_or(Kind::Other, Kind::New)
    }

    /// Lets `event` stand for those like it, unless its kind is selected.
    #[cold]
    pub fn add_kind(&mut self, kind: &str, event: &Record, selection: &Selection) {
        let bystander = (!(selection.selects)(kind)).then(|| event.clone());
        self.kinds.push((ShortText::of(kind.as_bytes()), kind.into(), bystander));
    }

    /// `time` is the event's, where that has been read already.
    #[inline(always)]
    pub fn cast<S: Simd>(
        &self,
        simd: S,
        spans: &[Span],
        time: Option<Time>,
        line: Line<'_>,
        parser: &mut Parser,
    ) -> Option<Record> {
        let Parser { builder, stack, .. } = parser;
        let is_flat = stack.is_empty() && builder.job.options.unknown.is_empty();
        let mut event = Record::blank(Arc::clone(&self.shape), line.number)?;
        let slots = event.slots().iter_mut().zip(spans).zip(&self.treatments).enumerate();
        let mut parsed = 0;
        // Each sort of value is stored where it is made. Were their paths to meet first, they would
        // go through memory in pieces, and the processor would stall on reading them whole.
        for (place, ((slot, span), &treatment)) in slots {
            let first = span.bytes(line.text).first().copied();
            if first == Some(b'"') {
                match (treatment, time) {
                    (Treatment::KeepAsTime, Some(time)) if self.time_slot == Some(place) => {
                        slot.fill(Value::Time(time));
                    }
                    (Treatment::KeepAsTime, _) => {
                        slot.fill(builder.time_or_text(span.text(line.text)?, line.number));
                    }
                    _ => match span.text(line.text)? {
                        text if is_flat && text.len() <= size_of::<Text>() => {
                            slot.fill(Value::Text(text.into()));
                        }
                        text => slot.fill(builder.text(text, line.number)),
                    },
                }
            } else if first.is_none() {
                std::mem::swap(slot, &mut stack[parsed]);
                parsed += 1;
            } else if first != Some(b'n') {
                match short_number(simd, &line.text.as_bytes()[span.start as usize..]) {
                    Some((number, _)) => slot.fill(Value::Decimal(number)),
                    None => slot.fill(long_number(*span, line.text, line.number, builder)?),
                }
            }
        }
        Some(event.finished(is_flat))
    }
}

#[inline(never)]
fn long_number(span: Span, text: &str, line: u32, builder: &mut Builder) -> Option<Value> {
    Some(match Cursor::at(text, span.start as usize, line).number().ok()? {
        Numeral::Small(number) => Value::Decimal(number),
        Numeral::Spelled(digits) => builder.number(digits, line),
    })
}

/// For a count since 1970.
#[inline(never)]
fn counted_time(span: Span, text: &str, builder: &mut Builder) -> Option<Time> {
    let count = long_number(span, text, 0, builder)?;
    builder.job.file.clock().read(&count).ok()
}
