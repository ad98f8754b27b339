//! `match`. Whether a value fits a pattern can itself be unknown.

use super::Machine;
use crate::diagnostic::with_stack;
use crate::eval::node::{Case, Matcher, Node};
use crate::value::{Code, Truth, Unknown, Value};

impl<'a> Machine<'a> {
    pub(super) fn matching(&mut self, subject: &'a Node, cases: &'a [Case], whole: &Node) -> Value {
        let subject = self.value(subject);
        let subject = self.settled(subject);
        for (passed, case) in cases.iter().enumerate() {
            for slot in whole.free..whole.free + case.binds {
                self.bind(slot, unbound().into(), None);
            }
            let applies = self.any_is(false, 2, |machine, part| match (part, &case.guard) {
                (0, _) => machine.fits(&case.pattern, &subject, case.binds > 0),
                (_, Some(guard)) => machine.condition(guard),
                (_, None) => Ok(true),
            });
            match applies {
                Ok(true) => {
                    self.vet_match(cases, passed, &subject, whole);
                    return self.value(&case.body);
                }
                Ok(false) => {}
                Err(unknown) => return unknown.into(),
            }
        }
        Unknown::saying(Code::NoMatch, format!("no arm matches {}", subject.brief(60))).into()
    }

    fn fits(&mut self, pattern: &Matcher, value: &Value, has_names: bool) -> Truth {
        with_stack(|| match (pattern, value) {
            (Matcher::Anything, _) => Ok(true),
            (Matcher::Bind(slot), _) => {
                self.bind(*slot, value.clone(), None);
                Ok(true)
            }
            // Which choice fits decides what the names hold, so an undecided one cannot be passed
            // over.
            (Matcher::Either(choices), _) if has_names => {
                for choice in choices {
                    match self.fits(choice, value, has_names) {
                        Ok(true) => return Ok(true),
                        Ok(false) => self.bind_unknown(choice, &unbound()),
                        Err(unknown) => {
                            self.bind_unknown(pattern, &unknown);
                            return Err(unknown);
                        }
                    }
                }
                Ok(false)
            }
            (Matcher::Either(choices), _) => self.any_is(true, choices.len(), |machine, place| {
                machine.fits(&choices[place], value, has_names)
            }),
            (_, Value::Unknown(unknown)) => {
                self.bind_unknown(pattern, unknown);
                Err(unknown.without_bounds())
            }
            (Matcher::Literal(literal), _) => {
                Ok(literal.kind() == value.kind() && literal.equals(value)?)
            }
            (Matcher::List(patterns, rest), Value::List(items))
                if items.len() == patterns.len()
                    || rest.is_some() && items.len() > patterns.len() =>
            {
                if let Some(rest) =
                    rest.as_deref().filter(|rest| !matches!(rest, Matcher::Anything))
                {
                    self.fits(rest, &items[patterns.len()..].to_vec().into(), has_names)?;
                }
                self.any_is(false, patterns.len(), |machine, place| {
                    machine.fits(&patterns[place], &items[place], has_names)
                })
            }
            (Matcher::Record(fields), Value::Record(_)) => {
                self.any_is(false, fields.len(), |machine, place| {
                    let (key, pattern) = &fields[place];
                    let found = value
                        .require(key)
                        .inspect_err(|missing| machine.bind_unknown(pattern, missing))?;
                    machine.fits(pattern, found, has_names)
                })
            }
            (Matcher::List(..) | Matcher::Record(_), _) => Ok(false),
        })
    }

    /// The guard may still decide the arm, so the names of an undecided pattern must hold
    /// something.
    fn bind_unknown(&mut self, pattern: &Matcher, unknown: &Unknown) {
        with_stack(|| match pattern {
            Matcher::Anything | Matcher::Literal(_) => {}
            Matcher::Bind(slot) => self.bind(*slot, unknown.without_bounds().into(), None),
            Matcher::Either(choices) => {
                choices.iter().for_each(|choice| self.bind_unknown(choice, unknown))
            }
            Matcher::List(items, rest) => items
                .iter()
                .chain(rest.as_deref())
                .for_each(|item| self.bind_unknown(item, unknown)),
            Matcher::Record(fields) => {
                fields.iter().for_each(|(_, field)| self.bind_unknown(field, unknown))
            }
        });
    }
}

fn unbound() -> Unknown {
    Unknown::because(Code::NoMatch, "the pattern that matched does not bind it")
}
