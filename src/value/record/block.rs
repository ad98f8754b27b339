//! A record's one allocation, and the handle that fits in a [`Value`].
//!
//! An `Arc` of a slice is two words, which leaves no room for a value's kind. A thin one stores the
//! length, which with the line and the measure would add 16 bytes to every record. So this handle
//! takes the length from the shape, and carries the rest in bytes that a value has to spare.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::ptr::slice_from_raw_parts;
use std::sync::Arc;

use triomphe::HeaderSlice;

use crate::value::{Measure, Shape, Value};

/// A shape, then a value for each of its keys, and perhaps a hidden one.
pub type Contents = HeaderSlice<Arc<Shape>, [Value]>;

/// One share in some [`Contents`].
#[repr(C, packed(2))]
pub struct Block {
    /// From `triomphe::Arc::into_raw`, without the length.
    start: *const Arc<Shape>,
    /// The line of a loaded record, else its weight. None needs both.
    line_or_weight: u32,
    /// The depth, under the flags below.
    marks: u16,
}

const HAS_HIDDEN: u16 = 1 << 15;
const IS_LOADED: u16 = 1 << 14;
const HAS_GAP: u16 = 1 << 13;
/// Far more than a value may have.
const DEEPEST: u16 = HAS_GAP - 1;

// SAFETY: it is an `Arc` of contents that are both, and that nothing changes.
unsafe impl Send for Block where Contents: Send + Sync {}
unsafe impl Sync for Block where Contents: Send + Sync {}

impl Block {
    /// `line` counts only if the shape has a file, and the weight only if it has none.
    #[inline(always)]
    pub fn new(contents: triomphe::Arc<Contents>, measure: Measure, line: u32) -> Self {
        let HeaderSlice { header: shape, slice: values } = &*contents;
        let (has_hidden, is_loaded) = (values.len() > shape.keys().len(), shape.file().is_some());
        assert!(values.len() == shape.keys().len() + usize::from(has_hidden));
        let flag = |is_set: bool, flag: u16| u16::from(is_set) * flag;
        Self {
            start: triomphe::Arc::into_raw(contents).cast(),
            line_or_weight: if is_loaded { line } else { measure.weight },
            marks: measure.depth.min(DEEPEST)
                | flag(has_hidden, HAS_HIDDEN)
                | flag(is_loaded, IS_LOADED)
                | flag(measure.has_gap, HAS_GAP),
        }
    }

    #[inline(always)]
    fn has(&self, flag: u16) -> bool {
        self.marks & flag != 0
    }

    #[inline(always)]
    pub fn shape(&self) -> &Arc<Shape> {
        // SAFETY: the contents start with it, being `repr(C)`, and this share keeps them alive.
        unsafe { &*self.start }
    }

    /// The pointer that `into_raw` gave, since a shape's keys never change.
    #[inline(always)]
    fn raw(&self) -> *const Contents {
        let length = self.shape().keys().len() + usize::from(self.has(HAS_HIDDEN));
        slice_from_raw_parts(self.start, length) as *const Contents
    }

    /// Those of the keys, and the hidden one.
    #[inline(always)]
    pub fn values(&self) -> (&[Value], Option<&Value>) {
        // SAFETY: this share keeps them alive.
        let (own, rest) = unsafe { &*self.raw() }.slice.split_at(self.shape().keys().len());
        (own, rest.first())
    }

    /// 0 if it was not loaded.
    #[inline(always)]
    pub fn line(&self) -> u32 {
        if self.has(IS_LOADED) { self.line_or_weight } else { 0 }
    }

    /// Another share, as if it had been loaded from `line`.
    #[inline]
    pub fn on_line(&self, line: u32) -> Self {
        let mut other = self.clone();
        if self.has(IS_LOADED) {
            other.line_or_weight = line;
        }
        other
    }

    #[inline(always)]
    pub fn measure(&self) -> Measure {
        let weight = if self.has(IS_LOADED) { 1 } else { self.line_or_weight };
        Measure { weight, depth: self.marks & DEEPEST, has_gap: self.has(HAS_GAP), has_lost: false }
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        self.start.addr()
    }

    /// Asks for its first two lines of memory, and does not wait for them.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn fetch(&self) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // The count of shares comes before the contents.
        let first = self.start.wrapping_sub(1).cast::<i8>();
        for offset in [0, 64] {
            // SAFETY: every such processor has this hint, and it faults at no address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(first.wrapping_add(offset)) }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    pub fn fetch(&self) {
        std::hint::black_box(Arc::as_ptr(self.shape()));
    }
}

impl Clone for Block {
    #[inline(always)]
    fn clone(&self) -> Self {
        // SAFETY: this share is only borrowed, and the copy takes the new one.
        let own = ManuallyDrop::new(unsafe { triomphe::Arc::from_raw(self.raw()) });
        std::mem::forget(triomphe::Arc::clone(&own));
        Self { ..*self }
    }
}

impl Drop for Block {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this share is given up once, here.
        drop(unsafe { triomphe::Arc::from_raw(self.raw()) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{DataFile, Record, Unknown};

    #[test]
    fn the_last_share_frees_every_value_and_the_shape() {
        let (inner, file) = (Shape::of([]), DataFile::new("t".into(), Default::default()));
        let outer = Shape::new(vec!["a".into(), "b".into()], Some(file));
        let part = || Value::from(Record::of(&inner, []));
        for hidden in [None, Some(part())] {
            let has_hidden = hidden.is_some();
            let first = Record::build(Arc::clone(&outer), &mut vec![part(), part()], 7, hidden);
            let second = first.on_line(u32::MAX);
            assert_eq!((first.line(), second.line()), (7, u32::MAX));
            drop(first);
            assert_eq!((second.values().len(), second.hidden().is_some()), (2, has_hidden));
            assert_eq!(Arc::strong_count(&outer), 2);
        }
        assert_eq!([&inner, &outer].map(Arc::strong_count), [1, 1]);
    }

    #[test]
    fn a_computed_record_keeps_its_measure_on_any_line() {
        let gap = Value::from(Unknown::of_empty_list());
        let values = [vec![gap, 1_i64.into()].into(), "text".into()];
        let (measure, record) =
            (Measure::around(&values), Record::of(&Shape::of(["a", "b"]), values));
        assert_eq!((record.on_line(9).measure(), record.on_line(9).line()), (measure, 0));
    }
}
