//! ISL's formulas to this language's.
//!
//! The two share their syntax but not their idioms, and prose can parse by accident. So the
//! translation follows declared types, and takes as a condition only what can be true or false.

mod calls;
mod clock;
mod lookups;
mod names;
mod outcomes;
mod phrases;
mod term;

pub use outcomes::{failed_with, succeeded};
pub use phrases::{Heading, heading, parse_claim};
use term::{Sort, Term};

use super::model::{Behavior, Definition, Domain};
use super::read::SpecText;
use super::template::spelled;
use super::{Checkable, prose};
use crate::diagnostic::with_stack;
use crate::syntax::{self, Binder, Connective, Expr, ExprKind, Quantifier, Relation};
use crate::value::{Comparison, Text, Value};

/// Where a formula stands, which decides what its names mean.
#[derive(Clone, Copy)]
pub enum Setting<'a> {
    /// An invariant or a constant, which sees no call.
    Timeless,
    Before(&'a Behavior),
    After(&'a Behavior),
}

/// What the formulas translated so far have spoken of.
#[derive(Clone, Copy, Default)]
pub struct Mentions {
    pub outcome: bool,
    pub result: bool,
    pub state: bool,
}

/// Translates the formulas of one clause.
pub struct Translator<'a> {
    domain: &'a Domain,
    text: &'a SpecText,
    setting: Setting<'a>,
    scope: Scope<'a>,
    pub mentions: Mentions,
}

/// What names mean at one place in a formula.
#[derive(Clone, Default)]
struct Scope<'a> {
    locals: imbl::HashMap<Text, Term<'a>>,
    /// The record whose fields go by their bare names.
    this: Option<Term<'a>>,
    /// The left side of the comparison, which `old(field)` on its right is short for.
    compared: Option<Expr>,
    is_old: bool,
    /// Whether the clause is the truer for this part being false, as for an antecedent.
    is_denied: bool,
    is_in_constant: bool,
}

impl<'a> Translator<'a> {
    pub fn new(domain: &'a Domain, text: &'a SpecText, setting: Setting<'a>) -> Self {
        Self { domain, text, setting, scope: Scope::default(), mentions: Mentions::default() }
    }

    /// For a claim about each record of a type, which `variable` holds.
    pub fn about(mut self, definition: &'a Definition, variable: Expr) -> Self {
        let this = Term::new(variable, Sort::of_definition(self.domain, definition));
        self.scope.locals.extend(this.expr.as_name().map(|name| (Text::from(name), this.clone())));
        self.scope.this = Some(this);
        self
    }

    /// A whole clause. A lone value is no claim, even one that could be null.
    pub fn claim(&mut self, expr: &Expr) -> Checkable<Expr> {
        self.truth(expr, false)
    }

    /// What must hold for other clauses to apply.
    pub fn premise(&mut self, expr: &Expr) -> Checkable<Expr> {
        self.scoped(|this| {
            this.scope.is_denied ^= true;
            this.condition(expr)
        })
    }

    pub fn value(&mut self, expr: &Expr) -> Checkable<Expr> {
        Ok(self.operand(expr)?.expr)
    }

    fn condition(&mut self, expr: &Expr) -> Checkable<Expr> {
        self.truth(expr, true)
    }

    fn truth(&mut self, expr: &Expr, takes_optional: bool) -> Checkable<Expr> {
        if let Some(outcome) = self.outcome(expr) {
            return outcome;
        }
        let term = self.operand(expr)?;
        let is_optional = term.declared.is_some_and(|declared| self.domain.is_optional(declared));
        match (term.sort, expr.kind()) {
            (Sort::Boolean, _) => Ok(term.expr),
            _ if is_optional && takes_optional => Ok(term.expr),
            (Sort::Untyped, ExprKind::Field(..) | ExprKind::Index(..)) => Ok(term.expr),
            (Sort::Untyped, ExprKind::Name(name)) if self.scope.locals.contains_key(name) => {
                Ok(term.expr)
            }
            (Sort::Untyped, ExprKind::Call { function, .. }) if function.text == "old" => {
                Ok(term.expr)
            }
            (Sort::Untyped, ExprKind::Call { function, .. }) => {
                Err(format!("`{}` is no test that can be made on a trace", function.text))
            }
            _ => prose(),
        }
    }

    /// A term that stands on its own, and not as the start of a longer path.
    fn operand(&mut self, expr: &Expr) -> Checkable<Term<'a>> {
        let term = self.term(expr)?;
        match self.scope.is_old && term.is_recent {
            true => Err(format!("nothing tells what `{}` was before the call", expr.words())),
            false => Ok(term),
        }
    }

    fn term(&mut self, expr: &Expr) -> Checkable<Term<'a>> {
        let term = with_stack(|| self.meaning(expr))?;
        let term = self.as_it_was(term)?;
        Ok(Term { expr: spelled(&term.expr, expr.span()), ..term })
    }

    fn meaning(&mut self, expr: &Expr) -> Checkable<Term<'a>> {
        let quantified = self.as_quantifier(expr);
        let expr = quantified.as_ref().unwrap_or(expr);
        let truth = |expr| Term::new(expr, Sort::Boolean);
        match expr.kind() {
            ExprKind::Literal(Value::Bool(_)) => Ok(truth(expr.clone())),
            ExprKind::Literal(_) => Ok(Term::new(expr.clone(), Sort::Scalar)),
            ExprKind::Name(name) => self.name(name, expr),
            ExprKind::Field(base, name) => self.field(base, name, expr),
            ExprKind::Index(base, index) => self.element(base, index),
            ExprKind::Call { function, arguments, .. } => self.call(function, arguments, expr),
            ExprKind::Not(inner) => Ok(truth(self.premise(inner)?.negated())),
            ExprKind::Connective(connective, operands) => {
                self.junction(*connective, operands, expr).map(truth)
            }
            ExprKind::Relation(first, rest) => self.relation(first, rest, expr).map(truth),
            ExprKind::Quantified { quantifier, binders, guard, body } => self
                .scoped(|this| this.quantified(*quantifier, binders, guard.as_ref(), body))
                .map(truth),
            ExprKind::If { condition, then, otherwise } => {
                let (condition, then) = (self.condition(condition)?, self.operand(then)?);
                let otherwise = otherwise.as_ref().map(|branch| self.value(branch)).transpose()?;
                Ok(Term::new(
                    expr.with_kind(ExprKind::If { condition, then: then.expr, otherwise }),
                    then.sort,
                ))
            }
            ExprKind::Temporal { .. } | ExprKind::Until { .. } => Err(LATER.to_owned()),
            ExprKind::Unknown
            | ExprKind::Let { .. }
            | ExprKind::Match { .. }
            | ExprKind::Lambda { .. } => prose(),
            _ => Ok(Term::new(self.parts(expr)?, Sort::Untyped)),
        }
    }

    fn parts(&mut self, expr: &Expr) -> Checkable<Expr> {
        let parts = expr.kind().children().into_iter().map(|part| self.value(part));
        let mut parts = parts.collect::<Checkable<Vec<_>>>()?.into_iter();
        Ok(expr.map(|part, _| parts.next().unwrap_or_else(|| part.clone())))
    }

    fn junction(
        &mut self,
        connective: Connective,
        operands: &[Expr],
        whole: &Expr,
    ) -> Checkable<Expr> {
        let premises = if connective == Connective::Implies { operands.len() - 1 } else { 0 };
        let operands = operands.iter().enumerate().map(|(place, operand)| match place < premises {
            true => self.premise(operand),
            false => self.condition(operand),
        });
        Ok(whole.joining(connective, operands.collect::<Checkable<_>>()?))
    }

    fn relation(
        &mut self,
        first: &Expr,
        rest: &[(Relation, Expr)],
        whole: &Expr,
    ) -> Checkable<Expr> {
        if let Some(outcome) = self.compared_outcome(first, rest) {
            return outcome;
        }
        // Each operand inside a chain is used twice, which nested chains would multiply.
        let mut is_relation = |part: &Expr| matches!(part.kind(), ExprKind::Relation(..));
        if rest.iter().rev().skip(1).any(|(_, inner)| inner.contains(&mut is_relation)) {
            return Err("it has a comparison in the middle of a chain of them".to_owned());
        }
        let (mut left, mut links) = (self.operand(first)?, Vec::new());
        for (relation, operand) in rest {
            if first.as_name().is_some_and(|name| operand.as_name() == Some(name)) {
                return Err(format!("`{}` would have to mean two things", first.words()));
            }
            let right = self.scoped(|this| {
                this.scope.compared = Some(first.clone());
                this.operand(operand)
            })?;
            links.push(self.link(&left, *relation, &right)?);
            left = right;
        }
        Ok(whole.joining(Connective::And, links))
    }

    fn link(&self, left: &Term<'_>, relation: Relation, right: &Term<'_>) -> Checkable<Expr> {
        let Relation::Compare(comparison) = relation else {
            return Ok(left.expr.related(relation, right.expr.clone()));
        };
        let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_order && [left, right].iter().any(|side| matches!(side.sort, Sort::Enum)) {
            return Err("the constants of an enum have no order".to_owned());
        }
        match self.setting {
            Setting::After(_) => {
                clock::compared(&left.expr, comparison, &right.expr, self.scope.is_denied)
            }
            _ => Ok(left.expr.compared(comparison, right.expr.clone())),
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        guard: Option<&Expr>,
        body: &Expr,
    ) -> Checkable<Expr> {
        let binders = binders.iter().map(|Binder { name, domain }| {
            let list = match domain {
                syntax::Domain::List(list) => self.term(list)?,
                syntax::Domain::Type(entity) => self.term(&entity.to_expr())?,
            };
            self.bind(name, &list);
            Ok(Binder { name: name.clone(), domain: syntax::Domain::List(list.expr) })
        });
        let binders = binders.collect::<Checkable<_>>()?;
        let guard = guard.map(|guard| self.premise(guard)).transpose()?;
        self.scope.is_denied ^= quantifier == Quantifier::None;
        let body = self.condition(body)?;
        Ok(body.with_kind(ExprKind::Quantified { quantifier, binders, guard, body: body.clone() }))
    }

    /// `xs.every(x => p)` and its like.
    fn as_quantifier(&self, expr: &Expr) -> Option<Expr> {
        let ExprKind::Call { function, arguments, .. } = expr.kind() else { return None };
        let [list, test] = arguments.as_slice() else { return None };
        list.passed_to(calls::own_name(function), [test.clone()]).as_quantifier()
    }

    fn behavior(&self) -> Option<&'a Behavior> {
        match self.setting {
            Setting::Timeless => None,
            Setting::Before(behavior) | Setting::After(behavior) => Some(behavior),
        }
    }

    fn scoped<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let translated = translate(self);
        self.scope = outer;
        translated
    }
}

pub const LATER: &str = "what has to happen later, or at other times, is not checked";
