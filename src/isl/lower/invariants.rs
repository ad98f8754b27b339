//! The claims of types and entities, and those of the domain as a whole.
//!
//! Each ranges over a table that holds every version of every record. So it can speak of one record
//! at a time, but cannot relate two, which may never have existed together.

use heck::ToSnakeCase;

use super::{Lowering, unchecked};
use crate::diagnostic::{Span, with_stack};
use crate::isl::formula::{Heading, Setting, heading, parse_claim};
use crate::isl::model::{Definition, Entry, ensure_free};
use crate::isl::read::{Rule, parts, words};
use crate::isl::{Checkable, prose};
use crate::syntax::{Connective, Domain, Expr, ExprKind, Name, Quantifier};
use crate::value::is_plain_name;

impl<'a> Lowering<'a> {
    /// A type that only calls use has its constraints checked there.
    pub(super) fn definition(&mut self, definition: &'a Definition, is_only_in_calls: bool) {
        let name = &definition.name;
        let variable = variable_for(name, &name.span);
        for found in self.own_constraints(&variable.to_expr(), &definition.declared) {
            if !is_only_in_calls || found.condition.is_err() {
                let claim = found.condition.and_then(|claim| for_each(name, &variable, &claim));
                self.invariant(format!("{}{}", name.text, found.label), &found.span, claim);
            }
        }
        for field in definition.unique_fields().filter(|_| definition.is_entity) {
            let claim = self.unique(definition, &[&field.name], &field.span);
            self.invariant(format!("{}.{} unique", name.text, field.name.text), &field.span, claim);
        }
        for section in definition.record().iter().flat_map(|record| &record.entries) {
            self.section(name, Some(definition), section);
        }
    }

    pub(super) fn domain_entries(&mut self) {
        let owner = self.domain.name.as_deref().unwrap_or(&self.text.whole().source().name);
        self.domain.entries.iter().for_each(|section| self.section(owner, None, section));
    }

    fn section(&mut self, owner: &str, about: Option<&'a Definition>, section: &Entry) {
        if matches!(section.keyword(), "invariants" | "invariant") {
            self.each_clause(section, |this, entry| this.entry(owner, about, entry));
        } else if let Some((span, why)) = unchecked(section) {
            let kind = if section.body.is_some() { section.keyword() } else { "" };
            self.invariant(
                format!("{owner} {}", if kind.is_empty() { "remark" } else { kind }),
                span,
                why,
            );
        }
    }

    fn entry(&mut self, owner: &str, about: Option<&'a Definition>, entry: &Entry) {
        if let Some(Heading::Always) =
            heading(self.text, &entry.head).filter(|_| entry.body.is_some())
        {
            return entry
                .children()
                .iter()
                .for_each(|child| with_stack(|| self.entry(owner, about, child)));
        }
        let claim = match about {
            Some(definition) => self.record_claim(definition, entry),
            None => parse_claim(self.text, entry).and_then(|claim| self.domain_claim(&claim)),
        };
        self.invariant(format!("{owner} invariant"), &entry.span, claim);
    }

    fn record_claim(&self, definition: &'a Definition, entry: &Entry) -> Checkable<Expr> {
        let phrase = self.text.recognize(Rule::phrase, &entry.span);
        if let Some(phrase) = phrase.filter(|phrase| phrase.as_rule() == Rule::uniqueness) {
            let fields: Vec<&str> =
                parts(&phrase, Rule::word).map(|field| field.as_str()).collect();
            return self.unique(definition, &fields, &entry.span);
        }
        let claim = parse_claim(self.text, entry)?;
        self.about_each(definition, &variable_for(&definition.name, &entry.span), &claim)
    }

    /// `forall u in User: …`, or a claim about `User.field`, which is one about each user.
    fn domain_claim(&self, claim: &Expr) -> Checkable<Expr> {
        let quantified = claim.as_quantifier().unwrap_or_else(|| claim.clone());
        if let ExprKind::Quantified { quantifier, binders, guard, body } = quantified.kind()
            && let ([binder], Quantifier::Forall | Quantifier::None) =
                (binders.as_slice(), quantifier)
            && let Some(entity) = self.entity_in(&binder.domain)
        {
            let body = if *quantifier == Quantifier::None { body.negated() } else { body.clone() };
            let operands = guard.iter().cloned().chain([body]).collect();
            return self.about_each(
                entity,
                &binder.name,
                &claim.joining(Connective::Implies, operands),
            );
        }
        let names = claim.free_names();
        let Some(entity) = names.iter().find_map(|name| self.domain.entity(name)) else {
            return claim
                .as_name()
                .map_or_else(|| self.translator(Setting::Timeless).claim(claim), |_| prose());
        };
        self.about_each(entity, &variable_for(&entity.name, claim.span()), claim)
    }

    fn entity_in(&self, domain: &Domain) -> Option<&'a Definition> {
        self.domain.entity(match domain {
            Domain::Type(name) => name,
            Domain::List(list) => list.as_name()?,
        })
    }

    fn about_each(
        &self,
        definition: &'a Definition,
        variable: &Name,
        claim: &Expr,
    ) -> Checkable<Expr> {
        let mut translator =
            self.translator(Setting::Timeless).about(definition, variable.to_expr());
        for_each(&definition.name, variable, &translator.claim(claim)?)
    }
}

fn for_each(type_name: &Name, variable: &Name, claim: &Expr) -> Checkable<Expr> {
    ensure_free(type_name)?;
    let records = claim.with_kind(ExprKind::Entities(Name::new(type_name, claim.span())));
    Ok(claim.for_each(Quantifier::Forall, variable, Domain::List(records)))
}

/// A name for a value of the type, which the clause at `place` does not use for anything else.
fn variable_for(type_name: &str, place: &Span) -> Name {
    let mut name = type_name.to_snake_case();
    if !is_plain_name(&name) || words(place.text()).any(|word| word == name) {
        name.push('\'');
    }
    Name::new(&name, place)
}
