//! Answers a claim a stretch of the trace at a time, where it needs only one event at once.
//!
//! Most stretches tell nothing new, and leave only a [`Subtotal`]. Those that show a new [`Sign`] are
//! kept. The claim is then asked of them as of any trace, which gives its verdict, witnesses and
//! warnings, and the subtotal of the others corrects its counts.

use super::subtotal::{Measured, Subtotal};
use super::triggers::Triggers;
use super::vacuity::{hits, questions};
use crate::diagnostic::{Place, Warning};
use crate::eval::{Detail, Evaluated, Merge, Passes, Plan, Request, Scope, Subject, lower};
use crate::syntax::{Expr, ExprKind, Quantifier, Reach};
use crate::value::{Code, Distinctions, Unknown, Value};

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

    /// What it tells events apart by, unless no two are alike to it.
    pub fn distinctions(&self, scope: &Scope, request: &Request<'_>) -> Option<Distinctions> {
        // Its other plans are made of parts of the whole.
        self.whole.bind(scope, request).ok()?.distinctions(scope, request)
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
            take_note(&evaluated, &mut subtotal, &mut signs)?;
            signs.extend(request.settings.logic.condition(&evaluated.value).map(Sign::Verdict));
            signs.extend(subtotal.reasons.clone().into_iter().flat_map(|it| Sign::of_gaps(&it)));
        }
        for (place, (plan, merge)) in self.measures.iter().enumerate() {
            let evaluated =
                run(plan, if *merge == Merge::Add { Detail::Nothing } else { Detail::Brief })?;
            take_note(&evaluated, &mut subtotal, &mut signs)?;
            let measured = Measured::of(&evaluated, *merge);
            match measured.as_ref().map(|it| &it.value) {
                // Its bounds depend on the elements around it.
                Some(Value::Unknown(_) | Value::Text(_)) if *merge != Merge::Add => return None,
                Some(Value::Unknown(gap)) => signs.extend(Sign::of_gaps(gap)),
                Some(value) => signs.push(Sign::Measure(place, value.kind().name())),
                None => {}
            }
            subtotal.measures.push((measured, *merge));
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

/// `None` for a run that has left more than a value.
fn take_note(evaluated: &Evaluated, subtotal: &mut Subtotal, signs: &mut Vec<Sign>) -> Option<()> {
    subtotal.subexpressions += evaluated.subexpressions;
    signs.extend(evaluated.warnings.iter().map(Sign::of_warning));
    evaluated.joins.is_empty().then_some(())
}

fn is_existential(claim: &Expr) -> bool {
    matches!(
        claim.as_quantifier().as_ref().unwrap_or(claim).kind(),
        ExprKind::Quantified { quantifier: Quantifier::Exists, .. }
            | ExprKind::Temporal { reach: Reach::Some, .. }
    )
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
