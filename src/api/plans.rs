//! The plans of one expression, kept so that its names are not resolved at every evaluation.

use std::sync::{Arc, PoisonError, RwLock};

use crate::diagnostic::Error;
use crate::eval::{Plan, Request, Scope, Settings, Subject, lower};
use crate::value::Text;

/// A program seldom has more kinds of context for one expression.
const KEPT: usize = 8;

/// The plans so far, the newest last.
#[derive(Default)]
pub(super) struct PlanCache(RwLock<Vec<Prepared>>);

/// A plan, and all of a context that went into it.
struct Prepared {
    settings: Settings,
    names: Vec<Text>,
    old_names: Option<Vec<Text>>,
    plan: Arc<Plan>,
}

impl PlanCache {
    pub fn plan_for(
        &self,
        subject: &Subject,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<Arc<Plan>, Error> {
        let kept = self.0.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(prepared) = kept.iter().find(|prepared| prepared.fits(scope, request.settings))
        {
            return Ok(Arc::clone(&prepared.plan));
        }
        drop(kept);
        let plan = Arc::new(lower(subject, scope, request)?);
        if !plan.holds_a_variable {
            let mut kept = self.0.write().unwrap_or_else(PoisonError::into_inner);
            if kept.len() == KEPT {
                kept.remove(0);
            }
            kept.push(Prepared {
                settings: request.settings,
                names: scope.variables.keys().cloned().collect(),
                old_names: scope.old_variables.as_ref().map(|old| old.keys().cloned().collect()),
                plan: Arc::clone(&plan),
            });
        }
        Ok(plan)
    }
}

impl Prepared {
    fn fits(&self, scope: &Scope, settings: Settings) -> bool {
        let has_same_old_names = match (&self.old_names, &scope.old_variables) {
            (Some(names), Some(old)) => names.iter().eq(old.keys()),
            (names, old) => names.is_none() && old.is_none(),
        };
        self.settings == settings
            && self.names.iter().eq(scope.variables.keys())
            && has_same_old_names
    }
}
