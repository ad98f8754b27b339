//! One evaluation, with all that is said of it at once.

use std::sync::Arc;
use std::time::Duration;

use super::cause::{cause, open_measure};
use super::residual::{Residual, residual};
use super::tree::Branch;
use super::vacuity::{count_tested, is_vacuous};
use super::witness::{Witness, first_witnesses};
use crate::diagnostic::{Error, Warning};
use crate::eval::{
    Aggregate, BoundPlan, Detail, Evaluated, Members, Plan, Request, Scope, Settings, Step,
    Subject, lower,
};
use crate::syntax::ExprKind;
use crate::universe::Join;
use crate::value::{Code, Reason, Text, Truth, Value, Verdict};

/// A value with its verdict, its witnesses, and whatever was recorded of it.
#[derive(Clone)]
pub struct Answer {
    /// False where strict mode has failed it closed.
    pub value: Value,
    /// The value as a condition, before strict mode.
    pub truth: Truth,
    pub verdict: Verdict,
    pub witnesses: Vec<Witness>,
    pub range: Option<RangeSummary>,
    pub is_vacuous: bool,
    /// Whether the value is the `{pre, post}` of a call written by hand, which is not its verdict.
    pub is_trial: bool,
    pub residual: Option<Residual>,
    pub used_stand_in: bool,
    pub metrics: Metrics,
    pub step: Option<Arc<Step>>,
    pub joins: Vec<Join>,
    pub warnings: Vec<Warning>,
}

/// What an outermost quantifier ranged over.
#[derive(Clone)]
pub struct RangeSummary {
    /// A type, or `trace` for a temporal operator. `None` for a list.
    pub name: Option<Text>,
    /// What to call one value of a list.
    pub noun: &'static str,
    pub size: usize,
    /// How many more values may be in it, of a view.
    pub doubtful: usize,
    pub is_universal: bool,
    /// How many instances are true, false and unknown, if all were looked at.
    pub counts: Option<[usize; 3]>,
}

/// What an evaluation cost.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Metrics {
    /// The time that it took.
    pub evaluation_time: Duration,
    /// How many subexpressions were evaluated.
    pub subexpression_count: u64,
}

impl Metrics {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            evaluation_time: self.evaluation_time + other.evaluation_time,
            subexpression_count: self.subexpression_count + other.subexpression_count,
        }
    }
}

impl Answer {
    pub fn to(subject: &Subject, scope: &Scope, request: &Request<'_>) -> Result<Self, Error> {
        Self::by_plan(&lower(subject, scope, request)?, subject, scope, request)
    }

    /// `plan` must be that of `subject`.
    #[inline]
    pub fn by_plan(
        plan: &Plan,
        subject: &Subject,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<Self, Error> {
        let bound = plan.bind(scope, request)?;
        let mut answer = Self::of(bound.run(request)?, &request.settings);
        if let of_plan @ [_, ..] = &bound.warnings()[..] {
            answer.warnings.splice(0..0, of_plan.iter().cloned());
        }
        if plan.reads_order && !scope.universe.tied().is_empty() && answer.truth.is_ok() {
            answer.warnings.extend(tie_warning(&bound, request)?);
        }
        if let Subject::Expr(expr) | Subject::Invariant(expr) = subject
            && answer.step.is_some()
            && let Value::Unknown(_) = answer.raw_value()
        {
            answer.residual = answer
                .step
                .as_ref()
                .map(|step| residual(expr, step, scope, request.settings.logic));
        }
        if let (Ok(truth), true) = (&answer.truth, request.detail > Detail::Nothing) {
            answer.is_vacuous =
                is_vacuous(subject, *truth, answer.step.as_deref(), scope, request)?;
        }
        if matches!(subject, Subject::Invariant(_)) {
            answer.value = Self::given(answer.truth.clone().into(), &request.settings).value;
        }
        Ok(answer)
    }

    #[inline(always)]
    pub fn of(evaluated: Evaluated, settings: &Settings) -> Self {
        let Evaluated { value, step, joins, warnings, used_stand_in, subexpressions, elapsed } =
            evaluated;
        let mut answer = Self::given(value, settings);
        answer.metrics = Metrics { evaluation_time: elapsed, subexpression_count: subexpressions };
        (answer.used_stand_in, answer.joins, answer.warnings) = (used_stand_in, joins, warnings);
        if let Some(step) = step {
            answer.add_step(step);
        }
        answer
    }

    #[inline(never)]
    fn add_step(&mut self, step: Step) {
        if self.truth.is_ok() {
            self.witnesses.extend(first_witnesses(&step));
        }
        (self.range, self.step) = (RangeSummary::of(&step), Some(Arc::new(step)));
    }

    /// For a value that no single evaluation gave.
    #[inline(always)]
    pub fn given(value: Value, settings: &Settings) -> Self {
        let truth = settings.logic.condition(&value);
        Self {
            value: if truth.is_err() && settings.is_strict { false.into() } else { value },
            verdict: settings.verdict(&truth),
            truth,
            witnesses: Vec::new(),
            range: None,
            is_vacuous: false,
            is_trial: false,
            residual: None,
            used_stand_in: false,
            metrics: Metrics::default(),
            step: None,
            joins: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// How many instances of `subject`, which this answers, were really put to the test.
    pub fn count_tested(
        &self,
        subject: &Subject,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<usize, Error> {
        let is_universal = self.range.as_ref().is_none_or(|range| range.is_universal);
        Ok(match count_tested(subject, is_universal, self.step.as_deref(), scope, request)? {
            // A counterexample was tested, whatever the form of the claim suggests.
            Some(tested) => tested.max(usize::from(!self.witnesses.is_empty())),
            None => usize::from(self.truth.is_ok()),
        })
    }

    /// The value before strict mode.
    pub fn raw_value(&self) -> Value {
        match (&self.value, &self.truth) {
            (Value::Bool(_), Err(unknown)) => unknown.clone().into(),
            (value, _) => value.clone(),
        }
    }

    /// Every reason that was kept. Empty for a known value.
    pub fn reasons(&self) -> &[Reason] {
        self.truth.as_ref().err().map_or(&[], |unknown| unknown.reasons())
    }

    /// For a false verdict, what was measured or found that its witnesses do not show.
    pub fn cause(&self) -> Option<String> {
        let step = self.step.as_ref().filter(|_| matches!(self.truth, Ok(false)))?;
        cause(step, !self.witnesses.is_empty())
    }

    /// For an unknown verdict, the bounds that failed to decide it.
    pub fn open_measure(&self) -> Option<String> {
        let is_claim = self.truth.is_err()
            && self.value.partial().is_none()
            && self.value.bounds().intervals().is_empty();
        open_measure(self.step.as_ref().filter(|_| is_claim)?)
    }

    pub fn tree(&self, is_full: bool) -> Option<Branch> {
        self.step.as_ref().map(|step| Branch::of(step, is_full))
    }
}

/// For a result that could be another if files with equal times had been merged the other way.
fn tie_warning(bound: &BoundPlan<'_>, request: &Request<'_>) -> Result<Option<Warning>, Error> {
    let doubting = Request { doubts_ties: true, detail: Detail::Nothing, ..request.clone() };
    let reason = match bound.run(&doubting) {
        Ok(Evaluated { value: Value::Unknown(doubt), .. }) if !doubt.has_code(Code::Limit) => {
            doubt.reasons().first().cloned()
        }
        Err(error) if error.is_stop() => return Err(error),
        _ => None,
    };
    Ok(reason.map(|reason| {
        let place = reason.origin.map(|origin| format!(" at {origin}")).unwrap_or_default();
        Warning::new(format!(
            "this result may depend on the order of the files: the event{place} has the same time \
                 as one of another file, and `--sort` put the first file's first"
        ))
    }))
}

impl RangeSummary {
    fn of(step: &Step) -> Option<Self> {
        let loop_record = step.loop_record.as_ref().filter(|loop_record| {
            matches!(loop_record.aggregate, Aggregate::All | Aggregate::Any)
        })?;
        let name = loop_record.type_name.clone().or_else(|| loop_record.list_name.clone());
        let counts = (!loop_record.tally.stopped_early).then(|| loop_record.counts());
        let Members { certain: size, doubtful } = loop_record.members;
        let noun = match step.children.first().map(|list| list.expr.kind()) {
            Some(ExprKind::Call { function, .. }) => match &**function {
                "group_by" | "count_by" => "group",
                "windows" => "window",
                "pairs" => "pair",
                _ => "element",
            },
            _ => "element",
        };
        (!step.is_until()).then_some(Self {
            name,
            noun,
            size,
            doubtful,
            is_universal: loop_record.aggregate == Aggregate::All,
            counts,
        })
    }
}
