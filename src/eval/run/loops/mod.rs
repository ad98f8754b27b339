//! Loops. One scan of a range serves quantifiers, counts, filters, look-ups and temporal operators.
//!
//! [`evaluate`] finds the loop's rows, as a [`BoundRange`]. With the loop's body, that makes a
//! [`Scanner`], which tests rows one by one and keeps a [`Tally`]. `scan` chooses the rows that it
//! gets: an inner loop asks an `AccessPath`, and an outermost one goes through all on every core.

mod access;
mod indexes;
mod prefilter;
mod range;
mod samples;
mod scan;
mod scanner;
mod temporal;
mod until;

use std::borrow::Cow;

use range::{BoundRange, open_world};
use scanner::Scanner;
pub(super) use until::until;

use super::{Evaluator, abandoned};
use crate::eval::plan::{Loop, Node, Range};
use crate::eval::{Aggregate, Tally};
use crate::universe::EVENT;
use crate::value::{Bounds, Code, List, Reasons, Unknown, Value};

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
    let mut tally = evaluator.in_loop(|evaluator| match is_outermost && !looped.body.is_repeated {
        true => scan::all_rows(evaluator, scanner, wants_counts, is_root),
        false => scan::by_access_path(evaluator, scanner, wants_counts),
    });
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
        Range::List(list) => BoundRange::whole(Cow::Owned(evaluator.value(list).list()?.clone())),
        Range::Table(mention) => {
            let bound = evaluator.bound.table(mention)?;
            BoundRange {
                table: Some(&bound.table),
                is_trace: mention.base == EVENT,
                could_grow: evaluator.request.settings.is_open_world,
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
    let kept = || deciding.iter().map(|&row| range.values[row as usize].clone());
    match aggregate {
        Aggregate::All | Aggregate::Any if !deciding.is_empty() && !gap_spoils => {
            Ok(aggregate.seeks().into())
        }
        Aggregate::All | Aggregate::Any => {
            reasons.or(Value::Bool(aggregate.seeks() != deciding.is_empty()))
        }
        Aggregate::Count => {
            let bounds = count(&range.values, &deciding, &undecided, &mut reasons);
            let counted = reasons.or(bounds.least.into());
            counted
                .map_err(|unknown| if gap_spoils { unknown } else { unknown.with_bounds(bounds) })
        }
        Aggregate::Filter if deciding.is_empty() && evaluator.logic.treats_null_as_unknown() => {
            reasons.or(Value::Null)
        }
        Aggregate::Filter => match reasons.or(()) {
            Ok(()) => Ok(kept().collect::<List>().into()),
            Err(unknown) => Err(unknown.advising(advice_for_filter(looped))),
        },
        Aggregate::Last => reasons.or(kept().next())?.ok_or_else(|| {
            let criteria = evaluator.stack.local(looped.body.slot - 1).value.brief(60);
            let entity = looped.type_name.as_deref().unwrap_or_default();
            Unknown::saying(Code::NotFound, format!("no `{entity}` matches {criteria}"))
        }),
    }
}

/// A row that stands for any number of lost elements leaves the count no upper bound.
fn count(values: &List, deciding: &[u32], undecided: &[u32], reasons: &mut Reasons) -> Bounds {
    let lost = |rows: &[u32]| {
        let rows = if values.has_gap() { rows } else { &[] };
        let stretches =
            rows.iter().map(|&row| &values[row as usize]).filter(|value| value.is_many());
        stretches.filter_map(Value::first_gap).collect::<Vec<_>>()
    };
    let (counted, doubted) = (lost(deciding), lost(undecided));
    let is_bounded = counted.is_empty() && doubted.is_empty();
    let most = if is_bounded { deciding.len() + undecided.len() } else { Bounds::ANY };
    let least = deciding.len() - counted.len();
    counted.into_iter().for_each(|lost| reasons.add(lost));
    Bounds { least, most }
}

fn advice_for_filter(looped: &Loop) -> &'static str {
    let is_view = looped.body.test.expr.is_some()
        && matches!(&looped.range, Range::List(list) if list.expr.is_none());
    match is_view {
        true => "a quantifier over the view copes with this",
        false => "to leave such elements out, filter by `(…) ?? false`",
    }
}
