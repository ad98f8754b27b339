//! What tells one index of a table from another, so that a later cell can use it again.

use crate::value::{Symbol, Value};

/// The conditions and keys that an index was built from, written out in prefix order.
#[derive(Clone, Default, PartialEq)]
pub struct IndexKey(Vec<KeyPart>);

/// One node of an indexed expression.
#[derive(Clone)]
pub enum KeyPart {
    /// With the number of its operands, which follow it.
    Operator(&'static str, usize),
    Field(Symbol),
    Constant(Value),
}

impl IndexKey {
    pub fn push(&mut self, part: KeyPart) {
        self.0.push(part);
    }
}

impl PartialEq for KeyPart {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Operator(left, count), Self::Operator(right, other_count)) => {
                (left, count) == (right, other_count)
            }
            (Self::Field(left), Self::Field(right)) => left == right,
            (Self::Constant(left), Self::Constant(right)) => left.is_identical(right),
            _ => false,
        }
    }
}
