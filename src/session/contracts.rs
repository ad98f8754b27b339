//! Operations: declaring one, and trying its contract on values written by hand.

use std::sync::Arc;

use super::interpreter::Interpreter;
use super::outcome::Reply;
use crate::diagnostic::{Error, ErrorCode, counted, did_you_mean};
use crate::eval::{Detail, Phase, Subject};
use crate::explain::Answer;
use crate::syntax::{Clause, Connective, Expr, Name, Operation, Parameter, Quantifier};
use crate::universe::Join;
use crate::value::{Code, Record, Truth, Unknown, Value};

/// Each clause of an operation, with the claim that it makes of the recorded calls.
pub(super) fn clauses_of(
    operation: &Arc<Operation>,
) -> impl Iterator<Item = (Phase, &Clause, Subject)> {
    let phases = [(Phase::Pre, &operation.pre), (Phase::Post, &operation.post)];
    phases.into_iter().flat_map(move |(phase, clauses)| {
        clauses.iter().map(move |clause| {
            let (operation, claim) = (Arc::clone(operation), clause.condition.clone());
            (
                phase,
                clause,
                Subject::Calls { operation, phase, quantifier: Quantifier::Forall, claim },
            )
        })
    })
}

pub(super) fn declare_operation(
    interpreter: &mut Interpreter<'_>,
    operation: &Operation,
) -> Result<Reply, Error> {
    let operation = Arc::new(operation.clone());
    for (_, _, subject) in clauses_of(&operation) {
        interpreter.look_over(&subject)?;
    }
    match interpreter
        .scope()
        .operations
        .iter()
        .position(|known| known.name.text == operation.name.text)
    {
        Some(place) => {
            interpreter.warn_replaced(&operation.name, "operation");
            interpreter.state.scope.operations.set(place, operation);
        }
        None => interpreter.state.scope.operations.push_back(operation),
    }
    Ok(Reply::Nothing)
}

pub(super) fn try_operation(
    interpreter: &mut Interpreter<'_>,
    name: &Name,
    arguments: &[Expr],
    results: &[Expr],
) -> Result<Reply, Error> {
    let operation = interpreter.scope().operation(name).cloned().ok_or_else(|| {
        let help =
            did_you_mean(name, interpreter.scope().operations.iter().map(|known| &*known.name));
        Error::new(ErrorCode::Name, format!("there is no operation `{}`", name.text))
            .at(&name.span)
            .with_help(help)
    })?;
    let mut joins = Vec::new();
    let input = given(interpreter, name, &operation.parameters, arguments, "argument", &mut joins)?;
    let outputs = given(interpreter, name, &operation.results, results, "result", &mut joins)?;
    interpreter.join(joins);
    let result = match outputs.values() {
        [] => Value::Null,
        [only] => only.clone(),
        _ => outputs.into(),
    };
    let untimed =
        Value::from(Unknown::because(Code::NoData, "a call that is written by hand has no time"));
    let call = Value::from(Record::from_fields([
        ("input", input.into()),
        ("result", result),
        ("error", Value::Null),
        ("success", true.into()),
        ("time", untimed.clone()),
        ("duration", untimed),
    ]));
    let pre = try_phase(interpreter, &operation, Phase::Pre, &call)?;
    let post = match pre {
        Ok(false) => {
            Err(Unknown::because(Code::NoData, "`pre` is false, so `post` promises nothing"))
        }
        _ => try_phase(interpreter, &operation, Phase::Post, &call)?,
    };
    let both = match (pre.clone(), post.clone()) {
        (Ok(false), _) | (_, Ok(false)) => Ok(false),
        (Err(first), Err(second)) => Err(first.and(second)),
        (first, second) => first.and(second),
    };
    let value = Record::from_fields([("pre", pre.into()), ("post", post.into())]).into();
    Ok(Answer { value, is_trial: true, ..Answer::given(both.into(), &interpreter.settings()) }
        .into())
}

fn given(
    interpreter: &mut Interpreter<'_>,
    operation: &Name,
    declared: &[Parameter],
    written: &[Expr],
    noun: &str,
    joins: &mut Vec<Join>,
) -> Result<Record, Error> {
    if declared.len() != written.len() {
        let message = format!(
            "`{}` has {}, not {}",
            operation.text,
            counted(declared.len(), noun),
            written.len()
        );
        return Err(Error::new(ErrorCode::Name, message).at(&operation.span));
    }
    let mut fields = Vec::new();
    for (parameter, expr) in declared.iter().zip(written) {
        let (mut value, mut from_calls, _) = interpreter.value_of(expr)?;
        joins.append(&mut from_calls);
        if let Some(declared) = &parameter.declared {
            value = interpreter.bind(&value, declared, expr.span(), joins)?;
        }
        fields.push((&*parameter.name, value));
    }
    Ok(Record::from_fields(fields))
}

fn try_phase(
    interpreter: &mut Interpreter<'_>,
    operation: &Arc<Operation>,
    phase: Phase,
    call: &Value,
) -> Result<Truth, Error> {
    let clauses = if phase == Phase::Pre { &operation.pre } else { &operation.post };
    let Some(first) = clauses.first() else { return Ok(Ok(true)) };
    let claim = first
        .condition
        .joining(Connective::And, clauses.iter().map(|clause| clause.condition.clone()).collect());
    let subject =
        Subject::Trial { operation: Arc::clone(operation), phase, call: call.clone(), claim };
    let answer = Answer::to(&subject, interpreter.scope(), &interpreter.request(Detail::Nothing))?;
    interpreter.note_question(Some(phase.name().to_owned()), subject);
    Ok(answer.truth)
}
