//! One pass over a long slice, shared among the cores.

use std::thread;

/// A shorter pass is over before a thread has started.
const WORTH_SHARING: usize = 1 << 16;

/// The results of `work` on consecutive parts of `items`, in order.
pub fn in_parts<T: Sync, R: Send>(items: &[T], work: impl Fn(&[T]) -> R + Sync) -> Vec<R> {
    if items.len() < WORTH_SHARING {
        return vec![work(items)];
    }
    let size = items.len().div_ceil(thread::available_parallelism().map_or(1, usize::from));
    let ((first, rest), work) = (items.split_at(size), &work);
    thread::scope(|threads| {
        let start = |part| {
            thread::Builder::new().spawn_scoped(threads, move || work(part)).map_err(|_| part)
        };
        let helpers: Vec<_> = rest.chunks(size).map(start).collect();
        let later = helpers.into_iter().map(|helper| match helper {
            Ok(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // The system had no thread to give.
            Err(part) => work(part),
        });
        std::iter::once(work(first)).chain(later).collect()
    })
}
