//! Arithmetic on known values.

use super::Computed;
use crate::syntax::Operator;
use crate::value::{Duration, Number, Unknown, Value};

pub(super) fn exact_arithmetic(operator: Operator, left: &Value, right: &Value) -> Computed {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    use Value::{Decimal, Ratio};
    let nanos = |duration: &Duration| Number::from(duration.nanos());
    Ok(match (operator, left, right) {
        (_, Decimal(_) | Ratio(_), Decimal(_) | Ratio(_)) => {
            on_numbers(operator, &left.number()?, &right.number()?)?.into()
        }
        (Add, Value::Text(left), Value::Text(right)) => {
            Value::joined_text([left.as_str(), right].into_iter())?
        }
        (Add, Value::List(left), Value::List(right)) => {
            Value::check_list_size(left.len() + right.len())?;
            Value::from([&left[..], right].concat()).within_limits()?
        }
        (Subtract, Value::Time(left), Value::Time(right)) => left.since(*right)?.into(),
        (Subtract, Value::Time(time), Value::Duration(length)) => {
            time.plus(-length.nanos())?.into()
        }
        (Add, Value::Time(time), Value::Duration(length))
        | (Add, Value::Duration(length), Value::Time(time)) => time.plus(length.nanos())?.into(),
        (Divide, Value::Duration(left), Value::Duration(right)) => {
            nanos(left).divide(&nanos(right))?.into()
        }
        (Add | Subtract | Remainder, Value::Duration(left), Value::Duration(right)) => {
            Duration::of(&on_numbers(operator, &nanos(left), &nanos(right))?, 1)?.into()
        }
        (Multiply | Divide, Value::Duration(length), factor @ (Decimal(_) | Ratio(_)))
        | (Multiply, factor @ (Decimal(_) | Ratio(_)), Value::Duration(length)) => {
            Duration::of(&on_numbers(operator, &nanos(length), &factor.number()?)?, 1)?.into()
        }
        (Add, ..) => return Err(left.mismatch("add", right)),
        (Subtract, ..) => return Err(left.mismatch("subtract", right)),
        (Multiply, ..) => return Err(left.mismatch("multiply", right)),
        (Divide | Remainder, ..) => return Err(left.mismatch("divide", right)),
    })
}

fn on_numbers(operator: Operator, left: &Number, right: &Number) -> Result<Number, Unknown> {
    match operator {
        Operator::Add => left.add(right),
        Operator::Subtract => left.subtract(right),
        Operator::Multiply => left.multiply(right),
        Operator::Divide => left.divide(right),
        Operator::Remainder => left.remainder(right),
    }
}
