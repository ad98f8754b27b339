//! Claims about all the calls of a behavior together: how fast they are, and what they keep secret.
//!
//! They are invariants and not postconditions, because a call that broke a precondition is still
//! slow if it is slow, and still must not leak a password.

use super::Lowering;
use crate::diagnostic::{Span, with_stack};
use crate::syntax::isl::Checkable;
use crate::syntax::isl::formula::Setting;
use crate::syntax::isl::model::Behavior;
use crate::syntax::isl::read::{Pair, Rule, part};
use crate::syntax::isl::template::{fill, no_data};
use crate::syntax::{Expr, ExprKind};
use crate::value::Number;

const ALL_IN_TIME: &str = "forall (call: Call | call.op == name) call.duration <= limit";
/// The percentile by nearest rank. Calls of unknown duration leave the count within bounds. The
/// quantifier makes it unknown in an open world, where later calls could move it either way.
const ENOUGH_IN_TIME: &str = "count(Call, call => call.op == name and call.duration <= limit) \
                              >= count(Call, call => call.op == name) * percent / 100 \
                              & (forall (call: Call) true)";

/// Only where an event starts a call may it hold the secret, and then only as that call's input.
/// Nested `events` are in the trace in their own right.
const NEVER_LOGGED: &str = r#"
    forall (call: Call | call.op == name and has(secret)) match secret {
        null | "" => true,
        _ => forall (event: Event | mentions(event, secret))
            (forall (key in keys(event) | mentions(event[key], secret)) match key {
                "input" => has(event.op) or has(event.operation) or has(event.behavior),
                "inputs" => has(event.kind) and event.kind == "handler_call",
                "events" => has(event.handler),
                _ => false,
            })
            or (length(secret) < 4 and too_short),
    }"#;

impl Lowering<'_> {
    pub(super) fn latency(
        &self,
        behavior: &Behavior,
        phrase: &Pair<'_>,
        place: &Span,
    ) -> Checkable<Expr> {
        let number = |rule| {
            let written =
                part(phrase, rule).map(|found| self.text.formula(&self.text.span(&found)));
            written.map(|written| self.translator(Setting::Timeless).value(&written?)).transpose()
        };
        let limit = number(Rule::limit)?.ok_or("it names no limit")?;
        match number(Rule::percent)? {
            Some(percent) => {
                let percent = percentage(&percent);
                about_calls(
                    behavior,
                    ENOUGH_IN_TIME,
                    &[("limit", &limit), ("percent", &percent)],
                    place,
                )
            }
            None => about_calls(behavior, ALL_IN_TIME, &[("limit", &limit)], place),
        }
    }
}

pub fn never_logged(behavior: &Behavior, subject: &Expr, place: &Span) -> Checkable<Expr> {
    let secret = input_of_call(behavior, subject)
        .ok_or_else(|| format!("`{}` is not an input of the behavior", subject.words()))?;
    let too_short = no_data("a secret this short could turn up by chance", place);
    about_calls(behavior, NEVER_LOGGED, &[("secret", &secret), ("too_short", &too_short)], place)
}

/// `template` sees the behavior's `name`. It is unknown until the behavior has been called.
fn about_calls(
    behavior: &Behavior,
    template: &str,
    holes: &[(&str, &Expr)],
    place: &Span,
) -> Checkable<Expr> {
    let uncalled = no_data(format!("`{}` was never called", behavior.name.text), place);
    let name = uncalled.literal(&*behavior.name);
    let holes = [holes, &[("name", &name), ("uncalled", &uncalled)]].concat();
    fill(
        &format!("if (exists (call: Call) call.op == name) then ({template}) else uncalled"),
        &holes,
        place,
    )
}

/// `p999` is short for `p99.9`.
fn percentage(written: &Expr) -> Expr {
    let digits = written.span().text();
    let spelled_out = digits
        .split_at_checked(2)
        .filter(|_| digits.len() > 2 && digits != "100" && !digits.contains('.'));
    let number =
        spelled_out.and_then(|(whole, part)| format!("{whole}.{part}").parse::<Number>().ok());
    number.map_or_else(|| written.clone(), |number| written.literal(number))
}

/// `password` or `input.card.number`, as read from the variable `call`.
fn input_of_call(behavior: &Behavior, path: &Expr) -> Option<Expr> {
    let input = path.variable("call").field("input");
    match path.kind() {
        ExprKind::Name(name) => behavior.input.fields.contains_key(name).then(|| input.field(name)),
        ExprKind::Field(base, name) if base.as_name() == Some("input") => {
            input_of_call(behavior, &name.to_expr())
        }
        ExprKind::Field(base, name) => {
            Some(with_stack(|| input_of_call(behavior, base))?.field(name))
        }
        _ => None,
    }
}
