//! Whether a verdict tested nothing: its range was empty, or its guard or antecedent never held.
//!
//! That is a question of its own, "does any instance get as far as the claim?", because an index
//! skips instances without ever looking at their guards.

use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::eval::{Detail, Request, Scope, Settings, Subject, lower};
use crate::syntax::{Connective, Expr, ExprKind, Quantifier, Reach};
use crate::value::Value;

pub fn is_vacuous(
    subject: &Subject,
    truth: bool,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<bool, Error> {
    let question = match subject.clone() {
        Subject::Expr(claim) => trigger(&claim, truth).map(Subject::Expr),
        Subject::Invariant(claim) => trigger(&claim, truth).map(Subject::Invariant),
        Subject::Calls { operation, phase, claim, .. } if truth => {
            let claim = trigger(&claim, truth).unwrap_or_else(|| claim.literal(true));
            Some(Subject::Calls { operation, phase, quantifier: Quantifier::Exists, claim })
        }
        _ => None,
    };
    let Some(question) = question else { return Ok(false) };
    let settings = Settings { is_open_world: false, ..request.settings };
    let request = Request { settings, detail: Detail::Nothing, focus: None, ..request.clone() };
    match lower(&question, scope, &request).and_then(|program| program.run(&request)) {
        Ok(evaluated) => Ok(matches!(evaluated.value, Value::Bool(false))),
        Err(error) if error.code() == ErrorCode::Interrupted => Err(error),
        // It met an instance that the claim itself did not get to.
        Err(_) => Ok(false),
    }
}

/// What must hold for a claim that is `truth` to have tested anything. `None` if it always does.
pub(super) fn trigger(claim: &Expr, truth: bool) -> Option<Expr> {
    let claim = claim.as_quantifier().unwrap_or_else(|| claim.clone());
    let inner =
        |body: &Expr| with_stack(|| trigger(body, truth)).unwrap_or_else(|| body.literal(true));
    let kind = match claim.kind().clone() {
        ExprKind::Quantified { quantifier, binders, guard, body }
            if truth == (quantifier != Quantifier::Exists) =>
        {
            let body =
                if quantifier == Quantifier::None { body.literal(true) } else { inner(&body) };
            ExprKind::Quantified { quantifier: Quantifier::Exists, binders, guard, body }
        }
        ExprKind::Temporal { tense, reach: Reach::Every, name, view, within, body } if truth => {
            ExprKind::Temporal { tense, reach: Reach::Some, name, view, within, body: inner(&body) }
        }
        ExprKind::Connective(Connective::Implies, mut operands) if truth => {
            let consequent = operands.pop()?;
            operands.push(inner(&consequent));
            ExprKind::Connective(Connective::And, operands)
        }
        ExprKind::If { condition, then, otherwise: None } if truth => {
            ExprKind::Connective(Connective::And, vec![condition, inner(&then)])
        }
        _ => return None,
    };
    Some(claim.with_kind(kind))
}
