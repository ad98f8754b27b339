//! The plans of one expression, kept so that its names are not resolved at every evaluation.

use std::sync::OnceLock;

use imbl::OrdMap;

use crate::diagnostic::Error;
use crate::eval::{Plan, Request, Scope, Settings, Subject, lower};
use crate::value::Text;

/// A program seldom has more kinds of context for one expression.
const KEPT: usize = 16;

/// An expression, with the plans for its first kinds of context. Finding one takes no lock.
pub(super) struct Plans {
    pub subject: Subject,
    kept: [OnceLock<Box<Prepared>>; KEPT],
}

/// A plan, and all of a context that went into it.
struct Prepared {
    settings: Settings,
    names: Vec<Text>,
    old_names: Option<Vec<Text>>,
    plan: Plan,
}

impl Plans {
    pub fn of(subject: Subject) -> Self {
        Self { subject, kept: Default::default() }
    }

    /// Calls `run` with the plan for this context.
    #[inline]
    pub fn with<T>(
        &self,
        scope: &Scope,
        request: &Request<'_>,
        run: impl FnOnce(&Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut kept = self.kept.iter().map_while(OnceLock::get);
        if let Some(prepared) = kept.find(|prepared| prepared.fits(scope, request.settings)) {
            return run(&prepared.plan);
        }
        let plan = lower(&self.subject, scope, request)?;
        let outcome = run(&plan);
        let free = self.kept.iter().find(|place| place.get().is_none());
        if let Some(free) = free.filter(|_| !plan.holds_a_variable) {
            // Another thread may have been first.
            _ = free.set(Box::new(Prepared {
                settings: request.settings,
                names: scope.variables.keys().cloned().collect(),
                old_names: scope.old_variables.as_ref().map(|old| old.keys().cloned().collect()),
                plan,
            }));
        }
        outcome
    }
}

impl Prepared {
    fn fits(&self, scope: &Scope, settings: Settings) -> bool {
        let has_same_old_names = match (&self.old_names, &scope.old_variables) {
            (Some(names), Some(old)) => are_keys_of(names, old),
            (names, old) => names.is_none() && old.is_none(),
        };
        self.settings == settings
            && are_keys_of(&self.names, &scope.variables)
            && has_same_old_names
    }
}

/// Going through the map would allocate.
fn are_keys_of<T>(names: &[Text], map: &OrdMap<Text, T>) -> bool {
    names.len() == map.len() && names.iter().all(|name| map.contains_key(name))
}
