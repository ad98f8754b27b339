//! Whether two pieces of syntax say the same, wherever and however they were written.

use std::mem::discriminant;

use super::{Expr, ExprKind, Name, Pattern};
use crate::diagnostic::with_stack;

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        let (left, right) = (self.kind(), other.kind());
        self.identity() == other.identity()
            || are_alike(left, right) && with_stack(|| left.children() == right.children())
    }
}

/// Whether they differ in nothing but their subexpressions.
fn are_alike(left: &ExprKind, right: &ExprKind) -> bool {
    use ExprKind::*;
    match (left, right) {
        (Literal(left), Literal(right)) => left.is_identical(right),
        (Unsupported(left), Unsupported(right)) | (Name(left), Name(right)) => left == right,
        (Entities(left), Entities(right))
        | (Field(_, left), Field(_, right))
        | (Call { function: left, .. }, Call { function: right, .. }) => left == right,
        (Record(left), Record(right)) => have_same_labels(left, right),
        (Spread(left), Spread(right)) => have_same_labels(left, right),
        (Let { name: left, .. }, Let { name: right, .. }) => left == right,
        (Lambda { parameters: left, .. }, Lambda { parameters: right, .. }) => left == right,
        (Connective(left, _), Connective(right, _)) => left == right,
        (Relation(_, left), Relation(_, right)) => have_same_labels(left, right),
        (Arithmetic(_, left), Arithmetic(_, right)) => have_same_labels(left, right),
        (Match { arms: left, .. }, Match { arms: right, .. }) => left == right,
        (
            Quantified { quantifier, binders, .. },
            Quantified { quantifier: other_quantifier, binders: other_binders, .. },
        ) => (quantifier, binders) == (other_quantifier, other_binders),
        (
            Temporal { tense, reach, name, view, within, .. },
            Temporal {
                tense: other_tense,
                reach: other_reach,
                name: other_name,
                view: other_view,
                within: other_within,
                ..
            },
        ) => {
            (tense, reach, name, view, within)
                == (other_tense, other_reach, other_name, other_view, other_within)
        }
        (Until { tense, within, .. }, Until { tense: other_tense, within: other_within, .. }) => {
            (tense, within) == (other_tense, other_within)
        }
        _ => discriminant(left) == discriminant(right),
    }
}

fn have_same_labels<T: PartialEq>(left: &[(T, Expr)], right: &[(T, Expr)]) -> bool {
    left.iter().map(|(label, _)| label).eq(right.iter().map(|(label, _)| label))
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        with_stack(|| match (self, other) {
            (Self::Anything, Self::Anything) => true,
            (Self::Literal(left), Self::Literal(right)) => left.is_identical(right),
            (Self::Name(left), Self::Name(right)) => left == right,
            (Self::Either(left), Self::Either(right)) => left == right,
            (Self::List { items, rest }, Self::List { items: other_items, rest: other_rest }) => {
                (items, rest) == (other_items, other_rest)
            }
            (Self::Record(left), Self::Record(right)) => left == right,
            _ => false,
        })
    }
}
