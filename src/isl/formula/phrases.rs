//! An entry to one formula, where the expression grammar alone cannot read it: a set phrase such as
//! `X increased by 1`, or a heading with its body on the lines below.
//!
//! The result is still ISL, in which a phrase is the call of a function of its name.

use crate::diagnostic::{Span, with_stack};
use crate::isl::model::Entry;
use crate::isl::read::{Pair, Rule, SpecText, part, parts};
use crate::isl::template::spelled;
use crate::isl::{Checkable, prose};
use crate::syntax::{Binder, Connective, Domain, Expr, ExprKind, Name, Quantifier};

/// What the head of a block says of the entries in it.
pub enum Heading<'a> {
    Always,
    /// `success`, `failure` or error codes, perhaps with a condition.
    Outcome(Pair<'a>),
    When(Expr),
    Each {
        quantifier: Quantifier,
        binder: Binder,
        guard: Option<Expr>,
    },
}

pub fn heading<'a>(text: &'a SpecText, head: &Span) -> Option<Heading<'a>> {
    let pair = text.recognize(Rule::heading, head)?;
    let mut formulas =
        parts(&pair, Rule::formula).map(|formula| closed(text, &text.span(&formula)));
    Some(match pair.as_rule() {
        Rule::always => Heading::Always,
        Rule::outcome => Heading::Outcome(pair),
        Rule::condition => Heading::When(formulas.next()??),
        _ => {
            let quantifier = match part(&pair, Rule::each_word)?.as_str().trim() {
                "exists" | "any" => Quantifier::Exists,
                "none" => Quantifier::None,
                _ => Quantifier::Forall,
            };
            let name = text.name(&part(&pair, Rule::word)?);
            let binder = Binder { name, domain: Domain::List(formulas.next()??) };
            let guard = formulas.next().map_or(Some(None), |guard| guard.map(Some))?;
            Heading::Each { quantifier, binder, guard }
        }
    })
}

/// The formula at `span`, unless it is of a kind that would reach on into what follows it.
fn closed(text: &SpecText, span: &Span) -> Option<Expr> {
    let formula = text.formula(span).ok()?;
    let reaches_on = formula.contains(&mut |part| {
        let is_open = match part.kind() {
            ExprKind::Quantified { body, .. } => body.span().bytes().end == span.bytes().end,
            kind => matches!(
                kind,
                ExprKind::If { .. }
                    | ExprKind::Connective(Connective::Implies | Connective::Iff, _)
            ),
        };
        is_open && part.span().bytes().end == span.bytes().end
    });
    (!reaches_on).then_some(formula)
}

pub fn parse_claim(text: &SpecText, entry: &Entry) -> Checkable<Expr> {
    let children = entry.children();
    let body = || {
        let claims = children.iter().map(|child| with_stack(|| parse_claim(text, child)));
        let whole = Name::new("", &entry.span).to_expr();
        claims.collect::<Checkable<_>>().map(|claims| whole.joining(Connective::And, claims))
    };
    let kind = match heading(text, &entry.head).filter(|_| !children.is_empty()) {
        Some(Heading::Always) => return body(),
        Some(Heading::When(premise)) => {
            ExprKind::Connective(Connective::Implies, vec![premise, body()?])
        }
        Some(Heading::Each { quantifier, binder, guard }) => {
            ExprKind::Quantified { quantifier, binders: vec![binder], guard, body: body()? }
        }
        // Run together, a bullet would read as a minus.
        _ if children.iter().any(|child| child.has_bullet) => return prose(),
        _ => return phrase(text, &entry.span).unwrap_or_else(|| text.formula(&entry.span)),
    };
    Ok(Expr::new(kind, entry.span.clone()))
}

fn phrase(text: &SpecText, span: &Span) -> Option<Checkable<Expr>> {
    let pair = text.recognize(Rule::phrase, span)?;
    let formula = |rule| part(&pair, rule).map(|found| text.formula(&text.span(&found)));
    match pair.as_rule() {
        Rule::none_created => {
            let entity = text.name(&part(&pair, Rule::word)?).to_expr();
            Some(Ok(spelled(&entity.passed_to("none_created", []), span)))
        }
        Rule::change => {
            let verb = part(&pair, Rule::change_word)?.as_str();
            let (subject, amount) =
                (formula(Rule::subject)?.ok()?, formula(Rule::amount).transpose().ok()?);
            let is_sum = |amount: &Expr| {
                !matches!(amount.kind(), ExprKind::Connective(..) | ExprKind::Relation(..))
            };
            amount.iter().all(is_sum).then(|| Ok(concluding(&subject, span, verb, amount)))
        }
        _ => None,
    }
}

/// `verb(subject, amount)`. In `p implies x increased by 1` the subject is `x` alone.
fn concluding(subject: &Expr, whole: &Span, verb: &str, amount: Option<Expr>) -> Expr {
    if let ExprKind::Connective(Connective::Implies, operands) = subject.kind()
        && let Some((last, premises)) = operands.split_last()
    {
        let conclusion = spelled(&last.passed_to(verb, amount), &last.span().to(whole));
        let operands = premises.iter().cloned().chain([conclusion]).collect();
        return Expr::new(ExprKind::Connective(Connective::Implies, operands), whole.clone());
    }
    spelled(&subject.passed_to(verb, amount), whole)
}
