//! A parsed expression, and what it is evaluated against.

use std::fmt;
use std::sync::Arc;

use super::adapter::Asking;
use super::plans::{Names, Plans};
use super::{Adapter, Error, Evaluation, Value};
use crate::diagnostic::{Source, Watch};
use crate::eval::{
    Detail, Logic, Oracle, Request, Scope, Settings, Subject, Variable, VariableSource, lower,
};
use crate::explain::Answer;
use crate::syntax::{Expr, parse_expression};

/// A contract, ready to be evaluated. It can be shared between threads.
///
/// It is planned once for contexts that have the same settings and the same names of variables.
#[derive(Clone)]
pub struct Expression {
    expr: Expr,
    plans: Arc<Plans>,
}

impl Expression {
    /// Fails on a mistake of syntax, and on a function that does not exist.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let expr = parse_expression(&Source::new("expression", text, 1).whole()).map_err(Error)?;
        lower(&Subject::Invariant(expr.clone()), &Scope::default(), &Request::default())
            .map_err(Error)?;
        Ok(Self { plans: Arc::new(Plans::of(Subject::Expr(expr.clone()))), expr })
    }

    /// Fails on a type that does not exist, on `[]` in the nil logic, and on a limit in the
    /// classical logic. Everything else that can go wrong is an unknown.
    pub fn evaluate(&self, context: &Context<'_>) -> Result<Evaluation, Error> {
        let asking = context.adapter.map(Asking);
        let oracle = asking.as_ref().map(|asking| asking as &dyn Oracle);
        let request = Request {
            settings: context.settings,
            detail: context.detail,
            oracle,
            ..Request::under(UNWATCHED.with(Watch::clone))
        };
        let (subject, scope) = (&self.plans.subject, &context.scope);
        let answer = self.plans.with(scope, &context.names, &request, |it| {
            Answer::by_plan(it, subject, scope, &request)
        });
        Ok(Evaluation::new(answer.map_err(Error)?, Some(self.expr.span())))
    }
}

thread_local! {
    /// Nobody interrupts an expression, and a new watch for each would be a good part of its cost.
    static UNWATCHED: Watch = Watch::default();
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.expr.span().source().text)
    }
}

impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expression({:?})", self.to_string())
    }
}

/// The values that an [`Expression`] sees, and how it is read. Cheap to clone.
///
/// ```
/// use tertium::{Context, Expression, Logic, Verdict};
///
/// let post = Expression::parse("balance == old(balance) - input")?;
/// let context = Context::new().input(30).variable("balance", 70).logic(Logic::McCarthy);
/// assert_eq!(post.evaluate(&context)?.verdict(), Verdict::Unknown);
/// assert_eq!(post.evaluate(&context.old("balance", 100))?.verdict(), Verdict::True);
/// # Ok::<(), tertium::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Context<'a> {
    scope: Scope,
    /// Those in the scope, where they are quicker to compare.
    names: Names,
    settings: Settings,
    detail: Detail,
    adapter: Option<&'a dyn Adapter>,
}

impl<'a> Context<'a> {
    /// With no variables, in the Kleene logic.
    pub fn new() -> Self {
        Self::default()
    }

    /// Binds a variable.
    pub fn variable(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.names.add(name, false);
        self.scope.variables.insert(name.into(), given(value.into()));
        self
    }

    /// Binds `input`.
    pub fn input(self, value: impl Into<Value>) -> Self {
        self.variable("input", value)
    }

    /// Binds `result`.
    pub fn result(self, value: impl Into<Value>) -> Self {
        self.variable("result", value)
    }

    /// Binds a variable inside `old(…)`, which otherwise sees only `input` and `result`.
    pub fn old(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.names.add(name, true);
        self.scope.old_variables.get_or_insert_default().insert(name.into(), given(value.into()));
        self
    }

    /// How unknowns combine.
    pub fn logic(mut self, logic: Logic) -> Self {
        self.settings.logic = logic;
        self
    }

    /// Makes a final unknown false. It keeps its reasons.
    pub fn strict(mut self, is_strict: bool) -> Self {
        self.settings.is_strict = is_strict;
        self
    }

    /// How deep the expression may nest. A deeper part is unknown, with the code `depth_limit`.
    pub fn depth_limit(mut self, limit: usize) -> Self {
        self.settings.max_nesting = Some(limit);
        self
    }

    /// Records the evaluation, for [`Evaluation::provenance`] and [`Evaluation::residual`].
    pub fn explain(mut self, explains: bool) -> Self {
        self.detail = if explains { Detail::Tree } else { Detail::Nothing };
        self
    }

    /// Who answers look-ups, and may answer for fields, `is_valid` and `length`. It knows only the
    /// present, so a look-up inside `old(…)` is unknown.
    pub fn adapter(mut self, adapter: &'a dyn Adapter) -> Self {
        self.adapter = Some(adapter);
        self
    }
}

/// A plain value is as good as a literal, and the fields of a record are data.
fn given(Value(value): Value) -> Arc<Variable> {
    let source =
        if value.parts().is_empty() { VariableSource::Written } else { VariableSource::Loaded };
    Variable::untyped(value, source)
}
