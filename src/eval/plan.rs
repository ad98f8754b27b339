//! Finds the conditions of a loop that an index can answer.
//!
//! It works on what an instance needs in order to count, and so sees through the spelling: a guard
//! or an antecedent, `a != b or …`, either order, negated or not. A plan only ever rules rows out.
//! The rows that remain are evaluated in full, as the plain loop would.

use std::fmt::Write;

use super::node::{Goal, Link, Node, Op, Range, Slot};
use crate::diagnostic::with_stack;
use crate::syntax::Connective;
use crate::universe::MAX_KEYS;
use crate::value::{Comparison, Era, Symbol, Value};

/// A condition, and the value that it needs.
pub(super) type Condition = (Link, bool);

#[derive(Default)]
pub(super) struct Plan {
    /// Where a run keeps the index.
    pub cache: usize,
    pub sieve: Option<Sieve>,
    /// The conditions on the loop's variable alone.
    pub filters: Vec<Condition>,
    /// What is equated: a side that reads only the loop's variable, and one that does not read it.
    pub keys: Vec<(Link, Link)>,
    /// The conditions that do not read the loop's variable.
    pub outer: Vec<Condition>,
    /// The same for plans that would build the same index, if that is sure.
    pub signature: Option<String>,
}

/// A loop's first condition, where that compares a field with a constant, as a view's does.
pub(super) struct Sieve {
    path: Vec<Symbol>,
    comparison: Comparison,
    constant: Value,
    wanted: bool,
}

impl Sieve {
    pub fn new(conditions: &[Condition], slot: Slot) -> Option<Self> {
        let (node, wanted) = conditions.first()?;
        let Op::Compare(comparison, left, right) = &node.op else { return None };
        let Op::Const(constant) = &right.op else { return None };
        let path = path_from(left, slot)?;
        Some(Self { path, comparison: *comparison, constant: constant.clone(), wanted: *wanted })
    }

    #[inline(always)]
    pub fn rules_out(&self, value: &Value) -> bool {
        let field = self.path.iter().try_fold(value, Value::field);
        field.and_then(|field| self.comparison.quickly(field, &self.constant)) == Some(!self.wanted)
    }

    /// How many subexpressions it stands for.
    pub fn size(&self) -> u64 {
        3 + self.path.len() as u64
    }
}

/// A look-up that each instance of a loop makes in an inner loop's index, by a path from its
/// variable.
pub(super) struct Probe {
    pub cache: usize,
    pub path: Vec<Symbol>,
}

/// Those of the loops in `test`, near its top, that are searched by a field of the variable in
/// `slot`.
pub(super) fn probes(test: &Node, slot: Slot) -> Vec<Probe> {
    const NEAR: usize = 32;
    let (mut pending, mut found) = (vec![test], Vec::new());
    for _ in 0..NEAR {
        let Some(node) = pending.pop() else { break };
        let plan = if let Op::Loop(inner) = &node.op { inner.search.plan.as_ref() } else { None };
        match plan.map(|plan| (plan.cache, plan.keys.as_slice())) {
            Some((cache, [(_, sought)])) => {
                found.extend(path_from(sought, slot).map(|path| Probe { cache, path }))
            }
            _ => pending.extend(
                node.op
                    .children()
                    .into_iter()
                    .take(NEAR)
                    .map(|child| &**child)
                    .filter(|child| child.traits.height > 1),
            ),
        }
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

/// The conditions without which `node` cannot be `wanted`, in the order in which they are
/// evaluated. `sees_into_loops` also takes those of an inner quantifier that do not read its
/// variable.
pub(super) fn conditions(
    node: &Link,
    wanted: bool,
    sees_into_loops: Option<Slot>,
    found: &mut Vec<Condition>,
) {
    let mut descend =
        |node, wanted| with_stack(|| conditions(node, wanted, sees_into_loops, found));
    match (&node.op, wanted) {
        (Op::Not(inner), _) => descend(inner, !wanted),
        (Op::Call { inlined: Some(body), .. }, _) if !node.traits.can_fail => descend(body, wanted),
        (Op::Junction(Connective::And, operands), true)
        | (Op::Junction(Connective::Or, operands), false) => {
            operands.iter().for_each(|operand| descend(operand, wanted));
        }
        (Op::Junction(Connective::Implies, operands), false) => {
            operands
                .iter()
                .enumerate()
                .for_each(|(place, operand)| descend(operand, place + 1 < operands.len()));
        }
        (Op::Coalesce(operands), _)
            if let [test, default] = &operands[..]
                && test.op.is_test()
                && is_constant(default, !wanted) =>
        {
            descend(test, wanted)
        }
        (Op::If(condition, then, otherwise), _)
            if then.op.is_test() && is_constant(otherwise, !wanted) =>
        {
            descend(condition, true);
            descend(then, wanted);
        }
        (Op::Loop(inner), _) if inner.search.goal == if wanted { Goal::Any } else { Goal::All } => {
            if let (Some(slot), Range::Table { .. }) = (sees_into_loops, &inner.range) {
                let is_liftable = |(condition, _): &&Condition| {
                    condition.traits.reads.iter().all(|&read| read <= slot)
                };
                let safe = inner
                    .search
                    .conditions
                    .iter()
                    .take_while(|(condition, _)| !condition.traits.can_fail);
                found.extend(safe.filter(is_liftable).cloned());
            }
            found.push((node.clone(), wanted));
        }
        _ => found.push((node.clone(), wanted)),
    }
}

/// Where one of `conditions` can be met in a few ways: for each way, all that is then needed.
fn alternatives(conditions: &[Condition]) -> Option<Vec<Vec<Condition>>> {
    const MOST: usize = 4;
    let safe = conditions.iter().take_while(|(node, _)| !node.traits.can_fail);
    let (place, connective, operands, wanted) =
        safe.clone().enumerate().find_map(|(place, (node, wanted))| match (&node.op, wanted) {
            (Op::Junction(connective @ (Connective::Or | Connective::Implies), operands), true)
            | (Op::Junction(connective @ Connective::And, operands), false)
                if operands.len() <= MOST && node.traits.reads.len() > 1 =>
            {
                Some((place, *connective, operands, *wanted))
            }
            _ => None,
        })?;
    let way = |(nth, operand)| {
        let mut needed: Vec<_> = safe.clone().cloned().collect();
        needed.remove(place);
        let is_antecedent = connective == Connective::Implies && nth + 1 < operands.len();
        self::conditions(operand, wanted != is_antecedent, None, &mut needed);
        needed
    };
    Some(operands.iter().enumerate().map(way).collect())
}

fn is_constant(node: &Node, truth: bool) -> bool {
    matches!(node.op, Op::Const(Value::Bool(flag)) if flag == truth)
}

impl Plan {
    /// If `is_ordered`, it uses only the leading filters and a key right after them.
    pub fn new(
        conditions: &[Condition],
        slot: Slot,
        is_ordered: bool,
        cache: usize,
    ) -> Option<Self> {
        let mut plan = Self { cache, ..Self::default() };
        let reads_variable = |node: &Link| node.traits.reads.contains(&slot);
        let is_own = |node: &Link| *node.traits.reads == [slot];
        // Skipping a row must not skip an error.
        for (node, wanted) in conditions.iter().take_while(|(node, _)| !node.traits.can_fail) {
            if is_own(node) {
                plan.filters.push((node.clone(), *wanted));
                continue;
            }
            match equated(node, *wanted) {
                _ if !reads_variable(node) && !is_ordered => {
                    plan.outer.push((node.clone(), *wanted))
                }
                Some((own, other) | (other, own))
                    if is_own(own) && !reads_variable(other) && plan.keys.len() < MAX_KEYS =>
                {
                    plan.keys.push((own.clone(), other.clone()));
                }
                _ => {}
            }
            if is_ordered {
                break;
            }
        }
        (plan.signature, plan.sieve) = (plan.sign(), Sieve::new(&plan.filters, slot));
        (plan.filters.len() + plan.keys.len() + plan.outer.len() > 0).then_some(plan)
    }

    /// One plan with a key for each side of an `or`, where the whole has no key.
    pub fn for_each_way(
        conditions: &[Condition],
        slot: Slot,
        mut new_cache: impl FnMut() -> usize,
    ) -> Option<Vec<Self>> {
        let keyed = |way: Vec<Condition>| {
            Self::new(&way, slot, false, new_cache()).filter(|plan| !plan.keys.is_empty())
        };
        alternatives(conditions)?.into_iter().map(keyed).collect()
    }

    fn sign(&self) -> Option<String> {
        let mut text = String::new();
        for (filter, wanted) in &self.filters {
            text.push(if *wanted { '+' } else { '-' });
            sign(filter, &mut text)?;
        }
        for (key, _) in &self.keys {
            text.push('=');
            sign(key, &mut text)?;
        }
        Some(text)
    }
}

pub(super) fn equated(node: &Node, wanted: bool) -> Option<(&Link, &Link)> {
    match (&node.op, wanted) {
        (Op::Compare(Comparison::Equal, left, right), true)
        | (Op::Compare(Comparison::NotEqual, left, right), false) => Some((left, right)),
        _ => None,
    }
}

/// Writes out a node of the plain kinds whose value depends on nothing but the row.
fn sign(node: &Node, text: &mut String) -> Option<()> {
    const TALLEST: usize = 16;
    const LONGEST_CONSTANT: usize = 400;
    let (head, operands): (String, Vec<&Link>) = match &node.op {
        _ if node.traits.height > TALLEST => return None,
        Op::Local(_) => ("it".to_owned(), Vec::new()),
        // Records that print alike can still compare differently with a tuple.
        Op::Const(value)
            if value.parts().iter().any(|part| !part.parts().is_empty())
                || value.record().is_ok() =>
        {
            return None;
        }
        // Nor does a time with no year print all that it is.
        Op::Const(value) if value.parts().iter().chain([value]).any(lacks_date) => return None,
        Op::Const(value) => (value.literal_within(LONGEST_CONSTANT).ok()?, Vec::new()),
        Op::Field(base, name) => (format!(".{name:?}"), vec![base]),
        Op::Not(inner) => ("not".to_owned(), vec![inner]),
        Op::Junction(connective, operands) => {
            (connective.symbol().to_owned(), operands.iter().collect())
        }
        Op::Compare(comparison, left, right) => (comparison.symbol().to_owned(), vec![left, right]),
        Op::In(test) => (format!("in {}", test.takes_text), vec![&test.needle, &test.haystack]),
        Op::Coalesce(operands) => ("??".to_owned(), operands.iter().collect()),
        _ => return None,
    };
    write!(text, "({head}").ok()?;
    operands.into_iter().try_for_each(|operand| sign(operand, text))?;
    text.write_char(')').ok()
}

fn lacks_date(value: &Value) -> bool {
    matches!(value, Value::Time(time) if time.era() != Era::Dated)
}
