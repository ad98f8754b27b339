//! Answers a claim a stretch of the trace at a time, where it needs only one event at once.
//!
//! Most stretches tell nothing new, and leave only a [`Subtotal`]. Those that show a new [`Sign`] are
//! kept. The claim is then asked of them as of any trace, which gives its verdict, witnesses and
//! warnings, and the subtotal of the others corrects its counts.

use super::answer::Answer;
use super::triggers::Triggers;
use super::vacuity::{hits, questions};
use crate::diagnostic::{Error, Place, Warning};
use crate::eval::{
    Detail, Evaluated, Members, Merge, Passes, Plan, Request, Scope, Subject, evaluate, lower,
};
use crate::syntax::{Expr, ExprKind, Operator, Quantifier, Reach};
use crate::value::{Code, Reasons, Unknown, Value};

/// The plans that are run on each stretch.
pub struct OnePass {
    whole: Plan,
    /// Empty if the whole is a quantifier.
    measures: Vec<(Plan, Merge)>,
    /// Unless some stretch meets each of these, the claim is vacuous.
    triggers: Vec<Plan>,
    /// These count the instances that were put to the test.
    counters: Vec<Plan>,
    is_quantifier: bool,
}

/// What a claim found in stretches that are gone.
#[derive(Clone, Default)]
pub struct Subtotal {
    members: Members,
    /// How many instances were true, false and unknown.
    counts: [usize; 3],
    reasons: Reasons,
    pub tested: usize,
    subexpressions: u64,
    /// With `None` for one that has had no element.
    measures: Vec<(Option<Value>, Merge)>,
}

/// Something about a stretch that would show in the answer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sign {
    Verdict(bool),
    /// A kind of gap, and where the claim met it.
    Gap(Code, Option<usize>),
    /// The kind of value that a measure has.
    Measure(usize, &'static str),
    Trigger(usize, Option<bool>),
    SoughtText(usize),
    Warning(String),
}

impl OnePass {
    pub fn of(
        subject: &Subject,
        counts_tested: bool,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Option<Self> {
        let plan = |subject: &Subject| lower(subject, scope, request).ok();
        let whole = plan(subject).filter(|plan| !plan.lacks_a_name())?;
        let (measures, is_quantifier) = match whole.passes()? {
            Passes::Quantifier => (Vec::new(), true),
            Passes::Measures(measures) => (measures, false),
        };
        let measures =
            measures.into_iter().map(|(it, merge)| Some((plan(&Subject::Expr(it))?, merge)));
        let quantifiers = |find: &dyn Fn(&Expr) -> Vec<Expr>| -> Option<Vec<Plan>> {
            let is_pass = |plan: &Plan| matches!(plan.passes(), Some(Passes::Quantifier));
            questions(subject, None, find).iter().map(|it| plan(it).filter(is_pass)).collect()
        };
        let each = |claim: &Expr| {
            [true, false].map(|truth| Triggers::each(claim, truth, scope, subject)).concat()
        };
        let any = |claim: &Expr| match counts_tested {
            true => Triggers::any(claim, !is_existential(claim), scope, subject),
            false => Vec::new(),
        };
        let (triggers, counters) = (quantifiers(&each)?, quantifiers(&any)?);
        Some(Self {
            whole,
            measures: measures.collect::<Option<_>>()?,
            triggers,
            counters,
            is_quantifier,
        })
    }

    /// `scope` holds one stretch. `None` if that has to be kept.
    pub fn run(&self, scope: &Scope, request: &Request<'_>) -> Option<(Subtotal, Vec<Sign>)> {
        let (mut subtotal, mut signs) = (Subtotal::default(), Vec::new());
        let run = |plan: &Plan, detail| {
            let request = Request { detail, shown: Some(0), ..request.clone() };
            plan.bind(scope, &request).and_then(|bound| bound.run(&request)).ok()
        };
        let bound = self.whole.bind(scope, request).ok()?;
        let found = bound.finds_sought_texts().into_iter().enumerate();
        signs.extend(
            found.filter_map(|(place, is_found)| is_found.then_some(Sign::SoughtText(place))),
        );
        signs.extend(bound.warnings().iter().map(Sign::of_warning));
        if self.is_quantifier {
            let evaluated = run(&self.whole, Detail::Counts)?;
            let record = evaluated.step.as_ref()?.loop_record.as_ref()?;
            (subtotal.members, subtotal.counts) = (record.members, record.counts());
            subtotal.reasons = record.tally.reasons.clone();
            subtotal.take_note(&evaluated, &mut signs)?;
            signs.extend(request.settings.logic.condition(&evaluated.value).map(Sign::Verdict));
            signs.extend(subtotal.reasons.clone().into_iter().flat_map(|it| Sign::of_gaps(&it)));
        }
        for (place, (plan, merge)) in self.measures.iter().enumerate() {
            let evaluated = run(plan, Detail::Nothing)?;
            subtotal.take_note(&evaluated, &mut signs)?;
            let value = unless_empty(evaluated.value, *merge);
            match &value {
                // Its bounds depend on the elements around it.
                Some(Value::Unknown(_) | Value::Text(_)) if *merge != Merge::Add => return None,
                Some(Value::Unknown(gap)) => signs.extend(Sign::of_gaps(gap)),
                Some(value) => signs.push(Sign::Measure(place, value.kind().name())),
                None => {}
            }
            subtotal.measures.push((value, *merge));
        }
        for (place, trigger) in self.triggers.iter().enumerate() {
            let truth = request.settings.logic.condition(&run(trigger, Detail::Nothing)?.value);
            signs.push(Sign::Trigger(place, truth.ok()));
        }
        for counter in &self.counters {
            subtotal.tested += hits(&run(counter, Detail::Counts)?);
        }
        Some((subtotal, signs))
    }
}

fn is_existential(claim: &Expr) -> bool {
    matches!(
        claim.as_quantifier().as_ref().unwrap_or(claim).kind(),
        ExprKind::Quantified { quantifier: Quantifier::Exists, .. }
            | ExprKind::Temporal { reach: Reach::Some, .. }
    )
}

/// A sum of nothing is the number 0, which cannot be added to a duration.
fn unless_empty(value: Value, merge: Merge) -> Option<Value> {
    let is_empty = match (&value, merge) {
        (Value::Decimal(sum), Merge::Add) => *sum == 0.into(),
        (Value::Unknown(why), Merge::Least | Merge::Most) => why.is_of_empty_list(),
        _ => false,
    };
    (!is_empty).then_some(value)
}

impl Sign {
    /// Its words may name a line, so its place stands for it.
    fn of_warning(warning: &Warning) -> Self {
        let opening: String = warning.message.chars().take(12).collect();
        match &warning.place {
            Some(Place::Source(span)) => Self::Warning(format!("{:?} {opening}", span.bytes())),
            _ => Self::Warning(opening),
        }
    }

    fn of_gaps(gap: &Unknown) -> Vec<Self> {
        let reasons = gap.reasons().iter();
        reasons
            .map(|it| Self::Gap(it.code(), it.span.as_ref().map(|span| span.bytes().start)))
            .collect()
    }
}

impl Subtotal {
    /// `None` for a run that has left more than a value.
    fn take_note(&mut self, evaluated: &Evaluated, signs: &mut Vec<Sign>) -> Option<()> {
        self.subexpressions += evaluated.subexpressions;
        signs.extend(evaluated.warnings.iter().map(Sign::of_warning));
        evaluated.joins.is_empty().then_some(())
    }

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
                let (mut answered, mut warnings) =
                    (Vec::new(), plan.bind(scope, request)?.warnings());
                for ((measure, how), (gone, _)) in measures.into_iter().zip(&self.measures) {
                    let kept = evaluate(&Subject::Expr(measure.clone()), scope, request)?;
                    let whole =
                        merged(unless_empty(kept.value.clone(), how), gone.clone(), how, &measure);
                    answered.push((measure, whole.unwrap_or(kept.value)));
                    warnings.extend(kept.warnings);
                }
                let mut answer = Answer::to(
                    subject,
                    scope,
                    &Request { answered: &answered, ..request.clone() },
                )?;
                answer.warnings.retain(|new| warnings.iter().all(|old| old.message != new.message));
                answer.warnings.splice(0..0, warnings);
                answer
            }
            _ => self.added_to(Answer::by_plan(&plan, subject, scope, request)?),
        };
        answer.metrics.subexpression_count += self.subexpressions;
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
        if let (Err(gap), Some(more)) = (&mut answer.truth, self.reasons.clone().gathered()) {
            *gap = gap.clone().and(more);
            if let Value::Unknown(_) = answer.value {
                answer.value = gap.clone().into();
            }
        }
        answer
    }
}

/// The evaluator does it, so that bounds and gaps carry over as they would in any expression.
fn merged(one: Option<Value>, other: Option<Value>, how: Merge, place: &Expr) -> Option<Value> {
    let (one, other) = match (one, other) {
        (Some(one), Some(other)) => (place.literal(one), place.literal(other)),
        (one, other) => return one.or(other),
    };
    let both = match how {
        Merge::Add => place.with_kind(ExprKind::Arithmetic(one, vec![(Operator::Add, other)])),
        Merge::Least => place.with_kind(ExprKind::List(vec![one, other])).passed_to("min", []),
        Merge::Most => place.with_kind(ExprKind::List(vec![one, other])).passed_to("max", []),
    };
    Some(match evaluate(&Subject::Expr(both), &Scope::default(), &Request::default()) {
        Ok(evaluated) => evaluated.value,
        Err(error) => Unknown::saying(Code::TypeMismatch, error.message().to_owned()).into(),
    })
}
