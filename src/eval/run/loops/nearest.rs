//! The nearest miss of a search that found nothing.

use super::access::AccessPath;
use super::scanner::Scanner;
use crate::eval::plan::{Condition, Slot};
use crate::eval::run::Evaluator;
use crate::universe::{Certainty, Rows};

/// How many rows are compared.
const CANDIDATES: usize = 20_000;

/// How many of a loop's conditions one row meets.
#[derive(Clone, Copy, Default)]
struct Score {
    /// Equalities with an outer variable, which say most about a row.
    joins: usize,
    others: usize,
}

pub(super) fn may_be_member<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    row: usize,
) -> bool {
    scanner.bind(evaluator, row);
    evaluator.budget.proceed(1)
        && scanner.body.member.iter().all(|member| !matches!(evaluator.test(member), Ok(false)))
}

/// The member that meets the most conditions, if it is close: it agrees with an outer variable where
/// the loop asks for that, and otherwise fails at most one of several conditions.
pub(super) fn closest_row<'a>(
    evaluator: &mut Evaluator<'a>,
    scanner: Scanner<'_, 'a>,
    start: Option<Slot>,
) -> Option<usize> {
    let Scanner { body, range } = scanner;
    let conditions = &body.conditions[body.member_conditions..];
    let has_join = conditions.iter().any(|condition| is_join(condition, body.slot));
    let is_close = |score: Score| match has_join {
        true => score.joins > 0,
        false => score.others >= conditions.len().saturating_sub(1).max(1),
    };
    let path = AccessPath::choose(evaluator, scanner);
    // The event that a temporal operator starts from is no rival to the one that it seeks.
    let start = start.and_then(|slot| evaluator.stack.local(slot).position).map(|it| it as usize);
    [path.rows(Certainty::Possible), Rows::all(range.rows.clone())].into_iter().find_map(
        |mut rows| {
            let mut best: Option<(usize, usize)> = None;
            for row in std::iter::from_fn(|| rows.take_next(range.is_backward)).take(CANDIDATES) {
                if Some(row) != start && may_be_member(evaluator, scanner, row) {
                    let score = score(evaluator, conditions, body.slot);
                    let points = 3 * score.joins + 2 * score.others;
                    if is_close(score) && best.is_none_or(|(most, _)| points > most) {
                        best = Some((points, row));
                    }
                }
            }
            best.map(|(_, row)| row)
        },
    )
}

fn score<'a>(evaluator: &mut Evaluator<'a>, conditions: &'a [Condition], slot: Slot) -> Score {
    let mut score = Score::default();
    for condition @ (test, wanted) in conditions {
        let was_halted = evaluator.budget.is_halted();
        let is_met = matches!(evaluator.test(test), Ok(truth) if truth == *wanted);
        evaluator.budget.forgive_type_error(was_halted);
        let count = if is_join(condition, slot) { &mut score.joins } else { &mut score.others };
        *count += usize::from(is_met);
    }
    score
}

fn is_join((condition, wanted): &Condition, slot: Slot) -> bool {
    let reads = &condition.properties.reads;
    condition.equated(*wanted).is_some() && reads.contains(&slot) && reads.len() > 1
}
