//! A table from a hash to the rows that have it.
//!
//! A look-up in a large index costs what its cache misses cost. So a hash and its row sit side by
//! side, where a general hash map would take two misses to reach them.

use std::hint::{black_box, select_unpredictable};

use smallvec::SmallVec;

use crate::cores;

/// Hash tables that share the hashes among them, so that each core can build one.
#[derive(Clone)]
pub(super) struct Buckets {
    /// A power of two of them, by the low bits of a hash.
    shards: SmallVec<[Shard; 2]>,
}

/// An open-addressing hash table.
#[derive(Clone)]
struct Shard {
    /// Probed in order from a hash's home, and never more than three quarters full.
    slots: Vec<Slot>,
    used: usize,
    crowds: Vec<Vec<u32>>,
}

/// One hash, with its rows.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    /// A row, or with [`CROWDED`] a place in `crowds`. Most keys have one row.
    held: u32,
}

/// How many slots are fetched together before they are filled.
const BATCH: usize = 64;
/// Nearly every hash is this close to its home.
const NEAR: usize = 4;
const WORTH_SHARDING: usize = if cfg!(test) { 8 } else { 1 << 16 };
/// Each goes through all the hashes.
const MOST_SHARDS: usize = 8;
const CROWDED: u32 = 1 << 31;
const VACANT: u32 = u32::MAX;

impl Buckets {
    /// `hash_of` is given a row's place among `rows`.
    pub fn of(rows: &[u32], hash_of: impl Fn(usize) -> u32 + Sync) -> Self {
        let cores = if rows.len() < WORTH_SHARDING { 1 } else { cores::helpers() + 1 };
        let count = 1 << cores.min(MOST_SHARDS).ilog2();
        let shard = |number: usize| {
            let mut shard = Shard::with_room(rows.len() / count);
            shard.extend(rows, &hash_of, |hash| hash as usize & (count - 1) == number);
            shard
        };
        Self { shards: cores::each(count, shard).into() }
    }

    /// Adds later rows, as [`Self::of`] takes them.
    pub fn extend(&mut self, rows: &[u32], hash_of: impl Fn(usize) -> u32) {
        let mask = self.shards.len() - 1;
        for (number, shard) in self.shards.iter_mut().enumerate() {
            shard.extend(rows, &hash_of, |hash| hash as usize & mask == number);
        }
    }

    #[inline(always)]
    fn place_of(&self, hash: u32) -> usize {
        hash as usize & (self.shards.len() - 1)
    }

    #[inline]
    pub fn add(&mut self, hash: u32, row: u32) {
        let place = self.place_of(hash);
        self.shards[place].add(hash, row);
    }

    #[inline]
    pub fn rows(&self, hash: u32) -> &[u32] {
        self.shards[self.place_of(hash)].rows(hash)
    }

    /// Usually the one row that has `hash`, and else anything. It takes no branch, so that many
    /// calls in a row wait for memory together.
    #[inline]
    pub fn guess(&self, hash: u32) -> u32 {
        let shard = &self.shards[self.place_of(hash)];
        let near = shard.slots[shard.home(hash)..].first_chunk::<NEAR>().into_iter().flatten();
        near.fold(VACANT, |found, slot| select_unpredictable(slot.hash == hash, slot.held, found))
    }
}

impl Shard {
    fn with_room(hashes: usize) -> Self {
        Self {
            slots: vec![Slot { hash: 0, held: VACANT }; 2 * hashes + 8],
            used: 0,
            crowds: Vec::new(),
        }
    }

    /// Adds the rows whose hashes are its own.
    fn extend(
        &mut self,
        rows: &[u32],
        hash_of: impl Fn(usize) -> u32,
        is_own: impl Fn(u32) -> bool,
    ) {
        for (rows, first) in rows.chunks(BATCH).zip((0..).step_by(BATCH)) {
            let (mut own, mut length) = ([(0, 0); BATCH], 0);
            for (&row, place) in rows.iter().zip(first..) {
                let hash = hash_of(place);
                own[length % BATCH] = (hash, row);
                length += usize::from(is_own(hash));
            }
            let homes = own[..length].iter().map(|&(hash, _)| self.home(hash));
            black_box(homes.fold(0, |any, home| any ^ self.slots[home].held));
            own[..length].iter().for_each(|&(hash, row)| self.add(hash, row));
        }
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The slot that has `hash`, or the vacant one where it would go.
    #[inline]
    fn find(&self, hash: u32) -> usize {
        let mut place = self.home(hash);
        while self.slots[place].hash != hash && self.slots[place].held != VACANT {
            place = if place + 1 == self.slots.len() { 0 } else { place + 1 };
        }
        place
    }

    #[inline]
    fn add(&mut self, hash: u32, row: u32) {
        if 4 * (self.used + 1) > 3 * self.slots.len() {
            self.grow();
        }
        let place = self.find(hash);
        let slot = &mut self.slots[place];
        match slot.held {
            VACANT => (*slot, self.used) = (Slot { hash, held: row }, self.used + 1),
            CROWDED.. => self.crowds[(slot.held ^ CROWDED) as usize].push(row),
            first => {
                slot.held = self.crowds.len() as u32 | CROWDED;
                self.crowds.push(vec![first, row]);
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        let roomier = Self::with_room(2 * self.used).slots;
        for slot in std::mem::replace(&mut self.slots, roomier)
            .into_iter()
            .filter(|slot| slot.held != VACANT)
        {
            let place = self.find(slot.hash);
            self.slots[place] = slot;
        }
    }

    #[inline]
    fn rows(&self, hash: u32) -> &[u32] {
        match &self.slots[self.find(hash)].held {
            &VACANT => &[],
            held @ CROWDED.. => &self.crowds[(held ^ CROWDED) as usize],
            row => std::slice::from_ref(row),
        }
    }
}
