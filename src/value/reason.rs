//! Why a value is unknown.
//!
//! A reason keeps the facts and is put into words only when someone reads it, since most are
//! thrown away by an `and` or an `or` that the other side decides.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Kind, Origin, Shape, Symbol, Text, Unknown, Value};
use crate::diagnostic::{Location, Span, closest, grouped};

/// The kind of a reason. Its name is a promise to programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Explicit,
    UndefinedVariable,
    MissingField,
    OutOfRange,
    TypeMismatch,
    DivisionByZero,
    InvalidPattern,
    NoMatch,
    NotFound,
    NoData,
    Redacted,
    Unreadable,
    OpenWorld,
    Unsupported,
    DepthLimit,
    Limit,
}

impl Code {
    /// The spelling in session files and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Explicit => "explicit",
            Self::UndefinedVariable => "undefined_variable",
            Self::MissingField => "missing_field",
            Self::OutOfRange => "out_of_range",
            Self::TypeMismatch => "type_mismatch",
            Self::DivisionByZero => "division_by_zero",
            Self::InvalidPattern => "invalid_pattern",
            Self::NoMatch => "no_match",
            Self::NotFound => "not_found",
            Self::NoData => "no_data",
            Self::Redacted => "redacted",
            Self::Unreadable => "unreadable",
            Self::OpenWorld => "open_world",
            Self::Unsupported => "unsupported",
            Self::DepthLimit => "depth_limit",
            Self::Limit => "limit",
        }
    }
}

/// What went wrong, kept in parts so that its words are made only if they are shown.
#[derive(Clone, Debug)]
pub enum Cause {
    /// `shape` is that of the record that lacks the field, and `None` for null.
    MissingField {
        field: Symbol,
        shape: Option<Arc<Shape>>,
    },
    WrongKind {
        wanted: &'static str,
        found: Kind,
    },
    /// Two kinds that an operator, given as a verb, does not take together.
    Mismatch {
        verb: &'static str,
        left: Kind,
        right: Kind,
    },
    OutOfRange {
        index: i128,
        length: usize,
    },
    Stated(Code, Text),
}

impl Cause {
    pub fn code(&self) -> Code {
        match self {
            Self::MissingField { .. } => Code::MissingField,
            Self::WrongKind { .. } | Self::Mismatch { .. } => Code::TypeMismatch,
            Self::OutOfRange { .. } => Code::OutOfRange,
            Self::Stated(code, _) => *code,
        }
    }

    fn hint(&self) -> Option<String> {
        match self {
            Self::MissingField { field, shape: Some(shape) } => {
                closest(field, shape.keys().iter().map(|key| &**key))
                    .map(|key| format!("it has `{key}`"))
            }
            Self::WrongKind { wanted: "a record", found: Kind::Time } => {
                Some("`calendar(…)` gives its parts".to_owned())
            }
            Self::Mismatch { verb: "subtract", left: Kind::String, right: Kind::String } => {
                Some("`time(…)` or `number(…)` converts a string".to_owned())
            }
            Self::Mismatch { left, right, .. } => {
                let has = |kind| [*left, *right].contains(&kind);
                let wanted =
                    [Kind::Time, Kind::Duration, Kind::Number].into_iter().find(|&k| has(k));
                wanted
                    .filter(|_| has(Kind::String))
                    .map(|kind| format!("`{}(…)` converts a string", kind.name()))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingField { field, shape: Some(_) } => write!(f, "no field `{field}`"),
            Self::MissingField { field, shape: None } => write!(f, "null has no field `{field}`"),
            Self::WrongKind { wanted, found } => {
                write!(f, "expected {wanted}, found {}", found.with_article())
            }
            Self::Mismatch { verb, left, right } => {
                write!(f, "cannot {verb} {} and {}", left.with_article(), right.with_article())
            }
            Self::OutOfRange { index, length } => {
                write!(f, "index {index} is out of range for a length of {}", grouped(*length))
            }
            Self::Stated(_, message) => f.write_str(message),
        }
    }
}

/// A cause, with its places in the source and in the data.
#[derive(Clone, Debug)]
pub struct Reason {
    pub cause: Cause,
    /// The expression that met the gap.
    pub span: Option<Span>,
    /// The data that has the gap.
    pub origin: Option<Origin>,
    /// How many more like this one were met and not kept.
    pub more: usize,
    /// Whether there may be others like it that nobody counted, so that `more` is no total.
    pub is_sample: bool,
    /// How to get past it.
    pub advice: Option<&'static str>,
}

impl Reason {
    pub fn code(&self) -> Code {
        self.cause.code()
    }

    /// The expression if there is one, else the line of data.
    pub fn location(&self) -> Option<Location> {
        self.span.as_ref().map(Span::location).or_else(|| self.origin.as_ref()?.location())
    }

    /// Whether both tell of the same gap, though perhaps in different events.
    pub fn is_like(&self, other: &Self) -> bool {
        match (&self.cause, &other.cause) {
            (Cause::MissingField { field, .. }, Cause::MissingField { field: other, .. }) => {
                field == other
            }
            _ if self.code() != other.code() => false,
            _ => match (&self.span, &other.span) {
                (Some(own), Some(other)) => own.is_like(other),
                (own, other) => own == other,
            },
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.cause)?;
        match &self.origin {
            Some(origin @ Origin::Cell(_)) => write!(f, " in {origin}")?,
            Some(origin) => write!(f, " at {origin}")?,
            None => {}
        }
        if let Some(hint) = self.cause.hint() {
            write!(f, " ({hint})")?;
        }
        match self.more {
            0 => {}
            _ if self.is_sample => f.write_str(", and others like it")?,
            more => write!(f, ", and {} more like it", grouped(more))?,
        }
        self.advice.map_or(Ok(()), |advice| write!(f, "; {advice}"))
    }
}

impl Value {
    /// A field, or the reason why there is none.
    #[inline]
    pub fn require(&self, name: &Symbol) -> Result<&Self, Unknown> {
        self.field(name).ok_or_else(|| self.lacking(name))
    }

    #[cold]
    fn lacking(&self, name: &Symbol) -> Unknown {
        let shape = match self {
            Self::Record(record) => Some(Arc::clone(record.shape())),
            Self::Null => None,
            other => return other.unfit("a record"),
        };
        Unknown::new(Cause::MissingField { field: name.clone(), shape }, self.origin())
    }
}
