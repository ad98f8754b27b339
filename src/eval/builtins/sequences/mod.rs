//! Functions for which the order of a list is the point.

mod pairs;
mod windows;

use super::operators::whole_number;
use super::{Arguments, Builtin, Computed, Form, entry};
use crate::diagnostic::Span;
use crate::eval::Logic;
use crate::value::{Code, List, Order, PartialList, Presence, Size, Unknown, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "windows(events, length)",
        2..=2,
        Form::Shared(windows::windows),
        "For each event, in order of time, a list of it and those at most `length` before it.",
        ["windows([{time: 10}, {time: 70}, {time: 71}], 1m).map(w => count(w))", "[1, 2, 2]"],
    ),
    entry(
        "pairs(xs)",
        1..=1,
        Form::Ordered(pairs::pairs),
        "A `{from, to}` for each element and the one after it.",
        ["pairs([1, 2, 4])", "[{from: 1, to: 2}, {from: 2, to: 4}]"],
    ),
    entry(
        "scan(xs, start, (acc, x) => …)",
        3..=3,
        Form::Scan,
        "As `reduce`, but the list of every result on the way.",
        ["scan([5, -2, -4], 0, (total, n) => total + n)", "[5, 3, -1]"],
    ),
    entry(
        "head(xs, n)",
        2..=2,
        Form::Ordered(|all| head(&all[0], how_many(&all[1])?)),
        "The first `n` elements, or all if there are fewer.",
        ["head([1, 2, 3], 2)", "[1, 2]"],
    ),
    entry(
        "tail(xs, n)",
        2..=2,
        Form::Ordered(|all| reverse(&head(&reverse(&all[0]).into(), how_many(&all[1])?).into())),
        "The last `n` elements, or all if there are fewer.",
        ["tail([1, 2, 3], 2)", "[2, 3]"],
    ),
    entry(
        "reverse(xs)",
        1..=1,
        Form::Ordered(|all| reverse(&all[0])),
        "The same elements, last first.",
        ["reverse([1, 2])", "[2, 1]"],
    ),
    entry(
        "zip(xs, ys)",
        2..=2,
        Form::Ordered(zip),
        "A list of two for each place that both lists have.",
        ["zip([1, 2], [\"a\", \"b\"])", "[[1, \"a\"], [2, \"b\"]]"],
    ),
    entry(
        "index_of(x, sought)",
        2..=2,
        Form::Ordered(index_of),
        "Where a list first has that element, or a string that part, from 0. Null if it does not.",
        ["[index_of(\"abc\", \"c\"), index_of([7], 8)]", "[2, null]"],
    ),
];

fn how_many(count: &Value) -> Result<usize, Unknown> {
    match whole_number(count)? {
        ..0 => Err(Unknown::saying(Code::OutOfRange, format!("cannot take {count} elements"))),
        count => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
    }
}

fn head(list: &Value, count: usize) -> Computed {
    let (partial, why) = list.in_runs()?;
    let start: List = partial.start().take(count).cloned().collect();
    let Some(why) = why.filter(|_| start.len() < count) else { return Ok(start.into()) };
    let (elements, mut before) = (list.elements()?, Size::exactly(0));
    let is_ordered = elements.order == Order::Known;
    let members = elements.members().enumerate().map_while(|(row, (value, presence))| {
        let is_in_reach = before.most < count && is_ordered || row < start.len();
        let member = (value, if is_in_reach { presence } else { presence.max(Presence::Maybe) });
        let is_past_reach = is_ordered && before.least >= count;
        before = before.plus(Size::of([(presence, 1)]));
        (!is_past_reach).then_some(member)
    });
    let Size { least, most } = elements.size;
    let size = Size { least: least.min(count), most: most.min(count) };
    members.collect::<PartialList>().sized(size).ordered(elements.order).or_unknown(&why)
}

fn reverse(list: &Value) -> Computed {
    let elements = list.elements()?;
    let Value::Unknown(why) = list else {
        return Ok(elements.values.iter().rev().cloned().collect::<List>().into());
    };
    elements.like(elements.members().rev()).ordered(elements.order.if_known()).or_unknown(why)
}

fn zip(arguments: Arguments<'_>) -> Computed {
    let (left, right) = (arguments[0].elements()?.whole()?, arguments[1].elements()?.whole()?);
    let both = |(left, right): (&Value, &Value)| Value::from(vec![left.clone(), right.clone()]);
    Ok(left.iter().zip(right.iter()).map(both).collect::<List>().into())
}

fn index_of(arguments: Arguments<'_>) -> Computed {
    let place = match &arguments[0] {
        Value::Text(text) => text.find(arguments[1].text()?).map(|at| text[..at].chars().count()),
        Value::List(items) => {
            let compared = items.iter().map(|item| item.equals(&arguments[1])).enumerate();
            let mut unsettled = compared.skip_while(|(_, is_equal)| matches!(is_equal, Ok(false)));
            unsettled.next().map(|(place, is_equal)| is_equal.map(|_| place)).transpose()?
        }
        other => return Err(other.unfit("a list or a string")),
    };
    Ok(place.map_or(Value::Null, Value::from))
}

/// The `windows` of this length in a list, or with none its `pairs`, for a caller that goes through them
/// itself. As a value they could be too large, though they share their elements.
pub fn stretches(list: &Value, length: Option<Value>, span: &Span) -> Value {
    let apply = if length.is_some() { windows::windows } else { pairs::pairs };
    let values = Vec::from_iter([list.clone()].into_iter().chain(length));
    let arguments =
        Arguments { values: &values, logic: Logic::Kleene, span, remark: &Default::default() };
    Value::from(apply(arguments).map_err(|why| why.at(span)))
}
