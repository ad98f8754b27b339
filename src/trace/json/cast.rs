//! Makes an event of the values that were found in a line.

use std::sync::Arc;

use fearless_simd::Simd;
use itertools::Itertools;

use super::cursor::{Cursor, Numeral};
use super::parser::Parser;
use super::plain::short_number;
use super::skeleton::{Line, Span};
use crate::trace::builder::Builder;
use crate::trace::projection::Treatment;
use crate::value::{Record, Shape, Symbol, Text, Time, Value};

/// One way to make events of the lines that have one skeleton.
pub struct Cast {
    pub shape: Arc<Shape>,
    /// That of each value which the skeleton keeps.
    treatments: Box<[Treatment]>,
    /// The place of the time among those, if the file's clock reads it from one field.
    pub time_place: Option<usize>,
}

impl Cast {
    pub fn new(shape: Arc<Shape>, treatments: Box<[Treatment]>) -> Self {
        let clock = shape.file().map(|file| file.clock());
        let time_place = clock.and_then(|clock| shape.slot(clock.only_field()?));
        Self { shape, treatments, time_place }
    }

    /// One that leaves out these keys of `example`, which this one has made.
    pub fn without(&self, spare: &[&Symbol], example: &Record) -> Option<Self> {
        let keys = self.shape.keys().iter();
        let kept = keys.clone().filter(|key| !spare.contains(key)).cloned().collect_vec();
        let treat = |(key, own)| if spare.contains(&key) { Treatment::Skip } else { own };
        let treatments = keys.zip(self.treatments.iter().copied()).map(treat).collect();
        Some(Self { shape: Shape::narrowed(kept, example)?, treatments, ..*self })
    }

    /// `time` is the event's, where that has been read already.
    #[inline(always)]
    pub fn event<S: Simd>(
        &self,
        simd: S,
        spans: &[Span],
        time: Option<Time>,
        line: Line<'_>,
        parser: &mut Parser,
    ) -> Option<Record> {
        let Parser { builder, stack, .. } = parser;
        let is_flat = stack.is_empty() && builder.job.options.unknown.is_empty();
        let mut event = Record::blank(Arc::clone(&self.shape))?;
        let (mut slots, mut parsed) = (event.slots().iter_mut(), 0);
        // Each sort of value is stored where it is made. Were their paths to meet first, they would
        // go through memory in pieces, and the processor would stall on reading them whole.
        for (place, (span, &treatment)) in spans.iter().zip(&self.treatments).enumerate() {
            let first = span.bytes(line.text).first().copied();
            if treatment == Treatment::Skip {
                parsed += usize::from(first.is_none());
                continue;
            }
            let slot = slots.next()?;
            if first == Some(b'"') {
                match (treatment, time) {
                    (Treatment::KeepAsTime, Some(time)) if self.time_place == Some(place) => {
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
        Some(event.finished(is_flat, line.number))
    }
}

#[inline(never)]
pub fn long_number(span: Span, text: &str, line: u32, builder: &mut Builder) -> Option<Value> {
    Some(match Cursor::at(text, span.start as usize, line).number().ok()? {
        Numeral::Small(number) => Value::Decimal(number),
        Numeral::Spelled(digits) => builder.number(digits, line),
    })
}
