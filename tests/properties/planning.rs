//! Indexes, hoisting, threads and partial rechecks against the plain loop.

use itertools::Itertools;
use proptest::{prop_assert, prop_assert_eq};

use super::traces::dirty_event;
use super::{Shell, Tape, check};
use crate::diagnostic::Source;
use crate::eval::{FieldUse, Logic, Planning, Request, Settings, Subject, lower};
use crate::syntax::parse_expression;
use crate::value::Verdict;

const DECLARATIONS: &str = r#"obj A = Event where kind == "a"; obj B = Event where kind == "b";
    obj W = Event with (if kind == "a" then {n: ref} else null); obj V = B with {id: n} where id > 0;
    fn differ(x, n) = x != n; fn pairs(e, id) = e.kind == "a" and not differ(e.id, id);
    fn same(a: Event, b: Event) -> boolean = a.id == b.id; fn holds(xs, id) = xs.any(e => e.id == id)"#;

/// A condition on the inner variable `y` and the outer `x`, mostly of the kinds that a plan uses.
fn condition(tape: &mut Tape, depth: usize) -> String {
    let atoms = [
        "y.id == x.ref",
        "x.ref == y.id",
        "y.id != x.id",
        "y.n == x.n",
        "y.ref == x.ref",
        "y.kind == \"a\"",
        "y.n > 0",
        "0 < y.n <= x.n",
        "y.kind in [\"a\", \"c\"]",
        "x.n in [1, null, \"1\"]",
        "(let v = y.n; v > x.n)",
        "x.n > 0",
        "y.n <= x.n",
        "time(x) - 4s <= time(y) <= time(x)",
        "time(x) - time(y) < 5s",
        "abs(y.n - x.n) <= 1",
        "position(y) < position(x)",
        "y.id + 1 > x.ref",
        "x != y",
        "y == x",
        "y.id == 1",
        "[y.id, y.n] == [x.ref, x.n]",
        "y.n + 1 == x.n",
        "(y.id ?? 1) == x.id",
        "y.ref",
        "mentions(y, x.ref)",
        "mentions(y, x.kind)",
        "same(x, y)",
        "((y.id == x.ref) ?? false)",
        "((y.n != x.n) ?? true)",
        "(y.id == x.ref or y.n == x.n)",
        "(y.id != x.id and y.ref != x.ref)",
        "pairs(y, x.ref)",
        "differ(x.n, y.n)",
        "x.id in trace.map(z => z.ref)",
        "(exists (z: B) z.id == y.ref and z.n == x.n)",
        "(exists (z: A) y.id == x.ref and z.n == y.n)",
    ];
    match depth.checked_sub(1).map(|depth| (depth, tape.below(8))) {
        None | Some((_, 0)) => tape.pick(&atoms).to_owned(),
        Some((depth, 1)) => format!("(not {})", condition(tape, depth)),
        Some((depth, 2)) => format!("(if {} then {})", condition(tape, 0), condition(tape, depth)),
        Some((depth, _)) => {
            let connective = tape.pick(&[" and ", " and ", " or ", " implies "]);
            format!(
                "({})",
                (0..2 + tape.below(2))
                    .map(|_| condition(tape, depth.min(1) * usize::from(connective != " and ")))
                    .join(connective)
            )
        }
    }
}

fn contract(tape: &mut Tape) -> String {
    let (test, other) = (condition(tape, 2), condition(tape, 1));
    let range = tape.pick(&["y: A", "y: B", "y: Event", "y in trace", "y: W", "y: V"]);
    if tape.one_in(3) {
        let window =
            tape.pick(&["", "", " within 3s", " within 8s", " within 2s..6s", " beyond 3s"]);
        let [view, outer_view] =
            [(); 2].map(|()| tape.pick(&["", "", "", " in A", " in W", " in V"]));
        let inner = match tape.below(7) {
            6 => format!("{} y{view}: {test}", tape.pick(&["next", "previously"])),
            4 | 5 => format!(
                "{} {} {}",
                other.replace('y', "event"),
                tape.pick(&["since", "until"]),
                test.replace('y', "event")
            ),
            word => format!(
                "{} y{view}{window}: {test}",
                ["eventually", "once", "always", "historically"][word]
            ),
        };
        return format!(
            "{} x{outer_view}: {inner}",
            tape.pick(&["always", "always", "eventually"])
        );
    }
    let inner = match tape.below(12) {
        9 => {
            format!("sum(trace.filter(y => {test}), y => y.n) {} 2", tape.pick(&["==", "<=", ">"]))
        }
        10 => format!("count(A, y => y.n == x.n and {other}) >= {}", 1 + tape.below(2)),
        11 => {
            format!("count(trace.filter(y => y.n == x.n and {other}), y => y.kind == \"a\") == 1")
        }
        0..=2 => format!("exists ({range}) {test}"),
        3 => format!("forall ({range}) {test}"),
        4 => format!("{} ({range} | {other}) {test}", tape.pick(&["forall", "exists"])),
        5 => format!("count(trace, y => {test}) {} 1", tape.pick(&["==", "<=", ">"])),
        6 => format!("length(trace.filter(y => {test})) < 2"),
        7 => tape
            .pick(&[
                "B.exists(x.ref)",
                "holds(trace, x.ref)",
                "A.exists({id: x.ref, n: x.n})",
                "Event.lookup(x.ref).n == x.n",
                "x.ref in trace.map(y => y.id)",
            ])
            .to_owned(),
        _ => return format!("forall (x: A, y: {} | {other}) {test}", tape.pick(&["A", "B"])),
    };
    format!(
        "{} (x: {}) {}{inner}",
        tape.pick(&["forall", "forall", "exists"]),
        tape.pick(&["A", "B", "Event", "W"]),
        tape.pick(&["", "", "not "])
    )
}

fn trace(tape: &mut Tape) -> Vec<String> {
    let first = "{\"kind\": \"a\", \"id\": 1, \"ref\": 1, \"n\": 1, \"time\": 0}".to_owned();
    std::iter::once(first)
        .chain((1..=tape.below(10)).map(|position| dirty_event(tape, position)))
        .collect()
}

/// With `--explain` every instance is counted, so that counts can be compared as well.
fn summary(shell: &mut Shell, claim: &str, explains: bool) -> String {
    shell.0.options.explains = explains;
    let answer = shell.answer(claim);
    let witnesses = answer.witnesses.iter().map(|witness| {
        format!(
            "{} at line {}",
            witness.name,
            witness
                .origin
                .as_ref()
                .and_then(|origin| origin.location())
                .map_or(0, |place| place.line)
        )
    });
    format!(
        "{} {:?} {}",
        answer.verdict,
        answer.range.as_ref().map(|range| (
            range.size,
            range.doubtful,
            range.counts.filter(|_| explains || answer.truth.is_err())
        )),
        witnesses.format(", ")
    )
}

#[test]
fn planned_and_plain_runs_have_the_same_verdict_and_first_witness() {
    check(500, |tape| {
        let (logic, is_open_world, events) = (
            tape.pick(&[
                Logic::Kleene,
                Logic::Kleene,
                Logic::McCarthy,
                Logic::Classical,
                Logic::Nil,
            ]),
            tape.one_in(4),
            trace(tape),
        );
        let [mut plain, mut planned] = [Planning::Never, Planning::Always].map(|planning| {
            Shell::new(
                Settings { logic, is_open_world, planning, ..Settings::default() },
                DECLARATIONS,
            )
        });
        // In two loads, so that indexes are extended as well as built.
        for part in [&events[..1 + events.len() / 2], &events[..]] {
            plain.load(part);
            planned.load(part);
            for (claim, explains) in [(contract(tape), false), (contract(tape), true)] {
                prop_assert_eq!(
                    summary(&mut planned, &claim, explains),
                    summary(&mut plain, &claim, explains),
                    "{} (open: {}): {}\n{}",
                    logic,
                    is_open_world,
                    claim,
                    part.join("\n")
                );
            }
        }
        Ok(())
    });
}

#[test]
fn a_rechecked_invariant_has_the_verdict_of_a_fresh_run() {
    check(400, |tape| {
        let (claim, events) = (contract(tape), trace(tape));
        let mut shell = Shell::new(
            Settings { planning: Planning::Always, ..Settings::default() },
            DECLARATIONS,
        );
        let mut reported = shell.answer(&format!("invariant claim: {claim}")).verdict;
        for event in events.iter().filter(|event| event.ends_with('}')) {
            reported = shell
                .load(std::slice::from_ref(event))
                .changes
                .first()
                .map_or(reported, |change| change.now.verdict);
            prop_assert_eq!(
                reported,
                shell.answer(&claim).verdict,
                "{}\nafter {}\n{}",
                claim,
                event,
                events.join("\n")
            );
        }
        Ok(())
    });
}

#[test]
fn a_temporal_prefix_over_a_view_is_a_guard_on_its_events() {
    check(300, |tape| {
        let settings = Settings { planning: Planning::Always, ..Settings::default() };
        let mut shell = Shell::new(settings, DECLARATIONS);
        shell.run("obj Same = A with {}");
        let events = trace(tape);
        shell.load(&events);
        let (test, window) = (condition(tape, 1), tape.pick(&["", " within 3s"]));
        let ahead = format!(
            r#"event.kind != "a" until (event.kind == "a" and {})"#,
            test.replace('y', "event")
        );
        let (prefix, guarded) = match tape.below(4) {
            0 => (
                format!("always y in T{window}"),
                format!("always y{window}: y.kind == \"a\" implies {test}"),
            ),
            1 => (
                format!("once y in T{window}"),
                format!("once y{window}: y.kind == \"a\" and {test}"),
            ),
            2 => ("next y in T".to_owned(), format!("next ({ahead})")),
            _ => (
                "previously y in T".to_owned(),
                format!("previously ({})", ahead.replace("until", "since")),
            ),
        };
        let quantifier = tape.pick(&["always", "eventually"]);
        let expected = shell.answer(&format!("{quantifier} x: {guarded}")).verdict;
        for view in ["A", "Same"] {
            let claim = format!("{quantifier} x: {}: {test}", prefix.replace('T', view));
            let verdict = shell.answer(&claim).verdict;
            // Of a value that may have gained fields nothing is known, nor which event is the next.
            let may_know_less = view == "Same" || !prefix.starts_with(['a', 'o']);
            prop_assert!(
                verdict == expected || may_know_less && verdict == Verdict::Unknown,
                "{claim} is {verdict}, not {expected}\n{}",
                events.join("\n")
            );
        }
        Ok(())
    });
}

fn subject(claim: &str) -> Subject {
    Subject::Expr(parse_expression(&Source::new("claim", claim, 1).whole()).unwrap())
}

#[test]
fn a_plan_made_before_any_data_holds_for_every_trace() {
    check(200, |tape| {
        let (claim, request) = (contract(tape), Request::default());
        let empty = Shell::in_logic(Logic::Kleene, DECLARATIONS);
        let plan = lower(&subject(&claim), empty.0.scope(), &request).unwrap();
        for events in [trace(tape), Vec::new(), trace(tape)] {
            let mut shell = Shell::in_logic(Logic::Kleene, DECLARATIONS);
            shell.load(&events);
            let value = plan.bind(shell.0.scope(), &request).unwrap().run(&request).unwrap().value;
            prop_assert_eq!(
                value.to_string(),
                shell.value(&claim),
                "{}\n{}",
                claim,
                events.join("\n")
            );
        }
        Ok(())
    });
}

#[test]
fn the_fields_that_a_plan_does_not_read_change_nothing() {
    check(300, |tape| {
        let (claim, events) = (contract(tape), trace(tape));
        let mut whole = Shell::in_logic(Logic::Kleene, DECLARATIONS);
        let plan = lower(&subject(&claim), whole.0.scope(), &Request::default()).unwrap();
        let read = plan.fields_read().into_values().flatten().collect_vec();
        let is_read = |key: &str| {
            read.iter().any(|field| match field {
                FieldUse::Path(steps) => steps.first().is_none_or(|first| first == key),
                FieldUse::Time => key == "time",
            })
        };
        let renamed = |event: &String| {
            let unread = ["kind", "id", "ref", "n", "time"].into_iter().filter(|key| !is_read(key));
            unread.fold(event.clone(), |event, key| {
                event.replace(&format!("\"{key}\""), &format!("\"{key}_\""))
            })
        };
        let mut stripped = Shell::in_logic(Logic::Kleene, DECLARATIONS);
        whole.load(&events);
        stripped.load(&events.iter().map(renamed).collect_vec());
        prop_assert_eq!(whole.value(&claim), stripped.value(&claim), "{}\n{:?}", claim, read);
        Ok(())
    });
}
