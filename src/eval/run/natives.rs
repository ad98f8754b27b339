//! Calls of built-in functions, and of the adapter that may answer in their place.

use std::cell::Cell;

use super::{Evaluator, abandoned, cautions};
use crate::eval::AdapterCall;
use crate::eval::builtins::{Arguments, Native};
use crate::eval::plan::Node;
use crate::value::Value;

/// `None` unless there is an adapter, and it has an answer.
pub(super) fn ask(
    evaluator: &mut Evaluator<'_>,
    call: AdapterCall,
    arguments: &[Value],
) -> Option<Value> {
    let oracle = evaluator.request.oracle?;
    let is_unknown = |argument: &Value| matches!(argument, Value::Unknown(_));
    let answer = (!arguments.iter().any(is_unknown)).then(|| oracle.answer(call, arguments))??;
    evaluator.recorder.note_adapter_call(|| call.describe(arguments));
    Some(answer)
}

pub(super) fn apply(
    evaluator: &mut Evaluator<'_>,
    function: &Native,
    values: &[Value],
    node: &Node,
) -> Value {
    if let Some(answer) = function.adapter_call.and_then(|call| ask(evaluator, call, values)) {
        return answer;
    }
    if evaluator.budget.is_halted() {
        return abandoned().into();
    }
    let (logic, span, remark) = (evaluator.logic, &node.span, &Cell::new(None));
    let result = evaluator.with_stand_ins(values, |values| {
        (function.apply)(Arguments { values, logic, span, remark })
    });
    evaluator.budget.proceed(values.iter().chain(&result).map(Value::weight).sum());
    let result = match Value::from(result) {
        Value::Unknown(unknown) if !logic.narrows_unknowns() => unknown.bare().into(),
        result if function.is_limited => result.within_limits().into(),
        result => result,
    };
    match remark.get() {
        Some(remark) => cautions::heed(evaluator, remark, values, result, node),
        None => result,
    }
}
