//! How tightly each operator binds, and how it is spelled.

use super::{Connective, Operator, Reach, Relation, Tense};

/// Loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Quantifiers, temporal prefixes and `if`, whose bodies reach as far right as they can.
    Open,
    Iff,
    Implies,
    Or,
    And,
    Until,
    Not,
    Relation,
    Coalesce,
    Sum,
    Product,
    Sign,
    Postfix,
}

impl Connective {
    pub(super) fn level(self) -> Level {
        match self {
            Self::Iff => Level::Iff,
            Self::Implies => Level::Implies,
            Self::Or => Level::Or,
            Self::And | Self::StrictAnd => Level::And,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Iff => "iff",
            Self::Implies => "implies",
            Self::Or => "or",
            Self::And => "and",
            Self::StrictAnd => "&",
        }
    }
}

impl Relation {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Compare(comparison) => comparison.symbol(),
            Self::In => "in",
            Self::NotIn => "not in",
        }
    }
}

impl Operator {
    pub(super) fn level(self) -> Level {
        match self {
            Self::Add | Self::Subtract => Level::Sum,
            Self::Multiply | Self::Divide | Self::Remainder => Level::Product,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }
}

pub const TEMPORAL_WORDS: [(&str, Tense, Reach); 6] = [
    ("always", Tense::Future, Reach::Every),
    ("eventually", Tense::Future, Reach::Some),
    ("next", Tense::Future, Reach::Adjacent),
    ("historically", Tense::Past, Reach::Every),
    ("once", Tense::Past, Reach::Some),
    ("previously", Tense::Past, Reach::Adjacent),
];
