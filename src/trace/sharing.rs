//! Shares one allocation among the events that repeat a long string, such as a user agent, or a small
//! record, such as the labels of a pod.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::fast::FixedState;

use crate::value::{Fingerprint, Record, Text, is_same_text};

/// A shorter string is held inside its value.
const LONGEST_INLINE: usize = size_of::<Text>();
/// A small file is not worth the table.
const WORTH_SHARING: usize = if cfg!(test) { 2 } else { 1_000 };
/// So few that one which is pushed out is still in the cache.
const LATEST_TEXTS: usize = 1 << 9;

/// One thread's memory of what its events have had.
#[derive(Default)]
pub struct Sharing {
    texts: Recent<Text, { 1 << 13 }>,
    /// Every new string with its hash, where that pays.
    latest_texts: Vec<(u64, Text)>,
    records: Recent<Record, { 1 << 11 }>,
}

/// Each thing has one slot, and pushes out what was there.
struct Recent<T, const SLOTS: usize> {
    count: usize,
    /// The hash of what is held, and that of the last thing that was not, inverted if it came twice.
    /// Pushing one out is slow, so an id that comes no more often is never held.
    hashes: Vec<[u16; 2]>,
    held: Vec<Option<T>>,
    /// How many things were not held, and how many of those came for the second time.
    misses: usize,
    second_misses: usize,
}

impl Sharing {
    #[inline(always)]
    pub fn text(&mut self, text: &str) -> Text {
        if text.len() <= LONGEST_INLINE { text.into() } else { self.long_text(text) }
    }

    fn long_text(&mut self, text: &str) -> Text {
        let hash = sample_hash(text.as_bytes());
        let latest = self.latest_texts.get_mut(hash as usize % LATEST_TEXTS);
        if let Some((_, latest)) =
            latest.as_deref().filter(|it| it.0 == hash && is_same_text(&it.1, text))
        {
            return latest.clone();
        }
        if let Some(shared) = self.texts.get(hash, |it| is_same_text(it, text), || text.into()) {
            return shared.clone();
        }
        let own = Text::from(text);
        match latest {
            Some(latest) => *latest = (hash, own.clone()),
            None if self.texts.has_many_pairs() => {
                self.latest_texts = vec![Default::default(); LATEST_TEXTS]
            }
            None => {}
        }
        own
    }

    /// For the value of a field. An element of a list may become an event, which is told from an equal
    /// one on its line only by its allocation.
    #[inline(never)]
    pub fn share(&mut self, record: &mut Record) {
        if !record.is_flat() {
            return;
        }
        let mut hasher = FixedState::default().build_hasher();
        for (key, value) in record.fields() {
            let Fingerprint { class, hash } = value.fingerprint();
            (key, class, hash).hash(&mut hasher);
        }
        let is_same = |held: &Record| {
            let mut pairs = held.values().iter().zip(record.values());
            Arc::ptr_eq(held.shape(), record.shape())
                && pairs.all(|(one, other)| one.is_identical(other))
        };
        if let Some(held) = self.records.get(hasher.finish(), is_same, || record.clone()) {
            *record = held.on_line(record.line());
        }
    }
}

impl<T: Clone, const SLOTS: usize> Recent<T, SLOTS> {
    /// Whether many things come again soon and then no more, as the id of a parent does.
    #[inline(always)]
    fn has_many_pairs(&self) -> bool {
        self.misses > WORTH_SHARING && 8 * self.second_misses > self.misses
    }

    /// The thing with this hash, if it is held or has now come often enough to be.
    #[inline(always)]
    fn get(
        &mut self,
        hash: u64,
        is_same: impl FnOnce(&T) -> bool,
        make: impl FnOnce() -> T,
    ) -> Option<&T> {
        self.count += 1;
        if self.count == WORTH_SHARING {
            (self.hashes, self.held) = (vec![[0; 2]; SLOTS], vec![None; SLOTS]);
        }
        let (slot, hash) = (hash as usize % SLOTS, (hash >> 48) as u16);
        match self.hashes.get_mut(slot)? {
            [held, _] if *held == hash && self.held[slot].as_ref().is_some_and(is_same) => {}
            [held, seen] if *seen == !hash => (*held, self.held[slot]) = (hash, Some(make())),
            [_, seen] => {
                self.misses += 1;
                self.second_misses += usize::from(*seen == hash);
                *seen = if *seen == hash { !hash } else { hash };
                return None;
            }
        }
        self.held[slot].as_ref()
    }
}

impl<T, const SLOTS: usize> Default for Recent<T, SLOTS> {
    fn default() -> Self {
        Self { count: 0, hashes: Vec::new(), held: Vec::new(), misses: 0, second_misses: 0 }
    }
}

/// Of the start, the middle and the end. Strings that differ only elsewhere are merely not shared.
#[inline]
fn sample_hash(bytes: &[u8]) -> u64 {
    let word = |at: usize| bytes[at..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
    let length = bytes.len();
    FixedState::default().hash_one((
        word(0),
        word(length / 2 - 4) ^ length as u64,
        word(length - 8),
    ))
}
