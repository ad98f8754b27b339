//! One invariant, or one clause of a contract, with the parts by which it is followed.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::form::{Form, Reader};
use super::held::Held;
use super::instances::{Instances, SavedInstances};
use super::keys::{Keys, SavedKeys};
use super::merge::Stray;
use super::part::{Found, KEPT_WHOLE, Round, SavedScore, Score};
use super::sliding::{SavedSliding, Sliding};
use super::spelling::Spelling;
use super::stored::Restorer;
use crate::diagnostic::Error;
use crate::eval::{Logic, Lookback, Request, Scope, Settings, Subject, lower};
use crate::explain::{Answer, Witness};
use crate::syntax::Expr;
use crate::universe::{CALL, Definition, EVENT};
use crate::value::{Code, Reasons, Unknown, Value};

/// With a backlog, a round waits for so many new rows for each pending one that it must try again,
/// and for one more for each so many that are merely held.
const NEW_ROWS_PER_PENDING: usize = 8;
const HELD_ROWS_PER_NEW: usize = 128;

/// A claim that is being watched.
pub struct Clause {
    pub subject: Subject,
    /// Empty if it can be checked only at the end.
    pub(super) parts: Vec<Part>,
    /// Whether the report counts its instances, and not just the clause.
    has_instances: bool,
    pub(super) spelling: Spelling,
}

/// What it takes to watch a clause.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    BoundedMemory,
    /// It remembers something of events however old, or may wait for ever.
    Keys,
    WholeTrace,
}

/// How a clause stands.
pub struct Standing {
    /// How many instances are true, false and unknown for good.
    pub counts: [usize; 3],
    pub tested: usize,
    pub pending: usize,
}

/// One of the claims that a clause joins with `and`.
pub(super) struct Part {
    way: Way,
    score: Score,
    /// Before this, another round with few new rows is not worth its cost.
    rests_until: Instant,
    /// The time of the last round.
    now: Option<i128>,
}

/// How a part is followed.
enum Way {
    Instances(Instances),
    Keys(Keys),
    Sliding(Sliding),
}

/// [`Clause`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedClause {
    parts: Vec<(SavedScore, SavedWay)>,
    spelling: Spelling,
}

/// [`Way`] in a state file.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedWay {
    Instances(SavedInstances),
    Keys(SavedKeys),
    Sliding(SavedSliding),
}

impl Clause {
    pub fn new(subject: Subject, scope: &Scope, request: &Request<'_>) -> Self {
        let (planner, reader) = (Planner { scope, request }, Reader(scope));
        let (ways, has_instances) = match &subject {
            Subject::Invariant(claim) => {
                let ways = reader
                    .forms(claim)
                    .and_then(|it| it.into_iter().map(|it| planner.way(it)).collect());
                (ways, reader.has_instances(claim))
            }
            _ => (planner.instances(subject.clone()).map(|way| vec![way]), true),
        };
        let part =
            |way| Part { way, score: Score::default(), rests_until: Instant::now(), now: None };
        let parts = ways.into_iter().flatten().map(part).collect();
        Self { subject, parts, has_instances, spelling: Spelling::default() }
    }

    pub fn need(&self) -> Need {
        let need = |part: &Part| match &part.way {
            Way::Instances(it) if it.is_bounded() => Need::BoundedMemory,
            Way::Sliding(it) if it.is_bounded() => Need::BoundedMemory,
            _ => Need::Keys,
        };
        self.parts.iter().map(need).max().unwrap_or(Need::WholeTrace)
    }

    pub(super) fn rows_kept(&self) -> usize {
        let rows = |part: &Part| match &part.way {
            Way::Instances(it) => it.held.len(),
            Way::Keys(it) => it.held.len(),
            Way::Sliding(it) => it.held.len(),
        };
        self.parts.iter().map(rows).sum()
    }

    /// Whether an event's verdict can depend on earlier ones.
    pub fn looks_back(&self) -> bool {
        let looks_ahead_only = |part: &Part| matches!(&part.way, Way::Instances(it) if it.lookback.horizon.behind == Default::default() || !it.lookback.has_searches);
        self.parts.is_empty() || !self.parts.iter().all(looks_ahead_only)
    }

    /// For declarations that have changed. A name may have come to mean another table.
    pub(super) fn replan(&mut self, scope: &Scope, request: &Request<'_>) {
        for part in &mut self.parts {
            if let Way::Instances(it) = &mut part.way
                && it.held.len() + it.held.fresh.len() == 0
                && let Some(lookback) = (Planner { scope, request }).lookback(&it.subject)
            {
                it.lookback = lookback;
            }
        }
    }

    pub fn standing(&self) -> Standing {
        let sum = |of: &dyn Fn(&Part) -> usize| self.parts.iter().map(of).sum();
        let counts = [0, 1, 2].map(|column| sum(&|part| part.score.counts[column]));
        Standing { counts, tested: sum(&|part| part.score.tested), pending: sum(&Part::pending) }
    }

    /// The verdict so far, with the counts as `check` has them. `doubt` is why it cannot be true.
    pub fn conclude(&self, doubt: Option<Unknown>, settings: &Settings) -> (Answer, Standing) {
        let (mut standing, mut reasons) = (self.standing(), Reasons::default());
        let scores = || self.parts.iter().map(|part| &part.score);
        reasons.extend(scores().flat_map(|score| score.reasons.clone()));
        let is_spoilt = settings.logic.stops_at_unknown() && !reasons.is_empty();
        reasons.extend(self.parts.iter().filter_map(Part::why_pending).chain(doubt));
        let answer = match scores().find_map(|it| it.first_failure.clone()).filter(|_| !is_spoilt) {
            Some(failure) => failure,
            None => {
                let is_untested =
                    |score: &Score| score.tested == 0 || score.triggers.contains(&false);
                let is_vacuous = reasons.is_empty() && scores().any(is_untested);
                Answer { is_vacuous, ..Answer::given(reasons.or(true).into(), settings) }
            }
        };
        if !self.has_instances {
            let truth = answer.truth.clone().ok();
            standing.counts = [Some(true), Some(false), None].map(|it| usize::from(it == truth));
        }
        standing.tested = standing.tested.max(usize::from(!answer.witnesses.is_empty()));
        (answer, standing)
    }

    pub(super) fn save(&self) -> SavedClause {
        let save = |part: &Part| {
            let way = match &part.way {
                Way::Instances(it) => SavedWay::Instances(it.save()),
                Way::Keys(it) => SavedWay::Keys(it.save()),
                Way::Sliding(it) => SavedWay::Sliding(it.save()),
            };
            (part.score.save(), way)
        };
        SavedClause {
            parts: self.parts.iter().map(save).collect(),
            spelling: self.spelling.clone(),
        }
    }

    pub(super) fn restore(
        &mut self,
        saved: SavedClause,
        restorer: &mut Restorer,
        settings: &Settings,
    ) -> Option<()> {
        (saved.parts.len() == self.parts.len()).then_some(())?;
        self.spelling = saved.spelling;
        self.parts.iter_mut().zip(saved.parts).try_for_each(|(part, (score, way))| {
            part.score = Score::restore(score, restorer, settings)?;
            match (&mut part.way, way) {
                (Way::Instances(it), SavedWay::Instances(saved)) => it.restore(saved, restorer),
                (Way::Keys(it), SavedWay::Keys(saved)) => it.restore(saved, restorer),
                (Way::Sliding(it), SavedWay::Sliding(saved)) => {
                    it.restore(saved, restorer, &part.score)
                }
                _ => None,
            }
        })
    }
}

impl Part {
    pub fn table(&self) -> &str {
        if let Way::Instances(it) = &self.way { &it.lookback.table } else { EVENT }
    }

    /// Whether it has to wait for events to be put in order.
    pub fn reads_order(&self) -> bool {
        match &self.way {
            Way::Instances(it) => it.lookback.reads_order,
            Way::Keys(_) => false,
            Way::Sliding(_) => true,
        }
    }

    pub fn held(&mut self) -> &mut Held {
        match &mut self.way {
            Way::Instances(it) => &mut it.held,
            Way::Keys(it) => &mut it.held,
            Way::Sliding(it) => &mut it.held,
        }
    }

    fn pending(&self) -> usize {
        if let Way::Instances(it) = &self.way { it.pending.len() } else { 0 }
    }

    fn why_pending(&self) -> Option<Unknown> {
        let Way::Instances(it) = &self.way else { return None };
        let first = it.held.rows().get(*it.pending.first()? as usize)?.origin();
        let count = crate::diagnostic::counted(it.pending.len(), "instance");
        let cause = crate::value::Cause::Stated(
            Code::OpenWorld,
            format!("{count} still pending, the first").into(),
        );
        Some(Unknown::new(cause, first))
    }

    /// A round costs as much as is pending or in a window. So with a backlog it waits for enough new
    /// rows to be worth that, but no more than it holds. With none it takes at most a third of the time.
    pub fn is_due(&mut self, now: Option<i128>, has_backlog: bool) -> bool {
        let revisited = match &self.way {
            Way::Instances(it) => {
                let cost =
                    NEW_ROWS_PER_PENDING * it.pending.len() + it.held.len() / HELD_ROWS_PER_NEW;
                cost.min(it.held.len())
            }
            Way::Keys(_) => 0,
            Way::Sliding(it) => it.held.len(),
        };
        let fresh = self.held().fresh.len();
        let has_news = fresh > 0 || self.pending() > 0 && now != self.now;
        has_news && (fresh >= revisited || !has_backlog && Instant::now() >= self.rests_until)
    }

    /// For when a round is not due. Behind a long window, the text of the rows that wait would take
    /// more room than all the rest.
    pub fn put_off(&mut self) {
        let needs_text = matches!(&self.way, Way::Instances(it) if it.shows_pending_whole());
        if !needs_text && self.held().fresh.len() >= KEPT_WHOLE {
            self.held().keep_text_of(&[]);
        }
    }

    pub fn round(&mut self, round: &Round, found: &mut Found) -> Result<(), Error> {
        const LONGEST_REST: Duration = Duration::from_secs(5);
        let started = Instant::now();
        match &mut self.way {
            Way::Instances(it) => it.round(round, &mut self.score, found),
            Way::Keys(it) => it.round(round, &mut self.score, found),
            Way::Sliding(it) => it.round(round, &mut self.score, found),
        }?;
        (self.now, self.rests_until) =
            (round.now, Instant::now() + LONGEST_REST.min(2 * started.elapsed()));
        Ok(())
    }

    /// An unknown, if what was settled already could be otherwise with this event in its place.
    pub fn doubt(&mut self, stray: &Stray, round: &Round) -> Option<Answer> {
        let matters = stray.time.is_none_or(|time| match &self.way {
            Way::Instances(it) => it.has_passed(time),
            Way::Keys(_) => false,
            Way::Sliding(it) => it.length.is_some() && it.latest > Some(time),
        });
        (matters && self.reads_order())
            .then(|| self.give_up_on(&stray.event, stray.why.clone(), round))
    }

    pub fn give_up_on(&mut self, event: &Value, why: Unknown, round: &Round) -> Answer {
        let witness =
            Witness { name: "event".into(), value: event.clone(), origin: event.origin() };
        let answer = round.unknown_of(witness, why);
        self.score.count(&answer);
        answer
    }
}

/// Finds by their plans whether forms can be followed.
struct Planner<'p> {
    scope: &'p Scope,
    request: &'p Request<'p>,
}

impl Planner<'_> {
    fn way(&self, form: Form) -> Option<Way> {
        match form {
            Form::Every(claim) => self.instances(Subject::Invariant(claim)),
            // In other logics an unknown element is not weighed by itself.
            _ if self.request.settings.logic != Logic::Kleene => None,
            Form::Unique { list, name, keys } => {
                self.is_by_event(&keys).then(|| Way::Keys(Keys::new(list, name, keys)))
            }
            Form::Sliding(form) => {
                let claim = Sliding::claim(&form, Vec::new().into());
                let itself = form.list.passed_to("map", [form.list.variable("it").as_lambda("it")]);
                let keys = form.groups.as_ref().map_or(&itself, |(_, groups)| groups);
                (self.is_by_event(keys) && self.reads_no_events(&claim)).then_some(())?;
                let length = match &form.length {
                    Some(length) => Some(self.duration(length)?),
                    None => None,
                };
                Some(Way::Sliding(Sliding::new(form, length)))
            }
        }
    }

    fn instances(&self, subject: Subject) -> Option<Way> {
        let lookback = self.lookback(&subject)?;
        Some(Way::Instances(Instances::new(subject, lookback)))
    }

    fn lookback(&self, subject: &Subject) -> Option<Lookback> {
        let plan = lower(subject, self.scope, self.request).ok()?;
        let lookback = plan.bind(self.scope, self.request).ok()?.lookback()?;
        // In a contract, a type with no values yet is read from each call's own snapshot.
        let is_contract = matches!(subject, Subject::Calls { .. });
        let is_fixed = |table: &str| self.is_fixed(table) || is_contract && !self.is_fed(table);
        let can_search = self.request.settings.logic == Logic::Kleene;
        let fits = self.is_fed(&lookback.table)
            && lookback.others.iter().all(|table| is_fixed(table))
            && (can_search || !lookback.has_searches);
        fits.then_some(lookback)
    }

    fn is_fed(&self, table: &str) -> bool {
        [EVENT, CALL].contains(&table)
            || matches!(self.scope.universe.definition(table), Some(Definition::Stream))
    }

    fn is_fixed(&self, table: &str) -> bool {
        !self.is_fed(table) && !self.scope.universe.table(table).is_empty()
    }

    /// Whether it is made of some of the events and a key for each, by nothing but that event.
    fn is_by_event(&self, list: &Expr) -> bool {
        lower(&Subject::Expr(list.clone()), self.scope, self.request)
            .is_ok_and(|plan| plan.is_by_event())
    }

    fn reads_no_events(&self, expr: &Expr) -> bool {
        let plan = lower(&Subject::Expr(expr.clone()), self.scope, self.request);
        plan.is_ok_and(|plan| plan.fields_read().keys().all(|table| self.is_fixed(table)))
    }

    fn duration(&self, length: &Expr) -> Option<i128> {
        self.reads_no_events(length).then_some(())?;
        match crate::eval::evaluate(&Subject::Expr(length.clone()), self.scope, self.request)
            .ok()?
            .value
        {
            Value::Duration(length) => Some(length.nanos()).filter(|&nanos| nanos > 0),
            _ => None,
        }
    }
}
