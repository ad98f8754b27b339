//! A thread beside the work, which shows its progress and stops it before memory runs out.

use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::thread;
use std::time::{Duration, Instant};

use super::memory::{self, MemoryGauge};
use super::progress::Progress;
use crate::session::Session;

/// Memory can grow by some 20 MB in this time.
const PERIOD: Duration = Duration::from_millis(10);
const PERIODS_PER_FRAME: usize = 8;

pub fn supervised<T>(session: &mut Session, work: impl FnOnce(&mut Session) -> T) -> T {
    supervise(session, true, work)
}

/// For work that shows its own progress.
pub fn supervised_quietly<T>(session: &mut Session, work: impl FnOnce(&mut Session) -> T) -> T {
    supervise(session, false, work)
}

fn supervise<T>(
    session: &mut Session,
    shows_progress: bool,
    work: impl FnOnce(&mut Session) -> T,
) -> T {
    let (watch, max_memory, started) =
        (session.watch.clone(), session.options.max_memory, Instant::now());
    let (working, done) = mpsc::channel::<()>();
    watch.begin(0);
    let supervise = move || {
        let (mut gauge, mut progress, mut has_stopped_it) = (None, Progress::new(started), false);
        for period in (0..).take_while(|_| done.recv_timeout(PERIOD) == Err(Timeout)) {
            let gauge = gauge.get_or_insert_with(|| MemoryGauge::new(max_memory));
            if let Some(Err(excess)) = gauge.as_mut().map(MemoryGauge::check) {
                watch.stop(excess);
                has_stopped_it = true;
            }
            if shows_progress && period % PERIODS_PER_FRAME == 0 {
                progress.update(&watch);
            }
        }
        has_stopped_it
    };
    // With no thread to be had, the work goes on unwatched.
    let supervisor = thread::Builder::new().spawn(supervise);
    let result = work(session);
    drop(working);
    if supervisor.is_ok_and(|thread| thread.join().unwrap_or_default()) {
        session.watch.reset();
        memory::give_back();
    }
    result
}
