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
    recent: Vec<Recent>,
}

/// How the events of one of the latest shapes are cut down.
struct Recent {
    whole: Arc<Shape>,
    slim: Arc<Shape>,
    /// Those that go into the slim one.
    slots: Vec<usize>,
    /// The last event and what became of it, since a bystander comes many times.
    last: Option<(Record, Value)>,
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
        let known = self.recent.iter().position(|it| Arc::ptr_eq(&it.whole, record.shape()));
        let Some(place) = known.or_else(|| self.learn(record.shape())) else {
            return event.clone();
        };
        let Recent { whole, slim: shape, slots, last } = &mut self.recent[place];
        if Arc::ptr_eq(shape, whole) {
            return event.clone();
        }
        if let Some((_, slim)) = last.as_ref().filter(|(it, _)| it.identity() == record.identity())
        {
            return slim.clone();
        }
        let mut values = Vec::with_capacity(slots.len() + 1);
        values.extend(slots.iter().filter_map(|&slot| record.at(slot)).cloned());
        let time = self.reads_time.then(|| event_time(event).into());
        let slim = Value::from(Record::build(Arc::clone(shape), &mut values, record.line(), time));
        if whole.is_abridged() {
            *last = Some((record.clone(), slim.clone()));
        }
        slim
    }

    /// Gives its place among the recent ones.
    fn learn(&mut self, whole: &Arc<Shape>) -> Option<usize> {
        let wanted =
            whole.keys().iter().enumerate().filter(|(_, key)| self.projection.asks_for(key));
        let (slots, keys): (Vec<_>, Vec<_>) = wanted.map(|(slot, key)| (slot, key.clone())).unzip();
        let file = whole.file()?;
        let is_needed = |key: &Symbol| {
            keys.contains(key) || self.reads_time && file.clock().only_field() == Some(key)
        };
        let slim = if whole.is_abridged() && whole.keys().iter().all(is_needed) {
            Arc::clone(whole)
        } else {
            let shape = self.shapes.entry((file.name.clone(), keys.clone()));
            Arc::clone(shape.or_insert_with(|| Shape::new(keys, Some(Arc::clone(file)))))
        };
        self.recent.truncate(Self::RECENT_SHAPES - 1);
        self.recent.insert(0, Recent { whole: Arc::clone(whole), slim, slots, last: None });
        Some(0)
    }
}

/// Slim rows that were met, to tell those that say nothing more.
#[derive(Default)]
pub struct Seen {
    rows: HashMap<u64, Value>,
    repeats: usize,
}

impl Seen {
    /// So many rows with hardly a repeat among them are taken to have ids, and the rest are not compared.
    const ENOUGH: usize = 1 << 14;

    /// The row's time is not looked at. Unless it `is_thorough`, it may miss a repeat.
    #[inline]
    pub fn is_repeat(&mut self, row: &Value, is_thorough: bool) -> bool {
        let is_futile = self.rows.len() >= Self::ENOUGH && self.repeats < self.rows.len() / 64;
        let is_repeat = (is_thorough || !is_futile) && self.add(row);
        self.repeats += usize::from(is_repeat);
        is_repeat
    }

    fn add(&mut self, row: &Value) -> bool {
        let hash = match row {
            Value::Unknown(lost) => u64::from(lost.is_many()),
            _ => row.fingerprint().hash,
        };
        match (self.rows.get(&hash), row) {
            (Some(Value::Unknown(_)), Value::Unknown(_)) => true,
            (Some(earlier), _) => !row.has_gap() && earlier.is_identical(row),
            (None, _) => self.rows.insert(hash, row.clone()).is_some(),
        }
    }
}
