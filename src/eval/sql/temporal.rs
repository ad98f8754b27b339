//! Temporal operators. Order is by time and then by `--order`, and a tie may fall either way.
//!
//! The current event is tested by itself, since nothing tells it from the others that have its time.

use super::Compiler;
use super::binding::{Binding, Locals, VariableId};
use super::events::Place;
use super::join::Merging;
use super::logic::{Sql, TRUE, and, is_null, not, or, possibly, verdict, when};
use super::reach::Reach;
use super::search::Scope;
use crate::diagnostic::Error;
use crate::eval::Aggregate;
use crate::eval::plan::{Loop, LoopBody, Op, Range, TimeRange, Until};
use crate::syntax::Tense;

impl<'p> Compiler<'p> {
    /// Whether an instance that counts is in reach. `beside` is given under `previously` or `next`.
    pub(super) fn temporal(
        &mut self,
        looped: &'p Loop,
        range: &'p TimeRange,
        locals: &Locals<'p>,
        beside: Option<VariableId>,
    ) -> Result<Sql, Error> {
        let (from, body, span) =
            (self.start(range, locals, beside)?, &looped.body, self.span.clone());
        if range.is_adjacent {
            return self.adjacent(body, range.tense, from, locals);
        }
        let reach = Reach { leaves_it_out: beside.is_some(), ..self.reach(from, range, locals)? };
        let list = self.range(&looped.range, locals)?;
        self.span = span.clone();
        let mut search = self.open(&list, &body.name)?;
        let (mut itself, mut of_itself) = (Binding::Path(from, Vec::new()), Vec::new());
        for stage in &list.stages {
            itself = self.pass(stage, &itself, &mut of_itself)?;
        }
        for (element, conditions) in
            [(&itself, &mut of_itself), (&search.element, &mut search.conditions)]
        {
            let test = self.admit(body, locals, element, conditions)?;
            self.split(&test, body.aggregate.seeks(), conditions)?;
        }
        self.span = span;
        search.scope = Scope::Time(reach);
        if reach.leaves_it_out {
            return self.finds_any(search, [from].into());
        }
        let is_here = and([self.all_hold(&of_itself)?, self.allows_itself(&reach)?]);
        let is_here = self.query.define(&mut self.here.frame, [&body.name, "itself"], is_here);
        Ok(or([self.guarded(&not(&is_here), |it| it.finds_any(search, [from].into()))?, is_here]))
    }

    fn start(
        &mut self,
        range: &TimeRange,
        locals: &Locals<'p>,
        beside: Option<VariableId>,
    ) -> Result<VariableId, Error> {
        let span = self.span.clone();
        let current = range.from.map(|slot| self.resolve(&locals.get(slot))).transpose()?;
        self.span = span;
        beside.or_else(|| current?.event()).ok_or_else(|| {
            let help = "a cluster has no first or last event; put it under `always`";
            self.refusal("an operator that counts from an end of the trace")
                .with_help(help.to_owned())
        })
    }

    fn allows_itself(&mut self, reach: &Reach) -> Result<Sql, Error> {
        let Some(_) = reach.within else { return Ok(TRUE.to_owned()) };
        let time = self.place(reach.from)?.time;
        Ok(reach.allows(&format!("({time} - {time})")))
    }

    /// `previously once p` is `once p` without the current event, and so for `since` and the future.
    fn adjacent(
        &mut self,
        body: &'p LoopBody,
        tense: Tense,
        from: VariableId,
        locals: &Locals<'p>,
    ) -> Result<Sql, Error> {
        let span = self.span.clone();
        let goes_on = |range: &TimeRange| {
            range.tense == tense && range.within.is_none() && !range.is_adjacent
        };
        if let Binding::Deferred(inner, locals) =
            self.resolve(&locals.with(body.slot, Binding::Neighbour).defer(&body.test))?
            && body.member.is_none()
        {
            match &inner.op {
                Op::Until(until) if goes_on(&until.range) => {
                    return self.until(until, &locals, Some(from));
                }
                Op::Loop(looped)
                    if let (Range::Time(range), Aggregate::Any) =
                        (&looped.range, looped.body.aggregate)
                        && goes_on(range) =>
                {
                    return self.temporal(looped, range, &locals, Some(from));
                }
                _ => {}
            }
        }
        self.span = span;
        let [name, one, other] = if tense == Tense::Past {
            ["previously", "once", "since"]
        } else {
            ["next", "eventually", "until"]
        };
        let help =
            format!("it needs one order of all events, except right around `{one}` or `{other}`");
        Err(self.refusal(&format!("this `{name}`")).with_help(help))
    }

    /// True if the nearest goal is nearer than the nearest break.
    pub(super) fn until(
        &mut self,
        until: &'p Until,
        locals: &Locals<'p>,
        beside: Option<VariableId>,
    ) -> Result<Sql, Error> {
        let (from, span) = (self.start(&until.range, locals, beside)?, self.span.clone());
        let reach = Reach { leaves_it_out: true, ..self.reach(from, &until.range, locals)? };
        let at = |body: &'p LoopBody, variable| {
            locals.lambda(body.slot, &body.test).of(&Binding::Path(variable, Vec::new()))
        };
        let mut nearest = Vec::new();
        for (name, body, reach_of_it) in
            [("goal", &until.goal, reach), ("break", &until.hold, Reach { within: None, ..reach })]
        {
            let mut search =
                self.open(&super::binding::List::of(super::binding::Base::Events), name)?;
            let (variable, is_goal) = (search.variable, name == "goal");
            self.split(&at(body, variable), is_goal, &mut search.conditions)?;
            (search.scope, self.span) = (Scope::Time(reach_of_it), span.clone());
            let joined = self.join(search, &[from].into(), Merging::Equal)?;
            let Place { time, earliest, latest } = self.place(variable)?;
            let mut counts = joined.row.member.clone();
            // The hold need not last through the goal itself.
            if !is_goal {
                let is_near = reach.allows(&format!("abs({time} - {})", self.place(from)?.time));
                let reaches = and([
                    self.guarded(&counts, |it| it.truth(&at(&until.goal, variable)))?,
                    is_near,
                ]);
                counts = self.query.define(
                    &mut self.here.frame,
                    [name, "stops"],
                    and([counts, not(&reaches)]),
                );
            }
            let [far, near] = if reach.tense == Tense::Past {
                [earliest, latest]
            } else {
                [latest, earliest].map(|it| format!("(-{it})"))
            };
            let ends =
                [("surely", when(&counts, &far)), ("possibly", when(&possibly(&counts), &near))];
            nearest.extend(
                self.close(joined, ends.map(|(word, end)| (word, format!("max({end})"))).into()),
            );
        }
        let [sure_goal, possible_goal, sure_break, possible_break] =
            [0, 1, 2, 3].map(|place| &nearest[place]);
        let elsewhere = verdict(
            &and([
                not(&is_null(sure_goal)),
                or([is_null(possible_break), format!("({sure_goal} > {possible_break})")]),
            ]),
            &or([is_null(possible_goal), format!("({sure_break} > {possible_goal})")]),
        );
        let truth = match beside {
            Some(_) => elsewhere,
            None => {
                let is_reached =
                    and([self.truth(&at(&until.goal, from))?, self.allows_itself(&reach)?]);
                or([is_reached, and([self.truth(&at(&until.hold, from))?, elsewhere])])
            }
        };
        self.span = span;
        Ok(self.define("holds", truth))
    }
}
