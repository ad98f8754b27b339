//! Work shared among the cores, on one pool of threads that starts when it is first needed.
//!
//! Work that is shared already is not shared again. So no thread of the pool ever waits for another
//! job, and any of them may safely wait for a lock.

use std::cell::Cell;
use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// A shorter pass is over before a thread has woken.
const WORTH_SHARING: usize = 1 << 14;
/// Small enough that no core waits long for another at the end.
const PART: usize = 1 << 12;

/// `None` if the system gives no threads.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());

thread_local! {
    /// Whether this thread is doing its own part of [`alongside`].
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

/// The process that has the pool's threads. One that was forked from it, as Python's are, has none.
static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);

fn pool() -> Option<&'static ThreadPool> {
    let is_free = !IS_SHARING.get() && *OWNER == std::process::id();
    POOL.as_ref().filter(|pool| is_free && pool.current_thread_index().is_none())
}

/// How many threads could help this one.
pub fn helpers() -> usize {
    pool().map_or(0, |pool| pool.current_num_threads() - 1)
}

/// Runs `own` here, and `help` on each of `helpers` threads. A helper may be late, so all of them
/// must take their work from one queue.
pub fn alongside<R: Send>(
    helpers: usize,
    help: impl Fn() -> R + Sync,
    own: impl FnOnce() -> R,
) -> Vec<R> {
    let Some(pool) = (helpers > 0).then(pool).flatten() else { return vec![own()] };
    let mut theirs: Vec<Option<R>> = (0..helpers).map(|_| None).collect();
    let mine = pool.in_place_scope(|jobs| {
        for result in &mut theirs {
            jobs.spawn(|_| *result = Some(help()));
        }
        IS_SHARING.set(true);
        let mine = own();
        IS_SHARING.set(false);
        mine
    });
    std::iter::once(mine).chain(theirs.into_iter().flatten()).collect()
}

/// The results of `work` on consecutive parts of `items`, in order.
pub fn in_parts<'a, T: Sync, R: Send>(
    items: &'a [T],
    work: impl Fn(&'a [T]) -> R + Sync,
) -> Vec<R> {
    match (items.len() >= WORTH_SHARING).then(pool).flatten() {
        Some(pool) => pool.install(|| items.par_chunks(PART).map(&work).collect()),
        None => vec![work(items)],
    }
}

/// As [`in_parts`], where `work` also gets the part's first place, and the same part of `results`.
pub fn fill<T: Sync, U: Send, R: Send>(
    results: &mut [U],
    items: &[T],
    work: impl Fn(usize, &mut [U], &[T]) -> R + Sync,
) -> Vec<R> {
    match (items.len() >= WORTH_SHARING).then(pool).flatten() {
        Some(pool) => pool.install(|| {
            let parts = results.par_chunks_mut(PART).zip(items.par_chunks(PART)).enumerate();
            parts.map(|(part, (results, items))| work(part * PART, results, items)).collect()
        }),
        None => vec![work(0, results, items)],
    }
}

/// Fresh memory is slow to touch, so the cores share that too.
pub fn vec_of<T: Send>(count: usize, make: impl Fn() -> T + Sync) -> Vec<T> {
    match (count >= WORTH_SHARING).then(pool).flatten() {
        Some(pool) => pool.install(|| (0..count).into_par_iter().map(|_| make()).collect()),
        None => (0..count).map(|_| make()).collect(),
    }
}

/// The result of `work` for each number below `count`. Each should be worth waking a thread for.
pub fn each<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    match (count > 1).then(pool).flatten() {
        Some(pool) => pool.install(|| (0..count).into_par_iter().map(&work).collect()),
        None => (0..count).map(work).collect(),
    }
}

pub fn sort<T: Ord + Send>(items: &mut [T]) {
    match (items.len() >= WORTH_SHARING).then(pool).flatten() {
        Some(pool) => pool.install(|| items.par_sort_unstable()),
        None => items.sort_unstable(),
    }
}

/// Runs `work` on every thread of the pool, and then on this one.
pub fn on_each_thread(work: impl Fn() + Sync) {
    pool().map(|pool| pool.broadcast(|_| work()));
    work();
}
