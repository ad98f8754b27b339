//! Shares a long range among threads, in blocks whose results are merged in order, so that the
//! outcome is the same on any number of cores.

use std::mem::take;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::cautions::Cautions;
use super::lookahead::batches;
use super::loops::{Scan, Stop};
use super::{Halt, Machine};
use crate::cores;
use crate::eval::node::{Goal, Search};
use crate::eval::{Members, Tally};
use crate::universe::Rows;

const BLOCK: usize = if cfg!(test) { 2 } else { 4_096 };
const WORTH_SHARING: usize = 4 * BLOCK;

/// What running a block left on its machine. It counts only if no earlier block was the last.
struct Marks {
    halt: Option<Halt>,
    leaned: bool,
    asked_presence: bool,
    count: u64,
    cautions: Cautions,
}

impl<'a> Machine<'a> {
    /// An outermost loop is run once, so it takes no index, and it counts all of its unknowns.
    pub(super) fn survey_outermost(
        &mut self,
        search: &'a Search,
        scan: &Scan<'a>,
        wants_counts: bool,
        is_root: bool,
    ) -> Tally {
        if search.is_repeated {
            return self.survey(search, scan, wants_counts);
        }
        let stop = self.stop(search.goal, wants_counts);
        let stop = Stop { at_unknown: search.goal == Goal::Last, ..stop };
        let (mut tally, mut rows) = (Tally::default(), scan.rows.clone());
        if let Some(focus) = self.request.focus.as_ref().filter(|_| is_root) {
            let mut earlier = Rows::none();
            earlier.include(&focus.rows, &rows);
            self.visit(search, scan, earlier, stop, &mut tally);
            rows.start = focus.from.clamp(rows.start, rows.end);
        }
        if scan.is_backward {
            self.visit(search, scan, Rows::all(rows), stop, &mut tally);
            return tally;
        }
        let is_whole = rows == scan.rows;
        let sieve = search.sieve.as_ref().filter(|_| scan.window.is_none());
        self.request.watch.begin(rows.len() as u64);
        let blocks = self.in_blocks(rows, true, |machine, rows| {
            let mut tally = Tally::default();
            let mut members = Members::default();
            for batch in batches(rows) {
                let kept = machine.sift(sieve, &scan.values, batch.clone());
                machine.look_ahead(search, &scan.values, &kept);
                let seen = machine.visit(search, scan, Rows::listed(&kept), stop, &mut tally);
                // A guard that fails leaves a row in the range, and a view's condition does not.
                let guarded = if search.member.is_none() { batch.len() - kept.len() } else { 0 };
                members = members.plus(seen).plus(Members::certainly(guarded));
                if tally.stopped_early {
                    break;
                }
            }
            tally.members = Some(members);
            let is_last = tally.stopped_early;
            (tally, is_last)
        });
        let members =
            blocks.iter().flat_map(|block| block.members).fold(Members::default(), Members::plus);
        for block in blocks {
            tally.deciding.extend(block.deciding);
            tally.undecided.extend(block.undecided);
            tally.reasons.extend(block.reasons);
            tally.stopped_early |= block.stopped_early;
        }
        tally.members = (is_whole && !tally.stopped_early).then_some(members);
        tally
    }

    /// The results of `work` for each block of `rows`, up to the first that says it is the last.
    pub(super) fn in_blocks<T: Send>(
        &mut self,
        rows: Range<usize>,
        shows_progress: bool,
        work: impl Fn(&mut Machine<'a>, Range<usize>) -> (T, bool) + Sync,
    ) -> Vec<T> {
        let request = self.request;
        let is_shared = request.settings.planning.applies(rows.len(), WORTH_SHARING)
            && request.oracle.is_none();
        // Short ranges can be slow too, and show their progress in finer steps.
        let size = if is_shared {
            BLOCK
        } else {
            (rows.len() / 64).clamp(WORTH_SHARING.min(64), BLOCK.max(64))
        };
        let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(rows.len().div_ceil(size)));
        let claim = || Some(next.fetch_add(1, Relaxed)).filter(|&block| block < end.load(Relaxed));
        let take_blocks = |machine: &mut Machine<'a>| {
            let run = |block: usize| {
                let start = rows.start + block * size;
                let rows = start..rows.end.min(start + size);
                let (result, is_last) = work(machine, rows.clone());
                if shows_progress {
                    request.watch.advance(rows.len() as u64);
                }
                if is_last || machine.halt.is_some() {
                    end.fetch_min(block + 1, Relaxed);
                }
                (block, result, machine.take_marks())
            };
            std::iter::from_fn(claim).map(run).collect::<Vec<_>>()
        };
        let helpers = if is_shared { cores::others() } else { 0 };
        let (earlier, twin) = (self.take_marks(), self.twin_maker());
        let done = cores::alongside(helpers, || take_blocks(&mut twin()), || take_blocks(self));
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_unstable_by_key(|&(block, ..)| block);
        done.truncate(end.into_inner());
        self.add_marks(earlier);
        let merge = |(_, result, marks)| {
            self.add_marks(marks);
            result
        };
        done.into_iter().map(merge).collect()
    }

    /// Makes, on any thread, a machine that stands where this one does.
    fn twin_maker(&self) -> impl Fn() -> Self + Sync + use<'a> {
        let Self { program, request, logic, base, stamp, loop_depth, call_depth, .. } = *self;
        let locals = self.locals[base.min(self.locals.len())..].to_vec();
        move || Self {
            locals: locals.clone(),
            stamp,
            loop_depth,
            call_depth,
            ..Self::new(program, request, logic)
        }
    }

    fn take_marks(&mut self) -> Marks {
        Marks {
            halt: self.halt.take(),
            leaned: take(&mut self.leaned),
            asked_presence: take(&mut self.asked_presence),
            count: take(&mut self.count),
            cautions: take(&mut self.cautions),
        }
    }

    fn add_marks(&mut self, marks: Marks) {
        self.halt = self.halt.take().or(marks.halt);
        self.leaned |= marks.leaned;
        self.asked_presence |= marks.asked_presence;
        self.count += marks.count;
        self.cautions.append(marks.cautions);
    }
}
