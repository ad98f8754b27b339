//! A domain's declarations to statements: types, then invariants and operations.
//!
//! Every entry of the file ends up as a clause, understood or unsupported, so that a report
//! accounts for all that the spec claims.

mod behaviors;
mod constraints;
mod headings;
mod invariants;
mod traffic;
mod types;
mod uniqueness;

use foldhash::HashMap;

use super::formula::{Setting, Translator};
use super::model::{Domain, Entry};
use super::read::SpecText;
use super::template::spelled;
use super::{Checkable, DomainFile};
use crate::diagnostic::Span;
use crate::syntax::{Clause, Expr, ExprKind, Name, Statement, StatementKind};

pub fn statements(domain: &Domain, text: &SpecText) -> DomainFile {
    let mut lowering = Lowering { domain, text, claims: Vec::new(), uses: HashMap::default() };
    let checked_in_calls = types::only_in_calls(domain);
    for definition in domain.types.values() {
        lowering.definition(definition, checked_in_calls.contains(&*definition.name));
    }
    domain.behaviors.values().for_each(|behavior| lowering.behavior(behavior));
    for name in &domain.replaced {
        let why = format!("`{}` is declared again further down, which replaces this", name.text);
        lowering.invariant(format!("earlier {}", name.text), &name.span, Err(why));
    }
    lowering.domain_entries();
    lowering.claims.sort_by_key(|statement| statement.span.bytes().start);
    let types = domain.types.values().map(|definition| types::declaration(domain, definition));
    DomainFile { types: types.collect(), claims: lowering.claims }
}

/// Gathers the claims of one domain.
struct Lowering<'a> {
    domain: &'a Domain,
    text: &'a SpecText,
    claims: Vec<Statement>,
    /// How many invariants have asked for each name.
    uses: HashMap<String, usize>,
}

impl<'a> Lowering<'a> {
    /// The name is of several words, so that it hides no variable, and is numbered if it recurs.
    fn invariant(&mut self, mut name: String, span: &Span, condition: Checkable<Expr>) {
        let condition = condition.map(|condition| spelled(&condition, span));
        let uses = self.uses.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1);
        if *uses > 1 || name.ends_with(" invariant") {
            name = format!("{name} {uses}");
        }
        let kind = StatementKind::Invariant {
            name: Some(Name::new(&name, span)),
            clause: clause(span, condition),
        };
        self.claims.push(Statement { kind, span: span.clone() });
    }

    fn translator(&self, setting: Setting<'a>) -> Translator<'a> {
        Translator::new(self.domain, self.text, setting)
    }

    /// The clauses of a section, which may also be one that follows its keyword on the same line.
    fn each_clause(&mut self, section: &Entry, mut visit: impl FnMut(&mut Self, &Entry)) {
        if let Some(body) = &section.body {
            return body.iter().for_each(|entry| visit(self, entry));
        }
        let rest = self.after_keyword(section);
        let label = self.text.plain(&rest).split_once(':');
        let labelled =
            label.filter(|(label, _)| label.chars().all(|c| c.is_alphanumeric() || c == '_'));
        let claim = labelled.map_or(rest, |(_, claim)| self.text.place_of(claim));
        if !claim.text().is_empty() {
            visit(self, &Entry::clause(claim));
        }
    }

    fn after_keyword(&self, entry: &Entry) -> Span {
        self.text.place_of(&self.text.plain(&entry.head)[entry.keyword().len()..])
    }
}

fn clause(span: &Span, condition: Checkable<Expr>) -> Clause {
    let unsupported = |why: String| Expr::derived(ExprKind::Unsupported(why.into()), span);
    Clause { condition: condition.unwrap_or_else(unsupported), span: span.clone() }
}

/// A block of a kind that is not checked, or a stray line, as one clause. An empty block is none.
fn unchecked(entry: &Entry) -> Option<(&Span, Checkable<Expr>)> {
    match entry.body.as_deref() {
        Some([]) => None,
        Some(_) if !entry.keyword().is_empty() => Some((
            &entry.head,
            Err(format!("`{}` blocks are not checked on a trace", entry.keyword())),
        )),
        _ => {
            Some((&entry.span, Err("this is in no section that is checked on a trace".to_owned())))
        }
    }
}
