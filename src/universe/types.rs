//! What a type's name can stand for.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use crate::syntax::{Name, TypeExpr, ViewStep};
use crate::value::{Text, Value};

/// The type whose table is the trace.
pub const EVENT: &str = "Event";
/// The type whose table is the recorded calls.
pub const CALL: &str = "Call";

/// What a type is.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    Primitive(Primitive),
    Alias(Arc<TypeExpr>),
    View(View),
    Enum(Arc<[Text]>),
    /// Records of any shape, as `--as` and snapshots declare.
    Records,
    /// Loaded events: any values, in order, with equal ones kept apart.
    Stream,
}

/// A built-in type of plain values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Integer,
    Real,
    String,
    Boolean,
    Time,
    Duration,
    Any,
}

/// A type that narrows another, or adds fields to its values.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub base: Name,
    pub steps: Vec<ViewStep>,
}

static BUILT_IN: [(&str, Definition); 10] = [
    (EVENT, Definition::Stream),
    (CALL, Definition::Stream),
    ("integer", Definition::Primitive(Primitive::Integer)),
    ("real", Definition::Primitive(Primitive::Real)),
    ("number", Definition::Primitive(Primitive::Real)),
    ("string", Definition::Primitive(Primitive::String)),
    ("boolean", Definition::Primitive(Primitive::Boolean)),
    ("time", Definition::Primitive(Primitive::Time)),
    ("duration", Definition::Primitive(Primitive::Duration)),
    ("any", Definition::Primitive(Primitive::Any)),
];

pub(super) fn built_in(name: &str) -> Option<&'static Definition> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, definition)| definition)
}

pub(super) fn built_in_names<'a>() -> impl Iterator<Item = &'a str> {
    BUILT_IN.iter().map(|(name, _)| *name)
}

pub(super) fn table_name(name: &str) -> &str {
    if name == "number" { "real" } else { name }
}

impl Definition {
    /// The type that this one narrows or renames.
    pub(super) fn base(&self) -> Option<&Name> {
        let mut declared = match self {
            Self::View(view) => return Some(&view.base),
            Self::Alias(declared) => &**declared,
            _ => return None,
        };
        while let TypeExpr::Optional(inner) = declared {
            declared = inner;
        }
        if let TypeExpr::Named(name) = declared { Some(name) } else { None }
    }

    pub(super) fn constants(&self) -> &[Text] {
        if let Self::Enum(constants) = self { constants } else { &[] }
    }

    /// Every value, for a type that has only so many.
    pub fn all_values(&self) -> Option<Vec<Value>> {
        match self {
            Self::Primitive(Primitive::Boolean) => Some(vec![false.into(), true.into()]),
            Self::Enum(constants) => Some(constants.iter().cloned().map(Value::Text).collect()),
            _ => None,
        }
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Primitive(_) => f.write_str("built in"),
            Self::Alias(declared) => declared.fmt(f),
            Self::View(View { base, steps }) => {
                f.write_str(base)?;
                steps.iter().try_for_each(|step| match step {
                    ViewStep::Where(condition) => write!(f, " where {condition}"),
                    ViewStep::With(record) => write!(f, " with {record}"),
                })
            }
            Self::Enum(constants) => write!(f, "enum {{ {} }}", constants.iter().format(", ")),
            Self::Records => f.write_str("loaded records"),
            Self::Stream => f.write_str("loaded events"),
        }
    }
}
