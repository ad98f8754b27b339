//! Claims about all the calls of a behavior together: how fast they are, and what they keep secret.
//!
//! They are invariants and not postconditions, because a call that broke a precondition is still
//! slow if it is slow, and still must not leak a password.

use super::Lowering;
use crate::diagnostic::{Span, with_stack};
use crate::isl::Checkable;
use crate::isl::formula::Setting;
use crate::isl::model::{Behavior, Domain, Shape, Type};
use crate::isl::read::{Pair, Rule, part};
use crate::isl::template::{fill, no_data};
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
    forall (call: Call | call.op == name and is_given) match secret {
        null | "" => true,
    _ if regex(string(secret), mask) => masked,
        _ => forall (event: Event | mentions(event, secret))
            (forall (key in keys(event) | mentions(event[key], secret)) match key {
                "input" => has(event.op) or has(event.operation) or has(event.behavior)
                    or (has(event.result) or has(event.output) or has(event.error)) and nameless,
                "inputs" => has(event.kind) and event.kind == "handler_call",
                "events" => has(event.handler),
                _ => false,
            })
            or (length(string(secret)) < 4 and too_short),
    }"#;
/// What loggers write in place of a secret, such as `********` or `[FILTERED]`.
const MASK: &str = r"(?i)^([*•x]{3,}|[\[<(*]*\w*(redacted|filtered|masked|hidden)[\]>)*]*)$";

/// Arguments are recorded by name, or as a list in the order of the inputs.
const ARGUMENT: &str = "match call.input { [..] => call.input[place], _ => call.input[key] }";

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

pub fn never_logged(
    domain: &Domain,
    behavior: &Behavior,
    subject: &Expr,
    place: &Span,
) -> Checkable<Expr> {
    let Secret { value: secret, is_optional, .. } = Secret::of(domain, behavior, subject)
        .ok_or_else(|| format!("`{}` is not an input of the behavior", subject.words()))?;
    // A secret that a call must have had, and did not record, could be anywhere in the log.
    let is_given = if is_optional { secret.passed_to("has", []) } else { secret.literal(true) };
    let too_short = no_data("a secret this short could turn up by chance", place);
    let nameless =
        no_data("the secret is the input of what may be a call that lost its name", place);
    let masked =
        no_data("the call has a mask in place of the secret, so what it was is not known", place);
    let holes = [
        ("mask", &secret.literal(MASK)),
        ("masked", &masked),
        ("secret", &secret),
        ("is_given", &is_given),
        ("too_short", &too_short),
        ("nameless", &nameless),
    ];
    about_calls(behavior, NEVER_LOGGED, &holes, place)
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

/// `password` or `input.card.number`.
struct Secret<'a> {
    /// As read from the variable `call`.
    value: Expr,
    declared: Option<&'a Type>,
    /// Whether a call may rightly lack it.
    is_optional: bool,
}

impl<'a> Secret<'a> {
    fn of(domain: &'a Domain, behavior: &'a Behavior, path: &Expr) -> Option<Self> {
        let (value, field, is_optional) = match path.kind() {
            ExprKind::Name(name) => {
                let (place, _, field) = behavior.input.fields.get_full(name)?;
                let holes =
                    [("place", &path.literal(place)), ("key", &path.literal(name.as_str()))];
                (fill(ARGUMENT, &holes, path.span()).ok()?, Some(field), false)
            }
            ExprKind::Field(base, name) if base.as_name() == Some("input") => {
                return Self::of(domain, behavior, &name.to_expr());
            }
            ExprKind::Field(base, name) => {
                let whole = with_stack(|| Self::of(domain, behavior, base))?;
                let field = whole.declared.and_then(|it| match &domain.aliases(it).last()?.shape {
                    Shape::Record(record) => record.fields.get(&name.text),
                    _ => None,
                });
                (whole.value.field(name), field, whole.is_optional)
            }
            _ => return None,
        };
        let declared = field.map(|field| &field.declared);
        let may_lack = |it| domain.is_optional(it) || domain.default_of(it).is_some();
        Some(Self { value, declared, is_optional: is_optional || declared.is_some_and(may_lack) })
    }
}
