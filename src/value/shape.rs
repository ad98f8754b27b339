//! Field names, and the list of them that records with the same keys share.
//!
//! A name carries a one-word tag in place of an entry in a global table, so names compare as fast
//! as interned ones, and nothing outlives the data that used it.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::time::time_slot;
use super::{DataFile, Record, Text, Value};

/// Up to this many keys, a scan of the tags beats a hash table.
const SCAN_LIMIT: usize = 24;
const BUCKETS: usize = 64;
/// In place of a slot, for a bucket that no key is in.
const NO_KEY: u8 = u8::MAX;

/// A field's name, with a tag that makes comparing it quick.
#[derive(Clone, Eq)]
pub struct Symbol {
    /// The name's own bytes and length if they fit, else a hash and [`Self::HASHED`].
    tag: [u64; 2],
    text: Text,
}

impl Symbol {
    const HASHED: u64 = u64::MAX;

    #[inline]
    fn bucket(&self) -> usize {
        (self.digest().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BUCKETS.ilog2()))
            as usize
    }

    #[inline]
    fn digest(&self) -> u64 {
        self.tag[0] ^ self.tag[1].rotate_left(19)
    }

    pub fn as_text(&self) -> &Text {
        &self.text
    }
}

impl From<&str> for Symbol {
    #[inline(always)]
    fn from(name: &str) -> Self {
        let bytes = name.as_bytes();
        let tag = match bytes.first_chunk().zip(bytes.last_chunk()).map(<[&[u8; 8]; 2]>::from) {
            None => [bytes.iter().fold(bytes.len() as u64, |tag, &it| tag << 8 | u64::from(it)), 0],
            // The two ends overlap, so the length can take the place of one byte.
            Some([start, end]) if bytes.len() < 16 => {
                [u64::from_le_bytes(*start), u64::from_le_bytes(*end) & !0xff | bytes.len() as u64]
            }
            Some(_) => [FixedState::default().hash_one(name), Self::HASHED],
        };
        Self { tag, text: name.into() }
    }
}

impl PartialEq for Symbol {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        (self.tag[0] ^ other.tag[0]) | (self.tag[1] ^ other.tag[1]) == 0
            && (self.tag[1] != Self::HASHED || is_same_long_name(&self.text, &other.text))
    }
}

#[inline(never)]
fn is_same_long_name(left: &Text, right: &Text) -> bool {
    left == right
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

impl Deref for Symbol {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.text
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

/// The keys of a record, in order and without repeats, and what else its like have in common.
#[derive(Debug)]
#[repr(C)]
pub struct Shape {
    // What is seldom read comes first. It shares a line of the cache with the count of shares, which
    // one thread changes with each record that it makes while another looks fields up.
    /// Empty for a shape small enough to scan.
    slots: HashMap<Symbol, usize>,
    /// An event like its own that still has its time, if they may not.
    example: Option<Value>,
    /// The fields of the type that it was bound to, which a tuple is compared with by position.
    pub(super) declared: Option<Arc<[Symbol]>>,
    keys: Box<[Symbol]>,
    pub(super) file: Option<Arc<DataFile>>,
    pub(super) time_slot: Option<usize>,
    /// For each [`Symbol::bucket`], the slot of a key in it. Looking there first spares a scan,
    /// whose length the processor cannot guess where shapes alternate.
    likely_slots: [u8; BUCKETS],
    pub has_dotted_key: bool,
    /// Whether its records have other fields in their file, which nothing reads.
    is_abridged: bool,
}

impl Shape {
    /// For records that a program computes, or with `file` for those that are loaded from it.
    pub fn new(keys: Vec<Symbol>, file: Option<Arc<DataFile>>) -> Arc<Self> {
        Self::typed(keys, file, None)
    }

    /// For the records that a built-in function makes.
    pub fn of<const N: usize>(keys: [&str; N]) -> Arc<Self> {
        Self::new(keys.map(Symbol::from).into(), None)
    }

    /// For the fields that were read of records which have more.
    pub fn abridged(keys: Vec<Symbol>, file: &Arc<DataFile>) -> Arc<Self> {
        let mut shape = Self::new(keys, Some(Arc::clone(file)));
        Arc::get_mut(&mut shape).into_iter().for_each(|shape| shape.is_abridged = true);
        shape
    }

    /// For the events like `example`, which is abridged, with only these of its fields.
    pub fn narrowed(keys: Vec<Symbol>, example: &Record) -> Option<Arc<Self>> {
        let mut shape = Self::abridged(keys, example.shape().file()?);
        Arc::get_mut(&mut shape)?.example = Some(example.clone().into());
        Some(shape)
    }

    pub fn example(&self) -> Option<&Value> {
        self.example.as_ref()
    }

    pub fn is_abridged(&self) -> bool {
        self.is_abridged
    }

    pub fn typed(
        keys: Vec<Symbol>,
        file: Option<Arc<DataFile>>,
        declared: Option<Arc<[Symbol]>>,
    ) -> Arc<Self> {
        let slots = match keys.len() {
            ..=SCAN_LIMIT => HashMap::default(),
            _ => keys.iter().cloned().zip(0..).collect(),
        };
        let mut likely_slots = [NO_KEY; BUCKETS];
        for (slot, key) in keys.iter().enumerate() {
            likely_slots[key.bucket()] = slot.min(usize::from(NO_KEY - 1)) as u8;
        }
        Arc::new(Self {
            time_slot: time_slot(&keys),
            has_dotted_key: keys.iter().any(|key| key.contains('.')),
            keys: keys.into(),
            is_abridged: false,
            example: None,
            likely_slots,
            slots,
            file,
            declared,
        })
    }

    #[inline]
    pub fn keys(&self) -> &[Symbol] {
        &self.keys
    }

    /// A key such as `error.type`, for the name `error`.
    pub fn key_under(&self, name: &str) -> Option<&Symbol> {
        let is_under = |key: &&Symbol| key.strip_prefix(name).is_some_and(|it| it.starts_with('.'));
        self.has_dotted_key.then(|| self.keys.iter().find(is_under))?
    }

    pub fn file(&self) -> Option<&Arc<DataFile>> {
        self.file.as_ref()
    }

    #[inline(always)]
    pub fn slot(&self, name: &Symbol) -> Option<usize> {
        let likely = self.likely_slots[name.bucket()];
        match self.keys.get(usize::from(likely)) {
            Some(key) if key == name => Some(likely.into()),
            _ if likely == NO_KEY => None,
            _ => self.search(name),
        }
    }

    #[inline(never)]
    fn search(&self, name: &Symbol) -> Option<usize> {
        match self.keys.len() {
            ..=SCAN_LIMIT => self.keys.iter().position(|key| key == name),
            _ => self.slots.get(name).copied(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_name_is_equal() {
        let with_b_at =
            |(length, place)| (0..length).map(move |it| if it == place { 'b' } else { '\0' });
        let names: Vec<String> =
            itertools::iproduct!(0..=18, 0..=18).map(|it| with_b_at(it).collect()).collect();
        for (left, right) in itertools::iproduct!(&names, &names) {
            assert_eq!(Symbol::from(&**left) == Symbol::from(&**right), left == right);
        }
    }
}
