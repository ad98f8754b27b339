//! Quantities over time, and cutting an axis into as many slots as there is room for.

use itertools::Itertools;

use super::Height;
use crate::diagnostic::grouped;
use crate::value::{DAY, Duration, SECOND, Time, Value};

/// The lengths of a slot that people count in.
const ROUND_STEPS: [i128; 18] = [
    SECOND,
    2 * SECOND,
    5 * SECOND,
    10 * SECOND,
    15 * SECOND,
    30 * SECOND,
    60 * SECOND,
    120 * SECOND,
    300 * SECOND,
    600 * SECOND,
    900 * SECOND,
    1_800 * SECOND,
    DAY / 24,
    DAY / 12,
    DAY / 8,
    DAY / 4,
    DAY / 2,
    DAY,
];

/// Points in order of time.
pub struct Series {
    pub title: String,
    pub axis: Axis,
    pub points: Vec<(i128, Height)>,
    /// Whether the points of one slot are added up. Otherwise the highest stands for them.
    pub is_count: bool,
}

/// What runs from left to right.
#[derive(Clone, Copy)]
pub enum Axis {
    /// In nanoseconds since this time.
    Time(Time),
    /// Places in a list.
    Position,
}

/// Equal stretches of an axis, which cover some points.
#[derive(Clone, Copy)]
pub struct Slots {
    pub start: i128,
    pub step: i128,
    pub count: usize,
}

impl Axis {
    /// An axis for these times, which counts from the midnight before the first.
    pub(super) fn from(first: Time) -> Self {
        Self::Time(first.floor(DAY).unwrap_or(first))
    }

    /// `None` for a time that cannot be compared with the others.
    pub(super) fn place(self, time: Time) -> Option<i128> {
        let Self::Time(origin) = self else { return None };
        time.since(origin).ok().map(Duration::nanos)
    }

    pub fn value(self, place: i128) -> Value {
        match self {
            Self::Time(origin) => origin.plus(place).into(),
            Self::Position => (place as usize).into(),
        }
    }

    pub fn length(self, step: i128) -> String {
        match self {
            Self::Time(_) => Value::from(Duration::from_nanos(step)).rounded(),
            Self::Position => grouped(step as usize),
        }
    }
}

impl Slots {
    /// At most `most` of them. `places` must be sorted.
    pub fn covering(axis: Axis, places: impl Iterator<Item = i128> + Clone, most: usize) -> Self {
        let (first, last) = places.clone().minmax().into_option().unwrap_or_default();
        // Points that are a whole number of steps apart each get a slot, if there is room.
        let grain = places.tuple_windows().fold(0, |grain, (left, right)| gcd(grain, right - left));
        let count = |start: i128, step: i128| (last - start) / step + 1;
        if count(first, grain.max(1)) <= most as i128 {
            return Self {
                start: first,
                step: grain.max(1),
                count: count(first, grain.max(1)) as usize,
            };
        }
        let decimal = |unit: i128| {
            (0..20).flat_map(move |power| [1, 2, 5].map(|it| it * 10_i128.pow(power) * unit))
        };
        let steps: Vec<i128> = match axis {
            Axis::Time(_) => decimal(1)
                .take_while(|&step| step < SECOND)
                .chain(ROUND_STEPS)
                .chain(decimal(DAY))
                .collect(),
            Axis::Position => decimal(1).collect(),
        };
        let slots = steps.into_iter().map(|step| (first - first.rem_euclid(step), step));
        let mut fitting = slots.filter(|&(start, step)| count(start, step) <= most as i128);
        let (start, step) = fitting.next().unwrap_or((first, last - first + 1));
        Self { start, step, count: count(start, step) as usize }
    }

    pub fn of(self, place: i128) -> usize {
        ((place - self.start) / self.step) as usize
    }

    pub fn start_of(self, slot: usize) -> i128 {
        self.start + slot as i128 * self.step
    }
}

impl Series {
    /// The height of each slot, and whether any had several points to stand for.
    pub fn in_slots(&self, most: usize) -> (Slots, Vec<Option<Height>>, bool) {
        let slots = Slots::covering(self.axis, self.points.iter().map(|point| point.0), most);
        let (mut heights, mut is_merged) = (vec![None; slots.count], false);
        for points in self.points.chunk_by(|left, right| slots.of(left.0) == slots.of(right.0)) {
            is_merged |= points.len() > 1;
            let top = |point: &&(i128, Height)| point.1.top().unwrap_or(f64::MIN);
            heights[slots.of(points[0].0)] = match self.is_count {
                true => Some(Height::of(&points.len().into())),
                false => points
                    .iter()
                    .max_by(|left, right| top(left).total_cmp(&top(right)))
                    .map(|it| it.1.clone()),
            };
        }
        (slots, heights, is_merged)
    }

    /// Such as "rate, the highest in each 2m".
    pub fn caption(&self, slots: Slots, is_merged: bool) -> String {
        match (self.is_count, is_merged) {
            (true, _) if slots.count > 1 => {
                format!("{} in each {}", self.title, self.axis.length(slots.step))
            }
            (false, true) => {
                format!("{}, the highest in each {}", self.title, self.axis.length(slots.step))
            }
            _ => self.title.clone(),
        }
    }
}

fn gcd(mut left: i128, mut right: i128) -> i128 {
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left
}
