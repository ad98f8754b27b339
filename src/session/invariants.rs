//! Invariants, checked again as the universe grows.
//!
//! One is evaluated only if something that it reads has changed. If only tables have grown, and
//! that cannot undo what was true, only the new rows and those that were not true are looked at.

use std::sync::Arc;

use super::{Reply, Session, State};
use crate::diagnostic::{Error, ErrorCode};
use crate::eval::{
    Detail, Focus, Input, Logic, Program, Request, Settings, Stability, Subject, lower,
};
use crate::explain::{Answer, Witness};
use crate::syntax::{Clause, Expr, ExprKind, Name, Quantifier};
use crate::value::{Code, Text, Truth, Unknown, Verdict};

/// An invariant's latest verdict, and what that rested on.
pub(super) struct Watched {
    truth: Truth,
    inputs: Vec<Input>,
    settings: Settings,
    /// The rows of the outermost quantifier that were not true, if every row was looked at.
    unsettled: Option<Vec<u32>>,
}

pub struct Change {
    pub name: String,
    pub claim: String,
    pub was: Verdict,
    pub now: Answer,
    /// The first value that the cell added to a table which the invariant reads, and how many it
    /// added.
    pub added: Option<(Witness, usize)>,
}

/// An invariant's name, or for one with none, its place among the others.
pub(super) fn invariant_name(name: Option<&Text>, place: usize) -> String {
    name.map_or_else(|| format!("invariant {}", place + 1), Text::to_string)
}

impl Session {
    pub(super) fn declare_invariant(
        &mut self,
        name: Option<&Name>,
        clause: &Clause,
    ) -> Result<Reply, Error> {
        let (subject, entry) = (
            Subject::Invariant(clause.condition.clone()),
            (name.map(|name| name.text.clone()), clause.clone()),
        );
        let known = self
            .scope()
            .invariants
            .iter()
            .position(|(known, _)| known.is_some() && *known == entry.0);
        let place = known.unwrap_or(self.state.watched.len());
        if let (Some(_), Some(name)) = (known, name) {
            self.warn_replaced(name, "invariant");
            self.state.scope.invariants.remove(place);
            self.state.watched.remove(place);
        }
        self.state.scope.invariants.insert(place, entry);
        self.state.watched.insert(place, None);
        if self.options.is_gate {
            return self.look_over(&subject);
        }
        let inputs = lower(&subject, self.scope(), &self.usual_request(Detail::Nothing))?.inputs;
        let answer = self.ask(subject, Detail::Counts)?;
        self.watch_invariant(place, &answer, inputs);
        Ok(answer.into())
    }

    fn watch_invariant(&mut self, place: usize, answer: &Answer, inputs: Vec<Input>) {
        let tally =
            answer.step.as_ref().and_then(|step| step.sweep.as_ref()).map(|sweep| &sweep.tally);
        let mut unsettled = tally.map(|tally| [&tally.deciding[..], &tally.undecided].concat());
        unsettled.iter_mut().for_each(|rows| rows.sort_unstable());
        let watched =
            Watched { truth: answer.truth.clone(), inputs, settings: self.settings(), unsettled };
        self.state.watched.set(place, Some(Arc::new(watched)));
    }

    /// `before` is the state that the running cell started from.
    pub(super) fn recheck_invariants(&mut self, before: &State) -> Result<Vec<Change>, Error> {
        let mut changes = Vec::new();
        let invariants = self.scope().invariants.clone();
        for (place, ((name, clause), old)) in
            invariants.iter().zip(self.state.watched.clone()).enumerate()
        {
            let Some(old) = old else { continue };
            let (now, inputs) = match self.recheck(&clause.condition, &old) {
                Ok(Some(checked)) => checked,
                Ok(None) => continue,
                Err(error) if error.code() == ErrorCode::Interrupted => return Err(error),
                // The cell itself is sound, and `:check` gives the error in full.
                Err(error) => {
                    let code = if error.code() == ErrorCode::Limit {
                        Code::Limit
                    } else {
                        Code::TypeMismatch
                    };
                    let unknown = Unknown::saying(code, error.to_string());
                    (Answer::given(unknown.into(), &self.settings()), Vec::new())
                }
            };
            let (was, added) = (old.settings.verdict(&old.truth), self.added_to(&inputs, before));
            self.watch_invariant(place, &now, inputs);
            if was != now.verdict {
                changes.push(Change {
                    name: invariant_name(name.as_ref(), place),
                    claim: clause.span.text().to_owned(),
                    was,
                    now,
                    added,
                });
            }
        }
        Ok(changes)
    }

    /// `None` if nothing that the claim reads has changed.
    fn recheck(&self, claim: &Expr, old: &Watched) -> Result<Option<(Answer, Vec<Input>)>, Error> {
        let settings = self.settings();
        let request = self.request(settings, Detail::Counts);
        let program = lower(&Subject::Invariant(claim.clone()), self.scope(), &request)?;
        let pairs = || old.inputs.iter().zip(&program.inputs);
        let was_cut_off = old.truth.as_ref().is_err_and(|unknown| unknown.has_code(Code::Limit))
            && self.options.timeout.is_some();
        let has_only_grown = old.settings == settings
            && old.inputs.len() == program.inputs.len()
            && pairs().all(|(old, new)| old.is_same(new));
        if has_only_grown && pairs().all(|(old, new)| old.is_unchanged(new)) {
            return Ok(None);
        }
        let can_resume = has_only_grown
            && !was_cut_off
            && settings.logic == Logic::Kleene
            && !settings.is_open_world;
        let run = |program: &Program, rows: Vec<u32>, table: Option<&Text>| {
            let size_before =
                |table: &Text| old.inputs.iter().find_map(|input| input.size_of(table));
            let focus = table.and_then(size_before).map(|from| Focus { rows, from });
            program
                .run(&Request { focus, ..request.clone() })
                .map(|evaluated| Answer::of(evaluated, &settings))
        };
        let answer = match (program.stability(), &old.unsettled, swapped(claim)) {
            (Stability::TrueInstancesStay(table), Some(rows), _) if can_resume => {
                run(&program, rows.clone(), Some(&table))?
            }
            (Stability::PairsStay(outer, inner), _, Some(swapped)) if can_resume => {
                let swapped = lower(&Subject::Invariant(swapped), self.scope(), &request)?;
                let earlier = Answer::given(old.truth.clone().into(), &settings);
                let parts = [
                    earlier,
                    run(&program, Vec::new(), Some(&outer))?,
                    run(&swapped, Vec::new(), Some(&inner))?,
                ];
                let worst = parts
                    .into_iter()
                    .min_by_key(|part| part.truth.as_ref().map_or(1, |&truth| 2 * u8::from(truth)));
                worst.map_or_else(
                    || run(&program, Vec::new(), None),
                    |worst| Ok(Answer { step: None, range: None, ..worst }),
                )?
            }
            _ => run(&program, Vec::new(), None)?,
        };
        Ok(Some((answer, program.inputs)))
    }

    fn added_to(&self, inputs: &[Input], before: &State) -> Option<(Witness, usize)> {
        inputs.iter().find_map(|input| {
            let Input::Table(name, size) = input else { return None };
            let (table, first) =
                (self.scope().universe.table(name), before.scope.universe.table(name).len());
            let value = table.values().get(first)?.clone();
            Some((Witness { name: name.clone(), value, origin: table.origin(first) }, size - first))
        })
    }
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
