//! Running a plan.
//!
//! The [`Evaluator`] walks the plan's tree. Its state is in five parts, each with one job:
//!
//! | Part | Holds |
//! |---|---|
//! | [`Stack`] | The local variables, and the calls in progress |
//! | [`Budget`] | The clock, and whatever ended the run early |
//! | [`Memo`] | Hoisted values and indexes |
//! | [`Recorder`] | The steps that an explanation is made from |
//! | [`Effects`] | What the run found beside its value |
//!
//! An unknown is a value, so evaluation itself never fails. What must end a run (a type error, an
//! interrupt, the clock) is noted in the budget, and every loop and call looks there.

mod bound;
mod budget;
mod calls;
mod cautions;
mod conditions;
mod effects;
mod extension;
mod folds;
mod loops;
mod matching;
mod membership;
mod memo;
mod natives;
mod order;
mod parallel;
mod paths;
mod progress;
mod recorder;
mod relevance;
mod spelling;
mod stack;
mod stand_in;
mod totals;
mod values;

use std::time::Instant;

pub use bound::BoundPlan;
pub(super) use bound::bind_source;
use budget::{Budget, Halt};
pub use calls::not_a_member;
use effects::Effects;
use memo::Memo;
use recorder::Recorder;
use stack::Stack;

use super::plan::{Node, Op};
use super::{Detail, Evaluated, Logic, Request};
use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::universe::Placement;
use crate::value::{Code, Unknown, Value};

/// Below this height a node needs no more stack than `with_stack` always leaves.
const TALL: usize = 8;
const TIMED_OUT: &str = "the time allowed by `--timeout` ran out";

/// One thread's run of a bound plan.
struct Evaluator<'a> {
    bound: &'a BoundPlan<'a>,
    request: &'a Request<'a>,
    /// That of the request, except while `has`, `defined` or `??` asks another.
    logic: Logic,
    stack: Stack<'a>,
    budget: Budget<'a>,
    memo: Memo<'a>,
    recorder: Recorder,
    effects: Effects,
}

fn run(bound: &BoundPlan<'_>, request: &Request<'_>) -> Result<Evaluated, Error> {
    let started = Instant::now();
    let mut evaluator = Evaluator::new(bound, request, request.settings.logic);
    let mut value = evaluator.run_root();
    // `defined`, `has` and `??` could not tell a variable that held a stand-in from any other.
    let Effects { used_stand_in, asked_presence, .. } = evaluator.effects;
    if used_stand_in && asked_presence && !evaluator.budget.is_halted() {
        let mut exact = Evaluator::new(bound, request, evaluator.logic.for_presence());
        let exact_value = exact.run_root();
        if !exact_value.has_gap() {
            (evaluator, value) = (exact, exact_value);
        }
    }
    let Evaluator { mut budget, mut effects, recorder, logic, .. } = evaluator;
    let mut step = recorder.into_root();
    match budget.take_halt() {
        Some(Halt::Error(error)) => return Err(error),
        Some(Halt::Timeout) if logic.is_two_valued() => {
            return Err(Error::new(ErrorCode::Limit, TIMED_OUT));
        }
        Some(Halt::Timeout) => {
            value = Unknown::because(Code::Limit, TIMED_OUT).at(&bound.plan.root.span).into();
            step = None;
            effects.joins.clear();
        }
        None => {}
    }
    Ok(Evaluated {
        value,
        step,
        joins: effects.joins,
        warnings: effects.cautions.into_warnings(),
        used_stand_in: effects.used_stand_in,
        subexpressions: effects.subexpressions,
        elapsed: started.elapsed(),
    })
}

impl<'a> Evaluator<'a> {
    #[inline(always)]
    fn new(bound: &'a BoundPlan<'a>, request: &'a Request<'a>, logic: Logic) -> Self {
        Self {
            bound,
            request,
            logic,
            stack: Stack::default(),
            budget: Budget::new(request),
            memo: Memo::new(bound.plan.memo_slots),
            recorder: Recorder::default(),
            effects: Effects::default(),
        }
    }

    fn run_root(&mut self) -> Value {
        // An earlier statement may have used up the time, and left an unknown that hides it.
        self.budget.poll();
        self.recorder.detail = self.request.detail;
        let value = self.value(&self.bound.plan.root);
        self.settled(value)
    }

    fn value(&mut self, node: &'a Node) -> Value {
        if !self.recorder.is_on() {
            return self.unrecorded(node);
        }
        let first = self.recorder.mark();
        let value = self.unrecorded(node);
        self.recorder.record(node, &value, first);
        value
    }

    #[inline]
    fn unrecorded(&mut self, node: &'a Node) -> Value {
        self.effects.subexpressions += 1;
        let value = match &node.op {
            Op::Const(value) => value.clone(),
            Op::Local(slot) => Value::clone(&self.stack.local(*slot).value),
            _ if node.properties.height > TALL => with_stack(|| values::compute(self, node)),
            _ => values::compute(self, node),
        };
        self.placed(value, node)
    }

    /// A node's value, in which a new unknown has that node as its place.
    #[inline]
    fn placed(&mut self, value: Value, node: &Node) -> Value {
        match value {
            Value::Unknown(unknown) => self.undefined(unknown.at(&node.span)),
            known => known,
        }
    }

    /// A known value that is there to be read, with no need to copy it.
    #[inline(always)]
    fn peek<'s>(&'s self, node: &'s Node) -> Option<&'s Value> {
        let value = match &node.op {
            Op::Const(value) => value,
            Op::Field(base, name) if let Op::Local(slot) = base.op => {
                self.stack.local(slot).value.field(name)?
            }
            _ => self.peek_rarer(node)?,
        };
        (!matches!(value, Value::Unknown(_))).then_some(value)
    }

    /// Apart, so that the common short path can be inlined, and takes no jump table.
    #[inline(never)]
    fn peek_rarer<'s>(&'s self, node: &'s Node) -> Option<&'s Value> {
        match &node.op {
            Op::Local(slot) => Some(&self.stack.local(*slot).value),
            Op::Variable(place) => Some(self.bound.variable(*place)),
            Op::Field(base, name) if node.properties.height <= TALL => self.peek(base)?.field(name),
            _ => None,
        }
    }

    /// Whether values may be read without being evaluated node by node.
    #[inline]
    fn may_peek(&self) -> bool {
        !self.recorder.is_on() && self.request.oracle.is_none()
    }

    /// Runs something whose steps are not recorded.
    #[inline]
    fn paused<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let detail = std::mem::replace(&mut self.recorder.detail, Detail::Nothing);
        let result = run(self);
        self.recorder.detail = detail;
        result
    }

    /// Runs a loop's instances, which are not recorded and whose calls join nothing.
    #[inline]
    fn in_loop<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        self.stack.loop_depth += 1;
        let result = self.paused(run);
        self.stack.loop_depth -= 1;
        result
    }

    /// Whether a means that pays off from `threshold` rows up is to be used on so many.
    #[inline]
    fn pays_off(&self, rows: usize, threshold: usize) -> bool {
        self.request.settings.planning.applies(rows, threshold)
    }

    /// The events whose place in the trace is a guess. `None` if there are none, or if the logic
    /// has no unknown to give.
    #[inline]
    fn placement(&self) -> Option<&'a Placement> {
        let universe = self.bound.universe;
        let placement = if self.request.doubts_ties { universe.tied() } else { universe.untimed() };
        Some(placement).filter(|it| !it.is_empty() && !self.logic.is_two_valued())
    }
}

/// Stands in for a value once the run is halted, until every caller has noticed.
fn abandoned() -> Unknown {
    Unknown::because(Code::Limit, "the evaluation was abandoned")
}
