//! One cell as it runs: what statements and commands evaluate with, and leave their marks on.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::cell::Question;
use super::context::CellContext;
use super::notebook::Notebook;
use super::options::Options;
use super::outcome::Change;
use super::state::State;
use crate::diagnostic::{Error, ErrorCode, Span, Warning, Watch};
use crate::eval::{
    Detail, Frontier, Request, Scope, Settings, Subject, Variable, VariableSource, evaluate, lower,
    not_a_member,
};
use crate::explain::{Answer, Subtotal};
use crate::syntax::{Expr, Name, TypeExpr};
use crate::universe::{Binding, Definition, EVENT, Fit, Join};
use crate::value::{Origin, Value};

/// It lasts for one cell, and has its own copy of the state.
pub(super) struct Interpreter<'a> {
    pub options: &'a Options,
    pub watch: &'a Watch,
    /// The cells before this one.
    pub notebook: &'a Notebook,
    pub number: usize,
    pub context: CellContext,
    pub state: State,
    pub warnings: Vec<Warning>,
    /// What it has evaluated, for `:explain` to return to.
    pub questions: Vec<Question>,
    /// The files that it names: where in its text, and their full paths.
    pub paths: Vec<(Range<usize>, PathBuf)>,
    /// Whether no earlier state is to be kept.
    pub ends_history: bool,
    /// Whether it is running the cells of a file that its own cell loads.
    pub is_in_script: bool,
    /// At the end of a watch: how far time has come.
    pub frontier: Option<Frontier>,
    deadline: Option<Instant>,
}

impl<'a> Interpreter<'a> {
    pub fn new(
        options: &'a Options,
        watch: &'a Watch,
        notebook: &'a Notebook,
        number: usize,
        context: &CellContext,
    ) -> Self {
        Self {
            options,
            watch,
            notebook,
            number,
            context: context.clone(),
            state: notebook.state().clone(),
            warnings: Vec::new(),
            questions: Vec::new(),
            paths: Vec::new(),
            ends_history: false,
            is_in_script: false,
            frontier: None,
            deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        }
    }

    pub fn scope(&self) -> &Scope {
        &self.state.scope
    }

    pub fn settings(&self) -> Settings {
        self.state.settings
    }

    pub fn request(&self, detail: Detail) -> Request<'static> {
        let (settings, watch) = (self.settings(), self.watch.clone());
        Request {
            settings,
            detail,
            watch,
            deadline: self.deadline,
            frontier: self.frontier.clone(),
            ..Request::default()
        }
    }

    /// For a result that is about to be shown.
    pub fn usual_request(&self, least: Detail) -> Request<'static> {
        self.request(if self.options.explains { Detail::Tree } else { least })
    }

    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    pub fn warn_replaced(&mut self, name: &Name, what: &str) {
        // In Jupyter that is what running a cell again is for.
        if self.context.block.is_some() {
            return;
        }
        self.warn(
            Warning::new(format!("this replaces the {what} `{}`", name.text))
                .at(name.span.location()),
        );
    }

    /// Evaluates `subject` so that `:explain` can return to it, and joins what its calls bound.
    pub fn ask(&mut self, subject: Subject, detail: Detail) -> Result<Answer, Error> {
        let mut answer = self.answer(&subject, &self.usual_request(detail))?;
        self.note_question(None, subject);
        self.warnings.append(&mut answer.warnings);
        self.join(std::mem::take(&mut answer.joins));
        Ok(answer)
    }

    /// The same as if the load had kept every field of every event.
    pub fn answer(&self, subject: &Subject, request: &Request<'_>) -> Result<Answer, Error> {
        let mut answer = match self.subtotal(subject) {
            Some(subtotal) => subtotal.answer(subject, self.scope(), request)?,
            None => Answer::to(subject, self.scope(), request)?,
        };
        let mut values: Vec<_> = answer.witnesses.iter_mut().map(|it| &mut it.value).collect();
        for file in &self.state.abridged {
            file.restore(&mut values, self.options.prints_values, self.watch)?;
        }
        Ok(answer)
    }

    pub fn subtotal(&self, subject: &Subject) -> Option<&Subtotal> {
        let (Subject::Expr(claim) | Subject::Invariant(claim)) = subject else { return None };
        self.state
            .subtotals
            .iter()
            .find(|(sifted, _)| sifted == claim)
            .map(|(_, subtotal)| subtotal)
    }

    pub fn question(&self, title: Option<String>, subject: Subject) -> Question {
        Question { title, subject, scope: self.scope().clone(), settings: self.settings() }
    }

    pub fn note_question(&mut self, title: Option<String>, subject: Subject) {
        self.questions.push(self.question(title, subject));
    }

    /// Finds the mistakes in something that is not to be evaluated yet.
    pub fn look_over(&mut self, subject: &Subject) -> Result<(), Error> {
        let mut plan = lower(subject, self.scope(), &self.request(Detail::Nothing))?;
        // A gate's `:check` gives them, with those that only the data shows.
        if !self.options.is_gate {
            self.warnings.append(&mut plan.warnings);
        }
        Ok(())
    }

    /// A value that is not final, so that strict mode leaves it alone.
    pub fn value_of(&mut self, expr: &Expr) -> Result<(Value, Vec<Join>, VariableSource), Error> {
        let (scope, request) = (&self.state.scope, self.request(Detail::Nothing));
        let plan = lower(&Subject::Expr(expr.clone()), scope, &request)?;
        let bound = plan.bind(scope, &request)?;
        if self.options.is_gate
            && bound.dependencies(scope).iter().any(|it| it.size_of(EVENT) == Some(0))
        {
            let error = Error::new(
                ErrorCode::Name,
                "a spec's variables are set before its traces are loaded",
            );
            return Err(error
                .at(expr.span())
                .with_help("make it a function, as in `fn total() = …`".to_owned()));
        }
        let evaluated = bound.run(&request)?;
        self.warnings.extend(bound.warnings().into_iter().chain(evaluated.warnings));
        if evaluated.used_stand_in {
            self.warnings.push(
                Warning::new("this leaned on the stand-in 0 for something undefined")
                    .at(expr.span()),
            );
        }
        Ok((evaluated.value, evaluated.joins, VariableSource::of_result(bound.reads_data)))
    }

    /// Fits a value that the user wrote to its type, and adds to `joins` what that brings.
    pub fn bind(
        &self,
        value: &Value,
        declared: &TypeExpr,
        span: &Span,
        joins: &mut Vec<Join>,
    ) -> Result<Value, Error> {
        let mut binding =
            Binding::new(&self.scope().universe, Fit::Required, Some(Origin::Cell(self.number)));
        let bound = binding.bind(value, declared).map_err(|error| error.at(span))?;
        for Join { type_name, value, .. } in &binding.claims {
            let subject = Subject::Member(Name::new(type_name, span), value.clone());
            if let Value::Bool(false) =
                evaluate(&subject, self.scope(), &self.request(Detail::Nothing))?.value
            {
                return Err(not_a_member(value, type_name).at(span));
            }
        }
        joins.append(&mut binding.joins);
        Ok(bound)
    }

    pub fn join(&mut self, joins: Vec<Join>) {
        self.state.scope.universe.join(joins, self.number);
    }

    pub fn declare_type(&mut self, name: &Name, definition: Definition) -> Result<(), Error> {
        if self.state.scope.universe.declare(name, definition)? {
            self.warn_replaced(name, "type");
        }
        Ok(())
    }

    /// Makes a cell's value that of `_`, and of `_3` for cell 3.
    pub fn remember(&mut self, number: usize, value: Option<Value>) {
        let source = VariableSource::of_result(self.state.loaded.is_some());
        if let Some(variable) = value.map(|value| Variable::untyped(value, source)) {
            let names = ["_".to_owned(), format!("_{number}")];
            self.state.scope.results.extend(names.map(|name| (name, Arc::clone(&variable))));
        }
    }

    /// `before` is the state that the cell started from.
    pub fn recheck_invariants(&mut self, before: &State) -> Result<Vec<Change>, Error> {
        let request = self.request(Detail::Counts);
        self.state.monitor.recheck(&self.state.scope, &before.scope, &request)
    }
}
