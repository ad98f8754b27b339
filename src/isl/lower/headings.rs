//! The headings above a behavior's clause, which say to which calls it applies.
//!
//! They nest, as in `post success when p { q implies { r } }`. Each entry at the bottom is a clause
//! of its own, so that one line of prose does not make its neighbours unknown.

use super::Lowering;
use crate::diagnostic::Span;
use crate::isl::Checkable;
use crate::isl::formula::{Heading, Mentions, Setting, failed_with, heading, succeeded};
use crate::isl::model::{Behavior, Entry};
use crate::isl::read::{Pair, Rule, part, parts};
use crate::isl::template::spelled;
use crate::syntax::{Connective, Expr};

/// Every clause repeats the headings above it, so their number has to be bounded.
const MAX_HEADINGS: usize = 32;

/// The part of a behavior that a clause stands in.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Pre,
    Post,
    Invariants,
    Temporal,
}

/// All that stands above one clause.
#[derive(Clone)]
pub struct Headings<'a> {
    pub behavior: &'a Behavior,
    pub section: Section,
    premises: Checkable<Vec<Expr>>,
    has_outcome: bool,
}

impl<'a> Headings<'a> {
    pub fn setting(&self) -> Setting<'a> {
        match self.section {
            Section::Pre => Setting::Before(self.behavior),
            _ => Setting::After(self.behavior),
        }
    }

    pub fn has_premises(&self) -> bool {
        !self.premises.as_ref().is_ok_and(Vec::is_empty)
    }

    /// A clause that names no outcome is about success, unless it is an invariant of the state.
    pub fn guarded(&self, claim: Expr, mentions: Mentions) -> Checkable<Expr> {
        let is_about_success = match self.section {
            _ if self.has_outcome || mentions.outcome => false,
            Section::Pre => false,
            Section::Post => true,
            Section::Invariants | Section::Temporal => mentions.result || !mentions.state,
        };
        let success = is_about_success.then(|| succeeded(self.behavior, claim.span()));
        let operands = success.into_iter().chain(self.premises.clone()?).chain([claim.clone()]);
        Ok(spelled(&claim.joining(Connective::Implies, operands.collect()), claim.span()))
    }

    fn given(&self, premise: Checkable<Expr>, is_outcome: bool) -> Self {
        let premises = self.premises.clone().and_then(|known| match known.len() {
            MAX_HEADINGS.. => Err(format!("it stands under more than {MAX_HEADINGS} headings")),
            _ => Ok([known, vec![premise?]].concat()),
        });
        Self { premises, has_outcome: self.has_outcome || is_outcome, ..*self }
    }
}

impl<'a> Lowering<'a> {
    /// `None` for a section of a kind that is not checked.
    pub(super) fn headings_of(
        &self,
        behavior: &'a Behavior,
        entry: &Entry,
    ) -> Option<Headings<'a>> {
        let section = match entry.keyword() {
            "pre" | "precondition" | "preconditions" => Section::Pre,
            "requires" if entry.body.is_some() => Section::Pre,
            "post" | "postcondition" | "postconditions" | "ensures" => Section::Post,
            "invariant" | "invariants" | "security" => Section::Invariants,
            "temporal" => Section::Temporal,
            _ => return None,
        };
        let headings = Headings { behavior, section, premises: Ok(Vec::new()), has_outcome: false };
        let head = self.after_keyword(entry);
        if section == Section::Invariants || entry.body.is_none() || matches!(head.text(), "" | ":")
        {
            return Some(headings);
        }
        let unknown = || Err(format!("`{}` is no outcome of the behavior", head.text()));
        Some(self.under(&headings, &head).unwrap_or_else(|| headings.given(unknown(), true)))
    }

    /// The headings below `head`, if that is a heading which guards each entry on its own.
    pub(super) fn under(&self, headings: &Headings<'a>, head: &Span) -> Option<Headings<'a>> {
        Some(match heading(self.text, head)? {
            Heading::Always => Headings { has_outcome: true, ..headings.clone() },
            Heading::When(condition) => self.when(headings, Ok(condition)),
            Heading::Each { .. } => return None,
            Heading::Outcome(outcome) => {
                let ended = headings.given(self.ending(headings.behavior, &outcome), true);
                match part(&outcome, Rule::formula) {
                    Some(condition) => {
                        self.when(&ended, self.text.formula(&self.text.span(&condition)))
                    }
                    None => ended,
                }
            }
        })
    }

    fn when(&self, headings: &Headings<'a>, condition: Checkable<Expr>) -> Headings<'a> {
        let mut translator = self.translator(headings.setting());
        let premise = condition.and_then(|condition| translator.premise(&condition));
        headings.given(premise, translator.mentions.outcome)
    }

    fn ending(&self, behavior: &Behavior, outcome: &Pair<'_>) -> Checkable<Expr> {
        if let Some(word) = part(outcome, Rule::success) {
            return Ok(succeeded(behavior, &self.text.span(&word)));
        }
        let codes = || parts(outcome, Rule::word);
        let place = codes().map(|code| self.text.span(&code)).reduce(|first, last| first.to(&last));
        let codes: Vec<&str> = codes().map(|code| code.as_str()).collect();
        failed_with(behavior, &codes, &place.unwrap_or_else(|| self.text.span(outcome)))
    }
}
