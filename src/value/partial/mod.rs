//! Lists with undecided members.
//!
//! Such a list is unknown as a value, and keeps a [`PartialList`] of what is known. That is made of
//! [`Run`]s, which lists can share: an event with no key is stored once, and may be in every group.
//! Most functions read a list of either sort through [`Elements`].

mod elements;
mod run;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::OnceLock;

use itertools::Itertools;
use smallvec::SmallVec;

pub use elements::Elements;
pub use run::{ByTime, Run};

use super::{Bounds, Interval, List, Unknown, Value};

/// Up to this many undecided members are followed one by one, where each multiplies the work. More
/// are taken together, which decides a little less.
pub const FEW_UNDECIDED: usize = 8;

/// Whether an element is in a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Presence {
    Sure,
    Maybe,
    /// It stands for any number of elements like it, or for none.
    Many,
}

/// How many elements a list can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub least: usize,
    pub most: usize,
}

/// What is known of the order of a list's members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Known,
    /// So many sure members come first, and the rest may be in any order.
    OfFirst(usize),
}

/// What is known of a list that has undecided members.
#[derive(Clone, Debug)]
pub struct PartialList {
    runs: SmallVec<[Run; 3]>,
    pub size: Size,
    pub order: Order,
    merged: OnceLock<Box<Merged>>,
}

/// The members of all runs, in order of place.
#[derive(Clone, Debug)]
struct Merged {
    values: List,
    presence: Vec<Presence>,
}

impl Size {
    /// In place of `most`, where there is no upper bound.
    pub const ANY: usize = usize::MAX;

    pub fn exactly(count: usize) -> Self {
        Self { least: count, most: count }
    }

    /// Of a list with `count` members of each presence.
    pub fn of(counts: impl IntoIterator<Item = (Presence, usize)>) -> Self {
        let each = counts.into_iter().map(|member| match member {
            (Presence::Sure, count) => Self::exactly(count),
            (Presence::Many, 1..) => Self::at_least(0),
            (_, most) => Self { least: 0, most },
        });
        each.fold(Self::exactly(0), Self::plus)
    }

    pub fn plus(self, other: Self) -> Self {
        Self { least: self.least + other.least, most: self.most.saturating_add(other.most) }
    }

    /// What both allow.
    pub fn and(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.min(other.most) }
    }

    pub fn at_least(least: usize) -> Self {
        Self { least, most: Self::ANY }
    }

    pub fn at_most(most: usize) -> Self {
        Self { least: 0, most }
    }

    pub fn is_bounded(self) -> bool {
        self.most != Self::ANY
    }

    /// The count, or else `why` with these bounds.
    pub fn count(self, why: &Unknown) -> Result<Value, Unknown> {
        if self.least == self.most {
            return Ok(self.least.into());
        }
        let most = self.is_bounded().then(|| self.most.into());
        Err(why.with_bounds(Bounds::only(Interval { least: Some(self.least.into()), most })))
    }
}

impl Order {
    /// For a list made from some of the members, or from all in another order.
    pub fn if_known(self) -> Self {
        if self == Self::Known { self } else { Self::OfFirst(0) }
    }
}

impl PartialList {
    /// Its members are in the order of their places.
    pub fn new(runs: impl IntoIterator<Item = Run>) -> Self {
        Self::of_runs(runs.into_iter().filter(|run| run.len() > 0).collect())
    }

    /// None of them may be empty.
    #[inline]
    pub fn of_runs(runs: SmallVec<[Run; 3]>) -> Self {
        let size = Size::of(runs.iter().map(|run| (run.presence, run.len())));
        Self { runs, size, order: Order::Known, merged: OnceLock::new() }
    }

    /// With what else is known of its size.
    pub fn sized(self, size: Size) -> Self {
        Self { size: self.size.and(size), ..self }
    }

    pub fn ordered(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// A plain list if nothing of it is undecided, and otherwise `why` with what is known.
    pub fn or_unknown(self, why: &Unknown) -> Result<Value, Unknown> {
        match self.undecided() == 0 && self.order == Order::Known {
            true => Ok(self.merged().values.clone().into()),
            false => Err(why.with_members(self)),
        }
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub fn sure_count(&self) -> usize {
        self.runs.iter().map(Run::len).sum::<usize>() - self.undecided()
    }

    /// How many members are not sure.
    pub fn undecided(&self) -> usize {
        self.undecided_runs().map(Run::len).sum()
    }

    fn undecided_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.presence != Presence::Sure)
    }

    /// The sure members with their places, in order.
    pub fn sure(&self) -> impl Iterator<Item = (u32, &Value)> {
        let runs = self.runs.iter().filter(|run| run.presence == Presence::Sure);
        runs.map(|run| run.members_in(0..run.len()))
            .kmerge_by(|left: &(u32, _), right: &(u32, _)| left.0 < right.0)
    }

    /// The first and the last sure member.
    pub fn sure_ends(&self) -> Option<[&Value; 2]> {
        let runs = self.runs.iter().filter(|run| run.presence == Presence::Sure);
        let ends =
            runs.flat_map(|run| [0, run.len() - 1].map(|row| (run.place(row), &run.values()[row])));
        let (first, last) = ends.minmax_by_key(|&(place, _)| place).into_option()?;
        Some([first.1, last.1])
    }

    /// The members that surely come first.
    pub fn start(&self) -> impl Iterator<Item = &Value> {
        let end = self.undecided_runs().map(|run| run.place(0)).min().unwrap_or(u32::MAX);
        let most = if let Order::OfFirst(count) = self.order { count } else { usize::MAX };
        self.sure().take_while(move |&(place, _)| place < end).take(most).map(|(_, value)| value)
    }

    /// Whether an undecided member has one of these places.
    pub fn is_undecided_in(&self, places: Range<u32>) -> bool {
        self.undecided_runs().any(|run| run.has_place_in(&places))
    }

    /// That of a row of its [`Elements`].
    pub fn presence(&self, row: usize) -> Presence {
        self.merged().presence[row]
    }

    pub(super) fn depth(&self) -> u16 {
        self.runs.iter().map(Run::depth).max().unwrap_or_default()
    }

    fn merged(&self) -> &Merged {
        self.merged.get_or_init(|| {
            let count = self.runs.iter().map(Run::len).sum();
            let (mut values, mut presence) = (Vec::with_capacity(count), Vec::with_capacity(count));
            for (run, rows) in self.stretches() {
                values.extend(run.members_in(rows).map(|(_, value)| value));
                presence.resize(values.len(), run.presence);
            }
            Box::new(Merged { values: List::gathered(&values, |&value| value), presence })
        })
    }

    /// The members in order of place, as stretches of one run. Undecided ones are few, so those are long.
    fn stretches(&self) -> impl Iterator<Item = (&Run, Range<usize>)> {
        let first = |(nth, run): (usize, &Run)| Reverse((run.place(0), nth, 0));
        let mut heads: BinaryHeap<_> = self.runs.iter().enumerate().map(first).collect();
        std::iter::from_fn(move || {
            let Reverse((_, nth, start)) = heads.pop()?;
            let (run, next) = (&self.runs[nth], heads.peek().map_or(u32::MAX, |head| head.0.0));
            let end = (start + 1..run.len()).find(|&row| run.place(row) >= next);
            heads.extend(end.map(|end| Reverse((run.place(end), nth, end))));
            Some((run, start..end.unwrap_or(run.len())))
        })
    }
}

/// From members in order.
impl FromIterator<(Value, Presence)> for PartialList {
    fn from_iter<I: IntoIterator<Item = (Value, Presence)>>(members: I) -> Self {
        let (values, presence): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let values = List::from(values);
        let rows = presence.iter().zip(0..).map(|(&presence, row)| (row, row, presence));
        let list = Self::new(Run::of_rows(&values, rows));
        Self { merged: Box::new(Merged { values, presence }).into(), ..list }
    }
}

impl Value {
    /// What is known of a list that has undecided members.
    #[inline]
    pub fn partial(&self) -> Option<&PartialList> {
        if let Self::Unknown(unknown) = self { unknown.members() } else { None }
    }

    /// A list of either sort in runs, and why it has undecided members if it has.
    pub fn in_runs(&self) -> Result<(Cow<'_, PartialList>, Option<Unknown>), Unknown> {
        if let (Self::Unknown(why), Some(partial)) = (self, self.partial()) {
            return Ok((Cow::Borrowed(partial), Some(why.bare())));
        }
        let elements = self.elements()?;
        let runs = match elements.why {
            Some(_) => elements.members().collect(),
            None => PartialList::new([Run::sure(elements.values.clone())]),
        };
        Ok((Cow::Owned(runs), elements.why))
    }
}
