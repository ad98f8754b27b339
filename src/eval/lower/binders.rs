//! Chooses which variable of a quantifier is bound first.
//!
//! In `exists (o: Order, p: Payment) p.id == r.payment and p.order == o.id`, nothing narrows the orders
//! until `p` is known. With `p` first, each of the two is one look-up.

use crate::syntax::{Binder, Connective, Domain, Expr, ExprKind, Quantifier, Relation};
use crate::value::{Comparison, Text};

/// The same claim with a better variable first, if there is one. `is_outer` knows the variables of
/// the loops around it.
pub(super) fn reordered(claim: &Expr, is_outer: impl Fn(&Text) -> bool) -> Option<Expr> {
    let (quantifier, mut binders, guard, body) = flattened(claim)?;
    let is_of_type = |binder: &Binder| matches!(binder.domain, Domain::Type(_));
    let names: Vec<&Text> = binders.iter().map(|binder| &binder.name.text).collect();
    let are_distinct = (1..names.len()).all(|place| !names[..place].contains(&names[place]));
    (binders.len() > 1 && are_distinct && binders.iter().all(is_of_type)).then_some(())?;

    let mut equalities = Vec::new();
    guard.iter().for_each(|guard| gather(guard, true, &mut equalities));
    gather(body, quantifier != Quantifier::Forall, &mut equalities);
    let links_to_outside = |name: &&Text| {
        equalities.iter().flat_map(|[left, right]| [(left, right), (right, left)]).any(
            |(own, other)| {
                own.contains(name)
                    && own.iter().all(|it| it == *name || !names.contains(&it) && !is_outer(it))
                    && other.iter().all(|it| !names.contains(&it))
                    && other.iter().any(&is_outer)
            },
        )
    };
    let first = names.iter().position(links_to_outside).filter(|&place| place > 0)?;
    binders[..=first].rotate_right(1);
    let (guard, body) = (guard.cloned(), body.clone());
    Some(claim.with_kind(ExprKind::Quantified { quantifier, binders, guard, body }))
}

/// Takes `exists (a: A) exists (b: B) …` as `exists (a: A, b: B) …`.
fn flattened(claim: &Expr) -> Option<(Quantifier, Vec<Binder>, Option<&Expr>, &Expr)> {
    let ExprKind::Quantified { quantifier, binders, guard, body } = claim.kind() else {
        return None;
    };
    let (mut all, mut guard, mut body) = (binders.clone(), guard, body);
    while let ExprKind::Quantified { quantifier: inner, binders, guard: its_guard, body: its_body } =
        body.kind()
        && inner == quantifier
        && *inner != Quantifier::None
        && guard.is_none()
    {
        all.extend(binders.iter().cloned());
        (guard, body) = (its_guard, its_body);
    }
    Some((*quantifier, all, guard.as_ref(), body))
}

/// The variables on each side of the equalities without which `test` cannot be `wanted`.
fn gather(test: &Expr, wanted: bool, found: &mut Vec<[Vec<Text>; 2]>) {
    let mut pending = vec![(test, wanted)];
    while let Some((test, wanted)) = pending.pop() {
        match (test.kind(), wanted) {
            (ExprKind::Not(inner), _) => pending.push((inner, !wanted)),
            (ExprKind::Connective(Connective::And, operands), true)
            | (ExprKind::Connective(Connective::Or, operands), false) => {
                pending.extend(operands.iter().map(|operand| (operand, wanted)));
            }
            (ExprKind::Connective(Connective::Implies, operands), false) => {
                pending
                    .extend(operands.iter().zip(1..).map(|(it, nth)| (it, nth < operands.len())));
            }
            (ExprKind::Relation(left, rest), _)
                if let [(Relation::Compare(comparison), right)] = &rest[..]
                    && Comparison::Equal
                        == if wanted { *comparison } else { comparison.negated() } =>
            {
                found.push([left.free_names(), right.free_names()]);
            }
            _ => {}
        }
    }
}
