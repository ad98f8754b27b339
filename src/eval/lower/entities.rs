//! Look-ups, which search the current call's snapshot if it has the entity, and else its table.

use super::frame::SnapshotSide;
use super::narrowing::{Narrowing, is_with};
use super::{Lowerer, WHOLE, gap};
use crate::diagnostic::{Error, Span};
use crate::eval::builtins::{Arguments, Computed, Native};
use crate::eval::plan::{Entity, Link, Node, Op, Range, Slot, Source, TableRef};
use crate::eval::{AdapterCall, Aggregate, Dependency};
use crate::syntax::{Connective, Expr, ExprKind, Name, TypeExpr};
use crate::value::{Code, Comparison, Reasons, Record, Symbol, Text, Unknown, Value};

const CRITERIA: &str = "(criteria)";

impl<'a> Lowerer<'a> {
    /// What `forall (x: T)` ranges over.
    pub(super) fn quantified_range(
        &mut self,
        name: &Name,
    ) -> Result<(Range, Narrowing<'a>), Error> {
        let (steps, base) = self.catalog.steps_and_base(name).unwrap_or((Vec::new(), name));
        let records = self.is_in_snapshot(base).then(|| self.state(base, true, &name.span));
        let Some(records) = records.flatten() else { return self.table_range(name, Source::Type) };
        if steps.iter().any(|step| is_with(step)) {
            let why = "a view that has `with` cannot look into a call's snapshot";
            return Ok(self.unknown_range(
                Unknown::because(Code::Unsupported, why).at(&name.span),
                &name.span,
            ));
        }
        let typed = Op::Conform(
            self.hidden(records, &name.span),
            TypeExpr::List(TypeExpr::Named(base.clone()).into()),
        );
        Ok((Range::List(self.hidden(typed, &name.span)), Narrowing::after(&steps, base)))
    }

    fn is_in_snapshot(&self, name: &str) -> bool {
        self.frame.is_in_recorded_call() && self.catalog.is_state(name)
    }

    /// As [`Self::quantified_range`], but an entity that nothing is known of is a gap.
    fn entity_range(
        &mut self,
        name: &Name,
        source: fn(Text) -> Source,
    ) -> Result<(Range, Narrowing<'a>), Error> {
        let (catalog, base) =
            (self.catalog, self.catalog.steps_and_base(name).map(|(_, base)| base));
        if self.is_in_snapshot(base.as_ref().unwrap_or(&name)) {
            return self.quantified_range(name);
        }
        let lacks_old_state = self.frame.snapshot == SnapshotSide::Old && !catalog.has_snapshots();
        let gap = || {
            let why = match lacks_old_state {
                true => "no snapshot has the old state of",
                false => "nothing is known of the entity",
            };
            let hint = catalog
                .definition(name)
                .map_or_else(|| catalog.hint_for_type(name), |_| String::new());
            Unknown::saying(Code::NoData, format!("{why} `{}`{hint}", name.text)).at(&name.span)
        };
        if lacks_old_state || base.is_err() {
            self.parts.dependencies.push(Dependency::Undefined(name.text.clone()));
            return Ok(self.unknown_range(gap(), &name.span));
        }
        let (mut range, narrowing) = self.table_range(name, source)?;
        if let (Range::Table(table), true) = (&mut range, self.frame.is_in_recorded_call()) {
            table.if_empty = Some(gap());
        }
        Ok((range, narrowing))
    }

    /// As [`Self::entity_range`], but also outside a call a type that was never shown is a gap.
    pub(super) fn shown_range(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        if self.catalog.is_state(name) {
            return self.entity_range(name, Source::Type);
        }
        let message = format!("no snapshot shows any `{}`", name.text);
        let never_shown = Unknown::saying(Code::NoData, message).at(&name.span);
        Ok(match self.entity_range(name, Source::Type)? {
            (Range::Table(table), narrowing) => {
                (Range::Table(TableRef { if_empty: Some(never_shown), ..table }), narrowing)
            }
            _ => self.unknown_range(never_shown, &name.span),
        })
    }

    pub(super) fn entities(&mut self, name: &Name) -> Result<Node, Error> {
        match self.entity_range(name, Source::Type)? {
            (Range::List(records), _) => Ok(self.bare(Op::Same(records), &name.span)),
            (range, narrowing) => self.range_as_list(name, range, &narrowing),
        }
    }

    pub(super) fn entity(
        &mut self,
        adapter_call: AdapterCall,
        entity: &Expr,
        criteria: Option<&Expr>,
    ) -> Result<Op, Error> {
        let span = entity.span();
        let name = match entity.as_name().filter(|name| !self.is_variable(name)) {
            Some(name) => self.hidden(Op::Const(name.into()), span),
            None => self.expr(entity)?,
        };
        if let Some(ExprKind::Record(fields)) = criteria.map(Expr::kind) {
            fields.iter().for_each(|(key, value)| {
                self.note_sought(&entity.literal(Value::Null).field(key), value)
            });
        }
        let wanted = match criteria {
            Some(criteria) => self.expr(criteria)?,
            None => self.hidden(Op::Const(Record::from_fields::<&str>([]).into()), span),
        };
        let (by_id, by_fields) = self.scoped(|lowerer| {
            let slot = lowerer.frame.bind(CRITERIA);
            let by_id = lowerer.entity_search(adapter_call, &name, |lowerer, candidate| {
                lowerer.agrees(candidate, "id", slot, false, span)
            })?;
            let by_fields =
                lowerer.entity_search(adapter_call, &name, |lowerer, candidate| match criteria
                    .map(Expr::kind)
                {
                    Some(ExprKind::Record(fields)) => {
                        let each = fields
                            .iter()
                            .map(|(key, _)| lowerer.agrees(candidate, key, slot, true, span))
                            .collect();
                        lowerer.hidden(Op::Junction(Connective::And, each), span)
                    }
                    _ => {
                        let both =
                            [candidate, slot].map(|slot| lowerer.hidden(Op::Local(slot), span));
                        lowerer.hidden(Op::Apply(Native::new("meets", meets), both.into()), span)
                    }
                })?;
            Ok((by_id, by_fields))
        })?;
        Ok(Op::Entity(Box::new(Entity {
            adapter_call,
            is_old: self.frame.snapshot == SnapshotSide::Old,
            name,
            criteria: wanted,
            by_id,
            by_fields,
        })))
    }

    fn entity_search(
        &mut self,
        adapter_call: AdapterCall,
        name: &Link,
        test: impl FnOnce(&mut Self, Slot) -> Link,
    ) -> Result<Link, Error> {
        let span = &name.span;
        let text = match &name.op {
            Op::Const(Value::Text(text)) => Some(text.clone()),
            Op::Variable(place) => {
                self.parts.holds_a_variable = true;
                self.catalog.text_of(self.parts.variable(*place))
            }
            _ => None,
        };
        let Some(name) = text else {
            let why = "an entity's name must be a string that is known beforehand".to_owned();
            return Ok(self.hidden(gap(Code::NoData, why, span), span));
        };
        let (aggregate, source): (_, fn(Text) -> Source) = match adapter_call {
            AdapterCall::Exists => (Aggregate::Any, Source::Type),
            _ => (Aggregate::Last, Source::History),
        };
        let (range, narrowing) = self.entity_range(&Name::new(&name, span), source)?;
        let looped = self.looped(aggregate, WHOLE, range, Some(name), |lowerer, slot| {
            Ok((lowerer.member(&narrowing, slot, span)?, test(lowerer, slot)))
        })?;
        Ok(self.hidden(looped, span))
    }

    /// `candidate.key == criteria.key`, or `candidate.key == criteria`.
    fn agrees(
        &mut self,
        candidate: Slot,
        key: &str,
        criteria: Slot,
        is_record: bool,
        span: &Span,
    ) -> Link {
        let mut read = |slot, takes_field| match self.hidden(Op::Local(slot), span) {
            whole if takes_field => self.hidden(Op::Field(whole, Symbol::from(key)), span),
            whole => whole,
        };
        let comparison =
            Op::Compare(Comparison::Equal, read(candidate, true), read(criteria, is_record));
        self.hidden(comparison, span)
    }
}

/// Whether a candidate has every field of the criteria, with an equal value.
fn meets(arguments: Arguments<'_>) -> Computed {
    let mut reasons = Reasons::default();
    for (key, wanted) in arguments[1].record()?.fields() {
        if reasons.known(arguments[0].require(key).and_then(|found| found.equals(wanted)))
            == Some(false)
        {
            return Ok(false.into());
        }
    }
    reasons.or(true.into())
}
