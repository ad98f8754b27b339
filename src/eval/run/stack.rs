//! The local variables of a run, and the loops and calls that it is in.

use std::borrow::Cow;

use crate::eval::plan::Slot;
use crate::value::{Code, Unknown, Value};

const MAX_CALLS: usize = 1_000;

/// One frame of slots for each call in progress.
#[derive(Clone, Default)]
pub(super) struct Stack<'a> {
    /// How many loops enclose the node being evaluated.
    pub loop_depth: usize,
    call_depth: usize,
    locals: Vec<Local<'a>>,
    /// Where the current frame starts.
    base: usize,
    /// That of the latest binding.
    stamp: u64,
    /// The depth limit was met, and no call is made until the outermost one has returned.
    is_exhausted: bool,
}

/// What a slot is bound to.
#[derive(Clone)]
pub(super) struct Local<'a> {
    pub value: Cow<'a, Value>,
    /// Its position, if it was bound from the trace.
    pub position: Option<u32>,
    /// Differs for every binding, so that a hoisted value knows when it is stale.
    pub stamp: u64,
}

/// Where the caller's frame starts, to return to.
pub(super) struct Caller(usize);

impl<'a> Stack<'a> {
    #[inline]
    pub fn local(&self, slot: Slot) -> &Local<'a> {
        &self.locals[self.base + slot]
    }

    #[inline]
    pub fn bind(&mut self, slot: Slot, value: Value) {
        self.bind_at(slot, Cow::Owned(value), None);
    }

    #[inline(always)]
    pub fn bind_at(&mut self, slot: Slot, value: Cow<'a, Value>, position: Option<u32>) {
        self.stamp += 1;
        if self.locals.len() <= self.base + slot {
            self.make_room(slot);
        }
        // Field by field: a whole `Local` would be put together in memory, and stall on being read.
        let local = &mut self.locals[self.base + slot];
        (local.position, local.stamp) = (position, self.stamp);
        local.value = value;
    }

    #[cold]
    fn make_room(&mut self, slot: Slot) {
        let unbound = Local { value: Cow::Owned(Value::Null), position: None, stamp: 0 };
        self.locals.resize(self.base + slot + 1, unbound);
    }

    pub fn latest_stamp(&self) -> u64 {
        self.stamp
    }

    pub fn call_depth(&self) -> usize {
        self.call_depth
    }

    pub fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }

    /// Starts an empty frame.
    pub fn push_frame(&mut self) -> Result<Caller, Unknown> {
        // Going on after the limit would take exponential time in a function that calls itself twice.
        if self.call_depth >= MAX_CALLS || self.is_exhausted {
            self.is_exhausted = self.call_depth > 0;
            return Err(Unknown::because(Code::DepthLimit, "calls may nest at most 1,000 deep"));
        }
        self.call_depth += 1;
        Ok(Caller(std::mem::replace(&mut self.base, self.locals.len())))
    }

    pub fn pop_frame(&mut self, Caller(base): Caller) {
        self.locals.truncate(self.base);
        self.base = base;
        self.call_depth -= 1;
        self.is_exhausted &= self.call_depth > 0;
    }

    /// The current frame alone, for another thread to go on from.
    pub fn fork(&self) -> Self {
        let locals = self.locals[self.base.min(self.locals.len())..].to_vec();
        Self { locals, base: 0, is_exhausted: false, ..*self }
    }
}
