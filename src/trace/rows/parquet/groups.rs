//! Shares the row groups of a Parquet file among the cores, and sifts their rows if it may.

use std::iter::{Peekable, once};

use super::condense::{Fate, offer};
use crate::cores;
use crate::diagnostic::Error;
use crate::trace::batch::Batch;
use crate::trace::job::Job;
use crate::trace::rows::PIECE_ROWS;
use crate::trace::rows::arrow::{Layout, Slice, events};
use crate::trace::rows::cells::Converter;
use crate::trace::sieve::Sieve;
use crate::trace::sifting::{KEPT_PIECES, begin, sift};
use crate::trace::workers::{Findings, gather, gather_onto};

/// Consecutive slices, which are decoded by the thread that takes them.
pub type Group<'a> = Box<dyn Iterator<Item = Result<Slice, Error>> + Send + 'a>;

pub fn read(groups: Vec<Group<'_>>, layout: &Layout, job: &Job) -> Result<Batch, Error> {
    // A few large groups would leave a core idle, so then only decoding is done in turn.
    let groups: Box<dyn Iterator<Item = Group> + Send> = match groups.len() {
        count if count >= 2 * (cores::helpers() + 1) => Box::new(groups.into_iter()),
        _ => Box::new(groups.into_iter().flatten().map(|slice| Box::new(once(slice)) as Group)),
    };
    let (mut groups, start) = (groups.peekable(), || Converter::new(job));
    let (mut first, mut sieve) = (Batch::default(), job.sieve);
    if sieve.is_some() {
        let slices = std::iter::from_fn(|| next_slice(&mut groups)).take(KEPT_PIECES);
        first = gather(slices, start, |converter, slice| events(&slice, layout, converter))?;
        sieve = sieve.filter(|sieve| groups.peek().is_some() && begin(&mut first, *sieve, job));
    }
    gather_onto(first, groups.map(Ok), start, |converter, group| {
        let mut batch = Batch::default();
        for slice in group {
            take(&slice?, &mut batch, sieve, layout, converter)?;
        }
        Ok(batch)
    })
}

fn next_slice<'a>(
    groups: &mut Peekable<impl Iterator<Item = Group<'a>>>,
) -> Option<Result<Slice, Error>> {
    loop {
        match groups.peek_mut()?.next() {
            None => groups.next(),
            slice => return slice,
        };
    }
}

/// Adds to `batch` what has to be kept of `slice`.
fn take(
    slice: &Slice,
    batch: &mut Batch,
    sieve: Option<&dyn Sieve>,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Result<(), Error> {
    let sieve = match sieve.and_then(|sieve| offer(slice, sieve, layout, converter)) {
        Some(Fate::Absorbed(rest)) => {
            batch.append(*rest);
            return Ok(());
        }
        Some(Fate::Kept) => None,
        None => sieve,
    };
    for piece in slice.pieces(PIECE_ROWS) {
        let mut found = events(&piece, layout, converter)?;
        if let Some(sieve) = sieve {
            sift(&mut found, piece.1, sieve);
        }
        batch.append(found);
    }
    Ok(())
}
