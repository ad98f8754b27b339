//! Equality and order, each with three outcomes.

use std::cmp::Ordering;

use itertools::Itertools;

use super::{Cause, Reasons, Record, TimeRules, Truth, Unknown, Value, as_instants, is_same_text};
use crate::diagnostic::with_stack;

/// One of `==`, `!=`, `<`, `<=`, `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    /// The same comparison with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            equality => equality,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    #[inline]
    pub fn accepts(self, ordering: Ordering) -> bool {
        // With no branch: whether it accepts less, equal and greater.
        let accepted = match self {
            Self::Equal => 0b010,
            Self::NotEqual => 0b101,
            Self::Less => 0b100,
            Self::LessOrEqual => 0b110,
            Self::Greater => 0b001,
            Self::GreaterOrEqual => 0b011,
        };
        accepted >> (1 - ordering as i8) & 1 == 1_u8
    }

    #[inline]
    pub fn apply(self, left: &Value, right: &Value) -> Truth {
        let plain = match self {
            Self::Equal => left.equals(right),
            Self::NotEqual => left.equals(right).map(|equal| !equal),
            _ => left.order(right).map(|ordering| self.accepts(ordering)),
        };
        plain.or_else(|unknown| {
            self.by_bounds(left, right).ok_or_else(|| with_any_clash(unknown, left, right))
        })
    }

    /// The answer for the pairs that need no reason made and no part visited.
    #[inline(always)]
    pub fn quickly(self, left: &Value, right: &Value) -> Option<bool> {
        match (left, right) {
            (Value::Decimal(left), Value::Decimal(right)) => Some(self.accepts(left.cmp(right))),
            (Value::Text(left), Value::Text(right)) => {
                self.is_equality().then(|| is_same_text(left, right) == (self == Self::Equal))
            }
            _ => self.quickly_of_rarer(left, right),
        }
    }

    #[inline(never)]
    fn quickly_of_rarer(self, left: &Value, right: &Value) -> Option<bool> {
        let is_equality = self.is_equality();
        let is_equal = match (left, right) {
            (Value::Record(first), Value::Record(second)) if is_equality => {
                let is_same = first.identity() == second.identity() && !left.has_gap();
                let has_other_keys = || {
                    first.keys().len() != second.keys().len()
                        && first.rest().or_else(|| second.rest()).is_none()
                };
                (is_same || has_other_keys()).then_some(is_same)?
            }
            (Value::Record(_), Value::Null) if is_equality => false,
            (Value::Null, Value::Null) if is_equality => true,
            _ => return None,
        };
        Some(is_equal == (self == Self::Equal))
    }

    /// The answer, if it is the same for all that an undecided quantity could be.
    #[cold]
    fn by_bounds(self, left: &Value, right: &Value) -> Option<bool> {
        let (left, right) = (left.bounds(), right.bounds());
        let pairs = left.intervals().iter().cartesian_product(right.intervals());
        pairs.filter(|(left, right)| left.scale() == right.scale()).find_map(|(left, right)| {
            let [lowest, highest] = left.orders(right);
            // An index takes it that an unknown is never found equal to anything.
            if self.is_equality() && (lowest..=highest).contains(&Ordering::Equal) {
                return None;
            }
            Some(self.accepts(lowest)).filter(|&answer| answer == self.accepts(highest))
        })
    }
}

/// Filling the gaps would not help if the bounds are of another kind than the other side.
#[cold]
fn with_any_clash(unknown: Unknown, left: &Value, right: &Value) -> Unknown {
    let (own, other) = (left.bounds(), right.bounds());
    match (own.intervals(), other.intervals()) {
        ([own], [other])
            if let Some((own, other)) = own.sample().zip(other.sample())
                && own.kind() != other.kind()
                && (left.has_gap() || right.has_gap()) =>
        {
            own.mismatch("compare", other).and(unknown)
        }
        _ => unknown,
    }
}

impl Value {
    /// Deep equality. One known difference decides it; different kinds do not, except for null.
    #[inline(always)]
    pub fn equals(&self, other: &Self) -> Truth {
        match (self, other) {
            (Self::Text(left), Self::Text(right)) => Ok(is_same_text(left, right)),
            (Self::Decimal(left), Self::Decimal(right)) => Ok(left == right),
            _ => self.equals_slowly(other),
        }
    }

    fn equals_slowly(&self, other: &Self) -> Truth {
        match (self, other) {
            (Self::Unknown(_), _) | (_, Self::Unknown(_)) => Err(self.mismatch("compare", other)),
            (Self::Null, known) | (known, Self::Null) => Ok(matches!(known, Self::Null)),
            (Self::Bool(left), Self::Bool(right)) => Ok(left == right),
            (Self::List(left), Self::List(right)) | (Self::Tuple(left), Self::Tuple(right)) => {
                if left.len() != right.len() || (left.is(right) && !self.has_gap()) {
                    return Ok(left.len() == right.len());
                }
                all_equal(left.iter().zip(right.iter().map(Some)))
            }
            (Self::Record(left), Self::Record(right)) => {
                if let Some(lost) = left.rest().or_else(|| right.rest()) {
                    return Err(lost);
                }
                let same_size = left.keys().len() == right.keys().len();
                if !same_size || (left.identity() == right.identity() && !self.has_gap()) {
                    return Ok(same_size);
                }
                all_equal(left.fields().map(|(key, value)| (value, right.get(key))))
            }
            (Self::Record(record), Self::Tuple(tuple))
            | (Self::Tuple(tuple), Self::Record(record)) => equal_by_position(record, tuple)
                .unwrap_or_else(|| Err(self.mismatch("compare", other))),
            _ => self.order(other).map(Ordering::is_eq),
        }
    }

    /// Whether nothing could tell the two apart, as the order of keys or a place in the trace
    /// would.
    pub fn is_identical(&self, other: &Self) -> bool {
        let is_alike = match (self, other) {
            (Self::Record(left), Self::Record(right)) => {
                (left.keys(), left.origin(), &left.shape().declared)
                    == (right.keys(), right.origin(), &right.shape().declared)
            }
            (Self::List(left), Self::List(right)) | (Self::Tuple(left), Self::Tuple(right)) => {
                left.len() == right.len()
            }
            _ => self.kind() == other.kind() && matches!(self.equals(other), Ok(true)),
        };
        is_alike
            && with_stack(|| {
                self.parts().iter().zip(other.parts()).all(|(left, right)| left.is_identical(right))
            })
    }

    /// Order among numbers, among strings, among times and among durations.
    #[inline]
    pub fn order(&self, other: &Self) -> Result<Ordering, Unknown> {
        match (self, other) {
            (Self::Decimal(left), Self::Decimal(right)) => Ok(left.cmp(right)),
            (Self::Text(left), Self::Text(right)) => {
                order_texts([left, right], [&TimeRules::default(); 2])
            }
            (Self::Time(left), Self::Time(right)) => {
                left.era().meet(right.era()).map(|()| left.cmp(right))
            }
            (Self::Duration(left), Self::Duration(right)) => Ok(left.cmp(right)),
            (Self::Decimal(_) | Self::Ratio(_), Self::Decimal(_) | Self::Ratio(_)) => {
                Ok(self.number()?.cmp(&other.number()?))
            }
            _ if self.kind() == other.kind() => Err(self.mismatch("order", other)),
            _ => Err(self.mismatch("compare", other)),
        }
    }

    /// Why an operator, given as a verb, has no result for these two.
    #[cold]
    pub fn mismatch(&self, verb: &'static str, other: &Self) -> Unknown {
        match (self, other) {
            (Self::Unknown(left), Self::Unknown(right)) => left.clone().and(right.clone()),
            (Self::Unknown(unknown), _) | (_, Self::Unknown(unknown)) => unknown.bare(),
            _ => Cause::Mismatch { verb, left: self.kind(), right: other.kind() }.into(),
        }
    }
}

/// By Unicode scalar, unless both spell times. Each is read by its own `rules`.
pub fn order_texts(texts: [&str; 2], rules: [&TimeRules; 2]) -> Result<Ordering, Unknown> {
    match as_instants(texts.into_iter().zip(rules)).transpose()? {
        Some(times) => Value::from(times[0]).order(&times[1].into()),
        None => Ok(texts[0].cmp(texts[1])),
    }
}

/// `None` for a record that was never bound to a type, whose fields have no agreed order.
fn equal_by_position(record: &Record, tuple: &[Value]) -> Option<Truth> {
    let declared = record.shape().declared.as_ref()?;
    if tuple.len() != declared.len() || tuple.len() != record.keys().len() {
        return Some(Ok(false));
    }
    Some(all_equal(tuple.iter().zip(declared.iter().map(|key| record.get(key)))))
}

/// A value with no partner is a difference.
fn all_equal<'a>(pairs: impl Iterator<Item = (&'a Value, Option<&'a Value>)>) -> Truth {
    with_stack(|| {
        let mut reasons = Reasons::default();
        for (left, right) in pairs {
            if reasons.known(right.map_or(Ok(false), |right| left.equals(right))) == Some(false) {
                return Ok(false);
            }
        }
        reasons.or(true)
    })
}
