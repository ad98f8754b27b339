//! The allocator of the program and of the Python module. A load makes millions of small
//! allocations on several threads, which is what mimalloc is good at.
//!
//! The `mimalloc` crate asks for an alignment with each. That path is slower, and often takes the
//! next size up, which for an event is a fifth more.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::RangeInclusive;

use libmimalloc_sys::{mi_malloc, mi_realloc};
use mimalloc::MiMalloc;

/// mimalloc, by its plain functions wherever their alignment is enough.
pub struct Allocator;

/// For each of a dozen classes of these sizes, mimalloc would set 4 MiB aside on each thread, and with huge
/// pages half of that is taken at the first touch. They are left to the system.
const MIDDLING: RangeInclusive<usize> = 64 << 10..=512 << 10;

/// Every block of mimalloc's is aligned to a word.
fn is_aligned_anyway(layout: Layout) -> bool {
    layout.align() <= align_of::<usize>()
}

// SAFETY: a block's size tells which allocator it is from, and `mi_free` takes those of all mimalloc's functions.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match is_aligned_anyway(layout) {
            _ if MIDDLING.contains(&layout.size()) => unsafe { System.alloc(layout) },
            true => unsafe { mi_malloc(layout.size()).cast() },
            false => unsafe { MiMalloc.alloc(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match MIDDLING.contains(&layout.size()) {
            true => unsafe { System.alloc_zeroed(layout) },
            false => unsafe { MiMalloc.alloc_zeroed(layout) },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match MIDDLING.contains(&layout.size()) {
            true => unsafe { System.dealloc(block, layout) },
            false => unsafe { MiMalloc.dealloc(block, layout) },
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match is_aligned_anyway(layout) {
            _ if MIDDLING.contains(&layout.size()) || MIDDLING.contains(&size) => unsafe {
                let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !new.is_null() {
                    new.copy_from_nonoverlapping(block, size.min(layout.size()));
                    self.dealloc(block, layout);
                }
                new
            },
            true => unsafe { mi_realloc(block.cast(), size).cast() },
            false => unsafe { MiMalloc.realloc(block, layout, size) },
        }
    }
}
