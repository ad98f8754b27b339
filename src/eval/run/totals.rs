//! Running totals over a list that many slices share, such as the events of overlapping windows.
//!
//! A lambda is then evaluated once for each element, and a slice's total is a difference of two.

use std::ops::Range;

use super::{Evaluator, memo};
use crate::eval::builtins::operators::arithmetic;
use crate::eval::plan::{LoopBody, Mapping, Slot};
use crate::syntax::Operator;
use crate::value::{List, PartialList, Presence, Slicer, Value};

/// A shorter slice is quicker to go through.
const WORTH_TOTALS: usize = 8;
/// The sum of a shorter one names all of its gaps, and not only the first.
const WORTH_CONDENSING: usize = if cfg!(test) { 2 } else { 64 };

/// A lambda's value for each element of a list.
struct Totals {
    keys: Slicer,
    /// Before each row: the total, with true as 1, and how many keys could not be added to it.
    before: Vec<(Value, u32)>,
}

/// What a slice spared a function.
pub(super) enum Shortcut {
    Result(Value),
    Keys(List),
}

/// `count(slice, x => …)`, if nothing in the slice is undecided.
#[inline]
pub(super) fn count<'a>(
    evaluator: &mut Evaluator<'a>,
    body: &'a LoopBody,
    list: &List,
) -> Option<Value> {
    let (slot, (whole, rows)) = (body.totals_slot?, slice_of(evaluator, list)?);
    let test = |evaluator: &mut Evaluator<'a>| evaluator.condition(&body.test).into();
    let kept =
        memo::summary(evaluator, slot, whole, |it| Totals::of(it, whole, body.slot, true, test));
    kept.get::<Totals>()?.between(rows)
}

/// The element is to be bound to `slot`.
#[inline]
pub(super) fn shortcut<'a>(
    evaluator: &mut Evaluator<'a>,
    mapping: &'a Mapping,
    list: &List,
    slot: Slot,
) -> Option<Shortcut> {
    let (memo_slot, (whole, rows)) = (mapping.totals_slot?, slice_of(evaluator, list)?);
    let name = mapping.function.name;
    let key = |evaluator: &mut Evaluator<'a>| evaluator.value(&mapping.body);
    let kept = memo::summary(evaluator, memo_slot, whole, |it| {
        Totals::of(it, whole, slot, name == "share", key)
    });
    let totals = kept.get::<Totals>()?;
    let result = match name {
        "sum" => totals.between(rows.clone()),
        "avg" | "share" => totals
            .between(rows.clone())
            .and_then(|sum| arithmetic(Operator::Divide, &sum, &rows.len().into()).ok()),
        _ => None,
    };
    Some(result.map_or_else(|| Shortcut::Keys(totals.keys.slice(rows)), Shortcut::Result))
}

/// For a `sum` that has gaps: a short list with the same sum, and the key of its first element, which
/// stands for all the sure ones.
#[inline]
pub(super) fn condensed<'a>(
    evaluator: &mut Evaluator<'a>,
    mapping: &'a Mapping,
    list: &Value,
    slot: Slot,
) -> Option<(Value, Value)> {
    let memo_slot = mapping.totals_slot.filter(|_| mapping.function.name == "sum")?;
    let (sure, undecided) = match (list, list.partial().map(PartialList::runs)) {
        (Value::List(sure), _) => (sure.clone(), &[][..]),
        (_, Some([sure, others @ ..])) if sure.presence == Presence::Sure && sure.is_part() => {
            others.iter().all(|run| run.presence != Presence::Sure).then_some(())?;
            (sure.to_slice(), others)
        }
        _ => return None,
    };
    let (whole, rows) = slice_of(evaluator, &sure).filter(|_| sure.len() >= WORTH_CONDENSING)?;
    let key = |evaluator: &mut Evaluator<'a>| evaluator.value(&mapping.body);
    let kept =
        memo::summary(evaluator, memo_slot, whole, |it| Totals::of(it, whole, slot, false, key));
    let totals = kept.get::<Totals>()?;
    let total = totals.between(rows.clone()).or_else(|| totals.first_gap(rows))?;
    let others =
        undecided.iter().flat_map(|run| run.values().iter().map(|it| (it.clone(), run.presence)));
    let members: PartialList = [(Value::Null, Presence::Sure)].into_iter().chain(others).collect();
    match list {
        Value::Unknown(why) => Some((why.with_members(members).into(), total)),
        _ => Some((vec![Value::Null].into(), total)),
    }
}

#[inline]
fn slice_of<'l>(evaluator: &Evaluator<'_>, list: &'l List) -> Option<(&'l List, Range<usize>)> {
    let pays = |(_, rows): &(_, Range<usize>)| {
        !rows.is_empty()
            && evaluator.stack.loop_depth > 0
            && evaluator.pays_off(rows.len(), WORTH_TOTALS)
    };
    // A stand-in outside the slice would count as leaned on.
    list.as_slice_of()
        .filter(pays)
        .filter(|_| evaluator.may_peek() && !evaluator.logic.is_two_valued())
}

impl Totals {
    fn of<'a>(
        evaluator: &mut Evaluator<'a>,
        whole: &List,
        slot: Slot,
        is_test: bool,
        key: impl Fn(&mut Evaluator<'a>) -> Value,
    ) -> Self {
        let keys: List = evaluator.in_loop(|evaluator| {
            let each = |element: &Value| {
                evaluator.stack.bind(slot, element.clone());
                match if evaluator.budget.proceed(1) { key(evaluator) } else { Value::Null } {
                    Value::Unknown(why) => why.into_one().found_at(|| element.origin()).into(),
                    known => known,
                }
            };
            whole.iter().map(each).collect()
        });
        let addend = |key: &Value| match key {
            Value::Bool(flag) if is_test => Some(i64::from(*flag).into()),
            Value::Decimal(_) | Value::Duration(_) if !is_test => Some(key.clone()),
            _ => None,
        };
        let first = keys.iter().find_map(addend).unwrap_or_else(|| 0_i64.into());
        let zero = arithmetic(Operator::Subtract, &first, &first).into();
        let mut before = vec![(zero, 0)];
        for (row, key) in keys.iter().enumerate() {
            let (total, skipped) = &before[row];
            let added = addend(key).and_then(|it| arithmetic(Operator::Add, total, &it).ok());
            before.push(
                added.map_or_else(|| (total.clone(), skipped + 1), |total| (total, *skipped)),
            );
        }
        Self { keys: Slicer::new(keys), before }
    }

    /// The first key in `rows` that could not be added, if nothing at all is known of it.
    fn first_gap(&self, rows: Range<usize>) -> Option<Value> {
        let skipped = self.before[rows.start].1;
        let row = self.before.partition_point(|&(_, count)| count <= skipped) - 1;
        match self.keys.slice(row.min(rows.end)..rows.end).first()? {
            gap @ Value::Unknown(why) if why.bounds().is_none() => Some(gap.clone()),
            _ => None,
        }
    }

    fn between(&self, rows: Range<usize>) -> Option<Value> {
        let ((start, skipped_before), (end, skipped)) =
            (&self.before[rows.start], &self.before[rows.end]);
        (skipped == skipped_before).then(|| arithmetic(Operator::Subtract, end, start).ok())?
    }
}
