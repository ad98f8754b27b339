//! What a user reads, as snapshots. Review a change to one as that user would.

use crate::support::Folder;

fn transcript(cells: &[&str]) -> String {
    let script: String = cells.iter().map(|cell| format!("{cell}\n#=> ?\n")).collect();
    let shown = Folder::with_shop()
        .with("s.tri", format!(":load shop.jsonl --by kind\n{script}"))
        .shell("COLUMNS=88 tertium replay --show s.tri")
        .out;
    // What follows is the list of differences from the `?`s, which only end each cell.
    shown[shown.find("[2]>").unwrap()..shown.find("\ns.tri:").unwrap()].to_owned()
}

#[test]
fn mistakes() {
    insta::assert_snapshot!(transcript(&[
        "1 + * 2",
        "(1 + 2",
        "[1, 2)",
        "1)",
        "1 +",
        "\"open",
        "\"\\d\"",
        "a adn b",
        "a === b",
        "a -> b",
        "a | b",
        "x ? 1 : 2",
        "1 // why",
        "“a”",
        "5 minutes",
        "5sec",
        "if a",
        "a else b",
        "match a",
        "{a: 1, a: 2}",
        "forall (p Payment) p.id",
        "foral (p: Payment) p.id",
        "forall (p: Paymnet) p.id",
        "forall (p: Payment)",
        "lenght(\"a\")",
        "length(1, 2)",
        "[1].map(1)",
        "length(x => x)",
        "let in = 1",
        "let x",
        "y := 1",
        "let n: integer = 1.5",
        "obj P = {age: integer}; let p: P = {age: \"old\"}",
        "obj Event = string",
        "obj A = B; obj B = A",
        "op F(a) pre a > 0; end",
        "op F(a) pre: a > 0;",
        "F(1) ?-> (2)",
        "next within 5s: true",
        ":lod x",
        ":load shop.jsonl --bye kind",
        ":load shop.json",
        ":logic kleen",
        ":explain 99",
        ":help forral",
    ]));
}

#[test]
fn habits_from_other_languages() {
    insta::assert_snapshot!(transcript(&[
        "exit",
        "select * from events",
        "[e.id for e in trace]",
        "trace | length",
        "trace[0].kind in (\"a\", \"b\")",
        "trace[0].id is not null",
        "trace[0:2]",
        "trace.select(e => true)",
        "trace[0].id == None",
    ]));
}

#[test]
fn unknowns() {
    insta::assert_snapshot!(transcript(&[
        "forall (p: Payment) p.currency == \"EUR\" or p.amount > 10",
        ":explain",
        ":witnesses",
        "forall (e: Event) e.customer != \"\"",
        "amount > 0",
        "forall (e: Event) e.time > time(\"2026-01-01\")",
        "count(Payment, p => p.currency == \"EUR\")",
        "Payment.filter(p => p.currency == \"EUR\")",
        "forall (p: Payment | p.amount > 1000) p.approved",
        "Payment.lookup(\"p9\")",
        "[1, 2 / 0]",
    ]));
}

#[test]
fn explanations() {
    insta::assert_snapshot!(transcript(&[
        "always o: o.kind == \"order\" implies eventually p within 30s: p.kind == \"payment\" and p.order == o.id",
        ":explain",
        "forall (a: Order, b: Order | a != b) a.customer != b.customer",
        ":witnesses",
        "false and 1 / 0 > 0",
        ":explain",
        "fn twice(n) = 2 * n; twice(sum(Refund, r => r.amount)) < 100",
        ":explain",
        ":universe",
        ":universe Refund",
        ":fields Payment",
        "1d * 4 + 2h + 1234ms",
        ":help count",
    ]));
}
