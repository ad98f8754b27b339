//! What a name stands for: a local, a part of the current call, a variable, or a type's values.

use std::sync::Arc;

use super::frame::{CallFrame, ListUse, SnapshotSide};
use super::narrowing::Narrowing;
use super::{Lowerer, WHOLE, gap};
use crate::diagnostic::{Error, Span, did_you_mean};
use crate::eval::plan::{Link, Node, Op, Range, Source, VariableName, WithNoTrace};
use crate::eval::{Aggregate, Dependency};
use crate::syntax::{CURRENT_EVENT, Expr, Name, instead_of};
use crate::universe::EVENT;
use crate::value::{Code, Text, Value};

impl Lowerer<'_> {
    pub(super) fn list_for(&mut self, list_use: ListUse, list: &Expr) -> Result<Link, Error> {
        if list.as_name().is_some() {
            self.frame.list_use = list_use;
        }
        let lowered = self.expr(list);
        self.frame.list_use = ListUse::Claim;
        lowered
    }

    /// For a list that is never seen as a whole.
    pub(super) fn passed_over(&mut self, list_use: ListUse, list: &Expr) -> Result<Link, Error> {
        self.frame.passed_over = list.identity();
        self.list_for(list_use, list)
    }

    pub(super) fn name(&mut self, name: &Text, span: &Span) -> Result<Node, Error> {
        if let Some(&slot) = self.frame.names.get(name) {
            return Ok(self.bare(Op::Local(slot), span));
        }
        if let Some(op) = self.part_of_call(name, span) {
            return Ok(self.bare(op, span));
        }
        let catalog = self.catalog;
        let op = if catalog.is_variable(name) {
            self.old_variable(name, span).unwrap_or_else(|| self.variable(name, false))
        } else if catalog.is_constant(name) {
            self.parts.dependencies.push(Dependency::Constant(name.clone()));
            Op::Const(Value::Text(name.clone()))
        } else if let Some(clause) = catalog.invariant(name) {
            return self.named_invariant(name, clause, span);
        } else if name == "trace" || catalog.definition(name).is_some() {
            let name = Name::new(if name == "trace" { EVENT } else { name }, span);
            let (range, narrowing) = self.table_range(&name, Source::Type)?;
            return self.range_as_list(&name, range, &narrowing);
        } else {
            self.old_variable(name, span).unwrap_or_else(|| self.undefined(name, span))
        };
        Ok(self.bare(op, span))
    }

    /// Whether a name is taken by anything but a type or a snapshot.
    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.frame.names.contains_key(name) || self.catalog.is_variable(name)
    }

    /// Whether a name that could be a function's is the program's own for a value.
    pub(super) fn names_a_value(&self, name: &str) -> bool {
        let is_of_call = |call: &CallFrame| {
            call.sees_parameters && call.parameter_names().any(|parameter| parameter == name)
                || call.is_recorded && self.catalog.is_state(name)
        };
        let is_taken =
            self.catalog.is_constant(name) || self.frame.call.as_ref().is_some_and(is_of_call);
        self.is_variable(name) || is_taken && self.catalog.function(name).is_none()
    }

    fn variable(&mut self, name: &str, is_old: bool) -> Op {
        Op::Variable(self.parts.add_variable(VariableName { name: name.into(), is_old }))
    }

    /// A variable inside `old(…)`, where a library user gave the old state.
    fn old_variable(&mut self, name: &str, span: &Span) -> Option<Op> {
        match self
            .catalog
            .is_old_variable(name)
            .filter(|_| self.frame.snapshot == SnapshotSide::Old)?
        {
            true => Some(self.variable(name, true)),
            false if matches!(name, "input" | "result") => None,
            false => Some(gap(Code::NoData, format!("the old state has no `{name}`"), span)),
        }
    }

    fn undefined(&mut self, name: &str, span: &Span) -> Op {
        self.parts.dependencies.push(Dependency::Undefined(name.into()));
        if self.frame.snapshot == SnapshotSide::Old {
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
            .chain(self.catalog.value_names());
        let hint = match did_you_mean(name, names) {
            _ if name == CURRENT_EVENT => {
                Some("it names the current event under `always` and its like".to_owned())
            }
            None if self.catalog.type_has_field(EVENT, name) => {
                Some(format!("it is a field, as in `forall (e: Event) e.{name}`"))
            }
            suggestion => instead_of(name).or(suggestion),
        };
        let hint = hint.map(|hint| format!(" ({hint})")).unwrap_or_default();
        gap(Code::UndefinedVariable, format!("`{name}` is not defined{hint}"), span)
    }

    /// A type's values as a plain list, whatever the world.
    pub(super) fn range_as_list(
        &mut self,
        name: &Name,
        range: Range,
        narrowing: &Narrowing,
    ) -> Result<Node, Error> {
        let list_use = std::mem::take(&mut self.frame.list_use);
        let op = match range {
            Range::Table(table) => {
                if self.settings.is_open_world && list_use != ListUse::Look {
                    let fix = format!("`forall (x: {})` allows for more", name.text);
                    let message = format!(
                        "as a list, this has only the values so far, even in an open world; {fix}"
                    );
                    self.parts.warn(&name.span, message);
                }
                let with_no_trace = match list_use {
                    _ if name.text != EVENT || self.frame.awaits_types => WithNoTrace::Unknown,
                    ListUse::Claim => WithNoTrace::EmptyAtFirst,
                    ListUse::Length | ListUse::Look => WithNoTrace::Empty,
                };
                Op::Rows(table, with_no_trace)
            }
            Range::List(list) => Op::Same(list),
            Range::Time(range) => Op::Rows(range.rows, WithNoTrace::Unknown),
        };
        let mut list = self.bare(op, &name.span);
        list.properties.reads_tables = true;
        if narrowing.is_empty() {
            return Ok(list);
        }
        let filter = self.looped(
            Aggregate::Filter,
            WHOLE,
            Range::List(Arc::new(list)),
            None,
            |lowerer, slot| Ok((None, lowerer.view_test(narrowing, slot, &name.span)?.0)),
        )?;
        Ok(self.bare(filter, &name.span))
    }
}
