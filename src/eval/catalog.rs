//! All that lowering may know: what names stand for, and which fields tables have.
//!
//! No method gives a row or a table, so a plan cannot hold one.

use std::sync::Arc;

use super::plan::{Source, VariableName};
use super::run::bind_source;
use super::{Request, Scope, Variable, VariableSource};
use crate::diagnostic::Error;
use crate::syntax::{Clause, Expr, Function, Name, Operation, ViewStep};
use crate::universe::{Definition, EVENT};
use crate::value::{Kind, Symbol, Text, Value};

/// A scope without its data.
#[derive(Clone, Copy)]
pub(super) struct Catalog<'a> {
    scope: &'a Scope,
    /// For the one question that can take long, which is what fields a view has.
    request: &'a Request<'a>,
}

impl<'a> Catalog<'a> {
    pub fn new(scope: &'a Scope, request: &'a Request<'a>) -> Self {
        Self { scope, request }
    }

    pub fn definition(self, name: &str) -> Option<&'a Definition> {
        self.scope.universe.definition(name)
    }

    pub fn require(self, name: &Name) -> Result<&'a Definition, Error> {
        self.scope.universe.require(name)
    }

    pub fn steps_and_base<'n>(self, name: &'n Name) -> Result<(Vec<&'a ViewStep>, &'n Name), Error>
    where
        'a: 'n,
    {
        self.scope.universe.steps_and_base(name)
    }

    pub fn missing_base(self, name: &Name) -> Name {
        self.scope.universe.missing_base(name).clone()
    }

    /// Such as " (did you mean `Payment`?)", or nothing.
    pub fn hint_for_type(self, name: &str) -> String {
        self.scope.universe.suggest_type(name).map(|hint| format!(" ({hint})")).unwrap_or_default()
    }

    /// The value of this very expression, if the request has it.
    pub fn answer_to(self, expr: &Expr) -> Option<&'a Value> {
        let mut answered = self.request.answered.iter();
        answered.find(|(part, _)| part.identity() == expr.identity()).map(|(_, value)| value)
    }

    pub fn is_constant(self, name: &str) -> bool {
        self.scope.universe.is_constant(name)
    }

    /// Whether some snapshot has this name at its top level.
    pub fn is_state(self, name: &str) -> bool {
        self.scope.universe.is_state(name)
    }

    pub fn has_snapshots(self) -> bool {
        self.scope.universe.has_snapshots()
    }

    pub fn function(self, name: &str) -> Option<&'a Arc<Function>> {
        self.scope.functions.get(name)
    }

    pub fn function_names(self) -> impl Iterator<Item = &'a str> {
        self.scope.functions.keys().map(Text::as_str)
    }

    pub fn operation(self, name: &str) -> Option<&'a Arc<Operation>> {
        self.scope.operation(name)
    }

    pub fn invariant(self, name: &str) -> Option<&'a Clause> {
        self.scope.invariant(name)
    }

    pub fn value_names(self) -> impl Iterator<Item = &'a str> {
        self.scope.value_names()
    }

    pub fn is_variable(self, name: &str) -> bool {
        self.scope.variable(name).is_some()
    }

    /// Whether `old(…)` has this variable. `None` unless a library user gave an old state.
    pub fn is_old_variable(self, name: &str) -> Option<bool> {
        self.scope.old_variables.as_ref().map(|old| old.contains_key(name))
    }

    pub fn has_old_state(self) -> bool {
        self.scope.old_variables.is_some()
    }

    /// The kind of a variable's value, unless that came from data.
    pub fn written_kind(self, name: &VariableName) -> Option<Kind> {
        let variable = self.variable(name)?;
        (variable.source == VariableSource::Written).then(|| variable.value.kind())
    }

    /// For a variable that names an entity.
    pub fn text_of(self, name: &VariableName) -> Option<Text> {
        self.variable(name)?.value.text().ok().map(Text::from)
    }

    fn variable(self, VariableName { name, is_old }: &VariableName) -> Option<&'a Arc<Variable>> {
        self.scope.variable_at(name, *is_old)
    }

    /// Whether the type declares the field, or some value of it has it.
    pub fn type_has_field(self, type_name: &str, field: &str) -> bool {
        let universe = &self.scope.universe;
        let declared = universe.declared_fields(type_name).unwrap_or_default();
        declared.iter().any(|(name, _)| name.text == field)
            || universe.table(type_name).has_field(&field.into())
    }

    /// A `with` can give any record, so this computes the view. Its table is kept for the run.
    pub fn view_has_field(self, view: &Source, field: &str) -> bool {
        bind_source(view, self.scope, self.request)
            .is_ok_and(|it| it.table.has_field(&field.into()))
    }

    /// The fields of the first events, among which a misspelt one is looked for.
    pub fn common_fields(self) -> Vec<Symbol> {
        self.scope.universe.table(EVENT).fields_of_first(200)
    }
}
