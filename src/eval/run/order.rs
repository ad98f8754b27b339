//! Values that depend on the order of events, where some event's place is a guess.
//!
//! A claim that rests on the guess is unknown, and a mere look at the value gets a warning.

use itertools::Itertools;

use super::Evaluator;
use crate::eval::plan::Node;
use crate::universe::{EVENT, Table};
use crate::value::{List, Unknown, Value};

/// An element that was chosen from `list` by its place.
pub(super) fn vet_pick(
    evaluator: &mut Evaluator<'_>,
    list: &Value,
    picked: Value,
    node: &Node,
) -> Value {
    let doubt = (evaluator.placement().and_then(|_| list.elements().ok()))
        .and_then(|elements| doubt_of_pick(evaluator, elements.values, &picked));
    doubted(evaluator, picked, doubt, node)
}

/// The value of `list`, which has its order from `rows`.
pub(super) fn in_order<'a>(evaluator: &mut Evaluator<'a>, list: &'a Node, rows: &'a Node) -> Value {
    let value = evaluator.value(list);
    let is_list = value.list().is_ok() || value.partial().is_some();
    let doubt = evaluator.placement().filter(|_| is_list).and_then(|placement| {
        let (events, trace) =
            (evaluator.paused(|it| it.value(rows)), evaluator.bound.universe.table(EVENT));
        let events = events.elements().ok()?.values.iter();
        let places = events.filter_map(|event| row_of(&trace, event)).collect_vec();
        // A list that was put in another order does not depend on the trace's.
        let neighbours = places.is_sorted().then(|| places.windows(2))?;
        neighbours.into_iter().find_map(|pair| placement.doubt(pair[0], pair[1]).cloned())
    });
    doubted(evaluator, value, doubt, list)
}

fn doubted(
    evaluator: &mut Evaluator<'_>,
    value: Value,
    doubt: Option<Unknown>,
    node: &Node,
) -> Value {
    match doubt {
        Some(doubt) if evaluator.bound.plan.is_claim => return doubt.into(),
        Some(doubt) => evaluator.effects.cautions.add(node, || doubt.reasons()[0].to_string()),
        None => {}
    }
    value
}

fn doubt_of_pick(evaluator: &Evaluator<'_>, list: &List, picked: &Value) -> Option<Unknown> {
    let (placement, trace) = (evaluator.placement()?, evaluator.bound.universe.table(EVENT));
    let here = row_of(&trace, picked)?;
    let nearest = placement.reaching(here..here + 1).next()?;
    if list.len() == trace.len() && list.is(&trace.values()) {
        return Some(nearest.why.clone());
    }
    let rows: Vec<usize> = list.iter().filter_map(|event| row_of(&trace, event)).collect();
    // A list that was put in another order does not depend on the trace's.
    rows.is_sorted().then(|| rows.iter().find_map(|&row| placement.doubt(here, row).cloned()))?
}

fn row_of(trace: &Table, event: &Value) -> Option<usize> {
    trace.row_of(event.original().record().ok()?.identity())
}
