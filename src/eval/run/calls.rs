//! Calls of a user's functions, and look-ups of entities.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Evaluator, abandoned, natives};
use crate::diagnostic::{Error, ErrorCode, Span, with_stack};
use crate::eval::plan::{Entity, Link, Node, Op, Slot};
use crate::syntax::TypeExpr;
use crate::universe::{Binding, Fit, Join};
use crate::value::Value;

/// An explanation follows calls this deep, which shows a helper and spares a recursion.
const SHOWN_CALLS: usize = 3;

/// A value, with its position if it is an event of the trace.
type Argument = (Value, Option<u32>);

pub(super) fn call<'a>(
    evaluator: &mut Evaluator<'a>,
    id: usize,
    arguments: &'a [Link],
    whole: &Node,
) -> Value {
    let routine = &evaluator.bound.plan.routines[id];
    let mut given: SmallVec<[Argument; 3]> = SmallVec::new();
    for (place, argument) in arguments.iter().enumerate() {
        let value = evaluator.value(argument);
        let value = match routine.parameters.get(place) {
            Some(Some(declared)) => bind_typed(evaluator, &value, declared, &argument.span),
            _ => value,
        };
        let position = if let Op::Local(slot) = argument.op {
            evaluator.stack.local(slot).position
        } else {
            None
        };
        given.push((value, position));
    }
    let result = enter(evaluator, &routine.body, given);
    match &routine.returns {
        Some(declared) => bind_typed(evaluator, &result, declared, &whole.span),
        None => result,
    }
}

fn enter<'a>(
    evaluator: &mut Evaluator<'a>,
    body: &'a Node,
    arguments: impl IntoIterator<Item = Argument>,
) -> Value {
    if !evaluator.budget.proceed(1) {
        return abandoned().into();
    }
    let caller = match evaluator.stack.push_frame() {
        Ok(caller) => caller,
        Err(too_deep) => return too_deep.into(),
    };
    for (slot, (value, position)) in arguments.into_iter().enumerate() {
        evaluator.stack.bind_at(slot, Cow::Owned(value), position);
    }
    let result = with_stack(|| match evaluator.stack.call_depth() > SHOWN_CALLS {
        true => evaluator.paused(|evaluator| evaluator.value(body)),
        false => evaluator.value(body),
    });
    evaluator.stack.pop_frame(caller);
    result
}

fn bind_typed(
    evaluator: &mut Evaluator<'_>,
    value: &Value,
    declared: &TypeExpr,
    span: &Span,
) -> Value {
    let (plan, universe) = (evaluator.bound.plan, evaluator.bound.universe);
    let mut binding = Binding::new(universe, Fit::Required, None);
    let bound = match binding.bind(value, declared) {
        Ok(bound) => bound,
        Err(error) => return fail(evaluator, error.at(span)),
    };
    for Join { type_name, value, .. } in binding.claims {
        let Some((_, id)) = plan.view_checks.iter().find(|(view, _)| *view == type_name) else {
            continue;
        };
        let is_member = evaluator.paused(|evaluator| {
            enter(evaluator, &plan.routines[*id].body, [(value.clone(), None)])
        });
        if matches!(evaluator.logic.condition(&is_member), Ok(false)) {
            return fail(evaluator, not_a_member(&value, &type_name).at(span));
        }
    }
    if evaluator.stack.call_depth() == 0 && evaluator.stack.loop_depth == 0 {
        evaluator.effects.joins.extend(binding.joins);
    }
    bound
}

pub(super) fn entity<'a>(evaluator: &mut Evaluator<'a>, entity: &'a Entity, slot: Slot) -> Value {
    let arguments = [evaluator.value(&entity.name), evaluator.value(&entity.criteria)];
    if evaluator.request.oracle.is_some() && arguments[1].has_gap() {
        return arguments[1].first_gap().map_or(Value::Null, Value::from);
    }
    let asked =
        if entity.is_old { None } else { natives::ask(evaluator, entity.adapter_call, &arguments) };
    asked.unwrap_or_else(|| {
        let [_, criteria] = arguments;
        let search = if criteria.record().is_ok() { &entity.by_fields } else { &entity.by_id };
        evaluator.stack.bind(slot, criteria);
        evaluator.paused(|evaluator| evaluator.value(search))
    })
}

fn fail(evaluator: &mut Evaluator<'_>, error: Error) -> Value {
    evaluator.budget.fail(error);
    abandoned().into()
}

pub fn not_a_member(value: &Value, view: &str) -> Error {
    Error::new(
        ErrorCode::Type,
        format!("{} does not meet the condition of `{view}`", value.brief(60)),
    )
}
