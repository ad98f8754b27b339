//! Syntax trees to core forms.
//!
//! A program is lowered against one state of the session, so every name, function and table is
//! settled before any loop starts. That takes microseconds, and is done afresh for each run.

mod calls;
mod contracts;
mod entities;
mod expression;
mod inlining;
mod loops;
mod names;
mod patterns;
mod routines;
mod slips;
mod spelling;
mod views;

use std::sync::Arc;

use foldhash::HashMap;

pub use contracts::Phase;
use contracts::{CallFrame, Moment};
use names::ListUse;
pub use spelling::SoughtTexts;

use super::node::{Link, Node, Op, Program, Range, Routine, Slot};
use super::{Request, Scope, Variable, VariableSource};
use crate::diagnostic::{Error, ErrorCode, Span, Warning};
use crate::syntax::{Expr, Function, Name, Operation, Quantifier};
use crate::universe::EVENT;
use crate::value::{Code, List, Origin, Text, Unknown, Value};

/// Views that use views can multiply without end. No text of the largest size comes near this.
const MAX_NODES: usize = 10_000_000;

/// What is to be evaluated.
#[derive(Clone)]
pub enum Subject {
    Expr(Expr),
    /// It may mention types that do not exist yet.
    Invariant(Expr),
    /// Only checked, with its parameters unknown.
    Function(Arc<Function>),
    /// A claim about the recorded calls of an operation to which the phase applies.
    Calls {
        operation: Arc<Operation>,
        phase: Phase,
        quantifier: Quantifier,
        claim: Expr,
    },
    /// A claim about one call that was written by hand.
    Trial {
        operation: Arc<Operation>,
        phase: Phase,
        call: Value,
        claim: Expr,
    },
    /// Whether a value belongs to the named view.
    Member(Name, Value),
}

/// Something that a program's value depends on.
#[derive(Clone)]
pub enum Input {
    Table(Text, usize),
    Variable(Arc<Variable>),
    Code(Expr),
    /// A definition in words, or a name that had none.
    Words(String),
}

impl Input {
    pub fn size_of(&self, table: &str) -> Option<usize> {
        if let Self::Table(name, size) = self
            && name == table
        {
            Some(*size)
        } else {
            None
        }
    }

    pub fn is_unchanged(&self, other: &Self) -> bool {
        self.is_same(other)
            && !matches!((self, other), (Self::Table(_, old), Self::Table(_, new)) if old != new)
    }

    /// Whether both are the same thing, though a table may have grown.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Table(left, _), Self::Table(right, _)) => left == right,
            (Self::Variable(left), Self::Variable(right)) => Arc::ptr_eq(left, right),
            (Self::Code(left), Self::Code(right)) => left.identity() == right.identity(),
            (Self::Words(left), Self::Words(right)) => left == right,
            _ => false,
        }
    }
}

pub fn lower(subject: &Subject, scope: &Scope, request: &Request<'_>) -> Result<Program, Error> {
    let mut lowerer = Lowerer { scope, request, frame: Frame::default(), made: Made::default() };
    let root = match subject {
        Subject::Expr(expr) => lowerer.list_for(ListUse::Look, expr),
        Subject::Invariant(claim) => lowerer.invariant(claim),
        Subject::Function(function) => lowerer.checked_function(function),
        Subject::Calls { operation, phase, quantifier, claim } => {
            lowerer.over_calls(operation, *phase, *quantifier, claim)
        }
        Subject::Trial { operation, phase, call, claim } => {
            lowerer.trial(operation, *phase, call, claim)
        }
        Subject::Member(view, value) => lowerer.member_of(view, value),
    }?;
    let is_claim = !matches!(subject, Subject::Expr(_)) || root.gives_verdict();
    Ok(Program { is_claim, ..lowerer.into_program(root) })
}

/// The rows that a quantifier over this type looks at. A view's are only some of them.
pub fn rows_of(name: &Name, scope: &Scope, request: &Request<'_>) -> Result<List, Error> {
    let mut lowerer = Lowerer { scope, request, frame: Frame::default(), made: Made::default() };
    Ok(match lowerer.table_range(name)?.0 {
        Range::Table { values, .. } => values,
        Range::List(ref fixed) if let Op::Const(Value::List(values)) = &fixed.op => values.clone(),
        _ => List::default(),
    })
}

struct Lowerer<'a> {
    scope: &'a Scope,
    request: &'a Request<'a>,
    frame: Frame,
    made: Made,
}

#[derive(Default)]
struct Made {
    /// `None` while it is being lowered.
    routines: Vec<Option<Routine>>,
    routine_ids: HashMap<routines::RoutineKey, usize>,
    views: Vec<(Text, usize)>,
    /// The views being lowered, to catch one that needs itself.
    open_views: Vec<usize>,
    caches: usize,
    nodes: usize,
    inputs: Vec<Input>,
    warnings: Vec<Warning>,
    sought_texts: SoughtTexts,
    reads_order: bool,
    /// The first type that was mentioned and does not exist yet.
    awaited: Option<Unknown>,
}

/// What names mean at the place being lowered.
#[derive(Clone, Default)]
struct Frame {
    names: imbl::HashMap<Text, Slot>,
    /// The slots that hold events, each with the type that it ranges over.
    events: imbl::HashMap<Slot, Text>,
    free: Slot,
    /// How many expressions enclose this place.
    depth: usize,
    innermost_loop: Option<Slot>,
    in_routine: bool,
    /// How many inlined calls enclose this place.
    inlined: usize,
    /// Whether a type that does not exist is a gap, and not a mistake.
    awaits_types: bool,
    /// The slot of the current event.
    position: Option<Slot>,
    call: Option<CallFrame>,
    moment: Moment,
    list_use: ListUse,
}

impl Frame {
    fn bind(&mut self, name: &str) -> Slot {
        self.names.insert(name.into(), self.free);
        self.free += 1;
        self.free - 1
    }

    fn enter_loop(&mut self, name: &str) -> Slot {
        let slot = self.bind(name);
        self.innermost_loop = Some(slot);
        slot
    }

    /// Whether a list is likely to be searched many times. A parameter often gets the same one.
    fn is_searched_again(&self, list: &Node) -> bool {
        let is_parameter =
            self.in_routine && self.innermost_loop.is_none() && matches!(list.op, Op::Local(_));
        is_parameter || self.is_steady(&list.traits.reads)
    }

    /// Whether a value that reads these slots is the same for many evaluations.
    fn is_steady(&self, reads: &[Slot]) -> bool {
        match self.innermost_loop {
            Some(slot) => reads.iter().all(|&read| read < slot),
            None => self.in_routine && reads.is_empty(),
        }
    }
}

impl Lowerer<'_> {
    fn into_program(self, root: Link) -> Program {
        let Made { routines, views, caches, inputs, warnings, sought_texts, reads_order, .. } =
            self.made;
        let (routines, universe) =
            (routines.into_iter().flatten().collect(), self.scope.universe.clone());
        let reads_data = inputs.iter().any(|input| match input {
            Input::Table(name, _) => {
                name == EVENT || matches!(universe.table(name).origin(0), Some(Origin::Line { .. }))
            }
            Input::Variable(variable) => variable.source != VariableSource::Written,
            Input::Code(_) | Input::Words(_) => false,
        });
        Program {
            root,
            routines,
            views,
            caches,
            universe,
            inputs,
            warnings,
            reads_data,
            is_claim: true,
            reads_order,
            sought_texts,
        }
    }

    /// Runs `lower` and then forgets whatever it did to the frame.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let outer = self.frame.clone();
        let lowered = lower(self);
        self.frame = outer;
        lowered
    }

    fn bare(&mut self, op: Op, span: &Span) -> Node {
        self.made.nodes += 1;
        let free = self.frame.free;
        Node { traits: op.traits(free), op, expr: None, span: span.clone(), free }
    }

    /// A node that explanations pass over.
    fn hidden(&mut self, op: Op, span: &Span) -> Link {
        let node = self.bare(op, span);
        self.hoisted(node)
    }

    fn shown(&mut self, mut node: Node, expr: &Expr) -> Result<Link, Error> {
        if self.made.nodes > MAX_NODES {
            let message = "with its views written out, this has more than 10 million parts";
            return Err(Error::new(ErrorCode::Limit, message).at(expr.span()));
        }
        node.expr = Some(expr.clone());
        Ok(self.hoisted(node))
    }

    /// Keeps a costly node from being evaluated again where its value cannot have changed.
    fn hoisted(&mut self, node: Node) -> Link {
        let is_cheap = matches!(
            node.op,
            Op::Const(_)
                | Op::Local(_)
                | Op::Field(..)
                | Op::Compare(..)
                | Op::Not(_)
                | Op::Junction(..)
                | Op::If(..)
                | Op::Unrecorded(_)
                | Op::Hoisted(..)
        );
        if is_cheap
            || !self.frame.is_steady(&node.traits.reads)
            || !self.request.settings.planning.applies(0, 0)
        {
            return Arc::new(node);
        }
        let (span, cache) = (node.span.clone(), self.new_cache());
        Arc::new(self.bare(Op::Hoisted(cache, Arc::new(node)), &span))
    }

    fn new_cache(&mut self) -> usize {
        self.made.caches += 1;
        self.made.caches - 1
    }
}

fn gap(code: Code, message: String, span: &Span) -> Op {
    Op::Const(Unknown::saying(code, message).at(span).into())
}
