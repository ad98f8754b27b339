//! Shares one allocation among the events that repeat a long string, such as a user agent.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::value::Text;

/// A shorter string is held inside its value.
const LONGEST_INLINE: usize = size_of::<Text>();
const SLOTS: usize = 1 << 13;
/// A small file is not worth the table.
const WORTH_SHARING: usize = if cfg!(test) { 2 } else { 1_000 };

/// One thread's memory of recent strings. Each has one slot, and pushes out what was there.
#[derive(Default)]
pub struct SharedTexts {
    count: usize,
    /// The hash of the string that is held, and that of the last one that was not, inverted if it came
    /// twice. Pushing one out is slow, so an id that comes no more often is never held.
    hashes: Vec<[u16; 2]>,
    held: Vec<Text>,
}

impl SharedTexts {
    #[inline(always)]
    pub fn get(&mut self, text: &str) -> Text {
        if text.len() <= LONGEST_INLINE { text.into() } else { self.get_long(text) }
    }

    fn get_long(&mut self, text: &str) -> Text {
        self.count += 1;
        if self.count == WORTH_SHARING {
            (self.hashes, self.held) = (vec![[0; 2]; SLOTS], vec![Text::new(); SLOTS]);
        }
        let hash = sample_hash(text.as_bytes());
        let (slot, hash) = (hash as usize % SLOTS, (hash >> 48) as u16);
        match self.hashes.get_mut(slot) {
            Some([held, _]) if *held == hash && self.held[slot] == text => {}
            Some([held, seen]) if *seen == !hash => (*held, self.held[slot]) = (hash, text.into()),
            Some([_, seen]) => {
                *seen = if *seen == hash { !hash } else { hash };
                return text.into();
            }
            None => return text.into(),
        }
        self.held[slot].clone()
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
