//! The four logics. The evaluator knows them only by the questions that this file answers.

use std::fmt;

use crate::value::{Code, Truth, Unknown, Value, is_placeholder, spells_false};

/// How unknowns combine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Logic {
    /// For traces with gaps: whatever the known parts decide is decided.
    #[default]
    Kleene,
    /// Assertions as a program runs them: left to right, and the first unknown ends it.
    McCarthy,
    /// What a two-valued prover sees: an undefined operation gives 0.
    Classical,
    /// Null means "don't know" in a connective, and "no" in a branch.
    Nil,
}

impl Logic {
    pub(crate) const ALL: [Self; 4] = [Self::Kleene, Self::McCarthy, Self::Classical, Self::Nil];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Kleene => "kleene",
            Self::McCarthy => "mccarthy",
            Self::Classical => "classical",
            Self::Nil => "nil",
        }
    }

    /// Whether an unknown operand or instance makes the whole unknown, whatever the others are.
    pub(crate) fn stops_at_unknown(self) -> bool {
        self == Self::McCarthy
    }

    /// Whether an unknown keeps what is known of it: a quantity its bounds, and a list its members.
    pub(crate) fn narrows_unknowns(self) -> bool {
        matches!(self, Self::Kleene | Self::Nil)
    }

    /// Whether an undefined operation gives a stand-in.
    pub(crate) fn is_two_valued(self) -> bool {
        self == Self::Classical
    }

    /// Whether null stands for "don't know" and for the empty list, and `if` never hesitates.
    pub(crate) fn treats_null_as_unknown(self) -> bool {
        self == Self::Nil
    }

    /// The logic that `defined`, `has` and `??` ask.
    pub(crate) fn for_presence(self) -> Self {
        if self.is_two_valued() { Self::McCarthy } else { self }
    }

    /// A value as a condition.
    #[inline]
    pub(crate) fn condition(self, value: &Value) -> Truth {
        match value {
            Value::Bool(flag) => Ok(*flag),
            Value::Null => Ok(false),
            Value::Unknown(unknown) => Err(unknown.bare()),
            Value::Decimal(number) if matches!(self, Self::McCarthy | Self::Classical) => {
                Ok(*number != 0.into())
            }
            _ => Ok(true),
        }
    }

    /// Whether this logic counts as true a value that data uses for false, or for none.
    #[inline]
    pub(crate) fn mistakes_for_true(self, value: &Value) -> bool {
        match value {
            Value::Text(text) => text.is_empty() || spells_false(text) || is_placeholder(text),
            Value::Decimal(number) => {
                *number == 0.into() && matches!(self.condition(value), Ok(true))
            }
            _ => false,
        }
    }

    /// A value as an operand of a connective, or as the body of a quantifier.
    #[inline]
    pub(crate) fn operand(self, value: &Value) -> Truth {
        match value {
            Value::Null if self.treats_null_as_unknown() => {
                Err(Unknown::because(Code::Explicit, "null means \"don't know\" in the nil logic"))
            }
            _ => self.condition(value),
        }
    }
}

impl fmt::Display for Logic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
