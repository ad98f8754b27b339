//! Calls of a user's functions, and look-ups of entities.

use smallvec::SmallVec;

use super::{Machine, abandoned};
use crate::diagnostic::{Error, ErrorCode, Span, with_stack};
use crate::eval::Detail;
use crate::eval::node::{Entity, Link, Node, Op, Slot};
use crate::syntax::TypeExpr;
use crate::universe::{Binding, Fit, Join};
use crate::value::{Code, Unknown, Value};

const MAX_CALLS: usize = 1_000;
/// An explanation follows calls this deep, which shows a helper and spares a recursion.
const SHOWN_CALLS: usize = 3;

type Argument = (Value, Option<u32>);

impl<'a> Machine<'a> {
    pub(super) fn call(&mut self, id: usize, arguments: &'a [Link], whole: &Node) -> Value {
        let routine = &self.program.routines[id];
        let mut given: SmallVec<[Argument; 3]> = SmallVec::new();
        for (place, argument) in arguments.iter().enumerate() {
            let value = self.value(argument);
            let value = match routine.parameters.get(place) {
                Some(Some(declared)) => self.bind_typed(&value, declared, &argument.span),
                _ => value,
            };
            let position =
                if let Op::Local(slot) = argument.op { self.local(slot).position } else { None };
            given.push((value, position));
        }
        let result = self.enter(&routine.body, given);
        match &routine.returns {
            Some(declared) => self.bind_typed(&result, declared, &whole.span),
            None => result,
        }
    }

    fn enter(&mut self, body: &'a Node, arguments: impl IntoIterator<Item = Argument>) -> Value {
        if !self.proceed(1) {
            return abandoned().into();
        }
        // Going on after the limit would take exponential time in a function that calls itself
        // twice.
        if self.call_depth >= MAX_CALLS || self.is_exhausted {
            self.is_exhausted = self.call_depth > 0;
            return Unknown::because(Code::DepthLimit, "calls may nest at most 1,000 deep").into();
        }
        let (caller, detail) = (std::mem::replace(&mut self.base, self.locals.len()), self.detail);
        for (slot, (value, position)) in arguments.into_iter().enumerate() {
            self.bind(slot, value, position);
        }
        self.call_depth += 1;
        if self.call_depth > SHOWN_CALLS {
            self.detail = Detail::Nothing;
        }
        let result = with_stack(|| self.value(body));
        self.locals.truncate(self.base);
        (self.base, self.detail) = (caller, detail);
        self.call_depth -= 1;
        self.is_exhausted &= self.call_depth > 0;
        result
    }

    fn bind_typed(&mut self, value: &Value, declared: &TypeExpr, span: &Span) -> Value {
        let program = self.program;
        let mut binding = Binding::new(&program.universe, Fit::Required, None);
        let bound = match binding.bind(value, declared) {
            Ok(bound) => bound,
            Err(error) => return self.fail(error.at(span)),
        };
        for Join { type_name, value, .. } in binding.claims {
            let Some((_, id)) = program.views.iter().find(|(view, _)| *view == type_name) else {
                continue;
            };
            let is_member = self.paused(|machine| {
                machine.enter(&program.routines[*id].body, [(value.clone(), None)])
            });
            if matches!(self.logic.condition(&is_member), Ok(false)) {
                return self.fail(not_a_member(&value, &type_name).at(span));
            }
        }
        if self.call_depth == 0 && self.loop_depth == 0 {
            self.joins.extend(binding.joins);
        }
        bound
    }

    pub(super) fn entity(&mut self, entity: &'a Entity, slot: Slot) -> Value {
        let arguments = [self.value(&entity.name), self.value(&entity.criteria)];
        if self.request.oracle.is_some() && arguments[1].has_gap() {
            return arguments[1].first_gap().map_or(Value::Null, Value::from);
        }
        let asked = if entity.is_old { None } else { self.ask(entity.question, &arguments) };
        asked.unwrap_or_else(|| {
            let [_, criteria] = arguments;
            let search = if criteria.record().is_ok() { &entity.by_fields } else { &entity.by_id };
            self.bind(slot, criteria, None);
            self.paused(|machine| machine.value(search))
        })
    }
}

pub fn not_a_member(value: &Value, view: &str) -> Error {
    Error::new(
        ErrorCode::Type,
        format!("{} does not meet the condition of `{view}`", value.brief(60)),
    )
}
