//! The value of each kind of node.

use smallvec::SmallVec;

use super::{
    Evaluator, abandoned, calls, extension, folds, loops, matching, memo, natives, order, paths,
};
use crate::eval::builtins::operators;
use crate::eval::plan::{Link, Node, Op, SourceId, TableRef, WithNoTrace};
use crate::syntax::{Operator, TypeExpr};
use crate::universe::{Binding, ENTITY_RECORDS, Fit, entity_records};
use crate::value::{Code, Record, Symbol, Unknown, Value};

#[inline(never)]
pub(super) fn compute<'a>(evaluator: &mut Evaluator<'a>, node: &'a Node) -> Value {
    match &node.op {
        Op::Const(value) => value.clone(),
        Op::Local(slot) => Value::clone(&evaluator.stack.local(*slot).value),
        Op::Variable(place) => evaluator.bound.variable(*place).clone(),
        Op::Rows(table, with_no_trace) => rows(evaluator, table, *with_no_trace, node),
        Op::Same(inner) => evaluator.value(inner),
        Op::Unrecorded(inner) => evaluator.paused(|evaluator| evaluator.value(inner)),
        Op::List(items) => Value::from(values(evaluator, items).into_vec()).within_limits().into(),
        Op::Tuple(items) => {
            Value::Tuple(values(evaluator, items).into_vec().into()).within_limits().into()
        }
        Op::Record(shape, items) => {
            Value::from(Record::new(shape.clone(), values(evaluator, items).into_vec(), 0))
                .within_limits()
                .into()
        }
        Op::Field(..) => paths::path(evaluator, node),
        Op::Apply(function, arguments) => {
            let arguments = values(evaluator, arguments);
            natives::apply(evaluator, function, &arguments, node)
        }
        Op::Arithmetic(first, rest) => arithmetic(evaluator, first, rest, node),
        Op::Not(_) | Op::Junction(..) | Op::Compare(..) | Op::Chain(..) | Op::In(_) => {
            evaluator.decide(node).into()
        }
        Op::Coalesce(operands) => evaluator.coalesce(operands),
        Op::Defined(inner) => Value::Bool(!matches!(evaluator.presence(inner), Value::Unknown(_))),
        Op::Has(base, keys) => paths::has(evaluator, base, keys, node).into(),
        Op::If(condition, then, otherwise) => evaluator.branch(condition, then, otherwise),
        Op::Match(subject, cases) => matching::matching(evaluator, subject, cases, node),
        Op::Loop(looped) => loops::evaluate(evaluator, looped, node).into(),
        Op::Until(until) => loops::until(evaluator, until, node).into(),
        Op::Extend(extension) => extension::extend(evaluator, extension, node.free).into(),
        Op::Map(mapping) => folds::map(evaluator, mapping, node).into(),
        Op::Fold(fold) if fold.is_scan => folds::scan(evaluator, fold, node).into(),
        Op::Fold(fold) => folds::reduce(evaluator, fold, node).into(),
        Op::Let(value, body) => {
            let value = evaluator.value(value);
            evaluator.stack.bind(node.free, value);
            evaluator.value(body)
        }
        Op::Call { routine, arguments, .. } => calls::call(evaluator, *routine, arguments, node),
        Op::InOrder { list, rows } => order::in_order(evaluator, list, rows),
        Op::Position(event, trace) => position(evaluator, event, *trace).into(),
        Op::Entity(entity) => calls::entity(evaluator, entity, node.free),
        Op::State { snapshot, name, as_records } => {
            state(evaluator, snapshot, name, *as_records).into()
        }
        Op::Conform(inner, declared) => conform(evaluator, inner, declared),
        Op::Hoisted(slot, inner) => memo::hoisted(evaluator, *slot, inner),
    }
}

fn values<'a>(evaluator: &mut Evaluator<'a>, nodes: &'a [Link]) -> SmallVec<[Value; 3]> {
    nodes.iter().map(|node| evaluator.value(node)).collect()
}

fn arithmetic<'a>(
    evaluator: &mut Evaluator<'a>,
    first: &'a Node,
    rest: &'a [(Operator, Link)],
    whole: &Node,
) -> Value {
    let mut result = evaluator.value(first);
    for (operator, operand) in rest {
        let operand = evaluator.value(operand);
        if !evaluator.budget.proceed(result.weight()) {
            return abandoned().into();
        }
        result = operators::arithmetic(*operator, &result, &operand)
            .unwrap_or_else(|unknown| evaluator.undefined(unknown.at(&whole.span)));
    }
    result
}

fn position<'a>(
    evaluator: &mut Evaluator<'a>,
    event: &'a Node,
    trace: SourceId,
) -> Result<usize, Unknown> {
    let value = evaluator.value(event);
    let row = match event.op {
        Op::Local(slot) if let Some(position) = evaluator.stack.local(slot).position => {
            position as usize
        }
        _ => evaluator
            .bound
            .source(trace)
            .table
            .row_of(value.original().record()?.identity())
            .ok_or_else(|| Unknown::because(Code::NotFound, "this is no event of the trace"))?,
    };
    let unplaced = evaluator.placement().and_then(|placement| placement.of(row));
    unplaced.map_or(Ok(row), |unplaced| Err(unplaced.why.clone()))
}

fn state<'a>(
    evaluator: &mut Evaluator<'a>,
    snapshot: &'a Node,
    name: &Symbol,
    as_records: bool,
) -> Result<Value, Unknown> {
    let moment = if let Op::Field(_, moment) = &snapshot.op { &**moment } else { "of" };
    let no_data = |why: String| Unknown::saying(Code::NoData, why);
    let held = match evaluator.value(snapshot) {
        Value::Record(state) => state
            .get(name)
            .cloned()
            .ok_or_else(|| no_data(format!("the snapshot {moment} the call has no `{name}`")))?,
        Value::Unknown(unknown) => return Err(unknown.bare()),
        _ => return Err(no_data(format!("there is no snapshot {moment} the call"))),
    };
    if !as_records {
        return Ok(held);
    }
    entity_records(&held).map(Value::from).ok_or_else(|| held.unfit(ENTITY_RECORDS))
}

fn conform<'a>(evaluator: &mut Evaluator<'a>, inner: &'a Node, declared: &TypeExpr) -> Value {
    let value = evaluator.value(inner);
    evaluator.budget.proceed(value.parts().len());
    Binding::new(evaluator.bound.universe, Fit::AsRecorded, None)
        .bind(&value, declared)
        .unwrap_or(value)
}

fn rows(
    evaluator: &mut Evaluator<'_>,
    table: &TableRef,
    with_no_trace: WithNoTrace,
    node: &Node,
) -> Value {
    let gap = match evaluator.bound.table(table) {
        Ok(table) => return table.values.clone().into(),
        Err(gap) => gap,
    };
    match with_no_trace {
        WithNoTrace::Unknown => gap.into(),
        WithNoTrace::EmptyAtFirst if evaluator.bound.universe.lack_of_events().is_some() => {
            gap.into()
        }
        WithNoTrace::EmptyAtFirst | WithNoTrace::Empty => {
            evaluator.effects.cautions.add(node, || gap.reasons()[0].cause.to_string());
            Vec::new().into()
        }
    }
}
