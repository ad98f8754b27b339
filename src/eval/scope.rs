//! Everything that a name can refer to. Cheap to clone, and a clone never changes.

use std::sync::Arc;

use imbl::{OrdMap, Vector};

use super::Variable;
use super::derived::DerivedTables;
use crate::syntax::{Clause, Function, Operation};
use crate::universe::Universe;
use crate::value::Text;

/// The declarations and the data that a plan is made for and bound to.
#[derive(Clone, Default)]
pub struct Scope {
    pub universe: Universe,
    pub variables: OrdMap<Text, Arc<Variable>>,
    pub functions: OrdMap<Text, Arc<Function>>,
    /// In order of declaration. Not every one has a name.
    pub invariants: Vector<(Option<Text>, Clause)>,
    pub operations: Vector<Arc<Operation>>,
    /// The values of earlier cells, as `_3` and `_`.
    pub results: OrdMap<Text, Arc<Variable>>,
    /// What `old(…)` reads outside a recorded call, if a library user gave that.
    pub old_variables: Option<OrdMap<Text, Arc<Variable>>>,
    pub derived_tables: DerivedTables,
}

impl Scope {
    pub fn variable(&self, name: &str) -> Option<&Arc<Variable>> {
        self.variables.get(name).or_else(|| self.results.get(name))
    }

    /// The variable as it is, or as it was before the call.
    pub(super) fn variable_at(&self, name: &str, is_old: bool) -> Option<&Arc<Variable>> {
        if is_old { self.old_variables.as_ref()?.get(name) } else { self.variable(name) }
    }

    pub fn invariant(&self, name: &str) -> Option<&Clause> {
        let mut invariants = self.invariants.iter();
        invariants.find(|(known, _)| known.as_deref() == Some(name)).map(|(_, clause)| clause)
    }

    pub fn operation(&self, name: &str) -> Option<&Arc<Operation>> {
        self.operations.iter().find(|operation| operation.name.text == name)
    }

    /// The names that have a value.
    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        let invariants = self.invariants.iter().filter_map(|(name, _)| name.as_deref());
        (self.variables.keys().map(Text::as_str).chain(invariants))
            .chain(self.universe.constants())
            .chain(self.universe.type_names())
            .chain(["trace"])
    }
}
