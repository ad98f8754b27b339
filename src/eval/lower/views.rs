//! Views: `where` becomes a test of each row, and `with` a table of its own.
//!
//! That table has a row for each row of its base, so an event keeps its position. The row is the
//! value with its new fields, or null if the view leaves it out, or unknown if that is undecided.

use std::sync::Arc;

use super::names::WHOLE;
use super::{Frame, Input, Lowerer, Made};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::eval::node::{Extension, Link, Op, Range, Slot};
use crate::eval::{Detail, Request, Settings};
use crate::syntax::{Connective, Expr, Name, ViewStep};
use crate::universe::{CALL, Definition, EVENT, Table};
use crate::value::{Comparison, Symbol, Text, Unknown, Value};

/// What tells the values of a view from the other rows of its table.
#[derive(Clone, Default)]
pub(super) struct Narrowing<'a> {
    /// Those after the last `with`.
    conditions: Vec<&'a Expr>,
    /// The type that has values of its own.
    base: Text,
    /// The table that a `with` made, if there is one.
    derived: Option<Derived>,
}

#[derive(Clone)]
struct Derived {
    table: Table,
    /// Whether its rows could change when some table grows.
    reads_tables: bool,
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

impl<'a> Lowerer<'a> {
    /// The rows that `steps` make of those of `table`, which holds values of `base`.
    pub(super) fn viewed(
        &mut self,
        table: Table,
        base: &Name,
        steps: &[&'a ViewStep],
    ) -> Result<(Range, Narrowing<'a>), Error> {
        self.viewed_from(table, Narrowing::after(&[], base), steps, &base.span)
    }

    fn viewed_from(
        &mut self,
        mut table: Table,
        mut narrowing: Narrowing<'a>,
        steps: &[&'a ViewStep],
        span: &Span,
    ) -> Result<(Range, Narrowing<'a>), Error> {
        for step in steps {
            match step {
                ViewStep::Where(condition) => narrowing.conditions.push(condition),
                ViewStep::With(record) => match self.extend(&table, &narrowing, record)? {
                    Ok(derived) => {
                        table = derived.table.clone();
                        (narrowing.conditions, narrowing.derived) = (Vec::new(), Some(derived));
                    }
                    Err(unknown) => {
                        let range = Range::List(self.hidden(Op::Const(unknown.into()), span));
                        return Ok((range, Narrowing::default()));
                    }
                },
            }
        }
        self.made.sought_texts.add_rows(table.values());
        let (name, is_derived) = (narrowing.base.clone(), narrowing.is_derived());
        Ok((Range::Table { values: table.values(), table, name, is_derived }, narrowing))
    }

    /// As [`Self::table_range`], but with a row for each event of the trace.
    pub(super) fn range_in_trace(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        let universe = &self.scope.universe;
        let Some((steps, base)) =
            universe.steps_and_base(name).ok().filter(|(_, it)| it.text != EVENT)
        else {
            return self.table_range(name);
        };
        if base.text == CALL || !matches!(universe.require(base)?, Definition::Stream) {
            let error = Error::new(
                ErrorCode::Type,
                format!("the values of `{}` are no events of the trace", name.text),
            );
            return Err(error
                .at(&name.span)
                .with_help(format!("write `forall (x: {})`", name.text)));
        }
        let (trace, own) = (universe.table(EVENT), universe.table(base));
        let inputs = vec![Input::Table(base.text.clone(), own.len())];
        self.made.inputs.extend(inputs.clone());
        // Every unreadable line of such a file is in its table too.
        let has_gaps = || own.values().iter().any(|value| matches!(value, Value::Unknown(_)));
        let table = self.scope.derived_tables.get_or_extend(
            &trace,
            inputs,
            Settings::default(),
            |from| {
                let has_gaps = has_gaps();
                let is_own = |event: &&Value| match event {
                    Value::Record(record) => own.row_of(record.identity()).is_some(),
                    other => has_gaps && matches!(other, Value::Unknown(_)),
                };
                let rows = trace.values();
                Ok::<_, Error>(
                    rows[from..]
                        .iter()
                        .map(|it| Some(it).filter(is_own).cloned().unwrap_or(Value::Null))
                        .collect(),
                )
            },
        )?;
        let derived = Some(Derived { table: table.clone(), reads_tables: false });
        self.viewed_from(
            table,
            Narrowing { derived, ..Narrowing::after(&[], base) },
            &steps,
            &name.span,
        )
    }

    /// Runs a `with` on the rows that no earlier cell ran it on. Unknown if the time ran out.
    fn extend(
        &mut self,
        table: &Table,
        narrowing: &Narrowing,
        record: &Expr,
    ) -> Result<Result<Derived, Unknown>, Error> {
        // A stand-in for an unknown would decide what the view must leave open.
        let settings =
            Settings { logic: self.request.settings.logic.for_presence(), ..self.request.settings };
        let request = Request {
            settings,
            detail: Detail::Nothing,
            shown: None,
            focus: None,
            doubts_ties: false,
            ..self.request.clone()
        };
        let frame = Frame { awaits_types: self.frame.awaits_types, ..Frame::default() };
        let made = Made {
            open_views: self.made.open_views.clone(),
            nodes: self.made.nodes,
            ..Made::default()
        };
        let mut inner = Lowerer { scope: self.scope, request: &request, frame, made };
        let slot = inner.frame.enter_loop(WHOLE);
        let member = inner.member(narrowing, slot, record.span())?.map(|(test, _)| test);
        let fields = inner.in_view(&[record], narrowing, slot, record.span())?.0;
        let reads_tables = member.iter().chain([&fields]).any(|node| node.traits.reads_tables);
        let inputs = inner.made.inputs.clone();
        self.made.inputs.extend(inputs.clone());
        self.made.warnings.append(&mut inner.made.warnings);
        self.made.sought_texts.append(std::mem::take(&mut inner.made.sought_texts));
        self.made.awaited = self.made.awaited.take().or(inner.made.awaited.take());
        self.made.nodes = inner.made.nodes;
        inner.frame = Frame::default();
        let extended = self.scope.derived_tables.get_or_extend(table, inputs, settings, |from| {
            let extension = Extension { rows: table.values(), from, member, fields };
            let root = inner.hidden(Op::Extend(Box::new(extension)), record.span());
            let evaluated = inner.into_program(root).run(&request).map_err(Err)?;
            self.made.warnings.extend(evaluated.warnings);
            evaluated.value.list().cloned().map_err(Ok)
        });
        match extended {
            Ok(table) => Ok(Ok(Derived { table, reads_tables })),
            Err(unknown_or_error) => unknown_or_error.map(Err),
        }
    }

    /// Whether the value in `slot` is in the view, as a node and as an expression in `it`.
    pub(super) fn view_test(
        &mut self,
        narrowing: &Narrowing,
        slot: Slot,
        span: &Span,
    ) -> Result<(Link, Expr), Error> {
        let (conditions, whole) = self.in_view(&narrowing.conditions, narrowing, slot, span)?;
        let Some(derived) = &narrowing.derived else { return Ok((conditions, whole)) };
        let [row, null] = [Op::Local(slot), Op::Const(Value::Null)].map(|op| self.hidden(op, span));
        let mut is_kept = self.bare(Op::Compare(Comparison::NotEqual, row, null), span);
        is_kept.traits.reads_tables = derived.reads_tables;
        Ok(match narrowing.conditions.is_empty() {
            true => (Arc::new(is_kept), whole),
            false => (
                self.hidden(
                    Op::Junction(Connective::And, vec![Arc::new(is_kept), conditions]),
                    span,
                ),
                whole,
            ),
        })
    }

    /// Parts of a view's definition, joined by `and`. They see the value in `slot`, and no other local.
    fn in_view(
        &mut self,
        parts: &[&Expr],
        narrowing: &Narrowing,
        slot: Slot,
        span: &Span,
    ) -> Result<(Link, Expr), Error> {
        let written = parts.iter().map(|part| self.with_fields(part, narrowing)).collect();
        let whole = Name::new(WHOLE, span).to_expr().joining(Connective::And, written);
        let open = self.made.open_views.len();
        for &part in parts {
            if self.made.open_views.contains(&part.identity()) {
                let error =
                    Error::new(ErrorCode::Type, "this view's condition needs the view itself");
                return Err(error.at(part.span()));
            }
            self.made.open_views.push(part.identity());
            self.made.inputs.push(Input::Code(part.clone()));
        }
        let node = self.scoped(|lowerer| {
            let Frame { free, innermost_loop, in_routine, awaits_types, .. } = lowerer.frame;
            lowerer.frame =
                Frame { free, innermost_loop, in_routine, awaits_types, ..Frame::default() };
            lowerer.frame.names.insert(WHOLE.into(), slot);
            lowerer.expr(&whole)
        })?;
        self.made.open_views.truncate(open);
        Ok((node, whole))
    }

    /// With each field written `it.field`. A field hides a variable of its name.
    fn with_fields(&self, part: &Expr, narrowing: &Narrowing) -> Expr {
        let is_gained = |name: &str| {
            let (key, mut derived) = (Symbol::from(name), narrowing.derived.iter());
            derived.any(|it| it.table.values().iter().any(|value| value.field(&key).is_some()))
        };
        part.substitute(&mut |name, place| {
            let is_taken = self.scope.variable(name).is_some()
                || self.scope.value_names().any(|known| known == name);
            let is_field = name != WHOLE
                && (!is_taken || self.has_field(&narrowing.base, name) || is_gained(name));
            is_field.then(|| place.variable(WHOLE).field(name))
        })
    }
}
