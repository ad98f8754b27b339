//! Work shared between this thread and a pool of helpers, which starts when it is first needed.
//!
//! Work that is shared already is not shared again. So no thread of the pool ever waits for another
//! job, and any of them may safely wait for a lock.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// A shorter pass is over before a thread has woken.
const WORTH_SHARING: usize = 1 << 14;
/// Small enough that no core waits long for another at the end.
const PART: usize = 1 << 12;

/// A thread for each core but one. `None` if that leaves none, or the system gives no threads.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let wanted = std::env::var("RAYON_NUM_THREADS").ok().and_then(|it| it.parse().ok());
    let cores: NonZero<usize> = wanted.or_else(|| thread::available_parallelism().ok())?;
    ThreadPoolBuilder::new().num_threads(NonZero::new(cores.get() - 1)?.get()).build().ok()
});

thread_local! {
    /// Whether this thread is doing its own part of [`alongside`].
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

/// The process that has the pool's threads. One that was forked from it, as Python's are, has none.
static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);

/// How many [`Booking`]s there are.
static BOOKED: AtomicUsize = AtomicUsize::new(0);

/// The right to give one helper a job. Without it, a caller could end up waiting behind another's job.
struct Booking;

impl Booking {
    fn in_pool(pool: &ThreadPool) -> Option<Self> {
        let one_more = |booked| (booked < pool.current_num_threads()).then_some(booked + 1);
        BOOKED.try_update(Relaxed, Relaxed, one_more).is_ok().then(|| Self)
    }
}

impl Drop for Booking {
    fn drop(&mut self) {
        BOOKED.fetch_sub(1, Relaxed);
    }
}

fn pool() -> Option<&'static ThreadPool> {
    let is_free = !IS_SHARING.get() && *OWNER == std::process::id();
    POOL.as_ref().filter(|pool| is_free && pool.current_thread_index().is_none())
}

/// How many threads could help this one.
pub fn helpers() -> usize {
    pool().map_or(0, ThreadPool::current_num_threads)
}

/// Runs `own` here, and `help` on up to `helpers` threads. A helper may be late or busy elsewhere, so all
/// of them must take their work from one queue.
pub fn alongside<R: Send>(
    helpers: usize,
    help: impl Fn() -> R + Sync,
    own: impl FnOnce() -> R,
) -> Vec<R> {
    let Some(pool) = (helpers > 0).then(pool).flatten() else { return vec![own()] };
    let free = std::iter::from_fn(|| Booking::in_pool(pool)).take(helpers).collect::<Vec<_>>();
    let mut theirs: Vec<Option<R>> = free.iter().map(|_| None).collect();
    let mine = pool.in_place_scope(|jobs| {
        for (result, booking) in theirs.iter_mut().zip(free) {
            jobs.spawn(|_| {
                *result = Some(help());
                drop(booking);
            });
        }
        IS_SHARING.set(true);
        let mine = own();
        IS_SHARING.set(false);
        mine
    });
    std::iter::once(mine).chain(theirs.into_iter().flatten()).collect()
}

/// The result of `work` for each task, in order.
fn share<T, R: Send>(
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let helpers = helpers().min(tasks.len().saturating_sub(1));
    let queue = Mutex::new(tasks.enumerate());
    let drain = || {
        let tasks = std::iter::from_fn(|| queue.lock().ok()?.next());
        Vec::from_iter(tasks.map(|(place, task)| (place, work(task))))
    };
    let mut results = Vec::from_iter(alongside(helpers, drain, drain).into_iter().flatten());
    results.sort_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}

fn is_shared(length: usize) -> bool {
    length >= WORTH_SHARING && helpers() > 0
}

/// The results of `work` on consecutive parts of `items`, in order.
pub fn in_parts<'a, T: Sync, R: Send>(
    items: &'a [T],
    work: impl Fn(&'a [T]) -> R + Sync,
) -> Vec<R> {
    if is_shared(items.len()) { share(items.chunks(PART), work) } else { vec![work(items)] }
}

/// As [`in_parts`], where `work` also gets the part's first place, and the same part of `results`.
pub fn fill<T: Sync, U: Send, R: Send>(
    results: &mut [U],
    items: &[T],
    work: impl Fn(usize, &mut [U], &[T]) -> R + Sync,
) -> Vec<R> {
    if !is_shared(items.len()) {
        return vec![work(0, results, items)];
    }
    let parts = results.chunks_mut(PART).zip(items.chunks(PART)).enumerate();
    share(parts, |(part, (results, items))| work(part * PART, results, items))
}

/// Fresh memory is slow to touch, so the cores share that too.
pub fn vec_of<T: Send>(count: usize, make: impl Fn() -> T + Sync) -> Vec<T> {
    const HUGE_PAGE: usize = 2 << 20;
    let (mut items, per_page) = (Vec::with_capacity(count), HUGE_PAGE / size_of::<T>());
    if count > per_page {
        share(items.spare_capacity_mut().chunks_mut(per_page), |page| _ = page[0].write(make()));
    }
    items.resize_with(count, make);
    items
}

/// The result of `work` for each number below `count`. Each should be worth waking a thread for.
pub fn each<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    if count > 1 { share(0..count, work) } else { (0..count).map(work).collect() }
}

/// Splits at the median until there is a part for each core, and sorts those.
pub fn sort<T: Ord + Send>(items: &mut [T]) {
    let mut parts = vec![items];
    while is_shared(parts[0].len()) && parts.len() <= helpers() {
        let halves = share(parts.into_iter(), |part| {
            part.select_nth_unstable(part.len() / 2);
            <[_; 2]>::from(part.split_at_mut(part.len() / 2))
        });
        parts = halves.into_flattened();
    }
    match &mut parts[..] {
        [only] => only.sort_unstable(),
        _ => _ = share(parts.into_iter(), <[T]>::sort_unstable),
    }
}

/// Runs `work` on every thread of the pool, and then on this one.
pub fn on_each_thread(work: impl Fn() + Sync) {
    pool().map(|pool| pool.broadcast(|_| work()));
    work();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_work_gives_what_one_thread_would() {
        for count in [0, 1, WORTH_SHARING - 1, WORTH_SHARING, 300_001] {
            let items: Vec<u64> = (0..count as u64).map(|it| it * 7_919 % 1_009).collect();
            assert_eq!(in_parts(&items, <[u64]>::to_vec).concat(), items);
            let mut copy = vec_of(count, || u64::MAX);
            assert!(copy.len() == count && copy.iter().all(|&it| it == u64::MAX));
            fill(&mut copy, &items, |first, copy, _| {
                copy.copy_from_slice(&items[first..][..copy.len()]);
            });
            assert_eq!(copy, items);
            sort(&mut copy);
            assert_eq!(copy, Vec::from_iter(itertools::sorted(items)));
        }
    }
}
