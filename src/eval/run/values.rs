//! The value of each kind of node.

use std::cell::Cell;

use smallvec::SmallVec;

use super::{Cache, Machine, abandoned};
use crate::eval::builtins::{Apply, Arguments};
use crate::eval::node::{Link, Node, Op};
use crate::eval::{Detail, Question, operators};
use crate::syntax::{Operator, TypeExpr};
use crate::universe::{Binding, ENTITY_RECORDS, Fit, Table, entity_records};
use crate::value::{Code, List, Measure, Record, Symbol, Unknown, Value};

impl<'a> Machine<'a> {
    pub(super) fn compute(&mut self, node: &'a Node) -> Value {
        match &node.op {
            Op::Const(value) => value.clone(),
            Op::Local(slot) => Value::clone(&self.local(*slot).value),
            Op::Same(inner) => self.value(inner),
            Op::Unrecorded(inner) => self.paused(|machine| machine.value(inner)),
            Op::List(items) => Value::from(self.values(items).into_vec()).within_limits().into(),
            Op::Tuple(items) => {
                Value::Tuple(self.values(items).into_vec().into()).within_limits().into()
            }
            Op::Record(shape, items) => {
                Value::from(Record::new(shape.clone(), self.values(items).into_vec(), 0))
                    .within_limits()
                    .into()
            }
            Op::Field(..) => self.path(node),
            Op::Apply(apply, arguments, question) => {
                let arguments = self.values(arguments);
                question
                    .and_then(|question| self.ask(question, &arguments))
                    .unwrap_or_else(|| self.apply(*apply, &arguments, node))
            }
            Op::Arithmetic(first, rest) => self.arithmetic(first, rest, node),
            Op::Not(_) | Op::Junction(..) | Op::Compare(..) | Op::Chain(..) | Op::In(_) => {
                self.decide(node).into()
            }
            Op::Coalesce(operands) => self.coalesce(operands),
            Op::Defined(inner) => Value::Bool(!matches!(self.presence(inner), Value::Unknown(_))),
            Op::Has(base, keys) => self.has(base, keys, node).into(),
            Op::If(condition, then, otherwise) => self.branch(condition, then, otherwise),
            Op::Match(subject, cases) => self.matching(subject, cases, node),
            Op::Loop(looped) => self.looped(looped, node).into(),
            Op::Until(until) => self.until(until, node).into(),
            Op::Extend(extension) => self.extend(extension, node.free).into(),
            Op::Map(list, body, apply) => match self.map(list, body, node) {
                Ok(lists) => self.apply(*apply, &lists, node),
                Err(unknown) => unknown.into(),
            },
            Op::Reduce(list, start, body) => self.reduce(list, start, body, node).into(),
            Op::Call { routine, arguments, .. } => self.call(*routine, arguments, node),
            Op::Position(event, trace) => self.position(event, trace).into(),
            Op::Entity(entity) => self.entity(entity, node.free),
            Op::State { snapshot, name, as_records } => {
                self.state(snapshot, name, *as_records).into()
            }
            Op::Conform(inner, declared) => self.conform(inner, declared),
            Op::Hoisted(cache, inner) => self.hoisted(*cache, inner),
        }
    }

    pub(super) fn values(&mut self, nodes: &'a [Link]) -> SmallVec<[Value; 3]> {
        nodes.iter().map(|node| self.value(node)).collect()
    }

    pub(super) fn ask(&mut self, question: Question, arguments: &[Value]) -> Option<Value> {
        let oracle = self.request.oracle?;
        let is_unknown = |argument: &Value| matches!(argument, Value::Unknown(_));
        let answer =
            (!arguments.iter().any(is_unknown)).then(|| oracle.answer(question, arguments))??;
        if self.detail > Detail::Nothing {
            self.notes.adapter_call = Some(question.describe(arguments));
        }
        Some(answer)
    }

    pub(super) fn apply(&mut self, apply: Apply, values: &[Value], node: &Node) -> Value {
        let (logic, remark) = (self.logic, &Cell::new(None));
        if self.halt.is_some() {
            return abandoned().into();
        }
        let result =
            self.with_stand_ins(values, |values| apply(Arguments { values, logic, remark }));
        self.proceed(values.iter().chain(&result).map(Value::weight).sum());
        let result = result.and_then(Value::within_limits).into();
        match remark.get() {
            Some(remark) => self.heed(remark, values, result, node),
            None => result,
        }
    }

    fn arithmetic(&mut self, first: &'a Node, rest: &'a [(Operator, Link)], whole: &Node) -> Value {
        let mut result = self.value(first);
        for (operator, operand) in rest {
            let operand = self.value(operand);
            if !self.proceed(result.weight()) {
                return abandoned().into();
            }
            result = operators::arithmetic(*operator, &result, &operand)
                .unwrap_or_else(|unknown| self.undefined(unknown.at(&whole.span)));
        }
        result
    }

    /// The list, and the body's value for each element.
    fn map(&mut self, list: &'a Node, body: &'a Node, whole: &Node) -> Result<[Value; 2], Unknown> {
        let list = self.value(list);
        let (items, mut measure) = (list.list()?, Measure::EMPTY);
        let mut mapped = Vec::with_capacity(items.len());
        self.each(items, |machine, item| {
            machine.bind(whole.free, item.clone(), None);
            let value = match machine.value(body) {
                Value::Unknown(unknown) => unknown.found_at(|| item.origin()).into(),
                known => known,
            };
            measure = measure.with(&value);
            mapped.push(value);
            measure.check()
        })?;
        Ok([list.clone(), mapped.into()])
    }

    fn reduce(
        &mut self,
        list: &'a Node,
        start: &'a Node,
        body: &'a Node,
        whole: &Node,
    ) -> Result<Value, Unknown> {
        let (list, mut total) = (self.value(list), self.value(start));
        self.each(list.list()?, |machine, item| {
            machine.bind(whole.free, std::mem::replace(&mut total, Value::Null), None);
            machine.bind(whole.free + 1, item.clone(), None);
            total = machine.value(body);
            Ok(())
        })?;
        Ok(total)
    }

    fn each(
        &mut self,
        items: &List,
        mut visit: impl FnMut(&mut Self, &Value) -> Result<(), Unknown>,
    ) -> Result<(), Unknown> {
        self.in_loop(|machine| {
            items.iter().try_for_each(|item| {
                if machine.proceed(1) { visit(machine, item) } else { Err(abandoned()) }
            })
        })
    }

    fn position(&mut self, event: &'a Node, trace: &Table) -> Result<usize, Unknown> {
        let value = self.value(event);
        let row = match event.op {
            Op::Local(slot) if let Some(position) = self.local(slot).position => position as usize,
            _ => trace
                .row_of(value.original().record()?.identity())
                .ok_or_else(|| Unknown::because(Code::NotFound, "this is no event of the trace"))?,
        };
        let unplaced = self.placement().and_then(|placement| placement.of(row));
        unplaced.map_or(Ok(row), |unplaced| Err(unplaced.why.clone()))
    }

    fn state(
        &mut self,
        snapshot: &'a Node,
        name: &Symbol,
        as_records: bool,
    ) -> Result<Value, Unknown> {
        let moment = if let Op::Field(_, moment) = &snapshot.op { &**moment } else { "of" };
        let no_data = |why: String| Unknown::saying(Code::NoData, why);
        let held = match self.value(snapshot) {
            Value::Record(state) => state.get(name).cloned().ok_or_else(|| {
                no_data(format!("the snapshot {moment} the call has no `{name}`"))
            })?,
            Value::Unknown(unknown) => return Err(unknown),
            _ => return Err(no_data(format!("there is no snapshot {moment} the call"))),
        };
        if !as_records {
            return Ok(held);
        }
        entity_records(&held).map(Value::from).ok_or_else(|| held.unfit(ENTITY_RECORDS))
    }

    fn conform(&mut self, inner: &'a Node, declared: &TypeExpr) -> Value {
        let value = self.value(inner);
        self.proceed(value.parts().len());
        Binding::new(&self.program.universe, Fit::AsRecorded, None)
            .bind(&value, declared)
            .unwrap_or(value)
    }

    fn hoisted(&mut self, cache: usize, inner: &'a Node) -> Value {
        let stamp = inner.traits.reads.last().map_or(0, |&slot| self.local(slot).stamp);
        if let Cache::Value(kept_for, logic, value) = &self.caches[cache]
            && (*kept_for, *logic) == (stamp, self.logic)
            // A list of witnesses has no use for the steps that made a list.
            && (self.detail == Detail::Nothing || self.request.shown.is_some() && value.list().is_ok())
        {
            return value.clone();
        }
        let value = self.value(inner);
        if !self.is_exhausted {
            self.caches[cache] = Cache::Value(stamp, self.logic, value.clone());
        }
        value
    }
}
