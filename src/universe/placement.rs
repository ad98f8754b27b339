//! The events whose place in a sorted trace the data does not give.

use std::ops::Range;

use crate::value::Unknown;

/// An event that sorting had to put somewhere.
#[derive(Clone, Debug)]
pub struct Unplaced {
    pub row: usize,
    /// The events there could each have come before it or after it. Its own row is among them.
    pub among: Range<usize>,
    /// Events with the same value here came from one file, which gives their order.
    pub file: Option<usize>,
    pub why: Unknown,
}

/// Some unplaced events, in order of row.
#[derive(Clone, Debug, Default)]
pub struct Placement {
    unplaced: Vec<Unplaced>,
    /// For each, the last end of its `among` or an earlier one's.
    ends_until: Vec<usize>,
    /// For each, the first start of its `among` or a later one's.
    starts_from: Vec<usize>,
}

impl Placement {
    /// Adds those of events that were appended at row `offset`.
    pub(super) fn append(&mut self, later: Vec<Unplaced>, offset: usize) {
        let first = self.unplaced.len();
        for Unplaced { row, among, file, why } in later {
            let among = among.start + offset..among.end + offset;
            self.ends_until.push(among.end.max(self.ends_until.last().copied().unwrap_or(0)));
            self.starts_from.push(among.start);
            self.unplaced.push(Unplaced { row: row + offset, among, file, why });
        }
        for place in (first + 1..self.unplaced.len()).rev() {
            self.starts_from[place - 1] = self.starts_from[place - 1].min(self.starts_from[place]);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.unplaced.is_empty()
    }

    pub fn of(&self, row: usize) -> Option<&Unplaced> {
        let place = self.unplaced.binary_search_by_key(&row, |unplaced| unplaced.row).ok()?;
        Some(&self.unplaced[place])
    }

    /// Those that could stand in `rows`.
    pub fn reaching(&self, rows: Range<usize>) -> impl DoubleEndedIterator<Item = &Unplaced> {
        let first = self.ends_until.partition_point(|&end| end <= rows.start);
        let last = self.starts_from.partition_point(|&start| start < rows.end);
        self.unplaced[first..last.max(first)].iter().filter(move |it| overlap(&it.among, &rows))
    }

    /// A range that holds `row` and every row that could be on either side of it.
    pub fn around(&self, row: usize) -> Range<usize> {
        let own = self.span(row);
        let mut rivals = self.reaching(own.clone()).map(|unplaced| unplaced.row);
        let ends = [rivals.next(), rivals.next_back()].into_iter().flatten();
        ends.fold(own, |hull, row| hull.start.min(row)..hull.end.max(row + 1))
    }

    /// Why it is not known which of two events came first.
    pub fn doubt(&self, first: usize, second: usize) -> Option<&Unknown> {
        let (one, other) = (self.of(first), self.of(second));
        let share_file = one.zip(other).is_some_and(|(a, b)| a.file.is_some() && a.file == b.file);
        let may_swap =
            first != second && !share_file && overlap(&self.span(first), &self.span(second));
        one.or(other).filter(|_| may_swap).map(|unplaced| &unplaced.why)
    }

    fn span(&self, row: usize) -> Range<usize> {
        self.of(row).map_or(row..row + 1, |unplaced| unplaced.among.clone())
    }
}

fn overlap(first: &Range<usize>, second: &Range<usize>) -> bool {
    first.start < second.end && second.start < first.end
}
