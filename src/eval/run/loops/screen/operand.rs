//! The values that a screen compares, read where they lie.

use std::iter::successors;

use super::Screen;
use crate::eval::plan::{Node, Op};
use crate::value::{Symbol, Value};

/// One side of a comparison.
pub(super) enum Operand<'s> {
    Fixed(&'s Value),
    /// What these fields lead to from each row.
    Path(&'s [Value], &'s [u32], Vec<&'s Symbol>),
}

impl<'s> Screen<'s, '_> {
    /// `None` unless `node` only reads a variable or a field.
    pub(super) fn operand(&self, node: &'s Node) -> Option<Operand<'s>> {
        let (mut base, mut path) = (node, Vec::new());
        while let Op::Field(inner, name) = &base.op {
            path.insert(0, name);
            base = inner;
        }
        let mut screens = successors(Some(self), |screen| screen.outer);
        match screens.find(|screen| matches!(base.op, Op::Local(slot) if slot == screen.slot)) {
            Some(Screen { alias: None, values, rows, .. }) => {
                Some(Operand::Path(values, rows, path))
            }
            Some(Screen { alias: Some(Operand::Path(values, rows, start)), .. }) => {
                Some(Operand::Path(values, rows, start.iter().copied().chain(path).collect()))
            }
            Some(Screen { alias: Some(Operand::Fixed(value)), .. }) => {
                path.into_iter().try_fold(*value, Value::field).map(Operand::Fixed)
            }
            None => self.evaluator.peek(node).map(Operand::Fixed),
        }
    }
}

impl<'s> Operand<'s> {
    #[inline(always)]
    pub fn at(&self, lane: usize) -> Option<&'s Value> {
        match self {
            Self::Fixed(value) => Some(value),
            Self::Path(values, rows, path) => {
                let row = values.get(*rows.get(lane)? as usize)?;
                match path[..] {
                    [name] => row.field(name),
                    _ => path.iter().try_fold(row, |value, name| value.field(name)),
                }
            }
        }
    }
}
