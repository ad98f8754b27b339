//! Functions that measure a list. Under gaps they give bounds, and a value where those meet.

mod ranks;
mod totals;

use itertools::Itertools;

use super::{Arguments, Builtin, Computed, Form, entry};
use crate::eval::Aggregate;
use crate::value::{Bounds, Interval, Scale, Side, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "count(xs, x => …)",
        1..=2,
        Form::Tested(Aggregate::Count),
        "How many elements pass, or there are. Undecided ones give bounds that comparisons use.",
        ["count([1, unknown, 3], x => x > 0) >= 2", "true"],
    ),
    entry(
        "share(xs, x => …)",
        1..=2,
        Form::KeyedByTest(totals::share),
        "The fraction of the elements that pass, from 0 to 1.",
        ["share([200, 500, 200, 200], status => status >= 500)", "0.25"],
    ),
    entry(
        "sum(xs, x => …)",
        1..=2,
        Form::Keyed(totals::sum),
        "The total of numbers or durations, and of none the number 0. The lambda is optional.",
        ["sum([1, 2.5])", "3.5"],
    ),
    entry(
        "avg(xs, x => …)",
        1..=2,
        Form::Keyed(totals::average),
        "The mean. The lambda is optional.",
        ["avg([1s, 2s])", "1500ms"],
    ),
    entry(
        "min(xs, x => …)",
        1..=2,
        Form::Extreme(|all| ranks::extreme(all, Side::Least)),
        "The least element, or value of the lambda. Also `min(a, b)`.",
        ["min([3, 1])", "1"],
    ),
    entry(
        "max(xs, x => …)",
        1..=2,
        Form::Extreme(|all| ranks::extreme(all, Side::Most)),
        "The greatest element, or value of the lambda. Also `max(a, b)`.",
        ["max([\"ab\", \"c\"], s => length(s))", "2"],
    ),
    entry(
        "percentile(xs, p, x => …)",
        2..=3,
        Form::Keyed(ranks::percentile),
        "The least value that `p` percent of the values do not exceed: exact, by nearest rank. The lambda is optional.",
        ["percentile([10, 40, 20, 30], 75)", "30"],
    ),
    entry(
        "median(xs, x => …)",
        1..=2,
        Form::Keyed(ranks::median),
        "The middle value, or the mean of the middle two. The lambda is optional.",
        ["median([4, 1, 3, 2])", "2.5"],
    ),
];

/// What is left of a measure of `keys` that is unknown for `why`. `end` gives its bounds.
fn estimate(
    arguments: Arguments<'_>,
    keys: &[Value],
    why: Unknown,
    end: impl Fn(Scale, Side) -> Option<Value>,
) -> Computed {
    if !arguments.logic.narrows_unknowns() {
        return Err(why);
    }
    let interval = |scale| Interval::of_ends(|side| end(scale, side));
    let bounds: Bounds = scales(keys).into_iter().map(interval).collect();
    match bounds.intervals() {
        [only] if let Some(point) = only.point() => Ok(point.clone()),
        _ => Err(why.with_bounds(bounds)),
    }
}

fn scales(keys: &[Value]) -> Vec<Scale> {
    let mut scales = Vec::new();
    // A number that follows another adds nothing.
    for key in keys.iter().dedup_by(|a, b| matches!((a, b), (Value::Decimal(_), Value::Decimal(_))))
    {
        let bounds = if let Value::Unknown(unknown) = key { unknown.bounds() } else { None };
        let of_bounds = bounds.iter().flat_map(|it| it.intervals()).filter_map(Interval::scale);
        for scale in of_bounds.chain(key.scale()) {
            if !scales.contains(&scale) {
                scales.push(scale);
            }
        }
    }
    scales
}
