//! Contract clauses. A clause is a quantifier over recorded calls, in which the names of the
//! parameters, the result and the snapshot's state all read from the current call.

use std::sync::Arc;

use super::frame::{CallFrame, SnapshotSide};
use super::{Lowerer, gap};
use crate::diagnostic::{Error, Span};
use crate::eval::Aggregate;
use crate::eval::builtins::operators::part;
use crate::eval::builtins::{Arguments, Computed, Native};
use crate::eval::plan::{Case, Link, Matcher, Op, Range, Slot};
use crate::syntax::{
    CURRENT_CALL, Connective, Domain, Expr, ExprKind, Name, Operation, Parameter, Quantifier,
    TypeExpr,
};
use crate::universe::CALL;
use crate::value::{Code, Comparison, Symbol, Value};

/// Which half of a contract a clause is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Pre,
    Post,
}

impl Phase {
    pub fn name(self) -> &'static str {
        if self == Self::Pre { "pre" } else { "post" }
    }
}

impl Lowerer<'_> {
    pub(super) fn over_calls(
        &mut self,
        operation: &Arc<Operation>,
        phase: Phase,
        quantifier: Quantifier,
        claim: &Expr,
    ) -> Result<Link, Error> {
        let range = Range::Table(self.plain_table(CALL, claim.span()));
        let aggregate =
            if quantifier == Quantifier::Exists { Aggregate::Any } else { Aggregate::All };
        let call = claim.variable(CURRENT_CALL);
        let type_name = Some(format!("{} call", operation.name.text).into());
        let looped = self.looped(aggregate, CURRENT_CALL, range, type_name, |lowerer, slot| {
            lowerer.enter_call(operation, slot, Phase::Pre, true);
            let mut applies =
                vec![call.field("op").compared(Comparison::Equal, claim.literal(&*operation.name))];
            if phase == Phase::Post && !operation.pre.is_empty() {
                // A call that succeeded breaks the contract if `post` is false, whatever `pre` was.
                let pre = claim.joining(
                    Connective::And,
                    operation.pre.iter().map(|clause| clause.condition.clone()).collect(),
                );
                let pre = pre.joined(Connective::And, claim.literal(true));
                let undecided = call.field("success").joined(Connective::Or, pre.clone());
                applies.push(claim.with_kind(ExprKind::Coalesce(vec![pre, undecided])));
            }
            let applies = claim.joining(Connective::And, applies);
            let member = lowerer.expr(&applies)?;
            lowerer.enter_call(operation, slot, phase, true);
            let mut test = lowerer.condition(claim)?;
            if phase == Phase::Pre && aggregate == Aggregate::All {
                // A call that broke `pre` and ended in an error was rightly refused.
                let succeeded = lowerer.expr(&claim.variable("success"))?;
                let refused = lowerer.hidden(Op::Not(succeeded), claim.span());
                test =
                    lowerer.hidden(Op::Junction(Connective::Or, vec![test, refused]), claim.span());
            }
            Ok((Some((member, applies)), test))
        })?;
        let whole = claim.for_each(quantifier, "call", Domain::Type(Name::new(CALL, claim.span())));
        let node = self.bare(looped, claim.span());
        self.shown(node, &whole)
    }

    pub(super) fn trial(
        &mut self,
        operation: &Arc<Operation>,
        phase: Phase,
        call: &Value,
        claim: &Expr,
    ) -> Result<Link, Error> {
        let subject = self.hidden(Op::Const(call.clone()), claim.span());
        let case = self.scoped(|lowerer| {
            let slot = lowerer.frame.bind(CURRENT_CALL);
            lowerer.enter_call(operation, slot, phase, false);
            let claim = lowerer.expr(claim)?;
            let body =
                lowerer.hidden(Op::Junction(Connective::And, vec![claim]), &operation.name.span);
            Ok(Case { pattern: Matcher::Bind(slot), binds: 1, guard: None, body })
        })?;
        Ok(self.hidden(Op::Match(subject, vec![case]), claim.span()))
    }

    fn enter_call(
        &mut self,
        operation: &Arc<Operation>,
        slot: Slot,
        phase: Phase,
        is_recorded: bool,
    ) {
        self.frame.call = Some(CallFrame {
            slot,
            is_recorded,
            operation: Arc::clone(operation),
            sees_parameters: true,
        });
        self.frame.snapshot =
            if phase == Phase::Pre { SnapshotSide::Before } else { SnapshotSide::After };
        self.frame.awaits_types = true;
    }

    /// `None` if there is no current call, or it gives the name no meaning.
    pub(super) fn part_of_call(&mut self, name: &str, span: &Span) -> Option<Op> {
        let call = self.frame.call.clone()?;
        let Operation { parameters, results, .. } = &*call.operation;
        let place_in = |all: &[Parameter]| {
            all.iter().position(|known| known.name.text == name).filter(|_| call.sees_parameters)
        };
        // Before the call, a parameter named `result` or `error` can mean nothing else.
        let is_outcome = matches!(name, "result" | "error")
            && (self.frame.snapshot != SnapshotSide::Before || place_in(parameters).is_none());
        let (field, all, place) = match (name, place_in(parameters), place_in(results)) {
            ("result", ..) if is_outcome => ("result", results, None),
            ("error", ..) if is_outcome => return Some(self.of_call(call.slot, name, span)),
            ("success", None, _) => return Some(self.of_call(call.slot, name, span)),
            ("input", ..) => ("input", parameters, None),
            (_, Some(place), _) => ("input", parameters, Some(place)),
            (.., Some(place)) => ("result", results, Some(place).filter(|_| results.len() > 1)),
            _ if call.is_recorded && self.catalog.is_state(name) => {
                return self.state(name, false, span);
            }
            _ => return None,
        };
        let whole = self.of_call(call.slot, field, span);
        let declared = match all.as_slice() {
            [only] if field == "result" => only.declared.clone(),
            _ => Some(record_type(all, span)),
        };
        let whole = match declared.filter(|_| call.is_recorded) {
            Some(declared) => Op::Conform(self.hidden(whole, span), declared),
            None => whole,
        };
        let Some(place) = place else { return Some(whole) };
        let keys = [whole, Op::Const(name.into()), Op::Const(place.into())];
        Some(Op::Apply(
            Native::new("argument", by_name_or_place),
            keys.map(|key| self.hidden(key, span)).into(),
        ))
    }

    fn of_call(&mut self, slot: Slot, field: &str, span: &Span) -> Op {
        Op::Field(self.hidden(Op::Local(slot), span), Symbol::from(field))
    }

    /// A top-level name of the snapshot at this moment.
    pub(super) fn state(&mut self, name: &str, as_records: bool, span: &Span) -> Option<Op> {
        let slot = self.frame.call.as_ref()?.slot;
        let snapshot = self.of_call(
            slot,
            if self.frame.snapshot == SnapshotSide::After { "after" } else { "before" },
            span,
        );
        Some(Op::State { snapshot: self.hidden(snapshot, span), name: name.into(), as_records })
    }

    pub(super) fn old(&mut self, inner: &Expr, span: &Span) -> Result<Op, Error> {
        let inner = self.scoped(|lowerer| {
            lowerer.frame.snapshot = SnapshotSide::Old;
            lowerer.expr(inner)
        })?;
        let has_snapshots = self.frame.is_in_recorded_call() && self.catalog.has_snapshots();
        Ok(match has_snapshots || self.catalog.has_old_state() || self.reads_only_call(&inner) {
            true => Op::Same(inner),
            false => {
                gap(Code::NoData, "`old` needs a snapshot from before a call".to_owned(), span)
            }
        })
    }

    /// Such as `old(amount)`, which no snapshot is needed for.
    fn reads_only_call(&self, node: &Link) -> bool {
        let names = node.expr.iter().flat_map(Expr::free_names).collect::<Vec<_>>();
        let is_parameter = |call: &CallFrame, name: &str| {
            name == "input" || call.parameter_names().any(|known| known == name)
        };
        self.frame.call.as_ref().is_some_and(|call| {
            !names.is_empty() && names.iter().all(|name| is_parameter(call, name))
        })
    }

    pub(super) fn now(&mut self, span: &Span) -> Op {
        match (self.frame.position, &self.frame.call) {
            (Some(slot), _) => Op::Apply(Native::NOW, vec![self.hidden(Op::Local(slot), span)]),
            (None, Some(call)) => self.of_call(call.slot, "time", span),
            (None, None) => {
                gap(Code::NoData, "`now()` needs a current event or call".to_owned(), span)
            }
        }
    }
}

fn record_type(parameters: &[Parameter], span: &Span) -> TypeExpr {
    let any = || TypeExpr::Named(Name::new("any", span));
    TypeExpr::Record(
        parameters
            .iter()
            .map(|known| (known.name.clone(), known.declared.clone().unwrap_or_else(any)))
            .collect(),
    )
}

/// Arguments are recorded as a record, or as a list in the order of the parameters.
fn by_name_or_place(arguments: Arguments<'_>) -> Computed {
    let key = if matches!(arguments[0], Value::List(_)) { 2 } else { 1 };
    part(&arguments[0], &arguments[key]).cloned()
}
