//! Where the trace lacks events that were checked as they were read, and not kept.

/// For each stretch that is gone, in order: the row that follows it, and its length.
#[derive(Clone, Debug, Default)]
pub struct Omitted(Vec<(usize, usize)>);

impl Omitted {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn total(&self) -> usize {
        self.0.iter().map(|(_, count)| count).sum()
    }

    /// The position that the event in `row` has in the whole trace.
    pub fn position_of(&self, row: usize) -> usize {
        let earlier = self.0.iter().take_while(|&&(next, _)| next <= row);
        row + earlier.map(|(_, count)| count).sum::<usize>()
    }

    /// `later` counts its rows from `offset`.
    pub(super) fn append(&mut self, later: Self, offset: usize) {
        self.0.extend(later.0.into_iter().map(|(row, count)| (offset + row, count)));
    }
}

impl FromIterator<(usize, usize)> for Omitted {
    fn from_iter<I: IntoIterator<Item = (usize, usize)>>(stretches: I) -> Self {
        Self(stretches.into_iter().collect())
    }
}
