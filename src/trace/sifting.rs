//! Reads a file of any size in constant memory, for claims that need one event at a time.
//!
//! The thread that has parsed a chunk shows its events to a [`Sieve`] while they are still in the
//! cache, and frees them if the sieve has no more use for them. Where all are kept, it at least
//! checks their order, which spares a pass over memory.

use std::sync::atomic::Ordering::Relaxed;

use super::batch::Batch;
use super::bytes::Chunk;
use super::job::Job;
use super::projection::Extent;
use super::sieve::Sieve;
use super::times::{self, Choice};
use super::workers::{Findings, gather, gather_onto};
use crate::diagnostic::Error;

/// So many pieces of each file are always kept. Its format and its time are told from them.
pub const KEPT_PIECES: usize = if cfg!(test) { 2 } else { 8 };

/// Whole lines of a file.
pub trait Piece: Send {
    fn first_line(&self) -> u32;
}

/// As [`gather`], with no more read or kept than the job needs. `is_plain` says whether what was
/// found so far is events as they stand, and nothing that holds them.
pub fn gather_events<P: Piece, State, Found: Findings + AsMut<Batch>>(
    mut pieces: impl Iterator<Item = Result<P, Error>> + Send,
    start: impl Fn() -> State + Sync,
    parse: impl Fn(&mut State, &P, Extent) -> Result<Found, Error> + Sync,
    is_plain: impl Fn(&Found) -> bool,
    job: &Job,
) -> Result<Found, Error> {
    // What a pipe gave cannot be read again when a witness is to be shown.
    let kept_extent = if job.can_read_again { Extent::Projected } else { Extent::Whole };
    let keep = |state: &mut State, piece: P| parse(state, &piece, kept_extent);
    let projection = job.options.projection.as_ref();
    let is_hurried = job.can_read_again && projection.is_some_and(|it| it.is_hurried);
    if job.sieve.is_none() && !is_hurried {
        return gather(pieces, start, keep);
    }

    let mut found = gather(pieces.by_ref().take(KEPT_PIECES), &start, keep)?;
    let mut pieces = pieces.peekable();
    let choice =
        (pieces.peek().is_some() && is_plain(&found)).then(|| early_choice(found.as_mut(), job));
    let Some(choice) = choice.flatten() else { return gather_onto(found, pieces, start, keep) };
    let sieve = job.sieve.filter(|sieve| sieve.start(&found.as_mut().events));
    if sieve.is_none() && !is_hurried {
        return gather_onto(found, pieces, start, keep);
    }
    adopt(choice, found.as_mut(), sieve.is_some(), job);
    if sieve.is_none() {
        make_room(found.as_mut(), job);
    }
    gather_onto(found, pieces, start, |state, piece| {
        let extent = if is_hurried { Extent::Selected } else { Extent::Projected };
        let mut found = parse(state, &piece, extent)?;
        let batch = found.as_mut();
        let is_kept =
            !batch.examine() || !sieve.is_some_and(|it| sift(batch, piece.first_line(), it));
        match is_kept && batch.is_abridged && kept_extent == Extent::Whole {
            true => keep(state, piece),
            false => Ok(found),
        }
    })
}

/// Lets go of a stretch that starts on `line`, if the sieve takes it. Says whether it did.
pub fn sift(batch: &mut Batch, line: u32, sieve: &dyn Sieve) -> bool {
    let is_taken = batch.examine() && batch.lend_events(|events| sieve.absorbs(events, line));
    is_taken.then(|| batch.omit_examined()).is_some()
}

/// Events can be let go only once it is settled how their times are read.
#[cfg(feature = "parquet")]
pub fn begin(first: &mut Batch, sieve: &dyn Sieve, job: &Job) -> bool {
    let choice = early_choice(first, job).filter(|_| sieve.start(&first.events));
    choice.map(|choice| adopt(choice, first, true, job)).is_some()
}

/// `None` if the first events are not enough to tell how times are read.
fn early_choice(first: &Batch, job: &Job) -> Option<Choice> {
    Some(times::choose(&first.events, job)).filter(|it| !it.may_be_split && !it.needs_all_dates)
}

/// For as many events as the first ones foretell. Growing by doubling would leave as much behind.
fn make_room(first: &mut Batch, job: &Job) {
    const MOST_EVENTS: usize = 1 << 22;
    let (read, total) = job.watch.progress();
    let foretold = first.events.len() as f64 * 1.25 * total as f64 / read.max(1) as f64;
    _ = first.events.try_reserve(MOST_EVENTS.min(foretold as usize));
}

fn adopt(choice: Choice, first: &mut Batch, is_sifted: bool, job: &Job) {
    job.file.choose_clock(choice.clock.clone());
    job.is_sifted.store(is_sifted, Relaxed);
    first.early_choice = Some(choice);
}

impl Piece for Chunk {
    fn first_line(&self) -> u32 {
        self.first_line
    }
}
