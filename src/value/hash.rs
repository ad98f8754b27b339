//! Hashing that agrees with three-valued equality.
//!
//! Different hashes prove that two values are unequal only if comparing them can be decided at
//! all. So a hash comes with a class, and values of one class always compare as true or false.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

use super::{Kind, Value};
use crate::diagnostic::with_stack;

/// Which other values a value is sure to be comparable with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// Compares with every known value.
    Null,
    /// The kinds and keys, at every depth, of a value with no gap.
    Known(u64),
    /// Holds an unknown, so it is never equal to anything.
    Gap,
    /// Holds a tuple, which can equal a record of another class and hash.
    Loose,
}

impl Class {
    /// Whether values of these classes are sure to be unequal when their hashes differ.
    #[inline]
    pub fn decides(self, other: Self) -> bool {
        match (self, other) {
            (Self::Known(left), Self::Known(right)) => left == right,
            (Self::Gap, _) | (_, Self::Gap) => false,
            (Self::Null, _) | (_, Self::Null) => true,
            (Self::Loose, _) | (_, Self::Loose) => false,
        }
    }

    /// Whether values of two classes that do not decide could still be equal.
    pub fn may_equal(self, other: Self) -> bool {
        let classes = [self, other];
        classes.contains(&Self::Loose) && !classes.contains(&Self::Gap)
    }
}

/// What an index knows of a value.
#[derive(Clone, Copy, Debug)]
pub struct Fingerprint {
    pub class: Class,
    pub hash: u64,
}

#[inline]
fn hash_of(item: impl Hash) -> u64 {
    FixedState::default().hash_one(item)
}

#[inline]
fn scalar(kind: Kind, hash: u64) -> Fingerprint {
    Fingerprint { class: Class::Known(kind as u64), hash }
}

impl Value {
    #[inline]
    pub fn fingerprint(&self) -> Fingerprint {
        match self {
            Self::Text(text) => scalar(Kind::String, hash_of(text.as_bytes())),
            _ => self.any_fingerprint(),
        }
    }

    fn any_fingerprint(&self) -> Fingerprint {
        match self {
            Self::Text(_) => self.fingerprint(),
            Self::Decimal(number) => scalar(Kind::Number, hash_of(number)),
            Self::Ratio(number) => scalar(Kind::Number, hash_of(number)),
            Self::Bool(flag) => scalar(Kind::Boolean, hash_of(flag)),
            Self::Time(time) => {
                let class = Class::Known(hash_of((Kind::Time, time.era())));
                Fingerprint { class, hash: hash_of(time) }
            }
            Self::Duration(duration) => scalar(Kind::Duration, hash_of(duration)),
            Self::Null => Fingerprint { class: Class::Null, hash: 0 },
            _ if self.has_gap() => Fingerprint { class: Class::Gap, hash: 0 },
            Self::List(items) => combine(Kind::List, items.iter().enumerate()),
            Self::Record(record) => combine(Kind::Record, record.fields()),
            Self::Tuple(items) => Fingerprint {
                class: Class::Loose,
                ..combine(Kind::Tuple, items.iter().enumerate())
            },
            Self::Unknown(_) => Fingerprint { class: Class::Gap, hash: 0 },
        }
    }
}

/// Sums over the parts, so that the order of a record's keys does not matter.
fn combine<'a, K: Hash>(kind: Kind, parts: impl Iterator<Item = (K, &'a Value)>) -> Fingerprint {
    with_stack(|| {
        let (mut class, mut hash, mut is_loose) = (hash_of(kind), hash_of(kind), false);
        for (key, value) in parts {
            let part = value.fingerprint();
            is_loose |= part.class == Class::Loose;
            class = class.wrapping_add(hash_of((&key, part.class)));
            hash = hash.wrapping_add(hash_of((&key, part.hash)));
        }
        Fingerprint { class: if is_loose { Class::Loose } else { Class::Known(class) }, hash }
    })
}
