//! What a name stands for: a local, a part of the current call, a variable, or a type's values.

use std::sync::Arc;

use super::contracts::Moment;
use super::{Input, Lowerer, gap};
use crate::diagnostic::{Error, Span, did_you_mean};
use crate::eval::Goal;
use crate::eval::node::{Link, Node, Op, Range};
use crate::syntax::{CURRENT_EVENT, Expr, Name, instead_of};
use crate::universe::EVENT;
use crate::value::{Code, Symbol, Text, Value};

/// The whole value, in a view's condition.
pub(super) const WHOLE: &str = "it";

/// What is done with a type whose name stands as a list.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum ListUse {
    /// Anything that takes it for all there is.
    #[default]
    Claim,
    Length,
    /// It is shown, or one element is taken from it.
    Look,
}

impl Lowerer<'_> {
    pub(super) fn list_for(&mut self, list_use: ListUse, list: &Expr) -> Result<Link, Error> {
        if list.as_name().is_some() {
            self.frame.list_use = list_use;
        }
        let lowered = self.expr(list);
        self.frame.list_use = ListUse::Claim;
        lowered
    }

    pub(super) fn name(&mut self, name: &Text, span: &Span) -> Result<Node, Error> {
        if let Some(&slot) = self.frame.names.get(name) {
            return Ok(self.bare(Op::Local(slot), span));
        }
        if let Some(op) = self.part_of_call(name, span) {
            return Ok(self.bare(op, span));
        }
        let scope = self.scope;
        let op = if let Some(variable) = scope.variable(name) {
            self.made.inputs.push(Input::Variable(Arc::clone(variable)));
            self.old_variable(name, span).unwrap_or_else(|| Op::Const(variable.value.clone()))
        } else if scope.universe.is_constant(name) {
            self.made.inputs.push(Input::Words(format!("constant {name}")));
            Op::Const(Value::Text(name.clone()))
        } else if let Some(clause) = scope.invariant(name) {
            return self.named_invariant(name, clause, span);
        } else if name == "trace" || scope.universe.definition(name).is_some() {
            return self.type_as_list(&Name::new(if name == "trace" { EVENT } else { name }, span));
        } else {
            self.old_variable(name, span).unwrap_or_else(|| self.undefined(name, span))
        };
        Ok(self.bare(op, span))
    }

    /// Whether a name is taken by anything but a type or a snapshot.
    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.frame.names.contains_key(name) || self.scope.variable(name).is_some()
    }

    /// A variable inside `old(…)`, where a library user gave the old state.
    fn old_variable(&self, name: &str, span: &Span) -> Option<Op> {
        let old = self.scope.old_variables.as_ref().filter(|_| self.frame.moment == Moment::Old)?;
        match old.get(name) {
            Some(variable) => Some(Op::Const(variable.value.clone())),
            None if matches!(name, "input" | "result") => None,
            None => Some(gap(Code::NoData, format!("the old state has no `{name}`"), span)),
        }
    }

    fn undefined(&mut self, name: &str, span: &Span) -> Op {
        self.made.inputs.push(Input::Words(format!("undefined {name}")));
        if self.frame.moment == Moment::Old {
            return gap(Code::NoData, format!("no snapshot has the old value of `{name}`"), span);
        }
        if self.frame.awaits_types
            && name.starts_with(char::is_uppercase)
            && (name.len() == 1 || name.contains(char::is_lowercase))
        {
            return Op::Const(self.await_type(&Name::new(name, span)).into());
        }
        let parameters = self.frame.call.iter().flat_map(|call| call.parameter_names());
        let names = self
            .frame
            .names
            .keys()
            .map(Text::as_str)
            .chain(parameters)
            .chain(self.scope.value_names());
        let hint = match did_you_mean(name, names) {
            _ if name == CURRENT_EVENT => {
                Some("it names the current event under `always` and its like".to_owned())
            }
            None if self.has_field(EVENT, name) => {
                Some(format!("it is a field, as in `forall (e: Event) e.{name}`"))
            }
            suggestion => instead_of(name).or(suggestion),
        };
        let hint = hint.map(|hint| format!(" ({hint})")).unwrap_or_default();
        gap(Code::UndefinedVariable, format!("`{name}` is not defined{hint}"), span)
    }

    pub(super) fn has_field(&self, type_name: &str, field: &str) -> bool {
        let (universe, key) = (&self.scope.universe, Symbol::from(field));
        universe
            .declared_fields(type_name)
            .is_some_and(|fields| fields.iter().any(|(name, _)| name.text == field))
            || universe.table(type_name).values().iter().any(|value| value.field(&key).is_some())
    }

    /// A plain list, whatever the world.
    pub(super) fn type_as_list(&mut self, name: &Name) -> Result<Node, Error> {
        let list_use = std::mem::take(&mut self.frame.list_use);
        let is_lacking =
            self.scope.universe.lack_of_events().is_some() && list_use == ListUse::Claim;
        let (range, narrowing) = match self.table_range(name)? {
            (Range::Table { values, .. }, narrowing) => {
                if self.request.settings.is_open_world && list_use != ListUse::Look {
                    self.warn(&name.span, format!(
                        "as a list, this has only the values so far, even in an open world; `forall (x: {})` allows for more",
                        name.text
                    ));
                }
                (Op::Const(values.into()), narrowing)
            }
            (Range::List(list), narrowing)
                if name.text != EVENT || self.frame.awaits_types || is_lacking =>
            {
                (Op::Same(list), narrowing)
            }
            (_, narrowing) => {
                self.warn(&name.span, self.no_events());
                (Op::Const(Vec::new().into()), narrowing)
            }
        };
        let mut list = self.bare(range, &name.span);
        list.traits.reads_tables = true;
        if narrowing.is_empty() {
            return Ok(list);
        }
        let filter = self.looped(
            Goal::Filter,
            WHOLE,
            Range::List(Arc::new(list)),
            None,
            |lowerer, slot| {
                let (test, _) = lowerer.view_test(&narrowing, slot, &name.span)?;
                Ok((None, test))
            },
        )?;
        Ok(self.bare(filter, &name.span))
    }
}
