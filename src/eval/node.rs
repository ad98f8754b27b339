//! The core forms that every expression is lowered to.
//!
//! Names are gone: a variable is a slot or a constant, and a type is its table.

use std::sync::Arc;

use smallvec::SmallVec;

use super::builtins::Apply;
use super::lower::SoughtTexts;
use super::plan::{Plan, Probe, Sieve};
use super::{Input, Question};
use crate::diagnostic::{Span, Warning, with_stack};
use crate::syntax::{Connective, Expr, ExprKind, Operator, Relation, Tense, TypeExpr};
use crate::universe::{Table, Universe};
use crate::value::{Comparison, List, Shape, Symbol, Text, Value};

pub struct Program {
    pub(super) root: Link,
    pub(super) routines: Vec<Routine>,
    /// The routine that checks each view that a parameter can be bound to.
    pub(super) views: Vec<(Text, usize)>,
    /// How many nodes keep something from one evaluation to the next.
    pub(super) caches: usize,
    pub(super) universe: Universe,
    /// What its value depends on.
    pub inputs: Vec<Input>,
    pub warnings: Vec<Warning>,
    /// Whether any of its values may come from a file or from a library user's records.
    pub reads_data: bool,
    /// Whether it is asked for a verdict, and not just for a value.
    pub(super) is_claim: bool,
    /// Whether the order of the trace can change its value.
    pub reads_order: bool,
    /// The strings that it compares with fields.
    pub sought_texts: SoughtTexts,
}

pub(super) struct Routine {
    pub parameters: Vec<Option<TypeExpr>>,
    pub returns: Option<TypeExpr>,
    pub body: Link,
}

impl Routine {
    pub fn is_typed(&self) -> bool {
        self.parameters.iter().chain([&self.returns]).any(Option::is_some)
    }
}

pub(super) type Link = Arc<Node>;
/// A local variable's place, counted from the start of its routine's frame.
pub(super) type Slot = usize;

pub(super) struct Node {
    pub op: Op,
    /// `None` for a node that lowering added, which explanations pass over.
    pub expr: Option<Expr>,
    pub span: Span,
    /// The first slot that is not bound around it, which is the one it binds if it binds any.
    pub free: Slot,
    pub traits: Traits,
}

/// What is known of a node and all below it.
#[derive(Clone, Default)]
pub(super) struct Traits {
    /// The slots that it reads and does not bind, in order.
    pub reads: SmallVec<[Slot; 4]>,
    pub height: usize,
    /// Whether it can end in a `type` error.
    pub can_fail: bool,
    /// Whether its value can change when a table grows.
    pub reads_tables: bool,
}

impl Node {
    pub fn is_literal(&self) -> bool {
        matches!(self.expr.as_ref().map(Expr::kind), Some(ExprKind::Literal(_)))
    }

    /// Whether its form shows that it gives true, false or unknown.
    pub fn gives_verdict(&self) -> bool {
        match &self.op {
            Op::Loop(looped) => matches!(looped.search.goal, Goal::All | Goal::Any),
            op => op.is_test() || matches!(op, Op::Until(_) | Op::Has(..)),
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        with_stack(|| self.op = Op::Local(0));
    }
}

pub(super) enum Op {
    Const(Value),
    Local(Slot),
    /// Another node's value, under a name of its own in explanations.
    Same(Link),
    /// Another node's value, which explanations have shown already.
    Unrecorded(Link),
    List(Vec<Link>),
    Tuple(Vec<Link>),
    Record(Arc<Shape>, Vec<Link>),
    Field(Link, Symbol),
    /// A built-in function or operator of known arguments, which an adapter may answer instead.
    Apply(Apply, Vec<Link>, Option<Question>),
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
    /// A list and a body of one slot, then what is made of the list and the body's values.
    Map(Link, Link, Apply),
    /// A list, a start, and a body of two slots.
    Reduce(Link, Link, Link),
    Call {
        routine: usize,
        arguments: Vec<Link>,
        /// An expression of the same value, for the planner to look into.
        inlined: Option<Link>,
    },
    /// The row of an event in the trace.
    Position(Link, Table),
    Entity(Box<Entity>),
    /// A top-level name of a call's snapshot, as it is or as a list of records.
    State {
        snapshot: Link,
        name: Symbol,
        as_records: bool,
    },
    /// A recorded value, with its times read and its optional fields filled in.
    Conform(Link, TypeExpr),
    /// Evaluated again only when a slot that it reads is bound again.
    Hoisted(usize, Link),
}

pub(super) struct Membership {
    pub needle: Link,
    pub haystack: Link,
    /// `contains` also searches a string.
    pub takes_text: bool,
    /// Where to keep an index, if the same list is searched many times.
    pub cache: Option<usize>,
}

pub(super) struct Case {
    pub pattern: Matcher,
    /// The slots that the pattern binds.
    pub binds: usize,
    pub guard: Option<Link>,
    pub body: Link,
}

/// A pattern with its names resolved.
pub(super) enum Matcher {
    Anything,
    Literal(Value),
    Bind(Slot),
    Either(Vec<Matcher>),
    List(Vec<Matcher>, Option<Box<Matcher>>),
    Record(Vec<(Symbol, Matcher)>),
}

/// What a loop makes of its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    All,
    Any,
    Count,
    Filter,
    /// The latest value that passes.
    Last,
}

impl Goal {
    /// The value of an instance that counts: false for a counterexample, else true.
    pub fn seeks(self) -> bool {
        self != Self::All
    }
}

pub(super) struct Loop {
    pub range: Range,
    pub search: Search,
    pub type_name: Option<Text>,
}

pub(super) enum Range {
    List(Link),
    Table {
        table: Table,
        values: List,
        /// The type that has values of its own.
        name: Text,
        /// Whether a view's `with` made the rows from that type's.
        is_derived: bool,
    },
    Time(Stretch),
}

/// Positions of the trace, counted from the current one.
pub(super) struct Stretch {
    pub table: Table,
    pub events: List,
    /// What is bound at each position, if a view makes that something other than the event.
    pub viewed: Option<(Table, List)>,
    pub tense: Tense,
    /// `None` outside any temporal operator.
    pub from: Option<Slot>,
    pub is_adjacent: bool,
    pub within: Option<Link>,
}

/// A test of each value of a range.
pub(super) struct Search {
    pub slot: Slot,
    pub goal: Goal,
    pub name: Text,
    /// Whether the value is in the range at all. It reads no other slot.
    pub member: Option<Link>,
    pub test: Link,
    /// Whether one index can serve many runs.
    pub is_repeated: bool,
    pub plan: Option<Plan>,
    /// If there are any, the rows that any of them leaves are fewer than those that `plan` does.
    pub ways: Vec<Plan>,
    /// For a logic in which an unknown ends evaluation, so that conditions cannot change places.
    pub ordered_plan: Option<Plan>,
    /// Finds the members, to count them.
    pub census: Option<Plan>,
    pub membership: Option<Expr>,
    pub sieve: Option<Sieve>,
    pub probes: Vec<Probe>,
    /// The conditions that an instance must meet to count, each with the value that it needs.
    pub conditions: Vec<(Link, bool)>,
}

pub(super) struct Until {
    pub stretch: Stretch,
    pub goal: Search,
    pub hold: Search,
}

/// The rows that a view's `with` makes. Each is bound to the next free slot.
pub(super) struct Extension {
    pub rows: List,
    /// Those before this one were made earlier.
    pub from: usize,
    pub member: Option<Link>,
    pub fields: Link,
}

/// `exists` or `lookup`. The criteria take the next free slot.
pub(super) struct Entity {
    pub question: Question,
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
            Self::Const(_) | Self::Local(_) => SmallVec::new(),
            Self::List(items)
            | Self::Tuple(items)
            | Self::Record(_, items)
            | Self::Apply(_, items, _)
            | Self::Junction(_, items)
            | Self::Coalesce(items)
            | Self::Call { arguments: items, .. } => items.iter().collect(),
            Self::Field(inner, _)
            | Self::Same(inner)
            | Self::Unrecorded(inner)
            | Self::Not(inner)
            | Self::Defined(inner)
            | Self::Position(inner, _)
            | Self::State { snapshot: inner, .. }
            | Self::Conform(inner, _)
            | Self::Hoisted(_, inner) => once(inner).collect(),
            Self::Compare(_, left, right)
            | Self::Map(left, right, _)
            | Self::In(Membership { needle: left, haystack: right, .. }) => {
                [left, right].into_iter().collect()
            }
            Self::If(first, second, third) | Self::Reduce(first, second, third) => {
                [first, second, third].into_iter().collect()
            }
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
                    Range::List(list) => Some(list),
                    Range::Table { .. } => None,
                    Range::Time(stretch) => stretch.within.as_ref(),
                };
                range
                    .into_iter()
                    .chain(&looped.search.member)
                    .chain([&looped.search.test])
                    .collect()
            }
            Self::Until(until) => [&until.hold.test, &until.goal.test].into_iter().collect(),
            Self::Extend(extension) => extension.member.iter().chain([&extension.fields]).collect(),
            Self::Entity(entity) => {
                [&entity.name, &entity.criteria, &entity.by_id, &entity.by_fields]
                    .into_iter()
                    .collect()
            }
        }
    }

    /// `free` is the first slot that is not bound around this node.
    pub fn traits(&self, free: Slot) -> Traits {
        let mut traits = Traits::default();
        for child in self.children().into_iter().map(|child| &child.traits) {
            traits.reads.extend(child.reads.iter().copied().filter(|&slot| slot < free));
            traits.height = traits.height.max(child.height + 1);
            traits.can_fail |= child.can_fail;
            traits.reads_tables |= child.reads_tables;
        }
        let stretch = match self {
            Self::Until(until) => Some(&until.stretch),
            Self::Loop(looped) => match &looped.range {
                Range::Time(stretch) => Some(stretch),
                range => {
                    traits.reads_tables |= matches!(range, Range::Table { .. });
                    None
                }
            },
            _ => None,
        };
        traits.reads_tables |= stretch.is_some() || matches!(self, Self::Position(..));
        traits.reads.extend(stretch.and_then(|stretch| stretch.from));
        traits.reads.extend(if let Self::Local(slot) = self { Some(*slot) } else { None });
        traits.reads.sort_unstable();
        traits.reads.dedup();
        traits
    }
}
