//! The link between long work and whoever waits for it: progress one way, "stop" the other.
//!
//! A signal handler or a drawing thread can use it, and the work itself never prints.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::{Error, ErrorCode, Remedy};

/// A handle on a piece of work. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    orders: Arc<Orders>,
    progress: Arc<Progress>,
}

/// What the work is told.
#[derive(Debug, Default)]
struct Orders {
    must_stop: AtomicBool,
    /// Why, unless the user has asked for it.
    cause: Mutex<Option<Error>>,
}

/// What the work tells.
#[derive(Debug, Default)]
struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    advice: Mutex<Option<String>>,
}

impl Watch {
    pub fn interrupt(&self) {
        self.orders.must_stop.store(true, Relaxed);
    }

    /// Makes the work end in this error.
    pub fn stop(&self, cause: Error) {
        replace(&self.orders.cause, Some(cause.remedied_by(Remedy::GiveUp)));
        self.interrupt();
    }

    /// Forgets an earlier order to stop, and earlier progress.
    pub fn reset(&self) {
        self.orders.must_stop.store(false, Relaxed);
        replace(&self.orders.cause, None);
        self.begin(0);
    }

    /// Fails once someone has asked the work to stop.
    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        if self.orders.must_stop.load(Relaxed) { Err(self.why_stopped()) } else { Ok(()) }
    }

    #[cold]
    fn why_stopped(&self) -> Error {
        let cause = self.orders.cause.lock().ok().and_then(|cause| cause.clone());
        cause.unwrap_or_else(|| {
            Error::new(ErrorCode::Interrupted, "interrupted; nothing was changed")
                .remedied_by(Remedy::GiveUp)
        })
    }

    /// For a part of the work that stops with the rest, and whose progress is not that of the whole.
    pub fn unseen(&self) -> Self {
        Self { orders: Arc::clone(&self.orders), progress: Arc::default() }
    }

    /// For work that must not be cut off half way, whatever the rest is told.
    pub fn unheeding(&self) -> Self {
        Self { orders: Arc::default(), progress: Arc::clone(&self.progress) }
    }

    /// Starts a task of `total` steps, or of unknown length if that is 0.
    pub fn begin(&self, total: u64) {
        self.progress.done.store(0, Relaxed);
        self.progress.total.store(total, Relaxed);
        replace(&self.progress.advice, None);
    }

    pub fn advance(&self, steps: u64) {
        self.progress.done.fetch_add(steps, Relaxed);
    }

    /// Steps done, and steps in all.
    pub fn progress(&self) -> (u64, u64) {
        (self.progress.done.load(Relaxed), self.progress.total.load(Relaxed))
    }

    /// Leaves word of why the task may be slow and what to do about it, in case it turns out so.
    pub fn advise(&self, advice: String) {
        replace(&self.progress.advice, Some(advice));
    }

    pub fn take_advice(&self) -> Option<String> {
        replace(&self.progress.advice, None)
    }
}

fn replace<T>(slot: &Mutex<Option<T>>, new: Option<T>) -> Option<T> {
    std::mem::replace(&mut *slot.lock().ok()?, new)
}
