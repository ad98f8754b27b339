//! The link between long work and whoever waits for it: progress one way, "stop" the other.
//!
//! It is only atomics, so a signal handler or a drawing thread can use it, and the work itself
//! never prints.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::{Error, ErrorCode};

/// A handle on a piece of work. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Watch(Arc<Shared>);

/// What the clones of a watch share.
#[derive(Debug, Default)]
struct Shared {
    interrupted: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Watch {
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    /// Forgets an earlier interrupt and earlier progress.
    pub fn reset(&self) {
        self.0.interrupted.store(false, Relaxed);
        self.begin(0);
    }

    /// Fails once someone has asked the work to stop.
    pub fn check(&self) -> Result<(), Error> {
        if self.0.interrupted.load(Relaxed) {
            return Err(Error::new(ErrorCode::Interrupted, "interrupted; nothing was changed"));
        }
        Ok(())
    }

    /// Starts a task of `total` steps, or of unknown length if that is 0.
    pub fn begin(&self, total: u64) {
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    pub fn advance(&self, steps: u64) {
        self.0.done.fetch_add(steps, Relaxed);
    }

    /// Steps done, and steps in all.
    pub fn progress(&self) -> (u64, u64) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }
}
