//! What a result was computed from, so that it is computed again only when that has changed.

use std::sync::Arc;

use super::Variable;
use crate::syntax::Expr;
use crate::universe::Definition;
use crate::value::Text;

/// One thing that a plan's value depends on, as it was at the time.
#[derive(Clone)]
pub enum Dependency {
    /// A type's table, with its number of rows.
    Table(Text, usize),
    /// How often values were bound to a type, which decides the latest.
    Bindings(Text, usize),
    /// That no events were loaded, with what became of the file if there was one.
    NoEvents(Option<Text>),
    Variable(Arc<Variable>),
    /// The body of a function, an invariant or a view.
    Code(Expr),
    Type(Definition),
    /// A name that stood for a constant of an enum.
    Constant(Text),
    /// A name that stood for nothing.
    Undefined(Text),
}

impl Dependency {
    pub fn size_of(&self, table: &str) -> Option<usize> {
        match self {
            Self::Table(name, size) if name == table => Some(*size),
            _ => None,
        }
    }

    pub fn is_unchanged(&self, now: &Self) -> bool {
        match (self, now) {
            (Self::Table(name, size), _) => now.size_of(name) == Some(*size),
            _ => self.has_at_most_grown(now),
        }
    }

    /// A table's first row is more than growth, since an empty table can be a gap.
    pub fn has_at_most_grown(&self, now: &Self) -> bool {
        match (self, now) {
            (Self::Table(name, size), _) => {
                now.size_of(name).is_some_and(|later| (*size == 0) == (later == 0))
            }
            (Self::Bindings(old, count), Self::Bindings(new, later)) => {
                (old, count) == (new, later)
            }
            (Self::NoEvents(old), Self::NoEvents(new)) => old == new,
            (Self::Variable(old), Self::Variable(new)) => Arc::ptr_eq(old, new),
            (Self::Code(old), Self::Code(new)) => old.identity() == new.identity(),
            (Self::Type(old), Self::Type(new)) => old == new,
            (Self::Constant(old), Self::Constant(new))
            | (Self::Undefined(old), Self::Undefined(new)) => old == new,
            _ => false,
        }
    }
}
