//! What a temporal claim says of each event of the trace.

use super::triggers::Triggers;
use crate::diagnostic::Error;
use crate::eval::{Request, Scope, Subject, evaluate};
use crate::syntax::{Expr, ExprKind, Name, Reach, Tense};
use crate::universe::EVENT;
use crate::value::Verdict;

/// The value of `body` at each event, or `None` where it is true only because it does not apply.
/// `request` must ask for counts.
pub fn verdicts_by_event(
    name: Option<Name>,
    view: Option<Name>,
    body: &Expr,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<Vec<Option<Verdict>>, Error> {
    let everywhere = |body: Expr| {
        let kind = ExprKind::Temporal {
            tense: Tense::Future,
            reach: Reach::Every,
            name: name.clone(),
            view: view.clone(),
            within: None,
            body: body.clone(),
        };
        let step = evaluate(&Subject::Invariant(body.with_kind(kind)), scope, request)?.step;
        Ok::<_, Error>(step.and_then(|step| step.loop_record.clone()))
    };
    let Some(loop_record) = everywhere(body.clone())? else { return Ok(Vec::new()) };
    let mut verdicts = vec![Some(Verdict::True); scope.universe.table(EVENT).len()];
    if view.is_some() {
        verdicts.fill(None);
        let members = everywhere(body.literal(false))?;
        let members =
            members.iter().flat_map(|it| it.tally.deciding.iter().chain(&it.tally.undecided));
        members.for_each(|&row| verdicts[row as usize] = Some(Verdict::True));
    }
    let applies = Triggers::of_body(body, scope).map(everywhere).transpose()?.flatten();
    let idle = applies.iter().flat_map(|applies| &applies.tally.deciding).map(|&row| (row, None));
    let failed = loop_record.tally.deciding.iter().map(|&row| (row, Some(Verdict::False)));
    for (row, verdict) in idle
        .chain(failed)
        .chain(loop_record.tally.undecided.iter().map(|&row| (row, Some(Verdict::Unknown))))
    {
        verdicts[row as usize] = verdict;
    }
    Ok(verdicts)
}
