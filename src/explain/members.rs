//! Which values are in a view.

use crate::diagnostic::Error;
use crate::eval::{Detail, Request, Scope, Settings, Subject, evaluate};
use crate::syntax::{Domain, Name, Quantifier};

/// Which of [`crate::eval::rows_of`] are in the view, and how many more may be.
pub fn members(
    view: &Name,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<(Vec<u32>, usize), Error> {
    let settings = Settings { is_open_world: false, ..request.settings };
    let request = Request { settings, detail: Detail::Counts, shown: Some(0), ..request.clone() };
    let any =
        view.to_expr().literal(true).for_each(Quantifier::Exists, "_", Domain::Type(view.clone()));
    let loop_record = evaluate(&Subject::Expr(any), scope, &request)?
        .step
        .and_then(|step| step.loop_record.clone());
    Ok(loop_record
        .map(|loop_record| (loop_record.tally.deciding.to_vec(), loop_record.tally.undecided.len()))
        .unwrap_or_default())
}
