//! The entities in the snapshots of recorded calls.

use foldhash::HashSet;

use super::{Binding, Definition, Fit, Universe};
use crate::diagnostic::{Error, Span};
use crate::syntax::{Name, TypeExpr};
use crate::value::{List, Record, Shape, Symbol, Value};

/// The records that a snapshot lists, or keys by id. `None` for plain state.
pub fn entity_records(held: &Value) -> Option<List> {
    let is_record = |value: &Value| matches!(value, Value::Record(_) | Value::Unknown(_));
    match held {
        Value::List(records) if records.iter().all(is_record) => Some(records.clone()),
        Value::Record(by_id)
            if by_id
                .values()
                .iter()
                .all(|value| is_record(value) || matches!(value, Value::Null)) =>
        {
            let present = by_id.fields().filter(|(_, record)| is_record(record));
            Some(present.map(|(id, record)| with_id(record, id)).collect())
        }
        _ => None,
    }
}

/// A record that is keyed by its id need not repeat it.
fn with_id(value: &Value, id: &Symbol) -> Value {
    let key = Symbol::from("id");
    match value {
        Value::Record(record) if record.get(&key).is_none() => {
            let keys = std::iter::once(key).chain(record.keys().iter().cloned()).collect();
            let values = std::iter::once(Value::from(&**id)).chain(record.values().iter().cloned());
            Record::new(
                Shape::new(keys, record.shape().file().cloned()),
                values.collect(),
                record.line(),
            )
            .into()
        }
        _ => value.clone(),
    }
}

impl Universe {
    /// Joins every version of every entity in the snapshots of `calls`. `span` is what loads them.
    pub fn take_in_snapshots(
        &mut self,
        calls: &[Value],
        span: &Span,
        cell: usize,
    ) -> Result<(), Error> {
        let moments = [Symbol::from("before"), Symbol::from("after")];
        let snapshots =
            calls.iter().flat_map(|call| moments.iter().filter_map(|moment| call.field(moment)));
        // Consecutive snapshots share most of their parts.
        let mut seen = HashSet::default();
        let mut is_new =
            |value: &Value| value.record().map_or(true, |record| seen.insert(record.identity()));
        for snapshot in snapshots.filter_map(|snapshot| snapshot.record().ok()) {
            self.has_snapshots = true;
            for (key, held) in snapshot.fields() {
                if !self.is_state(key) {
                    self.state_names.insert(key.as_text().clone());
                }
                if is_new(held) {
                    self.take_in_entity(&Name::new(key, span), held, cell)?;
                }
            }
        }
        Ok(())
    }

    fn take_in_entity(&mut self, name: &Name, held: &Value, cell: usize) -> Result<(), Error> {
        let records = match held {
            Value::Unknown(_) => Some(vec![held.clone()].into()),
            _ => entity_records(held),
        };
        let Some(records) = records else { return Ok(()) };
        match self.definition(name) {
            Some(Definition::Alias(_) | Definition::Records) => {}
            None if name.starts_with(char::is_uppercase) => {
                self.declare(name, Definition::Records)?;
            }
            _ => return Ok(()),
        }
        let (mut binding, declared) =
            (Binding::new(self, Fit::AsRecorded, None), TypeExpr::Named(name.clone()));
        records.iter().try_for_each(|record| binding.bind(record, &declared).map(drop))?;
        let joins = binding.joins;
        self.join(joins, cell);
        Ok(())
    }
}
