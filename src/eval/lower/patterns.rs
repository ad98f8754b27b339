//! The arms of a `match`.

use itertools::Itertools;

use super::Lowerer;
use crate::diagnostic::{Error, with_stack};
use crate::eval::plan::{Case, Matcher};
use crate::syntax::{Arm, Pattern};
use crate::value::{Symbol, Value};

impl Lowerer<'_> {
    pub(super) fn cases(&mut self, arms: &[Arm]) -> Result<Vec<Case>, Error> {
        arms.iter().map(|arm| self.scoped(|lowerer| lowerer.case(arm))).collect()
    }

    fn case(&mut self, arm: &Arm) -> Result<Case, Error> {
        let (first, catalog) = (self.frame.free, self.catalog);
        let names = arm.pattern.names().into_iter().map(|name| name.text.as_str());
        for name in names.filter(|name| !catalog.is_constant(name)).unique() {
            self.frame.bind(name);
        }
        Ok(Case {
            pattern: self.matcher(&arm.pattern),
            binds: self.frame.free - first,
            guard: arm.guard.as_ref().map(|guard| self.expr(guard)).transpose()?,
            body: self.expr(&arm.body)?,
        })
    }

    fn matcher(&self, pattern: &Pattern) -> Matcher {
        let all =
            |patterns: &[Pattern]| patterns.iter().map(|pattern| self.matcher(pattern)).collect();
        with_stack(|| match pattern {
            Pattern::Anything => Matcher::Anything,
            Pattern::Literal(value) => Matcher::Literal(value.clone()),
            Pattern::Name(name) => match self.frame.names.get(&name.text) {
                Some(&slot) if !self.catalog.is_constant(name) => Matcher::Bind(slot),
                _ => Matcher::Literal(Value::Text(name.text.clone())),
            },
            Pattern::Either(choices) => Matcher::Either(all(choices)),
            Pattern::List { items, rest } => {
                Matcher::List(all(items), rest.as_ref().map(|rest| self.matcher(rest).into()))
            }
            Pattern::Record(fields) => Matcher::Record(
                fields
                    .iter()
                    .map(|(key, field)| (Symbol::from(&**key), self.matcher(field)))
                    .collect(),
            ),
        })
    }
}
