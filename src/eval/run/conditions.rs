//! Connectives, comparisons and branches: the nodes in which the logics differ.

use super::{Evaluator, TALL, cautions, membership};
use crate::eval::plan::{Link, Membership, Node, Op};
use crate::syntax::{Connective, Relation};
use crate::value::{Comparison, Reasons, ShortText, Symbol, Truth, Value};

impl<'a> Evaluator<'a> {
    /// A node as an operand of a connective.
    #[inline(never)]
    pub(super) fn test(&mut self, node: &'a Node) -> Truth {
        match self.compare_in_place(node) {
            Some(truth) => {
                self.effects.subexpressions += 1;
                Ok(truth)
            }
            None => self.test_in_full(node),
        }
    }

    /// A comparison of two known values that are there to be read, which is most of what runs.
    #[inline(always)]
    fn compare_in_place(&mut self, node: &Node) -> Option<bool> {
        let Op::Compare(comparison, left, right) = &node.op else { return None };
        self.may_peek().then_some(())?;
        let truth = comparison.quickly(self.peek(left)?, self.peek(right)?)?;
        self.effects.subexpressions +=
            (2 + left.properties.height + right.properties.height) as u64;
        Some(truth)
    }

    /// A test whose steps are kept only if it is unknown.
    #[inline]
    pub(super) fn test_quietly(&mut self, node: &'a Node) -> Truth {
        let mark = self.recorder.mark();
        let truth = self.test(node);
        if self.recorder.is_on() && truth.is_ok() {
            self.recorder.take_since(mark);
        }
        truth
    }

    #[inline(never)]
    fn test_in_full(&mut self, node: &'a Node) -> Truth {
        if node.op.is_test() && node.properties.height <= TALL && !self.recorder.is_on() {
            self.effects.subexpressions += 1;
            let truth = match &node.op {
                Op::Junction(connective, operands) => self.junction(*connective, operands),
                _ => self.decide(node),
            };
            return truth.map_err(|unknown| unknown.at(&node.span));
        }
        let value = self.value(node);
        match cautions::vet_condition(self, node, &value) {
            Ok(()) => self.logic.operand(&value).map_err(|unknown| unknown.at(&node.span)),
            Err(doubt) => self.or_false(Err(doubt)),
        }
    }

    /// A node as the condition of a branch.
    pub(super) fn condition(&mut self, node: &'a Node) -> Truth {
        if !self.logic.treats_null_as_unknown() {
            return self.test(node);
        }
        let value = self.value(node);
        cautions::vet_condition(self, node, &value)?;
        self.logic.condition(&value)
    }

    /// Never unknown in a two-valued logic.
    #[inline(never)]
    pub(super) fn decide(&mut self, node: &'a Node) -> Truth {
        match &node.op {
            Op::Compare(_, _, right)
                if right.is_constant()
                    && let Some(truth) = self.compare_in_place(node) =>
            {
                Ok(truth)
            }
            Op::Compare(comparison, left, right) => {
                let sides = [self.value(left), self.value(right)];
                cautions::compare_with_care(self, *comparison, [left, right], &sides, node)
            }
            Op::Junction(connective, operands) => self.junction(*connective, operands),
            Op::Not(inner) => self.test(inner).map(|truth| !truth),
            Op::In(membership) => self.membership(membership),
            Op::Chain(first, rest) => self.chain(first, rest, node),
            _ => self.test(node),
        }
    }

    #[inline]
    fn junction(&mut self, connective: Connective, operands: &'a [Link]) -> Truth {
        if matches!(connective, Connective::StrictAnd | Connective::Iff) {
            return self.junction_of_all(connective, operands);
        }
        // An implication is an `or` whose antecedents are negated.
        let negated =
            if connective == Connective::Implies { operands.len().saturating_sub(1) } else { 0 };
        self.any_is(connective != Connective::And, operands.len(), |evaluator, place| {
            evaluator.test(&operands[place]).map(|truth| truth != (place < negated))
        })
    }

    /// For the connectives that never stop early.
    fn junction_of_all(&mut self, connective: Connective, operands: &'a [Link]) -> Truth {
        let (mut reasons, mut result) = (Reasons::default(), true);
        for operand in operands {
            let truth = reasons.known(self.test(operand)).unwrap_or_default();
            result = if connective == Connective::Iff { result == truth } else { result && truth };
        }
        reasons.or(result)
    }

    /// `decisive` as soon as one of `count` operands is, and else its opposite or unknown.
    #[inline(always)]
    pub(super) fn any_is(
        &mut self,
        decisive: bool,
        count: usize,
        mut operand: impl FnMut(&mut Self, usize) -> Truth,
    ) -> Truth {
        let mut reasons = Reasons::default();
        for place in 0..count {
            match operand(self, place) {
                Ok(truth) if truth == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(unknown) if self.logic.stops_at_unknown() => return Err(unknown),
                Err(unknown) => reasons.add(unknown),
            }
        }
        reasons.or(!decisive)
    }

    pub(super) fn compare(&mut self, comparison: Comparison, sides: &[Value; 2]) -> Truth {
        self.budget.proceed(sides[0].weight());
        match self.with_stand_ins(sides, |sides| comparison.apply(&sides[0], &sides[1])) {
            Err(_) if self.logic.is_two_valued() => {
                self.effects.used_stand_in = true;
                Ok(comparison == Comparison::NotEqual)
            }
            truth => truth,
        }
    }

    fn chain(&mut self, first: &'a Node, rest: &'a [(Relation, Link)], whole: &Node) -> Truth {
        let mut sides = [Value::Null, self.value(first)];
        self.any_is(false, rest.len(), |evaluator, place| {
            let (relation, next) = &rest[place];
            sides.swap(0, 1);
            sides[1] = evaluator.value(next);
            match relation {
                Relation::Compare(comparison) => {
                    let previous = place.checked_sub(1).map_or(first, |place| &rest[place].1);
                    cautions::compare_with_care(
                        evaluator,
                        *comparison,
                        [previous, next],
                        &sides,
                        whole,
                    )
                }
                _ => evaluator
                    .is_in(&sides[0], &sides[1], None)
                    .map(|found| found == (*relation == Relation::In)),
            }
        })
    }

    fn membership(&mut self, test: &'a Membership) -> Truth {
        /// Up to this length, a list is searched in place.
        const SHORT: usize = 8;
        if self.may_peek()
            && !self.logic.stops_at_unknown()
            && let (Some(needle), Some(Value::List(items))) =
                (self.peek(&test.needle), self.peek(&test.haystack))
            && items.len() <= SHORT
            && is_plainly_among(needle, items)
        {
            self.effects.subexpressions +=
                (2 + test.needle.properties.height + test.haystack.properties.height) as u64;
            return Ok(true);
        }
        let (needle, haystack) = (self.value(&test.needle), self.value(&test.haystack));
        match (&haystack, needle.text()) {
            (Value::Text(text), Ok(part)) if test.takes_text => Ok(text.contains(part)),
            (Value::Text(_), Err(unknown)) if test.takes_text => self.or_false(Err(unknown)),
            _ => self.is_in(&needle, &haystack, test.memo_slot),
        }
    }

    fn is_in(&mut self, needle: &Value, haystack: &Value, memo_slot: Option<usize>) -> Truth {
        let truth = match haystack {
            list if list.list().is_ok() || list.partial().is_some() => {
                membership::list_has(self, list, needle, memo_slot)
            }
            Value::Record(record) => {
                needle.text().and_then(|key| match record.get(&Symbol::from(key)) {
                    Some(_) => Ok(true),
                    None => record.rest().map_or(Ok(false), Err),
                })
            }
            Value::Text(_) => {
                Err(haystack.unfit("a list or a record (`contains` searches a string)"))
            }
            other => Err(other.unfit("a list or a record")),
        };
        self.or_false(truth)
    }

    pub(super) fn branch(
        &mut self,
        condition: &'a Node,
        then: &'a Node,
        otherwise: &'a Node,
    ) -> Value {
        match self.condition(condition) {
            Ok(true) => self.value(then),
            Ok(false) => self.value(otherwise),
            Err(_) if self.logic.treats_null_as_unknown() => self.value(otherwise),
            Err(unknown) if self.logic.stops_at_unknown() => unknown.into(),
            Err(unknown) => {
                let agreed = self.supposing(then).filter(|first| !first.has_gap());
                let agreed = agreed.filter(|first| {
                    self.supposing(otherwise).is_some_and(|second| first.is_identical(&second))
                });
                agreed.unwrap_or_else(|| unknown.into())
            }
        }
    }

    /// A branch that may not be taken: its calls join nothing, and its type errors are no errors.
    fn supposing(&mut self, branch: &'a Node) -> Option<Value> {
        let (joined, was_halted) = (self.effects.joins.len(), self.budget.is_halted());
        let value = self.value(branch);
        self.effects.joins.truncate(joined);
        (!self.budget.forgive_type_error(was_halted)).then_some(value)
    }

    pub(super) fn coalesce(&mut self, operands: &'a [Link]) -> Value {
        let (earlier, last) = operands.split_at(operands.len() - 1);
        for operand in earlier {
            match self.presence(operand) {
                Value::Null | Value::Unknown(_) => {}
                present => return present,
            }
        }
        self.value(&last[0])
    }

    /// The value of a node in the logic that tells present from absent.
    pub(super) fn presence(&mut self, node: &'a Node) -> Value {
        let logic = self.logic;
        (self.logic, self.effects.asked_presence) = (logic.for_presence(), true);
        let value = self.value(node);
        self.logic = logic;
        value
    }
}

/// With no branch on which item it is, which no processor could guess.
#[inline]
fn is_plainly_among(needle: &Value, items: &[Value]) -> bool {
    if let Value::Text(text) = needle
        && let Some(short) = ShortText::of(text.as_bytes())
    {
        let is_it = |item: &Value| matches!(item, Value::Text(it) if ShortText::of(it.as_bytes()) == Some(short));
        return items.iter().fold(false, |is_found, item| is_found | is_it(item));
    }
    items.iter().any(|item| matches!(needle.equals(item), Ok(true)))
}
