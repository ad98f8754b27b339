//! Bounds on the times of a trace, which turn a window of time into a range of positions.
//!
//! They hold for a trace in any order, and are tight for one that is nearly sorted.

use std::ops::Range;

use crate::value::{Value, event_time};

/// Events that share one pair of bounds. Tests use short traces.
const BLOCK: usize = if cfg!(test) { 2 } else { 32 };

#[derive(Clone, Default)]
pub struct Timeline {
    len: usize,
    /// For each block, the earliest time in it or after it, in nanoseconds.
    earliest_from: Vec<i128>,
    /// For each block, the latest time in it or before it.
    latest_until: Vec<i128>,
    untimed: Vec<u32>,
}

impl Timeline {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn extend(&mut self, events: &[Value]) {
        let first_changed = self.len / BLOCK;
        for (position, event) in events.iter().enumerate().skip(self.len) {
            let block = position / BLOCK;
            if position % BLOCK == 0 {
                self.earliest_from.push(i128::MAX);
                self.latest_until.push(self.latest().unwrap_or(i128::MIN));
            }
            match event_time(event) {
                Ok(time) => {
                    self.earliest_from[block] = self.earliest_from[block].min(time.nanos());
                    self.latest_until[block] = self.latest_until[block].max(time.nanos());
                }
                Err(_) => self.untimed.push(position as u32),
            }
        }
        self.len = events.len();
        for block in (1..self.earliest_from.len()).rev() {
            let later = self.earliest_from[block];
            if block <= first_changed && self.earliest_from[block - 1] <= later {
                break;
            }
            self.earliest_from[block - 1] = self.earliest_from[block - 1].min(later);
        }
    }

    pub fn latest(&self) -> Option<i128> {
        self.latest_until.last().copied()
    }

    /// The positions of the events whose time is not known.
    pub fn untimed(&self) -> &[u32] {
        &self.untimed
    }

    /// The part of `positions` outside which no event has a time from `earliest` to `latest`.
    pub fn narrow(&self, positions: Range<usize>, earliest: i128, latest: i128) -> Range<usize> {
        let start = self.latest_until.partition_point(|&time| time < earliest) * BLOCK;
        let end = self.earliest_from.partition_point(|&time| time <= latest) * BLOCK;
        let start = start.clamp(positions.start, positions.end);
        start..end.clamp(start, positions.end)
    }
}
