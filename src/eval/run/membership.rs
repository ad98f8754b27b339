//! `needle in list`, from an index where the same long list is searched many times.

use std::sync::Arc;

use super::{Evaluator, memo};
use crate::universe::{Certainty, Index, Rows};
use crate::value::{Comparison, List, Presence, Reasons, Truth, Value};

/// Fewer values than this are quicker to scan than to index.
const WORTH_INDEXING: usize = 32;

pub(super) fn list_has(
    evaluator: &mut Evaluator<'_>,
    list: &Value,
    needle: &Value,
    memo_slot: Option<usize>,
) -> Truth {
    let partial = list.partial().map(|_| list.elements()).transpose()?;
    let items = partial.as_ref().map_or_else(|| list.list(), |elements| Ok(elements.values))?;
    let memo_slot = memo_slot.filter(|_| evaluator.pays_off(items.len(), WORTH_INDEXING));
    let kept = memo_slot.map(|slot| memo::index(evaluator, slot, items, |_| index_of(items)));
    let (everything, gap_spoils) = (0..items.len(), evaluator.logic.stops_at_unknown());
    let [possible, doubtful] = match &kept {
        Some(kept) => {
            let rows = |certainty| kept.index.rows(&[needle.fingerprint()], certainty, &everything);
            match evaluator.logic.is_two_valued() {
                // There even a doubtful row can decide.
                true => [rows(Certainty::Either), Rows::none()],
                false => [rows(Certainty::Possible), rows(Certainty::Doubtful)],
            }
        }
        None => [Rows::all(everything), Rows::none()],
    };
    let (mut is_found, mut reasons) = (false, Reasons::default());
    for (mut rows, can_decide) in [(possible, true), (doubtful, false)] {
        while let Some(row) = rows.take_next(false).filter(|_| can_decide || reasons.is_empty()) {
            let is_equal =
                evaluator.compare(Comparison::Equal, &[needle.clone(), items[row].clone()]);
            let doubt = partial.as_ref().filter(|it| it.presence(row) != Presence::Sure);
            let is_equal = match (is_equal, doubt.and_then(|it| it.why.clone())) {
                (Ok(true), Some(why)) => Err(why),
                (is_equal, _) => is_equal,
            };
            is_found |= reasons.known(is_equal) == Some(true);
            if is_found && !gap_spoils {
                return Ok(true);
            }
        }
    }
    reasons.or(is_found)
}

fn index_of(items: &List) -> Arc<Index> {
    let mut index = Index::default();
    items.iter().zip(0..).for_each(|(item, row)| index.add(row, &[item.fingerprint()], false));
    Arc::new(index)
}
