//! What an evaluation found.

use std::fmt;

use super::Value;
use crate::diagnostic::{Location, Span};
use crate::explain::{Answer, Branch, Metrics, ValueSource};
use crate::value::{self as inner, Verdict};

/// A verdict, and why.
///
/// ```
/// use serde_json::json;
/// use tertium::{Context, Expression, ValueSource};
///
/// let context = Context::new().input(json!({"age": 17})).explain(true);
/// let evaluation = Expression::parse("input.age >= 18")?.evaluate(&context)?;
/// assert_eq!(evaluation.location().unwrap().end_column, 16);
/// assert_eq!(evaluation.metrics().subexpression_count, 4);
///
/// let left = &evaluation.provenance().unwrap().children()[0];
/// assert_eq!((left.expression(), left.source()), ("input.age", ValueSource::Input));
/// assert_eq!(left.value().unwrap().to_string(), "17");
/// # Ok::<(), tertium::Error>(())
/// ```
#[derive(Clone)]
pub struct Evaluation {
    answer: Answer,
    span: Option<Span>,
}

impl Evaluation {
    pub(super) fn new(answer: Answer, span: Option<&Span>) -> Self {
        Self { span: span.or(answer.step.as_ref().map(|step| step.expr.span())).cloned(), answer }
    }

    /// The value as a condition.
    pub fn verdict(&self) -> Verdict {
        self.answer.verdict
    }

    /// The value itself.
    pub fn value(&self) -> Value {
        Value(self.answer.value.clone())
    }

    /// Why it is unknown, or was before strict mode made it false. Empty otherwise.
    pub fn reasons(&self) -> Vec<Reason> {
        self.answer.reasons().iter().cloned().map(Reason).collect()
    }

    /// Where the evaluated expression is in its text. Each reason has a place of its own.
    pub fn location(&self) -> Option<Location> {
        self.span.as_ref().map(Span::location)
    }

    /// What is left of an unknown once its known parts are folded away. It needs
    /// [`Context::explain`](crate::Context::explain).
    pub fn residual(&self) -> Option<String> {
        self.answer.residual.as_ref().map(|residual| residual.whole.to_string())
    }

    /// The tree of subexpressions. It needs [`Context::explain`](crate::Context::explain).
    pub fn provenance(&self) -> Option<Provenance> {
        self.answer.tree(false).map(Provenance)
    }

    /// What it cost.
    pub fn metrics(&self) -> Metrics {
        self.answer.metrics
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluation")
            .field("value", &self.value())
            .field("reasons", &self.reasons())
            .finish_non_exhaustive()
    }
}

/// One reason why a value is unknown. It displays as its message.
#[derive(Clone)]
pub struct Reason(inner::Reason);

impl Reason {
    /// Such as `missing_field`. The manual lists them.
    pub fn code(&self) -> &'static str {
        self.0.code().name()
    }

    /// The subexpression that met the gap.
    pub fn location(&self) -> Option<Location> {
        self.0.location()
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.code())
    }
}

/// A subexpression, with its value and where that came from.
#[derive(Clone, Debug)]
pub struct Provenance(Branch);

impl Provenance {
    /// Its text. For an instance of a quantifier, `name = value`.
    pub fn expression(&self) -> &str {
        &self.0.expression
    }

    /// `None` if it was skipped.
    pub fn value(&self) -> Option<Value> {
        self.0.value.clone().map(Value)
    }

    /// Where the value came from.
    pub fn source(&self) -> ValueSource {
        self.0.source
    }

    /// The variable that it reads or binds.
    pub fn binding(&self) -> Option<&str> {
        self.0.binding.as_deref()
    }

    /// What the adapter was asked, such as `exists("User", 7)`.
    pub fn adapter_call(&self) -> Option<&str> {
        self.0.adapter_call.as_deref()
    }

    /// Its parts.
    pub fn children(&self) -> Vec<Self> {
        self.0.children.iter().cloned().map(Self).collect()
    }
}
