//! The promise for groups, windows and measures: no filling of the gaps changes a true or a false.

use itertools::Itertools;
use proptest::prop_assert;

use super::{Shell, Tape, check};
use crate::eval::{Logic, Planning, Settings};
use crate::value::Verdict;

const COMPARISONS: [&str; 6] = ["<=", ">=", "<", ">", "==", "!="];

/// The same rows with gaps, with some of those filled, and with all filled.
fn rows(tape: &mut Tape, fills_any_kind: bool) -> [String; 3] {
    let (length, odds) = tape.pick(&[(5, 6), (8, 5), (8, 10), (22, 2)]);
    let row = |tape: &mut Tape, position: usize| {
        let fields = [
            ("k", tape.pick(&["\"a\"", "\"b\"", "\"a\"", "\"c\"", "null"]).to_owned()),
            ("n", tape.pick(&["1", "2", "0", "-2", "5", "3"]).to_owned()),
            ("ok", tape.pick(&["true", "true", "false"]).to_owned()),
            ("time", (100 + if tape.one_in(5) { tape.below(12) } else { position }).to_string()),
        ];
        // How far the filling must go for the field to be there.
        let fields = fields.map(|(key, value)| match tape.one_in(odds) {
            true if key == "n" && fills_any_kind => {
                (key, tape.pick(&["\"x\"", "null", "2s", "4"]).to_owned(), 1)
            }
            true => (key, value, 1 + tape.below(2)),
            false => (key, value, 0),
        });
        [0, 1, 2].map(|filling| {
            let present = fields.iter().filter(|(.., needs)| *needs <= filling);
            format!("{{{}}}", present.map(|(key, value, _)| format!("{key}: {value}")).join(", "))
        })
    };
    let rows = (0..1 + tape.below(length)).map(|position| row(tape, position)).collect_vec();
    [0, 1, 2]
        .map(|filling| format!("let rows = [{}]", rows.iter().map(|row| &row[filling]).join(", ")))
}

/// Some of the rows of `list`.
fn selection(tape: &mut Tape, list: &str) -> String {
    match tape.below(10) {
        0..=3 => list.to_owned(),
        4 | 5 => format!("{list}.filter(r => r.ok)"),
        6 => format!("{list}.filter(r => r.k == \"a\")"),
        7 => format!(
            "{}({}, {})",
            tape.pick(&["head", "tail"]),
            selection(tape, list),
            tape.below(4)
        ),
        8 => format!("reverse({list}.filter(r => r.n > 0))"),
        _ => format!("sort({list}.filter(r => r.ok), r => r.time)"),
    }
}

fn measure(tape: &mut Tape, list: &str) -> String {
    let list = selection(tape, list);
    let plain = match tape.below(16) {
        0 | 1 => format!("count({list})"),
        2 => format!("count({list}, r => r.n > 1)"),
        3 | 4 => format!("(4 * share({list}, r => r.n > 0))"),
        5 | 6 => format!("percentile({list}, {}, r => r.n)", tape.pick(&[50, 0, 100, 25, 90])),
        7..=10 => {
            format!("{}({list}, r => r.n)", tape.pick(&["sum", "min", "max", "median", "avg"]))
        }
        11 => format!("count(distinct({list}.map(r => r.k)))"),
        12 => format!("{}({list}).n", tape.pick(&["first", "last"])),
        13 => format!(
            "{}(windows({list}, 2s), w => count(w))",
            tape.pick(&["max", "min", "sum", "median"])
        ),
        14 => format!("first(count_by({list}, r => r.k)).count"),
        _ => format!(
            "{}(group_by({list}, r => r.k), g => sum(g.items, r => r.n))",
            tape.pick(&["max", "min", "avg"])
        ),
    };
    match tape.below(12) {
        0..=7 => plain,
        8 => format!("{}({plain} - 2)", tape.pick(&["abs", "-", "floor", "round"])),
        9 => format!("({plain} {} {})", tape.pick(&["*", "/", "+"]), tape.pick(&["2", "-1", "0"])),
        _ => format!("({plain} {} {})", tape.pick(&["-", "*", "/", "+"]), measure(tape, "rows")),
    }
}

fn claim(tape: &mut Tape, list: &str, depth: usize) -> String {
    let quantifier = tape.pick(&["forall", "forall", "exists"]);
    let bound =
        format!("{} {}", tape.pick(&COMPARISONS), tape.pick(&["1", "2", "0", "3", "5", "-1", "9"]));
    let some = selection(tape, list);
    match if depth == 0 { tape.below(9) } else { tape.below(18) } {
        0..=3 => format!("{} {bound}", measure(tape, list)),
        4 => format!(
            "{quantifier} (p in pairs({some})) p.to.{0} - p.from.{0} {bound}",
            tape.pick(&["n", "time"])
        ),
        5 => {
            format!("{quantifier} (total in scan({some}, 0, (sum, r) => sum + r.n)) total {bound}")
        }
        6 => format!("unique({some}, r => r.{})", tape.pick(&["k", "n", "time"])),
        7 => format!("{} in {some}.map(r => r.n)", tape.below(3)),
        8 => format!("{quantifier} (r in {some}) r.n {bound}"),
        9..=13 => {
            let key = tape.pick(&["r.k", "r.k", "[r.k, r.ok]", "floor(time(r), 4s)"]);
            let guard = tape.pick(&["", "", " | g.key == \"a\""]).repeat(usize::from(key == "r.k"));
            format!(
                "{quantifier} (g in group_by({some}, r => {key}){guard}) {}",
                claim(tape, "g.items", depth - 1)
            )
        }
        14 => format!("{quantifier} (r in {some}) count(rows.filter(s => s.k == r.k)) {bound}"),
        _ => format!(
            "{quantifier} (w in windows({some}, {}s)) {}",
            1 + tape.below(4),
            claim(tape, "w", 0)
        ),
    }
}

#[test]
fn filling_gaps_never_changes_a_decided_claim_about_aggregates() {
    check(1_200, |tape| {
        let logic = tape.pick(&[
            Logic::Kleene,
            Logic::Kleene,
            Logic::Kleene,
            Logic::McCarthy,
            Logic::Classical,
            Logic::Nil,
        ]);
        let settings = Settings {
            logic,
            planning: tape.pick(&[Planning::Never, Planning::Always]),
            ..Settings::default()
        };
        let claims = [(); 3].map(|()| claim(tape, "rows", 2));
        let fills_any_kind = tape.one_in(4);
        let setups = rows(tape, fills_any_kind);
        let mut shells = setups.each_ref().map(|setup| Shell::new(settings, setup));
        for claim in claims {
            let answers = shells.each_mut().map(|shell| shell.answer(&claim));
            for (before, after) in [(0, 1), (1, 2), (0, 2)] {
                let (verdict, filled) = (answers[before].verdict, answers[after].verdict);
                let is_exempt = match logic {
                    Logic::Classical => answers[before].used_stand_in,
                    // There an empty filter is null, which most functions do not take.
                    Logic::Nil => filled == Verdict::Unknown,
                    _ => false,
                };
                prop_assert!(
                    verdict == Verdict::Unknown || verdict == filled || is_exempt,
                    "{logic}: {claim}\n{verdict} with {}\n{filled} with {}",
                    setups[before],
                    setups[after]
                );
            }
        }
        Ok(())
    });
}

/// Bounds that were merely wide would keep the promise too.
#[test]
fn a_measure_is_decided_whenever_every_filling_agrees() {
    check(150, |tape| {
        let function = tape.pick(&["percentile", "min", "max", "share", "count", "sum", "avg"]);
        // With a known value but an undecided place in the list, or the other way round.
        let rows = (0..tape.below(5)).map(|_| (tape.below(5), tape.below(4))).collect_vec();
        let loses_values = !matches!(function, "sum" | "avg");
        let row = |&(n, gap): &(usize, usize)| match gap {
            2 => [
                format!("{{n: {n}}}"),
                format!("{{n: {n}, ok: true}}"),
                format!("{{n: {n}, ok: false}}"),
            ],
            3 if loses_values => ["", "n: -99, ", "n: 99, "].map(|n| format!("{{{n}ok: true}}")),
            _ => [(); 3].map(|()| format!("{{n: {n}, ok: true}}")),
        };
        let rows = rows.iter().chain([&(2, 0)]).map(row).collect_vec();
        let arguments = match function {
            "percentile" => format!("{}, r => r.n", tape.pick(&[50, 30, 75, 99])),
            "share" | "count" => "r => r.n > 1".to_owned(),
            _ => "r => r.n".to_owned(),
        };
        let bound = format!(
            "{} {}",
            tape.pick(&COMPARISONS[..4]),
            tape.pick(&["2", "0.5", "1", "3", "2.5", "5"])
        );
        let mut shell = Shell::in_logic(Logic::Kleene, "true");
        let mut verdict = |rows: Vec<&String>| {
            shell
                .answer(&format!(
                    "{function}([{}].filter(r => r.ok), {arguments}) {bound}",
                    rows.iter().join(", ")
                ))
                .verdict
        };
        let fillings = rows.iter().map(|row| row[1..].iter().dedup()).multi_cartesian_product();
        let agreed = fillings.map(&mut verdict).all_equal_value().unwrap_or(Verdict::Unknown);
        let holed = verdict(rows.iter().map(|row| &row[0]).collect());
        prop_assert!(
            holed == agreed,
            "{function}({arguments}) {bound} is {holed}, not {agreed}: {rows:?}"
        );
        Ok(())
    });
}
