//! What the three ways of following a claim have in common: a round, and the score that it adds to.

use serde::{Deserialize, Serialize};

use super::stored::{Restorer, Stored};
use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::eval::{Detail, Evaluated, Request, Scope, Settings, Subject, evaluate};
use crate::explain::{Answer, Witness};
use crate::syntax::Expr;
use crate::value::{Reasons, Time, Unknown, Value, event_time};

/// Of more events than this, only the fields that are read are kept.
pub const KEPT_WHOLE: usize = if cfg!(test) { 4 } else { 20_000 };
/// So many take more memory than all else that a watch has.
pub const MANY_ROWS: usize = 5 * KEPT_WHOLE;
/// Events are kept this much longer than any that come in order need, for those that do not.
pub const SLACK: i128 = crate::value::SECOND;

/// One evaluation of what is new or was pending.
pub struct Round<'a> {
    /// With no events.
    pub scope: &'a Scope,
    /// Its detail is that of a finding.
    pub request: Request<'static>,
    /// No later event has an earlier time than this.
    pub now: Option<i128>,
    pub goes_on: bool,
}

/// What a round found.
#[derive(Default)]
pub struct Found {
    /// Of the instances that are false, or unknown for good.
    pub answers: Vec<Answer>,
    pub warnings: Vec<Warning>,
}

/// What a part has found in all its rounds.
#[derive(Default)]
pub struct Score {
    /// How many instances are true, false and unknown for good.
    pub counts: [usize; 3],
    pub tested: usize,
    /// Whether each of the claim's triggers was met.
    pub triggers: Vec<bool>,
    pub first_failure: Option<Answer>,
    pub reasons: Reasons,
}

/// A [`Score`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedScore {
    counts: [usize; 3],
    tested: usize,
    triggers: Vec<bool>,
    /// The names of the first failure's witnesses, whose values and places follow.
    failure: Option<SavedWitnesses>,
    reasons: Stored,
}

impl Round<'_> {
    pub fn settings(&self) -> &Settings {
        &self.request.settings
    }

    /// For a run that counts its instances and shows none.
    pub fn counting(&self) -> Request<'static> {
        Request { detail: Detail::Counts, shown: Some(0), ..self.request.clone() }
    }

    pub fn value_of(&self, expr: &Expr, scope: &Scope, found: &mut Found) -> Result<Value, Error> {
        let request = Request { detail: Detail::Nothing, ..self.request.clone() };
        let Evaluated { value, warnings, .. } =
            evaluate(&Subject::Expr(expr.clone()), scope, &request)?;
        found.warnings.extend(warnings);
        self.check_time().map(|()| value)
    }

    /// A watch cannot pass over the events of a round that ran out of time.
    pub fn check_time(&self) -> Result<(), Error> {
        match self.request.deadline {
            Some(deadline) if deadline <= std::time::Instant::now() => {
                Err(Error::new(ErrorCode::Limit, "the time allowed by `--timeout` ran out"))
            }
            _ => Ok(()),
        }
    }

    /// For an event that a gap leaves unknown, where no plan was run.
    pub fn unknown_of(&self, witness: Witness, why: Unknown) -> Answer {
        Answer { witnesses: vec![witness], ..Answer::given(why.into_one().into(), self.settings()) }
    }
}

impl Score {
    /// Keeps what the report says of a finding. Counting it is up to the caller.
    pub fn note(&mut self, answer: &Answer) {
        match &answer.truth {
            Ok(_) => _ = self.first_failure.get_or_insert_with(|| answer.clone()),
            Err(why) => self.reasons.add(why.clone()),
        }
    }

    pub fn count(&mut self, answer: &Answer) {
        self.note(answer);
        self.counts[if answer.truth.is_ok() { 1 } else { 2 }] += 1;
    }

    pub fn save(&self) -> SavedScore {
        let failure = self.first_failure.as_ref().map(|Answer { witnesses, .. }| {
            let names = witnesses.iter().map(|it| it.name.to_string()).collect();
            let places = witnesses.iter().map(|it| Stored::place(it.origin.as_ref()?)).collect();
            (names, Stored::of(witnesses.iter().map(|it| it.value.clone())), places)
        });
        let reasons = Stored::of(self.reasons.clone().into_iter().map(Value::from));
        SavedScore {
            counts: self.counts,
            tested: self.tested,
            triggers: self.triggers.clone(),
            failure,
            reasons,
        }
    }

    pub fn restore(
        saved: SavedScore,
        restorer: &mut Restorer,
        settings: &Settings,
    ) -> Option<Self> {
        let SavedScore { counts, tested, triggers, failure, reasons } = saved;
        let mut score = Self { counts, tested, triggers, ..Self::default() };
        score.reasons.extend(restorer.values(reasons)?.iter().filter_map(Value::first_gap));
        if let Some((names, values, places)) = failure {
            let witnesses = itertools::izip!(names, restorer.values(values)?, places);
            let witnesses = witnesses.map(|(name, value, place)| Witness {
                name: name.into(),
                value,
                origin: place.map(|place| restorer.origin(place)),
            });
            let failure = Answer::given(false.into(), settings);
            score.first_failure = Some(Answer { witnesses: witnesses.collect(), ..failure });
        }
        Some(score)
    }
}

/// In nanoseconds.
pub fn time_of(event: &Value) -> Option<i128> {
    event_time(event).ok().map(Time::nanos)
}

/// Their names, their values, and the file and line of each.
type SavedWitnesses = (Vec<String>, Stored, Vec<Option<(String, u32)>>);
