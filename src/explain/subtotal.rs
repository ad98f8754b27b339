//! What is left of the stretches of a trace that were checked and let go, and how it joins an answer.

use std::sync::Arc;

use super::answer::Answer;
use super::witness::first_witnesses;
use crate::diagnostic::{Error, with_stack};
use crate::eval::{
    Evaluated, Finding, Members, Merge, Passes, Plan, Request, Scope, Step, Subject, evaluate,
    lower,
};
use crate::syntax::{Expr, ExprKind, Operator};
use crate::value::{Code, Origin, Reasons, Unknown, Value};

/// What a claim found in stretches that are gone.
#[derive(Clone, Default)]
pub struct Subtotal {
    pub(super) members: Members,
    /// How many instances were true, false and unknown.
    pub(super) counts: [usize; 3],
    pub(super) reasons: Reasons,
    pub tested: usize,
    pub(super) subexpressions: u64,
    /// With `None` for one that has had no element.
    pub(super) measures: Vec<(Option<Measured>, Merge)>,
}

/// A count, a sum, a least or a greatest value of some events.
#[derive(Clone)]
pub(super) struct Measured {
    pub value: Value,
    /// That of the event which has the least or the greatest.
    origin: Option<Origin>,
}

impl Subtotal {
    /// `claim` is the one that both are of.
    pub fn add(&mut self, other: Self, claim: &Expr) {
        self.members = self.members.plus(other.members);
        self.counts = std::array::from_fn(|column| self.counts[column] + other.counts[column]);
        self.reasons.extend(other.reasons);
        self.tested += other.tested;
        self.subexpressions += other.subexpressions;
        let mut own = std::mem::take(&mut self.measures).into_iter().map(|(value, _)| value);
        let merge = |(value, how)| (merged(own.next().flatten(), value, how, claim), how);
        self.measures = other.measures.into_iter().map(merge).collect();
    }

    /// That of `count` stretches like this one. `None` if it has a gap, since each of those has its line.
    pub fn times(mut self, count: usize, claim: &Expr) -> Option<Self> {
        (self.reasons.is_empty() && self.members.doubtful == 0).then_some(())?;
        self.members.certain *= count;
        self.counts = self.counts.map(|it| it * count);
        self.tested *= count;
        for (measured, how) in &mut self.measures {
            let Some(Measured { value, .. }) = measured else { continue };
            if *how == Merge::Add {
                let factor = (Operator::Multiply, claim.literal(Value::from(count)));
                let product = ExprKind::Arithmetic(claim.literal(value.clone()), vec![factor]);
                *value = computed(claim.with_kind(product));
            }
            (!value.has_gap()).then_some(())?;
        }
        Some(self)
    }

    /// The answer for the whole trace, of which `scope` has the stretches that were kept.
    pub fn answer(
        &self,
        subject: &Subject,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<Answer, Error> {
        let plan = lower(subject, scope, request)?;
        let mut answer = match plan.passes() {
            Some(Passes::Measures(measures)) => {
                self.by_measures(measures, &plan, subject, scope, request)?
            }
            _ => self.added_to(Answer::by_plan(&plan, subject, scope, request)?),
        };
        answer.metrics.subexpression_count += self.subexpressions;
        Ok(answer)
    }

    /// Completes each measure, and then evaluates what is around them.
    fn by_measures(
        &self,
        measures: Vec<(Expr, Merge)>,
        plan: &Plan,
        subject: &Subject,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<Answer, Error> {
        let (mut answered, mut origins) = (Vec::new(), Vec::new());
        let mut warnings = plan.bind(scope, request)?.warnings();
        let mut witnesses = Vec::new();
        for ((measure, how), (gone, _)) in measures.into_iter().zip(&self.measures) {
            let kept = evaluate(&Subject::Expr(measure.clone()), scope, request)?;
            let whole = merged(Measured::of(&kept, how), gone.clone(), how, &measure);
            let Measured { value, origin } =
                whole.unwrap_or(Measured { value: kept.value, origin: None });
            origins.extend(origin.map(|origin| (measure.identity(), origin)));
            // The first event that a count counts is always among those that were kept.
            if matches!(subject, Subject::Expr(it) | Subject::Invariant(it) if *it == measure) {
                witnesses.extend(kept.step.iter().flat_map(first_witnesses));
            }
            answered.push((measure, value));
            warnings.extend(kept.warnings);
        }
        let request = Request { answered: &answered, ..request.clone() };
        let mut answer = Answer::to(subject, scope, &request)?;
        if let Some(root) = answer.step.as_mut().and_then(Arc::get_mut) {
            note_origins(root, &origins);
        }
        answer.witnesses.extend(witnesses.into_iter().filter(|_| answer.truth.is_ok()));
        answer.warnings.retain(|new| warnings.iter().all(|old| old.message != new.message));
        answer.warnings.splice(0..0, warnings);
        Ok(answer)
    }

    fn added_to(&self, mut answer: Answer) -> Answer {
        if let Some(range) = &mut answer.range {
            range.size += self.members.certain;
            range.doubtful += self.members.doubtful;
            for (count, more) in range.counts.iter_mut().flatten().zip(self.counts) {
                *count += more;
            }
        }
        if let (Some(residual), Some(step), more @ 1..) =
            (&mut answer.residual, &answer.step, self.counts[2])
        {
            match &mut residual.sample {
                Some((_, others)) => *others += more,
                // It may list the undecided instances that were kept, as if they were all.
                None => residual.whole = step.expr.clone(),
            }
        }
        if let (Err(gap), Some(more)) = (&mut answer.truth, self.reasons.clone().gathered()) {
            *gap = gap.clone().and(more);
            if let Value::Unknown(_) = answer.value {
                answer.value = gap.clone().into();
            }
        }
        answer
    }
}

impl Measured {
    /// `None` if it had no element. A sum of none is the number 0, which cannot be added to a duration.
    pub fn of(evaluated: &Evaluated, how: Merge) -> Option<Self> {
        let is_empty = match (&evaluated.value, how) {
            (Value::Decimal(sum), Merge::Add) => *sum == 0.into(),
            (Value::Unknown(why), Merge::Least | Merge::Most) => why.is_of_empty_list(),
            _ => false,
        };
        let origin = match evaluated.step.as_ref().and_then(|step| step.finding.as_ref()) {
            Some(Finding::Chose(origin)) => Some(origin.clone()),
            _ => None,
        };
        (!is_empty).then(|| Self { value: evaluated.value.clone(), origin })
    }

    fn comes_before(&self, other: &Self) -> bool {
        let places = [self, other].map(|it| it.origin.as_ref().and_then(Origin::location));
        matches!(places, [Some(own), Some(other)] if own.file == other.file && own.line < other.line)
    }
}

/// The evaluator does it, so that bounds and gaps carry over as they would in any expression.
fn merged(
    one: Option<Measured>,
    other: Option<Measured>,
    how: Merge,
    place: &Expr,
) -> Option<Measured> {
    let both = match (one, other) {
        (Some(one), Some(other)) if other.comes_before(&one) => [other, one],
        (Some(one), Some(other)) => [one, other],
        (one, other) => return one.or(other),
    };
    let [one, other] = both.each_ref().map(|it| place.literal(it.value.clone()));
    let whole = match how {
        Merge::Add => place.with_kind(ExprKind::Arithmetic(one, vec![(Operator::Add, other)])),
        Merge::Least => place.with_kind(ExprKind::List(vec![one, other])).passed_to("min", []),
        Merge::Most => place.with_kind(ExprKind::List(vec![one, other])).passed_to("max", []),
    };
    let value = computed(whole);
    // Where bounds decided one of them, no single event is known to have the value.
    let are_exact = both.iter().all(|it| it.origin.is_some());
    let chosen = both
        .into_iter()
        .filter(|_| are_exact)
        .find(|it| it.value.order(&value).is_ok_and(|it| it.is_eq()));
    Some(Measured { value, origin: chosen.and_then(|it| it.origin) })
}

fn computed(expr: Expr) -> Value {
    match evaluate(&Subject::Expr(expr), &Scope::default(), &Request::default()) {
        Ok(evaluated) => evaluated.value,
        Err(error) => Unknown::saying(Code::TypeMismatch, error.message().to_owned()).into(),
    }
}

/// `origins` are by the identity of their measure's expression.
fn note_origins(step: &mut Step, origins: &[(usize, Origin)]) {
    match origins.iter().find(|(measure, _)| *measure == step.expr.identity()) {
        Some((_, origin)) => step.finding = Some(Finding::Chose(origin.clone())),
        None => with_stack(|| step.children.iter_mut().for_each(|it| note_origins(it, origins))),
    }
}
