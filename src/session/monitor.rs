//! Invariants, checked again as the universe grows.
//!
//! One is evaluated only if something that it reads has changed. If only tables have grown, and
//! that cannot undo what was true, only the new rows and those that were not true are looked at.

use std::sync::Arc;

use imbl::Vector;

use super::outcome::Change;
use crate::diagnostic::{Error, ErrorCode};
use crate::eval::{
    BoundPlan, Dependency, Focus, Logic, Request, Scope, Settings, Stability, Subject, lower,
};
use crate::explain::{Answer, Witness};
use crate::syntax::{Expr, ExprKind, Quantifier};
use crate::value::{Code, Text, Truth, Unknown, Verdict};

/// Has an entry for each invariant of the scope, which is `None` for one that is not watched.
#[derive(Clone, Default)]
pub(super) struct InvariantMonitor(Vector<Option<Arc<Watched>>>);

/// An invariant's latest verdict, and what that rested on.
struct Watched {
    truth: Truth,
    dependencies: Vec<Dependency>,
    settings: Settings,
    /// The rows of the outermost quantifier that were not true, if every row was looked at.
    unsettled: Option<Vec<u32>>,
}

/// An invariant's name, or for one with none, its place among the others.
pub(super) fn invariant_name(name: Option<&Text>, place: usize) -> String {
    name.map_or_else(|| format!("invariant {}", place + 1), Text::to_string)
}

impl InvariantMonitor {
    /// For an invariant that was just declared at `place`, which is the end or that of an old one.
    pub fn forget(&mut self, place: usize) {
        match self.0.get_mut(place) {
            Some(old) => *old = None,
            None => self.0.push_back(None),
        }
    }

    pub fn watch(
        &mut self,
        place: usize,
        answer: &Answer,
        dependencies: Vec<Dependency>,
        settings: Settings,
    ) {
        let record = answer.step.as_ref().and_then(|step| step.loop_record.as_ref());
        let mut unsettled = record.map(|it| [&it.tally.deciding[..], &it.tally.undecided].concat());
        unsettled.iter_mut().for_each(|rows| rows.sort_unstable());
        let watched = Watched { truth: answer.truth.clone(), dependencies, settings, unsettled };
        self.0.set(place, Some(Arc::new(watched)));
    }

    /// Gives the verdicts that have changed since things stood as in `before`. `request` must ask
    /// for counts.
    pub fn recheck(
        &mut self,
        scope: &Scope,
        before: &Scope,
        request: &Request<'_>,
    ) -> Result<Vec<Change>, Error> {
        let mut changes = Vec::new();
        for (place, ((name, clause), old)) in
            scope.invariants.iter().zip(self.0.clone()).enumerate()
        {
            let Some(old) = old else { continue };
            let (now, dependencies) = match old.recheck(&clause.condition, scope, request) {
                Ok(Some(checked)) => checked,
                Ok(None) => continue,
                Err(error) if error.is_stop() => return Err(error),
                // The cell itself is sound, and `:check` gives the error in full.
                Err(error) => {
                    let code = if error.code() == ErrorCode::Limit {
                        Code::Limit
                    } else {
                        Code::TypeMismatch
                    };
                    (
                        Answer::given(
                            Unknown::saying(code, error.to_string()).into(),
                            &request.settings,
                        ),
                        Vec::new(),
                    )
                }
            };
            let added = first_added(&dependencies, scope, before);
            self.watch(place, &now, dependencies, request.settings);
            let was = old.settings.verdict(&old.truth);
            if was != now.verdict {
                let (name, claim) =
                    (invariant_name(name.as_ref(), place), clause.span.text().to_owned());
                changes.push(Change { name, claim, was, now, added });
            }
        }
        Ok(changes)
    }
}

impl Watched {
    /// `None` if nothing that the claim reads has changed.
    fn recheck(
        &self,
        claim: &Expr,
        scope: &Scope,
        request: &Request<'_>,
    ) -> Result<Option<(Answer, Vec<Dependency>)>, Error> {
        let settings = request.settings;
        let plan = lower(&Subject::Invariant(claim.clone()), scope, request)?;
        let bound = plan.bind(scope, request)?;
        let dependencies = bound.dependencies(scope);
        let pairs = || self.dependencies.iter().zip(&dependencies);
        let has_only_grown = self.settings == settings
            && self.dependencies.len() == dependencies.len()
            && pairs().all(|(old, new)| old.has_at_most_grown(new));
        if has_only_grown && pairs().all(|(old, new)| old.is_unchanged(new)) {
            return Ok(None);
        }
        let was_cut_off = request.deadline.is_some()
            && self.truth.as_ref().is_err_and(|it| it.has_code(Code::Limit));
        let can_resume = has_only_grown
            && !was_cut_off
            && settings.logic == Logic::Kleene
            && !settings.is_open_world;
        let answer = match (plan.stability(), &self.unsettled, swapped(claim)) {
            (Stability::TrueInstancesStay(table), Some(rows), _) if can_resume => {
                self.resume(&bound, rows, &table, request)?
            }
            (Stability::PairsStay(outer, inner), _, Some(swapped)) if can_resume => {
                let swapped = lower(&Subject::Invariant(swapped), scope, request)?;
                let of_new_rows = [
                    self.resume(&bound, &[], &outer, request)?,
                    self.resume(&swapped.bind(scope, request)?, &[], &inner, request)?,
                ];
                let earlier = Answer::given(self.truth.clone().into(), &settings);
                Answer { step: None, range: None, ..of_new_rows.into_iter().fold(earlier, worse) }
            }
            _ => Answer::of(bound.run(request)?, &settings),
        };
        Ok(Some((answer, dependencies)))
    }

    /// Runs the outermost quantifier on `rows`, and on those that `table` has gained.
    fn resume(
        &self,
        bound: &BoundPlan<'_>,
        rows: &[u32],
        table: &str,
        request: &Request<'_>,
    ) -> Result<Answer, Error> {
        let size_before = self.dependencies.iter().find_map(|dependency| dependency.size_of(table));
        let focus = size_before.map(|from| Focus { rows: rows.to_vec(), from });
        Ok(Answer::of(bound.run(&Request { focus, ..request.clone() })?, &request.settings))
    }
}

/// False is worse than unknown, and that than true.
fn worse(first: Answer, second: Answer) -> Answer {
    match (Verdict::of(&first.truth), Verdict::of(&second.truth)) {
        (Verdict::True, Verdict::Unknown | Verdict::False) | (Verdict::Unknown, Verdict::False) => {
            second
        }
        _ => first,
    }
}

/// The first value that was added to one of these tables, and how many were.
fn first_added(
    dependencies: &[Dependency],
    scope: &Scope,
    before: &Scope,
) -> Option<(Witness, usize)> {
    dependencies.iter().find_map(|dependency| {
        let Dependency::Table(name, size) = dependency else { return None };
        let (table, first) = (scope.universe.table(name), before.universe.table(name).len());
        let value = table.values().get(first)?.clone();
        Some((Witness { name: name.clone(), value, origin: table.origin(first) }, size - first))
    })
}

/// A claim about all pairs, with its two variables in the other order.
fn swapped(claim: &Expr) -> Option<Expr> {
    let ExprKind::Quantified { quantifier, mut binders, mut guard, mut body } =
        claim.kind().clone()
    else {
        return None;
    };
    if let (
        1,
        None,
        ExprKind::Quantified {
            quantifier: inner,
            binders: more,
            guard: inner_guard,
            body: inner_body,
        },
    ) = (binders.len(), &guard, body.kind().clone())
        && inner == quantifier
        && quantifier == Quantifier::Forall
    {
        binders.extend(more);
        (guard, body) = (inner_guard, inner_body);
    }
    binders.reverse();
    (binders.len() == 2 && binders[0].name.text != binders[1].name.text)
        .then(|| claim.with_kind(ExprKind::Quantified { quantifier, binders, guard, body }))
}
