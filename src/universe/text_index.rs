//! An index of every string, key and number in some rows, at any depth, for `mentions`.
//!
//! A string that holds a text holds each of its n-grams. So only the strings with the rarest of those
//! have to be searched.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexMap;
use itertools::Itertools;
use smallvec::SmallVec;

use crate::diagnostic::with_stack;
use crate::value::{Number, Text, Value};

/// In bytes. A shorter text is its own n-gram.
const LONGEST_GRAM: usize = 8;
/// So few strings are quicker to search than a rarer n-gram is to find.
const RARE: usize = 4;
const DIRECTORY_BITS: u32 = if cfg!(test) { 3 } else { 16 };

/// Hashes in order, each with a row or the place of a string.
type Postings = Vec<(u32, u32)>;

/// The rows of a list, by what is written anywhere in them.
#[derive(Default)]
pub struct TextIndex {
    texts: IndexMap<Text, SmallVec<[u32; 4]>, RandomState>,
    numbers: Postings,
    with_gaps: Vec<u32>,
    /// For each length. Built on first use.
    grams: [OnceLock<Grams>; LONGEST_GRAM],
}

/// The strings that hold each n-gram.
struct Grams {
    postings: Postings,
    /// Where the hashes with each value of their first bits start, which spares a long binary search.
    starts: Vec<u32>,
}

impl TextIndex {
    pub fn of(values: &[Value]) -> Self {
        let mut index = Self::default();
        for (value, row) in values.iter().zip(0..) {
            index.add(value, row);
            index.with_gaps.extend(value.has_gap().then_some(row));
        }
        index.numbers.sort_unstable();
        index
    }

    /// These may mention anything.
    pub fn rows_with_gaps(&self) -> &[u32] {
        &self.with_gaps
    }

    /// In order, all the rows that hold `text` or `number`, and perhaps a few more. `text` is not empty.
    pub fn rows_with(&self, text: &str, number: Option<Number>) -> Vec<u32> {
        let length = text.len().min(LONGEST_GRAM);
        let grams = self.grams[length - 1].get_or_init(|| self.grams_of_length(length));
        let each = text.as_bytes().windows(length).map(|gram| grams.under(hash_of(gram)));
        let until_rare = each.take_while_inclusive(|postings| postings.len() > RARE);
        let rarest = until_rare.min_by_key(|postings| postings.len()).unwrap_or_default();
        let strings = rarest.iter().filter_map(|&(_, place)| self.texts.get_index(place as usize));
        let by_text =
            strings.filter(|(string, _)| string.contains(text)).flat_map(|(_, rows)| rows);
        let hash = number.map(|number| Value::from(number).fingerprint().hash as u32);
        let by_number = hash.into_iter().flat_map(|hash| under(&self.numbers, hash));
        by_text.chain(by_number.map(|(_, row)| row)).copied().sorted_unstable().dedup().collect()
    }

    fn add(&mut self, value: &Value, row: u32) {
        match value {
            Value::Text(text) => self.texts.entry(text.clone()).or_default().push(row),
            Value::Decimal(_) | Value::Ratio(_) => {
                self.numbers.push((value.fingerprint().hash as u32, row));
            }
            Value::Record(record) => {
                for key in record.keys() {
                    self.texts.entry(key.as_text().clone()).or_default().push(row);
                }
            }
            _ => {}
        }
        for part in value.parts() {
            with_stack(|| self.add(part, row));
        }
    }

    fn grams_of_length(&self, length: usize) -> Grams {
        let grams = self.texts.keys().zip(0..).flat_map(|(text, place)| {
            text.as_bytes().windows(length).map(move |gram| (hash_of(gram), place))
        });
        Grams::of(grams)
    }
}

impl Grams {
    /// Sorts by counting, so that the time grows no faster than the number of n-grams.
    fn of(grams: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0_u32; (1 << DIRECTORY_BITS) + 1];
        grams.clone().for_each(|(hash, _)| starts[Self::slot(hash) + 1] += 1);
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        let (mut postings, mut ends) =
            (vec![(0, 0); starts[1 << DIRECTORY_BITS] as usize], starts.clone());
        for gram in grams {
            let end = &mut ends[Self::slot(gram.0)];
            postings[*end as usize] = gram;
            *end += 1;
        }
        for (&start, &end) in starts.iter().tuple_windows() {
            postings[start as usize..end as usize].sort_unstable();
        }
        Self { postings, starts }
    }

    fn slot(hash: u32) -> usize {
        (hash >> (u32::BITS - DIRECTORY_BITS)) as usize
    }

    fn under(&self, hash: u32) -> &[(u32, u32)] {
        let slot = Self::slot(hash);
        under(&self.postings[self.starts[slot] as usize..self.starts[slot + 1] as usize], hash)
    }
}

fn hash_of(gram: &[u8]) -> u32 {
    FixedState::default().hash_one(gram) as u32
}

fn under(postings: &[(u32, u32)], hash: u32) -> &[(u32, u32)] {
    let from = &postings[postings.partition_point(|&(other, _)| other < hash)..];
    &from[..from.partition_point(|&(other, _)| other == hash)]
}
