//! Neighbours. Two elements with only undecided members between them may be neighbours.

use std::sync::{Arc, LazyLock};

use itertools::Itertools;

use crate::eval::builtins::{Arguments, Computed};
use crate::value::{
    Elements, FEW_UNDECIDED, List, Order, PartialList, Presence, Record, Shape, Size, Unknown,
    Value,
};

static PAIR: LazyLock<Arc<Shape>> = LazyLock::new(|| Shape::of(["from", "to"]));

pub(super) fn pairs(arguments: Arguments<'_>) -> Computed {
    let list = &arguments[0];
    if let Some(items) = list.list().ok().filter(|items| items.lost_stretch().is_none()) {
        return Ok(items.windows(2).map(|both| pair(&both[0], &both[1])).collect::<List>().into());
    }
    let (partial, why) = list.in_runs()?;
    let why = why.unwrap_or_else(|| list.unfit("a list"));
    let pairs = match (partial.order, partial.undecided()) {
        (Order::OfFirst(_), _) => return Err(why),
        (_, ..=FEW_UNDECIDED) => one_by_one(&list.elements()?),
        _ => together(&partial, &why),
    };
    let Size { least, most } = partial.size;
    let most = if partial.size.is_bounded() { most.saturating_sub(1) } else { most };
    pairs.sized(Size { least: least.saturating_sub(1), most }).or_unknown(&why)
}

fn pair(from: &Value, to: &Value) -> Value {
    Record::of(&PAIR, [from.clone(), to.clone()]).into()
}

fn one_by_one(elements: &Elements<'_>) -> PartialList {
    let (values, mut found) = (elements.values, Vec::new());
    for from in 0..values.len() {
        let mut presence = elements.presence(from);
        let first = if presence == Presence::Many { from } else { from + 1 };
        for to in first..values.len() {
            let of_pair = presence.max(elements.presence(to));
            found.push((pair(&values[from], &values[to]), of_pair));
            if elements.presence(to) == Presence::Sure {
                break;
            }
            presence = presence.max(Presence::Maybe);
        }
    }
    found.into_iter().collect()
}

/// With an unknown in place of whichever undecided member is the neighbour. This takes no longer
/// for a thousand of them than for ten.
fn together(partial: &PartialList, why: &Unknown) -> PartialList {
    let other = Value::from(why.clone());
    let sure = partial.sure().map(Some);
    let mut found = vec![(pair(&other, &other), Presence::Many)];
    for (from, to) in [None].into_iter().chain(sure).chain([None]).tuple_windows() {
        let between = from.map_or(0, |(place, _)| place)..to.map_or(u32::MAX, |(place, _)| place);
        let is_doubted = partial.is_undecided_in(between);
        let (from, to) = (from.map(|(_, value)| value), to.map(|(_, value)| value));
        let presence = if is_doubted { Presence::Maybe } else { Presence::Sure };
        found.extend(from.zip(to).map(|(from, to)| (pair(from, to), presence)));
        if is_doubted {
            found.extend(from.map(|from| (pair(from, &other), presence)));
            found.extend(to.map(|to| (pair(&other, to), presence)));
        }
    }
    found.into_iter().collect::<PartialList>().ordered(Order::OfFirst(0))
}
