//! Makes an event of the values that were found in a line.

use std::sync::Arc;

use itertools::Itertools;

use super::draft::Draft;
use super::parser::Parser;
use super::skeleton::{Line, Span};
use super::source::{Content, Source};
use crate::trace::projection::Treatment;
use crate::value::{Record, Shape, Symbol, Time};

/// One way to make events of the lines that have one skeleton.
pub struct Cast {
    pub shape: Arc<Shape>,
    /// That of each value which the skeleton keeps.
    treatments: Box<[Treatment]>,
    /// The place of the time among those, if the file's clock reads it from one field.
    pub time_place: Option<usize>,
    /// Whether it leaves out some of those.
    pub is_narrow: bool,
    /// The lines of this chunk whose events are to be stored by column.
    pub draft: Draft,
}

impl Cast {
    pub fn new(shape: Arc<Shape>, treatments: Box<[Treatment]>) -> Self {
        let clock = shape.file().map(|file| file.clock());
        let time_place = clock.and_then(|clock| shape.slot(clock.only_field()?));
        let draft = draft_for(&treatments, time_place, None);
        Self { shape, treatments, time_place, is_narrow: false, draft }
    }

    /// One that leaves out these keys of `example`, which this one has made. With a `kind_place`, it is
    /// only for lines that have the example's value there.
    pub fn without(
        &self,
        spare: &[&Symbol],
        example: &Record,
        kind_place: Option<usize>,
    ) -> Option<Self> {
        let keys = self.shape.keys().iter();
        let kept = keys.clone().filter(|key| !spare.contains(key)).cloned().collect_vec();
        let treat = |(key, own)| if spare.contains(&key) { Treatment::Skip } else { own };
        let treatments: Box<[_]> = keys.zip(self.treatments.iter().copied()).map(treat).collect();
        let is_narrow = !spare.is_empty();
        let shape = if is_narrow { Shape::narrowed(kept, example)? } else { self.shape.clone() };
        let draft = draft_for(&treatments, self.time_place, kind_place);
        Some(Self { shape, treatments, is_narrow, draft, ..*self })
    }

    /// `time` is the event's, where that has been read already.
    #[inline(always)]
    pub fn event(
        &self,
        spans: &[Span],
        time: Option<Time>,
        line: Line<'_>,
        parser: &mut Parser,
    ) -> Option<Record> {
        let Parser { builder, stack, .. } = parser;
        let is_flat = stack.is_empty() && builder.job.options.unknown.is_empty();
        let mut event = Record::blank(Arc::clone(&self.shape))?;
        for (slot, &Source { place, content }) in event.slots().iter_mut().zip(self.draft.sources())
        {
            if spans[place].is_empty() {
                // Its value is on the stack, after those of the earlier spans that are empty.
                let earlier = spans[..place].iter().filter(|span| span.is_empty()).count();
                std::mem::swap(slot, &mut stack[earlier]);
            } else {
                content.store(spans[place], line, time, slot, builder);
            }
        }
        Some(event.finished(is_flat, line.number))
    }
}

fn draft_for(
    treatments: &[Treatment],
    time_place: Option<usize>,
    kind_place: Option<usize>,
) -> Draft {
    let source = |(place, treatment): (usize, &Treatment)| {
        let content = match treatment {
            Treatment::Skip => return None,
            _ if kind_place == Some(place) && *treatment == Treatment::Keep => Content::Kind,
            Treatment::Keep => Content::Any,
            Treatment::KeepAsTime if time_place == Some(place) => Content::OwnTime,
            Treatment::KeepAsTime => Content::Time,
        };
        Some(Source { place, content })
    };
    Draft::new(treatments.iter().enumerate().filter_map(source).collect())
}
