//! Look-ups, which search the current call's snapshot if it has the entity, and else its table.

use super::contracts::Moment;
use super::names::WHOLE;
use super::views::{Narrowing, is_with};
use super::{Input, Lowerer, gap};
use crate::diagnostic::{Error, Span};
use crate::eval::Question;
use crate::eval::builtins::{Arguments, Computed};
use crate::eval::node::{Entity, Goal, Link, Node, Op, Range, Slot};
use crate::syntax::{Connective, Expr, ExprKind, Name, TypeExpr};
use crate::value::{Code, Comparison, Reasons, Record, Symbol, Value};

const CRITERIA: &str = "(criteria)";

impl<'a> Lowerer<'a> {
    /// What `forall (x: T)` ranges over.
    pub(super) fn quantified_range(
        &mut self,
        name: &Name,
    ) -> Result<(Range, Narrowing<'a>), Error> {
        let universe = &self.scope.universe;
        let (steps, base) = universe.steps_and_base(name).unwrap_or((Vec::new(), name));
        let is_recorded = self.frame.call.as_ref().is_some_and(|call| call.is_recorded);
        let records = (is_recorded && universe.is_state(base))
            .then(|| self.state(base, true, &name.span))
            .flatten();
        let Some(records) = records else { return self.table_range(name) };
        if steps.iter().any(|step| is_with(step)) {
            let why = "a view that has `with` cannot look into a call's snapshot".to_owned();
            let unknown = self.hidden(gap(Code::Unsupported, why, &name.span), &name.span);
            return Ok((Range::List(unknown), Narrowing::default()));
        }
        let typed = Op::Conform(
            self.hidden(records, &name.span),
            TypeExpr::List(TypeExpr::Named(base.clone()).into()),
        );
        Ok((Range::List(self.hidden(typed, &name.span)), Narrowing::after(&steps, base)))
    }

    /// As [`Self::quantified_range`], but an entity that nothing is known of is a gap.
    fn entity_range(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        let universe = &self.scope.universe;
        let base = universe.steps_and_base(name).map(|(_, base)| base);
        let is_recorded = self.frame.call.as_ref().is_some_and(|call| call.is_recorded);
        let why = match base {
            _ if is_recorded && universe.is_state(base.as_ref().unwrap_or(&name)) => {
                return self.quantified_range(name);
            }
            _ if self.frame.moment == Moment::Old && !universe.has_snapshots() => {
                "no snapshot has the old state of"
            }
            Ok(base) if !is_recorded || !universe.table(base).is_empty() => {
                return self.table_range(name);
            }
            _ => "nothing is known of the entity",
        };
        self.made.inputs.push(Input::Words(format!("no entity {}", name.text)));
        let hint =
            universe.definition(name).is_none().then(|| universe.suggest_type(name)).flatten();
        let hint = hint.map(|hint| format!(" ({hint})")).unwrap_or_default();
        let unknown = gap(Code::NoData, format!("{why} `{}`{hint}", name.text), &name.span);
        Ok((Range::List(self.hidden(unknown, &name.span)), Narrowing::default()))
    }

    /// As [`Self::entity_range`], but also outside a call a type that was never shown is a gap.
    pub(super) fn shown_range(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        if self.scope.universe.is_state(name) || !self.scope.universe.table(name).is_empty() {
            return self.entity_range(name);
        }
        self.made.inputs.push(Input::Words(format!("no entity {}", name.text)));
        let unknown =
            gap(Code::NoData, format!("no snapshot shows any `{}`", name.text), &name.span);
        Ok((Range::List(self.hidden(unknown, &name.span)), Narrowing::default()))
    }

    pub(super) fn entities(&mut self, name: &Name) -> Result<Node, Error> {
        match self.entity_range(name)? {
            (Range::List(records), _) => Ok(self.bare(Op::Same(records), &name.span)),
            _ => self.type_as_list(name),
        }
    }

    pub(super) fn entity(
        &mut self,
        question: Question,
        entity: &Expr,
        criteria: Option<&Expr>,
    ) -> Result<Op, Error> {
        let span = entity.span();
        let name = match entity.as_name().filter(|name| !self.is_variable(name)) {
            Some(name) => self.hidden(Op::Const(name.into()), span),
            None => self.expr(entity)?,
        };
        let wanted = match criteria {
            Some(criteria) => self.expr(criteria)?,
            None => self.hidden(Op::Const(Record::from_fields::<&str>([]).into()), span),
        };
        let (by_id, by_fields) = self.scoped(|lowerer| {
            let slot = lowerer.frame.bind(CRITERIA);
            let by_id = lowerer.entity_search(question, &name, |lowerer, candidate| {
                lowerer.agrees(candidate, "id", slot, false, span)
            })?;
            let by_fields = lowerer.entity_search(question, &name, |lowerer, candidate| {
                match criteria.map(Expr::kind) {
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
                        lowerer.hidden(Op::Apply(meets, both.into(), None), span)
                    }
                }
            })?;
            Ok((by_id, by_fields))
        })?;
        Ok(Op::Entity(Box::new(Entity {
            question,
            is_old: self.frame.moment == Moment::Old,
            name,
            criteria: wanted,
            by_id,
            by_fields,
        })))
    }

    fn entity_search(
        &mut self,
        question: Question,
        name: &Link,
        test: impl FnOnce(&mut Self, Slot) -> Link,
    ) -> Result<Link, Error> {
        let span = &name.span;
        let Op::Const(Value::Text(name)) = &name.op else {
            let unknown = gap(
                Code::NoData,
                "an entity's name must be a string that is known beforehand".to_owned(),
                span,
            );
            return Ok(self.hidden(unknown, span));
        };
        let entity = Name::new(name, span);
        let (mut range, mut narrowing) = self.entity_range(&entity)?;
        let goal = if question == Question::Exists { Goal::Any } else { Goal::Last };
        if let (Goal::Last, Range::Table { name, .. }) = (goal, &range)
            && let Some(history) = self.scope.universe.history(name)
        {
            self.made.inputs.push(Input::Words(format!("{} bindings of {name}", history.len())));
            let (steps, base) = self.scope.universe.steps_and_base(&entity)?;
            (range, narrowing) = self.viewed(history.clone(), base, &steps)?;
        }
        let looped = self.looped(goal, WHOLE, range, Some(name.clone()), |lowerer, slot| {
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
