//! Finds the conditions of a loop that a sorted index can answer: its equalities, and inequalities on
//! one value of the row, however their terms are arranged.

use super::parts::PlanParts;
use super::probes::{Order, index_probe};
use crate::eval::plan::{Condition, Limit, Link, Op, RangeProbe, Slot};
use crate::syntax::{Operator, Relation};
use crate::value::Comparison;

/// A sum that is nested deeper is not worth taking apart.
const DEEPEST: usize = 8;

/// Each with whether it is added.
type Terms<'n> = Vec<(bool, &'n Link)>;

/// `slot` has the loop's variable.
pub(super) fn range_probe(
    conditions: &[Condition],
    slot: Slot,
    parts: &mut PlanParts,
) -> Option<RangeProbe> {
    if conditions.iter().any(|(node, _)| node.properties.can_fail) {
        return None;
    }
    let mut equalities = index_probe(conditions, slot, Order::Any, &mut || 0).unwrap_or_default();
    let (mut order_key, mut limits) = (None::<Link>, Vec::new());
    let mut answered =
        equalities.filters.len() + equalities.join_keys.len() + equalities.outer_conditions.len();
    let links_to_outside = |(node, _): &&Condition| node.properties.reads.len() > 1;
    for (node, wanted) in conditions.iter().filter(links_to_outside) {
        let found = limits_in(node, *wanted, slot).filter(|found| {
            let key = order_key.as_ref().unwrap_or(found[0].0);
            found.iter().all(|(other, _)| key.expr.is_some() && key.expr == other.expr)
        });
        if let Some(found) = found {
            order_key.get_or_insert_with(|| found[0].0.clone());
            limits.extend(found.into_iter().map(|(_, limit)| limit));
            answered += 1;
        }
    }
    equalities.memo_slot = parts.new_summary_slot();
    let is_of_use = order_key.is_some() || !equalities.join_keys.is_empty();
    is_of_use.then_some(RangeProbe {
        equalities,
        order_key,
        limits,
        is_whole: answered == conditions.len(),
    })
}

/// Limits that together say just what the condition does, each with the value that it limits.
fn limits_in(condition: &Link, wanted: bool, slot: Slot) -> Option<Vec<(&Link, Limit)>> {
    let comparisons = match &condition.op {
        Op::Compare(comparison, left, right) => {
            vec![(left, if wanted { *comparison } else { comparison.negated() }, right)]
        }
        Op::Chain(first, rest) if wanted => {
            let lefts = std::iter::once(first).chain(rest.iter().map(|(_, next)| next));
            lefts
                .zip(rest)
                .map(|(left, (relation, right))| match relation {
                    Relation::Compare(comparison) => Some((left, *comparison, right)),
                    _ => None,
                })
                .collect::<Option<_>>()?
        }
        _ => return None,
    };
    let mut found = Vec::new();
    for (left, comparison, right) in comparisons {
        let is_left = left.properties.reads.contains(&slot);
        let (own, comparison, other) =
            if is_left { (left, comparison, right) } else { (right, comparison.mirrored(), left) };
        // `abs(d) <= c` is `d <= c and -d <= c`.
        let sides = match (&own.op, comparison) {
            (_, Comparison::Equal | Comparison::NotEqual) => return None,
            (Op::Apply(function, inner), Comparison::Less | Comparison::LessOrEqual)
                if function.name == "abs" =>
            {
                vec![(true, &inner[0]), (false, &inner[0])]
            }
            _ => vec![(true, own)],
        };
        for (is_added, own) in sides {
            found.push(isolated([(is_added, own), (false, other)], comparison, slot, condition)?);
        }
    }
    Some(found)
}

/// `sides comparison 0`, with the one term that reads the variable alone on the left.
fn isolated<'n>(
    sides: [(bool, &'n Link); 2],
    comparison: Comparison,
    slot: Slot,
    condition: &Link,
) -> Option<(&'n Link, Limit)> {
    let mut terms = Terms::new();
    sides
        .into_iter()
        .for_each(|(is_added, side)| add_terms(side, is_added, slot, DEEPEST, &mut terms));
    let (own, others): (Terms<'_>, Terms<'_>) =
        terms.into_iter().partition(|(_, term)| term.properties.reads.contains(&slot));
    let [(is_added, key)] = own[..] else { return None };
    let is_as_written = std::ptr::eq(key, sides[0].1) && is_added && others.len() == 1;
    let mut terms: Vec<_> =
        others.into_iter().map(|(sign, term)| (sign != is_added, term.clone())).collect();
    terms.sort_by_key(|(is_added, _)| !is_added);
    let comparison = if is_added { comparison } else { comparison.mirrored() };
    let limit =
        Limit { comparison, terms, rearranged: (!is_as_written).then(|| condition.clone()) };
    (*key.properties.reads == [slot] && !limit.terms.is_empty()).then_some((key, limit))
}

fn add_terms<'n>(node: &'n Link, is_added: bool, slot: Slot, depth: usize, terms: &mut Terms<'n>) {
    let is_sum = |rest: &[(Operator, Link)]| {
        rest.iter().all(|(it, _)| matches!(it, Operator::Add | Operator::Subtract))
    };
    match &node.op {
        Op::Arithmetic(first, rest)
            if depth > 0 && is_sum(rest) && has_one_term_with(first, rest, slot) =>
        {
            add_terms(first, is_added, slot, depth - 1, terms);
            for (operator, term) in rest {
                add_terms(term, is_added == (*operator == Operator::Add), slot, depth - 1, terms);
            }
        }
        _ => terms.push((is_added, node)),
    }
}

fn has_one_term_with(first: &Link, rest: &[(Operator, Link)], slot: Slot) -> bool {
    let terms = std::iter::once(first).chain(rest.iter().map(|(_, term)| term));
    terms.filter(|term| term.properties.reads.contains(&slot)).count() == 1
}
