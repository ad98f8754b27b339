//! Claims about events, on a history of orders, payments and refunds.

use proptest::{prop_assert, prop_assert_eq};
use serde_json::json;

use super::super::check;
use super::super::tape::Tape;
use super::formats::{FORMATS, Fields, JSON_LINES};
use super::{assert_no_flip, retyped, tear, verdicts};
use crate::value::Verdict;

/// `@` stands for the format's prefix of a field, `N` for an amount and `K` for a count.
const VIEWS: &str = r#"obj Order = Event where @kind == "order";
    obj Payment = Event where @kind == "payment"; obj Refund = Event where @kind == "refund""#;

const CLAIMS: [&str; 24] = [
    "forall (p: Payment) p.@amount > N",
    "exists (e: Event) e.@amount == N",
    "forall (e: Event) e.@ok",
    "forall (e: Event | e.@ok) e.@amount != N",
    "exists (p: Payment) p.@ok == false",
    "forall (r: Refund) exists (p: Payment) p.@id == r.@ref and r.@amount <= p.@amount",
    "unique(Payment, p => p.@id)",
    "unique(trace, e => e.@amount)",
    "N in trace.map(e => e.@amount)",
    "count(Payment) <= K",
    "count(trace, e => e.@amount > N) == K",
    "count(trace, e => e.@ok) <= K",
    "sum(Payment, p => p.@amount) < N * K",
    "max(trace, e => e.@amount) > N",
    "first(trace).@amount > N",
    "last(trace).@kind == \"refund\"",
    "forall (a: Order, b: Refund) time(a) < time(b)",
    "forall (a: Order, b: Refund) position(a) < position(b)",
    "always o in Order: eventually p in Payment within 3s: p.@ref == o.@id",
    "always r in Refund: once p in Payment: p.@id == r.@ref",
    "always r in Refund: previously e: e.@ok",
    "eventually a: a.@ok and next b: b.@amount > N",
    "event.@ok until event.@amount > N",
    "event.@amount > N since event.@kind == \"order\"",
];

fn history(tape: &mut Tape) -> Vec<Fields> {
    let mut second = 0;
    let event = |_| {
        second += 1 + tape.below(3);
        let event = json!({
            "time": format!("2026-03-02T09:00:{second:02}Z"),
            "kind": tape.pick(&["order", "payment", "refund"]),
            "id": tape.pick(&["a", "b", "c"]),
            "ref": tape.pick(&["a", "b", "c"]),
            "amount": tape.pick(&[5, 9, 10, 120]),
            "ok": !tape.one_in(5),
        });
        event.as_object().unwrap().clone()
    };
    (0..6).map(event).collect()
}

fn spec(tape: &mut Tape) -> String {
    let invariant = |claim: &str| {
        let (amount, count) = (tape.pick(&["5", "9", "10", "120"]), tape.below(7).to_string());
        format!(";\n    invariant {}", claim.replace('N', amount).replace('K', &count))
    };
    VIEWS.to_owned() + &CLAIMS.map(invariant).concat()
}

/// Any text is a possible kind or id, and null is a known absence, so these are only dropped.
fn damage(event: &mut Fields, may_retype: bool, tape: &mut Tape) {
    let field = tape.pick(&["time", "amount", "ok", "kind", "id", "ref"]);
    let Some(value) = event.remove(field) else { return };
    let left = match (field, tape.below(4)) {
        ("kind" | "id" | "ref", _) | (_, 0) => return,
        (_, 1) => json!(""),
        (_, 2) => json!(tape.pick(&["n/a", "NULL", "\\N"])),
        _ if may_retype => retyped(&value, tape),
        _ => return,
    };
    event.insert(field.to_owned(), left);
}

#[test]
fn damage_to_a_file_of_events_never_flips_a_verdict() {
    check(100, |tape| {
        let (format, mut events, spec) = (tape.pick(&FORMATS), history(tape), spec(tape));
        let truth = {
            let whole = JSON_LINES.text(&JSON_LINES.lines(&events));
            verdicts(&spec.replace('@', ""), JSON_LINES.file, &whole, "").unwrap()
        };
        prop_assert!(!truth.contains(&Verdict::Unknown), "{spec}\n{events:?}");
        let spec = spec.replace('@', format.prefix);
        let check = |text: &str| verdicts(&spec, format.file, text, format.options);
        let whole = format.text(&format.lines(&events));
        prop_assert_eq!(check(&whole), Some(truth.clone()), "{}\n{}", spec, whole);

        let is_torn = tape.one_in(2);
        for nth in 0..if is_torn { 0 } else { 1 + tape.below(3) } {
            let place = tape.below(events.len());
            // Two numbers that both became strings are ordered as text, with a warning.
            damage(&mut events[place], nth == 0, tape);
        }
        let mut lines = format.lines(&events);
        if is_torn {
            tear(&mut lines, &format, tape);
        }
        let damaged = format.text(&lines);
        let story = format!("{} {}\n{whole}\n{damaged}", format.file, format.options);
        assert_no_flip(&spec, &truth, check(&damaged), &story)
    });
}
