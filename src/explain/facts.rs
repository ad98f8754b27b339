//! What is already known to hold at a point in an expression, so that it need not be required.

use imbl::HashMap;

use crate::diagnostic::with_stack;
use crate::syntax::{Connective, Expr, ExprKind, Relation};
use crate::value::{Comparison, Number, Text};

/// A longer claim is not going to be one that a condition asks for.
const LARGEST_FACT: usize = 400;

/// Each claim as it prints, with the variables that it is about.
#[derive(Clone, Default)]
pub(super) struct Facts(HashMap<String, Vec<Text>>);

impl Facts {
    pub fn include(&self, claim: &Expr) -> bool {
        self.0.contains_key(&claim.to_string())
    }

    /// Where `name` is bound anew.
    pub fn forget(&mut self, name: &str) {
        self.0.retain(|_, about| !about.iter().any(|known| known == name));
    }

    pub fn learn(&mut self, claim: &Expr, truth: bool) {
        with_stack(|| match (claim.kind(), truth) {
            (ExprKind::Not(inner), _) => self.learn(inner, !truth),
            (ExprKind::Connective(Connective::And | Connective::StrictAnd, operands), true)
            | (ExprKind::Connective(Connective::Or, operands), false) => {
                operands.iter().for_each(|operand| self.learn(operand, truth))
            }
            (ExprKind::Relation(first, rest), _) if truth || rest.len() == 1 => {
                let lefts = std::iter::once(first).chain(rest.iter().map(|(_, next)| next));
                for (left, (relation, right)) in lefts.zip(rest) {
                    if let Relation::Compare(comparison) = *relation {
                        let comparison = if truth { comparison } else { opposite(comparison) };
                        self.learn_comparison(left, comparison, right);
                        self.learn_comparison(right, mirrored(comparison), left);
                    }
                }
            }
            (ExprKind::Call { function, arguments, .. }, true)
                if function.text == "has" && arguments.len() == 1 =>
            {
                let paths = std::iter::successors(arguments.first(), |path| {
                    if let ExprKind::Field(base, _) = path.kind() { Some(base) } else { None }
                });
                paths.for_each(|path| self.add(&path.passed_to("has", [])));
            }
            (ExprKind::Call { .. }, true) => self.add(claim),
            _ => {}
        });
    }

    fn learn_comparison(&mut self, left: &Expr, comparison: Comparison, right: &Expr) {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        self.add(&left.compared(comparison, right.clone()));
        if comparison == NotEqual
            && matches!(right.kind(), ExprKind::List(items) if items.is_empty())
        {
            self.learn_comparison(&left.passed_to("length", []), Greater, &left.literal(0_i64));
        }
        let ExprKind::Literal(bound) = right.kind() else { return };
        let Ok(sign) = bound.number().map(|bound| bound.cmp(&Number::from(0))) else { return };
        let zero = || left.literal(0_i64);
        let is_positive = comparison == Greater && sign.is_ge()
            || matches!(comparison, GreaterOrEqual | Equal) && sign.is_gt();
        let is_negative = comparison == Less && sign.is_le()
            || matches!(comparison, LessOrEqual | Equal) && sign.is_lt();
        if is_positive || is_negative {
            self.add(&left.compared(NotEqual, zero()));
        }
        if is_positive {
            self.add(&zero().compared(LessOrEqual, left.clone()));
            self.add(&zero().compared(Less, left.clone()));
            self.add(&left.compared(Greater, zero()));
        }
    }

    fn add(&mut self, claim: &Expr) {
        if claim.span().text().len() <= LARGEST_FACT {
            self.0.insert(claim.to_string(), claim.free_names());
        }
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}
