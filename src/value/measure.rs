//! How large and deep a value is, kept with every list and record.
//!
//! Sharing lets a short program build a value that is astronomically large when walked. Refusing
//! such a value as it is built keeps every later pass (comparing, printing, dropping) safe.

use std::collections::TryReserveError;
use std::hint::black_box;
use std::sync::Mutex;

use super::{Code, PartialList, Text, Unknown, Value};
use crate::diagnostic::MAX_NESTING;

const MAX_ELEMENTS: usize = 10_000_000;
pub const MAX_TEXT_BYTES: usize = 64 << 20;
const LARGE_TEXT_BYTES: usize = 1 << 20;
/// A large string must leave room for so many of its like, or the rest of the cell could not run.
const ROOM_FOR_LARGE_TEXT: usize = 10;
const MAX_WEIGHT: u32 = 50_000_000;
const BYTES_PER_WEIGHT: usize = 16;

/// A value's size and depth, and whether it has a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure {
    /// Roughly the number of values at every depth. A loaded record counts as one.
    pub(super) weight: u32,
    pub(super) depth: u16,
    pub(super) has_gap: bool,
    /// Whether one of its own parts stands for any number of elements.
    pub(super) has_lost: bool,
}

impl Default for Measure {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Measure {
    const SCALAR: Self = Self { weight: 1, depth: 0, has_gap: false, has_lost: false };
    /// That of a list or record with nothing in it.
    pub const EMPTY: Self = Self { depth: 1, ..Self::SCALAR };

    #[inline(always)]
    pub(super) fn of(value: &Value) -> Self {
        match value {
            Value::Record(record) => record.measure(),
            Value::Text(text) => {
                let weight = u32::try_from(1 + text.len() / BYTES_PER_WEIGHT).unwrap_or(u32::MAX);
                Self { weight, ..Self::SCALAR }
            }
            Value::Decimal(_) => Self::SCALAR,
            _ => Self::of_rarer(value),
        }
    }

    #[inline(never)]
    fn of_rarer(value: &Value) -> Self {
        match value {
            Value::Unknown(unknown) => {
                let depth = unknown.members().map_or(0, PartialList::depth);
                Self { depth, has_gap: true, ..Self::SCALAR }
            }
            Value::List(list) | Value::Tuple(list) => list.measure(),
            _ => Self::SCALAR,
        }
    }

    #[inline]
    pub(super) fn around(parts: &[Value]) -> Self {
        parts.iter().fold(Self::EMPTY, Self::with)
    }

    /// The measure of this container once it also holds `part`.
    #[inline(always)]
    pub fn with(self, part: &Value) -> Self {
        let has_lost = self.has_lost | part.is_many();
        let part = Self::of(part);
        Self {
            has_lost,
            weight: self.weight.saturating_add(part.weight),
            depth: self.depth.max(part.depth.saturating_add(1)),
            has_gap: self.has_gap | part.has_gap,
        }
    }

    /// As [`Self::with`], for one or more loaded records that hold no list, record or unknown.
    #[inline(always)]
    pub fn with_flat_events(self, count: u32) -> Self {
        let depth = self.depth.max(Self::EMPTY.depth + 1);
        Self { weight: self.weight.saturating_add(count), depth, ..self }
    }

    /// The measure of one container with the parts of both.
    pub fn beside(self, other: Self) -> Self {
        let weight = self.weight.saturating_add(other.weight - Self::EMPTY.weight);
        let (has_gap, has_lost) = (self.has_gap | other.has_gap, self.has_lost | other.has_lost);
        Self { weight, depth: self.depth.max(other.depth), has_gap, has_lost }
    }

    #[inline]
    pub fn check(self) -> Result<(), Unknown> {
        if usize::from(self.depth) > MAX_NESTING {
            Err(Unknown::because(Code::Limit, "a value may nest at most 1,000 deep"))
        } else if self.weight > MAX_WEIGHT {
            Err(Unknown::because(Code::Limit, "a value may have at most 50 million parts in all"))
        } else {
            Ok(())
        }
    }
}

impl Value {
    /// Roughly how many bytes its literal takes. Takes constant time.
    pub fn printed_size(&self) -> usize {
        self.weight() * BYTES_PER_WEIGHT
    }

    /// This value, if a program may compute one of its size.
    pub fn within_limits(self) -> Result<Self, Unknown> {
        match &self {
            Self::Text(text) => Self::check_text_size(text.len())?,
            Self::List(list) => Self::check_list_size(list.len())?,
            _ => {}
        }
        self.within_weight()
    }

    /// For a part of a list that is there already, and so may have any length.
    pub fn within_weight(self) -> Result<Self, Unknown> {
        Measure::of(&self).check().map(|()| self)
    }

    pub fn check_text_size(bytes: usize) -> Result<(), Unknown> {
        if bytes > MAX_TEXT_BYTES {
            return Err(Unknown::because(Code::Limit, "a computed string may take at most 64 MiB"));
        }
        Ok(())
    }

    /// The string that `parts` make, if a program may compute it and memory has room for it.
    pub fn joined_text<'t>(parts: impl Iterator<Item = &'t str> + Clone) -> Result<Self, Unknown> {
        let bytes = parts.clone().fold(0, |bytes: usize, part| bytes.saturating_add(part.len()));
        Self::check_text_size(bytes)?;
        if bytes >= LARGE_TEXT_BYTES {
            check_room(ROOM_FOR_LARGE_TEXT * bytes)?;
        }
        let mut text = Text::try_with_capacity(bytes).map_err(out_of_memory)?;
        parts.for_each(|part| text.push_str(part));
        Ok(Self::Text(text))
    }

    pub fn copied_text(text: &str) -> Result<Self, Unknown> {
        Self::joined_text(std::iter::once(text))
    }

    /// For a string of about `bytes` that `build` makes in a `String`, which cannot fail softly.
    /// The limit is checked afterwards, so one that may be far larger needs `check_text_size` first.
    pub fn built_text(bytes: usize, build: impl FnOnce() -> String) -> Result<Self, Unknown> {
        // It may double as it grows, beside the copy that it grows from.
        check_room(3 * bytes.min(MAX_TEXT_BYTES))?;
        Self::copied_text(&build())
    }

    pub fn check_list_size(elements: usize) -> Result<(), Unknown> {
        if elements > MAX_ELEMENTS {
            let message = "a computed list may have at most 10 million elements";
            return Err(Unknown::because(Code::Limit, message));
        }
        Ok(())
    }
}

fn check_room(bytes: usize) -> Result<(), Unknown> {
    try_room(bytes).map_err(out_of_memory)
}

/// Allocates so many bytes and frees them. Callers take turns, or one could fail for what the other holds.
pub fn try_room(bytes: usize) -> Result<(), TryReserveError> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let mut room = Vec::<u8>::new();
    black_box(&mut room).try_reserve_exact(bytes)
}

pub fn out_of_memory(_cause: impl std::error::Error) -> Unknown {
    Unknown::because(Code::Limit, "there is no memory left for this string")
}
