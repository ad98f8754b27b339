//! In `eval` and `check`, one event stands for others of a kind that no claim asks about, others keep
//! only what is asked of their kind, and the time's field is chosen early. That must print what a full load does.

use std::cell::Cell;

use itertools::Itertools;
use proptest::prop_assert_eq;

use super::check;
use super::shortcuts::{Dice, printed};
use super::tape::Tape;
use crate::session::Options;

const CLAIMS: [&str; 28] = [
    "forall (p: Pay) p.n < 95",
    "forall (p: Pay) exists (q: Pay) q.n == p.n and line(q) != line(p)",
    "forall (u: Undo) exists (p: Pay) p.n == u.n",
    "forall (u: Undo) position(u) > 20",
    "unique(Pay, p => p.n)",
    "sort(Pay, p => p.n)",
    "[count(Pay), length(trace)]",
    "count(trace, e => e.k == \"pay\" and e.n > 50)",
    "count(trace, e => e.k == \"pay\" or e.n > 50)",
    "count(trace, e => e.k != \"pay\" and e.n > 50)",
    "count(trace, e => e.k == \"pya\")",
    "forall (e: Event) e.k != \"pay\" or e.n > 2",
    "forall (p: Pay) p.unit != \"rare\"",
    "forall (p: Pay) p.unit != \"rar\"",
    "forall (g in group_by(Pay, p => p.n % 2), w in windows(g.items, 3s)) count(w) < 3",
    "forall (p in pairs(Pay)) time(p.to) - time(p.from) < 9s",
    "always u: u.k == \"undo\" implies once p: p.k == \"pay\" and p.n == u.n",
    "always u in Undo: eventually p in Pay within 4s: p.n > 10",
    "always u in Undo: previously event.n > 10",
    "fn paid(n) = exists (p: Pay) p.n == n; forall (u: Undo) paid(u.n)",
    "let pays = Pay; max(pays, p => p.n) < count(Undo)",
    "forall (e: K7) e.n < 90",
    "forall (u: Undo) u.n > 3 and exists (p: Pay) has(p.unit)",
    "forall (u: Undo) u.uni == 1 or exists (p: Pay) has(p.unit)",
    "forall (u: Undo) line(u) > 3 and exists (p: Pay) p.n > 90",
    "forall (p: Pay) p.tz > 0",
    "unique(trace, e => [e.n, e.k, has(e.unit)])",
    "group_by(Undo, u => u.n % 2)",
];

/// Its lines are short, so that a chunk has many. One in `rarity` has something odd.
fn log(tape: &mut Tape) -> String {
    let mut dice = Dice((tape.below(256) << 8 | tape.below(256)) as u64);
    let (rarity, is_counted) = (tape.pick(&[100_000, 100, 25]), tape.one_in(3));
    let line = |place: usize| {
        let second = if dice.below(rarity) == 0 { dice.below(100) } else { place };
        let mut time = match is_counted {
            true => format!("\"ts\":{}", 1_772_359_200 + second),
            false => format!("\"ts\":\"2026-03-01T10:{:02}:{:02}Z\"", second / 60, second % 60),
        };
        let mut kind = dice.pick(&["\"pay\"", "\"undo\"", "\"ping\"", "\"ping\"", "\"ping\""]);
        let mut unit = if dice.below(30) == 0 { ",\"unit\":\"eur\"" } else { "" };
        match dice.below(4 * rarity) {
            0 | 1 => kind = dice.pick(&["7", "\"7\"", "null", "\"PAY\"", "\"p\\u0061y\""]),
            2 => unit = ",\"unit\":\"rare\"",
            3 => time = time.replace("ts", dice.pick(&["time", "at", "t"])),
            4 => {
                time = format!("\"ts\":{}", dice.pick(&["null", "\"soon\"", "\"Mar  1 10:00:00\""]))
            }
            _ => {}
        }
        format!("{{{time},\"k\":{kind},\"n\":{}{unit}}}\n", dice.below(100))
    };
    (0..tape.pick(&[60, 200])).map(line).collect()
}

#[test]
fn one_event_for_many_bystanders_changes_nothing_that_is_printed() {
    let shared = Cell::new(0);
    check(400, |tape| {
        let claim = tape.pick(&CLAIMS);
        let (is_gate, prints_values) = (tape.one_in(3), tape.one_in(2));
        let options = Options { is_quiet: true, is_gate, prints_values, ..Options::default() };
        let (folder, mut load) = (tempfile::tempdir().unwrap(), ":load --by k".to_owned());
        let logs = Vec::from_iter((0..tape.pick(&[1, 1, 2])).map(|_| log(tape)));
        for (place, text) in logs.iter().enumerate() {
            let path = folder.path().join(format!("{place}.jsonl"));
            std::fs::write(&path, text).unwrap();
            load += &format!(" '{}'", path.display());
        }
        let [(plain, _), (quick, kept)] =
            [false, true].map(|it| printed(&load, claim, &options, it));
        prop_assert_eq!(&quick, &plain, "{}\n{}\n{}\n{}", claim, logs.join("\n"), quick, plain);
        let mut records = kept.iter().filter_map(|event| Some(event.record().ok()?.identity()));
        shared.set(shared.get() + usize::from(!records.all_unique()));
        Ok(())
    });
    assert!(shared.get() > 100, "only {} loads had bystanders", shared.get());
}
