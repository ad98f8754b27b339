//! Shares a long range among threads, in blocks whose results are merged in order, so that the
//! outcome is the same on any number of cores.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Evaluator;
use super::budget::Halt;
use super::effects::Effects;
use crate::cores;

const BLOCK: usize = if cfg!(test) { 2 } else { 4_096 };
pub(super) const WORTH_SHARING: usize = 4 * BLOCK;
const FEW_BLOCKS: usize = 64;
/// So much work in the first block of a short range makes the rest worth sharing.
const SLOW_BLOCK: u64 = 2_000;

/// Whether the blocks after this one are still wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    GoOn,
    Stop,
}

/// What running one block gave. It counts only if no earlier block said to stop.
struct Block<T> {
    place: usize,
    result: T,
    effects: Effects,
    halt: Option<Halt>,
}

/// The blocks that no thread has taken yet.
struct Queue {
    rows: Range<usize>,
    size: usize,
    next: AtomicUsize,
    end: AtomicUsize,
}

/// The results of `work` for each block of `rows`, up to the first that says to stop.
pub(super) fn in_blocks<'a, T: Send>(
    evaluator: &mut Evaluator<'a>,
    rows: Range<usize>,
    work: impl Fn(&mut Evaluator<'a>, Range<usize>) -> (T, Then) + Sync,
) -> Vec<T> {
    let is_long = evaluator.pays_off(rows.len(), WORTH_SHARING);
    // Short ranges can be slow too, such as a few large groups.
    let size = if is_long { BLOCK } else { rows.len().div_ceil(FEW_BLOCKS).max(1) };
    let queue = Queue { next: 0.into(), end: rows.len().div_ceil(size).into(), rows, size };
    let (earlier, earlier_halt) =
        (std::mem::take(&mut evaluator.effects), evaluator.budget.take_halt());

    // The first block runs alone, so that the indexes it needs are built with all the cores.
    let earlier_work = evaluator.budget.work();
    let mut blocks = Vec::from_iter(queue.run_next(evaluator, &work));
    let is_slow = evaluator.budget.work() - earlier_work >= SLOW_BLOCK;
    let is_shared = (is_long || is_slow && evaluator.request.settings.planning.is_on())
        && evaluator.request.oracle.is_none();
    let drain = |evaluator: &mut Evaluator<'a>| {
        Vec::from_iter(std::iter::from_fn(|| queue.run_next(evaluator, &work)))
    };
    match if is_shared && !queue.is_empty() { cores::helpers() } else { 0 } {
        0 => blocks.extend(drain(evaluator)),
        helpers => blocks.extend(on_all_threads(evaluator, helpers, drain).into_iter().flatten()),
    }
    blocks.sort_unstable_by_key(|block| block.place);
    blocks.truncate(queue.end.into_inner());

    evaluator.effects = earlier;
    earlier_halt.into_iter().for_each(|halt| evaluator.budget.halt(halt));
    let merge = |block: Block<T>| {
        evaluator.effects.append(block.effects);
        block.halt.into_iter().for_each(|halt| evaluator.budget.halt(halt));
        block.result
    };
    blocks.into_iter().map(merge).collect()
}

/// Runs `work` here, and on each helper with an evaluator that stands where this one does.
fn on_all_threads<'a, R: Send>(
    evaluator: &mut Evaluator<'a>,
    helpers: usize,
    work: impl Fn(&mut Evaluator<'a>) -> R + Sync,
) -> Vec<R> {
    let Evaluator { bound, request, logic, .. } = *evaluator;
    let (stack, shared) =
        (evaluator.stack.fork(), evaluator.memo.to_shared(evaluator.stack.latest_stamp()));
    let with_shared_memo = |evaluator: &mut Evaluator<'a>| {
        evaluator.memo.share(Some(Arc::clone(&shared)));
        let result = work(evaluator);
        evaluator.memo.share(None);
        result
    };
    let help = || {
        with_shared_memo(&mut Evaluator {
            stack: stack.clone(),
            ..Evaluator::new(bound, request, logic)
        })
    };
    cores::alongside(helpers, help, || with_shared_memo(evaluator))
}

impl Queue {
    fn is_empty(&self) -> bool {
        self.next.load(Relaxed) >= self.end.load(Relaxed)
    }

    fn run_next<'a, T>(
        &self,
        evaluator: &mut Evaluator<'a>,
        work: &impl Fn(&mut Evaluator<'a>, Range<usize>) -> (T, Then),
    ) -> Option<Block<T>> {
        let place =
            Some(self.next.fetch_add(1, Relaxed)).filter(|&it| it < self.end.load(Relaxed))?;
        let start = self.rows.start + place * self.size;
        let (result, then) = work(evaluator, start..self.rows.end.min(start + self.size));
        if then == Then::Stop || evaluator.budget.is_halted() {
            self.end.fetch_min(place + 1, Relaxed);
        }
        let (effects, halt) =
            (std::mem::take(&mut evaluator.effects), evaluator.budget.take_halt());
        Some(Block { place, result, effects, halt })
    }
}
