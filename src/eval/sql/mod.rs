//! Compiles plans to one SQL query, which gives the same three verdicts on DuckDB or Spark.
//!
//! A claim becomes a condition that is TRUE, FALSE or NULL, and a value a [`scalar::Scalar`]. Both are about one
//! row of a [`Frame`], in which the variables around them are bound. A loop joins the frame to the events,
//! and groups the pairs back into it, counting those that *surely* and those that *possibly* pass.
//!
//! Where the engine cannot tell what the evaluator could, the result is unknown. What has no such
//! translation is refused.

mod amount;
mod binding;
mod builtins;
mod cells;
mod comparison;
mod decimal;
mod dialect;
mod doors;
mod elements;
mod events;
mod expression;
mod groups;
mod join;
mod kinds;
mod layout;
mod logic;
mod measures;
mod plain_column;
mod query;
mod ranks;
mod reach;
mod regex;
mod report;
mod resolve;
mod row;
mod scalar;
mod search;
mod source;
mod spellings;
mod target;
mod temporal;
mod waiting;
mod windows;

pub use dialect::Dialect;
pub use kinds::kind_called;
pub use report::{Clause, compile};
pub use spellings::TimeSpelling;
pub use target::{Origin, Target};

use self::binding::VariableId;
use self::events::{Events, Place};
use self::logic::Sql;
use self::query::{Frame, Query};
use super::{Request, Scope};
use crate::diagnostic::{Error, ErrorCode, Span, Warning};
use crate::value::Symbol;

/// Whether a pair that met at the given door belongs together.
type Fits = Box<dyn Fn(&str) -> Sql>;

/// Writes the steps for one claim after another.
struct Compiler<'p> {
    target: &'p Target,
    dialect: Dialect,
    scope: &'p Scope,
    request: &'p Request<'p>,
    query: Query,
    events: Events<'p>,
    census: kinds::Census,
    variables: Vec<Variable<'p>>,
    here: Standpoint,
    /// Under `??` or `defined`: what would make a value unknown to the engine alone.
    doubts: Option<Vec<Sql>>,
    /// That of the node that is being compiled.
    span: Span,
    /// How many nodes have been compiled, with functions written out.
    work: usize,
    /// A few keys that the claim's last `unique` found twice.
    repeats: Option<Sql>,
    warnings: Vec<Warning>,
}

/// The rows that an expression is compiled for.
#[derive(Clone, Default)]
struct Standpoint {
    frame: Frame,
    /// Where one of these is false, its value does not matter.
    guards: Vec<Sql>,
}

/// The variable of a loop.
struct Variable<'p> {
    name: String,
    /// The step that takes its columns from the events.
    columns: Frame,
    /// Tells a user which row it is.
    witness: Sql,
    window: Option<std::rc::Rc<windows::Window<'p>>>,
    element: Option<elements::Element>,
}

impl Compiler<'_> {
    /// `what` is the subject of a sentence.
    fn refusal(&self, what: &str) -> Error {
        Error::new(ErrorCode::Type, format!("{what} cannot be compiled to SQL")).at(&self.span)
    }

    fn vet_column(&self, path: &[Symbol]) -> Result<(), Error> {
        let misread = self.target.misread.iter().find(|(name, _)| path.first() == Some(name));
        misread.map_or(Ok(()), |(name, why)| {
            Err(self.refusal(&format!("the column `{name}`, {why},")))
        })
    }

    fn unnameable(&self) -> Error {
        self.refusal("a field with this name, or so deep,")
    }

    /// A column of the current frame.
    fn define(&mut self, suffix: &str, sql: Sql) -> Sql {
        self.query.define(&mut self.here.frame, [self.span.text(), suffix], sql)
    }

    /// Runs `work` for other rows.
    fn at<T>(&mut self, there: &mut Standpoint, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.here, there);
        let result = work(self);
        std::mem::swap(&mut self.here, there);
        result
    }

    /// Runs `work`, whose result matters only where `guard` is not false.
    fn guarded<T>(&mut self, guard: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.here.guards.push(logic::possibly(guard));
        let result = work(self);
        self.here.guards.pop();
        result
    }

    fn new_variable(&mut self, name: &str) -> VariableId {
        let columns = self.query.select([name, "rows"], self.query.name_of(&self.events.rows));
        let witness = self.query.add(&columns, [name, "witness"], self.events.witness());
        let witness = self.events.witness_text(&witness);
        self.variables.push(Variable {
            name: name.to_owned(),
            columns,
            witness,
            window: None,
            element: None,
        });
        self.variables.len() - 1
    }

    /// A column of the events, under a name that is the variable's own.
    fn column(&mut self, variable: VariableId, of_events: &str) -> Sql {
        let Variable { name, columns, .. } = &self.variables[variable];
        let Some((stem, suffix)) = of_events.rsplit_once('_') else { return of_events.to_owned() };
        let stem = stem.trim_start_matches("event");
        self.query.add(columns, [&format!("{name} {stem}"), suffix], of_events.to_owned())
    }

    fn place(&mut self, variable: VariableId) -> Result<Place, Error> {
        let mut fields = self.target.time_fields.iter().chain(&self.target.order_field);
        fields.try_for_each(|field| self.vet_column(field.steps()))?;
        let (place, _) = self.events.place(&mut self.query).ok_or_else(|| self.unnameable())?;
        Ok(place.map(|_, sql| self.column(variable, sql)))
    }
}
