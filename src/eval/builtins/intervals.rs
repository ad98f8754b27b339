//! Arithmetic on undecided quantities, which carries their bounds.

use std::cmp::Ordering;

use itertools::Itertools;

use super::Computed;
use super::arithmetic::exact_arithmetic;
use crate::syntax::Operator;
use crate::value::{Bounds, Interval, Side, Value};

/// An end of an interval, which may be open.
#[derive(Clone)]
enum End {
    At(Value),
    /// Beyond every value, to the side that has this sign.
    Open(Ordering),
}

pub(super) fn carried(operator: Operator, left: &Value, right: &Value) -> Bounds {
    let (left, right) = (left.bounds(), right.bounds());
    let pairs = left.intervals().iter().cartesian_product(right.intervals());
    pairs.filter_map(|(left, right)| combined(operator, left, right)).collect()
}

/// `function` of a value, or of its bounds. It must never fall as its argument rises.
pub(super) fn rising(value: &Value, function: impl Fn(&Value) -> Computed) -> Computed {
    over_bounds(value, &function, |interval| {
        Interval::of_ends(|side| function(interval.end(side)?).ok())
    })
}

/// `exact` for a known value, and otherwise `bounded` for each of its intervals.
pub(super) fn over_bounds(
    value: &Value,
    exact: impl Fn(&Value) -> Computed,
    bounded: impl Fn(&Interval) -> Interval,
) -> Computed {
    let Value::Unknown(why) = value else { return exact(value) };
    Err(why.with_bounds(value.bounds().intervals().iter().map(bounded).collect()))
}

/// Of a number or a duration.
pub(super) fn sign(value: &Value) -> Option<Ordering> {
    value.order(&zero_like(value)?).ok()
}

pub(super) fn zero_like(value: &Value) -> Option<Value> {
    exact_arithmetic(Operator::Subtract, value, value).ok()
}

fn combined(operator: Operator, left: &Interval, right: &Interval) -> Option<Interval> {
    let apply = |left: &Value, right: &Value| exact_arithmetic(operator, left, right).ok();
    match operator {
        Operator::Add => Some(Interval::of_ends(|side| apply(left.end(side)?, right.end(side)?))),
        Operator::Subtract => {
            Some(Interval::of_ends(|side| apply(left.end(side)?, right.end(side.opposite())?)))
        }
        Operator::Multiply | Operator::Divide => scaled(operator, left, right),
        Operator::Remainder => None,
    }
}

/// A product or a quotient is at its least and its most where both operands are at an end.
fn scaled(operator: Operator, left: &Interval, right: &Interval) -> Option<Interval> {
    let [lefts, rights] = [left, right].map(|it| Side::BOTH.map(|side| End::of(it, side)));
    let signs = [rights[0].sign()?, rights[1].sign()?];
    let is_division = operator == Operator::Divide;
    if is_division && (signs[0] != signs[1] || signs[0].is_eq()) {
        return None;
    }
    let zero = zero_like(&exact_arithmetic(operator, left.sample()?, right.sample()?).ok()?)?;
    let corner = |(left, right): (&End, &End)| {
        Some(match (left, right, left.sign()?, right.sign()?) {
            (End::At(left), End::At(right), ..) => {
                End::At(exact_arithmetic(operator, left, right).ok()?)
            }
            (_, End::Open(_), ..) if is_division => End::At(zero.clone()),
            (.., Ordering::Equal, _) | (.., Ordering::Equal) => End::At(zero.clone()),
            (.., left, right) if left == right => End::Open(Ordering::Greater),
            _ => End::Open(Ordering::Less),
        })
    };
    let corners: Vec<End> =
        lefts.iter().cartesian_product(&rights).map(corner).collect::<Option<_>>()?;
    Some(Interval::of_ends(|side| {
        let is_open = |end: &End| matches!(end, End::Open(sign) if *sign == End::sign_of(side));
        let closed =
            corners.iter().filter_map(|end| if let End::At(at) = end { Some(at) } else { None });
        let furthest = closed.max_by(|left, right| side.order(left, right));
        furthest.filter(|_| !corners.iter().any(is_open)).cloned()
    }))
}

impl End {
    fn of(interval: &Interval, side: Side) -> Self {
        interval.end(side).cloned().map_or(Self::Open(Self::sign_of(side)), Self::At)
    }

    fn sign_of(side: Side) -> Ordering {
        if side == Side::Least { Ordering::Less } else { Ordering::Greater }
    }

    fn sign(&self) -> Option<Ordering> {
        match self {
            Self::At(value) => sign(value),
            Self::Open(sign) => Some(*sign),
        }
    }
}
