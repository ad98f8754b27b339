//! Building the index that a probe describes, or finding it built.

use std::rc::Rc;
use std::sync::Arc;

use super::prefilter::{batches, prefiltered};
use super::scanner::Scanner;
use crate::eval::plan::{Condition, IndexProbe, Node, Op};
use crate::eval::run::memo::{self, KeptIndex};
use crate::eval::run::parallel::{Then, in_blocks};
use crate::eval::run::{BoundPlan, Evaluator};
use crate::universe::{Index, IndexKey, KeyPart, MAX_KEYS};
use crate::value::{Class, Fingerprint};

const UNKNOWN_KEY: Fingerprint = Fingerprint { class: Class::Gap, hash: 0 };
/// An index of a larger expression, or with a larger constant, is not kept for later cells.
const TALLEST_KEPT: usize = 16;
const HEAVIEST_KEPT: usize = 400;
/// So many rows are indexed at a time, so that an index is never held twice.
const STEP: usize = if cfg!(test) { 24 } else { 1 << 17 };

#[inline]
pub(super) fn index<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &'a IndexProbe,
) -> Rc<KeptIndex> {
    memo::index(evaluator, probe.memo_slot, &scanner.range.values, |evaluator| {
        let key = index_key(evaluator, probe);
        let mut extend = |index: &mut Index| add_missing_rows(evaluator, scanner, probe, index);
        let index = match scanner.range.table.zip(key) {
            Some((table, key)) => table.index(key, extend),
            None => {
                let mut index = Index::default();
                extend(&mut index);
                Arc::new(index)
            }
        };
        evaluator.effects.used_stand_in |= index.has_stand_ins;
        index
    })
}

/// What an index files a node's value under.
#[inline]
pub(super) fn fingerprint<'a>(evaluator: &mut Evaluator<'a>, node: &'a Node) -> Fingerprint {
    match evaluator.peek(node) {
        Some(value) if evaluator.may_peek() => value.fingerprint(),
        _ => evaluator.value(node).fingerprint(),
    }
}

fn add_missing_rows<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &'a IndexProbe,
    index: &mut Index,
) {
    let values = &scanner.range.values;
    let had_used_stand_in = std::mem::take(&mut evaluator.effects.used_stand_in);
    let index_block = |evaluator: &mut Evaluator<'a>, rows| {
        let mut part = Index::default();
        for batch in batches(rows) {
            let kept = prefiltered(evaluator, probe.prefilter.as_ref(), values, batch);
            let filters = &probe.filters[usize::from(kept.are_sure)..];
            for &row in &kept.rows {
                if evaluator.budget.proceed(1) {
                    scanner.bind(evaluator, row as usize);
                    add_row(evaluator, probe, filters, row, &mut part);
                }
            }
        }
        (part, Then::GoOn)
    };
    while index.covered() < values.len() && !evaluator.budget.is_halted() {
        let end = values.len().min(index.covered() + STEP);
        let parts = in_blocks(evaluator, index.covered()..end, index_block);
        if !evaluator.budget.is_halted() {
            index.extend(parts, end, values.len() - end);
        }
    }
    index.has_stand_ins |=
        std::mem::replace(&mut evaluator.effects.used_stand_in, had_used_stand_in);
}

/// Adds the row that is bound, unless one of `filters` rules it out.
#[inline(always)]
fn add_row<'a>(
    evaluator: &mut Evaluator<'a>,
    probe: &'a IndexProbe,
    filters: &'a [Condition],
    row: u32,
    index: &mut Index,
) {
    let (mut keys, mut is_doubtful) = ([UNKNOWN_KEY; MAX_KEYS], false);
    let keys = &mut keys[..probe.join_keys.len()];
    for (filter, wanted) in filters {
        match evaluator.test(filter) {
            Ok(truth) if truth == *wanted => {}
            Ok(_) => return,
            Err(_) if evaluator.logic.stops_at_unknown() => return index.add(row, keys, true),
            Err(_) => is_doubtful = true,
        }
    }
    for (key, join_key) in keys.iter_mut().zip(&probe.join_keys) {
        *key = fingerprint(evaluator, &join_key.indexed);
    }
    index.add(row, keys, is_doubtful);
}

/// The same for probes that would build the same index. `None` where that is not sure.
fn index_key(evaluator: &Evaluator<'_>, probe: &IndexProbe) -> Option<IndexKey> {
    let filters = probe
        .filters
        .iter()
        .map(|(filter, wanted)| (if *wanted { "keep" } else { "drop" }, filter));
    let mut key = IndexKey::default();
    key.push(KeyPart::Operator(evaluator.logic.name(), 0));
    for (role, node) in filters.chain(probe.join_keys.iter().map(|it| ("key", &it.indexed))) {
        key.push(KeyPart::Operator(role, 1));
        write_out(node, evaluator.bound, &mut key)?;
    }
    Some(key)
}

/// For a node of the plain kinds, whose value depends on nothing but the row.
fn write_out(node: &Node, bound: &BoundPlan<'_>, key: &mut IndexKey) -> Option<()> {
    let operands = node.op.children();
    let operator = |symbol| KeyPart::Operator(symbol, operands.len());
    let part = match &node.op {
        _ if node.properties.height > TALLEST_KEPT => return None,
        Op::Local(_) => operator("it"),
        Op::Const(_) | Op::Variable(_) => {
            key.push(operator(if node.is_literal() { "literal" } else { "value" }));
            KeyPart::Constant(
                bound
                    .constant(node)
                    .filter(|it| it.weight() <= HEAVIEST_KEPT && !it.has_gap())?
                    .clone(),
            )
        }
        Op::Field(_, name) => KeyPart::Field(name.clone()),
        Op::Not(_) => operator("not"),
        Op::Junction(connective, _) => operator(connective.symbol()),
        Op::Compare(comparison, ..) => operator(comparison.symbol()),
        Op::In(test) => operator(if test.takes_text { "contains" } else { "in" }),
        Op::Coalesce(_) => operator("??"),
        _ => return None,
    };
    key.push(part);
    operands.into_iter().try_for_each(|operand| write_out(operand, bound, key))
}
