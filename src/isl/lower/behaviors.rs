//! A behavior to an operation.
//!
//! The constraints on its inputs are postconditions of success. As preconditions they would excuse
//! a call from every other clause whenever an input is redacted.

use super::constraints::stray_entries;
use super::headings::{Headings, Section};
use super::traffic::never_logged;
use super::types::type_expr;
use super::{Lowering, clause, unchecked};
use crate::diagnostic::{Span, with_stack};
use crate::isl::formula::{LATER, Mentions, parse_claim, succeeded};
use crate::isl::model::{Behavior, Entry, Field};
use crate::isl::read::{Pair, Rule, part};
use crate::isl::template::{fill, spelled};
use crate::isl::{Checkable, prose};
use crate::syntax::{
    Clause, Connective, Expr, Name, Operation, Parameter, Statement, StatementKind, TypeExpr,
};

impl<'a> Lowering<'a> {
    pub(super) fn behavior(&mut self, behavior: &'a Behavior) {
        let (mut pre, mut post) = (Vec::new(), self.typing_clauses(behavior));
        for section in &behavior.entries {
            let Some(headings) = self.headings_of(behavior, section) else {
                post.extend(unchecked(section).map(|(span, why)| clause(span, why)));
                continue;
            };
            let clauses = if headings.section == Section::Pre { &mut pre } else { &mut post };
            self.each_clause(section, |this, entry| {
                this.gather(&headings, entry, &entry.span, clauses)
            });
        }
        let inputs = behavior.input.fields.values();
        let parameters = inputs.map(|field| self.parameter(&field.name, field)).collect();
        let results = behavior.result.iter().map(|field| self.parameter("result", field)).collect();
        let operation = Operation { name: behavior.name.clone(), parameters, results, pre, post };
        let (kind, span) = (StatementKind::Operation(operation), behavior.name.span.clone());
        self.claims.push(Statement { kind, span });
    }

    /// One with a default may be left out.
    fn parameter(&self, name: &str, field: &Field) -> Parameter {
        let mut declared = type_expr(self.domain, &field.declared, &field.span);
        if self.domain.default_of(&field.declared).is_some() && !field.declared.is_optional {
            declared = TypeExpr::Optional(declared.into());
        }
        Parameter { name: Name::new(name, &field.name.span), declared: Some(declared) }
    }

    /// A call that succeeds took and gave values that meet the constraints of their types.
    fn typing_clauses(&self, behavior: &Behavior) -> Vec<Clause> {
        let input = |field: &Field| Name::new("input", &field.span).to_expr().field(&field.name);
        let inputs = behavior.input.fields.values().map(|field| (field, input(field)));
        let result =
            behavior.result.iter().map(|field| (field, Name::new("result", &field.span).to_expr()));
        let mut clauses = Vec::new();
        for (field, value) in inputs.chain(result) {
            let mut conditions = Vec::new();
            for found in self
                .all_constraints(&value, &field.declared)
                .into_iter()
                .chain(stray_entries(&field.declared))
            {
                match found.condition {
                    Ok(condition) => conditions.push(condition),
                    Err(_) if found.is_inherited => {}
                    unsupported => clauses.push(clause(&found.span, unsupported)),
                }
            }
            if !conditions.is_empty() {
                let fits = value.joining(Connective::And, conditions);
                let claim = succeeded(behavior, &field.span).joined(Connective::Implies, fits);
                clauses.push(clause(&field.span, Ok(claim)));
            }
        }
        clauses
    }

    /// `words` are the entry's own, with its heading's if the two make one sentence.
    fn gather(
        &mut self,
        headings: &Headings<'a>,
        entry: &Entry,
        words: &Span,
        found: &mut Vec<Clause>,
    ) {
        let inner = entry.body.as_ref().and_then(|_| self.under(headings, &entry.head));
        let Some(inner) = inner else { return found.extend(self.claim(headings, entry, words)) };
        let is_sentence =
            matches!(entry.children(), [only] if only.span.bytes().end == words.bytes().end);
        for child in entry.children() {
            let words = if is_sentence { words } else { &child.span };
            with_stack(|| self.gather(&inner, child, words, found));
        }
    }

    /// `None` if it is about all the calls together, and so has become an invariant.
    fn claim(&mut self, headings: &Headings<'a>, entry: &Entry, words: &Span) -> Option<Clause> {
        let behavior = headings.behavior;
        let phrase = self.text.recognize(Rule::phrase, &entry.span);
        let (topic, claim) = match phrase.as_ref().map(|phrase| (phrase.as_rule(), phrase)) {
            Some((Rule::latency, phrase)) => ("latency", self.latency(behavior, phrase, words)),
            Some((Rule::secrecy, phrase)) if part(phrase, Rule::in_logs).is_some() => {
                let secret = self.subject(phrase);
                (
                    "secrecy",
                    secret.and_then(|secret| never_logged(self.domain, behavior, &secret, words)),
                )
            }
            Some((Rule::secrecy, phrase)) => {
                return Some(clause(words, self.never_returned(headings, phrase, words)));
            }
            _ if headings.section == Section::Temporal => {
                return Some(clause(words, Err(LATER.to_owned())));
            }
            _ => return Some(clause(words, self.translated(headings, entry))),
        };
        let claim = match headings.has_premises() {
            true => Err("this is checked of all calls, and not under a condition".to_owned()),
            false => claim,
        };
        self.invariant(format!("{} {topic}", behavior.name.text), words, claim);
        None
    }

    fn translated(&self, headings: &Headings<'a>, entry: &Entry) -> Checkable<Expr> {
        let mut translator = self.translator(headings.setting());
        let claim = translator.claim(&parse_claim(self.text, entry)?)?;
        headings.guarded(claim, translator.mentions)
    }

    fn never_returned(
        &self,
        headings: &Headings<'a>,
        phrase: &Pair<'_>,
        place: &Span,
    ) -> Checkable<Expr> {
        let secret = self.translator(headings.setting()).value(&self.subject(phrase)?)?;
        let claim = fill(
            "not is_valid(secret) or not mentions(result, secret)",
            &[("secret", &secret)],
            place,
        )?;
        headings.guarded(spelled(&claim, place), Mentions { result: true, ..Mentions::default() })
    }

    fn subject(&self, phrase: &Pair<'_>) -> Checkable<Expr> {
        part(phrase, Rule::subject)
            .map_or_else(prose, |subject| self.text.formula(&self.text.span(&subject)))
    }
}
