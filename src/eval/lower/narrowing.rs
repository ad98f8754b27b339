//! What tells the values of a view from the other rows of its table.

use crate::eval::plan::Source;
use crate::syntax::{Expr, Name, ViewStep};
use crate::value::Text;

/// The part of a view that is tested row by row.
#[derive(Clone, Default)]
pub(super) struct Narrowing<'a> {
    /// Those after the last `with`.
    pub conditions: Vec<&'a Expr>,
    /// The type that has values of its own.
    pub base: Text,
    /// The table that a `with` makes, if there is one. Its null rows are left out.
    pub derived: Option<Derived>,
}

/// A table that is computed from another.
#[derive(Clone)]
pub(super) struct Derived {
    pub source: Source,
    /// Whether its rows could change when some table grows.
    pub reads_tables: bool,
}

impl<'a> Narrowing<'a> {
    /// For a value that has its fields already, or a view with no `with`.
    pub fn after(steps: &[&'a ViewStep], base: &Name) -> Self {
        let trailing = steps.rsplit(|step| is_with(step)).next().unwrap_or_default();
        let conditions = trailing.iter().map(|step| step.expr()).collect();
        Self { conditions, base: base.text.clone(), derived: None }
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty() && self.derived.is_none()
    }

    pub fn is_derived(&self) -> bool {
        self.derived.is_some()
    }
}

pub(super) fn is_with(step: &ViewStep) -> bool {
    matches!(step, ViewStep::With(_))
}
