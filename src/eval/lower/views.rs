//! Types as ranges. A view's `where` becomes a test of each row, and its `with` a table of its own.
//!
//! That table has a row for each row of its base, so an event keeps its position. The row is the
//! value with its new fields, or null if the view leaves it out, or unknown if that is undecided.

use std::sync::Arc;

use super::frame::Frame;
use super::narrowing::{Derived, Narrowing, is_with};
use super::{Lowerer, WHOLE};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::eval::plan::{Extension, Link, Op, Range, Slot, Source, TableRef, WithNoTrace};
use crate::eval::{Dependency, Settings};
use crate::syntax::{Connective, Expr, Name, ViewStep};
use crate::universe::{CALL, Definition, EVENT};
use crate::value::{Code, Comparison, Text, Unknown, Value};

impl<'a> Lowerer<'a> {
    /// The values of a type's table, and the views that narrow it. `source` says which table.
    pub(super) fn table_range(
        &mut self,
        name: &Name,
        source: fn(Text) -> Source,
    ) -> Result<(Range, Narrowing<'a>), Error> {
        let (steps, base) = match self.catalog.steps_and_base(name) {
            Ok(found) => found,
            Err(_) if self.frame.awaits_types => {
                let awaited = self.await_type(&self.catalog.missing_base(name));
                return Ok(self.unknown_range(awaited.at(&name.span), &name.span));
            }
            Err(error) => return Err(error),
        };
        let definition = self.catalog.require(base)?;
        let Some(values) = definition.all_values() else {
            return self.viewed(
                name,
                source(base.text.clone()),
                Narrowing::after(&[], base),
                &steps,
            );
        };
        if steps.iter().any(|step| is_with(step)) {
            let message = format!("`with` adds fields to records, and `{}` has none", base.text);
            return Err(Error::new(ErrorCode::Type, message).at(&name.span));
        }
        self.parts.dependencies.push(Dependency::Type(definition.clone()));
        let values = self.hidden(Op::Const(values.into()), &name.span);
        Ok((Range::List(values), Narrowing::after(&steps, base)))
    }

    pub(super) fn unknown_range(&mut self, why: Unknown, span: &Span) -> (Range, Narrowing<'a>) {
        (Range::List(self.hidden(Op::Const(why.into()), span)), Narrowing::default())
    }

    pub(super) fn await_type(&mut self, name: &Name) -> Unknown {
        self.parts.dependencies.push(Dependency::Undefined(name.text.clone()));
        let message =
            format!("there is no type `{}` yet{}", name.text, self.catalog.hint_for_type(name));
        let awaited = Unknown::saying(Code::NoData, message).at(&name.span);
        self.parts.awaited.get_or_insert(awaited.clone());
        awaited
    }

    pub(super) fn rows_of(&mut self, name: &Name) -> Result<Link, Error> {
        Ok(match self.table_range(name, Source::Type)?.0 {
            Range::List(values) => values,
            Range::Table(table) => self.hidden(Op::Rows(table, WithNoTrace::Unknown), &name.span),
            Range::Time(range) => {
                self.hidden(Op::Rows(range.rows, WithNoTrace::Unknown), &name.span)
            }
        })
    }

    /// A mention of the table of a type that is no view.
    pub(super) fn plain_table(&mut self, name: &str, span: &Span) -> TableRef {
        let source = self.parts.add_source(Source::Type(name.into()));
        TableRef {
            source,
            base: name.into(),
            is_derived: false,
            if_empty: None,
            span: span.clone(),
        }
    }

    /// The rows that `steps` make of those of `source`, which `narrowing` narrows already.
    fn viewed(
        &mut self,
        name: &Name,
        mut source: Source,
        mut narrowing: Narrowing<'a>,
        steps: &[&'a ViewStep],
    ) -> Result<(Range, Narrowing<'a>), Error> {
        for step in steps {
            match step {
                ViewStep::Where(condition) => narrowing.conditions.push(condition),
                ViewStep::With(record) => {
                    let derived = self.derive(name, source, &narrowing, record)?;
                    source = derived.source.clone();
                    (narrowing.conditions, narrowing.derived) = (Vec::new(), Some(derived));
                }
            }
        }
        let table = TableRef {
            source: self.parts.add_source(source),
            base: narrowing.base.clone(),
            is_derived: narrowing.is_derived(),
            if_empty: None,
            span: name.span.clone(),
        };
        Ok((Range::Table(table), narrowing))
    }

    /// As [`Self::table_range`], but with a row for each event of the trace.
    pub(super) fn range_in_trace(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        let Some((steps, base)) =
            self.catalog.steps_and_base(name).ok().filter(|(_, it)| it.text != EVENT)
        else {
            return self.table_range(name, Source::Type);
        };
        if base.text == CALL || !matches!(self.catalog.require(base)?, Definition::Stream) {
            let message = format!("the values of `{}` are no events of the trace", name.text);
            let help = format!("write `forall (x: {})`", name.text);
            return Err(Error::new(ErrorCode::Type, message).at(&name.span).with_help(help));
        }
        let source = Source::InTrace(base.text.clone());
        let derived = Some(Derived { source: source.clone(), reads_tables: false });
        self.viewed(name, source, Narrowing { derived, ..Narrowing::after(&[], base) }, &steps)
    }

    /// The table of `with record`, which has a plan of its own.
    fn derive(
        &mut self,
        name: &Name,
        base: Source,
        narrowing: &Narrowing,
        record: &Expr,
    ) -> Result<Derived, Error> {
        let settings = Settings { logic: self.settings.logic.for_presence(), ..self.settings };
        let frame = Frame { awaits_types: self.frame.awaits_types, ..Frame::default() };
        let mut inner =
            Lowerer { catalog: self.catalog, settings, frame, parts: self.parts.for_view(base) };
        let slot = inner.frame.enter_loop(WHOLE);
        let member = inner.member(narrowing, slot, record.span())?.map(|(test, _)| test);
        let fields = inner.in_view(&[record], narrowing, slot, record.span())?.0;
        inner.frame = Frame::default();
        let root = inner
            .hidden(Op::Extend(Box::new(Extension { base: 0, member, fields })), record.span());
        let reads_tables = root.properties.reads_tables;
        let with = Arc::new(self.parts.finish_view(inner.parts, root));
        Ok(Derived { source: Source::View { name: name.text.clone(), with }, reads_tables })
    }

    /// What tells the members of a range from its other rows, unless all are members.
    pub(super) fn member(
        &mut self,
        narrowing: &Narrowing,
        slot: Slot,
        span: &Span,
    ) -> Result<Option<(Link, Expr)>, Error> {
        (!narrowing.is_empty()).then(|| self.view_test(narrowing, slot, span)).transpose()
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
        is_kept.properties.reads_tables = derived.reads_tables;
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
        let open = self.parts.open_views.len();
        for &part in parts {
            if self.parts.open_views.contains(&part.identity()) {
                let error =
                    Error::new(ErrorCode::Type, "this view's condition needs the view itself");
                let help = "where a field has the name of an invariant or a type, write `it.name`";
                return Err(error.at(part.span()).with_help(help.to_owned()));
            }
            self.parts.open_views.push(part.identity());
            self.parts.dependencies.push(Dependency::Code(part.clone()));
        }
        let node = self.scoped(|lowerer| {
            let Frame { free, innermost_loop, in_routine, awaits_types, .. } = lowerer.frame;
            lowerer.frame =
                Frame { free, innermost_loop, in_routine, awaits_types, ..Frame::default() };
            lowerer.frame.names.insert(WHOLE.into(), slot);
            lowerer.expr(&whole)
        })?;
        self.parts.open_views.truncate(open);
        Ok((node, whole))
    }

    /// With each field written `it.field`. A field hides a variable of its name.
    fn with_fields(&self, part: &Expr, narrowing: &Narrowing) -> Expr {
        let catalog = self.catalog;
        let has_field = |name: &str| {
            catalog.type_has_field(&narrowing.base, name)
                || narrowing.derived.iter().any(|view| catalog.view_has_field(&view.source, name))
        };
        part.substitute(&mut |name, place| {
            let is_taken =
                catalog.is_variable(name) || catalog.value_names().any(|known| known == name);
            let is_field = name != WHOLE && (!is_taken || has_field(name));
            is_field.then(|| place.variable(WHOLE).field(name))
        })
    }
}
