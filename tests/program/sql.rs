//! What `tertium sql` refuses, and says aloud. `python/tests/test_sql.py` runs its queries on real engines.

use crate::support::{Folder, Ran};

const EVENTS: &str = "{\"ts\": \"2026-03-02T08:00:00Z\", \"kind\": \"a\", \"n\": 1}\n";

fn compiled(spec: &str, words: &[&str]) -> Ran {
    let folder =
        Folder::new().with("spec.tri", spec).with("a.jsonl", EVENTS).with("a.csv", "n,m\n1,2\n");
    folder.run(&[&["sql", "spec.tri"], words].concat())
}

#[test]
fn what_has_no_translation_is_refused_by_name_and_place() {
    let cases = [
        ("forall (e: A) position(e) > 0", "`position`", 29),
        ("forall (e: A) capture(e.s, \"a\") == \"a\"", "`capture`", 29),
        ("forall (e: A) match e.n { 1 => true, _ => false }", "`match`", 29),
        ("forall (e: A) regex(e.s, \"a(?=b)\")", "`regex`", 29),
        ("forall (e: A) regex(e.s, \"(a{1,63}b){1,20}\")", "`regex`", 29),
        ("always e: previously p: p.n < e.n", "`previously`", 25),
        ("eventually e within 5s: e.n > 0", "an end of the trace", 15),
        ("forall (e: A) deep(e.n)", "calls itself", 0),
    ];
    for (claim, named, column) in cases {
        let spec = format!("fn deep(n) = n < 1 or deep(n - 1)\ninvariant it: {claim}");
        let place =
            if column == 0 { "spec.tri:1:23".to_owned() } else { format!("spec.tri:2:{column}") };
        let ran = compiled(&spec, &["a.jsonl", "--by", "kind"])
            .exits(2)
            .complains(named)
            .complains(&place);
        assert_eq!(ran.out, "");
    }
}

#[test]
fn options_and_sources_that_a_query_cannot_follow_are_refused() {
    let spec = "invariant it: forall (e: Event) time(e) > time(0)";
    for (words, named) in [
        (&["a.jsonl", "--logic", "classical"][..], "`--logic`"),
        (&["a.jsonl", "--open-world"], "`--open-world`"),
        (&["a.jsonl", "--time-format", "%F"], "`--time-format`"),
        (&["a.jsonl", "--zone", "Europe/Berlin"], "`--zone`"),
        (&["a.csv"], "neither JSON Lines nor Parquet"),
        (&["s3://bucket/logs"], "--format"),
    ] {
        compiled(spec, words).exits(2).complains(named);
    }
    compiled("invariant it: forall (e: A) e.n > 0", &["a.jsonl"])
        .exits(2)
        .complains("`--by FIELD`");
}

#[test]
fn the_time_field_is_found_in_a_file_and_guessed_aloud_in_a_table() {
    let spec = "invariant it: always e: eventually f within 1s: f.n == e.n";
    assert_eq!(compiled(spec, &["a.jsonl"]).exits(0).says("ts_json").err, "");
    compiled(spec, &["--table", "t"]).exits(0).complains("`--time` names the field");
    assert_eq!(compiled(spec, &["--table", "t", "--time", "at"]).exits(0).says("at_json").err, "");
}

#[test]
fn a_loop_with_no_key_gets_a_warning() {
    let spec = "invariant it: forall (a: Event) exists (b: Event) a.n * b.n == 1";
    compiled(spec, &["a.jsonl"]).exits(0).complains("pairs every row with every other");
}

#[test]
fn functions_that_multiply_when_written_out_meet_a_limit() {
    let doubled: String =
        (1..40).map(|n| format!("fn f{n}(x) = f{0}(x) and f{0}(x)\n", n - 1)).collect();
    let spec = format!("fn f0(x) = x > 0\n{doubled}invariant it: forall (e: Event) f39(e.n)");
    compiled(&spec, &["a.jsonl"]).exits(2).complains("too large for one query");
}

#[test]
fn its_help_lists_only_the_options_that_a_query_can_follow() {
    let folder = Folder::new();
    let help = folder.run(&["sql", "--help"]).exits(0).out.clone();
    assert!(help.contains("--nulls") && !help.contains("--text"), "{help}");
}

#[test]
fn duckdb_keeps_what_a_join_made_and_reads_plain_rows_again() {
    let hints = |claim: &str| {
        let ran = compiled(&format!("invariant it: {claim}"), &["a.jsonl"]).exits(0);
        [" AS MATERIALIZED (", " AS NOT MATERIALIZED ("].map(|hint| ran.out.matches(hint).count())
    };
    let one_join = "forall (x: Event) x.n > 0 implies (exists (y: Event) y.id == x.ref)";
    assert_eq!(hints(one_join), [1, 1]);
    assert_eq!(hints(&format!("{one_join} and (exists (z: Event) z.id == x.other)")), [2, 1]);
}

#[test]
fn every_file_must_have_an_event_on_each_line() {
    let others = [
        ("b.json", "{\"events\": [{\"n\": -1}, {\"n\": -2}]}\n"),
        ("b.json", "[\n{\"n\": -1},\n{\"n\": -2}\n]\n"),
        ("b.csv", "n,m\n-1,2\n"),
        ("b.log", "n=-1 m=2\nn=-2 m=3\n"),
    ];
    let folder = || {
        Folder::new().with("s.tri", "invariant it: count(trace) < 2").with("logs/a.jsonl", EVENTS)
    };
    for (name, text) in others {
        let ran = folder().with(&format!("logs/{name}"), text).run(&["sql", "s.tri", "logs"]);
        ran.exits(2).complains(&format!("`logs/{name}` is neither JSON Lines nor Parquet"));
    }
    folder().with("logs/b.jsonl", "").run(&["sql", "s.tri", "logs"]).exits(0);
    folder()
        .with("logs/b.jsonl.xz", "")
        .run(&["sql", "s.tri", "logs"])
        .exits(2)
        .complains("cannot unpack");
}

#[test]
fn files_with_their_times_in_different_fields_are_refused_if_a_claim_reads_the_time() {
    let folder = Folder::new()
        .with("timed.tri", "invariant it: always e: eventually x within 1s: x.n == 1")
        .with("plain.tri", "invariant it: forall (e: Event) e.n == 1")
        .with("logs/a.jsonl", EVENTS)
        .with("logs/b.jsonl", EVENTS.replace("{", "{\"time\": \"2026-03-02T09:00:00Z\", "));
    folder.run(&["sql", "timed.tri", "logs"]).exits(2).complains("times in different fields");
    folder.run(&["sql", "timed.tri", "logs", "--time", "ts"]).exits(0);
    folder.run(&["sql", "plain.tri", "logs"]).exits(0);
}
