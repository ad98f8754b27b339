//! How a call ended: in success, in any error, or in the error of a given code.
//!
//! Traces record an error as a bare text, or with a `code`, a `name` or a `message`. One that shows
//! no code at all might be any error, so it is not taken for a different one.

use itertools::Itertools;

use super::names::is_shouted;
use super::{Setting, Translator};
use crate::diagnostic::Span;
use crate::isl::Checkable;
use crate::isl::model::Behavior;
use crate::isl::template::{fill, no_data, spelled};
use crate::syntax::{CURRENT_CALL, Expr, ExprKind, Name, Relation};
use crate::value::Comparison;

const LABELS: [&str; 5] = ["error.code", "error.name", "error.type", "error.message", "error"];

pub fn succeeded(behavior: &Behavior, place: &Span) -> Expr {
    part_of_call(behavior, "success", place)
}

/// With no codes, any error will do.
pub fn failed_with(behavior: &Behavior, codes: &[&str], place: &Span) -> Checkable<Expr> {
    let success = succeeded(behavior, place);
    if codes.is_empty() {
        return Ok(success.negated());
    }
    let labelled = |code: &str| {
        let has_code = |label| format!("(regex({label}, {code}) ?? false)");
        LABELS.into_iter().map(has_code).join(" or ")
    };
    let any_of = |codes: String| success.literal(format!("^({codes})(:|$)"));
    let declared =
        behavior.errors.iter().map(|code| code.as_str()).filter(|code| !is_shouted(code));
    let holes = [
        ("success", &success),
        ("error", &part_of_call(behavior, "error", place)),
        ("wanted", &any_of(codes.join("|"))),
        ("other", &any_of(declared.chain(["[A-Z][A-Z0-9_]+"]).join("|"))),
        ("uncoded", &no_data("the call's error has no code to tell which one it is", place)),
    ];
    let template = format!(
        "not success and ({} or not ({}) and uncoded)",
        labelled("wanted"),
        labelled("other")
    );
    Ok(spelled(&fill(&template, &holes, place)?, place))
}

/// By its plain name, unless an input has taken that.
fn part_of_call(behavior: &Behavior, name: &str, place: &Span) -> Expr {
    match behavior.input.fields.contains_key(name) {
        true => Name::new(CURRENT_CALL, place).to_expr().field(name),
        false => Name::new(name, place).to_expr(),
    }
}

impl<'a> Translator<'a> {
    /// A word that names an outcome, used as a condition.
    pub(super) fn outcome(&mut self, expr: &Expr) -> Option<Checkable<Expr>> {
        let (behavior, word) = self.free_word(expr)?;
        let is_code = behavior.errors.iter().any(|code| code == word);
        let outcome = match word {
            "success" => Ok(succeeded(behavior, expr.span())),
            "failure" | "any_error" | "error" => failed_with(behavior, &[], expr.span()),
            code if is_code => failed_with(behavior, &[code], expr.span()),
            _ => return None,
        };
        self.mentions.outcome = true;
        Some(outcome)
    }

    /// `error == NOT_FOUND`, and its denial.
    pub(super) fn compared_outcome(
        &mut self,
        first: &Expr,
        rest: &[(Relation, Expr)],
    ) -> Option<Checkable<Expr>> {
        let (behavior, "error") = self.free_word(first)? else { return None };
        let [(Relation::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual)), code)] =
            rest
        else {
            return None;
        };
        let ExprKind::Name(code) = code.kind() else { return None };
        let failed = is_shouted(code).then(|| failed_with(behavior, &[code], first.span()))?;
        self.mentions.outcome = true;
        Some(
            failed.map(
                |failed| if *comparison == Comparison::Equal { failed } else { failed.negated() },
            ),
        )
    }

    /// A name in a postcondition that no input, variable or field has taken.
    fn free_word<'e>(&self, expr: &'e Expr) -> Option<(&'a Behavior, &'e str)> {
        let (Setting::After(behavior), word) = (self.setting, expr.as_name()?) else { return None };
        let is_taken = behavior.input.fields.contains_key(word)
            || self.scope.locals.contains_key(word)
            || self.scope.this.as_ref().is_some_and(|this| this.sort.field(word).is_some());
        (!is_taken).then_some((behavior, word))
    }
}
