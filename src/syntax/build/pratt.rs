//! The Pratt parser: a flat run of operands and operators to a tree.
//!
//! It is not pest's own, because a run of one operator has to become one node and not a deep tree.

use super::{Builder, Parts};
use crate::diagnostic::{Error, MAX_NESTING, Span, with_stack};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::parse::too_deep;
use crate::syntax::precedence::Level;
use crate::syntax::{Connective, Expr, ExprKind, Operator, Relation, Tense};
use crate::value::Comparison;

/// Each level of nesting can hold one node for each level of precedence.
const MAX_HEIGHT: usize = MAX_NESTING * (Level::Postfix as usize + 1);

/// An expression, and its extent with the parentheses around it.
pub(super) struct Operand {
    pub expr: Expr,
    pub extent: Span,
}

impl Operand {
    pub fn new(kind: ExprKind, extent: Span) -> Result<Self, Error> {
        let expr = Expr::new(kind, extent.clone());
        if expr.height() > MAX_HEIGHT {
            return Err(too_deep(&extent));
        }
        Ok(Self { expr, extent })
    }
}

/// An operator that stands between its operands.
#[derive(Clone, Copy, PartialEq)]
enum Infix {
    Connective(Connective),
    Until(Tense),
    Relation(Relation),
    Coalesce,
    Arithmetic(Operator),
}

impl Infix {
    fn of(pair: &Pair<'_>) -> Option<Self> {
        let compare = |comparison| Self::Relation(Relation::Compare(comparison));
        Some(match (pair.as_rule(), pair.as_str()) {
            (Rule::iff, _) => Self::Connective(Connective::Iff),
            (Rule::implies, _) => Self::Connective(Connective::Implies),
            (Rule::or, _) => Self::Connective(Connective::Or),
            (Rule::and, _) => Self::Connective(Connective::And),
            (Rule::strict_and, _) => Self::Connective(Connective::StrictAnd),
            (Rule::until, _) => Self::Until(Tense::Future),
            (Rule::since, _) => Self::Until(Tense::Past),
            (Rule::in_word, _) => Self::Relation(Relation::In),
            (Rule::not_in, _) => Self::Relation(Relation::NotIn),
            (Rule::comparison, "==" | "=") => compare(Comparison::Equal),
            (Rule::comparison, "!=" | "≠") => compare(Comparison::NotEqual),
            (Rule::comparison, "<") => compare(Comparison::Less),
            (Rule::comparison, "<=" | "≤") => compare(Comparison::LessOrEqual),
            (Rule::comparison, ">") => compare(Comparison::Greater),
            (Rule::comparison, _) => compare(Comparison::GreaterOrEqual),
            (Rule::coalesce, _) => Self::Coalesce,
            (Rule::arithmetic, "+") => Self::Arithmetic(Operator::Add),
            (Rule::arithmetic, "-") => Self::Arithmetic(Operator::Subtract),
            (Rule::arithmetic, "*") => Self::Arithmetic(Operator::Multiply),
            (Rule::arithmetic, "/") => Self::Arithmetic(Operator::Divide),
            (Rule::arithmetic, _) => Self::Arithmetic(Operator::Remainder),
            _ => return None,
        })
    }

    fn level(self) -> Level {
        match self {
            Self::Connective(connective) => connective.level(),
            Self::Until(_) => Level::Until,
            Self::Relation(_) => Level::Relation,
            Self::Coalesce => Level::Coalesce,
            Self::Arithmetic(operator) => operator.level(),
        }
    }

    /// Whether `next` belongs to the same node.
    fn runs_on_with(self, next: Self) -> bool {
        match self {
            Self::Connective(_) => self == next,
            _ => self.level() == next.level(),
        }
    }

    fn join(self, first: Expr, rest: Vec<(Self, Expr)>) -> ExprKind {
        let rest = rest.into_iter();
        let all = |first, rest: std::vec::IntoIter<_>| {
            std::iter::once(first).chain(rest.map(|(_, operand)| operand)).collect()
        };
        match self {
            Self::Connective(connective) => ExprKind::Connective(connective, all(first, rest)),
            Self::Relation(_) => {
                let links = rest.filter_map(|link| match link {
                    (Self::Relation(relation), operand) => Some((relation, operand)),
                    _ => None,
                });
                ExprKind::Relation(first, links.collect())
            }
            Self::Arithmetic(_) => {
                let steps = rest.filter_map(|step| match step {
                    (Self::Arithmetic(operator), operand) => Some((operator, operand)),
                    _ => None,
                });
                ExprKind::Arithmetic(first, steps.collect())
            }
            Self::Coalesce | Self::Until(_) => ExprKind::Coalesce(all(first, rest)),
        }
    }
}

impl Builder<'_> {
    pub(super) fn expression(&mut self, pair: Pair<'_>) -> Result<Expr, Error> {
        let mut run = Parts::of(pair);
        let whole = self.tighter_than(Level::Open, &mut run)?;
        match run.next() {
            None => Ok(whole.expr),
            Some(stray) => Err(match stray.as_rule() {
                Rule::arms => self.mistake(&stray, "these arms have no `match`"),
                Rule::window => {
                    self.mistake(&stray, "this interval has no `since` or `until`").with_help(
                        "after a prefix it comes first, as in `eventually p within 5s: …`"
                            .to_owned(),
                    )
                }
                _ => self.mistake(&stray, format!("this `{}` has no `if`", stray.as_str())),
            }),
        }
    }

    /// Reads as far as the operators bind more tightly than `floor`.
    pub(super) fn tighter_than(
        &mut self,
        floor: Level,
        run: &mut Parts<'_>,
    ) -> Result<Operand, Error> {
        let mut left = with_stack(|| self.operand(run))?;
        while let Some(infix) = run.peek().and_then(Infix::of).filter(|infix| infix.level() > floor)
        {
            left = match infix {
                Infix::Until(tense) => {
                    let word = run.required()?;
                    let goal = self.enclosed(&word, Level::And, run)?;
                    let window = run.take_if(Rule::window);
                    let end = window.as_ref().map_or(goal.extent, |window| self.span(window));
                    let within = window.map(|window| self.within(window)).transpose()?;
                    let kind = ExprKind::Until { tense, hold: left.expr, goal: goal.expr, within };
                    Operand::new(kind, left.extent.to(&end))?
                }
                _ => self.run_of(infix, left, run)?,
            };
        }
        Ok(left)
    }

    fn run_of(
        &mut self,
        infix: Infix,
        first: Operand,
        run: &mut Parts<'_>,
    ) -> Result<Operand, Error> {
        let (mut rest, mut extent) = (Vec::new(), first.extent);
        while let Some(next) =
            run.peek().and_then(Infix::of).filter(|&next| infix.runs_on_with(next))
        {
            run.next();
            let operand = self.tighter_than(infix.level(), run)?;
            extent = extent.to(&operand.extent);
            rest.push((next, operand.expr));
        }
        Operand::new(infix.join(first.expr, rest), extent)
    }

    /// The operand of an operator that nests without a bracket.
    pub(super) fn enclosed(
        &mut self,
        operator: &Pair<'_>,
        floor: Level,
        run: &mut Parts<'_>,
    ) -> Result<Operand, Error> {
        if self.open_operators == MAX_NESTING {
            return Err(too_deep(&self.span(operator)));
        }
        self.open_operators += 1;
        let operand = self.tighter_than(floor, run);
        self.open_operators -= 1;
        operand
    }
}
