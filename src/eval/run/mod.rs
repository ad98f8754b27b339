//! The machine that runs a program.
//!
//! An unknown is a value, so evaluation itself never fails. What must end a run (a type error, an
//! interrupt, the clock) is noted on the machine, and every loop and call looks for it.

mod calls;
mod cautions;
mod conditions;
mod extension;
mod lookahead;
mod loops;
mod matching;
mod parallel;
mod paths;
mod placement;
mod recorder;
mod route;
mod stand_in;
mod temporal;
mod values;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

pub use calls::not_a_member;

use super::node::{Node, Op, Program, Slot};
use super::{Detail, Evaluated, Logic, Request, Step};
use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::universe::{Index, Join, Timeline};
use crate::value::{Code, List, Unknown, Value};

/// Below this height a node needs no more stack than `with_stack` always leaves.
const TALL: usize = 8;
/// About how much work is done between two looks at the clock.
const WORK_PER_POLL: usize = 1_024;

impl Program {
    pub fn run(&self, request: &Request<'_>) -> Result<Evaluated, Error> {
        let started = Instant::now();
        let mut machine = Machine::new(self, request, request.settings.logic);
        let mut value = machine.run_root();
        // `defined`, `has` and `??` could not tell a variable that held a stand-in from any other.
        if machine.leaned && machine.asked_presence && machine.halt.is_none() {
            let mut exact = Machine::new(self, request, machine.logic.for_presence());
            let exact_value = exact.run_root();
            if !exact_value.has_gap() {
                (machine, value) = (exact, exact_value);
            }
        }
        match machine.halt {
            Some(Halt::Error(error)) => return Err(error),
            Some(Halt::Timeout) if machine.logic.is_two_valued() => {
                return Err(Error::new(ErrorCode::Limit, TIMED_OUT));
            }
            Some(Halt::Timeout) => {
                (value, machine.steps, machine.joins) = (
                    Unknown::because(Code::Limit, TIMED_OUT).at(&self.root.span).into(),
                    Vec::new(),
                    Vec::new(),
                );
            }
            None => {}
        }
        Ok(Evaluated {
            value,
            step: machine.steps.pop(),
            joins: machine.joins,
            warnings: machine.cautions.into_warnings(),
            leaned_on_stand_in: machine.leaned,
            subexpressions: machine.count,
            elapsed: started.elapsed(),
        })
    }
}

const TIMED_OUT: &str = "the time allowed by `--timeout` ran out";

enum Halt {
    Error(Error),
    Timeout,
}

#[derive(Clone)]
struct Local<'a> {
    value: Cow<'a, Value>,
    /// Its position, if it was bound from the trace.
    position: Option<u32>,
    /// Differs for every binding, so that a hoisted value knows when it is stale.
    stamp: u64,
}

/// One thread's hold on what threads share. It spares each use an atomic count, which they would
/// fight over.
type Held<T> = Rc<Arc<T>>;

/// What a node keeps from one evaluation to the next.
#[derive(Clone, Default)]
enum Cache {
    #[default]
    Empty,
    Value(u64, Logic, Value),
    Index(List, Logic, Held<Index>),
}

struct Machine<'a> {
    program: &'a Program,
    request: &'a Request<'a>,
    logic: Logic,
    locals: Vec<Local<'a>>,
    /// Where the current routine's slots start.
    base: usize,
    stamp: u64,
    caches: Vec<Cache>,
    timeline: Option<Held<Timeline>>,
    /// The latest record that lacked a field, the node that wanted it, and the reason. An inner
    /// loop can meet the same one for every instance of the outer.
    last_gap: Option<(Value, &'a Node, Unknown)>,
    /// How many loops, and how many calls, enclose the node being evaluated.
    loop_depth: usize,
    call_depth: usize,
    /// The depth limit was met, and no call is made until the outermost one has returned.
    is_exhausted: bool,
    halt: Option<Halt>,
    work: usize,
    count: u64,
    joins: Vec<Join>,
    cautions: cautions::Cautions,
    leaned: bool,
    asked_presence: bool,
    /// What is being recorded right now, and the steps made so far under the current node.
    detail: Detail,
    steps: Vec<Step>,
    notes: recorder::Notes,
}

impl<'a> Machine<'a> {
    fn new(program: &'a Program, request: &'a Request<'a>, logic: Logic) -> Self {
        Self {
            program,
            request,
            logic,
            locals: Vec::new(),
            base: 0,
            stamp: 0,
            caches: vec![Cache::Empty; program.caches],
            timeline: None,
            last_gap: None,
            loop_depth: 0,
            call_depth: 0,
            is_exhausted: false,
            halt: None,
            work: 0,
            count: 0,
            joins: Vec::new(),
            cautions: cautions::Cautions::default(),
            leaned: false,
            asked_presence: false,
            detail: Detail::Nothing,
            steps: Vec::new(),
            notes: recorder::Notes::default(),
        }
    }

    fn run_root(&mut self) -> Value {
        // An earlier statement may have used up the time, and left an unknown that hides it.
        self.poll();
        self.detail = self.request.detail;
        let value = self.value(&self.program.root);
        self.settled(value)
    }

    fn value(&mut self, node: &'a Node) -> Value {
        if self.detail > Detail::Nothing {
            return self.recorded(node);
        }
        self.unrecorded(node)
    }

    #[inline]
    fn unrecorded(&mut self, node: &'a Node) -> Value {
        self.count += 1;
        let value = if node.traits.height > TALL {
            with_stack(|| self.compute(node))
        } else {
            self.compute(node)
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
            Op::Local(slot) => &*self.local(*slot).value,
            Op::Field(base, name) if node.traits.height <= TALL => match &base.op {
                Op::Local(slot) => self.local(*slot).value.field(name)?,
                _ => self.peek_deeper(base)?.field(name)?,
            },
            _ => return None,
        };
        (!matches!(value, Value::Unknown(_))).then_some(value)
    }

    /// Apart, so that the common short path can be inlined.
    #[inline(never)]
    fn peek_deeper<'s>(&'s self, node: &'s Node) -> Option<&'s Value> {
        self.peek(node)
    }

    /// Whether values may be read without being evaluated node by node.
    #[inline]
    fn may_peek(&self) -> bool {
        self.detail == Detail::Nothing && self.request.oracle.is_none()
    }

    #[inline]
    fn local(&self, slot: Slot) -> &Local<'a> {
        &self.locals[self.base + slot]
    }

    #[inline]
    fn bind(&mut self, slot: Slot, value: Value, position: Option<u32>) {
        self.bind_either(slot, Cow::Owned(value), position);
    }

    #[inline(always)]
    fn bind_either(&mut self, slot: Slot, value: Cow<'a, Value>, position: Option<u32>) {
        self.stamp += 1;
        if self.locals.len() <= self.base + slot {
            self.make_room(slot);
        }
        // Field by field: a whole `Local` would be put together in memory, and stall on being read.
        let local = &mut self.locals[self.base + slot];
        (local.position, local.stamp) = (position, self.stamp);
        local.value = value;
    }

    #[cold]
    fn make_room(&mut self, slot: Slot) {
        self.locals.resize(
            self.base + slot + 1,
            Local { value: Cow::Owned(Value::Null), position: None, stamp: 0 },
        );
    }

    /// Notes some work done, and says whether to go on.
    #[inline]
    fn proceed(&mut self, work: usize) -> bool {
        self.work += work;
        if self.work >= WORK_PER_POLL {
            self.poll();
        }
        self.halt.is_none()
    }

    #[cold]
    fn poll(&mut self) {
        self.work = 0;
        if let Err(interrupted) = self.request.watch.check() {
            self.halt = Some(Halt::Error(interrupted));
        } else if self.request.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.halt.get_or_insert(Halt::Timeout);
        }
    }

    /// Ends the run. The value stands in until every caller has noticed.
    fn fail(&mut self, error: Error) -> Value {
        self.halt.get_or_insert(Halt::Error(error));
        abandoned().into()
    }
}

fn abandoned() -> Unknown {
    Unknown::because(Code::Limit, "the evaluation was abandoned")
}
