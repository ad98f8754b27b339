//! Follows a claim about every event or call, one instance at a time.
//!
//! An instance is pending while its value is unknown only until more events have come. Each round
//! evaluates the new rows and the pending ones. Then the rows are forgotten that no search can find.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::held::{Held, SavedRows};
use super::part::{Found, Round, SLACK, Score, WORTH_FORGETTING};
use super::slim::{Seen, Slimmer};
use super::stored::Restorer;
use crate::diagnostic::Error;
use crate::eval::{
    BoundPlan, Detail, Distance, Evaluated, Focus, Frontier, Lookback, Request, Subject, Tally,
    lower,
};
use crate::explain::{Answer, count_tested, note_triggers};
use crate::trace::is_loss;
use crate::value::{Code, Record, Shape, Time, Unknown, Value, event_time};

/// One claim, with the rows that it still needs.
pub struct Instances {
    pub subject: Subject,
    pub lookback: Lookback,
    pub held: Held,
    /// The rows whose instances are pending, in order.
    pub pending: Vec<u32>,
    slimmer: Slimmer,
    /// The latest time in a window that has been closed, and that of an event which was forgotten.
    closed: Option<i128>,
    forgotten: Option<i128>,
    has_loss: bool,
}

/// [`Instances`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedInstances {
    rows: SavedRows,
    pending: Vec<u32>,
    closed: Option<i128>,
    forgotten: Option<i128>,
}

/// What becomes of a row when others are forgotten.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Forgotten,
    Slimmed,
    Kept,
    Pending,
}

impl Instances {
    pub fn new(subject: Subject, lookback: Lookback) -> Self {
        let (held, pending, slimmer) = Default::default();
        Self {
            subject,
            lookback,
            held,
            pending,
            slimmer,
            closed: None,
            forgotten: None,
            has_loss: false,
        }
    }

    pub fn is_bounded(&self) -> bool {
        let Lookback { horizon, has_searches, .. } = self.lookback;
        !has_searches || ![horizon.behind, horizon.ahead].contains(&Distance::Unbounded)
    }

    /// Whether an event of this time, which comes only now, is too late to be reckoned with.
    pub fn has_passed(&self, time: i128) -> bool {
        let looks_back_to = time - length(self.lookback.horizon.behind).unwrap_or(0);
        self.closed >= Some(time) || self.forgotten >= Some(looks_back_to)
    }

    pub fn round(
        &mut self,
        round: &Round,
        score: &mut Score,
        found: &mut Found,
    ) -> Result<(), Error> {
        self.has_loss |= self.held.fresh.has_gap() && self.held.fresh.iter().any(is_loss);
        let from = self.held.admit();
        if from == self.held.len() && self.pending.is_empty() {
            return Ok(());
        }
        let scope = self.held.scope(round.scope, &self.lookback.table);
        let plan = lower(&self.subject, &scope, &round.request)?;
        let bound = plan.bind(&scope, &round.request)?;
        self.slimmer.include(&plan);
        let table = round.goes_on.then(|| self.lookback.table.clone());
        let frontier = Some(Frontier { table, time: round.now });
        let focused =
            |rows, from| Request { focus: Some(Focus { rows, from }), ..round.counting() };

        let request = focused(self.pending.clone(), from);
        note_triggers(&self.subject, &scope, &request, &mut score.triggers)?;
        let Evaluated { step, warnings, .. } =
            bound.run(&Request { frontier: frontier.clone(), ..request })?;
        round.check_time()?;
        found.warnings.extend(warnings);
        let tally =
            step.and_then(|it| Some(it.loop_record.as_ref()?.tally.clone())).unwrap_or_default();
        let instances = self.pending.len() + tally.members.unwrap_or_default().at_most();
        let settled = self.settle(&tally, from, round.now);
        score.counts[0] += instances.saturating_sub(settled.len() + self.pending.len());
        let tested = count_tested(&self.subject, true, None, &scope, &focused(Vec::new(), from))?;
        score.tested += tested.unwrap_or(tally.members.unwrap_or_default().certain);

        let request = Request { frontier, ..round.request.clone() };
        for mut answer in self.explain(settled, &bound, &request)? {
            self.held.complete(&mut answer);
            score.count(&answer);
            found.answers.push(answer);
        }
        self.forget(&bound, round);
        Ok(())
    }

    /// Leaves the pending rows pending, and gives those that are false or unknown for good.
    fn settle(&mut self, tally: &Tally, from: usize, now: Option<i128>) -> Vec<u32> {
        let (rows, ahead) = (self.held.rows(), self.lookback.horizon.ahead);
        let deadline = |row: u32| Some(time_of(&rows[row as usize])? + length(ahead)?);
        let was_pending = std::mem::replace(&mut self.pending, tally.open.clone());
        if let Distance::Bounded { nanos: 1.., events: 0 } = ahead {
            // What is open past its deadline, or has none, waits on a time that is not known.
            self.pending.retain(|&row| deadline(row).is_some_and(|end| Some(end) >= now));
        }
        // An unbounded look ahead may have windows in it too, of any length.
        if length(ahead) != Some(0) && self.lookback.has_searches && self.slimmer.reads_time {
            let first_new = rows[from..].iter().position(|row| time_of(row).is_some());
            let mut earliest =
                was_pending.into_iter().chain(first_new.map(|it| (from + it) as u32));
            if earliest.any(|row| deadline(row) < now) {
                self.closed = self.closed.max(now.map(|now| now - 1));
            }
        }
        let is_pending = |row: &&u32| self.pending.binary_search(row).is_ok();
        let unknown = tally.undecided.iter().filter(|row| !is_pending(row));
        tally.deciding.iter().merge(unknown).copied().collect()
    }

    /// Runs these rows again, with the recorder on.
    fn explain(
        &self,
        rows: Vec<u32>,
        bound: &BoundPlan,
        request: &Request,
    ) -> Result<Vec<Answer>, Error> {
        // A tree shows a few inner instances and the nearest miss, which takes a run for each row.
        let (together, shown) =
            if request.detail >= Detail::Tree { (1, None) } else { (1 << 10, Some(usize::MAX)) };
        let (values, mut answers) = (self.held.rows(), Vec::new());
        for rows in rows.chunks(together) {
            let focus = Some(Focus { rows: rows.to_vec(), from: values.len() });
            let evaluated = bound.run(&Request { focus, shown, ..request.clone() })?;
            answers.extend(Answer::of_instances(evaluated, &request.settings));
        }
        answers.sort_by_key(|(row, _)| *row);
        let closed = answers.into_iter().map(|(row, answer)| match &answer.truth {
            Err(why) if why.has_code(Code::OpenWorld) => {
                let gaps =
                    why.without(Code::OpenWorld).into_iter().chain(event_time(&values[row]).err());
                let untimed =
                    || Unknown::because(Code::NoData, "it waits on an event with no time");
                let why = gaps.reduce(Unknown::and).unwrap_or_else(untimed);
                Answer {
                    witnesses: answer.witnesses,
                    ..Answer::given(why.into(), &request.settings)
                }
            }
            _ => answer,
        });
        Ok(closed.collect())
    }

    fn forget(&mut self, bound: &BoundPlan, round: &Round) {
        if !self.lookback.has_searches && self.pending.is_empty() {
            self.held = Held::default();
            return;
        }
        let growth = if self.is_bounded() { self.held.kept } else { self.held.kept / 4 };
        let is_large = self.held.len() >= self.held.kept + growth + WORTH_FORGETTING;
        if !is_large && !self.has_loss {
            return;
        }
        let rows = self.held.rows();
        let (reach, earliest) = self.reach(&rows, round.now);
        if !is_large && !rows[..reach].iter().any(is_loss) {
            return;
        }
        let relevant = bound.relevant_rows(rows.len(), &round.counting());
        let mut fates = self.fates(&rows, &relevant, reach, earliest);
        self.has_loss = self.is_bounded() && rows[reach..].iter().any(is_loss);
        let first_pending = self.pending.first().map_or(rows.len(), |&row| row as usize);
        let (mut kept, mut seen, mut stand_in) = (Vec::new(), Seen::default(), None);
        // Backwards, since of equal rows the latest stands for all.
        for (place, row) in rows.iter().enumerate().rev() {
            let row = match fates[place] {
                Fate::Forgotten => continue,
                Fate::Slimmed => self.slimmer.slim(row),
                Fate::Kept | Fate::Pending => row.clone(),
            };
            let is_past = place < first_pending && fates[place] == Fate::Slimmed;
            let is_timeless = || !self.slimmer.reads_time || time_of(&row).is_none();
            if is_past && self.lookback.merges_rows && is_timeless() && seen.is_repeat(&row) {
                fates[place] = Fate::Forgotten;
            } else if place < reach
                && !self.lookback.merges_rows
                && let Err(why) = event_time(&row)
            {
                // A search could go on from there, among neighbours that are gone.
                (stand_in, fates[place]) = (Some(why.into_many()), Fate::Forgotten);
            } else {
                kept.push(row);
            }
        }
        fates.retain(|fate| *fate != Fate::Forgotten);
        let stand_ins =
            stand_in.map(Value::from).into_iter().chain(self.forgotten.and_then(stand_in_at));
        kept.extend(stand_ins.inspect(|_| fates.insert(0, Fate::Slimmed)));
        kept.reverse();
        self.pending =
            fates.iter().positions(|it| *it == Fate::Pending).map(|it| it as u32).collect();
        self.held.keep(kept, |row| fates[row] != Fate::Slimmed);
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
        let times = self.pending.iter().filter_map(|&row| time_of(&rows[row as usize]));
        let Some(mut earliest) = now.map(|now| times.fold(now, i128::min)) else {
            return (0, None);
        };
        // Steps and windows may be nested in any order.
        for _ in 0..=events {
            earliest -= nanos + SLACK;
            let is_earlier = |row: &Value| time_of(row).is_some_and(|time| time < earliest);
            row = rows[..row].iter().rposition(is_earlier).unwrap_or(0);
            if events > 0 {
                earliest = rows.get(row).and_then(time_of).map_or(earliest, |it| it.min(earliest));
            }
        }
        (row, Some(earliest))
    }

    fn fates(
        &mut self,
        rows: &[Value],
        relevant: &[bool],
        reach: usize,
        earliest: Option<i128>,
    ) -> Vec<Fate> {
        let in_reach = if self.is_bounded() { Fate::Kept } else { Fate::Slimmed };
        let has_windows = length(self.lookback.horizon.behind) != Some(0);
        let mut fate = |(place, row): (usize, &Value)| match place < reach {
            _ if !relevant[place] => Fate::Forgotten,
            false => in_reach,
            true if !has_windows || is_loss(row) => Fate::Forgotten,
            true => match time_of(row) {
                // An event with no time may be in any window.
                None => Fate::Slimmed,
                time if time >= earliest => in_reach,
                time => {
                    self.forgotten = self.forgotten.max(time);
                    Fate::Forgotten
                }
            },
        };
        let mut fates = rows.iter().enumerate().map(&mut fate).collect_vec();
        self.pending.iter().for_each(|&row| fates[row as usize] = Fate::Pending);
        fates
    }

    pub fn save(&self) -> SavedInstances {
        let Self { closed, forgotten, .. } = *self;
        SavedInstances { rows: self.held.save(), pending: self.pending.clone(), closed, forgotten }
    }

    pub fn restore(&mut self, saved: SavedInstances, restorer: &mut Restorer) -> Option<()> {
        let SavedInstances { rows, pending, closed, forgotten } = saved;
        self.held = Held::restore(rows, restorer)?;
        (self.pending, self.closed, self.forgotten) = (pending, closed, forgotten);
        self.has_loss = self.held.rows().iter().any(is_loss);
        (self.pending.is_sorted()
            && self.pending.iter().all(|&row| (row as usize) < self.held.len()))
        .then_some(())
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

pub fn time_of(event: &Value) -> Option<i128> {
    event_time(event).ok().map(Time::nanos)
}

fn length(distance: Distance) -> Option<i128> {
    if let Distance::Bounded { nanos, .. } = distance { Some(nanos) } else { None }
}
