//! The entities in the snapshots of recorded calls.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{Binding, CALL, Definition, Fit, Universe};
use crate::diagnostic::{Error, Span};
use crate::syntax::{Name, TypeExpr};
use crate::value::{Code, Identity, List, Record, Shape, Symbol, Text, Unknown, Value};

pub const ENTITY_RECORDS: &str = "records, as a list or keyed by id";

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

/// What stands in for each snapshot that a call should have had, or for the entities that one
/// leaves out. The state could have been anything then.
fn lost_snapshots<'c>(
    calls: impl Iterator<Item = &'c Value> + Clone,
    already_judged: usize,
) -> Vec<Value> {
    let [op, success, before, after] = ["op", "success", "before", "after"].map(Symbol::from);
    let snapshot =
        |call: &Value, moment| call.field(moment).filter(|it| !matches!(it, Value::Null)).cloned();
    let name = |call: &Value| Some(Text::from(call.field(&op)?.text().ok()?));
    let recording = |moment| -> HashSet<_> {
        calls.clone().filter(|call| snapshot(call, moment).is_some()).map(name).collect()
    };
    let (with_before, with_after) = (recording(&before), recording(&after));
    let (mut lost, mut follows_snapshot) = (Vec::new(), false);
    for call in
        calls.clone().skip(already_judged).take_while(|_| with_before.len() + with_after.len() > 0)
    {
        let gap = |why: String| {
            Value::from(Unknown::saying(Code::NoData, why).found_at(|| call.origin()))
        };
        let (earlier, later) = (snapshot(call, &before), snapshot(call, &after));
        match (&earlier, &later) {
            // A call that was refused before it reached any state.
            (None, None) if matches!(call.field(&success), Some(Value::Bool(false))) => continue,
            (_, None) if earlier.is_some() || with_after.contains(&name(call)) => {
                lost.push(gap("there is no snapshot after the call".to_owned()));
            }
            (None, _) if !follows_snapshot && with_before.contains(&name(call)) => {
                lost.push(gap("there is no snapshot before the call".to_owned()));
            }
            (Some(Value::Record(earlier)), Some(Value::Record(later))) => {
                let is_gone =
                    |key: &&Symbol| later.get(key).is_none_or(|it| matches!(it, Value::Null));
                let entities = earlier
                    .fields()
                    .filter(|(key, held)| is_gone(key) && entity_records(held).is_some());
                lost.extend(entities.map(|(key, _)| {
                    let why = gap(format!("the snapshot after the call has no `{key}`"));
                    Value::from(Record::from_fields([(key.clone(), why)]))
                }));
            }
            _ => {}
        }
        follows_snapshot = later.is_some();
    }
    lost
}

impl Universe {
    /// Joins every version of every entity in the snapshots of `calls`, and in `states`. A snapshot
    /// that cannot be read could hold any entity. `span` is what loads them.
    pub fn take_in_snapshots(
        &mut self,
        calls: &[Value],
        states: &[Value],
        span: &Span,
        cell: usize,
    ) -> Result<(), Error> {
        let moments = [Symbol::from("before"), Symbol::from("after")];
        let earlier = self.table(CALL).values();
        // Until a snapshot was seen, no call could be known to lack one.
        let lost = lost_snapshots(
            earlier.iter().chain(calls),
            if self.has_snapshots { earlier.len() } else { 0 },
        );
        let snapshots = calls
            .iter()
            .flat_map(|call| moments.iter().map(move |moment| call.field(moment).unwrap_or(call)))
            .chain(&lost);
        // Consecutive snapshots share most of their parts.
        let mut latest: HashMap<Symbol, Identity> = HashMap::default();
        let mut is_new = |key: &Symbol, held: &Value| {
            let identity = held.record().map(Record::identity).ok();
            identity.is_none_or(|identity| latest.insert(key.clone(), identity) != Some(identity))
        };
        let (known_before, mut is_newly_lost) = (self.state_names.clone(), false);
        for snapshot in snapshots.chain(states) {
            match snapshot {
                Value::Null => {}
                Value::Record(snapshot) => {
                    self.has_snapshots = true;
                    let named = snapshot.fields().filter(|(key, _)| &***key != Record::REST);
                    for (key, held) in named.filter(|(key, held)| is_new(key, held)) {
                        if !self.is_state(key) {
                            self.state_names.insert(key.as_text().clone());
                        }
                        self.take_in_entity(&Name::new(key, span), held, cell)?;
                    }
                }
                _ if is_newly_lost => {}
                other => {
                    self.lost_snapshot = Some(other.unfit("a snapshot").into());
                    is_newly_lost = true;
                }
            }
        }
        let Some(lost) = self.lost_snapshot.clone() else { return Ok(()) };
        let names =
            self.state_names.iter().filter(|&name| is_newly_lost || !known_before.contains(name));
        names
            .sorted()
            .map(|name| Name::new(name, span))
            .collect_vec()
            .iter()
            .try_for_each(|name| self.take_in_entity(name, &lost, cell))
    }

    fn take_in_entity(&mut self, name: &Name, held: &Value, cell: usize) -> Result<(), Error> {
        let is_entity = self.declared_fields(name).is_some()
            || matches!(self.definition(name), Some(Definition::Records));
        let records = match (held, entity_records(held)) {
            (_, Some(records)) => records,
            (Value::Null, _) => return Ok(()),
            _ if is_entity => {
                vec![held.unfit(ENTITY_RECORDS).found_at(|| held.origin()).into()].into()
            }
            (Value::Unknown(_), _) if self.definition(name).is_none() => vec![held.clone()].into(),
            _ => return Ok(()),
        };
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
