//! The operators of arithmetic, and indexing.

use super::arithmetic::exact_arithmetic;
use super::intervals::{carried, over_bounds};
use super::{Arguments, Computed, Remark};
use crate::syntax::Operator;
use crate::value::{Cause, Duration, Interval, Number, Symbol, Unknown, Value};

#[inline]
pub(in crate::eval) fn arithmetic(operator: Operator, left: &Value, right: &Value) -> Computed {
    let is_bounded = |side: &Value| matches!(side, Value::Unknown(it) if it.bounds().is_some());
    exact_arithmetic(operator, left, right).map_err(|why| {
        match is_bounded(left) || is_bounded(right) {
            true => why.with_bounds(carried(operator, left, right)),
            false => why,
        }
    })
}

pub(super) fn negate(arguments: Arguments<'_>) -> Computed {
    over_bounds(&arguments[0], negated, |interval| {
        Interval::of_ends(|side| negated(interval.end(side.opposite())?).ok())
    })
}

pub(super) fn negated(value: &Value) -> Computed {
    match value {
        Value::Duration(length) => Ok(Duration::from_nanos(-length.nanos())?.into()),
        other => Ok(other.number()?.negate().into()),
    }
}

pub(super) fn index(arguments: Arguments<'_>) -> Computed {
    let settled = || {
        let index = usize::try_from(whole_number(&arguments[1]).ok()?).ok()?;
        arguments[0].partial()?.start().nth(index)
    };
    let found = part(&arguments[0], &arguments[1]).or_else(|why| settled().ok_or(why))?;
    arguments.remark(Remark::Picked);
    Ok(found.clone())
}

/// An element of a list or tuple, or a field of a record.
pub(in crate::eval) fn part<'a>(whole: &'a Value, key: &Value) -> Result<&'a Value, Unknown> {
    match (whole, key) {
        (Value::Unknown(_), _) | (_, Value::Unknown(_)) => Err(whole.mismatch("index", key)),
        (Value::List(items) | Value::Tuple(items), _) => {
            let index = whole_number(key)?;
            let item = usize::try_from(index).ok().and_then(|index| items.get(index));
            item.ok_or_else(|| {
                let outside = Unknown::from(Cause::OutOfRange { index, length: items.len() });
                let from_the_end = "write `last(xs)`, or `tail(xs, n)` for the last few";
                if index < 0 { outside.advising(from_the_end) } else { outside }
            })
        }
        (Value::Record(_), _) | (_, Value::Text(_)) => whole.require(&Symbol::from(key.text()?)),
        _ => Err(whole.unfit("a list")),
    }
}

/// One too large for a machine word is as good as the largest that is not.
pub(super) fn whole_number(value: &Value) -> Result<i128, Unknown> {
    match value.number()? {
        number if !number.is_integer() => Err(value.unfit("a whole number")),
        number => Ok(number.to_i128().unwrap_or(if number < Number::from(0) {
            i128::MIN
        } else {
            i128::MAX
        })),
    }
}
