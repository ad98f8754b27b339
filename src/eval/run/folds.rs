//! A lambda on every element of a list: `map` and the functions like it, `reduce` and `scan`.

use std::borrow::Cow;
use std::ops::Range;

use itertools::izip;

use super::parallel::{Then, WORTH_SHARING, in_blocks};
use super::totals::{self, Shortcut};
use super::{Evaluator, abandoned, natives, progress};
use crate::cores;
use crate::eval::plan::{Fold, Mapping, Node};
use crate::value::{
    Bounds, FETCHED_TOGETHER, FEW_UNDECIDED, List, Measure, Order, PartialList, Presence, Symbol,
    Unknown, Value, fetched,
};

pub(super) fn map<'a>(
    evaluator: &mut Evaluator<'a>,
    mapping: &'a Mapping,
    whole: &Node,
) -> Result<Value, Unknown> {
    let mut arguments = vec![evaluator.value(&mapping.list)];
    arguments.extend(mapping.arguments.iter().map(|argument| evaluator.value(argument)));
    if let Some((short, total)) = totals::condensed(evaluator, mapping, &arguments[0], whole.free) {
        let others = &short.elements()?.values[1..];
        let keys = evaluator.in_loop(|it| mapped(it, others, &mapping.body, whole, false))?;
        let keys = List::joined(vec![vec![total].into(), keys]);
        return Ok(natives::apply(evaluator, &mapping.function, &[short, keys.into()], whole));
    }
    let items = arguments[0].elements()?.values;
    let shared = match totals::shortcut(evaluator, mapping, items, whole.free) {
        Some(Shortcut::Result(result)) => return Ok(result),
        Some(Shortcut::Keys(keys)) => Some(keys),
        None => None,
    };
    let may_be_slow = evaluator.stack.loop_depth == 0
        && shared.is_none()
        && mapping.body.properties.reads_tables
        && progress::begin(evaluator, items.len(), &mapping.body);
    let of_rows = |evaluator: &mut Evaluator<'a>, rows: Range<usize>| {
        mapped(evaluator, &items[rows], &mapping.body, whole, may_be_slow)
    };
    let keys = evaluator.in_loop(|evaluator| {
        if let Some(keys) = shared {
            return Ok(keys);
        }
        if let Some(name) = mapping.body.field_of(whole.free)
            && evaluator.may_peek()
            && evaluator.pays_off(items.len(), FETCHED_TOGETHER)
        {
            return column(evaluator, items, name, &mapping.body, whole);
        }
        if !evaluator.pays_off(items.len(), WORTH_SHARING) {
            return of_rows(evaluator, 0..items.len());
        }
        let blocks = in_blocks(evaluator, 0..items.len(), |evaluator, rows| {
            let block = of_rows(evaluator, rows);
            let then = if block.is_ok() { Then::GoOn } else { Then::Stop };
            (block, then)
        });
        blocks.into_iter().collect::<Result<_, _>>().map(List::joined)
    })?;
    arguments.push(keys.into());
    Ok(natives::apply(evaluator, &mapping.function, &arguments, whole))
}

fn mapped<'a>(
    evaluator: &mut Evaluator<'a>,
    items: &[Value],
    body: &'a Node,
    whole: &Node,
    shows_progress: bool,
) -> Result<List, Unknown> {
    let (mut values, mut measure) = (Vec::with_capacity(items.len()), Measure::EMPTY);
    for item in fetched(items) {
        let value = of_item(evaluator, item, body, whole)?;
        measure = measure.with(&value);
        measure.check()?;
        values.push(value);
        if shows_progress {
            evaluator.request.watch.advance(1);
        }
    }
    Ok(List::measured(values, measure))
}

#[inline]
fn of_item<'a>(
    evaluator: &mut Evaluator<'a>,
    item: &Value,
    body: &'a Node,
    whole: &Node,
) -> Result<Value, Unknown> {
    evaluator.budget.proceed(1).then_some(()).ok_or_else(abandoned)?;
    evaluator.stack.bind(whole.free, item.clone());
    Ok(match evaluator.value(body) {
        Value::Unknown(unknown) => unknown.found_at(|| item.origin()).into(),
        known => known,
    })
}

/// For a `body` that only reads a field. Strings and short numbers are copied on every core.
fn column<'a>(
    evaluator: &mut Evaluator<'a>,
    items: &[Value],
    name: &Symbol,
    body: &'a Node,
    whole: &Node,
) -> Result<List, Unknown> {
    let mut values = cores::vec_of(items.len(), || Value::Null);
    let parts = cores::fill(&mut values, items, |first, values, items| {
        let (mut measure, mut others) = (Measure::EMPTY, Vec::new());
        for (row, value, item) in izip!(first.., values, fetched(items)) {
            match item.field(name) {
                Some(field @ Value::Text(text)) => {
                    measure = measure.with(field);
                    value.fill(Value::Text(text.clone()));
                }
                Some(field @ &Value::Decimal(number)) => {
                    measure = measure.with(field);
                    value.fill(Value::Decimal(number));
                }
                _ => others.push(row),
            }
        }
        (measure, others)
    });
    let (mut measure, mut copied) = (Measure::EMPTY, items.len());
    for (of_part, others) in parts {
        (measure, copied) = (measure.beside(of_part), copied - others.len());
        for row in others {
            values[row] = of_item(evaluator, &items[row], body, whole)?;
            measure = measure.with(&values[row]);
        }
        measure.check()?;
    }
    evaluator.effects.subexpressions += 2 * copied as u64;
    evaluator.budget.proceed(copied).then_some(()).ok_or_else(abandoned)?;
    Ok(List::measured(values, measure))
}

pub(super) fn reduce<'a>(
    evaluator: &mut Evaluator<'a>,
    fold: &'a Fold,
    whole: &Node,
) -> Result<Value, Unknown> {
    let (list, start) = (evaluator.value(&fold.list), evaluator.value(&fold.start));
    let items =
        if evaluator.logic.is_two_valued() { list.list()? } else { list.elements()?.whole()? };
    evaluator.in_loop(|evaluator| {
        items.iter().try_fold(start, |total, item| step(evaluator, fold, whole, total, item))
    })
}

/// After an undecided member, the result so far is somewhere between the two that it could be.
pub(super) fn scan<'a>(
    evaluator: &mut Evaluator<'a>,
    fold: &'a Fold,
    whole: &Node,
) -> Result<Value, Unknown> {
    let (list, mut total) = (evaluator.value(&fold.list), evaluator.value(&fold.start));
    let (members, why) = list.in_runs()?;
    if let Some(why) = why.as_ref().filter(|_| !evaluator.logic.narrows_unknowns()) {
        return Err(why.clone());
    }
    let (mut results, mut measure) = (Vec::new(), Measure::EMPTY);
    evaluator.in_loop(|evaluator| {
        for (item, presence) in followed(&list, &members)? {
            let result = match (&why, presence) {
                (Some(why), Presence::Many) => {
                    results.push((why.clone().into(), presence));
                    break;
                }
                _ => step(evaluator, fold, whole, total.clone(), &item)?,
            };
            total = match why.as_ref().filter(|_| presence == Presence::Maybe) {
                Some(why) if !total.is_identical(&result) => {
                    why.with_bounds(Bounds::around(&total, &result)).into()
                }
                _ => result.clone(),
            };
            measure = measure.with(&result);
            measure.check()?;
            results.push((result, presence));
        }
        Ok::<_, Unknown>(())
    })?;
    match why {
        Some(why) => {
            results.into_iter().collect::<PartialList>().sized(members.size).or_unknown(&why)
        }
        None => {
            Ok(List::measured(results.into_iter().map(|(result, _)| result).collect(), measure)
                .into())
        }
    }
}

/// The members that a scan can follow one by one. If more come after them, a last one says so.
fn followed<'v>(
    list: &'v Value,
    members: &'v PartialList,
) -> Result<Vec<(Cow<'v, Value>, Presence)>, Unknown> {
    if members.order == Order::Known && members.undecided() <= FEW_UNDECIDED {
        let elements = list.elements()?;
        return Ok(elements
            .beside(elements.values)
            .map(|(it, presence)| (Cow::Borrowed(it), presence))
            .collect());
    }
    let start = members.start().map(|item| (Cow::Borrowed(item), Presence::Sure));
    Ok(start.chain([(Cow::Owned(Value::Null), Presence::Many)]).collect())
}

fn step<'a>(
    evaluator: &mut Evaluator<'a>,
    fold: &'a Fold,
    whole: &Node,
    total: Value,
    item: &Value,
) -> Result<Value, Unknown> {
    if !evaluator.budget.proceed(1) {
        return Err(abandoned());
    }
    evaluator.stack.bind(whole.free, total);
    evaluator.stack.bind(whole.free + 1, item.clone());
    Ok(match evaluator.value(&fold.body) {
        Value::Unknown(unknown) => unknown.found_at(|| item.origin()).into(),
        known => known,
    })
}
