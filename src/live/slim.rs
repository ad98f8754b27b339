//! Cuts the events that must be remembered down to the fields that a plan reads.

use std::sync::Arc;

use foldhash::HashMap;

use crate::eval::{FieldUse, Plan};
use crate::trace::Projection;
use crate::value::{Record, Shape, Symbol, Text, Value, event_time};

/// Makes records of few shapes, however many their events had.
#[derive(Default)]
pub struct Slimmer {
    projection: Projection,
    pub reads_time: bool,
    reads_everything: bool,
    /// By the name of the file and the keys.
    shapes: HashMap<(String, Vec<Symbol>), Arc<Shape>>,
    /// For the shapes of the latest events: the slim one, and the slots that go into it.
    recent: Vec<(Arc<Shape>, Arc<Shape>, Vec<usize>)>,
}

impl Slimmer {
    const RECENT_SHAPES: usize = 16;

    /// Keeps what `plan` reads, too.
    pub fn include(&mut self, plan: &Plan) {
        for field in plan.fields_read().into_values().flatten() {
            match field {
                FieldUse::Time => self.reads_time = true,
                FieldUse::Path(steps) => match steps.first() {
                    None => self.reads_everything = true,
                    Some(name) => self.include_field(name),
                },
            }
        }
    }

    pub fn include_field(&mut self, name: &Text) {
        if !self.projection.names.contains(name) {
            self.projection.names.push(name.clone());
            self.recent.clear();
        }
    }

    pub fn slim(&mut self, event: &Value) -> Value {
        let Some(record) = event.record().ok().filter(|_| !self.reads_everything) else {
            return event.clone();
        };
        let known = self.recent.iter().position(|(whole, ..)| Arc::ptr_eq(whole, record.shape()));
        let Some(place) = known.or_else(|| self.learn(record.shape())) else {
            return event.clone();
        };
        let (_, shape, slots) = &self.recent[place];
        if Arc::ptr_eq(shape, record.shape()) {
            return event.clone();
        }
        let mut values = Vec::with_capacity(slots.len() + 1);
        values.extend(slots.iter().map(|&slot| record.values()[slot].clone()));
        let time = self.reads_time.then(|| event_time(event).into());
        Record::build(Arc::clone(shape), &mut values, record.line(), time).into()
    }

    /// Gives its place among the recent ones.
    fn learn(&mut self, whole: &Arc<Shape>) -> Option<usize> {
        let wanted =
            whole.keys().iter().enumerate().filter(|(_, key)| self.projection.asks_for(key));
        let (slots, keys): (Vec<_>, Vec<_>) = wanted.map(|(slot, key)| (slot, key.clone())).unzip();
        let file = whole.file()?;
        let shape = self.shapes.entry((file.name.clone(), keys.clone()));
        let shape = shape.or_insert_with(|| Shape::new(keys, Some(Arc::clone(file))));
        self.recent.truncate(Self::RECENT_SHAPES - 1);
        self.recent.insert(0, (Arc::clone(whole), Arc::clone(shape), slots));
        Some(0)
    }
}

/// Slim rows that were met, to tell those that say nothing more.
#[derive(Default)]
pub struct Seen(HashMap<u64, Value>);

impl Seen {
    /// The row's time is not looked at.
    pub fn is_repeat(&mut self, row: &Value) -> bool {
        let hash = match row {
            Value::Unknown(lost) => u64::from(lost.is_many()),
            _ => row.fingerprint().hash,
        };
        match (self.0.get(&hash), row) {
            (Some(Value::Unknown(_)), Value::Unknown(_)) => true,
            (Some(earlier), _) => !row.has_gap() && earlier.is_identical(row),
            (None, _) => self.0.insert(hash, row.clone()).is_some(),
        }
    }
}
