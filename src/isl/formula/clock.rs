//! `now()` in a postcondition.
//!
//! A program reads its clock at some instant while it runs, and the trace only tells when the call
//! began and ended. So a comparison with `now()` holds if it does at any instant in between.

use std::cmp::Ordering;

use crate::isl::Checkable;
use crate::isl::template::{fill, no_data};
use crate::syntax::{CURRENT_CALL, Expr, ExprKind, Operator};
use crate::value::Comparison;

/// A time stamp cut to whole seconds can seem to lie just before the call.
const DURING: &str = "value != null and (value == start or early <= value <= late \
                      or (early - 1s < value < early and too_close))";

/// `is_denied` asks for the instant at which the comparison is least likely to hold.
pub fn compared(
    left: &Expr,
    comparison: Comparison,
    right: &Expr,
    is_denied: bool,
) -> Checkable<Expr> {
    let (value, moving, trend) = match (trend(left), trend(right)) {
        (Some(Ordering::Equal), Some(trend)) if trend.is_ne() => (left, right, trend),
        (Some(trend), Some(Ordering::Equal)) if trend.is_ne() => (right, left, trend),
        _ => return Ok(left.compared(comparison, right.clone())),
    };
    let ended = at_end(moving);
    let (early, late) = if trend.is_gt() { (moving, &ended) } else { (&ended, moving) };
    let is_left = moving.identity() == left.identity();
    let wants_more = match comparison {
        Comparison::Greater | Comparison::GreaterOrEqual => is_left,
        Comparison::Less | Comparison::LessOrEqual => !is_left,
        Comparison::Equal | Comparison::NotEqual => {
            let too_close = no_data(
                "it is under a second early, which a coarse clock would explain",
                value.span(),
            );
            let holes = [
                ("value", value),
                ("start", moving),
                ("early", early),
                ("late", late),
                ("too_close", &too_close),
            ];
            let during = fill(DURING, &holes, left.span())?;
            return Ok(if comparison == Comparison::Equal { during } else { during.negated() });
        }
    };
    let kindest = if wants_more != is_denied { late } else { early };
    let (left, right) = if is_left { (kindest, value) } else { (value, kindest) };
    Ok(left.compared(comparison, right.clone()))
}

/// Whether the value rises or falls as the clock runs. `None` if it is no plain sum.
fn trend(expr: &Expr) -> Option<Ordering> {
    let mut timed = terms(expr).filter(|(_, term)| term.contains(&mut is_now));
    match (timed.next(), timed.next()) {
        (None, _) => Some(Ordering::Equal),
        (Some((Operator::Add, term)), None) if is_now(term) => Some(Ordering::Greater),
        (Some((Operator::Subtract, term)), None) if is_now(term) => Some(Ordering::Less),
        _ => None,
    }
}

fn terms(expr: &Expr) -> impl Iterator<Item = (Operator, &Expr)> {
    let (first, rest) = match expr.kind() {
        ExprKind::Arithmetic(first, rest) => (first, rest.as_slice()),
        _ => (expr, [].as_slice()),
    };
    std::iter::once((Operator::Add, first))
        .chain(rest.iter().map(|(operator, term)| (*operator, term)))
}

fn is_now(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Call { function, .. } if function.text == "now")
}

/// The same sum, as the call returns.
fn at_end(sum: &Expr) -> Expr {
    let shifted = |term: &Expr| match is_now(term) {
        true => {
            let duration = term.variable(CURRENT_CALL).field("duration");
            term.with_kind(ExprKind::Arithmetic(term.clone(), vec![(Operator::Add, duration)]))
        }
        false => term.clone(),
    };
    if is_now(sum) { shifted(sum) } else { sum.map(|term, _| shifted(term)) }
}
