//! The bindings that decided a result.

use crate::eval::{Aggregate, Instance, Step};
use crate::syntax::{Connective, ExprKind};
use crate::value::{Origin, Text, Truth, Value};

/// A quantified variable, with the value that it had in a deciding instance.
#[derive(Clone, Debug)]
pub struct Witness {
    pub name: Text,
    pub value: Value,
    pub origin: Option<Origin>,
}

impl From<&Instance> for Witness {
    fn from(instance: &Instance) -> Self {
        Self {
            name: instance.name.clone(),
            value: instance.value.clone(),
            origin: instance.origin.clone().or_else(|| instance.value.end_records()?[1].origin()),
        }
    }
}

/// The bindings of the first deciding instance, outermost first.
pub(super) fn first_witnesses(step: &Step) -> Vec<Witness> {
    let first = |step| mattering_instances(step).into_iter().next();
    let instances = std::iter::successors(first(step), |outer| first(outer.steps.last()?));
    instances.take_while(|instance| instance.truth.is_ok()).map(Witness::from).collect()
}

/// The bindings of every recorded instance that is deciding or undecided, with its value.
pub fn all_witnesses(step: &Step) -> Vec<(Vec<Witness>, Truth)> {
    let mut found = Vec::new();
    let mut pending: Vec<_> = mattering_instances(step)
        .into_iter()
        .rev()
        .map(|instance| (Vec::new(), instance, &instance.truth))
        .collect();
    while let Some((mut bindings, instance, truth)) = pending.pop() {
        bindings.push(Witness::from(instance));
        let inner = instance.steps.last().map(mattering_instances).unwrap_or_default();
        if inner.is_empty() {
            found.push((bindings, truth.clone()));
            continue;
        }
        pending.extend(inner.into_iter().rev().map(|inner| (bindings.clone(), inner, truth)));
    }
    found
}

/// Those of the first quantifier on the path that decided `step`.
fn mattering_instances(step: &Step) -> Vec<&Instance> {
    let mut pending = vec![step];
    while let Some(step) = pending.pop() {
        match (&step.loop_record, step.expr.kind()) {
            (Some(loop_record), _)
                if !step.is_until() && loop_record.aggregate != Aggregate::Last =>
            {
                let neutral = !loop_record.aggregate.seeks();
                let matters = |instance: &&Instance| instance.truth.as_ref().ok() != Some(&neutral);
                let instances: Vec<_> = loop_record.instances.iter().filter(matters).collect();
                if !instances.is_empty() {
                    return instances;
                }
            }
            (_, ExprKind::Connective(connective, _))
                if !was_cut_short(*connective, &step.value) =>
            {
                let is_unknown = |step: &Step| matches!(step.value, Value::Unknown(_));
                pending.extend(
                    step.children.iter().filter(|child| is_unknown(child) == is_unknown(step)),
                );
            }
            (
                _,
                ExprKind::Connective(..)
                | ExprKind::Not(_)
                | ExprKind::If { .. }
                | ExprKind::Let { .. }
                | ExprKind::Match { .. }
                | ExprKind::Name(_)
                | ExprKind::Call { .. },
            ) if matches!(step.value, Value::Bool(_) | Value::Unknown(_)) => {
                pending.extend(
                    step.children
                        .last()
                        .filter(|last| matches!(last.value, Value::Bool(_) | Value::Unknown(_))),
                );
            }
            _ => {}
        }
    }
    Vec::new()
}

/// Whether the last operand that was evaluated decided it alone.
pub(super) fn was_cut_short(connective: Connective, value: &Value) -> bool {
    matches!(
        (connective, value),
        (Connective::And, Value::Bool(false))
            | (Connective::Or | Connective::Implies, Value::Bool(true))
    )
}
