//! Statements: expressions, variables, and declarations.

use std::sync::Arc;

use super::contracts;
use super::interpreter::Interpreter;
use super::outcome::Reply;
use crate::diagnostic::{Error, ErrorCode, Warning, did_you_mean};
use crate::eval::{Detail, Subject, Variable, VariableSource, builtin, lower};
use crate::syntax::{
    Clause, Expr, ExprKind, Function, LOCAL_LET, Name, Relation, Statement, StatementKind, TypeExpr,
};
use crate::universe::{Definition, View};
use crate::value::{Code, Text, Unknown};

pub(super) fn run_all(
    interpreter: &mut Interpreter<'_>,
    statements: &[Statement],
) -> Result<Reply, Error> {
    // Functions come first, so that those of one cell can call each other.
    let functions = statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Function(function)
            if !interpreter.scope().functions.contains_key(&function.name.text) =>
        {
            Some(Arc::new(function.clone()))
        }
        _ => None,
    });
    let early: Vec<_> = functions.collect();
    interpreter
        .state
        .scope
        .functions
        .extend(early.iter().map(|function| (function.name.text.clone(), Arc::clone(function))));
    let mut reply = Reply::Nothing;
    for statement in statements {
        interpreter.watch.check()?;
        interpreter.questions.clear();
        reply = run(interpreter, statement)?;
    }
    Ok(reply)
}

pub(super) fn run(
    interpreter: &mut Interpreter<'_>,
    statement: &Statement,
) -> Result<Reply, Error> {
    match &statement.kind {
        StatementKind::Expr(data)
            if interpreter.options.is_gate
                && matches!(data.kind(), ExprKind::Record(_) | ExprKind::List(_)) =>
        {
            let error = Error::new(ErrorCode::Format, "this is data, and no claim to check");
            Err(error
                .at(data.span())
                .with_help("the spec comes first: `tertium check SPEC TRACE`".to_owned()))
        }
        StatementKind::Expr(claim) if interpreter.options.is_gate => declare_invariant(
            interpreter,
            None,
            &Clause { condition: claim.clone(), span: statement.span.clone() },
        ),
        StatementKind::Expr(expr) => {
            interpreter.ask(Subject::Expr(expr.clone()), Detail::Brief).map(Reply::from)
        }
        StatementKind::Declare { name, declared, value } => {
            value.iter().for_each(|value| vet_let_in(interpreter, name, value));
            set_variable(interpreter, name, declared.clone(), value.as_ref())
        }
        StatementKind::Assign { name, value } => {
            let variables = &interpreter.scope().variables;
            let variable = variables.get(&name.text).ok_or_else(|| {
                let help = did_you_mean(name, variables.keys().map(Text::as_str))
                    .unwrap_or_else(|| format!("write `let {} = …`", name.text));
                Error::new(ErrorCode::Name, format!("`{}` has not been declared", name.text))
                    .at(&name.span)
                    .with_help(help)
            })?;
            assign(interpreter, name, variable.declared.clone(), value)
        }
        StatementKind::Type { name, definition } => {
            declare_type(interpreter, name, Definition::Alias(Arc::new(definition.clone())))
        }
        StatementKind::View { name, base, steps } => {
            let view = View { base: base.clone(), steps: steps.clone() };
            interpreter.declare_type(name, Definition::View(view))?;
            let request = interpreter.request(Detail::Nothing);
            for step in steps {
                lower(&Subject::Invariant(step.expr().clone()), interpreter.scope(), &request)?;
            }
            Ok(Reply::Nothing)
        }
        StatementKind::Enum { name, constants } => {
            let constants = constants.iter().map(|constant| constant.text.clone()).collect();
            declare_type(interpreter, name, Definition::Enum(constants))
        }
        StatementKind::Function(function) => declare_function(interpreter, function),
        StatementKind::Invariant { name, clause } => {
            declare_invariant(interpreter, name.as_ref(), clause)
        }
        StatementKind::Operation(operation) => contracts::declare_operation(interpreter, operation),
        StatementKind::Trial { operation, arguments, results } => {
            contracts::try_operation(interpreter, operation, arguments, results)
        }
    }
}

/// `let a = 1 in a + 1` is well formed here, and asks whether 1 is in `a + 1`.
fn vet_let_in(interpreter: &mut Interpreter<'_>, name: &Name, value: &Expr) {
    let has_in = value.contains(&mut |part| {
        matches!(part.kind(), ExprKind::Relation(_, rest) if rest.iter().any(|(it, _)| *it == Relation::In))
    });
    if has_in
        && interpreter.scope().variable(name).is_none()
        && value.free_names().contains(&name.text)
    {
        let message = format!("`in` asks whether a list has an element; {LOCAL_LET}");
        interpreter.warn(Warning::new(message).at(value.span()));
    }
}

fn set_variable(
    interpreter: &mut Interpreter<'_>,
    name: &Name,
    declared: Option<TypeExpr>,
    value: Option<&Expr>,
) -> Result<Reply, Error> {
    if interpreter.scope().variables.contains_key(&name.text) {
        interpreter.warn_replaced(name, "variable");
    }
    let Some(value) = value else {
        let value =
            Unknown::saying(Code::Explicit, format!("`{}` has not been assigned", name.text))
                .into();
        interpreter.state.scope.variables.insert(
            name.text.clone(),
            Arc::new(Variable { value, declared, source: VariableSource::Written }),
        );
        return Ok(Reply::Nothing);
    };
    assign(interpreter, name, declared, value)
}

fn assign(
    interpreter: &mut Interpreter<'_>,
    name: &Name,
    declared: Option<TypeExpr>,
    expr: &Expr,
) -> Result<Reply, Error> {
    let (mut value, mut joins, source) = interpreter.value_of(expr)?;
    if let Some(declared) = &declared {
        value = interpreter.bind(&value, declared, expr.span(), &mut joins)?;
    }
    interpreter.note_question(None, Subject::Expr(expr.clone()));
    interpreter.join(joins);
    interpreter
        .state
        .scope
        .variables
        .insert(name.text.clone(), Arc::new(Variable { value: value.clone(), declared, source }));
    Ok(Reply::Bound(name.text.clone(), value))
}

fn declare_function(
    interpreter: &mut Interpreter<'_>,
    function: &Function,
) -> Result<Reply, Error> {
    let function = Arc::new(function.clone());
    match interpreter
        .state
        .scope
        .functions
        .insert(function.name.text.clone(), Arc::clone(&function))
    {
        Some(old) if old.body.identity() != function.body.identity() => {
            interpreter.warn_replaced(&function.name, "function")
        }
        _ if builtin(&function.name).is_some() => {
            interpreter.warn_replaced(&function.name, "built-in function")
        }
        _ => {}
    }
    interpreter.look_over(&Subject::Function(function))?;
    Ok(Reply::Nothing)
}

fn declare_type(
    interpreter: &mut Interpreter<'_>,
    name: &Name,
    definition: Definition,
) -> Result<Reply, Error> {
    interpreter.declare_type(name, definition)?;
    Ok(Reply::Nothing)
}

fn declare_invariant(
    interpreter: &mut Interpreter<'_>,
    name: Option<&Name>,
    clause: &Clause,
) -> Result<Reply, Error> {
    let entry = (name.map(|name| name.text.clone()), clause.clone());
    let invariants = &mut interpreter.state.scope.invariants;
    let known = invariants.iter().position(|(known, _)| known.is_some() && *known == entry.0);
    let place = known.unwrap_or(invariants.len());
    match known.and(name) {
        Some(name) => {
            invariants.set(place, entry);
            interpreter.warn_replaced(name, "invariant");
        }
        None => invariants.push_back(entry),
    }
    interpreter.state.monitor.forget(place);

    let subject = Subject::Invariant(clause.condition.clone());
    if interpreter.options.is_gate {
        interpreter.look_over(&subject)?;
        return Ok(Reply::Nothing);
    }
    let (scope, request) = (interpreter.scope(), interpreter.request(Detail::Nothing));
    let dependencies = lower(&subject, scope, &request)?.bind(scope, &request)?.dependencies(scope);
    let answer = interpreter.ask(subject, Detail::Counts)?;
    interpreter.state.monitor.watch(place, &answer, dependencies, request.settings);
    Ok(answer.into())
}
