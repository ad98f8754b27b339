//! Quantifiers and temporal operators, which all become a loop over a range.

use itertools::Itertools;

use super::binders::reordered;
use super::frame::ListUse;
use super::narrowing::Narrowing;
use super::probes::{Order, conditions, index_probe, or_probes, prefetches, prefilter, text_probe};
use super::ranges::range_probe;
use super::{Lowerer, WHOLE};
use crate::diagnostic::{Error, Span, with_stack};
use crate::eval::plan::{Link, Loop, LoopBody, Op, Range, Slot, TimeRange, Until};
use crate::eval::{Aggregate, Logic, Settings};
use crate::syntax::{
    Binder, CURRENT_CALL, CURRENT_EVENT, Connective, Domain, Expr, ExprKind, Name, Quantifier,
    Reach, Tense, Within,
};
use crate::universe::EVENT;
use crate::value::{Text, Value};

/// What tells the members of a range from its other rows, as a node and as an expression in `it`.
type Member = Option<(Link, Expr)>;

impl<'a> Lowerer<'a> {
    pub(super) fn quantified(
        &mut self,
        whole: &Expr,
        quantifier: Quantifier,
        binders: &[Binder],
        guard: Option<&Expr>,
        body: &Expr,
    ) -> Result<Op, Error> {
        if self.may_reorder()
            && let Some(better) = reordered(whole, |name| self.frame.names.contains_key(name))
            && let ExprKind::Quantified { binders, guard, body, .. } = better.kind()
        {
            return self.quantified(&better, quantifier, binders, guard.as_ref(), body);
        }
        let (Binder { name, domain }, others) = (&binders[0], &binders[1..]);
        let aggregate =
            if quantifier == Quantifier::Exists { Aggregate::Any } else { Aggregate::All };
        let (range, narrowing, type_name) = match domain {
            Domain::List(list) if let ExprKind::Entities(entity) = list.kind() => {
                let (range, narrowing) = self.shown_range(entity)?;
                (range, narrowing, Some(entity.text.clone()))
            }
            Domain::List(list) => {
                (Range::List(self.passed_over(ListUse::Claim, list)?), Narrowing::default(), None)
            }
            Domain::Type(type_name) => {
                let (range, narrowing) = self.quantified_range(type_name)?;
                (range, narrowing, Some(type_name.text.clone()))
            }
        };
        self.looped(aggregate, name, range, type_name, |lowerer, slot| {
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
            if !test.properties.reads.contains(&slot)
                && !guard
                    .into_iter()
                    .chain([body])
                    .any(|part| part.contains(&mut |inner| inner.as_name() == Some(name)))
                && !name.starts_with('_')
                // A binder that stands for ISL's text is not the user's to remove.
                && name.span.text() == name.text.as_str()
                && !lowerer.frame.in_routine
            {
                lowerer.parts.warn(&name.span, format!("`{}` is never used", name.text));
            }
            Ok((lowerer.member(&narrowing, slot, &name.span)?, test))
        })
    }

    /// An outermost loop's order is that of its witnesses, and other logics care what comes first.
    fn may_reorder(&self) -> bool {
        let Settings { logic, is_open_world, planning, .. } = self.settings;
        let is_inner = self.frame.innermost_loop.is_some();
        is_inner && planning.is_on() && logic == Logic::Kleene && !is_open_world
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

    /// A loop whose member test and body `lower` gives, with `name` bound to the slot that it gets.
    pub(super) fn looped(
        &mut self,
        aggregate: Aggregate,
        name: &str,
        range: Range,
        type_name: Option<Text>,
        lower: impl FnOnce(&mut Self, Slot) -> Result<(Member, Link), Error>,
    ) -> Result<Op, Error> {
        let is_repeated = match &range {
            Range::List(list) => self.frame.is_searched_again(list),
            Range::Time(range) if range.is_adjacent => false,
            Range::Table(_) | Range::Time(_) => self.frame.is_loop_invariant(&[]),
        };
        let is_trace =
            matches!(&range, Range::Table(table) if table.base == EVENT && !table.is_derived);
        let body = self.loop_body(aggregate, name, is_repeated, |lowerer, slot| {
            lowerer
                .frame
                .events
                .extend(type_name.clone().filter(|_| is_trace).map(|name| (slot, name)));
            lower(lowerer, slot)
        })?;
        Ok(Op::Loop(Box::new(Loop { range, body, type_name })))
    }

    fn loop_body(
        &mut self,
        aggregate: Aggregate,
        name: &str,
        is_repeated: bool,
        lower: impl FnOnce(&mut Self, Slot) -> Result<(Member, Link), Error>,
    ) -> Result<LoopBody, Error> {
        let slot = self.frame.free;
        let (member, test) = self.scoped(|lowerer| {
            lowerer.frame.enter_loop(name);
            lower(lowerer, slot)
        })?;
        let (member, membership) = member.unzip();
        let of_members =
            member.iter().flat_map(|member| conditions(member, true, None)).collect_vec();
        let needed = |lifts_to| {
            [of_members.clone(), conditions(&test, aggregate.seeks(), lifts_to)].concat()
        };
        let own = needed(None);
        let lifted = needed((!self.settings.is_open_world).then_some(slot));

        let range_probe = is_repeated.then(|| range_probe(&own, slot, &mut self.parts)).flatten();
        let text_probe = text_probe(&own, slot, || self.parts.new_summary_slot());
        let is_count = aggregate == Aggregate::Count;
        let totals_slot = is_count.then(|| self.parts.totals_slot(&test, slot)).flatten();
        let mut new_slot = || self.parts.new_index_slot();
        let probe = index_probe(&lifted, slot, Order::Any, &mut new_slot);
        let has_key = probe.as_ref().is_some_and(|probe| !probe.join_keys.is_empty());
        Ok(LoopBody {
            or_probes: if has_key { Vec::new() } else { or_probes(&lifted, slot, &mut new_slot) },
            left_to_right_probe: index_probe(&own, slot, Order::AsWritten, &mut new_slot),
            member_probe: index_probe(&of_members, slot, Order::Any, &mut new_slot),
            probe,
            range_probe,
            text_probe: text_probe.filter(|_| !has_key),
            totals_slot,
            prefilter: prefilter(&own, slot),
            prefetches: prefetches(&test, slot),
            conditions: own,
            member_conditions: of_members.len(),
            name: if name == CURRENT_CALL { "call" } else { name }.into(),
            slot,
            aggregate,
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
        let within = self.within(within.as_ref())?;
        let is_adjacent = *reach == Reach::Adjacent;
        let mut range = TimeRange { is_adjacent, within, ..self.time_range(*tense, whole.span()) };
        let narrowing = match view.as_ref().map(|view| self.range_in_trace(view)).transpose()? {
            Some((Range::Table(rows), narrowing)) => {
                range.rows = rows;
                narrowing
            }
            Some((Range::List(unknown), _)) => return Ok(Op::Same(unknown)),
            _ => Narrowing::default(),
        };
        let aggregate = if *reach == Reach::Every { Aggregate::All } else { Aggregate::Any };
        let name = name.as_deref().unwrap_or(CURRENT_EVENT);
        let type_name = view.as_ref().map(|view| view.text.clone());
        self.looped(aggregate, name, Range::Time(range), type_name, |lowerer, slot| {
            let member = lowerer.member(&narrowing, slot, whole.span())?;
            Ok((member, lowerer.at_position(slot, body, narrowing.is_derived())?))
        })
    }

    pub(super) fn until(
        &mut self,
        span: &Span,
        tense: Tense,
        hold: &Expr,
        goal: &Expr,
        within: Option<&Within<Expr>>,
    ) -> Result<Op, Error> {
        let within = self.within(within)?;
        let is_repeated = self.frame.is_loop_invariant(&[]);
        let mut side = |aggregate, body| {
            self.loop_body(aggregate, CURRENT_EVENT, is_repeated, |lowerer, slot| {
                Ok((None, lowerer.at_position(slot, body, false)?))
            })
        };
        let (hold, goal) = (side(Aggregate::All, hold)?, side(Aggregate::Any, goal)?);
        let range = TimeRange { within, ..self.time_range(tense, span) };
        Ok(Op::Until(Box::new(Until { range, goal, hold })))
    }

    fn within(&mut self, within: Option<&Within<Expr>>) -> Result<Option<Within<Link>>, Error> {
        within.map(|within| within.try_map(|length| self.expr(length))).transpose()
    }

    fn time_range(&mut self, tense: Tense, span: &Span) -> TimeRange {
        self.parts.reads_order = true;
        let (rows, from) = (self.plain_table(EVENT, span), self.frame.position);
        TimeRange { events: rows.source, rows, tense, from, is_adjacent: false, within: None }
    }

    fn at_position(&mut self, slot: Slot, body: &Expr, is_derived: bool) -> Result<Link, Error> {
        self.frame.position = Some(slot);
        self.frame.events.extend((!is_derived).then(|| (slot, Text::from(EVENT))));
        self.frame.names.insert(CURRENT_EVENT.into(), slot);
        self.condition(body)
    }

    /// `count` and `filter`.
    pub(super) fn tested(
        &mut self,
        aggregate: Aggregate,
        list: &Expr,
        name: &str,
        body: &Expr,
    ) -> Result<Op, Error> {
        let list_use = if body.as_bool().is_some() { ListUse::Length } else { ListUse::Claim };
        let range = Range::List(self.passed_over(list_use, list)?);
        self.looped(aggregate, name, range, None, |lowerer, _| Ok((None, lowerer.condition(body)?)))
    }

    pub(super) fn member_of(&mut self, view: &Name, value: &Value) -> Result<Link, Error> {
        let (steps, base) = self.catalog.steps_and_base(view)?;
        let narrowing = Narrowing::after(&steps, base);
        let range = Range::List(self.hidden(Op::Const(vec![value.clone()].into()), &view.span));
        let looped = self.looped(Aggregate::All, WHOLE, range, None, |lowerer, slot| {
            Ok((None, lowerer.view_test(&narrowing, slot, &view.span)?.0))
        })?;
        Ok(self.hidden(looped, &view.span))
    }
}
