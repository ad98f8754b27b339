//! Functions that bring equal keys together.

mod grouping;
mod repeats;

use std::cmp::Reverse;
use std::sync::{Arc, LazyLock};

use grouping::{Group, Grouping};

use super::keyed::Keyed;
use super::{Arguments, Builtin, Computed, Form, entry, plain};
use crate::value::{Order, Presence, Record, Shape, Size, Value};

pub(super) const BUILTINS: &[Builtin] = &[
    entry(
        "group_by(xs, x => …)",
        1..=2,
        Form::Keyed(group_by),
        "A `{key, items}` for each value of the lambda, in order of first appearance. For several keys, give a list or a record.",
        ["group_by([1, 2, 3], n => n % 2)", "[{key: 1, items: [1, 3]}, {key: 0, items: [2]}]"],
    ),
    entry(
        "count_by(xs, x => …)",
        1..=2,
        Form::Keyed(count_by),
        "A `{key, count}` for each value of the lambda, largest first. The lambda is optional.",
        ["count_by([\"b\", \"a\", \"a\"])", "[{key: \"a\", count: 2}, {key: \"b\", count: 1}]"],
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
        Form::Keyed(repeats::unique),
        "Whether no two elements, or values of the lambda, are equal.",
        ["unique([1, 2, 1])", "false"],
    ),
];

static GROUP: LazyLock<Arc<Shape>> = LazyLock::new(|| Shape::of(["key", "items"]));
static COUNT: LazyLock<Arc<Shape>> = LazyLock::new(|| Shape::of(["key", "count"]));

fn group_by(arguments: Arguments<'_>) -> Computed {
    let grouping = Grouping::of(Keyed::of(arguments)?, arguments)?;
    let groups = grouping
        .groups()
        .map(|Group { key, items, presence }| (Record::of(&GROUP, [key, items]).into(), presence));
    grouping.listed(groups, grouping.order())
}

fn count_by(arguments: Arguments<'_>) -> Computed {
    let grouping = Grouping::of(Keyed::of(arguments)?, arguments)?;
    let size =
        |items: &Value| items.partial().map_or(Size::exactly(items.parts().len()), |it| it.size);
    let mut counts: Vec<_> = (grouping.groups())
        .map(|Group { key, items, presence }| (presence, size(&items), key, items.count().into()))
        .collect();
    counts.sort_by_key(|(presence, size, ..)| (*presence, Reverse(size.least)));
    let order = settled_order(counts.iter().map(|(presence, size, ..)| (*presence, *size)));
    let counts = counts
        .into_iter()
        .map(|(presence, _, key, count)| (Record::of(&COUNT, [key, count]).into(), presence));
    grouping.listed(counts, order)
}

/// A group has its place if it is surely larger than all after it, and those before it have theirs.
fn settled_order(groups: impl DoubleEndedIterator<Item = (Presence, Size)>) -> Order {
    let (mut largest_after, mut settled) = (0, 0);
    for (presence, size) in groups.rev() {
        settled =
            if presence == Presence::Sure && size.least > largest_after { settled + 1 } else { 0 };
        largest_after = largest_after.max(size.most);
    }
    Order::OfFirst(settled)
}

fn distinct(arguments: Arguments<'_>) -> Computed {
    let keyed = Keyed::of(arguments)?;
    keyed.elements.whole().and_then(|items| repeats::without_repeats(items)).or_else(|_| {
        let grouping = Grouping::of(keyed, arguments)?;
        grouping.listed(grouping.groups().map(|it| (it.key, it.presence)), grouping.order())
    })
}
