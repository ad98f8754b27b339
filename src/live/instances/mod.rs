//! Follows a claim about every event or call, one instance at a time.
//!
//! An instance is pending while its value is unknown only until more events have come. Each round
//! evaluates the new rows and the pending ones. Then the rows are forgotten that no search can find.

mod forgetting;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::held::{Held, SavedRows};
use super::part::{Found, KEPT_WHOLE, MANY_ROWS, Round, Score, time_of};
use super::slim::Slimmer;
use super::stored::Restorer;
use crate::diagnostic::Error;
use crate::eval::{
    BoundPlan, Detail, Distance, Evaluated, Focus, Frontier, Lookback, Request, Subject, Tally,
    lower,
};
use crate::explain::{Answer, count_tested, note_triggers};
use crate::trace::is_loss;
use crate::value::{Code, Unknown, event_time};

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
    /// Whether hardly any row was out of reach when that was last asked.
    is_filling: bool,
    /// How many of the first rows are slim and settled, and how many were left by the last look at all.
    untouched: usize,
    reviewed: usize,
}

/// [`Instances`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedInstances {
    rows: SavedRows,
    pending: Vec<u32>,
    closed: Option<i128>,
    forgotten: Option<i128>,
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
            is_filling: true,
            untouched: 0,
            reviewed: 0,
        }
    }

    pub fn is_bounded(&self) -> bool {
        let Lookback { horizon, has_searches, .. } = self.lookback;
        !has_searches || ![horizon.behind, horizon.ahead].contains(&Distance::Unbounded)
    }

    /// Whether it keeps few enough rows to keep them whole.
    fn is_small(&self) -> bool {
        self.is_bounded() && self.held.kept < KEPT_WHOLE
    }

    /// Whether a pending instance that fails is shown with all its fields. That means keeping the log's
    /// text from the first pending one on, which is too much when there are very many.
    pub fn shows_pending_whole(&self) -> bool {
        self.pending.len() < MANY_ROWS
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
        let remainder = self.remainder(&bound, round);
        drop(bound);
        drop(scope);
        match remainder {
            Some(remainder) => self.forget(remainder),
            None if !self.shows_pending_whole() => self.held.keep_text_of(&[]),
            None if !self.is_small() => self.held.keep_text_of(&self.pending),
            None => {}
        }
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

fn length(distance: Distance) -> Option<i128> {
    if let Distance::Bounded { nanos, .. } = distance { Some(nanos) } else { None }
}
