//! Loops. One scan of a range serves quantifiers, counts, filters, look-ups and temporal operators.
//!
//! [`evaluate`] finds the loop's rows, as a [`BoundRange`]. With the loop's body, that makes a
//! [`Scanner`], which tests rows one by one and keeps a [`Tally`]. `scan` chooses the rows that it
//! gets: an inner loop asks an `AccessPath`, and an outermost one goes through all on every core.

mod access;
mod indexes;
mod mentions;
mod nearest;
mod prefilter;
mod range;
mod samples;
mod scan;
mod scanner;
pub(super) mod screen;
mod sorted;
mod tallied;
mod temporal;
mod until;

use std::borrow::Cow;

use range::{BoundRange, open_world};
use scanner::Scanner;
use sorted::Found;
pub(super) use until::until;

use super::{Evaluator, abandoned, totals};
use crate::eval::plan::{Loop, Node, Op, Range};
use crate::eval::{Aggregate, Tally};
use crate::universe::EVENT;
use crate::value::{Code, Unknown, Value};

pub(super) fn evaluate<'a>(
    evaluator: &mut Evaluator<'a>,
    looped: &'a Loop,
    node: &Node,
) -> Result<Value, Unknown> {
    let mut range = bind_range(evaluator, looped)?;
    range.is_backward |= looped.body.aggregate == Aggregate::Last;
    let scanner = Scanner { body: &looped.body, range: &range };
    let is_outermost = evaluator.stack.loop_depth == 0;
    let wants_counts = samples::wants_counts(evaluator);
    let is_root = std::ptr::eq(node, &*evaluator.bound.plan.root);
    if let Some(count) = totals::count(evaluator, &looped.body, &range.values) {
        return Ok(count);
    }
    let mut tally = match sorted::look_up(evaluator, scanner, advice_for_filter(looped)) {
        Some(Found::Value(value)) => return value,
        Some(Found::Tally(tally)) => tally,
        None => evaluator.in_loop(|evaluator| match is_outermost && !looped.body.is_repeated {
            true => scan::all_rows(evaluator, scanner, wants_counts, is_root),
            false => scan::by_access_path(evaluator, scanner, wants_counts),
        }),
    };
    scan::other_side(evaluator, scanner, &mut tally);
    if evaluator.budget.is_halted() {
        return Err(abandoned());
    }
    if evaluator.recorder.is_on() {
        samples::record_loop(evaluator, looped, scanner, &tally);
    }
    conclude(evaluator, looped, &range, tally)
        .map_err(|unknown| if is_outermost { unknown } else { unknown.into_sample() })
}

fn bind_range<'a>(
    evaluator: &mut Evaluator<'a>,
    looped: &'a Loop,
) -> Result<BoundRange<'a>, Unknown> {
    Ok(match &looped.range {
        // The trace's rows are borrowed, and know their positions.
        Range::List(list)
            if let Op::Rows(mention, _) = &list.op
                && let (false, Ok(bound)) =
                    (evaluator.recorder.is_on(), evaluator.bound.table(mention)) =>
        {
            evaluator.effects.subexpressions += 1;
            BoundRange {
                is_trace: mention.base == EVENT,
                ..BoundRange::whole(Cow::Borrowed(&bound.values))
            }
        }
        Range::List(list) => match evaluator.value(list) {
            Value::Unknown(why) if looped.body.aggregate == Aggregate::Last => {
                return Err(why.bare());
            }
            list => BoundRange::of_list(list)?,
        },
        Range::Table(mention) => {
            let bound = evaluator.bound.table(mention)?;
            BoundRange {
                table: Some(&bound.table),
                is_trace: mention.base == EVENT,
                could_grow: evaluator.request.may_grow(&mention.base),
                ..BoundRange::whole(Cow::Borrowed(&bound.values))
            }
        }
        Range::Time(range) if range.is_adjacent => {
            temporal::adjacent(evaluator, range, &looped.body)?
        }
        // From one end, every event is in range wherever it stands.
        Range::Time(range) if range.from.is_none() => {
            BoundRange { standpoint: None, ..temporal::positions(evaluator, range)? }
        }
        Range::Time(range) => temporal::positions(evaluator, range)?,
    })
}

/// The loop's value, from the rows that mattered.
fn conclude(
    evaluator: &Evaluator<'_>,
    looped: &Loop,
    range: &BoundRange<'_>,
    tally: Tally,
) -> Result<Value, Unknown> {
    let Tally { deciding, undecided, mut reasons, .. } = tally;
    let (aggregate, gap_spoils) = (looped.body.aggregate, evaluator.logic.stops_at_unknown());
    if range.could_grow && (deciding.is_empty() || gap_spoils && aggregate != Aggregate::Last) {
        reasons.add(open_world());
    }
    let first = || deciding.first().map(|&row| range.values[row as usize].clone());
    match aggregate {
        Aggregate::All | Aggregate::Any if !deciding.is_empty() && !gap_spoils => {
            Ok(aggregate.seeks().into())
        }
        Aggregate::All | Aggregate::Any => {
            reasons.or(Value::Bool(aggregate.seeks() != deciding.is_empty()))
        }
        Aggregate::Count => {
            let size = tallied::size(range, &deciding, &undecided, &mut reasons);
            match reasons.gathered().map(Unknown::into_one) {
                Some(why) if gap_spoils => Err(why),
                Some(why) => size.count(&why),
                None => Ok(size.least.into()),
            }
        }
        Aggregate::Filter => match reasons.gathered() {
            Some(why) => {
                let why = why.into_one().advising(advice_for_filter(looped));
                let is_nil = evaluator.logic.treats_null_as_unknown();
                match gap_spoils || is_nil && deciding.is_empty() {
                    true => Err(why),
                    false => Err(why.with_members(tallied::members(
                        &looped.body,
                        range,
                        &deciding,
                        &undecided,
                        &why,
                    ))),
                }
            }
            None if deciding.is_empty() && evaluator.logic.treats_null_as_unknown() => {
                Ok(Value::Null)
            }
            None => match &range.partial {
                Some(why) => {
                    tallied::members(&looped.body, range, &deciding, &[], why).or_unknown(why)
                }
                None => Value::from(range.values.picked(&deciding)).within_weight(),
            },
        },
        Aggregate::Last => reasons.or(first())?.ok_or_else(|| {
            let criteria = evaluator.stack.local(looped.body.slot - 1).value.brief(60);
            let entity = looped.type_name.as_deref().unwrap_or_default();
            Unknown::saying(Code::NotFound, format!("no `{entity}` matches {criteria}"))
        }),
    }
}

fn advice_for_filter(looped: &Loop) -> &'static str {
    let is_view = looped.body.test.expr.is_some()
        && matches!(&looped.range, Range::List(list) if list.expr.is_none());
    match is_view {
        true => "it may or may not be in the view",
        false => "to leave such elements out, filter by `(…) ?? false`",
    }
}
