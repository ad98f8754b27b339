//! Where the trace lacks events that were checked as they were read, and not kept.

use crate::value::Time;

/// The stretches that are gone, in order.
#[derive(Clone, Debug, Default)]
pub struct Omitted(Vec<OmittedStretch>);

/// Consecutive events that are gone.
#[derive(Clone, Debug)]
pub struct OmittedStretch {
    /// The row that follows it.
    pub next: usize,
    pub count: usize,
    pub last_time: Option<Time>,
}

impl Omitted {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn total(&self) -> usize {
        self.0.iter().map(|it| it.count).sum()
    }

    /// The position that the event in `row` has in the whole trace.
    pub fn position_of(&self, row: usize) -> usize {
        let earlier = self.0.iter().take_while(|it| it.next <= row);
        row + earlier.map(|it| it.count).sum::<usize>()
    }

    /// The last time of the trace, if that has so many rows and then ends in a stretch that is gone.
    pub fn time_after(&self, rows: usize) -> Option<Time> {
        self.0.last().filter(|last| last.next == rows)?.last_time
    }

    /// `later` counts its rows from `offset`.
    pub(super) fn append(&mut self, later: Self, offset: usize) {
        self.0
            .extend(later.0.into_iter().map(|it| OmittedStretch { next: offset + it.next, ..it }));
    }
}

impl FromIterator<OmittedStretch> for Omitted {
    fn from_iter<I: IntoIterator<Item = OmittedStretch>>(stretches: I) -> Self {
        Self(stretches.into_iter().collect())
    }
}
