//! What is known of the rows that pass a test, where some are undecided.

use itertools::Itertools;

use super::range::BoundRange;
use crate::eval::plan::LoopBody;
use crate::value::{
    FEW_UNDECIDED, Order, PartialList, Presence, Reasons, Run, Size, Unknown, Value,
};

/// A row that stands for any number of lost elements leaves no upper bound, and adds its reason.
pub(super) fn size(
    range: &BoundRange<'_>,
    deciding: &[u32],
    undecided: &[u32],
    reasons: &mut Reasons,
) -> Size {
    if range.partial.is_none() && range.values.lost_stretch().is_none() {
        return Size { least: deciding.len(), most: deciding.len() + undecided.len() };
    }
    let counted = deciding.iter().map(|&row| &range.values[row as usize]);
    reasons.extend(counted.filter(|value| value.is_many()).filter_map(Value::first_gap));
    let size = Size::of(passing(range, deciding, undecided).map(|(_, presence)| (presence, 1)));
    size.and(Size::at_most(most(range)))
}

pub(super) fn members(
    body: &LoopBody,
    range: &BoundRange<'_>,
    deciding: &[u32],
    undecided: &[u32],
    why: &Unknown,
) -> PartialList {
    let is_cut_short = body.is_search() && undecided.len() > FEW_UNDECIDED;
    let followed = passing(range, deciding, if is_cut_short { &[] } else { undecided });
    let members = followed.zip(0..).map(|((row, presence), place)| (place, row as u32, presence));
    let rest = is_cut_short.then(|| (deciding.len() as u32, why.bare().into(), Presence::Many));
    let runs = Run::of_rows(&range.values, members);
    let order = match range.partial.as_ref().and_then(Unknown::members) {
        _ if is_cut_short => Order::OfFirst(0),
        Some(list) => list.order.if_known(),
        None => Order::Known,
    };
    PartialList::new(runs.chain(Run::by_presence(rest)))
        .sized(Size::at_most(most(range)))
        .ordered(order)
}

/// As [`members`], where those that pass are a run that has their rows as its places.
pub(super) fn beside(
    sure: Run,
    body: &LoopBody,
    range: &BoundRange<'_>,
    undecided: &[u32],
    why: &Unknown,
) -> PartialList {
    let is_cut_short = body.is_search() && undecided.len() > FEW_UNDECIDED;
    let followed = passing(range, &[], if is_cut_short { &[] } else { undecided });
    let members = followed.map(|(row, presence)| (row as u32, row as u32, presence));
    let rest = is_cut_short.then(|| (range.rows.end as u32, why.bare().into(), Presence::Many));
    let others = Run::of_rows(&range.values, members).chain(Run::by_presence(rest));
    PartialList::new([sure].into_iter().chain(others))
        .sized(Size::at_most(most(range)))
        .ordered(if is_cut_short { Order::OfFirst(0) } else { Order::Known })
}

/// The rows that pass or may, in order.
fn passing<'r>(
    range: &'r BoundRange<'r>,
    deciding: &'r [u32],
    undecided: &'r [u32],
) -> impl Iterator<Item = (usize, Presence)> {
    let [sure, maybe] = [(deciding, Presence::Sure), (undecided, Presence::Maybe)]
        .map(|(rows, presence)| rows.iter().map(move |&row| (row as usize, presence)));
    let has_lost = range.partial.is_none() && range.values.lost_stretch().is_some();
    sure.merge(maybe).map(move |(row, presence)| match has_lost && range.values[row].is_many() {
        true => (row, Presence::Many),
        false => (row, presence.max(range.presence(row))),
    })
}

fn most(range: &BoundRange<'_>) -> usize {
    match range.partial.as_ref().and_then(Unknown::members) {
        Some(list) => list.size.most,
        None if range.values.lost_stretch().is_some() => Size::ANY,
        None => range.values.len(),
    }
}
