//! An element that is taken from a list by its place, where some event's place is a guess.

use super::Evaluator;
use crate::eval::plan::Node;
use crate::universe::EVENT;
use crate::value::{List, Unknown, Value};

/// An element that was chosen from `list` by its place. If another event could have had that
/// place, a claim is unknown, and a mere look at it gets a warning.
pub(super) fn vet_pick(
    evaluator: &mut Evaluator<'_>,
    list: &Value,
    picked: Value,
    node: &Node,
) -> Value {
    let doubt = list.list().ok().and_then(|list| doubt_of_pick(evaluator, list, &picked));
    match doubt {
        Some(doubt) if evaluator.bound.plan.is_claim => doubt.into(),
        Some(doubt) => {
            evaluator.effects.cautions.add(node, || doubt.reasons()[0].to_string());
            picked
        }
        None => picked,
    }
}

fn doubt_of_pick(evaluator: &Evaluator<'_>, list: &List, picked: &Value) -> Option<Unknown> {
    let placement = evaluator.placement()?;
    let trace = evaluator.bound.universe.table(EVENT);
    let row_of = |event: &Value| trace.row_of(event.original().record().ok()?.identity());
    let here = row_of(picked)?;
    let nearest = placement.reaching(here..here + 1).next()?;
    if list.len() == trace.len() && list.is(&trace.values()) {
        return Some(nearest.why.clone());
    }
    let rows: Vec<usize> = list.iter().filter_map(row_of).collect();
    // A list that was put in another order does not depend on the trace's.
    rows.is_sorted().then(|| rows.iter().find_map(|&row| placement.doubt(here, row).cloned()))?
}
