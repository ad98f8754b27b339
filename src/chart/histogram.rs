//! Numbers or durations in bins with round edges.

use itertools::Itertools;

use super::{Chart, Height, size_of};
use crate::value::{Duration, Number, Side, Value};

/// About how many bins there are. So few different values get one each.
const BINS: usize = 12;
/// Where the largest value is this many times the median, bins grow by factors, or the first would
/// have nearly all.
const SKEW: f64 = 20.0;

/// `values` are all numbers, or all durations, and there is one.
pub(super) fn histogram(mut values: Vec<&Value>) -> (Chart, String) {
    values.sort_unstable_by(|left, right| Side::Most.order(left, right));
    let at = |percent: usize| values[(values.len() * percent).div_ceil(100).max(1) - 1];
    let spread = [("least", 0), ("p50", 50), ("p90", 90), ("p99", 99), ("most", 100)];
    let spread =
        spread.map(|(name, percent)| format!("{name} {}", at(percent).rounded())).join(", ");
    let runs = || values.chunk_by(|left, right| Side::Most.order(left, right).is_eq());
    let bar = |label, count: usize| (label, Height::of(&count.into()));
    let bars = match edges([0, 50, 100].map(at)).filter(|_| runs().nth(BINS).is_some()) {
        Some(edges) => {
            let below = |edge: &Value| {
                values.partition_point(|value| Side::Most.order(value, edge).is_lt())
            };
            let bin = |(from, to): (&Value, &Value)| {
                bar(format!("{} to {}", from.rounded(), to.rounded()), below(to) - below(from))
            };
            edges.iter().tuple_windows().map(bin).collect()
        }
        None => runs().take(4 * BINS).map(|run| bar(run[0].rounded(), run.len())).collect(),
    };
    (Chart::Bars { title: "how many values".to_owned(), bars }, spread)
}

/// From the last round value that is not above the least, to the first that is above the most.
fn edges([least, median, most]: [&Value; 3]) -> Option<Vec<Value>> {
    let exact = |value: &Value| match value {
        Value::Duration(length) => Some(Number::from(length.nanos())),
        other => other.number().ok(),
    };
    let (low, high) = (exact(least)?, exact(most)?);
    let round = |from: f64| {
        let power = from.max(f64::MIN_POSITIVE).log10().floor() as i32;
        (power..).flat_map(|power| {
            [1, 2, 5].map(|digit| format!("{digit}e{power}").parse::<Number>().ok())
        })
    };
    let (median, zero) = (size_of(median)?, Number::from(0));
    let mut edges = Vec::new();
    if low >= zero && median > 0.0 && high.to_f64() > SKEW * median {
        let start = low.to_f64().max(median / 100.0);
        let mut rising = round(start).map_while(|edge| edge).peekable();
        edges.push(rising.peeking_take_while(|edge| *edge <= low).last().unwrap_or(zero));
        edges.extend(rising.take_while_inclusive(|edge| *edge <= high));
    } else {
        let width = high.subtract(&low).ok()?.divide(&(BINS as i128 + 4).into()).ok()?;
        let step = round(width.to_f64()).map_while(|step| step).find(|step| *step >= width)?;
        let first = low.divide(&step).ok()?.floor().multiply(&step).ok()?;
        let rising = std::iter::successors(Some(first), |edge| edge.add(&step).ok());
        edges.extend(rising.take_while_inclusive(|edge| *edge <= high));
    }
    // Values that span many powers of ten get wider bins.
    let stride = edges.len().div_ceil(2 * BINS);
    let last = edges.pop();
    let edges = edges.into_iter().step_by(stride).chain(last);
    Some(match least {
        Value::Duration(_) => edges.map(|nanos| Duration::of(&nanos, 1).into()).collect(),
        _ => edges.map(Value::from).collect(),
    })
}
