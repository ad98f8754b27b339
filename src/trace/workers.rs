//! Spreads the pieces of a file over the cores, and gives back the results in order.
//!
//! A worker takes the next piece when it is free, so only as many pieces are in memory as there
//! are threads. A file of one piece starts no thread.

use std::num::NonZero;
use std::sync::Mutex;
use std::thread;

use crate::diagnostic::Error;

/// Pieces are read under one lock, which more threads than this would only queue for.
const MAX_THREADS: usize = 16;

/// Runs `work` on each piece, with a state that `start` makes once for each thread.
pub fn map_in_order<Piece: Send, State, Output: Send>(
    mut pieces: impl Iterator<Item = Result<Piece, Error>> + Send,
    start: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Piece) -> Result<Output, Error> + Sync,
) -> Result<Vec<Output>, Error> {
    let first_two = pieces.by_ref().take(2).collect::<Result<Vec<_>, _>>()?;
    let threads = match first_two.len() {
        2 => thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS),
        _ => 1,
    };
    let queue = Mutex::new(Some(first_two.into_iter().map(Ok).chain(pieces).enumerate()));
    let take = || {
        let mut queue = queue.lock().ok()?;
        let next = queue.as_mut()?.next();
        if !matches!(next, Some((_, Ok(_)))) {
            *queue = None;
        }
        next
    };
    let run = || {
        let (mut state, mut done) = (start(), Vec::new());
        while let Some((place, piece)) = take() {
            let output = piece.and_then(|piece| work(&mut state, piece));
            let has_failed = output.is_err();
            done.push((place, output));
            if has_failed {
                break;
            }
        }
        done
    };
    let mut done = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, run).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut done = run();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|cause| std::panic::resume_unwind(cause)));
        }
        done
    });
    done.sort_unstable_by_key(|&(place, _)| place);
    done.into_iter().map(|(_, output)| output).collect()
}
