//! Functions of lists and records.

use super::keyed::{Keyed, key_order};
use super::operators::whole_number;
use super::{Arguments, Builtin, Computed, Form, Remark, entry, plain};
use crate::eval::{AdapterCall, Aggregate};
use crate::value::{Code, List, Number, Order, Record, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "length(x)",
        1..=1,
        Form::Plain(length, Some(AdapterCall::Length)),
        "How many elements a list has, or characters a string.",
        ["length(\"héllo\")", "5"],
    ),
    entry("first(xs)", 1..=1, plain(first), "The first element.", ["first([4, 5])", "4"]),
    entry("last(xs)", 1..=1, plain(last), "The last element.", ["last([4, 5])", "5"]),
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
        Form::Keyed(map),
        "The lambda's value for each element.",
        ["[1, 2].map(x => x * 2)", "[2, 4]"],
    ),
    entry(
        "filter(xs, x => …)",
        2..=2,
        Form::Tested(Aggregate::Filter),
        "The elements that pass. One for which the test is unknown is an undecided member.",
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
        "sort(xs, x => …)",
        1..=2,
        Form::Keyed(sort),
        "In rising order of the elements, or of the lambda's values.",
        ["sort([1, 3, 2], x => -x)", "[3, 2, 1]"],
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

pub(super) fn length(arguments: Arguments<'_>) -> Computed {
    match &arguments[0] {
        Value::Text(text) => Ok(text.chars().count().into()),
        Value::List(items) | Value::Tuple(items) => {
            items.lost_stretch().inspect(|_| arguments.remark(Remark::CountedLostStretch));
            Ok(items.len().into())
        }
        Value::Null if arguments.logic.treats_null_as_unknown() => Ok(0_i64.into()),
        undecided if undecided.partial().is_some() => undecided.count(),
        other => Err(other.unfit("a list or a string")),
    }
}

fn first(arguments: Arguments<'_>) -> Computed {
    arguments.remark(Remark::Picked);
    match arguments[0].partial().and_then(|partial| partial.start().next()) {
        Some(settled) => Ok(settled.clone()),
        None => arguments[0].list()?.first().cloned().ok_or_else(Unknown::of_empty_list),
    }
}

fn last(arguments: Arguments<'_>) -> Computed {
    arguments.remark(Remark::Picked);
    let ordered = arguments[0].partial().filter(|partial| partial.order == Order::Known);
    let settled = ordered.and_then(|partial| {
        partial.sure().last().filter(|&(place, _)| !partial.is_undecided_in(place..u32::MAX))
    });
    match settled {
        Some((_, settled)) => Ok(settled.clone()),
        None => arguments[0].list()?.last().cloned().ok_or_else(Unknown::of_empty_list),
    }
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

fn map(arguments: Arguments<'_>) -> Computed {
    let Keyed { elements, keys } = Keyed::of(arguments)?;
    match (&arguments[0], &elements.why) {
        (Value::Unknown(_), Some(why)) => {
            let members = elements.beside(keys).map(|(key, presence)| (key.clone(), presence));
            elements.like(members).ordered(elements.order).or_unknown(why)
        }
        _ => Ok(keys.clone().into()),
    }
}

fn sort(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    let (keys, elements) = (keyed.order_keys(arguments)?, &keyed.elements);
    let mut rows: Vec<usize> = (0..keys.len()).collect();
    rows.sort_by(|&left, &right| key_order(&keys[left], &keys[right]));
    let values = rows.iter().map(|&row| elements.values[row].clone());
    let (Value::Unknown(why), true) = (&arguments[0], elements.why.is_some()) else {
        return Ok(values.collect::<List>().into());
    };
    // Equal keys keep the order that they had.
    let is_tied = |pair: &[usize]| key_order(&keys[pair[0]], &keys[pair[1]]).is_eq();
    let is_known = elements.order == Order::Known || !rows.windows(2).any(is_tied);
    let sorted = elements.like(values.zip(rows.iter().map(|&row| elements.presence(row))));
    sorted.ordered(if is_known { Order::Known } else { Order::OfFirst(0) }).or_unknown(why)
}

fn flatten(arguments: Arguments<'_>) -> Computed {
    let lists = arguments[0].list()?.iter().map(Value::list).collect::<Result<Vec<_>, _>>()?;
    Value::check_list_size(lists.iter().map(|list| list.len()).sum())?;
    Ok(lists.into_iter().flat_map(|list| list.iter().cloned()).collect::<List>().into())
}
