//! Quantifiers and temporal operators, which all become a search of a range.

use super::names::{ListUse, WHOLE};
use super::views::{Narrowing, is_with};
use super::{Input, Lowerer, gap};
use crate::diagnostic::{Error, ErrorCode, Span, with_stack};
use crate::eval::node::{Goal, Link, Loop, Op, Range, Search, Slot, Stretch, Until};
use crate::eval::plan::{Plan, Sieve, conditions, probes};
use crate::syntax::{
    Binder, CURRENT_CALL, CURRENT_EVENT, Connective, Domain, Expr, ExprKind, Name, Quantifier,
    Reach, Tense,
};
use crate::universe::{CALL, EVENT};
use crate::value::{Code, Text, Unknown, Value};

/// What tells the members of a range from its other values, as a node and as an expression in `it`.
pub(super) type Member = Option<(Link, Expr)>;

const NO_TRACE: &str = "there are no events; `:load` a trace";

impl<'a> Lowerer<'a> {
    pub(super) fn quantified(
        &mut self,
        whole: &Expr,
        quantifier: Quantifier,
        binders: &[Binder],
        guard: Option<&Expr>,
        body: &Expr,
    ) -> Result<Op, Error> {
        let (Binder { name, domain }, others) = (&binders[0], &binders[1..]);
        let goal = if quantifier == Quantifier::Exists { Goal::Any } else { Goal::All };
        let (range, narrowing, type_name) = match domain {
            Domain::List(list) if let ExprKind::Entities(entity) = list.kind() => {
                let (range, narrowing) = self.shown_range(entity)?;
                (range, narrowing, Some(entity.text.clone()))
            }
            Domain::List(list) => (Range::List(self.expr(list)?), Narrowing::default(), None),
            Domain::Type(type_name) => {
                let (range, narrowing) = self.quantified_range(type_name)?;
                (range, narrowing, Some(type_name.text.clone()))
            }
        };
        self.looped(goal, name, range, type_name, |lowerer, slot| {
            let test = if others.is_empty() {
                lowerer.guarded(quantifier, guard, body)?
            } else {
                let (binders, guard, body) = (others.to_vec(), guard.cloned(), body.clone());
                with_stack(|| {
                    lowerer.expr(&whole.with_kind(ExprKind::Quantified {
                        quantifier,
                        binders,
                        guard,
                        body,
                    }))
                })?
            };
            if !test.traits.reads.contains(&slot)
                && !guard
                    .into_iter()
                    .chain([body])
                    .any(|part| part.contains(&mut |inner| inner.as_name() == Some(name)))
                && !name.starts_with('_')
                && !lowerer.frame.in_routine
            {
                lowerer.warn(&name.span, format!("`{}` is never used", name.text));
            }
            Ok((lowerer.member(&narrowing, slot, &name.span)?, test))
        })
    }

    pub(super) fn member(
        &mut self,
        narrowing: &Narrowing,
        slot: Slot,
        span: &Span,
    ) -> Result<Member, Error> {
        if narrowing.is_empty() {
            Ok(None)
        } else {
            self.view_test(narrowing, slot, span).map(Some)
        }
    }

    fn guarded(
        &mut self,
        quantifier: Quantifier,
        guard: Option<&Expr>,
        body: &Expr,
    ) -> Result<Link, Error> {
        let guard = guard.map(|guard| self.condition(guard)).transpose()?;
        let mut test = self.condition(body)?;
        if quantifier == Quantifier::None {
            test = self.hidden(Op::Not(test), body.span());
        }
        let connective =
            if quantifier == Quantifier::Exists { Connective::And } else { Connective::Implies };
        Ok(match guard {
            Some(guard) => self.hidden(Op::Junction(connective, vec![guard, test]), body.span()),
            None => test,
        })
    }

    /// The values of a type's table, and the views that narrow it.
    pub(super) fn table_range(&mut self, name: &Name) -> Result<(Range, Narrowing<'a>), Error> {
        let universe = &self.scope.universe;
        let (steps, base) = match universe.steps_and_base(name) {
            Ok(found) => found,
            Err(_) if self.frame.awaits_types => {
                let missing = universe.missing_base(name).clone();
                let awaited = self.await_type(&missing);
                return Ok((
                    Range::List(self.hidden(Op::Const(awaited.into()), &name.span)),
                    Narrowing::default(),
                ));
            }
            Err(error) => return Err(error),
        };
        let definition = universe.require(base)?;
        let fixed = match definition.all_values() {
            Some(_) if steps.iter().any(|step| is_with(step)) => {
                let message =
                    format!("`with` adds fields to records, and `{}` has none", base.text);
                return Err(Error::new(ErrorCode::Type, message).at(&name.span));
            }
            Some(values) => Some(Op::Const(values.into())),
            None if base.text == EVENT && !universe.has_trace()
                || matches!(&**base, EVENT | CALL) && universe.lack_of_events().is_some() =>
            {
                Some(gap(Code::NoData, self.no_events(), &name.span))
            }
            None => None,
        };
        if let Some(op) = fixed {
            self.made
                .inputs
                .extend([Input::Words(definition.to_string()), Input::Table(base.text.clone(), 0)]);
            return Ok((Range::List(self.hidden(op, &name.span)), Narrowing::after(&steps, base)));
        }
        let table = universe.table(base);
        self.made.inputs.push(Input::Table(base.text.clone(), table.len()));
        self.viewed(table, base, &steps)
    }

    pub(super) fn await_type(&mut self, name: &Name) -> Unknown {
        self.made.inputs.push(Input::Words(format!("awaits {}", name.text)));
        let hint = self
            .scope
            .universe
            .suggest_type(name)
            .map(|hint| format!(" ({hint})"))
            .unwrap_or_default();
        let awaited =
            Unknown::saying(Code::NoData, format!("there is no type `{}` yet{hint}", name.text))
                .at(&name.span);
        self.made.awaited.get_or_insert(awaited.clone());
        awaited
    }

    /// A loop whose member test and body `lower` gives, with `name` bound to the slot that it gets.
    pub(super) fn looped(
        &mut self,
        goal: Goal,
        name: &str,
        range: Range,
        type_name: Option<Text>,
        lower: impl FnOnce(&mut Self, Slot) -> Result<(Member, Link), Error>,
    ) -> Result<Op, Error> {
        let is_repeated = match &range {
            Range::List(list) => self.frame.is_searched_again(list),
            Range::Time(stretch) if stretch.is_adjacent => false,
            Range::Table { .. } | Range::Time(_) => self.frame.is_steady(&[]),
        };
        let is_trace =
            matches!(&range, Range::Table { name, is_derived: false, .. } if name == EVENT);
        let search = self.search(goal, name, is_repeated, |lowerer, slot| {
            lowerer
                .frame
                .events
                .extend(type_name.clone().filter(|_| is_trace).map(|name| (slot, name)));
            lower(lowerer, slot)
        })?;
        Ok(Op::Loop(Box::new(Loop { range, search, type_name })))
    }

    fn search(
        &mut self,
        goal: Goal,
        name: &str,
        is_repeated: bool,
        lower: impl FnOnce(&mut Self, Slot) -> Result<(Member, Link), Error>,
    ) -> Result<Search, Error> {
        let slot = self.frame.free;
        let (member, test) = self.scoped(|lowerer| {
            lowerer.frame.enter_loop(name);
            lower(lowerer, slot)
        })?;
        let (member, membership) = member.unzip();
        let needs = |sees_into_loops| {
            let mut found = Vec::new();
            member.iter().for_each(|member| conditions(member, true, None, &mut found));
            let of_members = found.len();
            conditions(&test, goal.seeks(), sees_into_loops, &mut found);
            (found, of_members)
        };
        let (own, of_members) = needs(None);
        let (lifted, _) = needs((!self.request.settings.is_open_world).then_some(slot));
        let plan = Plan::new(&lifted, slot, false, self.new_cache());
        let has_key = plan.as_ref().is_some_and(|plan| !plan.keys.is_empty());
        let ways = (!has_key).then(|| Plan::for_each_way(&lifted, slot, || self.new_cache()));
        Ok(Search {
            plan,
            ways: ways.flatten().unwrap_or_default(),
            ordered_plan: Plan::new(&own, slot, true, self.new_cache()),
            census: Plan::new(&own[..of_members], slot, false, self.new_cache()),
            sieve: Sieve::new(&own, slot),
            conditions: own,
            probes: probes(&test, slot),
            name: if name == CURRENT_CALL { "call" } else { name }.into(),
            slot,
            goal,
            member,
            membership,
            test,
            is_repeated,
        })
    }

    pub(super) fn temporal(&mut self, whole: &Expr) -> Result<Op, Error> {
        let ExprKind::Temporal { tense, reach, name, view, within, body } = whole.kind() else {
            return self.expr(whole).map(Op::Same);
        };
        let within = within.as_ref().map(|length| self.expr(length)).transpose()?;
        let mut stretch =
            Stretch { is_adjacent: *reach == Reach::Adjacent, within, ..self.stretch(*tense) };
        let narrowing = match view.as_ref().map(|view| self.range_in_trace(view)).transpose()? {
            Some((Range::Table { table, values, is_derived, .. }, narrowing)) => {
                stretch.viewed = is_derived.then_some((table, values));
                narrowing
            }
            Some((Range::List(unknown), _)) => return Ok(Op::Same(unknown)),
            _ => Narrowing::default(),
        };
        let goal = if *reach == Reach::Every { Goal::All } else { Goal::Any };
        let (name, type_name) =
            (name.as_deref().unwrap_or(CURRENT_EVENT), view.as_ref().map(|it| it.text.clone()));
        let looped =
            self.looped(goal, name, Range::Time(stretch), type_name, |lowerer, slot| {
                let member = lowerer.member(&narrowing, slot, whole.span())?;
                Ok((member, lowerer.at_position(slot, body, narrowing.is_derived())?))
            })?;
        Ok(self.given_events(looped, whole.span()))
    }

    pub(super) fn until(
        &mut self,
        span: &Span,
        tense: Tense,
        hold: &Expr,
        goal: &Expr,
    ) -> Result<Op, Error> {
        let is_repeated = self.frame.is_steady(&[]);
        let mut side = |goal, body| {
            self.search(goal, CURRENT_EVENT, is_repeated, |lowerer, slot| {
                Ok((None, lowerer.at_position(slot, body, false)?))
            })
        };
        let (hold, goal) = (side(Goal::All, hold)?, side(Goal::Any, goal)?);
        let until = Op::Until(Box::new(Until { stretch: self.stretch(tense), goal, hold }));
        Ok(self.given_events(until, span))
    }

    fn stretch(&mut self, tense: Tense) -> Stretch {
        let table = self.scope.universe.table(EVENT);
        self.made.inputs.push(Input::Table(EVENT.into(), table.len()));
        self.made.sought_texts.add_rows(table.values());
        self.made.reads_order = true;
        Stretch {
            events: table.values(),
            viewed: None,
            table,
            tense,
            from: self.frame.position,
            is_adjacent: false,
            within: None,
        }
    }

    fn at_position(&mut self, slot: Slot, body: &Expr, is_derived: bool) -> Result<Link, Error> {
        self.frame.position = Some(slot);
        self.frame.events.extend((!is_derived).then(|| (slot, Text::from(EVENT))));
        self.frame.names.insert(CURRENT_EVENT.into(), slot);
        self.condition(body)
    }

    /// With no events there is no position to start from.
    fn given_events(&mut self, op: Op, span: &Span) -> Op {
        if !self.scope.universe.table(EVENT).is_empty() {
            return op;
        }
        self.made.inputs.push(Input::Words(self.no_events()));
        gap(Code::NoData, self.no_events(), span)
    }

    pub(super) fn no_events(&self) -> String {
        self.scope.universe.lack_of_events().map_or(NO_TRACE, Text::as_str).to_owned()
    }

    /// `count` and `filter`.
    pub(super) fn tested(
        &mut self,
        goal: Goal,
        list: &Expr,
        name: &str,
        body: &Expr,
    ) -> Result<Op, Error> {
        let list_use = if body.as_bool().is_some() { ListUse::Length } else { ListUse::Claim };
        let range = Range::List(self.list_for(list_use, list)?);
        self.looped(goal, name, range, None, |lowerer, _| Ok((None, lowerer.condition(body)?)))
    }

    pub(super) fn member_of(&mut self, view: &Name, value: &Value) -> Result<Link, Error> {
        let (steps, base) = self.scope.universe.steps_and_base(view)?;
        let narrowing = Narrowing::after(&steps, base);
        let range = Range::List(self.hidden(Op::Const(vec![value.clone()].into()), &view.span));
        let looped = self.looped(Goal::All, WHOLE, range, None, |lowerer, slot| {
            Ok((None, lowerer.view_test(&narrowing, slot, &view.span)?.0))
        })?;
        Ok(self.hidden(looped, &view.span))
    }
}
