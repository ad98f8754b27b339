//! Sees through the spellings of a claim, to the forms that can be followed as events come.

use crate::diagnostic::{Span, with_stack};
use crate::eval::Scope;
use crate::syntax::{
    Binder, Connective, Domain, Expr, ExprKind, Name, Quantifier, Reach, Relation, Tense,
};
use crate::universe::EVENT;
use crate::value::{Comparison, Value};

/// One part of a claim. Its plan has yet to show that it really can be followed.
pub enum Form {
    /// `forall (x: T) …` or `always …`.
    Every(Expr),
    /// `unique(list, key)`, as the list and the list of its keys.
    Unique {
        list: Expr,
        name: Name,
        keys: Expr,
    },
    Sliding(SlidingForm),
}

/// `forall (g in group_by(list, …), w in windows(g.items, …)) body`, or the like with `pairs` or no groups.
#[derive(Clone)]
pub struct SlidingForm {
    pub list: Expr,
    /// The group's name, and the call of `group_by`.
    pub groups: Option<(Name, Expr)>,
    pub name: Name,
    /// That of the call of `windows` or `pairs`.
    pub span: Span,
    /// That of a window. `None` for pairs.
    pub length: Option<Expr>,
    pub body: Expr,
}

/// Reads the claims of one scope.
pub struct Reader<'s>(pub &'s Scope);

impl Reader<'_> {
    /// The parts that are all true exactly if `claim` is.
    pub fn forms(&self, claim: &Expr) -> Option<Vec<Form>> {
        let claim = self.quantifier(claim);
        let form = match claim.kind() {
            ExprKind::Connective(Connective::And, parts) => {
                let forms = parts.iter().map(|part| with_stack(|| self.forms(part)));
                return Some(forms.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect());
            }
            ExprKind::Not(inner) => return with_stack(|| self.forms(&self.opposite(inner)?)),
            ExprKind::Relation(count, rest) if is_zero(rest) => {
                let (list, name, test) = count
                    .list_and_test(self.arguments("count", count).filter(|it| it.len() == 2)?)?;
                return self.forms(&test.for_each(
                    Quantifier::None,
                    &name,
                    Domain::List(list.clone()),
                ));
            }
            ExprKind::Call { .. } => self.unique(&claim)?,
            ExprKind::Quantified { .. } => match self.sliding(&claim) {
                Some(sliding) => Form::Sliding(sliding),
                None => Form::Every(self.over_type(&claim)?),
            },
            ExprKind::Temporal { tense: Tense::Future, reach: Reach::Every, .. } => {
                Form::Every(claim)
            }
            ExprKind::Temporal { reach: Reach::Every, .. } => {
                Form::Every(always(&claim, Clone::clone)?)
            }
            _ => return None,
        };
        Some(vec![form])
    }

    /// Whether `check` counts the instances of this claim, and not just the claim.
    pub fn has_instances(&self, claim: &Expr) -> bool {
        matches!(
            self.quantifier(claim).kind(),
            ExprKind::Quantified { .. } | ExprKind::Temporal { .. }
        )
    }

    fn quantifier(&self, claim: &Expr) -> Expr {
        let is_own = matches!(claim.kind(), ExprKind::Call { function, .. } if self.0.functions.contains_key(&function.text));
        claim.as_quantifier().filter(|_| !is_own).unwrap_or_else(|| claim.clone())
    }

    /// Those of a call of this built-in function.
    fn arguments<'e>(&self, name: &str, call: &'e Expr) -> Option<&'e [Expr]> {
        let ExprKind::Call { function, arguments, .. } = call.kind() else { return None };
        (function.text == name && !self.0.functions.contains_key(name)).then_some(arguments)
    }

    /// Of a claim that something exists.
    fn opposite(&self, claim: &Expr) -> Option<Expr> {
        match self.quantifier(claim).kind().clone() {
            ExprKind::Quantified { quantifier: Quantifier::Exists, binders, guard, body } => {
                let quantifier = Quantifier::None;
                Some(claim.with_kind(ExprKind::Quantified { quantifier, binders, guard, body }))
            }
            ExprKind::Temporal { reach: Reach::Some, .. } => always(claim, Expr::negated),
            _ => None,
        }
    }

    fn unique(&self, call: &Expr) -> Option<Form> {
        let arguments = match self.arguments("unique", call)? {
            [keys] if let Some(of_map) = self.arguments("map", keys) => of_map,
            arguments => arguments,
        };
        let (list, name, key) = call.list_and_test(arguments)?;
        let keys = list.passed_to("map", [key.as_lambda(&name)]);
        Some(Form::Unique { list: list.clone(), name, keys })
    }

    /// With a first variable that ranges over a list of events turned into one that ranges over their type.
    fn over_type(&self, claim: &Expr) -> Option<Expr> {
        let ExprKind::Quantified { quantifier, mut binders, mut guard, body } =
            claim.kind().clone()
        else {
            return None;
        };
        while let Binder { name, domain: Domain::List(list) } = binders[0].clone() {
            binders[0].domain = match list.as_name() {
                Some(known) if self.0.variable(known).is_some() => return None,
                Some("trace") => Domain::Type(Name::new(EVENT, list.span())),
                Some(type_name) => Domain::Type(Name::new(type_name, list.span())),
                None => {
                    let (whole, parameter, test) =
                        list.list_and_test(self.arguments("filter", &list)?)?;
                    let value = name.to_expr();
                    let test = match parameter.text == name.text {
                        true => test,
                        false => {
                            list.with_kind(ExprKind::Let { name: parameter, value, body: test })
                        }
                    };
                    guard = Some(
                        list.joining(Connective::And, [test].into_iter().chain(guard).collect()),
                    );
                    Domain::List(whole.clone())
                }
            };
        }
        let is_as_written =
            matches!(claim.kind(), ExprKind::Quantified { binders: own, .. } if *own == binders);
        Some(match is_as_written {
            true => claim.clone(),
            false => claim.with_kind(ExprKind::Quantified { quantifier, binders, guard, body }),
        })
    }

    fn sliding(&self, claim: &Expr) -> Option<SlidingForm> {
        let (name, list, body) = self.first_binder(claim)?;
        let Some(grouped) = self.arguments("group_by", &list).and_then(<[_]>::first) else {
            let (source, length) = self.stretches(&list)?;
            return Some(SlidingForm {
                list: source,
                groups: None,
                name,
                span: list.span().clone(),
                length,
                body,
            });
        };
        let (inner, stretches, body) = self.first_binder(&body)?;
        let (source, length) = self.stretches(&stretches)?;
        let is_of_items = source == name.to_expr().field("items");
        (is_of_items && reads_only_key(&body, &name) && inner.text != name.text).then(|| {
            SlidingForm {
                list: grouped.clone(),
                groups: Some((name, list.clone())),
                name: inner,
                span: stretches.span().clone(),
                length,
                body,
            }
        })
    }

    /// The list that a call of `windows` or `pairs` is given, and the length of a window.
    fn stretches(&self, call: &Expr) -> Option<(Expr, Option<Expr>)> {
        match (self.arguments("windows", call), self.arguments("pairs", call)) {
            (Some([list, length]), _) => Some((list.clone(), Some(length.clone()))),
            (_, Some([list])) => Some((list.clone(), None)),
            _ => None,
        }
    }

    /// A claim about all of a list: the variable, the list, and what is claimed of each element.
    fn first_binder(&self, claim: &Expr) -> Option<(Name, Expr, Expr)> {
        let ExprKind::Quantified { quantifier, mut binders, guard, body } =
            self.quantifier(claim).kind().clone()
        else {
            return None;
        };
        let Binder { name, domain: Domain::List(list) } = binders.remove(0) else { return None };
        let test = match quantifier {
            Quantifier::Exists => return None,
            _ if !binders.is_empty() => {
                let rest =
                    claim.with_kind(ExprKind::Quantified { quantifier, binders, guard, body });
                return Some((name, list, rest));
            }
            Quantifier::Forall => body,
            Quantifier::None => body.negated(),
        };
        Some((
            name,
            list,
            claim.joining(Connective::Implies, guard.into_iter().chain([test]).collect()),
        ))
    }
}

/// `always`, with the body of an outermost operator of either tense as `change` has it.
fn always(claim: &Expr, change: impl Fn(&Expr) -> Expr) -> Option<Expr> {
    let ExprKind::Temporal { name, view, within: None, body, .. } = claim.kind().clone() else {
        return None;
    };
    let (tense, reach, body) = (Tense::Future, Reach::Every, change(&body));
    Some(claim.with_kind(ExprKind::Temporal { tense, reach, name, view, within: None, body }))
}

fn is_zero(comparison: &[(Relation, Expr)]) -> bool {
    let [(Relation::Compare(Comparison::Equal), zero)] = comparison else { return false };
    matches!(zero.kind(), ExprKind::Literal(Value::Decimal(zero)) if *zero == 0.into())
}

/// A group's items are not all there at any one time.
fn reads_only_key(body: &Expr, group: &str) -> bool {
    match body.kind() {
        ExprKind::Field(base, field) if base.as_name() == Some(group) => field.text == "key",
        ExprKind::Name(name) => name != group,
        kind => kind.children().into_iter().all(|part| with_stack(|| reads_only_key(part, group))),
    }
}
