//! The questions that a library user's adapter may answer in the evaluator's place.

use itertools::Itertools;

use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Exists,
    Lookup,
    GetProperty,
    IsValid,
    Length,
}

pub trait Oracle: Sync {
    /// `None` leaves it to the evaluator. No argument is unknown.
    fn answer(&self, question: Question, arguments: &[Value]) -> Option<Value>;
}

impl Question {
    /// Such as `exists("User", {id: 1})`.
    pub fn describe(self, arguments: &[Value]) -> String {
        let name = match self {
            Self::Exists => "exists",
            Self::Lookup => "lookup",
            Self::GetProperty => "get_property",
            Self::IsValid => "is_valid",
            Self::Length => "length",
        };
        format!("{name}({})", arguments.iter().map(|argument| argument.brief(60)).format(", "))
    }
}
