//! The logical plan: what to compute, from which tables, by which indexes. It holds no data.
//!
//! A [`Plan`] is a tree of [`Node`]s. Every quantifier, filter, look-up and temporal operator in it
//! is a [`Loop`] over a [`Source`] or a list. The other modules here answer questions about a plan
//! without running it: its outline, the fields that it reads, how far in time it looks, and what
//! new rows can do to its verdict.

mod fields;
mod growth;
mod horizon;
mod lookback;
mod node;
mod outline;
mod passes;
mod selection;

use std::sync::Arc;

pub use fields::FieldUse;
pub use growth::Stability;
pub use horizon::{Distance, Horizon};
pub use lookback::Lookback;
pub(super) use lookback::Search;
pub(super) use node::*;
pub use outline::OutlineRow;
pub use passes::{Merge, Passes};
pub use selection::Selected;

use super::Dependency;
use crate::diagnostic::{Span, Warning};
use crate::syntax::TypeExpr;
use crate::value::{FieldPath, Text};

/// An expression with its names resolved, ready to be bound to data.
pub struct Plan {
    pub(super) root: Link,
    pub(super) routines: Vec<Routine>,
    /// The routine that checks each view that a parameter can be bound to.
    pub(super) view_checks: Vec<(Text, usize)>,
    /// The tables that it reads. Nodes refer to them by their place here.
    pub(super) sources: Vec<Source>,
    /// Likewise the variables.
    pub(super) variables: Vec<VariableName>,
    pub(super) memo_slots: MemoSlots,
    pub(super) sought_texts: Vec<SoughtText>,
    /// The declarations that went into it.
    pub(super) dependencies: Vec<Dependency>,
    /// Whether it is asked for a verdict, and not just for a value.
    pub(super) is_claim: bool,
    pub warnings: Vec<Warning>,
    /// Whether the order of the trace can change its value.
    pub reads_order: bool,
    /// Whether a variable's value went into it, as the name of an entity can.
    pub holds_a_variable: bool,
}

/// A table that a plan reads, by name.
#[derive(Clone)]
pub(super) enum Source {
    /// The values of a type.
    Type(Text),
    /// Each value as often as it was bound, so that the last is the latest.
    History(Text),
    /// A row for each event of the trace: the event if it is of this type, and else null.
    InTrace(Text),
    /// The rows that a view's `with` makes. The first source of that plan is the view's base.
    View { name: Text, with: Arc<Plan> },
}

/// A variable that a plan reads.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct VariableName {
    pub name: Text,
    /// Its value before the call, which a library user gave.
    pub is_old: bool,
}

/// The body of a user's function, of a named invariant, or of a view's test.
pub(super) struct Routine {
    pub parameters: Vec<Option<TypeExpr>>,
    pub returns: Option<TypeExpr>,
    pub body: Link,
}

/// How many hoisted values and indexes a run may keep.
#[derive(Clone, Copy, Default)]
pub(super) struct MemoSlots {
    pub values: usize,
    pub indexes: usize,
    /// Sorted indexes, and running totals.
    pub summaries: usize,
}

/// A string that the plan compares with a field, and that may be misspelt.
#[derive(Clone)]
pub(super) struct SoughtText {
    pub path: FieldPath,
    pub text: Text,
    /// Whether the field is compared without its letter case, or the space around it.
    pub is_folded: bool,
    pub span: Span,
}

impl Source {
    pub fn name(&self) -> &Text {
        match self {
            Self::Type(name)
            | Self::History(name)
            | Self::InTrace(name)
            | Self::View { name, .. } => name,
        }
    }
}

impl Routine {
    pub fn is_typed(&self) -> bool {
        self.parameters.iter().chain([&self.returns]).any(Option::is_some)
    }
}

impl Plan {
    /// Whether it mentions a name that means nothing yet.
    pub fn lacks_a_name(&self) -> bool {
        self.dependencies.iter().any(|it| matches!(it, Dependency::Undefined(_)))
    }

    /// The plans that compute the views which it reads.
    pub(super) fn view_plans(&self) -> impl Iterator<Item = &Self> {
        self.sources.iter().filter_map(|source| match source {
            Source::View { with, .. } => Some(&**with),
            _ => None,
        })
    }
}
