//! Reads a file of any size in constant memory, for claims that need one event at a time.
//!
//! The thread that has parsed a chunk shows its events to a [`Sieve`] while they are still in the
//! cache, and frees them if the sieve has no more use for them.

use std::sync::atomic::Ordering::Relaxed;

use super::batch::Batch;
use super::bytes::Chunk;
use super::job::Job;
use super::projection::Extent;
use super::sieve::Sieve;
use super::times;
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
    let Some(sieve) = job.sieve else { return gather(pieces, start, keep) };

    let mut found = gather(pieces.by_ref().take(KEPT_PIECES), &start, keep)?;
    let mut pieces = pieces.peekable();
    if pieces.peek().is_none() || !is_plain(&found) || !begin(found.as_mut(), sieve, job) {
        return gather_onto(found, pieces, start, keep);
    }
    gather_onto(found, pieces, start, |state, piece| {
        let mut found = parse(state, &piece, Extent::Projected)?;
        let batch = found.as_mut();
        let is_kept = !sift(batch, piece.first_line(), sieve);
        match is_kept && batch.is_abridged && kept_extent == Extent::Whole {
            true => keep(state, piece),
            false => Ok(found),
        }
    })
}

/// Lets go of a stretch that starts on `line`, if the sieve takes it. Says whether it did.
pub fn sift(batch: &mut Batch, line: u32, sieve: &dyn Sieve) -> bool {
    let order = times::order_of(&batch.events);
    let order = order.filter(|_| batch.lend_events(|events| sieve.absorbs(events, line)));
    order.map(|order| batch.omit_events(batch.events.len(), order)).is_some()
}

/// Events can be let go only once it is settled how their times are read.
pub fn begin(first: &mut Batch, sieve: &dyn Sieve, job: &Job) -> bool {
    let choice = times::choose(&first.events, job);
    let can_begin = !choice.may_be_split && !choice.needs_all_dates && sieve.start(&first.events);
    if can_begin {
        job.file.choose_clock(choice.clock.clone());
        job.is_sifted.store(true, Relaxed);
        first.early_choice = Some(choice);
    }
    can_begin
}

impl Piece for Chunk {
    fn first_line(&self) -> u32 {
        self.first_line
    }
}
