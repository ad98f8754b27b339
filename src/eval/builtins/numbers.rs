//! Functions of numbers.

use std::cmp::Ordering;

use super::intervals::{over_bounds, rising, sign, zero_like};
use super::operators::{arithmetic, whole_number};
use super::{Arguments, Builtin, Computed, entry, plain};
use crate::syntax::Operator;
use crate::value::{Code, Duration, Interval, Number, Side, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "abs(x)",
        1..=1,
        plain(|all| over_bounds(&all[0], abs, size_between)),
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
        "floor(x, step)",
        1..=2,
        plain(|all| rising(&all[0], |value| floor(value, all.get(1)))),
        "The greatest whole number not above `x`, or multiple of `step`. A time goes back to the start of its step, in UTC.",
        ["floor(time(\"2026-03-02T08:07:59Z\"), 5m)", "time(\"2026-03-02T08:05:00Z\")"],
    ),
    entry(
        "ceil(x)",
        1..=1,
        plain(|all| rising(&all[0], |value| Ok(value.number()?.ceil().into()))),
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

fn size_between(interval: &Interval) -> Interval {
    let sizes = Side::BOTH.map(|side| abs(interval.end(side)?).ok());
    let signs = Side::BOTH.map(|side| sign(interval.end(side)?));
    match (signs, sizes) {
        ([Some(Ordering::Greater), _], [least, most])
        | ([_, Some(Ordering::Less)], [most, least]) => Interval { least, most },
        (_, [first, second]) => Interval {
            least: first.as_ref().or(second.as_ref()).and_then(zero_like),
            most: first
                .zip(second)
                .map(|(a, b)| std::cmp::max_by(a, b, |a, b| Side::Most.order(a, b))),
        },
    }
}

fn round(arguments: Arguments<'_>) -> Computed {
    let places = arguments.get(1).map_or(Ok(0), whole_number)?;
    let scale: Number = format!("1e{places}")
        .parse()
        .map_err(|_| Unknown::because(Code::Limit, Number::TOO_LONG))?;
    rising(&arguments[0], |value| {
        Ok(value.number()?.multiply(&scale)?.round().divide(&scale)?.into())
    })
}

fn floor(value: &Value, step: Option<&Value>) -> Computed {
    let Some(step) = step else {
        let wanted = "a number (a time or a duration needs a step, as in `floor(t, 1m)`)";
        return value.number().map(|it| it.floor().into()).map_err(|why| match value {
            Value::Time(_) | Value::Duration(_) => value.unfit(wanted),
            _ => why,
        });
    };
    if sign(step).is_some_and(Ordering::is_le) {
        return Err(Unknown::saying(
            Code::OutOfRange,
            format!("a step must be above 0, not {step}"),
        ));
    }
    match (value, step) {
        (Value::Time(time), Value::Duration(step)) => Ok(time.floor(step.nanos())?.into()),
        (Value::Duration(length), Value::Duration(step)) => {
            Ok(Duration::from_nanos(length.nanos() - length.nanos().rem_euclid(step.nanos()))?
                .into())
        }
        (_, Value::Duration(_)) => Err(value.unfit("a time, such as `time(e)`, or a duration")),
        (Value::Time(_) | Value::Duration(_), _) => Err(step.unfit("a duration, such as `1m`")),
        _ => {
            let (number, step) = (value.number()?, step.number()?);
            Ok(number.divide(&step)?.floor().multiply(&step)?.into())
        }
    }
}

fn approx(arguments: Arguments<'_>) -> Computed {
    let difference = abs(&arithmetic(Operator::Subtract, &arguments[0], &arguments[1])?)?;
    Ok(difference.order(&arguments[2])?.is_le().into())
}
