//! Work shared among the cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{iter, panic, thread};

/// A shorter pass is over before a thread has started.
const WORTH_SHARING: usize = 1 << 16;
/// Small enough that no core waits long for another at the end.
const PART: usize = 1 << 14;

/// How many cores there are besides this one.
pub fn others() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get) - 1
}

/// Runs `own` here and `help` on each of `helpers` threads. The system may give fewer, so all of
/// them must take their work from one queue.
pub fn alongside<R: Send>(
    helpers: usize,
    help: impl Fn() -> R + Sync,
    own: impl FnOnce() -> R,
) -> Vec<R> {
    thread::scope(|threads| {
        let start = |_| thread::Builder::new().spawn_scoped(threads, &help).ok();
        let helpers: Vec<_> = (0..helpers).filter_map(start).collect();
        let theirs = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| panic::resume_unwind(panic)));
        iter::once(own()).chain(theirs).collect()
    })
}

/// The results of `work` on consecutive parts of `items`, in order.
pub fn in_parts<'a, T: Sync, R: Send>(
    items: &'a [T],
    work: impl Fn(&'a [T]) -> R + Sync,
) -> Vec<R> {
    if items.len() < WORTH_SHARING {
        return vec![work(items)];
    }
    let next = AtomicUsize::new(0);
    let take_one = || {
        let place = next.fetch_add(1, Relaxed);
        items.chunks(PART).nth(place).map(|part| (place, work(part)))
    };
    let take_all = || iter::from_fn(take_one).collect::<Vec<_>>();
    let mut done: Vec<_> = alongside(others(), take_all, take_all).into_iter().flatten().collect();
    done.sort_unstable_by_key(|&(place, _)| place);
    done.into_iter().map(|(_, result)| result).collect()
}
