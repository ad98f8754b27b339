//! A claim's triggers: what must happen in the data for the claim to be put to the test.
//!
//! That of `forall (e: Event) e.kind == "pay" implies e.n > 0` is `exists (e: Event) e.kind == "pay"`.
//! Other spellings of the claim, with `or`, `not exists` or `count`, get the same one.

use super::residual::binds;
use crate::diagnostic::with_stack;
use crate::eval::{Scope, Subject};
use crate::syntax::{Connective, Domain, Expr, ExprKind, Name, Quantifier, Reach, Relation};
use crate::universe::Definition;
use crate::value::Comparison;

/// Helpers that call helpers could multiply without end.
const DEEPEST_CALL: usize = 3;
/// Each trigger is a pass over the data.
const MOST_TRIGGERS: usize = 16;

/// Where in a claim triggers are being looked for.
#[derive(Clone, Copy)]
pub(super) struct Triggers<'a> {
    scope: &'a Scope,
    /// Whether the whole claim is true, so that an empty search in it is a reason why it passed.
    is_pass: bool,
    /// Whether this place is inside a quantifier, where finding nothing is often the very point.
    is_nested: bool,
    /// Whether the parts of an inner `and` give one trigger, which any of them meets.
    joins_parts: bool,
    calls: usize,
}

impl<'a> Triggers<'a> {
    /// One for each part of a claim that is `truth`. Empty if it always tests something.
    pub fn each(claim: &Expr, truth: bool, scope: &'a Scope, subject: &Subject) -> Vec<Expr> {
        Self::new(truth, scope, subject).of(claim, truth)
    }

    /// As [`Self::each`], but one for each outermost quantifier.
    pub fn any(claim: &Expr, truth: bool, scope: &'a Scope, subject: &Subject) -> Vec<Expr> {
        Self { joins_parts: true, ..Self::new(truth, scope, subject) }.of(claim, truth)
    }

    /// Of the body of a quantifier.
    pub fn of_body(body: &Expr, scope: &'a Scope) -> Option<Expr> {
        Self { scope, is_pass: true, is_nested: true, joins_parts: true, calls: 0 }
            .of(body, true)
            .pop()
    }

    fn new(is_pass: bool, scope: &'a Scope, subject: &Subject) -> Self {
        let is_nested = matches!(subject, Subject::Calls { .. });
        Self { scope, is_pass, is_nested, joins_parts: false, calls: 0 }
    }

    fn of(self, claim: &Expr, truth: bool) -> Vec<Expr> {
        let is_own = matches!(claim.kind(), ExprKind::Call { function, .. } if self.scope.functions.contains_key(&function.text));
        let claim = claim.as_quantifier().filter(|_| !is_own).unwrap_or_else(|| claim.clone());
        let mut found = with_stack(|| self.by_form(&claim, truth));
        found.truncate(MOST_TRIGGERS);
        found
    }

    fn by_form(self, claim: &Expr, truth: bool) -> Vec<Expr> {
        let sees_more = self.is_pass && !self.is_nested;
        match claim.kind() {
            ExprKind::Quantified { quantifier, binders, guard, body }
                if truth == (*quantifier != Quantifier::Exists) =>
            {
                let some = |body| {
                    let (binders, guard) = (binders.clone(), guard.clone());
                    claim.with_kind(ExprKind::Quantified {
                        quantifier: Quantifier::Exists,
                        binders,
                        guard,
                        body,
                    })
                };
                self.in_body(body, *quantifier == Quantifier::Forall, guard.is_some())
                    .into_iter()
                    .map(some)
                    .collect()
            }
            ExprKind::Temporal { tense, reach, name, view, within, body }
                if *reach == Reach::Every && truth
                    || *reach == Reach::Some && !truth && sees_more =>
            {
                let some = |body| {
                    let (tense, name, view, within) =
                        (*tense, name.clone(), view.clone(), within.clone());
                    claim.with_kind(ExprKind::Temporal {
                        tense,
                        reach: Reach::Some,
                        name,
                        view,
                        within,
                        body,
                    })
                };
                self.in_body(body, truth, view.is_some()).into_iter().map(some).collect()
            }
            ExprKind::Let { name, value, body } => {
                let under = |body| {
                    claim.with_kind(ExprKind::Let {
                        name: name.clone(),
                        value: value.clone(),
                        body,
                    })
                };
                self.of(body, truth).into_iter().map(under).collect()
            }
            ExprKind::Not(inner) if !self.is_nested => self.of(inner, !truth),
            ExprKind::Not(inner) if truth && let Some(selector) = selector(inner) => vec![selector],
            ExprKind::Connective(Connective::Implies, operands)
                if truth && let [antecedents @ .., last] = &operands[..] =>
            {
                self.after(antecedents.to_vec(), last)
            }
            ExprKind::If { condition, then, otherwise }
                if truth && otherwise.iter().all(|it| it.as_bool() == Some(true)) =>
            {
                self.after(vec![condition.clone()], then)
            }
            ExprKind::Connective(Connective::Or, operands) if truth => {
                self.of_either(claim, operands)
            }
            ExprKind::Connective(Connective::And | Connective::StrictAnd, operands) if truth => {
                self.of_all(claim, operands, truth)
            }
            ExprKind::Connective(Connective::Or, operands) if sees_more => {
                self.of_all(claim, operands, truth)
            }
            ExprKind::Call { .. } | ExprKind::Name(_)
                if let Some(body) = self.written_out(claim) =>
            {
                Self { calls: self.calls + 1, ..self }.of(&body, truth)
            }
            ExprKind::Call { .. } if sees_more => self.of_aggregate(claim).into_iter().collect(),
            ExprKind::Relation(..) if sees_more => claim
                .kind()
                .children()
                .into_iter()
                .filter_map(|side| self.of_aggregate(side))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Of a body that every instance must meet, or if not `is_universal`, that none may.
    fn in_body(self, body: &Expr, is_universal: bool, is_guarded: bool) -> Vec<Expr> {
        let found = match is_universal {
            true => Self { is_nested: true, ..self }.of(body, true),
            false => Vec::from_iter(
                selector(body).filter(|_| self.is_pass && !self.is_nested && !is_guarded),
            ),
        };
        if found.is_empty() { vec![body.literal(true)] } else { found }
    }

    /// Of a claim that is made only where all the `antecedents` hold.
    fn after(self, antecedents: Vec<Expr>, claim: &Expr) -> Vec<Expr> {
        let all = |last: Option<Expr>| {
            claim.joining(Connective::And, antecedents.iter().cloned().chain(last).collect())
        };
        match self.of(claim, true) {
            inner if inner.is_empty() => vec![all(None)],
            inner => inner.into_iter().map(|trigger| all(Some(trigger))).collect(),
        }
    }

    fn of_all(self, whole: &Expr, operands: &[Expr], truth: bool) -> Vec<Expr> {
        let each = operands.iter().take(MOST_TRIGGERS).map(|operand| self.of(operand, truth));
        if !(self.joins_parts && self.is_nested) {
            return each.flatten().collect();
        }
        // A part with no trigger tests every instance.
        let parts: Option<Vec<Expr>> = each.map(|mut triggers| triggers.pop()).collect();
        Vec::from_iter(parts.map(|parts| whole.joining(Connective::Or, parts)))
    }

    /// `e.kind != "pay" or …` is an implication. Any other `or` has passed on merit if a side has.
    fn of_either(self, whole: &Expr, operands: &[Expr]) -> Vec<Expr> {
        let exemptions =
            operands[..operands.len() - 1].iter().take_while(|it| is_negative(it)).count();
        if exemptions > 0 && self.is_nested {
            let rest = whole.joining(Connective::Or, operands[exemptions..].to_vec());
            return self.after(operands[..exemptions].iter().map(Expr::negated).collect(), &rest);
        }
        let triggers: Vec<_> = operands.iter().map(|operand| self.of(operand, true)).collect();
        if self.is_nested || triggers.iter().all(Vec::is_empty) {
            return Vec::new();
        }
        let on_merit = |(operand, triggers): (&Expr, Vec<Expr>)| {
            whole.joining(Connective::And, triggers.into_iter().chain([operand.clone()]).collect())
        };
        vec![whole.joining(Connective::Or, operands.iter().zip(triggers).map(on_merit).collect())]
    }

    /// A count, sum or `unique` of nothing meets nearly any bound.
    fn of_aggregate(self, measure: &Expr) -> Option<Expr> {
        if let Some(body) = self.written_out(measure) {
            return Self { calls: self.calls + 1, ..self }.of_aggregate(&body);
        }
        let ExprKind::Call { function, arguments, .. } = measure.kind() else { return None };
        let (list, name, body) = measure
            .list_and_test(arguments)
            .filter(|_| !self.scope.functions.contains_key(&function.text))?;
        let test = match (&**function, arguments.len()) {
            // To count a whole list is to make a claim of its being empty or not.
            ("count" | "length", 1) => {
                let is_filter = matches!(list.kind(), ExprKind::Call { function, .. } if function.text == "filter");
                return is_filter.then(|| self.of_aggregate(list))?;
            }
            ("count" | "filter", _) => selector(&body),
            ("sum" | "unique", _) => None,
            _ => return None,
        };
        let test = test.unwrap_or_else(|| body.literal(true));
        // A view as a list would be made in full, where its first member is enough.
        let domain = match list.kind() {
            ExprKind::Name(view)
                if self.scope.variable(view).is_none()
                    && matches!(
                        self.scope.universe.definition(view),
                        Some(Definition::View(_))
                    ) =>
            {
                Domain::Type(Name::new(view, list.span()))
            }
            _ => Domain::List(list.clone()),
        };
        Some(test.for_each(Quantifier::Exists, &name, domain))
    }

    /// The body of a user's function with the arguments written in, or the claim of an invariant.
    fn written_out(self, call: &Expr) -> Option<Expr> {
        let (function, arguments) = match call.kind() {
            _ if self.calls == DEEPEST_CALL => return None,
            ExprKind::Name(name) if !self.is_nested && self.scope.variable(name).is_none() => {
                return self.scope.invariant(name).map(|clause| clause.condition.clone());
            }
            ExprKind::Call { function, arguments, .. } => {
                (self.scope.functions.get(&function.text)?, arguments)
            }
            _ => return None,
        };
        let is_captured =
            arguments.iter().flat_map(Expr::free_names).any(|name| binds(&function.body, &name));
        // The base case of a recursion holds for nothing, and rightly.
        let recurs = function.body.contains(&mut |part| {
            matches!(part.kind(), ExprKind::Call { function: called, .. } if called.text == function.name.text)
        });
        let place =
            |name: &str| function.parameters.iter().rposition(|known| known.name.text == name);
        (!is_captured && !recurs)
            .then(|| function.body.substitute(&mut |name, _| arguments.get(place(name)?).cloned()))
    }
}

/// The first of several conditions, which picks out the values that the others are about.
fn selector(conditions: &Expr) -> Option<Expr> {
    match conditions.kind() {
        ExprKind::Connective(Connective::And, operands) => operands.first().cloned(),
        _ => None,
    }
}

fn is_negative(condition: &Expr) -> bool {
    match condition.kind() {
        ExprKind::Relation(_, rest) => {
            matches!(rest[..], [(Relation::NotIn | Relation::Compare(Comparison::NotEqual), _)])
        }
        kind => matches!(kind, ExprKind::Not(_)),
    }
}
