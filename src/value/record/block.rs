//! The handle of a record, which fits in a [`Value`]. It leads to the record's one allocation, or to
//! its row in a [`Sheet`].
//!
//! An `Arc` of a slice is two words, which leaves no room for a value's kind. A thin one stores the
//! length, which with the line and the measure would add 16 bytes to every record. So this handle
//! takes the length from the shape, and carries the rest in bytes that a value has to spare.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::ptr::slice_from_raw_parts;
use std::sync::Arc;

use triomphe::HeaderSlice;

use super::{Identity, Sheet};
use crate::value::{Measure, Shape, Value};

/// A shape, then a value for each of its keys, and perhaps a hidden one.
pub type Contents = HeaderSlice<Arc<Shape>, [Value]>;

/// One share in some [`Contents`], or in a [`Sheet`].
#[repr(C, packed(2))]
pub struct Block {
    /// From `triomphe::Arc::into_raw`, without the length.
    start: *const Arc<Shape>,
    /// The line of a loaded record, else its weight. None needs both.
    line_or_weight: u32,
    /// The depth, or else the row in a sheet, under the flags below.
    marks: u16,
}

const HAS_HIDDEN: u16 = 1 << 15;
const IS_LOADED: u16 = 1 << 14;
const HAS_GAP: u16 = 1 << 13;
const IS_ROW: u16 = 1 << 12;
/// The largest number that fits under the flags. No value may be nearly so deep.
const LARGEST: u16 = IS_ROW - 1;

// SAFETY: it is an `Arc` of one of these.
unsafe impl Send for Block where (Sheet, Contents): Send + Sync {}
unsafe impl Sync for Block where (Sheet, Contents): Send + Sync {}

impl Block {
    pub const MOST_ROWS: usize = IS_ROW as usize;

    #[inline(always)]
    pub fn of_row(sheet: triomphe::Arc<Sheet>, row: usize, line: u32) -> Self {
        let marks = row as u16 & LARGEST | IS_ROW | IS_LOADED;
        Self { start: triomphe::Arc::into_raw(sheet).cast(), line_or_weight: line, marks }
    }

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
            marks: measure.depth.min(LARGEST)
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
        // SAFETY: contents and sheets start with it, being `repr(C)`, and this share keeps them alive.
        unsafe { &*self.start }
    }

    /// Its sheet and its row there, if it has no contents of its own.
    #[inline(always)]
    pub fn row(&self) -> Option<(&Sheet, usize)> {
        // SAFETY: only `of_row` sets this flag, and this share keeps the sheet alive.
        let sheet = self.has(IS_ROW).then(|| unsafe { &*self.start.cast() })?;
        Some((sheet, usize::from(self.marks & LARGEST)))
    }

    /// The pointer that `into_raw` gave for contents, since a shape's keys never change.
    #[inline(always)]
    fn raw(&self) -> *const Contents {
        let length = self.shape().keys().len() + usize::from(self.has(HAS_HIDDEN));
        slice_from_raw_parts(self.start, length) as *const Contents
    }

    /// Those of the keys, and then any hidden one.
    #[inline(always)]
    fn slots(&self) -> &[Value] {
        match self.row() {
            Some((sheet, row)) => sheet.row(row),
            // SAFETY: it has contents, which this share keeps alive.
            None => &unsafe { &*self.raw() }.slice,
        }
    }

    #[inline(always)]
    pub fn values(&self) -> &[Value] {
        &self.slots()[..self.shape().keys().len()]
    }

    #[inline(always)]
    pub fn value(&self, slot: usize) -> Option<&Value> {
        match self.row() {
            Some((sheet, row)) => sheet.value(row, slot),
            None => self.values().get(slot),
        }
    }

    #[inline(always)]
    pub fn hidden(&self) -> Option<&Value> {
        self.has(HAS_HIDDEN).then(|| self.slots().last())?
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
        let depth = if self.has(IS_ROW) { Measure::EMPTY.depth } else { self.marks & LARGEST };
        Measure { weight, depth, has_gap: self.has(HAS_GAP), has_lost: false }
    }

    #[inline(always)]
    pub fn identity(&self) -> Identity {
        // In an endless stream the lines stop counting, but rows never do.
        let row = self.row().map_or(0, |(_, row)| row as u32);
        Identity { address: self.start.addr(), line: self.line().wrapping_add(row) }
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
        match self.has(IS_ROW) {
            true => add_share(unsafe { triomphe::Arc::<Sheet>::from_raw(self.start.cast()) }),
            false => add_share(unsafe { triomphe::Arc::from_raw(self.raw()) }),
        }
        Self { ..*self }
    }
}

#[inline(always)]
fn add_share<T: ?Sized>(borrowed: triomphe::Arc<T>) {
    std::mem::forget(triomphe::Arc::clone(&ManuallyDrop::new(borrowed)));
}

impl Drop for Block {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this share is given up once, here.
        match self.has(IS_ROW) {
            true => drop(unsafe { triomphe::Arc::<Sheet>::from_raw(self.start.cast()) }),
            false => drop(unsafe { triomphe::Arc::from_raw(self.raw()) }),
        }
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
