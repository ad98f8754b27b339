//! Variables, and where their values came from.

use std::sync::Arc;

use crate::syntax::TypeExpr;
use crate::value::Value;

/// One assignment of a variable. Assigning it again makes another.
pub struct Variable {
    pub value: Value,
    pub declared: Option<TypeExpr>,
    pub source: VariableSource,
}

/// Where a variable's value came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum VariableSource {
    /// The program's own text.
    Written,
    /// The program, which computed it from data.
    Computed,
    /// A file, or a library user's records.
    Loaded,
}

impl VariableSource {
    pub fn of_result(reads_data: bool) -> Self {
        if reads_data { Self::Computed } else { Self::Written }
    }
}

impl Variable {
    pub fn untyped(value: Value, source: VariableSource) -> Arc<Self> {
        Arc::new(Self { value, declared: None, source })
    }
}
