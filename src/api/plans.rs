//! The plans of one expression, kept so that its names are not resolved at every evaluation.

use std::sync::{Arc, OnceLock};

use crate::diagnostic::Error;
use crate::eval::{Plan, Request, Scope, Settings, Subject, lower};
use crate::value::{Text, is_same_text};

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
    names: Names,
    plan: Plan,
}

/// Those of a context's variables, sorted, and each with whether it is old.
#[derive(Clone, Default)]
pub(super) struct Names(Arc<Vec<(Text, bool)>>);

impl Plans {
    pub fn of(subject: Subject) -> Self {
        Self { subject, kept: Default::default() }
    }

    /// Calls `run` with the plan for this context.
    #[inline]
    pub fn with<T>(
        &self,
        scope: &Scope,
        names: &Names,
        request: &Request<'_>,
        run: impl FnOnce(&Plan) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut kept = self.kept.iter().map_while(OnceLock::get);
        if let Some(prepared) =
            kept.find(|prepared| prepared.settings == request.settings && prepared.names.are(names))
        {
            return run(&prepared.plan);
        }
        let plan = lower(&self.subject, scope, request)?;
        let outcome = run(&plan);
        let free = self.kept.iter().find(|place| place.get().is_none());
        if let Some(free) = free.filter(|_| !plan.holds_a_variable) {
            // Another thread may have been first.
            _ = free.set(Box::new(Prepared {
                settings: request.settings,
                names: names.clone(),
                plan,
            }));
        }
        outcome
    }
}

impl Names {
    pub fn add(&mut self, name: &str, is_old: bool) {
        let entry = (name.into(), is_old);
        if let Err(place) = self.0.binary_search(&entry) {
            Arc::make_mut(&mut self.0).insert(place, entry);
        }
    }

    #[inline]
    fn are(&self, Self(others): &Self) -> bool {
        let mut pairs = self.0.iter().zip(others.iter());
        self.0.len() == others.len()
            && pairs.all(|(own, other)| own.1 == other.1 && is_same_text(&own.0, &other.0))
    }
}
