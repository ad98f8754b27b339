//! `:plan`: the loops of a claim, and how each finds its rows.

use super::questions::questions;
use crate::diagnostic::{Error, Span};
use crate::eval::{Detail, Request, lower};
use crate::session::cell::Question;
use crate::session::interpreter::Interpreter;
use crate::session::outcome::{PlanReport, Reply};

pub(super) fn show(interpreter: &mut Interpreter<'_>, target: &Span) -> Result<Reply, Error> {
    let report = |Question { title, subject, scope, settings }| {
        let plan =
            lower(&subject, &scope, &Request { settings, ..interpreter.request(Detail::Nothing) })?;
        let (loops, fields) = (plan.outline(settings.logic), plan.fields_read());
        Ok(PlanReport { title, loops, fields, horizon: plan.horizon() })
    };
    Ok(match questions(interpreter, target)? {
        none if none.is_empty() => {
            Reply::Note("that cell kept no claim; name an invariant".to_owned())
        }
        questions => {
            Reply::Planned(questions.into_iter().map(report).collect::<Result<_, Error>>()?)
        }
    })
}
