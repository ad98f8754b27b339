//! What can be told of a value's kind without evaluating it, for definedness conditions.

use itertools::Itertools;

use crate::diagnostic::with_stack;
use crate::syntax::Operator;
use crate::value::{Code, Comparison, Kind, List, Symbol, Value};

/// What a value is sure to be, as far as the text shows.
#[derive(Clone, PartialEq)]
pub(super) enum Sort {
    /// A variable that has no value, or a part of one, which is taken to be of whatever kind is
    /// right.
    Free,
    Scalar(Kind),
    /// What arithmetic on variables gives: a number, a duration or a time.
    Quantity,
    List(Box<Sort>),
    Records(Samples),
    /// A known value of which nothing can be said.
    Mixed,
    /// An element of a list that may be unknown.
    Partial,
}

/// The records that a variable can hold, from which the sorts of their fields follow.
#[derive(Clone)]
pub(super) struct Samples(List);

impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        self.0.is(&other.0)
    }
}

pub(super) const NUMBER: Sort = Sort::Scalar(Kind::Number);
pub(super) const STRING: Sort = Sort::Scalar(Kind::String);
pub(super) const BOOLEAN: Sort = Sort::Scalar(Kind::Boolean);

impl Sort {
    /// Of something that holds one of `values`.
    pub fn of(values: List) -> Self {
        match values.iter().map(Value::kind).unique().collect_vec()[..] {
            [] => Self::Free,
            ref kinds if kinds.contains(&Kind::Unknown) => Self::Partial,
            [Kind::Record] => Self::Records(Samples(values)),
            [Kind::List] => Self::List(
                with_stack(|| Self::of(values.iter().flat_map(Value::parts).cloned().collect()))
                    .into(),
            ),
            [kind] if kind != Kind::Tuple => Self::Scalar(kind),
            _ => Self::Mixed,
        }
    }

    /// The sort of a field, wherever `has` finds it.
    pub fn field(&self, name: &str) -> Option<Self> {
        let is_absent = |value: &&Value| match value {
            Value::Unknown(unknown) => unknown.has_code(Code::MissingField),
            _ => false,
        };
        let key = Symbol::from(name);
        match self {
            Self::Free => Some(Self::Free),
            Self::Records(Samples(records)) => {
                let found = records
                    .iter()
                    .filter_map(|record| record.field(&key))
                    .filter(|value| !is_absent(value));
                Some(Self::of(found.cloned().collect())).filter(|sort| *sort != Self::Partial)
            }
            _ => None,
        }
    }

    /// Whether there may be an unknown in it.
    pub fn may_have_gap(&self) -> bool {
        match self {
            Self::Free | Self::Scalar(_) | Self::Quantity => false,
            Self::List(element) => element.may_have_gap(),
            Self::Records(Samples(records)) => records.iter().any(Value::has_gap),
            Self::Mixed | Self::Partial => true,
        }
    }

    /// Of a value that is one or the other.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (left, right) if left == right => left,
            (Self::Partial, _) | (_, Self::Partial) => Self::Partial,
            (Self::Free | Self::Quantity, Self::Scalar(Kind::Number))
            | (Self::Scalar(Kind::Number), Self::Free | Self::Quantity) => NUMBER,
            (Self::Free, Self::Scalar(Kind::String)) | (Self::Scalar(Kind::String), Self::Free) => {
                STRING
            }
            _ => Self::Mixed,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Free | Self::Quantity | Self::Scalar(Kind::Number))
    }

    pub fn is_string(&self) -> bool {
        matches!(self, Self::Free | Self::Scalar(Kind::String))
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
            (Self::Free, list @ Self::List(_)) | (list @ Self::List(_), Self::Free) => {
                is_equality && !list.may_have_gap()
            }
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
            _ if *self == NUMBER && *other == NUMBER => Some(NUMBER),
            (Self::Scalar(Kind::Number), free) | (free, Self::Scalar(Kind::Number))
                if is_sum && free.is_number() =>
            {
                Some(NUMBER)
            }
            _ if self.is_number() && other.is_number() => Some(Self::Quantity),
            _ if self.is_string() && other.is_string() && operator == Operator::Add => Some(STRING),
            (Self::Free | Self::Quantity, Self::Scalar(Kind::Duration)) if is_sum => {
                Some(Self::Quantity)
            }
            _ => None,
        }
    }
}
