//! Tries a test on a batch of rows, one comparison at a time in a tight loop.
//!
//! It settles only the rows whose values are there and of the expected kinds, which every logic
//! treats alike. Any other row is left to the evaluator, so no reason or warning is made here.

mod lanes;
mod operand;
mod search;

use smallvec::SmallVec;

pub use self::lanes::{LANES, Lanes, Settled, each};
use self::operand::Operand;
use crate::eval::Logic;
use crate::eval::builtins::Native;
use crate::eval::plan::{Condition, LoopBody, Membership, Node, Op, Slot};
use crate::eval::run::{Evaluator, TALL};
use crate::syntax::{Connective, Relation};
use crate::value::{Comparison, ShortText, Size, Value};

/// A longer list is searched through an index.
const SHORT_LIST: usize = 8;

/// A batch of rows, bound to a loop's variable all at once.
pub(in crate::eval::run) struct Screen<'s, 'a> {
    evaluator: &'s Evaluator<'a>,
    slot: Slot,
    values: &'s [Value],
    /// For each lane, its row among `values`.
    rows: &'s [u32],
    /// Whether a row's number is its position in the trace.
    is_trace: bool,
    /// What the variable stands for in place of the rows, if a `let` bound it.
    alias: Option<Operand<'s>>,
    /// That of the variable around this one.
    outer: Option<&'s Self>,
    /// One that every row is known to meet.
    given: Option<&'s Condition>,
}

impl<'s, 'a> Screen<'s, 'a> {
    /// For at most [`LANES`] rows. `None` if each instance has to be seen running.
    pub fn new(
        evaluator: &'s Evaluator<'a>,
        slot: Slot,
        values: &'s [Value],
        rows: &'s [u32],
    ) -> Option<Self> {
        let applies = evaluator.may_peek() && evaluator.request.settings.planning.is_on();
        let (is_trace, alias, outer, given) = Default::default();
        applies.then_some(Self { evaluator, slot, values, rows, is_trace, alias, outer, given })
    }

    pub fn of_trace(self, is_trace: bool) -> Self {
        Self { is_trace, ..self }
    }

    pub fn given(self, given: Option<&'s Condition>) -> Self {
        Self { given, ..self }
    }

    /// Every row, before anything is asked of it.
    pub fn all(&self) -> Settled {
        Settled { yes: Lanes::MAX.unbounded_shr((LANES - self.rows.len()) as u32), no: 0 }
    }

    /// Which of the rows in `lanes` are in the view that the loop ranges over.
    pub fn members(&self, body: &'s LoopBody, lanes: Lanes) -> Settled {
        let all = Settled { yes: lanes, no: 0 };
        body.member.as_ref().map_or(all, |member| self.test(member, lanes))
    }

    pub fn test(&self, node: &'s Node, lanes: Lanes) -> Settled {
        let all = Settled { yes: lanes, no: 0 };
        if let Some((_, truth)) = self.given.filter(|(given, _)| std::ptr::eq(&**given, node)) {
            return all.is(*truth);
        }
        let settled = match &node.op {
            _ if node.properties.height > 2 * TALL => None,
            Op::Const(Value::Bool(truth)) => Some(all.is(*truth)),
            Op::Not(inner) => Some(self.test(inner, lanes).is(false)),
            Op::Junction(connective, operands) => {
                self.junction(*connective, operands.iter().map(|it| &**it), all)
            }
            Op::Compare(comparison, left, right) => self.compare(*comparison, left, right, lanes),
            Op::Chain(first, rest) => {
                let lefts = [first].into_iter().chain(rest.iter().map(|(_, next)| next));
                lefts.zip(rest).try_fold(all, |so_far, (left, (relation, right))| {
                    let Relation::Compare(comparison) = *relation else { return None };
                    Some(
                        so_far.and(|it| {
                            self.compare(comparison, left, right, it).unwrap_or_default()
                        }),
                    )
                })
            }
            Op::Let(value, body) => {
                self.operand(value).map(|it| self.inner(node.free, Some(it)).test(body, lanes))
            }
            Op::In(membership) => self.membership(membership, lanes),
            Op::Loop(inner) if !node.properties.can_fail => self.search(inner, lanes),
            _ => None,
        };
        settled.unwrap_or_default()
    }

    /// An `or` is the negation of an `and` of negations, and so is an implication, but for its antecedents.
    fn junction(
        &self,
        connective: Connective,
        operands: impl ExactSizeIterator<Item = &'s Node>,
        all: Settled,
    ) -> Option<Settled> {
        let as_written = match connective {
            Connective::And => operands.len(),
            Connective::Implies => operands.len().saturating_sub(1),
            Connective::Or => 0,
            _ => return None,
        };
        let conjunction = operands.enumerate().fold(all, |so_far, (place, operand)| {
            so_far.and(|lanes| self.test(operand, lanes).is(place < as_written))
        });
        Some(conjunction.is(connective == Connective::And))
    }

    fn compare(
        &self,
        comparison: Comparison,
        left: &'s Node,
        right: &'s Node,
        lanes: Lanes,
    ) -> Option<Settled> {
        let right = self.operand(right)?;
        if let Op::Apply(function, arguments) = &left.op
            && let (true, [list]) = (function.name == Native::COUNT.name, &arguments[..])
        {
            return Some(self.compare_count(comparison, &self.operand(list)?, &right, lanes));
        }
        let left = self.operand(left)?;
        Some(Settled::by(lanes, |lane| comparison.quickly(left.at(lane)?, right.at(lane)?)))
    }

    /// As for the windows of a rate limit. It is settled if the fewest and the most agree.
    fn compare_count(
        &self,
        comparison: Comparison,
        lists: &Operand<'_>,
        limit: &Operand<'_>,
        lanes: Lanes,
    ) -> Settled {
        let takes_bounds = self.evaluator.logic == Logic::Kleene && !comparison.is_equality();
        Settled::by(lanes, |lane| {
            let accepts = |count: usize| {
                comparison.quickly(&i64::try_from(count).ok()?.into(), limit.at(lane)?)
            };
            match lists.at(lane)? {
                Value::List(list) if list.lost_stretch().is_none() => accepts(list.len()),
                other => {
                    let Size { least, most } = other.partial().filter(|_| takes_bounds)?.size;
                    accepts(least).filter(|&truth| accepts(most) == Some(truth))
                }
            }
        })
    }

    fn membership(&self, test: &'s Membership, lanes: Lanes) -> Option<Settled> {
        let (needle, haystack) = (self.operand(&test.needle)?, self.operand(&test.haystack)?);
        let Operand::Fixed(Value::List(items)) = haystack else { return None };
        (1..=SHORT_LIST).contains(&items.len()).then_some(())?;
        let texts: Option<SmallVec<[_; SHORT_LIST]>> =
            items.iter().map(ShortText::in_value).collect();
        Some(match texts {
            Some(texts) => Settled::by(lanes, |lane| {
                let sought = ShortText::in_value(needle.at(lane)?)?;
                Some(texts.iter().fold(false, |is_found, text| is_found | (*text == sought)))
            }),
            None => Settled::by(lanes, |lane| {
                let sought = needle.at(lane)?;
                let is_it = |item| Comparison::Equal.quickly(sought, item);
                items.iter().try_fold(false, |is_found, item| Some(is_found | is_it(item)?))
            }),
        })
    }

    fn inner<'i>(&'i self, slot: Slot, alias: Option<Operand<'i>>) -> Screen<'i, 'a> {
        Screen { slot, alias, outer: Some(self), is_trace: false, ..*self }
    }
}
