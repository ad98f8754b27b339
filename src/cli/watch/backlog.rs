//! Works off a backlog with two threads: one reads on while the other checks.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use super::checker::Checker;
use crate::cli::waiting::Waiting;
use crate::diagnostic::Error;
use crate::trace::{Arrivals, Follower};

/// Where many events are kept, some rounds are long. Reading goes on meanwhile, for this many batches.
const MOST_BATCHES_AHEAD: usize = 8;

/// What was read, and how the logs stood right after.
struct Batch {
    arrivals: Option<Arrivals>,
    backlog: Option<Option<i128>>,
    log_count: usize,
}

/// Ends when there is no backlog, at a signal, or when the checker needs a pause. It has then taken all
/// that was read, and may have yet to check the last of it.
pub fn work_off(
    follower: &mut Follower,
    waiting: &mut Waiting,
    checker: &mut Checker<'_>,
    backlog: Option<Option<i128>>,
) -> Result<(), Error> {
    let is_pausing = &AtomicBool::new(false);
    let keeps_many = checker.check.keeps_many();
    thread::scope(|scope| {
        let (sender, batches) = sync_channel(if keeps_many { MOST_BATCHES_AHEAD } else { 1 });
        // Not one of the pool's, since reading shares its own work among those. With no thread to be
        // had, no batch comes, and the caller reads.
        _ = thread::Builder::new().spawn_scoped(scope, move || {
            if let Err(error) = read_on(follower, waiting, &sender, is_pausing) {
                _ = sender.send(Err(error));
            }
        });
        checker.advance(backlog)?;
        for batch in batches {
            let Batch { arrivals, backlog, log_count } = batch?;
            checker.take(arrivals, log_count)?;
            if backlog.is_some() {
                checker.advance(backlog)?;
                checker.mind_memory()?;
            }
            if checker.needs_pause() || checker.check.keeps_many() != keeps_many {
                is_pausing.store(true, Relaxed);
            }
        }
        Ok(())
    })
}

fn read_on(
    follower: &mut Follower,
    waiting: &mut Waiting,
    batches: &SyncSender<Result<Batch, Error>>,
    is_pausing: &AtomicBool,
) -> Result<(), Error> {
    while !is_pausing.load(Relaxed) && !waiting.is_signalled() {
        let (arrivals, backlog) = (follower.poll()?, follower.backlog());
        let is_last = arrivals.is_none() || backlog.is_none();
        let batch = Batch { arrivals, backlog, log_count: follower.log_count() };
        if batches.send(Ok(batch)).is_err() || is_last {
            break;
        }
        waiting.look_for_files(follower)?;
    }
    Ok(())
}
