//! `match`. Whether a value fits a pattern can itself be unknown.

use super::{Evaluator, cautions};
use crate::diagnostic::with_stack;
use crate::eval::plan::{Case, Matcher, Node};
use crate::value::{Code, Truth, Unknown, Value};

pub(super) fn matching<'a>(
    evaluator: &mut Evaluator<'a>,
    subject: &'a Node,
    cases: &'a [Case],
    whole: &Node,
) -> Value {
    let subject = evaluator.value(subject);
    let subject = evaluator.settled(subject);
    for (passed, case) in cases.iter().enumerate() {
        for slot in whole.free..whole.free + case.binds {
            evaluator.stack.bind(slot, unbound().into());
        }
        let applies = evaluator.any_is(false, 2, |evaluator, part| match (part, &case.guard) {
            (0, _) => fits(evaluator, &case.pattern, &subject, case.binds > 0),
            (_, Some(guard)) => evaluator.condition(guard),
            (_, None) => Ok(true),
        });
        match applies {
            Ok(true) => {
                cautions::vet_match(evaluator, cases, passed, &subject, whole);
                return evaluator.value(&case.body);
            }
            Ok(false) => {}
            Err(unknown) => return unknown.into(),
        }
    }
    Unknown::saying(Code::NoMatch, format!("no arm matches {}", subject.brief(60))).into()
}

fn fits(evaluator: &mut Evaluator<'_>, pattern: &Matcher, value: &Value, has_names: bool) -> Truth {
    with_stack(|| match (pattern, value) {
        (Matcher::Anything, _) => Ok(true),
        (Matcher::Bind(slot), _) => {
            evaluator.stack.bind(*slot, value.clone());
            Ok(true)
        }
        // Which choice fits decides what the names hold, so an undecided one cannot be passed
        // over.
        (Matcher::Either(choices), _) if has_names => {
            for choice in choices {
                match fits(evaluator, choice, value, has_names) {
                    Ok(true) => return Ok(true),
                    Ok(false) => bind_unknown(evaluator, choice, &unbound()),
                    Err(unknown) => {
                        bind_unknown(evaluator, pattern, &unknown);
                        return Err(unknown);
                    }
                }
            }
            Ok(false)
        }
        (Matcher::Either(choices), _) => {
            evaluator.any_is(true, choices.len(), |evaluator, place| {
                fits(evaluator, &choices[place], value, has_names)
            })
        }
        (_, Value::Unknown(unknown)) => {
            bind_unknown(evaluator, pattern, unknown);
            Err(unknown.bare())
        }
        (Matcher::Literal(literal), _) => {
            Ok(literal.kind() == value.kind() && literal.equals(value)?)
        }
        (Matcher::List(patterns, rest), Value::List(items))
            if items.len() == patterns.len() || rest.is_some() && items.len() > patterns.len() =>
        {
            if let Some(rest) = rest.as_deref().filter(|rest| !matches!(rest, Matcher::Anything)) {
                fits(evaluator, rest, &items[patterns.len()..].to_vec().into(), has_names)?;
            }
            evaluator.any_is(false, patterns.len(), |evaluator, place| {
                fits(evaluator, &patterns[place], &items[place], has_names)
            })
        }
        (Matcher::Record(fields), Value::Record(_)) => {
            evaluator.any_is(false, fields.len(), |evaluator, place| {
                let (key, pattern) = &fields[place];
                let found = value
                    .require(key)
                    .inspect_err(|missing| bind_unknown(evaluator, pattern, missing))?;
                fits(evaluator, pattern, found, has_names)
            })
        }
        (Matcher::List(..) | Matcher::Record(_), _) => Ok(false),
    })
}

/// The guard may still decide the arm, so the names of an undecided pattern must hold
/// something.
fn bind_unknown(evaluator: &mut Evaluator<'_>, pattern: &Matcher, unknown: &Unknown) {
    with_stack(|| match pattern {
        Matcher::Anything | Matcher::Literal(_) => {}
        Matcher::Bind(slot) => evaluator.stack.bind(*slot, unknown.bare().into()),
        Matcher::Either(choices) => {
            choices.iter().for_each(|choice| bind_unknown(evaluator, choice, unknown))
        }
        Matcher::List(items, rest) => items
            .iter()
            .chain(rest.as_deref())
            .for_each(|item| bind_unknown(evaluator, item, unknown)),
        Matcher::Record(fields) => {
            fields.iter().for_each(|(_, field)| bind_unknown(evaluator, field, unknown))
        }
    });
}

fn unbound() -> Unknown {
    Unknown::because(Code::NoMatch, "the pattern that matched does not bind it")
}
