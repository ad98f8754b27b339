//! How much of an event to make of a line, by its skeleton and its kind.

use std::sync::Arc;

use super::cast::Cast;
use super::skeleton::Span;
use crate::trace::builder::Builder;
use crate::trace::projection::{Interest, Projection, Treatment};
use crate::value::{Record, Shape, ShortText, Text, Time, Value};

/// A field with more values tells events apart, and not kinds of event.
const MOST_KINDS: usize = 16;

/// What the events of one skeleton have in common.
pub struct Mould {
    /// With every field of the projection.
    pub cast: Cast,
    /// The place of the kind, if events are selected by that.
    kind_place: Option<usize>,
    kinds: Vec<(Option<ShortText>, Text, Shortcut)>,
    /// For an event whose kind does not tell, once there has been one.
    of_any_kind: Option<Shortcut>,
}

/// What can be spared for an event whose time has been checked.
pub enum Shortcut {
    /// With an earlier event of this chunk that can stand for it, and the places in which it will.
    Bystander(Record, Vec<u32>),
    /// With the cast that leaves out what is not asked of it, if there is any such field.
    Cast(Cast),
}

/// Why a mould has no shortcut yet: this is the first event of a kind, or of none.
pub struct First<'t>(Option<&'t str>);

impl Mould {
    pub fn new(shape: Arc<Shape>, treatments: Box<[Treatment]>, projection: &Projection) -> Self {
        let kind_place = projection.selection.as_ref().and_then(|it| it.slot_in(&shape));
        Self {
            cast: Cast::new(shape, treatments),
            kind_place,
            kinds: Vec::new(),
            of_any_kind: None,
        }
    }

    /// Puts the events that were put off in their places, and forgets its bystanders.
    pub fn end_chunk(&mut self, text: &str, builder: &mut Builder, events: &mut [Value]) {
        for shortcut in self.kinds.iter_mut().map(|(.., it)| it).chain(&mut self.of_any_kind) {
            match shortcut {
                Shortcut::Cast(cast) => cast.draft.finish(&cast.shape, text, builder, events),
                Shortcut::Bystander(earlier, places) => {
                    for &place in &*places {
                        events[place as usize].fill(Value::Record(earlier.clone()));
                    }
                }
            }
        }
        self.cast.draft.finish(&self.cast.shape, text, builder, events);
        self.kinds.retain(|(.., shortcut)| !matches!(shortcut, Shortcut::Bystander(..)));
    }

    /// The event's time, if it is plain to read.
    #[inline(always)]
    pub fn time(&self, spans: &[Span], text: &str, builder: &mut Builder) -> Option<Time> {
        let span = spans.get(self.cast.time_place?)?;
        match span.bytes(text) {
            [b'"', spelled @ .., _] => builder.time(spelled),
            [b'0'..=b'9', ..] => counted_time(*span, text, builder),
            _ => None,
        }
    }

    /// The kind counts only if the line `is_flat`, since a nested value may be more than it seems.
    #[inline(always)]
    pub fn shortcut<'t>(
        &mut self,
        spans: &[Span],
        text: &'t str,
        is_flat: bool,
    ) -> Result<&mut Shortcut, First<'t>> {
        if let Some(span) = self.kind_place.and_then(|place| spans.get(place)).filter(|_| is_flat)
            && let [b'"', kind @ .., _] = span.bytes(text)
        {
            let short = ShortText::of(kind);
            let known = self.kinds.iter().position(|(known_short, known, _)| {
                *known_short == short && (short.is_some() || known.as_bytes() == kind)
            });
            if let Some(known) = known {
                return Ok(&mut self.kinds[known].2);
            }
            if let Some(kind) = span.string(text).filter(|_| self.kinds.len() < MOST_KINDS) {
                return Err(First(Some(kind)));
            }
        }
        self.of_any_kind.as_mut().ok_or(First(None))
    }

    /// Finds the shortcut for the events like `event`.
    #[cold]
    pub fn learn(
        &mut self,
        First(kind): First<'_>,
        event: &Record,
        projection: &Projection,
        by_column: bool,
    ) {
        let narrow = |names: &[Text]| {
            let keys = self.cast.shape.keys();
            let spare = projection.spare_keys(keys, names, &keys[self.cast.time_place?]);
            self.cast.without(&spare, event, kind.and(self.kind_place)).map(Shortcut::Cast)
        };
        let bystander = |event| Shortcut::Bystander(event, Vec::new());
        let interest =
            kind.zip(projection.selection.as_ref()).map(|(kind, it)| (it.interest)(kind));
        let shortcut = match &interest {
            Some(Interest::None) if by_column => event.as_row().map(bystander),
            Some(Interest::None) => Some(bystander(event.clone())),
            Some(Interest::In(names)) => narrow(names),
            Some(Interest::All) | None => narrow(&projection.names),
        };
        let Some(shortcut) = shortcut else { return };
        match kind {
            Some(kind) => self.kinds.push((ShortText::of(kind.as_bytes()), kind.into(), shortcut)),
            None => self.of_any_kind = Some(shortcut),
        }
    }
}

/// For a count since 1970.
#[inline(never)]
fn counted_time(span: Span, text: &str, builder: &mut Builder) -> Option<Time> {
    let count = span.long_number(text, builder);
    builder.job.file.clock().read(&count).ok()
}
