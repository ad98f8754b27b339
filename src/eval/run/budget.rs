//! Whether a run may go on.

use std::time::Instant;

use crate::diagnostic::{Error, ErrorCode, Watch};
use crate::eval::Request;

/// About how much work is done between two looks at the clock.
const WORK_PER_POLL: usize = 1_024;

/// Counts work, and now and then looks at the clock and for an interrupt.
pub(super) struct Budget<'a> {
    watch: &'a Watch,
    deadline: Option<Instant>,
    work_since_poll: usize,
    earlier_work: u64,
    halt: Option<Halt>,
}

/// Why a run ends early.
pub(super) enum Halt {
    Error(Error),
    Timeout,
}

impl<'a> Budget<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        Self {
            watch: &request.watch,
            deadline: request.deadline,
            work_since_poll: 0,
            earlier_work: 0,
            halt: None,
        }
    }

    /// Notes some work done, and says whether to go on.
    #[inline]
    pub fn proceed(&mut self, work: usize) -> bool {
        self.work_since_poll += work;
        if self.work_since_poll >= WORK_PER_POLL {
            self.poll();
        }
        !self.is_halted()
    }

    /// All that this thread has done.
    pub fn work(&self) -> u64 {
        self.earlier_work + self.work_since_poll as u64
    }

    #[cold]
    pub fn poll(&mut self) {
        self.earlier_work += std::mem::take(&mut self.work_since_poll) as u64;
        if let Err(interrupted) = self.watch.check() {
            self.halt = Some(Halt::Error(interrupted));
        } else if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.halt(Halt::Timeout);
        }
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    /// The first reason stands.
    pub fn halt(&mut self, why: Halt) {
        self.halt.get_or_insert(why);
    }

    pub fn fail(&mut self, error: Error) {
        self.halt(Halt::Error(error));
    }

    pub fn take_halt(&mut self) -> Option<Halt> {
        self.halt.take()
    }

    /// Takes back a type error from a part that need not have run. Says whether there was one.
    pub fn forgive_type_error(&mut self, was_halted: bool) -> bool {
        let is_type_error =
            |halt: &mut Halt| matches!(halt, Halt::Error(error) if error.code() == ErrorCode::Type);
        !was_halted && self.halt.take_if(is_type_error).is_some()
    }
}
