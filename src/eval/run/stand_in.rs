//! The classical logic's stand-in for whatever is undefined.
//!
//! A node's own unknown is replaced at once. One inside a list or record is replaced only when an
//! operation trips over it, so that reading a large trace copies nothing.

use super::Evaluator;
use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::value::{Code, Truth, Unknown, Value};

impl Evaluator<'_> {
    /// What an operation with no value gives in this logic.
    #[cold]
    pub(super) fn undefined(&mut self, unknown: Unknown) -> Value {
        if !self.logic.is_two_valued() {
            return unknown.into();
        }
        if let Some(limit) = unknown
            .reasons()
            .iter()
            .find(|reason| matches!(reason.code(), Code::Limit | Code::DepthLimit))
        {
            let error = Error::new(ErrorCode::Limit, limit.cause.to_string());
            self.budget.fail(limit.span.iter().fold(error, |error, span| error.at(span)));
        }
        self.effects.used_stand_in = true;
        Value::from(0_i64)
    }

    /// The value with a stand-in for each unknown in it, if the logic has them.
    pub(super) fn settled(&mut self, value: Value) -> Value {
        match &value {
            _ if !self.logic.is_two_valued() || !value.has_gap() => value,
            Value::Unknown(unknown) => self.undefined(unknown.clone()),
            whole => with_stack(|| whole.map_parts(|part| self.settled(part.clone()))),
        }
    }

    /// Runs `operation`, and again with stand-ins if a gap inside an argument may have stopped it.
    #[inline]
    pub(super) fn with_stand_ins<T>(
        &mut self,
        arguments: &[Value],
        operation: impl Fn(&[Value]) -> Result<T, Unknown>,
    ) -> Result<T, Unknown> {
        match operation(arguments) {
            Err(_) if self.logic.is_two_valued() && arguments.iter().any(Value::has_gap) => {
                operation(
                    &arguments
                        .iter()
                        .map(|argument| self.settled(argument.clone()))
                        .collect::<Vec<_>>(),
                )
            }
            result => result,
        }
    }

    /// The stand-in is false as a condition.
    pub(super) fn or_false(&mut self, truth: Truth) -> Truth {
        match truth {
            Err(unknown) if self.logic.is_two_valued() => {
                self.undefined(unknown);
                Ok(false)
            }
            truth => truth,
        }
    }
}
