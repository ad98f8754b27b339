//! Bounds on the times of a trace, which turn a window of time into a range of positions.
//!
//! They hold for a trace in any order, and are tight for one that is nearly sorted.

use std::ops::Range;

use crate::cores::in_parts;
use crate::value::{Era, Time, Value, event_time, fetched};

/// In place of a time that is not known, or too far from ours for 64 bits.
const ELSEWHERE: i64 = i64::MIN;

/// Events that share one pair of bounds. Tests use short traces.
const BLOCK: usize = if cfg!(test) { 2 } else { 32 };

/// The time of each event, and bounds on those before and after each block.
#[derive(Clone, Default)]
pub struct TimeIndex {
    /// In nanoseconds, or [`ELSEWHERE`].
    times: Vec<i64>,
    /// For each block, the earliest time in it or after it, in nanoseconds.
    earliest_from: Vec<i128>,
    /// For each block, the latest time in it or before it.
    latest_until: Vec<i128>,
    untimed: Vec<u32>,
}

impl TimeIndex {
    pub(super) fn len(&self) -> usize {
        self.times.len()
    }

    pub(super) fn extend(&mut self, events: &[Value]) {
        let first = self.len();
        let first_changed = first / BLOCK;
        self.times.reserve(events.len() - first);
        // In steps, so that the times are never held twice.
        for step in events[first..].chunks(1 << 17) {
            let narrow = |event: &Value| {
                read(event).and_then(|time| time.try_into().ok()).unwrap_or(ELSEWHERE)
            };
            self.times.extend(
                in_parts(step, |part| fetched(part).map(narrow).collect::<Vec<_>>()).concat(),
            );
        }
        for block in first_changed..events.len().div_ceil(BLOCK) {
            if block == self.earliest_from.len() {
                self.earliest_from.push(i128::MAX);
                self.latest_until.push(self.latest().unwrap_or(i128::MIN));
            }
            let (mut earliest, mut latest) = (self.earliest_from[block], self.latest_until[block]);
            let start = first.max(block * BLOCK);
            for (position, event) in (start..(block + 1) * BLOCK).zip(&events[start..]) {
                match self.time(position).or_else(|| read(event)) {
                    Some(time) => (earliest, latest) = (earliest.min(time), latest.max(time)),
                    None => self.untimed.push(position as u32),
                }
            }
            (self.earliest_from[block], self.latest_until[block]) = (earliest, latest);
        }
        for block in (1..self.earliest_from.len()).rev() {
            let later = self.earliest_from[block];
            if block <= first_changed && self.earliest_from[block - 1] <= later {
                break;
            }
            self.earliest_from[block - 1] = self.earliest_from[block - 1].min(later);
        }
    }

    /// `None` leaves it to the event itself.
    #[inline]
    pub fn time(&self, position: usize) -> Option<i128> {
        self.times.get(position).filter(|&&time| time != ELSEWHERE).map(|&time| time.into())
    }

    pub fn latest(&self) -> Option<i128> {
        self.latest_until.last().copied()
    }

    /// Whether some times have a year and others none, so that no bound rules an event out.
    pub fn mixes_eras(&self) -> bool {
        let ends = self.earliest_from.first().zip(self.latest());
        ends.is_some_and(|(&first, last)| first <= last && Era::of(first) != Era::of(last))
    }

    /// The positions of the events whose time is not known.
    pub fn untimed(&self) -> &[u32] {
        &self.untimed
    }

    /// The part of `positions` outside which no event has a time from `earliest` to `latest`.
    pub fn narrow(&self, positions: Range<usize>, earliest: i128, latest: i128) -> Range<usize> {
        // One end is usually the event that the window is around, and needs no search.
        let holds_at = |bounds: &[i128], position: usize, test: &dyn Fn(i128) -> bool| {
            bounds.get(position / BLOCK).is_some_and(|&time| test(time))
        };
        let start = match holds_at(&self.latest_until, positions.start, &|time| time >= earliest) {
            true => positions.start,
            false => self.latest_until.partition_point(|&time| time < earliest) * BLOCK,
        };
        let end = match holds_at(&self.earliest_from, positions.end.saturating_sub(1), &|time| {
            time <= latest
        }) {
            true => positions.end,
            false => self.earliest_from.partition_point(|&time| time <= latest) * BLOCK,
        };
        let start = start.clamp(positions.start, positions.end);
        start..end.clamp(start, positions.end)
    }
}

fn read(event: &Value) -> Option<i128> {
    event_time(event).ok().map(Time::nanos)
}
