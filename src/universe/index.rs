//! Hash indexes that never change an answer.
//!
//! A key that is unknown, or of another kind than the one sought, makes a comparison unknown and
//! not false. So rows are grouped by the classes of their keys, and within a group only the keys
//! whose class decides the comparison are used to rule rows out.

use std::ops::Range;
use std::sync::OnceLock;

use indexmap::IndexMap;
use smallvec::{SmallVec, smallvec};

use super::buckets::Buckets;
use crate::value::{Class, Fingerprint};

/// Each subset of the keys can get a hash table, so there must be few.
pub const MAX_KEYS: usize = 3;

/// Which of the rows that an index cannot rule out are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// The rows for which every indexed condition may be true.
    Possible,
    /// The other rows for which none is known to be false.
    Doubtful,
    Either,
}

/// The rows of a table, by the hashes of up to three keys.
#[derive(Clone, Default)]
pub struct Index {
    /// Whether it files a row under a stand-in, which then counts for every run that uses it.
    pub has_stand_ins: bool,
    covered: usize,
    groups: IndexMap<GroupKey, Group, foldhash::fast::RandomState>,
}

/// What the rows of one group have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct GroupKey {
    is_doubtful: bool,
    classes: SmallVec<[Class; MAX_KEYS]>,
}

/// The rows whose keys are of the same classes.
#[derive(Clone, Default)]
struct Group {
    rows: Vec<u32>,
    /// One for each key of each row.
    hashes: Vec<u32>,
    /// By the set of keys used, as a bit mask. Built on first use.
    buckets: [OnceLock<Buckets>; 1 << MAX_KEYS],
}

fn combine(hashes: impl Iterator<Item = u32>, used: usize) -> u32 {
    let used = hashes.enumerate().filter(|(key, _)| used & 1 << key != 0);
    used.fold(0, |sum: u32, (_, hash)| sum.rotate_left(11).wrapping_add(hash))
}

impl Group {
    #[inline]
    fn add(&mut self, row: u32, hashes: impl ExactSizeIterator<Item = u32> + Clone) {
        for (used, buckets) in self.buckets.iter_mut().enumerate().take(1 << hashes.len()) {
            if let Some(buckets) = buckets.get_mut() {
                buckets.add(combine(hashes.clone(), used), row);
            }
        }
        self.rows.push(row);
        hashes.for_each(|hash| self.hashes.push(hash));
    }

    fn rows(&self, sought: &[Fingerprint], used: usize) -> &[u32] {
        if used == 0 {
            return &self.rows;
        }
        let buckets = self.buckets[used].get_or_init(|| {
            let of_row = |place: usize| &self.hashes[place * sought.len()..][..sought.len()];
            Buckets::of(&self.rows, |place| combine(of_row(place).iter().copied(), used))
        });
        buckets.rows(combine(sought.iter().map(|key| key.hash as u32), used))
    }
}

impl Index {
    /// How many rows have been looked at, whether or not they were kept.
    pub fn covered(&self) -> usize {
        self.covered
    }

    /// Adds a row after those that it has. It is doubtful if a condition other than the keys is
    /// unknown for it.
    #[inline]
    pub fn add(&mut self, row: u32, keys: &[Fingerprint], is_doubtful: bool) {
        let classes = || keys.iter().map(|key| key.class);
        let fits = |group_key: &GroupKey| {
            group_key.is_doubtful == is_doubtful && classes().eq(group_key.classes.iter().copied())
        };
        // Nearly every row is like the first.
        let group = match self.groups.first_mut() {
            Some((group_key, group)) if fits(group_key) => group,
            _ => self
                .groups
                .entry(GroupKey { is_doubtful, classes: classes().collect() })
                .or_default(),
        };
        group.add(row, keys.iter().map(|key| key.hash as u32));
    }

    /// `parts` hold the rows that were kept from those up to `covered`, in order. `to_come` more will follow.
    pub fn extend(&mut self, parts: Vec<Self>, covered: usize, to_come: usize) {
        // Growing by doubling would leave as much memory again behind.
        let steps_to_come = to_come.div_ceil((covered - self.covered).max(1));
        let mut sizes: IndexMap<&GroupKey, usize> = IndexMap::new();
        for (group_key, part) in parts.iter().flat_map(|part| &part.groups) {
            *sizes.entry(group_key).or_default() += part.rows.len();
        }
        for (group_key, size) in sizes {
            let group = self.groups.entry(group_key.clone()).or_default();
            let size =
                if group.rows.is_empty() { size + size * steps_to_come * 9 / 8 } else { size };
            group.rows.reserve(size);
            group.hashes.reserve(size * group_key.classes.len());
        }
        for (group_key, part) in parts.into_iter().flat_map(|part| part.groups) {
            let keys = group_key.classes.len();
            let group = self.groups.entry(group_key).or_default();
            for (used, buckets) in group.buckets.iter_mut().enumerate() {
                let of_row = |place: usize| part.hashes[place * keys..][..keys].iter().copied();
                if let Some(buckets) = buckets.get_mut() {
                    buckets.extend(&part.rows, |place| combine(of_row(place), used));
                }
            }
            group.rows.extend(part.rows);
            group.hashes.extend(part.hashes);
        }
        self.covered = covered;
    }

    /// For an index of one key: writes a likely row for each hash, or some number that is no row.
    pub fn guess(&self, hashes: &[u64], rows: &mut [u32]) {
        let largest = self.groups.values().take(4).max_by_key(|group| group.rows.len());
        let Some(buckets) = largest.and_then(|group| group.buckets[1].get()) else { return };
        rows.iter_mut().zip(hashes).for_each(|(row, &hash)| *row = buckets.guess(hash as u32));
    }

    /// The rows in `range` whose keys are not known to differ from `sought`.
    #[inline(always)]
    pub fn rows(
        &self,
        sought: &[Fingerprint],
        wanted: Certainty,
        range: &Range<usize>,
    ) -> Rows<'_> {
        let mut found = Rows::none();
        for (group_key, group) in &self.groups {
            let (mut used, mut is_doubtful) = (0, group_key.is_doubtful);
            for (key, (class, sought)) in group_key.classes.iter().zip(sought).enumerate() {
                if class.decides(sought.class) {
                    used |= 1 << key;
                } else {
                    is_doubtful |= !class.may_equal(sought.class);
                }
            }
            if wanted == Certainty::Either || is_doubtful == (wanted == Certainty::Doubtful) {
                found.include(group.rows(sought, used), range);
            }
        }
        found
    }
}

/// Rows in order and without repeats, from a range and any sorted lists.
pub struct Rows<'a> {
    range: Range<usize>,
    lists: SmallVec<[&'a [u32]; 2]>,
}

impl<'a> Rows<'a> {
    pub fn none() -> Self {
        Self::all(0..0)
    }

    pub fn all(range: Range<usize>) -> Self {
        Self { range, lists: SmallVec::new() }
    }

    pub fn listed(rows: &'a [u32]) -> Self {
        Self { range: 0..0, lists: smallvec![rows] }
    }

    /// Of rows that indexes gave.
    pub fn union(all: impl Iterator<Item = Self>) -> Self {
        Self { range: 0..0, lists: all.flat_map(|rows| rows.lists).collect() }
    }

    /// Adds those of the sorted `rows` that are in `range`.
    #[inline]
    pub fn include(&mut self, mut rows: &'a [u32], range: &Range<usize>) {
        if rows.last().is_some_and(|&last| last as usize >= range.end) {
            rows = &rows[..rows.partition_point(|&row| (row as usize) < range.end)];
        }
        if rows.first().is_some_and(|&first| (first as usize) < range.start) {
            rows = &rows[rows.partition_point(|&row| (row as usize) < range.start)..];
        }
        if !rows.is_empty() {
            self.lists.push(rows);
        }
    }

    /// Only those in `range`.
    pub fn within(self, range: &Range<usize>) -> Self {
        let mut kept = Self::all(self.range.start.max(range.start)..self.range.end.min(range.end));
        self.lists.into_iter().for_each(|rows| kept.include(rows, range));
        kept
    }

    /// Counts a row twice if two lists have it, which those of one index never do.
    pub fn total(&self) -> usize {
        self.range.len() + self.lists.iter().map(|rows| rows.len()).sum::<usize>()
    }

    /// Takes the first row, or the last if `is_backward`.
    #[inline]
    pub fn take_next(&mut self, is_backward: bool) -> Option<usize> {
        if self.lists.is_empty() {
            return if is_backward { self.range.next_back() } else { self.range.next() };
        }
        if let ([rows], true) = (self.lists.as_mut_slice(), self.range.is_empty()) {
            return if is_backward { rows.split_off_last() } else { rows.split_off_first() }
                .map(|&row| row as usize);
        }
        self.take_merged(is_backward)
    }

    fn take_merged(&mut self, is_backward: bool) -> Option<usize> {
        let end_of = |rows: &[u32]| {
            if is_backward { rows.last() } else { rows.first() }.map(|&row| row as usize)
        };
        let mut rest = self.range.clone();
        let in_range = if is_backward { rest.next_back() } else { rest.next() };
        let ends = self.lists.iter().filter_map(|rows| end_of(rows)).chain(in_range);
        let row = if is_backward { ends.max() } else { ends.min() };
        if in_range == row {
            self.range = rest;
        }
        for rows in self.lists.iter_mut().filter(|rows| row.is_some() && end_of(rows) == row) {
            *rows = if is_backward { &rows[..rows.len() - 1] } else { &rows[1..] };
        }
        row
    }
}
