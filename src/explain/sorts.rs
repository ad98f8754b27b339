//! What can be told of a value's kind from the text alone, for definedness conditions.

use crate::syntax::Operator;
use crate::value::{Comparison, Kind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    /// A variable or a part of one, which is taken to be of whatever kind is right.
    Free,
    Scalar(Kind),
    /// What arithmetic on variables gives: a number, a duration or a time.
    Quantity,
    List(Box<Sort>),
    /// A known value of which nothing can be said.
    Mixed,
    /// An element of a list that may be unknown.
    Partial,
}

pub(super) const NUMBER: Sort = Sort::Scalar(Kind::Number);
pub(super) const STRING: Sort = Sort::Scalar(Kind::String);
pub(super) const BOOLEAN: Sort = Sort::Scalar(Kind::Boolean);

impl Sort {
    /// Of a value that is one or the other.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (left, right) if left == right => left,
            (Self::Partial, _) | (_, Self::Partial) => Self::Partial,
            (Self::Free | Self::Quantity, NUMBER) | (NUMBER, Self::Free | Self::Quantity) => NUMBER,
            (Self::Free, STRING) | (STRING, Self::Free) => STRING,
            _ => Self::Mixed,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Free | Self::Quantity | &NUMBER)
    }

    pub fn is_string(&self) -> bool {
        matches!(self, Self::Free | &STRING)
    }

    /// The sort of its elements, if it is sure to be a list.
    pub fn element(&self) -> Option<Self> {
        match self {
            Self::Free => Some(Self::Free),
            Self::List(element) => Some(Self::clone(element)),
            _ => None,
        }
    }

    /// Whether the comparison is sure to be decided on known values.
    pub fn compares(&self, comparison: Comparison, other: &Self) -> bool {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let is_quantity = |kind| matches!(kind, Kind::Number | Kind::Duration | Kind::Time);
        let is_comparable = |kind| is_equality || is_quantity(kind) || kind == Kind::String;
        match (self, other) {
            (Self::Partial, _) | (_, Self::Partial) => false,
            (Self::Scalar(Kind::Null), _) | (_, Self::Scalar(Kind::Null)) => is_equality,
            (Self::Free | Self::Quantity, Self::Free | Self::Quantity) => true,
            (Self::Free, Self::Scalar(kind)) | (Self::Scalar(kind), Self::Free) => {
                is_comparable(*kind)
            }
            (Self::Quantity, Self::Scalar(kind)) | (Self::Scalar(kind), Self::Quantity) => {
                is_quantity(*kind)
            }
            (Self::Scalar(left), Self::Scalar(right)) => left == right && is_comparable(*left),
            _ => false,
        }
    }

    /// The sort of the result, if only a zero divisor could leave it without one.
    pub fn combine(&self, operator: Operator, other: &Self) -> Option<Self> {
        let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
        match (self, other) {
            (Self::Free, Self::Free) if operator == Operator::Add => Some(Self::Free),
            (&NUMBER, &NUMBER) => Some(NUMBER),
            (&NUMBER, free) | (free, &NUMBER) if is_sum && free.is_number() => Some(NUMBER),
            _ if self.is_number() && other.is_number() => Some(Self::Quantity),
            _ if self.is_string() && other.is_string() && operator == Operator::Add => Some(STRING),
            (Self::Free | Self::Quantity, Self::Scalar(Kind::Duration)) if is_sum => {
                Some(Self::Quantity)
            }
            _ => None,
        }
    }
}
