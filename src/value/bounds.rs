//! How small and how large an undecided quantity can be.

use std::cmp::Ordering;
use std::fmt;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::{Era, Value};
use crate::diagnostic::grouped;

/// Values of one scale can be ordered among themselves, and not against those of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scale {
    Number,
    Duration,
    Time(Era),
}

/// One end of an interval.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Least,
    Most,
}

/// The values of one scale between two ends, both included. `None` leaves that side open.
#[derive(Clone, Debug)]
pub struct Interval {
    pub least: Option<Value>,
    pub most: Option<Value>,
}

/// An interval for each scale on which something is known.
///
/// There is rarely more than one. `max([5, 2s])` has two: it is above 3, and also above 1s.
#[derive(Clone, Debug, Default)]
pub struct Bounds(SmallVec<[Interval; 1]>);

impl Side {
    pub const BOTH: [Self; 2] = [Self::Least, Self::Most];

    pub fn opposite(self) -> Self {
        if self == Self::Least { Self::Most } else { Self::Least }
    }

    /// For values of one scale. The greater is the one that is further out on this side.
    #[inline]
    pub fn order(self, left: &Value, right: &Value) -> Ordering {
        let order = match (left, right) {
            (Value::Decimal(left), Value::Decimal(right)) => left.cmp(right),
            _ => left.order(right).unwrap_or(Ordering::Equal),
        };
        if self == Self::Most { order } else { order.reverse() }
    }
}

impl Interval {
    pub fn of_ends(mut end: impl FnMut(Side) -> Option<Value>) -> Self {
        Self { least: end(Side::Least), most: end(Side::Most) }
    }

    pub fn end(&self, side: Side) -> Option<&Value> {
        if side == Side::Least { &self.least } else { &self.most }.as_ref()
    }

    /// Either end, which shows the kind of what is between them.
    pub fn sample(&self) -> Option<&Value> {
        self.least.as_ref().or(self.most.as_ref())
    }

    pub fn scale(&self) -> Option<Scale> {
        self.sample()?.scale()
    }

    /// The one value in it, if its ends meet.
    pub fn point(&self) -> Option<&Value> {
        let (least, most) = (self.least.as_ref()?, self.most.as_ref()?);
        least.equals(most).ok()?.then_some(least)
    }

    /// From the lowest to the highest way in which a value of this can compare with one of `other`.
    pub(super) fn orders(&self, other: &Self) -> [Ordering; 2] {
        [(Side::Least, Ordering::Less), (Side::Most, Ordering::Greater)].map(|(side, if_open)| {
            let ends = self.end(side).zip(other.end(side.opposite()));
            ends.and_then(|(own, other)| own.order(other).ok()).unwrap_or(if_open)
        })
    }

    /// With each end as `show` writes it.
    pub fn in_words(&self, show: impl Fn(&Value) -> String) -> String {
        match Side::BOTH.map(|side| self.end(side).map(&show)) {
            [Some(least), Some(most)] => format!("between {least} and {most}"),
            [Some(least), None] => format!("at least {least}"),
            [None, most] => format!("at most {}", most.unwrap_or_default()),
        }
    }
}

impl Bounds {
    /// For an interval that has an end.
    #[inline]
    pub fn only(interval: Interval) -> Self {
        Self(SmallVec::from_buf([interval]))
    }

    pub fn intervals(&self) -> &[Interval] {
        &self.0
    }

    /// Those of a value that is one of these two.
    pub fn around(first: &Value, second: &Value) -> Self {
        let hull = |own: &Interval| {
            Interval::of_ends(|side| {
                let ends = [own.end(side)?, second.end(own.scale()?, side)?];
                ends.into_iter().max_by(|left, right| side.order(left, right)).cloned()
            })
        };
        first.bounds().intervals().iter().map(hull).collect()
    }
}

/// Leaves out the intervals that are open on both sides.
impl FromIterator<Interval> for Bounds {
    fn from_iter<I: IntoIterator<Item = Interval>>(intervals: I) -> Self {
        Self(intervals.into_iter().filter(|interval| interval.sample().is_some()).collect())
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |end: &Value| {
            let count = end.number().ok().and_then(|it| usize::try_from(it.to_i128()?).ok());
            count.map_or_else(|| end.rounded(), grouped)
        };
        self.0.iter().map(|interval| interval.in_words(show)).format(", and ").fmt(f)
    }
}

impl Value {
    #[inline]
    pub fn scale(&self) -> Option<Scale> {
        match self {
            Self::Decimal(_) | Self::Ratio(_) => Some(Scale::Number),
            Self::Duration(_) => Some(Scale::Duration),
            Self::Time(time) => Some(Scale::Time(time.era())),
            _ => None,
        }
    }

    /// Those of an undecided quantity, or a known one as a point. Any other value has none.
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Unknown(unknown) => unknown.bounds().cloned().unwrap_or_default(),
            _ if self.scale().is_none() => Bounds::default(),
            _ => Bounds(smallvec![Interval::of_ends(|_| Some(self.clone()))]),
        }
    }

    /// The furthest that it can be to one side, if that is known on this scale.
    #[inline]
    pub fn end(&self, scale: Scale, side: Side) -> Option<&Self> {
        match self {
            Self::Unknown(unknown) => {
                let intervals = unknown.bounds()?.intervals();
                intervals.iter().find(|interval| interval.scale() == Some(scale))?.end(side)
            }
            known => (known.scale() == Some(scale)).then_some(known),
        }
    }
}
