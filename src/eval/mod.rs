//! Evaluation, in three steps.
//!
//! 1. [`lower`] turns a [`Subject`], such as an expression, into a [`Plan`]. It sees only the
//!    catalog: the declarations, and which fields each table has. The plan names its tables,
//!    variables and built-in functions, and holds no row.
//! 2. [`Plan::bind`] finds those tables and variables in a [`Scope`], and gives a [`BoundPlan`].
//! 3. [`BoundPlan::run`] evaluates that as a [`Request`] asks, and gives what was [`Evaluated`].
//!
//! ```text
//! let plan = lower(&Subject::Expr(claim), &scope, &request)?;
//! let verdict = plan.bind(&scope, &request)?.run(&request)?.value;
//! ```
//!
//! There is one evaluator. The [`Logic`] is a small policy that it consults, and an explanation is
//! the same run with a recorder switched on, which keeps a [`Step`] for each subexpression.

mod adapter;
mod aggregate;
mod builtins;
mod catalog;
mod dependency;
mod derived;
mod logic;
mod lower;
mod plan;
mod request;
mod run;
mod scope;
mod settings;
pub mod sql;
mod step;
mod variable;

pub use adapter::{AdapterCall, Oracle};
pub use aggregate::Aggregate;
pub use builtins::{Builtin, TOPICS, builtin, builtins, stretches};
pub use dependency::Dependency;
pub use derived::DerivedTables;
pub use logic::Logic;
pub use lower::{Phase, Subject, lower};
pub use plan::{
    Distance, FieldUse, Horizon, Lookback, Merge, OutlineRow, Passes, Plan, Selected, Stability,
};
pub use request::{Detail, Evaluated, Focus, Frontier, Request};
pub use run::{BoundPlan, not_a_member};
pub use scope::Scope;
#[cfg(test)]
pub use settings::Planning;
pub use settings::Settings;
pub use step::{Allowed, Finding, Instance, LoopRecord, Members, Step, Tally};
pub use variable::{Variable, VariableSource};

use crate::diagnostic::Error;
use crate::syntax::Name;
use crate::value::List;

/// All three steps, for a caller that wants only the result.
pub fn evaluate(
    subject: &Subject,
    scope: &Scope,
    request: &Request<'_>,
) -> Result<Evaluated, Error> {
    lower(subject, scope, request)?.bind(scope, request)?.run(request)
}

/// The rows that a quantifier over this type looks at. A view's values are only some of them.
pub fn rows_of(name: &Name, scope: &Scope, request: &Request<'_>) -> Result<List, Error> {
    let rows = evaluate(&Subject::Rows(name.clone()), scope, &request.for_view())?.value;
    Ok(rows.list().cloned().unwrap_or_default())
}
