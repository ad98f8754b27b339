//! Operators and literals.

use super::frame::ListUse;
use super::{Lowerer, gap};
use crate::diagnostic::{Error, ErrorCode, Span, with_stack};
use crate::eval::builtins::Native;
use crate::eval::plan::{Link, Membership, Node, Op};
use crate::syntax::{Expr, ExprKind, Name, Relation};
use crate::value::{Code, Shape, Symbol, Unknown, Value};

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Result<Link, Error> {
        self.frame.depth += 1;
        let node = match self.settings.max_nesting.filter(|&limit| self.frame.depth > limit) {
            Some(limit) => self.bare(
                gap(
                    Code::DepthLimit,
                    format!("the expression may nest at most {limit} deep"),
                    expr.span(),
                ),
                expr.span(),
            ),
            None => with_stack(|| self.node(expr))?,
        };
        self.frame.depth -= 1;
        self.shown(node, expr)
    }

    pub(super) fn exprs<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Link>, Error> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn node(&mut self, expr: &Expr) -> Result<Node, Error> {
        let span = expr.span();
        let op = match expr.kind() {
            _ if let Some(value) = self.catalog.answer_to(expr) => Op::Const(value.clone()),
            ExprKind::Name(name) => return self.name(name, span),
            ExprKind::Entities(name) => return self.entities(name),
            ExprKind::Call { function, arguments, .. } => {
                return self.call(expr, function, arguments);
            }
            ExprKind::Quantified { quantifier, binders, guard, body } => {
                self.quantified(expr, *quantifier, binders, guard.as_ref(), body)?
            }
            ExprKind::Temporal { .. } => self.temporal(expr)?,
            ExprKind::Until { tense, hold, goal, within } => {
                self.until(span, *tense, hold, goal, within.as_ref())?
            }
            ExprKind::Let { name, value, body } => {
                let value = self.expr(value)?;
                let body = self.scoped(|lowerer| {
                    lowerer.frame.bind(name);
                    lowerer.expr(body)
                })?;
                Op::Let(value, body)
            }
            ExprKind::Spread(parts) => self.spread(parts, span)?,
            ExprKind::Match { subject, arms } => {
                arms.iter().for_each(|arm| self.note_sought_by(&arm.pattern, subject));
                let subject = self.expr(subject)?;
                Op::Match(self.in_order(subject), self.cases(arms)?)
            }
            ExprKind::Literal(value) => Op::Const(value.clone()),
            ExprKind::Unknown => {
                Op::Const(Unknown::because(Code::Explicit, "written as unknown").at(span).into())
            }
            ExprKind::Unsupported(why) => gap(Code::Unsupported, why.to_string(), span),
            ExprKind::List(items) => self.list(items, span)?,
            ExprKind::Tuple(items) => Op::Tuple(self.exprs(items)?),
            ExprKind::Record(fields) => {
                let keys = fields.iter().map(|(key, _)| Symbol::from(&**key)).collect();
                Op::Record(
                    Shape::new(keys, None),
                    self.exprs(fields.iter().map(|(_, value)| value))?,
                )
            }
            ExprKind::Field(base, name) if name.text == "length" => {
                Op::Field(self.list_for(ListUse::Length, base)?, Symbol::from(&**name))
            }
            ExprKind::Field(base, name) => Op::Field(self.expr(base)?, Symbol::from(&**name)),
            ExprKind::Index(base, index) => match index.kind() {
                ExprKind::Literal(Value::Text(key))
                    if !matches!(key.as_str(), "length" | "is_valid") =>
                {
                    Op::Field(self.expr(base)?, Symbol::from(key.as_str()))
                }
                _ => {
                    self.parts.reads_order = true;
                    let list = self.list_for(ListUse::Look, base)?;
                    Op::Apply(Native::INDEX, vec![self.picked_from(list), self.expr(index)?])
                }
            },
            ExprKind::Not(inner) => Op::Not(self.condition(inner)?),
            ExprKind::Negate(inner) => match inner.kind() {
                ExprKind::Literal(number @ Value::Decimal(_)) => {
                    Op::Const(number.number().map(|number| number.negate()).into())
                }
                _ => Op::Apply(Native::NEGATE, vec![self.expr(inner)?]),
            },
            ExprKind::Connective(connective, operands) => Op::Junction(
                *connective,
                operands.iter().map(|operand| self.condition(operand)).collect::<Result<_, _>>()?,
            ),
            ExprKind::Coalesce(operands) => {
                self.vet_presence(&operands[0]);
                Op::Coalesce(self.exprs(operands)?)
            }
            ExprKind::Relation(first, rest) => self.relation(first, rest, span)?,
            ExprKind::Arithmetic(first, rest) => {
                Op::Arithmetic(self.expr(first)?, self.steps(rest)?)
            }
            ExprKind::If { condition, then, otherwise } => {
                let otherwise = match otherwise {
                    Some(otherwise) => self.expr(otherwise)?,
                    None => self.hidden(Op::Const(true.into()), span),
                };
                Op::If(self.condition(condition)?, self.expr(then)?, otherwise)
            }
            ExprKind::Lambda { .. } => {
                return Err(
                    Error::new(ErrorCode::Syntax, "this function takes no lambda here").at(span)
                );
            }
        };
        Ok(self.bare(op, span))
    }

    fn steps<T: Copy>(&mut self, steps: &[(T, Expr)]) -> Result<Vec<(T, Link)>, Error> {
        steps.iter().map(|(operator, operand)| Ok((*operator, self.expr(operand)?))).collect()
    }

    /// Each field that is written out becomes a record of its own.
    fn spread(&mut self, parts: &[(Option<Name>, Expr)], span: &Span) -> Result<Op, Error> {
        let record = |(key, value): &(Option<Name>, Expr)| {
            let value = self.expr(value)?;
            Ok(match key {
                Some(key) => self.hidden(Op::Record(Shape::of([&**key]), vec![value]), span),
                None => value,
            })
        };
        Ok(Op::Apply(Native::MERGE, parts.iter().map(record).collect::<Result<_, Error>>()?))
    }

    fn list(&mut self, items: &[Expr], span: &Span) -> Result<Op, Error> {
        if items.is_empty() && self.settings.logic.treats_null_as_unknown() {
            let error = Error::new(ErrorCode::Syntax, "the nil logic has no empty list");
            return Err(error.at(span).with_help("write `nil`".to_owned()));
        }
        let literal = |item: &Expr| {
            if let ExprKind::Literal(value) = item.kind() { Some(value.clone()) } else { None }
        };
        Ok(match items.iter().map(literal).collect::<Option<Vec<_>>>() {
            Some(values) => Op::Const(values.into()),
            None => Op::List(self.exprs(items)?),
        })
    }

    fn relation(
        &mut self,
        first: &Expr,
        rest: &[(Relation, Expr)],
        span: &Span,
    ) -> Result<Op, Error> {
        Ok(match rest {
            [(Relation::Compare(comparison), right)] => {
                self.vet_comparison(first, right);
                self.vet_comparison(right, first);
                if comparison.is_equality() {
                    self.note_sought(first, right);
                    self.note_sought(right, first);
                }
                let mut sides = [self.expr(first)?, self.expr(right)?];
                // Whether a list is empty, or null, does not depend on its order.
                if !sides
                    .iter()
                    .any(|side| matches!(&side.op, Op::Const(value) if value.parts().len() < 2))
                {
                    sides = sides.map(|side| self.in_order(side));
                }
                let [left, right] = sides;
                Op::Compare(*comparison, left, right)
            }
            [(Relation::In, right)] => self.membership(first, right, false)?,
            [(Relation::NotIn, right)] => {
                let test = self.membership(first, right, false)?;
                Op::Not(self.hidden(test, span))
            }
            _ => Op::Chain(self.expr(first)?, self.steps(rest)?),
        })
    }

    pub(super) fn membership(
        &mut self,
        needle: &Expr,
        haystack: &Expr,
        takes_text: bool,
    ) -> Result<Op, Error> {
        if let ExprKind::List(items) = haystack.kind() {
            items.iter().for_each(|item| self.note_sought(needle, item));
        } else if !takes_text {
            self.note_sought(&element_of(haystack), needle);
        }
        let (needle, haystack) = (self.expr(needle)?, self.expr(haystack)?);
        let memo_slot =
            self.frame.is_searched_again(&haystack).then(|| self.parts.new_index_slot());
        Ok(Op::In(Membership { needle, haystack, takes_text, memo_slot }))
    }
}

/// What gives the elements of `list`: the body of its `map`, or else the list itself.
fn element_of(list: &Expr) -> Expr {
    match list.kind() {
        ExprKind::Call { function, arguments, .. }
            if let ("map", [_, lambda]) = (&**function, &arguments[..])
                && let ExprKind::Lambda { body, .. } = lambda.kind() =>
        {
            body.clone()
        }
        _ => list.clone(),
    }
}
