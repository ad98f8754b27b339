//! Spreads the pieces of a file over the cores, and joins the results in order.
//!
//! A worker takes the next piece when it is free, and a result is joined as soon as those before
//! it are, so little is in memory beyond the whole. A file of one piece wakes no thread.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::cores;
use crate::diagnostic::Error;

/// Pieces are read under one lock, which more threads than this would only queue for.
const MAX_HELPERS: usize = 15;
/// A piece that takes longer to read has to come from a disk or a pipe, or to be unpacked.
const USUAL_READ: Duration = Duration::from_micros(200);

/// What was found in a stretch of a file. The default is that of an empty stretch.
pub trait Findings: Default + Send {
    /// Adds those of the stretch that comes next.
    fn append(&mut self, later: Self);
}

/// Runs `work` on each piece, with a state that `start` makes once for each thread.
pub fn gather<Piece: Send, State, Found: Findings>(
    pieces: impl Iterator<Item = Result<Piece, Error>> + Send,
    start: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Piece) -> Result<Found, Error> + Sync,
) -> Result<Found, Error> {
    gather_onto(Found::default(), pieces, start, work)
}

/// As [`gather`], for the pieces that come after those in which `earlier` was found.
pub fn gather_onto<Piece: Send, State, Found: Findings>(
    earlier: Found,
    mut pieces: impl Iterator<Item = Result<Piece, Error>> + Send,
    start: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Piece) -> Result<Found, Error> + Sync,
) -> Result<Found, Error> {
    let first_two = pieces.by_ref().take(2).collect::<Result<Vec<_>, _>>()?;
    let helpers = if first_two.len() == 2 { cores::helpers().min(MAX_HELPERS) } else { 0 };
    let queue = Mutex::new(Some(first_two.into_iter().map(Ok).chain(pieces).enumerate()));
    let take = || {
        let mut queue = lock_soon(&queue)?;
        let next = queue.as_mut()?.next();
        if !matches!(next, Some((_, Ok(_)))) {
            *queue = None;
        }
        next
    };
    let joiner = Mutex::new(Joiner { whole: Ok(earlier), next: 0, early: BTreeMap::new() });
    let run = || {
        let mut state = start();
        while let Some((place, piece)) = take() {
            let found = piece.and_then(|piece| work(&mut state, piece));
            if !joiner.lock().is_ok_and(|mut joiner| joiner.add(place, found)) {
                break;
            }
        }
    };
    cores::alongside(helpers, run, run);
    joiner.into_inner().unwrap_or_else(PoisonError::into_inner).whole
}

/// Another worker's read of a piece is over sooner than this one could sleep and wake.
fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    let started = Instant::now();
    while started.elapsed() < USUAL_READ {
        match mutex.try_lock() {
            Ok(guard) => return Some(guard),
            Err(_) => std::thread::yield_now(),
        }
    }
    mutex.lock().ok()
}

/// Puts the findings of pieces together in order, as they arrive in any.
struct Joiner<Found> {
    /// All that was found before piece `next`, or the first error there.
    whole: Result<Found, Error>,
    next: usize,
    /// Results that came before their turn.
    early: BTreeMap<usize, Result<Found, Error>>,
}

impl<Found: Findings> Joiner<Found> {
    /// Says whether there is any point in going on.
    fn add(&mut self, place: usize, found: Result<Found, Error>) -> bool {
        self.early.insert(place, found);
        while let (Ok(whole), Some(found)) = (&mut self.whole, self.early.remove(&self.next)) {
            match found {
                Ok(found) => whole.append(found),
                Err(error) => self.whole = Err(error),
            }
            self.next += 1;
        }
        self.whole.is_ok()
    }
}
