//! The nodes of a plan: the few core forms that every expression is lowered to.

mod loops;

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

pub use loops::*;

use crate::diagnostic::{Span, with_stack};
use crate::eval::builtins::Native;
use crate::eval::{AdapterCall, Aggregate};
use crate::syntax::{Connective, Expr, ExprKind, Operator, Relation, TypeExpr};
use crate::value::{Comparison, Shape, Symbol, Value};

/// A shared node. An index probe points at the same nodes as the test that it was found in.
pub type Link = Arc<Node>;

/// A local variable's place, counted from the start of its routine's frame.
pub type Slot = usize;

/// An operation, with the text that it came from.
pub struct Node {
    pub op: Op,
    /// `None` for a node that lowering added, which explanations pass over.
    pub expr: Option<Expr>,
    pub span: Span,
    /// The first slot that is not bound around it, which is the one it binds if it binds any.
    pub free: Slot,
    pub properties: Properties,
}

/// What is known of a node and all below it.
#[derive(Clone, Default)]
pub struct Properties {
    /// The slots that it reads and does not bind, in order.
    pub reads: SmallVec<[Slot; 4]>,
    pub height: usize,
    /// Whether it can end in a `type` error.
    pub can_fail: bool,
    /// Whether its value can change when a table grows.
    pub reads_tables: bool,
}

impl Node {
    /// Whether its value is settled before a run starts.
    pub fn is_constant(&self) -> bool {
        matches!(self.op, Op::Const(_) | Op::Variable(_))
    }

    /// The two sides that must be equal for it to be `wanted`.
    pub fn equated(&self, wanted: bool) -> Option<(&Link, &Link)> {
        match (&self.op, wanted) {
            (Op::Compare(Comparison::Equal, left, right), true)
            | (Op::Compare(Comparison::NotEqual, left, right), false) => Some((left, right)),
            _ => None,
        }
    }

    /// The name, if this reads a field of the variable in `slot`.
    pub fn field_of(&self, slot: Slot) -> Option<&Symbol> {
        match &self.op {
            Op::Field(base, name) if matches!(base.op, Op::Local(read) if read == slot) => {
                Some(name)
            }
            _ => None,
        }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.expr.as_ref().map(Expr::kind), Some(ExprKind::Literal(_)))
    }

    /// Whether its form shows that it gives true, false or unknown.
    pub fn gives_verdict(&self) -> bool {
        match &self.op {
            Op::Loop(looped) => matches!(looped.body.aggregate, Aggregate::All | Aggregate::Any),
            Op::Let(_, body) => with_stack(|| body.gives_verdict()),
            op => op.is_test() || matches!(op, Op::Until(_) | Op::Has(..)),
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        with_stack(|| self.op = Op::Local(0));
    }
}

/// What a node computes.
pub enum Op {
    Const(Value),
    /// A variable of a loop, a lambda, a pattern or a function.
    Local(Slot),
    /// A variable of the session, by its place among the plan's.
    Variable(usize),
    /// A table as a list.
    Rows(TableRef, WithNoTrace),
    /// Another node's value, under a name of its own in explanations.
    Same(Link),
    /// Another node's value, which explanations have shown already.
    Unrecorded(Link),
    List(Vec<Link>),
    Tuple(Vec<Link>),
    Record(Arc<Shape>, Vec<Link>),
    Field(Link, Symbol),
    /// A built-in function or operator of known arguments, which an adapter may answer instead.
    Apply(Native, Vec<Link>),
    Arithmetic(Link, Vec<(Operator, Link)>),
    Not(Link),
    Junction(Connective, Vec<Link>),
    Compare(Comparison, Link, Link),
    Chain(Link, Vec<(Relation, Link)>),
    In(Membership),
    Coalesce(Vec<Link>),
    Defined(Link),
    /// A base, and the keys and indexes that lead on from it.
    Has(Link, Vec<Link>),
    If(Link, Link, Link),
    Match(Link, Vec<Case>),
    Loop(Box<Loop>),
    Until(Box<Until>),
    Extend(Box<Extension>),
    Map(Box<Mapping>),
    Fold(Box<Fold>),
    /// A value for the next free slot, and a body that sees it.
    Let(Link, Link),
    Call {
        routine: usize,
        arguments: Vec<Link>,
        /// An expression of the same value, for the planner to look into.
        inlined: Option<Link>,
    },
    /// A list whose order is about to matter, and the rows of a table that it was made from.
    InOrder {
        list: Link,
        rows: Link,
    },
    /// The row of an event in the trace.
    Position(Link, SourceId),
    Entity(Box<Entity>),
    /// A top-level name of a call's snapshot, as it is or as a list of records.
    State {
        snapshot: Link,
        name: Symbol,
        as_records: bool,
    },
    /// A recorded value, with its times read and its optional fields filled in.
    Conform(Link, TypeExpr),
    /// Kept in this memo slot, and evaluated again only when a local that it reads is bound again.
    Hoisted(usize, Link),
}

/// What `trace` is as a list while there are no events.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WithNoTrace {
    Unknown,
    /// Empty, with a warning, until a file was loaded that should have had some.
    EmptyAtFirst,
    Empty,
}

/// `needle in haystack`.
pub struct Membership {
    pub needle: Link,
    pub haystack: Link,
    /// `contains` also searches a string.
    pub takes_text: bool,
    /// Where to keep an index, if the same list is searched many times.
    pub memo_slot: Option<usize>,
}

/// A built-in function of a list, and of a lambda's value for each element.
pub struct Mapping {
    pub function: Native,
    pub list: Link,
    /// What stands between the list and the lambda.
    pub arguments: Vec<Link>,
    /// The element is in the next free slot.
    pub body: Link,
    /// Where a run keeps the body's values for all that the list is a slice of, if it may.
    pub totals_slot: Option<usize>,
}

/// `reduce` or `scan`.
pub struct Fold {
    pub list: Link,
    pub start: Link,
    /// The result so far and the element are in the next two slots.
    pub body: Link,
    /// Whether it gives every result on the way, and not only the last.
    pub is_scan: bool,
}

/// An arm of a `match`.
pub struct Case {
    pub pattern: Matcher,
    /// The slots that the pattern binds.
    pub binds: usize,
    pub guard: Option<Link>,
    pub body: Link,
}

/// A pattern with its names resolved.
pub enum Matcher {
    Anything,
    Literal(Value),
    Bind(Slot),
    Either(Vec<Matcher>),
    List(Vec<Matcher>, Option<Box<Matcher>>),
    Record(Vec<(Symbol, Matcher)>),
}

/// `exists` or `lookup`. The criteria take the next free slot.
pub struct Entity {
    pub adapter_call: AdapterCall,
    /// It is inside `old(…)`, of which an adapter knows nothing.
    pub is_old: bool,
    pub name: Link,
    pub criteria: Link,
    pub by_id: Link,
    pub by_fields: Link,
}

impl Op {
    /// Whether it gives true, false or unknown, whatever its operands are.
    #[inline]
    pub fn is_test(&self) -> bool {
        matches!(
            self,
            Self::Not(_) | Self::Junction(..) | Self::Compare(..) | Self::Chain(..) | Self::In(_)
        )
    }

    pub fn children(&self) -> SmallVec<[&Link; 4]> {
        use std::iter::once;
        match self {
            Self::Const(_) | Self::Local(_) | Self::Variable(_) | Self::Rows(..) => SmallVec::new(),
            Self::List(items)
            | Self::Tuple(items)
            | Self::Record(_, items)
            | Self::Apply(_, items)
            | Self::Junction(_, items)
            | Self::Coalesce(items)
            | Self::Call { arguments: items, .. } => items.iter().collect(),
            Self::Field(inner, _)
            | Self::Same(inner)
            | Self::Unrecorded(inner)
            | Self::Not(inner)
            | Self::Defined(inner)
            | Self::InOrder { list: inner, .. }
            | Self::Position(inner, _)
            | Self::State { snapshot: inner, .. }
            | Self::Conform(inner, _)
            | Self::Hoisted(_, inner) => once(inner).collect(),
            Self::Compare(_, left, right)
            | Self::Let(left, right)
            | Self::In(Membership { needle: left, haystack: right, .. }) => {
                [left, right].into_iter().collect()
            }
            Self::If(first, second, third) => [first, second, third].into_iter().collect(),
            Self::Map(it) => once(&it.list).chain(&it.arguments).chain([&it.body]).collect(),
            Self::Fold(fold) => [&fold.list, &fold.start, &fold.body].into_iter().collect(),
            Self::Arithmetic(first, rest) => {
                once(first).chain(rest.iter().map(|(_, next)| next)).collect()
            }
            Self::Chain(first, rest) => {
                once(first).chain(rest.iter().map(|(_, next)| next)).collect()
            }
            Self::Has(base, keys) => once(base).chain(keys).collect(),
            Self::Match(subject, cases) => once(subject)
                .chain(cases.iter().flat_map(|case| case.guard.iter().chain([&case.body])))
                .collect(),
            Self::Loop(looped) => {
                let range = match &looped.range {
                    Range::List(list) => smallvec![list],
                    Range::Table(_) => SmallVec::new(),
                    Range::Time(range) => range.lengths(),
                };
                range.into_iter().chain(&looped.body.member).chain([&looped.body.test]).collect()
            }
            Self::Until(until) => until
                .range
                .lengths()
                .into_iter()
                .chain([&until.hold.test, &until.goal.test])
                .collect(),
            Self::Extend(extension) => extension.member.iter().chain([&extension.fields]).collect(),
            Self::Entity(entity) => {
                [&entity.name, &entity.criteria, &entity.by_id, &entity.by_fields]
                    .into_iter()
                    .collect()
            }
        }
    }

    /// `free` is the first slot that is not bound around this node.
    pub fn properties(&self, free: Slot) -> Properties {
        let mut properties = Properties::default();
        for child in self.children().into_iter().map(|child| &child.properties) {
            properties.reads.extend(child.reads.iter().copied().filter(|&slot| slot < free));
            properties.height = properties.height.max(child.height + 1);
            properties.can_fail |= child.can_fail;
            properties.reads_tables |= child.reads_tables;
        }
        let (time_range, reads_table) = match self {
            Self::Until(until) => (Some(&until.range), true),
            Self::Loop(looped) => match &looped.range {
                Range::Time(range) => (Some(range), true),
                range => (None, matches!(range, Range::Table(_))),
            },
            op => (None, matches!(op, Self::Position(..) | Self::Rows(..))),
        };
        properties.reads_tables |= reads_table;
        properties.reads.extend(time_range.and_then(|range| range.from));
        properties.reads.extend(if let Self::Local(slot) = self { Some(*slot) } else { None });
        properties.reads.sort_unstable();
        properties.reads.dedup();
        properties
    }
}
