//! Syntax trees to plans.
//!
//! The [`Lowerer`] walks an expression once. It resolves each name through the [`Catalog`], turns
//! every construct into one of a few core forms, and asks `probes` which indexes each loop can use.

mod binders;
mod calls;
mod contracts;
mod entities;
mod expression;
mod frame;
mod inlining;
mod loops;
mod names;
mod narrowing;
mod order;
mod parts;
mod patterns;
mod probes;
mod ranges;
mod routines;
mod slips;
mod sought;
mod views;

use std::sync::Arc;

pub use contracts::Phase;
use frame::{Frame, ListUse};
use parts::PlanParts;

use super::catalog::Catalog;
use super::plan::{Link, Node, Op, Plan};
use super::{Request, Scope, Settings};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::syntax::{Expr, Function, Name, Operation, Quantifier};
use crate::value::{Code, Unknown, Value};

/// Views that use views can multiply without end. No text of the largest size comes near this.
const MAX_NODES: usize = 10_000_000;

/// The name of the whole value in a view's condition.
const WHOLE: &str = "it";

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
    /// The rows that a quantifier over the named type looks at.
    Rows(Name),
}

/// The plan holds for any data, as long as the declarations and the settings stay as they are.
pub fn lower(subject: &Subject, scope: &Scope, request: &Request<'_>) -> Result<Plan, Error> {
    let mut lowerer = Lowerer::new(Catalog::new(scope, request), request.settings);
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
        Subject::Rows(name) => lowerer.rows_of(name),
    }?;
    let is_claim = !matches!(subject, Subject::Expr(_)) || root.gives_verdict();
    Ok(lowerer.parts.into_plan(root, is_claim))
}

/// One walk of a syntax tree. Each file here has its methods for one kind of syntax.
struct Lowerer<'a> {
    catalog: Catalog<'a>,
    settings: Settings,
    frame: Frame,
    parts: PlanParts,
}

impl<'a> Lowerer<'a> {
    fn new(catalog: Catalog<'a>, settings: Settings) -> Self {
        Self { catalog, settings, frame: Frame::default(), parts: PlanParts::default() }
    }

    /// Runs `lower` and then forgets whatever it did to the frame.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let outer = self.frame.clone();
        let lowered = lower(self);
        self.frame = outer;
        lowered
    }

    /// A node that has yet to be made [`Self::shown`] or [`Self::hidden`].
    fn bare(&mut self, op: Op, span: &Span) -> Node {
        self.parts.nodes += 1;
        let free = self.frame.free;
        Node { properties: op.properties(free), op, expr: None, span: span.clone(), free }
    }

    /// A node that explanations pass over.
    fn hidden(&mut self, op: Op, span: &Span) -> Link {
        let node = self.bare(op, span);
        self.hoisted(node)
    }

    /// A node that explanations show as `expr`.
    fn shown(&mut self, mut node: Node, expr: &Expr) -> Result<Link, Error> {
        if self.parts.nodes > MAX_NODES {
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
                | Op::Variable(_)
                | Op::Rows(..)
                | Op::Field(..)
                | Op::Compare(..)
                | Op::Not(_)
                | Op::Junction(..)
                | Op::If(..)
                | Op::Unrecorded(_)
                | Op::Hoisted(..)
        );
        if is_cheap
            || !self.frame.is_loop_invariant(&node.properties.reads)
            || !self.settings.planning.is_on()
        {
            return Arc::new(node);
        }
        let (span, slot) = (node.span.clone(), self.parts.new_value_slot());
        Arc::new(self.bare(Op::Hoisted(slot, Arc::new(node)), &span))
    }
}

/// An unknown that is known to be one before any data is seen.
fn gap(code: Code, message: String, span: &Span) -> Op {
    Op::Const(Unknown::saying(code, message).at(span).into())
}
