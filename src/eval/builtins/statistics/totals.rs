//! Measures that add their elements up: `sum`, `avg` and `share`.

use super::estimate;
use crate::eval::builtins::arithmetic::exact_arithmetic;
use crate::eval::builtins::intervals::zero_like;
use crate::eval::builtins::keyed::Keyed;
use crate::eval::builtins::{Arguments, Computed, Remark};
use crate::syntax::Operator;
use crate::value::{Bounds, Duration, Interval, Presence, Scale, Side, Unknown, Value};

/// The ends, to one side, of the members of a list.
struct Ends<'a> {
    sure: Vec<&'a Value>,
    /// The furthest out first.
    maybe: Vec<&'a Value>,
    repeated: Vec<&'a Value>,
}

pub(super) fn sum(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    keyed.if_whole(|| total(keyed.keys.iter())).or_else(|why| {
        estimate(arguments, keyed.keys, why, |scale, side| {
            // The sum of no durations is the number 0.
            let is_typed = scale == Scale::Number || keyed.elements.size.least > 0;
            let Ends { sure, maybe, repeated } =
                Ends::of(&keyed, scale, side).filter(|_| is_typed)?;
            let zero = zero_like(sure.iter().chain(&maybe).chain(&repeated).next()?)?;
            let counts = |end: &&Value| side.order(end, &zero).is_gt();
            let room = keyed.elements.size.most.saturating_sub(sure.len());
            let included = maybe.into_iter().take_while(counts).take(room);
            let furthest = total([&zero].into_iter().chain(sure).chain(included)).ok();
            furthest.filter(|_| !repeated.into_iter().any(|end| counts(&end)))
        })
    })
}

pub(super) fn average(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    let mean = |sum: &Value, count: usize| exact_arithmetic(Operator::Divide, sum, &count.into());
    let exact = keyed.if_whole(|| match keyed.keys.len() {
        0 => Err(Unknown::of_empty_list()),
        count => mean(&total(keyed.keys.iter())?, count),
    });
    exact.or_else(|why| {
        estimate(arguments, keyed.keys, why, |scale, side| {
            let Ends { sure, maybe, repeated } =
                Ends::of(&keyed, scale, side).filter(|_| keyed.elements.size.least > 0)?;
            let (mut count, mut sum) = (sure.len(), total(sure.into_iter()).ok()?);
            // The furthest mean is that of the sure members and the furthest few of the others.
            let mut means = Vec::from_iter(mean(&sum, count).ok());
            for end in maybe {
                sum = if count == 0 { end.clone() } else { total([&sum, end].into_iter()).ok()? };
                count += 1;
                means.push(mean(&sum, count).ok()?);
            }
            let means = means.into_iter().chain(repeated.into_iter().cloned());
            means.max_by(|left, right| side.order(left, right))
        })
    })
}

/// The keys are true, false or unknown.
pub(super) fn share(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    let fraction = |part: usize, whole: usize| {
        exact_arithmetic(Operator::Divide, &part.into(), &whole.into()).ok()
    };
    let exact = keyed.if_whole(|| {
        let passing = keyed.keys.iter().filter(|key| matches!(key, Value::Bool(true))).count();
        arguments.remark(Remark::Counted(passing, keyed.keys.len()));
        fraction(passing, keyed.keys.len()).ok_or_else(Unknown::of_empty_list)
    });
    exact.or_else(|why| {
        let size = keyed.elements.size;
        if size.least == 0 || !arguments.logic.narrows_unknowns() {
            return Err(why);
        }
        let interval = Interval::of_ends(|side| {
            // To push it to one side, a filling includes all that may go that way, and no others.
            let passes = side == Side::Most;
            let (mut pushing, mut holding) = (0_usize, 0);
            for (key, presence) in keyed.members() {
                match (matches!(key, Value::Bool(flag) if *flag != passes), presence) {
                    (true, presence) => holding += usize::from(presence == Presence::Sure),
                    (false, Presence::Many) => pushing = usize::MAX,
                    (false, _) => pushing = pushing.saturating_add(1),
                }
            }
            let (pushing, holding) = match pushing.min(size.most - holding) {
                0 => (0, 1),
                _ if pushing == usize::MAX && !size.is_bounded() => (1, 0),
                pushing => (pushing, holding),
            };
            fraction(if passes { pushing } else { holding }, pushing + holding)
        });
        let point = interval.point().cloned();
        point.ok_or_else(|| why.with_bounds(Bounds::from_iter([interval])))
    })
}

fn total<'a>(values: impl Iterator<Item = &'a Value>) -> Computed {
    let mut values = values.peekable();
    let is_of_durations = matches!(values.peek(), Some(Value::Duration(_)));
    let zero = if is_of_durations { Duration::ZERO.into() } else { Value::from(0_i64) };
    values.try_fold(zero, |total, value| exact_arithmetic(Operator::Add, &total, value))
}

impl<'a> Ends<'a> {
    /// `None` unless every member has an end, and they can be added.
    fn of(keyed: &Keyed<'a>, scale: Scale, side: Side) -> Option<Self> {
        if let Scale::Time(_) = scale {
            return None;
        }
        let mut ends: [Vec<&Value>; 3] = Default::default();
        for (key, presence) in keyed.members() {
            ends[presence as usize].push(key.end(scale, side)?);
        }
        let [sure, mut maybe, repeated] = ends;
        maybe.sort_unstable_by(|left, right| side.order(right, left));
        Some(Self { sure, maybe, repeated })
    }
}
