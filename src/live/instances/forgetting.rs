//! Chooses the rows that no pending or later instance can need, and cuts down those that one may.

use itertools::Itertools;

use super::{Instances, length};
use crate::eval::{BoundPlan, Distance};
use crate::live::WORTH_FORGETTING;
use crate::live::part::{Round, SLACK, time_of};
use crate::live::slim::Seen;
use crate::trace::is_loss;
use crate::value::{Code, Record, Shape, Time, Unknown, Value, event_time};

/// Old rows are looked at again each time that their number has grown so many times.
const GROWTH_BETWEEN_REVIEWS: usize = 16;
/// A window is still filling while fewer than one row in so many is out of reach.
const ROWS_PER_STALE: usize = 8;

/// What becomes of a row when others are forgotten.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Forgotten,
    Slimmed,
    Kept,
    Pending,
}

/// What is to be left of a table: its first rows as they are, and then these.
pub struct Remainder {
    untouched: usize,
    rows: Vec<(Value, Fate)>,
}

impl Instances {
    /// `None` while too little would be forgotten to be worth building the indexes again.
    pub(super) fn remainder(&mut self, bound: &BoundPlan, round: &Round) -> Option<Remainder> {
        if !self.lookback.has_searches && self.pending.is_empty() {
            return Some(Remainder { untouched: 0, rows: Vec::new() });
        }
        // Whole events take far more room than slim ones do.
        let growth = match (self.is_small(), self.held.is_abridged()) {
            (false, false) => self.held.kept / 4,
            (false, true) if self.is_filling => 3 * self.held.kept,
            _ => self.held.kept,
        };
        let is_large = self.held.len() >= self.held.kept + growth + WORTH_FORGETTING;
        (is_large || self.has_loss).then_some(())?;
        let rows = self.held.rows();
        let (reach, earliest) = self.reach(&rows, round.now);
        (is_large || rows[..reach].iter().any(is_loss)).then_some(())?;
        self.is_filling = reach < rows.len().div_ceil(ROWS_PER_STALE);
        self.has_loss = self.is_bounded() && rows[reach..].iter().any(is_loss);

        let is_review = 2 * reach >= self.untouched
            || self.has_loss
            || self.untouched < WORTH_FORGETTING
            || self.untouched >= GROWTH_BETWEEN_REVIEWS * self.reviewed;
        let untouched = if is_review { 0 } else { self.untouched };
        let relevant = bound.relevant_rows(untouched..rows.len(), &round.counting());
        let fates = (untouched..).zip(relevant).map(|(row, is_relevant)| match is_relevant {
            true => self.fate(&rows[row], row < reach, earliest),
            false => Fate::Forgotten,
        });
        let mut fates = fates.collect_vec();
        self.pending.iter().for_each(|&row| fates[row as usize - untouched] = Fate::Pending);
        let mut rows =
            self.thinned(&rows[untouched..], &fates, reach.saturating_sub(untouched), is_review);
        let stand_in = self.forgotten.filter(|_| is_review).and_then(stand_in_at);
        rows.splice(0..0, stand_in.map(|row| (row, Fate::Slimmed)));
        self.reviewed = if is_review { rows.len() } else { self.reviewed };
        Some(Remainder { untouched, rows })
    }

    /// Nothing else may hold the table by now, or its rows would be copied.
    pub(super) fn forget(&mut self, Remainder { untouched, rows }: Remainder) {
        let (rows, fates): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let pending = fates.iter().positions(|fate| *fate == Fate::Pending);
        self.pending = pending.map(|row| (untouched + row) as u32).collect();
        let shows_whole = self.shows_pending_whole();
        self.held.keep(untouched, rows, |row| shows_whole && fates[row] != Fate::Slimmed);
        self.untouched = self.pending.first().map_or(self.held.len(), |&row| row as usize);
    }

    /// The first row, and the earliest time, that a pending or a later instance can look back to.
    fn reach(&self, rows: &[Value], now: Option<i128>) -> (usize, Option<i128>) {
        let Distance::Bounded { nanos, events } = self.lookback.horizon.behind else {
            return (0, None);
        };
        let mut row = self.pending.first().map_or(rows.len(), |&row| row as usize);
        if nanos == 0 {
            return (row.saturating_sub(events), Some(i128::MAX));
        }
        let times = self.held.times();
        let of_pending = self.pending.iter().filter_map(|&row| times.of(row as usize));
        let Some(mut earliest) = now.map(|now| of_pending.fold(now, i128::min)) else {
            return (0, None);
        };
        // Steps and windows may be nested in any order.
        for _ in 0..=events {
            earliest -= nanos + SLACK;
            let is_earlier = |&row: &usize| times.of(row).is_some_and(|time| time < earliest);
            row = (0..row).rfind(is_earlier).unwrap_or(0);
            if events > 0 {
                earliest = times.of(row).map_or(earliest, |it| it.min(earliest));
            }
        }
        (row, Some(earliest))
    }

    /// Of a row that some search could count.
    fn fate(&mut self, row: &Value, is_before_reach: bool, earliest: Option<i128>) -> Fate {
        let in_reach = if self.is_small() { Fate::Kept } else { Fate::Slimmed };
        if !is_before_reach {
            return in_reach;
        }
        let has_windows = length(self.lookback.horizon.behind) != Some(0);
        match time_of(row) {
            _ if !has_windows || is_loss(row) => Fate::Forgotten,
            // An event with no time may be in any window.
            None => Fate::Slimmed,
            time if time >= earliest => in_reach,
            time => {
                self.forgotten = self.forgotten.max(time);
                Fate::Forgotten
            }
        }
    }

    /// Slims rows, leaves out those that say the same as a later one, and puts one for those with no time.
    fn thinned(
        &mut self,
        rows: &[Value],
        fates: &[Fate],
        reach: usize,
        is_review: bool,
    ) -> Vec<(Value, Fate)> {
        let first_pending = fates.iter().position(|it| *it == Fate::Pending).unwrap_or(fates.len());
        let (mut kept, mut seen, mut untimed) = (Vec::new(), Seen::default(), None);
        for (place, (row, &fate)) in rows.iter().zip(fates).enumerate().rev() {
            let row = match fate {
                Fate::Forgotten => continue,
                Fate::Slimmed => self.slimmer.slim(row),
                Fate::Kept | Fate::Pending => row.clone(),
            };
            let is_past = place < first_pending && fate == Fate::Slimmed;
            let is_timeless = || !self.slimmer.reads_time || time_of(&row).is_none();
            match self.lookback.merges_rows {
                true if is_past && is_timeless() && seen.is_repeat(&row, is_review) => {}
                // A search could go on from there, among neighbours that are gone.
                false
                    if place < reach
                        && let Err(why) = event_time(&row) =>
                {
                    untimed = Some(why.into_many())
                }
                _ => kept.push((row, fate)),
            }
        }
        kept.extend(untimed.map(|why| (why.into(), Fate::Slimmed)));
        kept.reverse();
        kept
    }
}

/// For the events that were forgotten, up to this time. Only an instance that has no time can reach it.
fn stand_in_at(nanos: i128) -> Option<Value> {
    let why = Unknown::because(
        Code::NoData,
        "an event with no time could be near ones that are forgotten",
    );
    let (shape, time) = (Shape::of([Record::REST]), Time::from_stored(nanos)?);
    Some(Record::build(shape, &mut vec![why.into_many().into()], 0, Some(time.into())).into())
}
