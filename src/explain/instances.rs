//! The instances of an outermost quantifier, each as an answer of its own.

use std::sync::Arc;

use super::{Answer, Witness};
use crate::eval::{Aggregate, Evaluated, Instance, LoopRecord, Members, Settings, Step, Tally};
use crate::value::{List, Value};

impl Answer {
    /// For a claim about all of a range: each recorded instance that is not true, with its row. Even an
    /// unknown one has its variable as a witness.
    pub fn of_instances(evaluated: Evaluated, settings: &Settings) -> Vec<(usize, Self)> {
        let Some(mut root) = evaluated.step else { return Vec::new() };
        let record = root.loop_record.take().and_then(Arc::into_inner);
        let Some(record) = record.filter(|it| it.aggregate == Aggregate::All) else {
            return Vec::new();
        };
        let LoopRecord { instances, type_name, list_name, membership, .. } = record;
        let answer = |instance: Instance| {
            let (row, own) = (instance.row, Witness::from(&instance));
            let (value, mut tally) = (Value::from(instance.truth.clone()), Tally::default());
            if instance.truth.is_ok() { &mut tally.deciding } else { &mut tally.undecided }
                .push(row as u32);
            let record = LoopRecord {
                aggregate: Aggregate::All,
                type_name: type_name.clone(),
                list_name: list_name.clone(),
                membership: membership.clone(),
                values: List::default(),
                members: Members::certainly(1),
                could_grow: false,
                is_partial: false,
                tally,
                instances: vec![instance],
            };
            let step = Step {
                expr: root.expr.clone(),
                value: value.clone(),
                children: Vec::new(),
                loop_record: Some(Arc::new(record)),
                adapter_call: None,
                finding: None,
            };
            let given = Self::given(value, settings);
            let witnesses = if given.truth.is_ok() {
                super::witness::first_witnesses(&step)
            } else {
                vec![own]
            };
            (row, Self { witnesses, step: Some(Arc::new(step)), ..given })
        };
        instances.into_iter().filter(|it| !matches!(it.truth, Ok(true))).map(answer).collect()
    }
}
