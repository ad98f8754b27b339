//! What `:plan` says, and that a run does each part of a plan once.

use crate::support::Folder;

fn plan_of(claim: &str) -> serde_json::Value {
    let cell = format!(":plan {claim}");
    let ran = Folder::with_shop().run(&["eval", "-l", "shop.jsonl", "--by=kind", "--json", &cell]);
    ran.exits(0).json()["value"][0].clone()
}

#[test]
fn a_plan_tells_an_index_from_a_scan() {
    for (condition, access) in [
        (
            "p.id == r.payment",
            "index on `p.id` where `it.kind == \"payment\"`, probed with `r.payment`",
        ),
        ("lower(r.payment) == lower(p.id)", "index on `lower(p.id)`"),
        ("p.id == r.payment or p.order == r.id", "; or index on `p.order`"),
        ("p.amount > r.amount", "index, sorted by `p.amount`"),
        ("mentions(p, r.payment)", "index of all text, probed with `r.payment`"),
        ("p.amount * r.amount == 12", "scan, again for each outer row"),
    ] {
        let plan = plan_of(&format!("forall (r: Refund) exists (p: Payment) {condition}"));
        assert_eq!(plan["loops"][0]["access"], "scan, prefiltered by `it.kind == \"refund\"`");
        assert!(plan["loops"][1]["access"].as_str().unwrap().contains(access), "{plan}");
    }
}

#[test]
fn a_plan_knows_how_far_it_looks() {
    for (claim, horizon) in [
        ("forall (p: Payment) p.amount > 0", "needs one row at a time"),
        ("sum(Payment, p => p.amount) > count(Refund)", "needs one row at a time"),
        ("always eventually within 5s: once within 2s: event.ok", "looks 2s back, and 5s ahead"),
        ("always next eventually within 5s: next event.ok", "looks 5s and 2 events ahead"),
        ("always event.a since event.b", "looks any distance back"),
        ("always next p in Payment: p.ok", "looks any distance ahead"),
        ("unique(Payment, p => p.id)", "needs all rows at once"),
        ("forall (p: Payment) p.amount <= max(Order, o => o.amount)", "needs all rows at once"),
    ] {
        assert_eq!(plan_of(claim)["horizon"], horizon, "{claim}");
    }
}

#[test]
fn a_plan_knows_which_fields_it_reads() {
    for (claim, fields) in [
        ("forall (p: Payment) has(p.card.id) and p.tags.length > line(p)", "card.id kind tags"),
        ("always a: once b within 1s: position(a) > position(b)", "the time"),
        ("last(trace).n > max(trace, e => e.m)", "m n"),
        ("forall (e: Event) not mentions(e, e.pin)", "every field"),
    ] {
        let read: Vec<String> =
            serde_json::from_value(plan_of(claim)["reads"][0]["fields"].clone()).unwrap();
        assert_eq!(read.join(" "), fields, "{claim}");
    }
}

#[test]
fn an_index_is_built_once_on_any_number_of_threads() {
    let event = |n: usize| {
        let kind = if n < 20_000 { "a" } else { "b" };
        format!("{{\"kind\":\"{kind}\",\"id\":\"k{}\"}}\n", n % 20_000)
    };
    let folder = Folder::new().with("t.jsonl", (0..40_000).map(event).collect::<String>());
    // Each is first needed once all threads are at work, and is of a kind that no table keeps.
    for claim in [
        "forall (y: B) exists (x: A) lower(x.id) == y.id",
        "forall (y: B) y.id in A.map(x => lower(x.id))",
    ] {
        let work = |threads: usize| {
            let eval = format!("tertium eval -l t.jsonl --by kind --json --metrics '{claim}'");
            let ran = folder.shell(&format!("RAYON_NUM_THREADS={threads} {eval}"));
            ran.exits(0).json()["metrics"]["subExpressionCount"].as_u64().unwrap()
        };
        let (alone, together) = (work(1), work(16));
        assert!(
            alone > 100_000 && together.abs_diff(alone) < 100,
            "{alone} and {together} for {claim}"
        );
    }
}

#[test]
fn the_variable_that_an_equality_narrows_is_bound_first() {
    let plan = plan_of(
        "forall (r: Refund) exists (o: Order, p: Payment) p.id == r.payment and p.order == o.id",
    );
    let access = |depth: usize| plan["loops"][depth]["access"].as_str().unwrap();
    assert!(
        access(1).contains("index on `p.id`") && access(2).contains("index on `o.id`"),
        "{plan}"
    );
}
