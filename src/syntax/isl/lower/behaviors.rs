//! A behavior to an operation.
//!
//! Headings nest: `post success when p { q implies { r } }`. Each entry at the bottom is a clause of
//! its own, guarded by all the headings above it.

use super::constraints::stray_entries;
use super::types::type_expr;
use super::{Lowering, clause, unchecked};
use crate::diagnostic::Span;
use crate::syntax::isl::formula::{
    Heading, LATER, Mentions, Setting, failed_with, heading, parse_claim, succeeded,
};
use crate::syntax::isl::model::{Behavior, Entry, Field};
use crate::syntax::isl::read::{Pair, Rule, part, parts};
use crate::syntax::isl::template::{fill, spelled};
use crate::syntax::isl::{Checkable, prose};
use crate::syntax::{
    Clause, Connective, Expr, Name, Operation, Parameter, Statement, StatementKind, TypeExpr,
};

/// Every clause repeats the headings above it, so their number has to be bounded.
const MAX_HEADINGS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Pre,
    Post,
    Invariants,
    Temporal,
}

/// Where an entry stands.
#[derive(Clone)]
struct Context<'a> {
    behavior: &'a Behavior,
    section: Section,
    premises: Checkable<Vec<Expr>>,
    has_outcome: bool,
}

impl<'a> Context<'a> {
    fn setting(&self) -> Setting<'a> {
        if self.section == Section::Pre {
            Setting::Before(self.behavior)
        } else {
            Setting::After(self.behavior)
        }
    }

    fn given(&self, premise: Checkable<Expr>, is_outcome: bool) -> Self {
        let premises = self.premises.clone().and_then(|known| Ok([known, vec![premise?]].concat()));
        Self { premises, has_outcome: self.has_outcome || is_outcome, ..*self }
    }

    /// A clause that names no outcome is about success, unless it is an invariant of the state.
    fn guarded(&self, claim: Expr, mentions: Mentions) -> Checkable<Expr> {
        let is_about_success = match self.section {
            _ if self.has_outcome || mentions.outcome => false,
            Section::Pre => false,
            Section::Post => true,
            Section::Invariants | Section::Temporal => mentions.result || !mentions.state,
        };
        let success = is_about_success.then(|| succeeded(self.behavior, claim.span()));
        let operands = success.into_iter().chain(self.premises.clone()?).chain([claim.clone()]);
        Ok(claim.joining(Connective::Implies, operands.collect()))
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn behavior(&mut self, behavior: &'a Behavior) {
        let (mut pre, mut post) = (Vec::new(), self.typing_clauses(behavior));
        for entry in &behavior.entries {
            let section = match entry.keyword() {
                "pre" | "precondition" | "preconditions" => Section::Pre,
                "requires" if entry.body.is_some() => Section::Pre,
                "post" | "postcondition" | "postconditions" | "ensures" => Section::Post,
                "invariant" | "invariants" | "security" => Section::Invariants,
                "temporal" => Section::Temporal,
                _ => {
                    post.extend(unchecked(entry).map(|(span, why)| clause(span, why)));
                    continue;
                }
            };
            let mut context =
                Context { behavior, section, premises: Ok(Vec::new()), has_outcome: false };
            let head = self.after_keyword(entry);
            if section != Section::Invariants
                && entry.body.is_some()
                && !matches!(head.text(), "" | ":")
            {
                let unknown = || {
                    context.given(
                        Err(format!("`{}` is no outcome of the behavior", head.text())),
                        true,
                    )
                };
                context = self.under(&context, &head).unwrap_or_else(unknown);
            }
            let clauses = if section == Section::Pre { &mut pre } else { &mut post };
            self.each_clause(entry, |this, entry| {
                this.clauses(&context, entry, &entry.span, 0, clauses)
            });
        }
        let parameters = behavior
            .input
            .fields
            .values()
            .map(|field| self.parameter(&field.name, field))
            .collect();
        let result = |field: &Field| self.parameter(&Name::new("result", &field.span), field);
        let results = behavior.result.iter().map(result).collect();
        let operation = Operation { name: behavior.name.clone(), parameters, results, pre, post };
        self.claims.push(Statement {
            kind: StatementKind::Operation(operation),
            span: behavior.name.span.clone(),
        });
    }

    /// One with a default may be left out.
    fn parameter(&self, name: &Name, field: &Field) -> Parameter {
        let mut declared = type_expr(self.domain, &field.declared, &field.span);
        if self.domain.default_of(&field.declared).is_some() && !field.declared.is_optional {
            declared = TypeExpr::Optional(declared.into());
        }
        Parameter { name: name.clone(), declared: Some(declared) }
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
    fn clauses(
        &mut self,
        context: &Context<'a>,
        entry: &Entry,
        words: &Span,
        depth: usize,
        found: &mut Vec<Clause>,
    ) {
        let is_heading = entry.body.is_some() && depth < MAX_HEADINGS;
        if let Some(inner) = is_heading.then(|| self.under(context, &entry.head)).flatten() {
            let is_sentence =
                matches!(entry.children(), [only] if only.span.bytes().end == words.bytes().end);
            for child in entry.children() {
                self.clauses(
                    &inner,
                    child,
                    if is_sentence { words } else { &child.span },
                    depth + 1,
                    found,
                );
            }
            return;
        }
        let Behavior { name, .. } = context.behavior;
        let is_unguarded = context.premises.as_ref().is_ok_and(Vec::is_empty);
        let phrase = self.text.recognize(Rule::phrase, &entry.span);
        let claim = match phrase.as_ref().map(|phrase| (phrase.as_rule(), phrase)) {
            Some((Rule::latency, phrase)) if is_unguarded => {
                let claim = self.latency(context.behavior, phrase, words);
                return self.invariant(format!("{} latency", name.text), words, claim);
            }
            Some((Rule::secrecy, phrase)) if part(phrase, Rule::in_logs).is_some() => {
                let claim = self
                    .subject(phrase)
                    .and_then(|secret| self.never_logged(context.behavior, &secret, words));
                match is_unguarded {
                    true => return self.invariant(format!("{} secrecy", name.text), words, claim),
                    false => {
                        Err("`never_logged` is checked for all calls, and not under a heading"
                            .to_owned())
                    }
                }
            }
            Some((Rule::secrecy, phrase)) => self.never_returned(context, phrase, words),
            _ if context.section == Section::Temporal => Err(LATER.to_owned()),
            _ => parse_claim(self.text, entry).and_then(|claim| self.translated(context, &claim)),
        };
        found.push(clause(words, claim));
    }

    fn translated(&self, context: &Context<'a>, claim: &Expr) -> Checkable<Expr> {
        let mut translator = self.translator(context.setting());
        let claim = translator.claim(claim)?;
        context.guarded(claim, translator.mentions)
    }

    fn never_returned(
        &self,
        context: &Context<'a>,
        phrase: &Pair<'_>,
        place: &Span,
    ) -> Checkable<Expr> {
        let secret = self.translator(context.setting()).value(&self.subject(phrase)?)?;
        let claim = fill(
            "not is_valid(secret) or not mentions(result, secret)",
            &[("secret", &secret)],
            place,
        )?;
        context.guarded(spelled(&claim, place), Mentions { result: true, ..Mentions::default() })
    }

    fn subject(&self, phrase: &Pair<'_>) -> Checkable<Expr> {
        part(phrase, Rule::subject)
            .map_or_else(prose, |subject| self.text.formula(&self.text.span(&subject)))
    }

    /// The context below `head`, if that is a heading which guards each entry on its own.
    fn under(&self, context: &Context<'a>, head: &Span) -> Option<Context<'a>> {
        let premise = |context: &Context<'a>, condition: Checkable<Expr>| {
            let mut translator = self.translator(context.setting());
            let premise = condition.and_then(|condition| translator.premise(&condition));
            context.given(premise, translator.mentions.outcome)
        };
        match heading(self.text, head)? {
            Heading::Always => Some(Context { has_outcome: true, ..context.clone() }),
            Heading::When(condition) => Some(premise(context, Ok(condition))),
            Heading::Each { .. } => None,
            Heading::Outcome(outcome) => {
                let codes: Vec<Pair<'_>> = parts(&outcome, Rule::word).collect();
                let ended = match (part(&outcome, Rule::success), codes.first().zip(codes.last())) {
                    (Some(word), _) => Ok(succeeded(context.behavior, &self.text.span(&word))),
                    (None, ends) => {
                        let place = ends.map_or(head.clone(), |(first, last)| {
                            self.text.span(first).to(&self.text.span(last))
                        });
                        failed_with(
                            context.behavior,
                            &codes.iter().map(Pair::as_str).collect::<Vec<_>>(),
                            &place,
                        )
                    }
                };
                let inner = context.given(ended, true);
                let condition = part(&outcome, Rule::formula)
                    .map(|when| self.text.formula(&self.text.span(&when)));
                Some(condition.map_or(inner.clone(), |condition| premise(&inner, condition)))
            }
        }
    }
}
