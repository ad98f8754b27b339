//! Finding the elements that equal an earlier one.

use foldhash::HashSet;
use itertools::{Itertools, izip};

use crate::cores;
use crate::eval::builtins::keyed::Keyed;
use crate::eval::builtins::{Arguments, Computed, Remark};
use crate::universe::{Certainty, Index};
use crate::value::{Class, List, Presence, Reasons, Unknown, Value};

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
    let prints = || keys.iter().map(Value::fingerprint).enumerate();
    let usual = prints().find(|(row, it)| matches!(it.class, Class::Known(_)) && is_sure(row));
    let Some((first, usual)) = usual else { return (0..keys.len()).collect() };
    let mut hashes = vec![0; keys.len()];
    let others = cores::fill(&mut hashes, keys, |start, hashes, keys| {
        let mut others = Vec::new();
        for (row, hash, key) in izip!(start.., hashes, keys) {
            match key.fingerprint() {
                print if print.class == usual.class => *hash = print.hash,
                print => others.push((row, print.class)),
            }
        }
        others
    });
    let others = others.concat();
    if others.iter().any(|&(_, class)| class == Class::Loose) {
        return (0..keys.len()).collect();
    }
    let repeated = repeated_hashes(hashes, others.len());
    let alike =
        prints().take_while(|_| !repeated.is_empty()).filter(|(_, it)| repeated.contains(&it.hash));
    let rows =
        (0..=first).chain(others.iter().map(|&(row, _)| row)).chain(alike.map(|(row, _)| row));
    rows.sorted_unstable().dedup().collect()
}

/// The first `zeros` zeros are no hashes.
fn repeated_hashes(mut hashes: Vec<u64>, zeros: usize) -> HashSet<u64> {
    cores::sort(&mut hashes);
    hashes[zeros..].windows(2).filter(|it| it[0] == it[1]).map(|it| it[0]).collect()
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
