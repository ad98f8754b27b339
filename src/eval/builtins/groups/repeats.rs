//! Finding the elements that equal an earlier one.

use foldhash::HashSet;
use itertools::Itertools;

use crate::cores::{self, in_parts};
use crate::eval::builtins::keyed::Keyed;
use crate::eval::builtins::{Arguments, Computed, Remark};
use crate::universe::{Certainty, Index};
use crate::value::{Class, Fingerprint, List, Presence, Reasons, Unknown, Value};

pub(super) fn without_repeats(items: &[Value]) -> Computed {
    let kept = repeats(items, 0..items.len());
    let kept = kept.map(|(row, earlier)| Ok(earlier?.is_none().then(|| items[row].clone())));
    kept.filter_map(Result::transpose).collect::<Result<List, _>>().map(Value::from)
}

pub(super) fn unique(arguments: Arguments<'_>) -> Computed {
    let (keyed, mut reasons) = (Keyed::of(arguments)?, Reasons::default());
    let Keyed { elements, keys } = &keyed;
    let is_sure = |row: &usize| elements.presence(*row) == Presence::Sure;
    let suspects = suspects(keys, is_sure);
    for (row, earlier) in repeats(keys, suspects.iter().copied().filter(is_sure)) {
        if let Some(earlier) = reasons.known(earlier).flatten() {
            arguments.remark(Remark::Repeat(earlier, row));
            return Ok(false.into());
        }
    }
    let may_repeat = || {
        keyed.members().any(|(_, presence)| presence == Presence::Many)
            || repeats(keys, suspects.iter().copied())
                .any(|(_, earlier)| !matches!(earlier, Ok(None)))
    };
    reasons.extend(elements.why.clone().filter(|_| may_repeat()));
    reasons
        .or(true.into())
        .map_err(|why| keyed.if_whole(|| Err::<(), _>(why.clone())).err().unwrap_or(why))
}

/// Rows among which is every repeat, and the first pair that cannot be compared. A key whose hash no
/// other has is left out, if it is of the usual class.
fn suspects(keys: &[Value], is_sure: impl Fn(&usize) -> bool) -> Vec<usize> {
    let prints = in_parts(keys, |part| part.iter().map(Value::fingerprint).collect_vec());
    let prints = || prints.iter().flatten();
    let usual =
        prints().enumerate().find(|(row, it)| matches!(it.class, Class::Known(_)) && is_sure(row));
    let Some((first, usual)) = usual.filter(|_| prints().all(|it| it.class != Class::Loose)) else {
        return (0..keys.len()).collect();
    };
    let mut hashes = prints().filter(|it| it.class == usual.class).map(|it| it.hash).collect_vec();
    cores::sort(&mut hashes);
    let repeated: HashSet<u64> =
        hashes.windows(2).filter(|it| it[0] == it[1]).map(|it| it[0]).collect();
    let is_suspect = |it: &Fingerprint| it.class != usual.class || repeated.contains(&it.hash);
    prints()
        .enumerate()
        .filter(|&(row, it)| row <= first || is_suspect(it))
        .map(|(row, _)| row)
        .collect()
}

/// Each of `rows`, with an earlier one of them whose key is equal.
fn repeats(
    keys: &[Value],
    rows: impl Iterator<Item = usize>,
) -> impl Iterator<Item = (usize, Result<Option<usize>, Unknown>)> {
    let (mut earlier, mut is_spoiled) = (Index::default(), false);
    rows.map(move |place| {
        let key = keys[place].fingerprint();
        let mut reasons = Reasons::default();
        for certainty in [Certainty::Possible, Certainty::Doubtful] {
            let mut rows = earlier.rows(&[key], certainty, &(0..place));
            while let Some(row) =
                rows.take_next(false).filter(|_| certainty == Certainty::Possible || !is_spoiled)
            {
                match reasons.known(keys[place].equals(&keys[row])) {
                    Some(true) => return (place, Ok(Some(row))),
                    Some(false) => {}
                    // One undecided pair is enough to spoil the whole.
                    None => is_spoiled = true,
                }
            }
        }
        earlier.add(place as u32, &[key], false);
        (place, reasons.or(None))
    })
}
