//! The questions that a library user's adapter may answer in the evaluator's place.

use itertools::Itertools;

use crate::value::Value;

/// A method of the adapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdapterCall {
    Exists,
    Lookup,
    GetProperty,
    IsValid,
    Length,
}

/// The adapter as the evaluator sees it, in the crate's own values.
pub trait Oracle: Sync {
    /// `None` leaves it to the evaluator. No argument is unknown.
    fn answer(&self, question: AdapterCall, arguments: &[Value]) -> Option<Value>;
}

impl AdapterCall {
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
