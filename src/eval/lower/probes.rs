//! Finds the conditions of a loop that an index can answer.
//!
//! It works on what an instance needs in order to count, and so sees through the spelling: a guard
//! or an antecedent, `a != b or …`, either order, negated or not. A probe only ever rules rows out.
//! The rows that remain are evaluated in full, as the plain loop would.

use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
use crate::eval::plan::{
    Condition, IndexProbe, JoinKey, Link, Node, Op, Prefetch, Prefilter, Range, Slot, TextProbe,
};
use crate::syntax::Connective;
use crate::universe::MAX_KEYS;
use crate::value::{Symbol, Value};

/// An `or` of more sides is not worth an index for each.
const MOST_OR_SIDES: usize = 4;
/// How many nodes from the top of a test an inner loop is looked for, to prefetch for it.
const PREFETCH_REACH: usize = 32;

/// Whether conditions may be tried in another order than they were written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Any,
    /// Only the leading filters are used, and a key right after them.
    AsWritten,
}

/// The conditions without which `node` cannot be `wanted`, in the order of evaluation. With
/// `lifts_to`, also those of an inner quantifier that read no slot after that one.
pub(super) fn conditions(node: &Link, wanted: bool, lifts_to: Option<Slot>) -> Vec<Condition> {
    let mut found = Vec::new();
    gather(node, wanted, lifts_to, &mut found);
    found
}

fn gather(node: &Link, wanted: bool, lifts_to: Option<Slot>, found: &mut Vec<Condition>) {
    let mut descend = |node, wanted| with_stack(|| gather(node, wanted, lifts_to, found));
    match (&node.op, wanted) {
        (Op::Not(inner), _) => descend(inner, !wanted),
        (Op::Call { inlined: Some(body), .. }, _) if !node.properties.can_fail => {
            descend(body, wanted)
        }
        (Op::Junction(Connective::And, operands), true)
        | (Op::Junction(Connective::Or, operands), false) => {
            operands.iter().for_each(|operand| descend(operand, wanted));
        }
        (Op::Junction(Connective::Implies, operands), false) => {
            for (place, operand) in operands.iter().enumerate() {
                descend(operand, place + 1 < operands.len());
            }
        }
        (Op::Coalesce(operands), _)
            if let [test, default] = &operands[..]
                && test.op.is_test()
                && is_literally(default, !wanted) =>
        {
            descend(test, wanted)
        }
        (Op::If(condition, then, otherwise), _)
            if then.op.is_test() && is_literally(otherwise, !wanted) =>
        {
            descend(condition, true);
            descend(then, wanted);
        }
        (Op::Loop(inner), _)
            if inner.body.aggregate == if wanted { Aggregate::Any } else { Aggregate::All } =>
        {
            if let (Some(slot), Range::Table(_)) = (lifts_to, &inner.range) {
                let is_liftable = |(condition, _): &&Condition| {
                    condition.properties.reads.iter().all(|&read| read <= slot)
                };
                found.extend(skippable(&inner.body.conditions).filter(is_liftable).cloned());
            }
            found.push((node.clone(), wanted));
        }
        _ => found.push((node.clone(), wanted)),
    }
}

/// Those before the first that can end in an error, since skipping a row must not skip that.
fn skippable(conditions: &[Condition]) -> impl Iterator<Item = &Condition> + Clone {
    conditions.iter().take_while(|(node, _)| !node.properties.can_fail)
}

/// `slot` has the loop's variable.
pub(super) fn text_probe(
    conditions: &[Condition],
    slot: Slot,
    new_slot: impl FnOnce() -> usize,
) -> Option<TextProbe> {
    let sought = skippable(conditions).find_map(|(node, wanted)| match &node.op {
        Op::Apply(function, arguments)
            if let (true, "mentions", [row, sought]) = (*wanted, function.name, &arguments[..])
                && matches!(row.op, Op::Local(it) if it == slot)
                && sought.properties.reads.iter().all(|&read| read < slot) =>
        {
            Some(sought.clone())
        }
        _ => None,
    })?;
    Some(TextProbe { sought, memo_slot: new_slot() })
}

fn is_literally(node: &Node, truth: bool) -> bool {
    matches!(node.op, Op::Const(Value::Bool(flag)) if flag == truth)
}

/// `None` if no condition is of use. `slot` has the loop's variable.
pub(super) fn index_probe(
    conditions: &[Condition],
    slot: Slot,
    order: Order,
    new_memo_slot: &mut impl FnMut() -> usize,
) -> Option<IndexProbe> {
    let mut probe = IndexProbe::default();
    let reads_variable = |node: &Link| node.properties.reads.contains(&slot);
    let reads_only_variable = |node: &Link| *node.properties.reads == [slot];
    for (node, wanted) in skippable(conditions) {
        if reads_only_variable(node) {
            probe.filters.push((node.clone(), *wanted));
            continue;
        }
        match node.equated(*wanted) {
            _ if !reads_variable(node) && order == Order::Any => {
                probe.outer_conditions.push((node.clone(), *wanted))
            }
            Some((indexed, sought) | (sought, indexed))
                if reads_only_variable(indexed)
                    && !reads_variable(sought)
                    && probe.join_keys.len() < MAX_KEYS =>
            {
                probe.join_keys.push(JoinKey { indexed: indexed.clone(), sought: sought.clone() });
            }
            _ => {}
        }
        if order == Order::AsWritten {
            break;
        }
    }
    let is_of_use = probe.filters.len() + probe.join_keys.len() + probe.outer_conditions.len() > 0;
    is_of_use.then(|| IndexProbe {
        memo_slot: new_memo_slot(),
        prefilter: prefilter(&probe.filters, slot),
        ..probe
    })
}

/// A probe for each side of an `or`, if each has a join key. Otherwise none.
pub(super) fn or_probes(
    conditions: &[Condition],
    slot: Slot,
    new_memo_slot: &mut impl FnMut() -> usize,
) -> Vec<IndexProbe> {
    let with_key = |side: Vec<Condition>| {
        index_probe(&side, slot, Order::Any, new_memo_slot)
            .filter(|probe| !probe.join_keys.is_empty())
    };
    or_sides(conditions)
        .and_then(|sides| sides.into_iter().map(with_key).collect())
        .unwrap_or_default()
}

/// Where one of `all` can be met in a few ways: for each way, all that is then needed.
fn or_sides(all: &[Condition]) -> Option<Vec<Vec<Condition>>> {
    let (place, connective, operands, wanted) =
        skippable(all).enumerate().find_map(|(place, (node, wanted))| {
            match (&node.op, wanted) {
                (
                    Op::Junction(connective @ (Connective::Or | Connective::Implies), operands),
                    true,
                )
                | (Op::Junction(connective @ Connective::And, operands), false)
                    if operands.len() <= MOST_OR_SIDES && node.properties.reads.len() > 1 =>
                {
                    Some((place, *connective, operands, *wanted))
                }
                _ => None,
            }
        })?;
    let side = |(nth, operand)| {
        let mut needed: Vec<_> = skippable(all).cloned().collect();
        needed.remove(place);
        let is_antecedent = connective == Connective::Implies && nth + 1 < operands.len();
        gather(operand, wanted != is_antecedent, None, &mut needed);
        needed
    };
    Some(operands.iter().enumerate().map(side).collect())
}

pub(super) fn prefilter(conditions: &[Condition], slot: Slot) -> Option<Prefilter> {
    let (node, wanted) = conditions.first()?;
    let Op::Compare(comparison, field, constant) = &node.op else { return None };
    let path = path_from(field, slot).filter(|_| constant.is_constant())?;
    Some(Prefilter { path, comparison: *comparison, constant: constant.clone(), wanted: *wanted })
}

/// One for each loop near the top of `test` that is probed with a field of the variable in `slot`.
pub(super) fn prefetches(test: &Node, slot: Slot) -> Vec<Prefetch> {
    let (mut pending, mut found) = (vec![test], Vec::new());
    for _ in 0..PREFETCH_REACH {
        let Some(node) = pending.pop() else { break };
        if let Op::Loop(inner) = &node.op
            && let Some(IndexProbe { memo_slot, join_keys, .. }) = &inner.body.probe
            && let [key] = &join_keys[..]
        {
            found.extend(
                path_from(&key.sought, slot).map(|path| Prefetch { memo_slot: *memo_slot, path }),
            );
            continue;
        }
        let children = node.op.children().into_iter().take(PREFETCH_REACH);
        pending.extend(children.map(|child| &**child).filter(|child| child.properties.height > 1));
    }
    found
}

fn path_from(mut node: &Node, slot: Slot) -> Option<Vec<Symbol>> {
    let mut path = Vec::new();
    while let Op::Field(base, name) = &node.op {
        path.insert(0, name.clone());
        node = base;
    }
    matches!(node.op, Op::Local(root) if root == slot).then_some(path)
}
