//! Whether a verdict tested nothing: its range was empty, or its guard or antecedent never held.
//!
//! That is a question of its own, "does any instance get as far as the claim?", because an index
//! skips instances without ever looking at their guards. [`Triggers`] writes that question.

use super::triggers::Triggers;
use crate::diagnostic::Error;
use crate::eval::{Detail, Evaluated, Request, Scope, Settings, Step, Subject, evaluate};
use crate::syntax::{Expr, ExprKind, Quantifier};
use crate::value::Value;

/// Whether some part of a claim that came out as `truth` was never put to the test.
pub fn is_vacuous(
    subject: &Subject,
    truth: bool,
    step: Option<&Step>,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<bool, Error> {
    if !truth && matches!(subject, Subject::Calls { .. }) {
        return Ok(false);
    }
    for question in questions(subject, step, |claim| Triggers::each(claim, truth, scope, subject)) {
        let answer = ask(&question, Detail::Nothing, scope, request)?;
        if answer.is_some_and(|answer| matches!(answer.value, Value::Bool(false))) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For a claim about all of a table that comes in parts: sets `met` for each trigger that this part meets.
pub fn note_triggers(
    subject: &Subject,
    scope: &Scope,
    request: &Request<'_>,
    met: &mut Vec<bool>,
) -> Result<(), Error> {
    if !met.is_empty() && !met.contains(&false) {
        return Ok(());
    }
    let questions = questions(subject, None, |claim| Triggers::each(claim, true, scope, subject));
    met.resize(questions.len(), false);
    for (question, is_met) in questions.iter().zip(met).filter(|(_, is_met)| !**is_met) {
        let answer = ask(question, Detail::Nothing, scope, request)?;
        *is_met = answer.is_none_or(|answer| !matches!(answer.value, Value::Bool(false)));
    }
    Ok(())
}

/// How many of the outermost instances got past the guards and antecedents of a claim about all of
/// them, or if not `is_universal`, about some. `None` if it has no instances.
pub fn count_tested(
    subject: &Subject,
    is_universal: bool,
    step: Option<&Step>,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<Option<usize>, Error> {
    let questions =
        questions(subject, step, |claim| Triggers::any(claim, is_universal, scope, subject));
    if questions.is_empty() {
        return Ok(None);
    }
    let answers = questions.iter().map(|question| ask(question, Detail::Counts, scope, request));
    answers.map(|answer| Ok(answer?.as_ref().map_or(0, hits))).sum::<Result<_, _>>().map(Some)
}

/// How many instances a trigger found.
pub(super) fn hits(trigger: &Evaluated) -> usize {
    trigger.step.as_ref().map_or(0, |step| match &step.loop_record {
        Some(loop_record) => loop_record.tally.deciding.len(),
        None => usize::from(matches!(step.value, Value::Bool(true))),
    })
}

/// The triggers of the subject's claim, each to be asked where the claim was.
pub(super) fn questions(
    subject: &Subject,
    step: Option<&Step>,
    triggers: impl Fn(&Expr) -> Vec<Expr>,
) -> Vec<Subject> {
    let triggers =
        |claim| triggers(claim).iter().map(|it| with_range_of(step, it)).collect::<Vec<_>>();
    match subject {
        Subject::Expr(claim) => triggers(claim).into_iter().map(Subject::Expr).collect(),
        Subject::Invariant(claim) => triggers(claim).into_iter().map(Subject::Invariant).collect(),
        Subject::Calls { operation, phase, claim, .. } => {
            let mut found = triggers(claim);
            found.extend(found.is_empty().then(|| claim.literal(true)));
            let (phase, quantifier) = (*phase, Quantifier::Exists);
            found
                .into_iter()
                .map(|claim| Subject::Calls {
                    operation: operation.clone(),
                    phase,
                    quantifier,
                    claim,
                })
                .collect()
        }
        _ => Vec::new(),
    }
}

/// With the list that the claim ranged over written in, since groups take long to make again.
fn with_range_of(claim: Option<&Step>, trigger: &Expr) -> Expr {
    let is_call = |list: &&Step| matches!(list.expr.kind(), ExprKind::Call { .. });
    let list = claim
        .filter(|it| it.loop_record.is_some())
        .and_then(|it| it.children.first())
        .filter(is_call);
    trigger.map(|part, _| match list {
        Some(list) if list.expr.identity() == part.identity() => part.literal(list.value.clone()),
        _ => part.clone(),
    })
}

/// `None` if it failed on an instance that the claim itself did not get to.
fn ask(
    question: &Subject,
    detail: Detail,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<Option<Evaluated>, Error> {
    let settings = Settings { is_open_world: false, ..request.settings };
    let request = Request { settings, detail, shown: Some(0), frontier: None, ..request.clone() };
    match evaluate(question, scope, &request) {
        Err(error) if error.is_stop() => Err(error),
        evaluated => Ok(evaluated.ok()),
    }
}
