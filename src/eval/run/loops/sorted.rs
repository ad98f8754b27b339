//! Inner loops that a sorted index answers: inequalities, and keys that many rows share.

use smallvec::SmallVec;

use super::access::AccessPath;
use super::scanner::{Scanner, Stop};
use super::tallied;
use crate::eval::builtins::operators::arithmetic;
use crate::eval::plan::{Limit, RangeProbe};
use crate::eval::run::parallel::{Then, in_blocks};
use crate::eval::run::{Evaluator, memo};
use crate::eval::{Aggregate, Logic, Tally};
use crate::syntax::Operator;
use crate::universe::{Certainty, MAX_KEYS, Rows, SortedIndex, Stretch};
use crate::value::{FEW_UNDECIDED, Presence, Size, Unknown, Value};

/// Fewer rows than this are quicker to test than to sort.
const WORTH_SORTING: usize = 24;
/// About what it takes to sort one.
const WORK_PER_ROW: u64 = if cfg!(test) { 1 } else { 8 };

/// What a sorted index made of a loop.
pub(super) enum Found {
    /// No row had to be tested.
    Value(Result<Value, Unknown>),
    Tally(Tally),
}

/// `None` leaves the loop to a scan. So does an explanation, which wants the rows in their order.
/// `advice` goes with a filter that is undecided.
#[inline]
pub(super) fn look_up<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    advice: &'static str,
) -> Option<Found> {
    let Scanner { body, range } = scanner;
    let probe = body.range_probe.as_ref()?;
    let pays = match body.aggregate {
        Aggregate::All | Aggregate::Any => probe.order_key.is_some(),
        Aggregate::Count | Aggregate::Filter => probe.order_key.is_some() || probe.is_whole,
        Aggregate::Last => false,
    };
    let applies = pays
        && range.events.is_none()
        && evaluator.logic == Logic::Kleene
        && !evaluator.recorder.is_on();
    (applies && has_many_rows(evaluator, scanner, probe))
        .then(|| evaluator.in_loop(|it| find(it, scanner, probe, advice)))?
}

fn has_many_rows<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &RangeProbe,
) -> bool {
    // A quantifier seldom gets as far as the doubtful rows, so they count once they have cost a lot.
    let is_quantifier = matches!(scanner.body.aggregate, Aggregate::All | Aggregate::Any);
    let is_cheap_so_far = evaluator.budget.work() < WORK_PER_ROW * scanner.range.rows.len() as u64;
    let counted = match is_quantifier && is_cheap_so_far {
        true => Certainty::Possible,
        false => Certainty::Either,
    };
    let rows = |evaluator: &mut Evaluator<'a>| {
        AccessPath::choose(evaluator, scanner).rows(counted).total()
    };
    evaluator.memo.has_summary(probe.equalities.memo_slot, &scanner.range.values)
        || evaluator.pays_off(scanner.range.rows.len(), WORTH_SORTING) && {
            let rows = evaluator.in_loop(rows);
            evaluator.pays_off(rows, WORTH_SORTING)
        }
}

fn find<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &'a RangeProbe,
    advice: &'static str,
) -> Option<Found> {
    let mut is_whole = probe.is_whole;
    for (condition, wanted) in &probe.equalities.outer_conditions {
        match evaluator.test(condition) {
            Ok(truth) if truth != *wanted => return Some(Found::Tally(Tally::default())),
            truth => is_whole &= truth.is_ok(),
        }
    }
    let sought: SmallVec<[Value; MAX_KEYS]> =
        probe.equalities.join_keys.iter().map(|key| evaluator.value(&key.sought)).collect();
    let limits =
        probe.limits.iter().map(|limit| Some((limit.comparison, value_of(evaluator, limit)?)));
    let limits: SmallVec<[_; 2]> = limits.collect::<Option<_>>()?;
    let kept = memo::summary(evaluator, probe.equalities.memo_slot, &scanner.range.values, |it| {
        build(it, scanner, probe)
    });
    let mut stretches = kept.get::<SortedIndex>()?.find(&sought, &limits);
    // Moving terms keeps the meaning only if their kinds go together, which one row shows for all.
    for stretch in stretches.iter_mut().filter(|stretch| stretch.presence == Some(Presence::Sure)) {
        for condition in probe.limits.iter().filter_map(|limit| limit.rearranged.as_ref()) {
            scanner.bind(evaluator, stretch.rows()[0] as usize);
            evaluator.test(condition).ok()?;
        }
    }
    stretches.sort_by_key(|stretch| stretch.presence.map_or(1, |presence| 2 * presence as usize));
    let counted = is_whole.then(|| untested(evaluator, scanner, &stretches, advice)).flatten();
    Some(counted.map_or_else(|| Found::Tally(tested(evaluator, scanner, &stretches)), Found::Value))
}

/// `None` if its terms are known, and cannot be added in this order.
fn value_of<'a>(evaluator: &mut Evaluator<'a>, limit: &'a Limit) -> Option<Value> {
    let mut sum: Option<Value> = None;
    for (is_added, term) in &limit.terms {
        let (term, operator) =
            (evaluator.value(term), if *is_added { Operator::Add } else { Operator::Subtract });
        let earlier = match sum {
            None if *is_added => {
                sum = Some(term);
                continue;
            }
            None => arithmetic(Operator::Subtract, &term, &term).into(),
            Some(sum) => sum,
        };
        let is_known = !earlier.has_gap() && !term.has_gap();
        sum = Some(Value::from(arithmetic(operator, &earlier, &term)))
            .filter(|it| !is_known || !it.has_gap());
        sum.as_ref()?;
    }
    sum.filter(|sum| limit.rearranged.is_none() || sum.scale().is_some() || sum.has_gap())
}

fn build<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &'a RangeProbe,
) -> SortedIndex {
    let parts = in_blocks(evaluator, scanner.range.rows.clone(), |evaluator, rows| {
        let mut part = SortedIndex::default();
        for row in rows {
            if evaluator.budget.proceed(1) {
                add_row(evaluator, scanner, probe, row, &mut part);
            }
        }
        (part, Then::GoOn)
    });
    let mut index = SortedIndex::default();
    parts.into_iter().for_each(|part| index.append(part));
    index
}

fn add_row<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    probe: &'a RangeProbe,
    row: usize,
    index: &mut SortedIndex,
) {
    scanner.bind(evaluator, row);
    let is_lost = scanner.range.values[row].is_many();
    let mut presence = if is_lost { Presence::Many } else { scanner.range.presence(row) };
    for (filter, wanted) in &probe.equalities.filters {
        match evaluator.test(filter) {
            Ok(truth) if truth == *wanted => {}
            Ok(_) => return,
            Err(_) => presence = presence.max(Presence::Maybe),
        }
    }
    let mut values: SmallVec<_> =
        probe.equalities.join_keys.iter().map(|key| evaluator.value(&key.indexed)).collect();
    values.push(probe.order_key.as_ref().map_or(Value::Null, |key| evaluator.value(key)));
    index.add(row as u32, values, presence);
}

/// A count from the lengths of the stretches, or a filter whose sure members are one of them.
fn untested<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    stretches: &[Stretch<'_>],
    advice: &'static str,
) -> Option<Result<Value, Unknown>> {
    let counts: SmallVec<[_; 4]> =
        stretches.iter().map(|it| Some((it.presence?, it.rows().len()))).collect::<Option<_>>()?;
    let undecided = stretches.iter().find(|stretch| stretch.presence != Some(Presence::Sure));
    match (scanner.body.aggregate, undecided, stretches) {
        (Aggregate::Count, None, _) => Some(Ok(Size::of(counts).least.into())),
        (Aggregate::Count, Some(undecided), _) => {
            let row = undecided.rows()[0] as usize;
            let why = scanner.instance(evaluator, row, &mut Default::default()).err()?;
            let most = scanner
                .range
                .partial
                .as_ref()
                .and_then(Unknown::members)
                .map_or(Size::ANY, |it| it.size.most);
            Some(Size::of(counts).and(Size::at_most(most)).count(&why.into_one().into_sample()))
        }
        (Aggregate::Filter, None, [only]) if scanner.range.is_ordered() => {
            only.as_run(&scanner.range.values).map(|run| Ok(run.to_slice().into()))
        }
        (Aggregate::Filter, Some(_), [sure, others @ ..]) if scanner.range.partial.is_none() => {
            let is_only_sure = |it: &Stretch<'_>| it.presence == Some(Presence::Sure);
            (is_only_sure(sure) && !others.iter().any(is_only_sure)).then_some(())?;
            let sure = sure.as_run(&scanner.range.values)?;
            let Tally { undecided, reasons, .. } = tested(evaluator, scanner, others);
            let why = reasons.gathered()?.into_one().advising(advice);
            let members = tallied::beside(sure, scanner.body, scanner.range, &undecided, &why);
            Some(Err(why.with_members(members).into_sample()))
        }
        _ => None,
    }
}

/// Rows that may decide come first in `stretches`.
fn tested<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    stretches: &[Stretch<'_>],
) -> Tally {
    let (mut tally, stop) = (Tally::default(), scanner.stop(evaluator, false));
    for stretch in stretches {
        let cannot_decide = matches!(stretch.presence, Some(Presence::Maybe | Presence::Many));
        for &row in stretch.rows() {
            let is_enough = match stop {
                Stop { at_deciding: true, .. } => {
                    !tally.deciding.is_empty() || cannot_decide && !tally.undecided.is_empty()
                }
                _ => {
                    cannot_decide
                        && scanner.body.is_search()
                        && tally.undecided.len() > FEW_UNDECIDED
                }
            };
            if is_enough || evaluator.budget.is_halted() {
                break;
            }
            scanner.visit(evaluator, Rows::all(row as usize..row as usize + 1), stop, &mut tally);
        }
    }
    tally.deciding.sort_unstable();
    tally.undecided.sort_unstable();
    tally
}
