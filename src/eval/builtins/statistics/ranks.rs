//! The value at some rank: `min`, `max`, `percentile` and `median`.
//!
//! A bound on one is found by counting. The value of rank 99 is at most `c` if 99 values surely are,
//! whatever the others turn out to be, and of whatever kind.

use super::estimate;
use crate::eval::builtins::arithmetic::exact_arithmetic;
use crate::eval::builtins::keyed::{Keyed, key_order};
use crate::eval::builtins::{Arguments, Computed, Remark};
use crate::syntax::Operator;
use crate::value::{Code, Decimal, Number, Presence, Scale, Side, Unknown, Value};

/// More elements than any list has.
const COUNTLESS: usize = u32::MAX as usize;

/// The rank, from 1, in a list of a given length. One more element adds at most 1 to it.
type Rank<'a> = &'a dyn Fn(usize) -> usize;

pub(super) fn extreme(arguments: Arguments<'_>, side: Side) -> Computed {
    let keyed = Keyed::of(arguments)?;
    let exact = keyed.if_whole(|| {
        let keys = keyed.order_keys(arguments)?;
        let is_beyond = |row: usize, best: usize| match key_order(&keys[row], &keys[best]) {
            order if side == Side::Most => order.is_gt(),
            order => order.is_lt(),
        };
        let best =
            (0..keys.len()).reduce(|best, row| if is_beyond(row, best) { row } else { best });
        let best = best.ok_or_else(Unknown::of_empty_list)?;
        arguments.remark_if_first(Remark::Chose(best));
        Ok(keyed.keys[best].clone())
    });
    let rank = |length| if side == Side::Most { length } else { 1 };
    exact.or_else(|why| {
        estimate(arguments, keyed.keys, why, |scale, side| bound(&keyed, &rank, scale, side))
    })
}

pub(super) fn percentile(arguments: Arguments<'_>) -> Computed {
    let percent = arguments[1].number()?;
    if !(Number::from(0)..=Number::from(100)).contains(&percent) {
        let message = format!("a percentile is from 0 to 100, not {percent}");
        return Err(Unknown::saying(Code::OutOfRange, message));
    }
    // Nearly every percentile is a whole number of millionths, which spares each rank a fraction.
    let millionths = percent.multiply(&10_000.into())?;
    if (5_000..10_000).contains(&millionths.to_i128().unwrap_or_default()) {
        arguments.remark(Remark::PercentAsFraction);
    }
    let rank = |length: usize| {
        let product = millionths.multiply(&(length as i128).into()).ok();
        let product = product.and_then(|it| it.to_i128().or_else(|| it.ceil().to_i128()));
        product.map_or(length, |it| (it as u128).div_ceil(1_000_000) as usize).max(1)
    };
    let keyed = Keyed::after(2, arguments)?;
    let exact = keyed.if_whole(|| {
        let row = row_at(&keyed, arguments, &rank)?;
        arguments.remark_if_first(Remark::Chose(row));
        Ok(keyed.keys[row].clone())
    });
    exact.or_else(|why| {
        estimate(arguments, keyed.keys, why, |scale, side| bound(&keyed, &rank, scale, side))
    })
}

pub(super) fn median(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    let [lower, upper]: [Rank<'_>; 2] = [&|length| length.div_ceil(2), &|length| length / 2 + 1];
    let at_rank = |rank| row_at(&keyed, arguments, rank).map(|row| keyed.keys[row].clone());
    let exact = keyed.if_whole(|| match at_rank(lower)? {
        middle if keyed.keys.len() % 2 == 1 => Ok(middle),
        middle => halfway(&middle, &at_rank(upper)?),
    });
    exact.or_else(|why| {
        estimate(arguments, keyed.keys, why, |scale, side| {
            let [lower, upper] = [lower, upper].map(|rank| bound(&keyed, rank, scale, side));
            halfway(&lower?, &upper?).ok()
        })
    })
}

fn halfway(lower: &Value, upper: &Value) -> Computed {
    lower.scale().ok_or_else(|| {
        lower.unfit("numbers, durations or times, to take the mean of the middle two")
    })?;
    let distance = exact_arithmetic(Operator::Subtract, upper, lower)?;
    let half = exact_arithmetic(Operator::Divide, &distance, &2_i64.into())?;
    exact_arithmetic(Operator::Add, lower, &half)
}

fn row_at(keyed: &Keyed<'_>, arguments: Arguments<'_>, rank: Rank<'_>) -> Result<usize, Unknown> {
    let keys = keyed.order_keys(arguments)?;
    keys.first().ok_or_else(Unknown::of_empty_list)?;
    let place = rank(keys.len()) - 1;
    if let Some((ranks, _)) = ranks_of(keys.iter()) {
        let chosen = *ranks.clone().select_nth_unstable(place).1;
        return Ok(ranks.iter().position(|&rank| rank == chosen).unwrap_or_default());
    }
    let mut rows: Vec<usize> = (0..keys.len()).collect();
    let by_key = |&left: &usize, &right: &usize| key_order(&keys[left], &keys[right]);
    Ok(*rows.select_nth_unstable_by(place, by_key).1)
}

/// `None` unless all are everyday numbers.
fn ranks_of<'v>(values: impl Iterator<Item = &'v Value> + Clone) -> Option<(Vec<i64>, u8)> {
    Decimal::ranks(values.map(|it| if let Value::Decimal(it) = it { Some(*it) } else { None }))
}

/// The furthest to `side` that the value at `rank` can be.
///
/// To push it that way, a filling makes each gap extreme, and includes the undecided members that
/// lie beyond it. So this tries each number of those, from the furthest in.
fn bound(keyed: &Keyed<'_>, rank: Rank<'_>, scale: Scale, side: Side) -> Option<Value> {
    let size = Some(keyed.elements.size).filter(|size| size.least > 0)?;
    let outward = |left: &&Value, right: &&Value| side.order(left, right);
    let (mut sure, mut maybe, mut repeated) =
        (Vec::with_capacity(keyed.keys.len()), Vec::new(), Vec::new());
    let mut unbounded = 0;
    for (key, presence) in keyed.members() {
        match (key.end(scale, side), presence) {
            (Some(end), Presence::Sure) => sure.push(end),
            (Some(end), Presence::Maybe) => maybe.push(end),
            (Some(end), Presence::Many) => repeated.push(end),
            (None, Presence::Many) => unbounded = COUNTLESS,
            (None, _) => unbounded += 1,
        }
    }
    // How many sure values must be within the bound, if so many undecided ones are beyond it.
    let counted = sure.len() + unbounded;
    let needed = |beyond: usize| match (counted + beyond).min(size.most).min(COUNTLESS) {
        0 => 0,
        length if side == Side::Most => rank(length),
        length => length + 1 - rank(length),
    };
    let most_beyond = if repeated.is_empty() { maybe.len() } else { COUNTLESS };
    let places = needed(0).saturating_sub(1)..needed(most_beyond);
    let first = places.start;
    let sorted: Vec<Value> = match ranks_of(sure.iter().copied()) {
        Some((mut ranks, scale)) => {
            let ranks = match side {
                Side::Most => sorted_part(&mut ranks, places, i64::cmp),
                Side::Least => sorted_part(&mut ranks, places, |left, right| right.cmp(left)),
            };
            ranks.iter().filter_map(|&rank| Decimal::new(rank, scale)).map(Value::Decimal).collect()
        }
        None => sorted_part(&mut sure, places, outward).iter().copied().cloned().collect(),
    };
    maybe.sort_unstable_by(|left, right| outward(right, left));
    let furthest_repeated = repeated.into_iter().max_by(outward);
    let tries =
        (0..=maybe.len()).map(|beyond| (beyond, [maybe.get(beyond).copied(), furthest_repeated]));
    let bounds = tries.chain([(most_beyond, [None; 2])]).filter_map(|(beyond, within)| {
        let at_rank = match needed(beyond) {
            0 => None,
            count => Some(sorted.get(count - 1 - first)?),
        };
        within.into_iter().chain([at_rank]).flatten().max_by(outward)
    });
    bounds.min_by(outward).cloned()
}

/// What sorting would put in `places`, which takes linear time if they are few.
fn sorted_part<T>(
    items: &mut [T],
    places: std::ops::Range<usize>,
    order: impl Fn(&T, &T) -> std::cmp::Ordering + Copy,
) -> &[T] {
    let (start, end) = (places.start, places.end.min(items.len()));
    if start >= end {
        return &[];
    }
    // The cut that leaves less comes first.
    if end < items.len() - start {
        items.select_nth_unstable_by(end - 1, order);
        items[..end].select_nth_unstable_by(start, order);
    } else {
        items.select_nth_unstable_by(start, order);
        items[start..].select_nth_unstable_by(end - 1 - start, order);
    }
    items[start..end].sort_unstable_by(order);
    &items[start..end]
}
