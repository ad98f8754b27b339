//! The allocator of the program and of the Python module. A load makes millions of small
//! allocations on several threads, which is what mimalloc is good at.
//!
//! The `mimalloc` crate asks for an alignment with each. That path is slower, and often takes the
//! next size up, which for an event is a fifth more.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_malloc, mi_realloc};
use mimalloc::MiMalloc;

/// mimalloc, by its plain functions wherever their alignment is enough.
pub struct Allocator;

/// Every block of mimalloc's is aligned to a word.
fn is_aligned_anyway(layout: Layout) -> bool {
    layout.align() <= align_of::<usize>()
}

// SAFETY: each call is passed on to mimalloc, whose `mi_free` takes the blocks of all its functions.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match is_aligned_anyway(layout) {
            true => unsafe { mi_malloc(layout.size()).cast() },
            false => unsafe { MiMalloc.alloc(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match is_aligned_anyway(layout) {
            true => unsafe { mi_realloc(block.cast(), size).cast() },
            false => unsafe { MiMalloc.realloc(block, layout, size) },
        }
    }
}
