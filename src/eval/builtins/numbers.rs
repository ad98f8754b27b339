//! Functions of numbers.

use super::operators::{arithmetic, whole_number};
use super::{Arguments, Builtin, Computed, entry, plain};
use crate::syntax::Operator;
use crate::value::{Code, Duration, Number, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "abs(x)",
        1..=1,
        plain(|all| abs(&all[0])),
        "The size of a number or a duration.",
        ["abs(-2.5)", "2.5"],
    ),
    entry(
        "round(x, places)",
        1..=2,
        plain(round),
        "The nearest whole number, or with that many places. Halves go away from zero.",
        ["round(2 / 3, 2)", "0.67"],
    ),
    entry(
        "floor(x)",
        1..=1,
        plain(|all| Ok(all[0].number()?.floor().into())),
        "The greatest whole number not above `x`.",
        ["floor(-2.5)", "-3"],
    ),
    entry(
        "ceil(x)",
        1..=1,
        plain(|all| Ok(all[0].number()?.ceil().into())),
        "The least whole number not below `x`.",
        ["ceil(2.1)", "3"],
    ),
    entry(
        "approx(a, b, tolerance)",
        3..=3,
        plain(approx),
        "Whether `a` and `b` differ by no more than `tolerance`.",
        ["approx(0.333, 1 / 3, 0.001)", "true"],
    ),
];

fn abs(value: &Value) -> Computed {
    match value {
        Value::Duration(length) => Ok(Duration::from_nanos(length.nanos().abs())?.into()),
        other => Ok(other.number()?.abs().into()),
    }
}

fn round(arguments: Arguments<'_>) -> Computed {
    let places = arguments.get(1).map_or(Ok(0), whole_number)?;
    let scale: Number = format!("1e{places}")
        .parse()
        .map_err(|_| Unknown::because(Code::Limit, Number::TOO_LONG))?;
    Ok(arguments[0].number()?.multiply(&scale)?.round().divide(&scale)?.into())
}

fn approx(arguments: Arguments<'_>) -> Computed {
    let difference = abs(&arithmetic(Operator::Subtract, &arguments[0], &arguments[1])?)?;
    Ok(difference.order(&arguments[2])?.is_le().into())
}
