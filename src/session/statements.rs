//! Expressions, variables, and the declarations of types and functions.

use std::sync::Arc;

use super::cell::Question;
use super::{Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Span, Warning, did_you_mean};
use crate::eval::{Detail, Input, Subject, Variable, VariableSource, builtin, lower, not_a_member};
use crate::explain::Answer;
use crate::syntax::{Clause, Expr, ExprKind, Function, Name, Statement, StatementKind, TypeExpr};
use crate::universe::{Binding, Definition, EVENT, Fit, Join, View};
use crate::value::{Code, Origin, Text, Unknown, Value};

impl Session {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Result<Reply, Error> {
        // Functions come first, so that those of one cell can call each other.
        let functions = statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Function(function)
                if !self.scope().functions.contains_key(&function.name.text) =>
            {
                Some(Arc::new(function.clone()))
            }
            _ => None,
        });
        let early: Vec<_> = functions.collect();
        self.state.scope.functions.extend(
            early.iter().map(|function| (function.name.text.clone(), Arc::clone(function))),
        );
        let mut reply = Reply::Nothing;
        for statement in statements {
            self.watch.check()?;
            self.effects.questions.clear();
            reply = self.statement(statement)?;
        }
        Ok(reply)
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Result<Reply, Error> {
        match &statement.kind {
            StatementKind::Expr(data)
                if self.options.is_gate
                    && matches!(data.kind(), ExprKind::Record(_) | ExprKind::List(_)) =>
            {
                let error = Error::new(ErrorCode::Format, "this is data, and no claim to check");
                Err(error
                    .at(data.span())
                    .with_help("the spec comes first: `tertium check SPEC TRACE`".to_owned()))
            }
            StatementKind::Expr(claim) if self.options.is_gate => self.declare_invariant(
                None,
                &Clause { condition: claim.clone(), span: statement.span.clone() },
            ),
            StatementKind::Expr(expr) => {
                self.ask(Subject::Expr(expr.clone()), Detail::Brief).map(Reply::from)
            }
            StatementKind::Declare { name, declared, value } => {
                self.set_variable(name, declared.clone(), value.as_ref())
            }
            StatementKind::Assign { name, value } => {
                let variables = &self.scope().variables;
                let variable = variables.get(&name.text).ok_or_else(|| {
                    let help = did_you_mean(name, variables.keys().map(Text::as_str))
                        .unwrap_or_else(|| format!("write `let {} = …`", name.text));
                    Error::new(ErrorCode::Name, format!("`{}` has not been declared", name.text))
                        .at(&name.span)
                        .with_help(help)
                })?;
                self.assign(name, variable.declared.clone(), value)
            }
            StatementKind::Type { name, definition } => {
                self.declare_type(name, Definition::Alias(Arc::new(definition.clone())))
            }
            StatementKind::View { name, base, steps } => {
                let view = View { base: base.clone(), steps: steps.clone() };
                let reply = self.declare_type(name, Definition::View(view))?;
                let request = self.usual_request(Detail::Nothing);
                for step in steps {
                    lower(&Subject::Invariant(step.expr().clone()), self.scope(), &request)?;
                }
                Ok(reply)
            }
            StatementKind::Enum { name, constants } => self.declare_type(
                name,
                Definition::Enum(constants.iter().map(|constant| constant.text.clone()).collect()),
            ),
            StatementKind::Function(function) => self.declare_function(function),
            StatementKind::Invariant { name, clause } => {
                self.declare_invariant(name.as_ref(), clause)
            }
            StatementKind::Operation(operation) => self.declare_operation(operation),
            StatementKind::Trial { operation, arguments, results } => {
                self.try_operation(operation, arguments, results)
            }
        }
    }

    /// Evaluates `subject` so that `:explain` can return to it, and joins what its calls bound.
    pub(super) fn ask(&mut self, subject: Subject, detail: Detail) -> Result<Answer, Error> {
        let mut answer = Answer::to(&subject, self.scope(), &self.usual_request(detail))?;
        self.note_question(None, subject);
        self.effects.warnings.append(&mut answer.warnings);
        self.join(std::mem::take(&mut answer.joins));
        Ok(answer)
    }

    pub(super) fn note_question(&mut self, title: Option<String>, subject: Subject) {
        self.effects.questions.push(Question {
            title,
            subject,
            scope: self.scope().clone(),
            settings: self.settings(),
        });
    }

    pub(super) fn join(&mut self, joins: Vec<Join>) {
        self.state.scope.universe.join(joins, self.effects.number);
    }

    fn set_variable(
        &mut self,
        name: &Name,
        declared: Option<TypeExpr>,
        value: Option<&Expr>,
    ) -> Result<Reply, Error> {
        if self.scope().variables.contains_key(&name.text) {
            self.warn_replaced(name, "variable");
        }
        let Some(value) = value else {
            let value =
                Unknown::saying(Code::Explicit, format!("`{}` has not been assigned", name.text))
                    .into();
            self.state.scope.variables.insert(
                name.text.clone(),
                Arc::new(Variable { value, declared, source: VariableSource::Written }),
            );
            return Ok(Reply::Nothing);
        };
        self.assign(name, declared, value)
    }

    fn assign(
        &mut self,
        name: &Name,
        declared: Option<TypeExpr>,
        expr: &Expr,
    ) -> Result<Reply, Error> {
        let (mut value, mut joins, source) = self.value_of(expr)?;
        if let Some(declared) = &declared {
            value = self.bind(&value, declared, expr.span(), &mut joins)?;
        }
        self.note_question(None, Subject::Expr(expr.clone()));
        self.join(joins);
        self.state.scope.variables.insert(
            name.text.clone(),
            Arc::new(Variable { value: value.clone(), declared, source }),
        );
        Ok(Reply::Bound(name.text.clone(), value))
    }

    /// A value that is not final, so that strict mode leaves it alone.
    pub(super) fn value_of(
        &mut self,
        expr: &Expr,
    ) -> Result<(Value, Vec<Join>, VariableSource), Error> {
        let request = self.request(self.settings(), Detail::Nothing);
        let mut program = lower(&Subject::Expr(expr.clone()), self.scope(), &request)?;
        if self.options.is_gate
            && program
                .inputs
                .iter()
                .any(|input| matches!(input, Input::Table(name, 0) if name == EVENT))
        {
            let error = Error::new(
                ErrorCode::Name,
                "a spec's variables are set before its traces are loaded",
            );
            return Err(error
                .at(expr.span())
                .with_help("make it a function, as in `fn total() = …`".to_owned()));
        }
        self.effects.warnings.append(&mut program.warnings);
        let mut evaluated = program.run(&request)?;
        self.effects.warnings.extend(program.sought_texts.warnings());
        self.effects.warnings.append(&mut evaluated.warnings);
        if evaluated.leaned_on_stand_in {
            self.warn(
                Warning::new("this leaned on the stand-in 0 for something undefined")
                    .at(expr.span()),
            );
        }
        Ok((evaluated.value, evaluated.joins, VariableSource::of_result(program.reads_data)))
    }

    /// Fits a value that the user wrote to its type, and adds to `joins` what that brings.
    pub(super) fn bind(
        &self,
        value: &Value,
        declared: &TypeExpr,
        span: &Span,
        joins: &mut Vec<Join>,
    ) -> Result<Value, Error> {
        let mut binding = Binding::new(
            &self.scope().universe,
            Fit::Required,
            Some(Origin::Cell(self.effects.number)),
        );
        let bound = binding.bind(value, declared).map_err(|error| error.at(span))?;
        for claim in &binding.claims {
            if self.is_outside_view(claim, span)? {
                return Err(not_a_member(&claim.value, &claim.type_name).at(span));
            }
        }
        joins.append(&mut binding.joins);
        Ok(bound)
    }

    pub(super) fn is_outside_view(&self, claim: &Join, span: &Span) -> Result<bool, Error> {
        let request = self.request(self.settings(), Detail::Nothing);
        let subject = Subject::Member(Name::new(&claim.type_name, span), claim.value.clone());
        Ok(matches!(
            lower(&subject, self.scope(), &request)?.run(&request)?.value,
            Value::Bool(false)
        ))
    }

    pub(super) fn declare_type(
        &mut self,
        name: &Name,
        definition: Definition,
    ) -> Result<Reply, Error> {
        if self.state.scope.universe.declare(name, definition)? {
            self.warn_replaced(name, "type");
        }
        Ok(Reply::Nothing)
    }

    fn declare_function(&mut self, function: &Function) -> Result<Reply, Error> {
        let function = Arc::new(function.clone());
        match self.state.scope.functions.insert(function.name.text.clone(), Arc::clone(&function)) {
            Some(old) if old.body.identity() != function.body.identity() => {
                self.warn_replaced(&function.name, "function")
            }
            _ if builtin(&function.name).is_some() => {
                self.warn_replaced(&function.name, "built-in function")
            }
            _ => {}
        }
        self.look_over(&Subject::Function(function))
    }

    /// Finds the mistakes in something that is not to be evaluated yet.
    pub(super) fn look_over(&mut self, subject: &Subject) -> Result<Reply, Error> {
        let mut program = lower(subject, self.scope(), &self.usual_request(Detail::Nothing))?;
        // A gate's `:check` gives them, with those that only the data shows.
        if !self.options.is_gate {
            self.effects.warnings.append(&mut program.warnings);
        }
        Ok(Reply::Nothing)
    }

    pub(super) fn warn_replaced(&mut self, name: &Name, what: &str) {
        self.warn(
            Warning::new(format!("this replaces the {what} `{}`", name.text))
                .at(name.span.location()),
        );
    }
}
