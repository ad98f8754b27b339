//! Functions of lists and records.

use std::cmp::Ordering;

use super::operators::{arithmetic, whole_number};
use super::{Arguments, Builtin, Computed, Form, Remark, entry, plain};
use crate::eval::{AdapterCall, Aggregate};
use crate::syntax::Operator;
use crate::universe::{Certainty, Index};
use crate::value::{
    Code, Duration, List, Number, Reasons, Record, TimeRules, Unknown, Value, as_instants,
    spells_quantity,
};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "length(x)",
        1..=1,
        Form::Plain(length, Some(AdapterCall::Length)),
        "How many elements a list has, or characters a string.",
        ["length(\"héllo\")", "5"],
    ),
    entry(
        "first(xs)",
        1..=1,
        plain(|all| pick(all, <[Value]>::first)),
        "The first element.",
        ["first([4, 5])", "4"],
    ),
    entry(
        "last(xs)",
        1..=1,
        plain(|all| pick(all, <[Value]>::last)),
        "The last element.",
        ["last([4, 5])", "5"],
    ),
    entry(
        "only(xs)",
        1..=1,
        plain(only),
        "The element of a list that has exactly one.",
        ["only([4, 5])", "unknown (out_of_range)"],
    ),
    entry(
        "slice(x, from, to)",
        2..=3,
        plain(slice),
        "The part of a list or string from `from` up to, not including, `to` or the end.",
        ["slice([1, 2, 3], 1)", "[2, 3]"],
    ),
    entry(
        "range(from, to)",
        2..=2,
        plain(range),
        "The whole numbers from `from` up to, not including, `to`.",
        ["range(0, 3)", "[0, 1, 2]"],
    ),
    entry(
        "map(xs, x => …)",
        2..=2,
        Form::Keyed(|all| keys_of(all).map(|keys| keys.clone().into())),
        "The lambda's value for each element.",
        ["[1, 2].map(x => x * 2)", "[2, 4]"],
    ),
    entry(
        "filter(xs, x => …)",
        2..=2,
        Form::Tested(Aggregate::Filter),
        "The elements that pass. Unknown if the test is for any of them.",
        ["[1, unknown].filter(x => (x > 0) ?? false)", "[1]"],
    ),
    entry(
        "reduce(xs, start, (acc, x) => …)",
        3..=3,
        Form::Reduce,
        "Folds the list from the left.",
        ["reduce([1, 2, 3], 0, (acc, x) => acc + x)", "6"],
    ),
    entry(
        "count(xs, x => …)",
        1..=2,
        Form::Tested(Aggregate::Count),
        "How many elements pass, or there are. Undecided ones give bounds that comparisons use.",
        ["count([1, unknown, 3], x => x > 0) >= 2", "true"],
    ),
    entry(
        "sum(xs, x => …)",
        1..=2,
        Form::Keyed(sum),
        "The total of numbers or durations, and of none the number 0. The lambda is optional.",
        ["sum([1, 2.5])", "3.5"],
    ),
    entry(
        "avg(xs, x => …)",
        1..=2,
        Form::Keyed(average),
        "The mean. The lambda is optional.",
        ["avg([1s, 2s])", "1500ms"],
    ),
    entry(
        "min(xs, x => …)",
        1..=2,
        Form::Extreme(|all| extreme(all, Ordering::Less)),
        "The least element, or value of the lambda. Also `min(a, b)`.",
        ["min([3, 1])", "1"],
    ),
    entry(
        "max(xs, x => …)",
        1..=2,
        Form::Extreme(|all| extreme(all, Ordering::Greater)),
        "The greatest element, or value of the lambda. Also `max(a, b)`.",
        ["max([\"ab\", \"c\"], s => length(s))", "2"],
    ),
    entry(
        "sort(xs, x => …)",
        1..=2,
        Form::Keyed(sort),
        "In rising order of the elements, or of the lambda's values.",
        ["sort([1, 3, 2], x => -x)", "[3, 2, 1]"],
    ),
    entry(
        "distinct(xs)",
        1..=1,
        plain(distinct),
        "Without repeats.",
        ["distinct([1, 2, 1])", "[1, 2]"],
    ),
    entry(
        "unique(xs, x => …)",
        1..=2,
        Form::Keyed(unique),
        "Whether no two elements, or values of the lambda, are equal.",
        ["unique([1, 2, 1])", "false"],
    ),
    entry(
        "flatten(xs)",
        1..=1,
        plain(flatten),
        "A list of lists as one list.",
        ["flatten([[1], [2, 3]])", "[1, 2, 3]"],
    ),
    entry(
        "all(xs, x => …)",
        1..=2,
        Form::Quantifier,
        "`forall` over a list. The lambda is optional.",
        ["all([true, unknown])", "unknown (explicit)"],
    ),
    entry(
        "any(xs, x => …)",
        1..=2,
        Form::Quantifier,
        "`exists` over a list. The lambda is optional.",
        ["[unknown, 2].any(x => x > 1)", "true"],
    ),
    entry(
        "none(xs, x => …)",
        1..=2,
        Form::Quantifier,
        "Whether no element passes. The lambda is optional.",
        ["[1, 2].none(x => x > 2)", "true"],
    ),
    entry(
        "keys(record)",
        1..=1,
        plain(keys),
        "The names of the fields, in order.",
        ["keys({a: 1, b: 2})", "[\"a\", \"b\"]"],
    ),
    entry(
        "values(record)",
        1..=1,
        plain(|all| Ok(all[0].record()?.values().to_vec().into())),
        "The values of the fields, in order.",
        ["values({a: 1, b: 2})", "[1, 2]"],
    ),
];

/// The lambda's values if there was one, else the list itself.
fn keys_of<'a>(arguments: Arguments<'a>) -> Result<&'a List, Unknown> {
    arguments.values[arguments.len() - 1].list()
}

pub(super) fn length(arguments: Arguments<'_>) -> Computed {
    match &arguments[0] {
        Value::Text(text) => Ok(text.chars().count().into()),
        Value::List(items) | Value::Tuple(items) => {
            items.lost_stretch().inspect(|_| arguments.remark(Remark::CountedLostStretch));
            Ok(items.len().into())
        }
        Value::Null if arguments.logic.treats_null_as_unknown() => Ok(0_i64.into()),
        other => Err(other.unfit("a list or a string")),
    }
}

fn end(element: Option<&Value>) -> Computed {
    element.cloned().ok_or_else(|| Unknown::because(Code::OutOfRange, "the list is empty"))
}

fn pick(arguments: Arguments<'_>, choose: fn(&[Value]) -> Option<&Value>) -> Computed {
    arguments.remark(Remark::Picked);
    end(choose(arguments[0].list()?))
}

fn keys(arguments: Arguments<'_>) -> Computed {
    let record = arguments[0].record()?;
    let names = record.keys().iter().map(|key| match record.rest() {
        Some(lost) if &**key == Record::REST => lost.into(),
        _ => Value::from(&**key),
    });
    Ok(names.collect::<List>().into())
}

fn only(arguments: Arguments<'_>) -> Computed {
    match &arguments[0].list()?[..] {
        [element] => Ok(element.clone()),
        others => Err(Unknown::saying(
            Code::OutOfRange,
            format!("expected exactly one, found {}", others.len()),
        )),
    }
}

/// A bound past the end is the end.
fn slice(arguments: Arguments<'_>) -> Computed {
    let bound = |value: &Value| match whole_number(value)? {
        ..0 => Err(Unknown::because(Code::OutOfRange, "a slice cannot start or end below 0")),
        bound => Ok(usize::try_from(bound).unwrap_or(usize::MAX)),
    };
    let (from, to) = (bound(&arguments[1])?, arguments.get(2).map_or(Ok(usize::MAX), bound)?);
    match &arguments[0] {
        Value::Text(text) => {
            let offset = |place| text.char_indices().nth(place).map_or(text.len(), |(at, _)| at);
            Value::copied_text(&text[offset(from.min(to))..offset(to)])
        }
        Value::List(items) => {
            Ok(items.iter().take(to).skip(from).cloned().collect::<List>().into())
        }
        other => Err(other.unfit("a list or a string")),
    }
}

fn range(arguments: Arguments<'_>) -> Computed {
    whole_number(&arguments[0]).and(whole_number(&arguments[1]))?;
    let from = arguments[0].number()?;
    let count = whole_number(&arguments[1].number()?.subtract(&from)?.into())?.max(0);
    Value::check_list_size(count.try_into().unwrap_or(usize::MAX))?;
    (0..count)
        .map(|step| from.add(&Number::from(step)).map(Value::from))
        .collect::<Result<List, _>>()
        .map(Value::from)
}

/// Fails with the reasons of every unknown element, so that they are counted.
fn all_known(items: &[Value]) -> Result<(), Unknown> {
    let mut reasons = Reasons::default();
    items
        .iter()
        .filter(|item| matches!(item, Value::Unknown(_)))
        .for_each(|item| reasons.add(item.unfit("")));
    reasons.or(())
}

fn sum(arguments: Arguments<'_>) -> Computed {
    let items = keys_of(arguments)?;
    all_known(items)?;
    // Even if the lambda has a value for it, it may stand for any number of elements.
    if let Some(lost) = arguments[0].list()?.lost_stretch() {
        return Err(lost.clone());
    }
    let zero = if matches!(items.first(), Some(Value::Duration(_))) {
        Duration::ZERO.into()
    } else {
        Value::from(0_i64)
    };
    items.iter().try_fold(zero, |total, item| arithmetic(Operator::Add, &total, item))
}

fn average(arguments: Arguments<'_>) -> Computed {
    let items = keys_of(arguments)?;
    end(items.first())?;
    arithmetic(Operator::Divide, &sum(arguments)?, &items.len().into())
}

/// What the keys are ordered by: themselves, or the instants that they spell.
fn order_keys(arguments: Arguments<'_>) -> Result<List, Unknown> {
    let (items, keys) = (arguments[0].list()?, keys_of(arguments)?);
    all_known(keys)?;
    if !keys.iter().all(|key| matches!(key, Value::Text(_))) {
        return Ok(keys.clone());
    }
    let usual = TimeRules::default();
    let texts = keys.iter().zip(items.iter()).map(|(key, item)| {
        let rules = if let Value::Record(owner) = item { &owner.clock().rules } else { &usual };
        (key.text().unwrap_or_default(), rules)
    });
    if let Some(times) = as_instants(texts.clone()) {
        return Ok(times?.into_iter().map(Value::from).collect());
    }
    if texts.filter(|(text, _)| spells_quantity(text)).count() > (keys.len() / 2).max(1) {
        arguments.remark(Remark::NumbersOrderedAsText);
    }
    Ok(keys.clone())
}

/// Of two [`order_keys`]. Strings are text here, even if a few of a list's spell times.
fn key_order(left: &Value, right: &Value) -> Result<Ordering, Unknown> {
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => Ok(left.cmp(right)),
        _ => left.order(right),
    }
}

fn extreme(arguments: Arguments<'_>, wanted: Ordering) -> Computed {
    let keys = order_keys(arguments)?;
    let best = (0..keys.len()).try_fold(0, |best, place| {
        key_order(&keys[place], &keys[best]).map(|order| if order == wanted { place } else { best })
    })?;
    end(keys_of(arguments)?.get(best))
}

fn sort(arguments: Arguments<'_>) -> Computed {
    let (items, keys) = (arguments[0].list()?, order_keys(arguments)?);
    // Once every key can be ordered against the first, any two can be.
    keys.iter().try_for_each(|key| key_order(key, &keys[0]).map(drop))?;
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by(|&left, &right| key_order(&keys[left], &keys[right]).unwrap_or(Ordering::Equal));
    Ok(order.into_iter().map(|place| items[place].clone()).collect::<List>().into())
}

/// For each element, the place of an earlier one that is equal to it.
fn repeats(items: &[Value]) -> impl Iterator<Item = Result<Option<usize>, Unknown>> {
    let (mut earlier, mut is_spoiled) = (Index::default(), false);
    items.iter().enumerate().map(move |(place, item)| {
        let key = item.fingerprint();
        let mut reasons = Reasons::default();
        for certainty in [Certainty::Possible, Certainty::Doubtful] {
            let mut rows = earlier.rows(&[key], certainty, &(0..place));
            while let Some(row) =
                rows.take_next(false).filter(|_| certainty == Certainty::Possible || !is_spoiled)
            {
                match reasons.known(item.equals(&items[row])) {
                    Some(true) => return Ok(Some(row)),
                    Some(false) => {}
                    // One undecided pair is enough to spoil the whole.
                    None => is_spoiled = true,
                }
            }
        }
        earlier.add(place as u32, &[key], false);
        reasons.or(None)
    })
}

fn distinct(arguments: Arguments<'_>) -> Computed {
    let items = arguments[0].list()?;
    let kept = items
        .iter()
        .zip(repeats(items))
        .map(|(item, earlier)| Ok(earlier?.is_none().then(|| item.clone())));
    kept.filter_map(Result::transpose).collect::<Result<List, _>>().map(Value::from)
}

fn unique(arguments: Arguments<'_>) -> Computed {
    let (keys, mut reasons) = (keys_of(arguments)?, Reasons::default());
    for (place, earlier) in repeats(keys).enumerate() {
        if let Some(earlier) = reasons.known(earlier).flatten() {
            arguments.remark(Remark::Repeat(earlier, place));
            return Ok(false.into());
        }
    }
    keys.lost_stretch().inspect(|&lost| reasons.add(lost.clone()));
    reasons.or(true.into()).map_err(|unknown| all_known(keys).err().unwrap_or(unknown))
}

fn flatten(arguments: Arguments<'_>) -> Computed {
    let lists = arguments[0].list()?.iter().map(Value::list).collect::<Result<Vec<_>, _>>()?;
    Value::check_list_size(lists.iter().map(|list| list.len()).sum())?;
    Ok(lists.into_iter().flat_map(|list| list.iter().cloned()).collect::<List>().into())
}
