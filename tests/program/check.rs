//! `tertium check` as a gate.

use serde_json::{Value, json};

use crate::support::Folder;

const PAY: &str = "op Pay(amount: real) -> (paid: real)\n    pre: amount > 0;\n    post: success implies paid == amount;\nend;\n";

fn counts(clause: &Value) -> Value {
    json!([clause["verdict"], clause["true"], clause["false"], clause["unknown"]])
}

#[test]
fn nothing_to_check_is_never_a_pass() {
    let folder = Folder::with_shop()
        .with("empty.jsonl", "")
        .with("none.tri", "# Nothing.\nlet x = 1")
        .with("all.tri", "forall (e: Event) e.amount > 0")
        .with("pay.tri", PAY);
    folder.run(&["check", "all.tri", "shop.jsonl"]).exits(0);
    folder.run(&["check", "all.tri", "empty.jsonl"]).exits(3).says("no events");
    folder.run(&["check", "all.tri"]).exits(3);
    folder.run(&["check", "none.tri", "shop.jsonl"]).exits(3).says("no invariant or contract");
    folder.run(&["check", "pay.tri", "shop.jsonl"]).exits(3).says("`Pay` was never called");
    folder.run(&["check", "pay.tri", "shop.jsonl", "--strict"]).exits(1);
}

#[test]
fn a_mistake_in_the_spec_is_exit_2_with_its_place() {
    let folder = Folder::with_shop()
        .with("typo.tri", "true\nforall (e: Event) lenght(e.id) > 0")
        .with("early.tri", "let n = length(trace)\nn == 0");
    folder.run(&["check", "typo.tri", "shop.jsonl"]).exits(2).complains("typo.tri:2:19");
    folder
        .run(&["check", "early.tri", "shop.jsonl"])
        .exits(2)
        .complains("before its traces are loaded");
}

#[test]
fn each_kind_of_call_is_counted_as_it_should_be() {
    let folder = Folder::new().with("pay.tri", PAY);
    for (call, pre, post) in [
        (
            r#""input": {"amount": 5}, "result": 5"#,
            json!(["true", 1, 0, 0]),
            json!(["true", 1, 0, 0]),
        ),
        (
            r#""input": {"amount": 5}, "result": 4"#,
            json!(["true", 1, 0, 0]),
            json!(["false", 0, 1, 0]),
        ),
        (
            r#""input": {"amount": 0}, "error": "refused""#,
            json!(["true", 1, 0, 0]),
            json!(["true", 0, 0, 0]),
        ),
        (
            r#""input": {"amount": 0}, "result": 4"#,
            json!(["false", 0, 1, 0]),
            json!(["true", 0, 0, 0]),
        ),
        (r#""input": {"amount": 5}"#, json!(["true", 1, 0, 0]), json!(["unknown", 0, 0, 1])),
        (r#""input": {}, "result": 5"#, json!(["unknown", 0, 0, 1]), json!(["unknown", 0, 0, 1])),
        (r#""input": [5], "result": 5"#, json!(["true", 1, 0, 0]), json!(["true", 1, 0, 0])),
    ] {
        let clauses = &folder
            .pipe(&["check", "pay.tri", "-", "--json"], &format!("{{\"op\": \"Pay\", {call}}}\n"))
            .json()["clauses"];
        assert_eq!([counts(&clauses[0]), counts(&clauses[1])], [pre, post], "{call}");
    }
}

#[test]
fn a_clause_has_its_counts_its_witness_and_its_vacuity() {
    let spec = "invariant small: forall (p: Payment) p.amount < 99\nforall (p: Payment | p.amount > 500) p.approved";
    let folder = Folder::with_shop().with("spec.tri", spec);
    let clauses =
        &folder.run(&["check", "spec.tri", "shop.jsonl", "--by", "kind", "--json"]).exits(1).json()
            ["clauses"];
    assert_eq!(counts(&clauses[0]), json!(["false", 4, 2, 0]));
    assert_eq!(
        json!([clauses[0]["name"], clauses[0]["kind"], clauses[0]["witnesses"][0]["line"]]),
        json!(["small", "invariant", 5])
    );
    assert_eq!(json!([clauses[1]["line"], clauses[1]["vacuous"]]), json!([2, true]));
}

#[test]
fn junit_has_a_case_for_each_clause_and_keeps_text_as_text() {
    let spec = "true\nforall (e: Event) e.note != \"<b>&\\u0001\"\nforall (e: Event) e.gone";
    let folder =
        Folder::new().with("spec.tri", spec).with("t.jsonl", "{\"note\": \"<b>&\\u0001\"}\n");
    folder.run(&["check", "spec.tri", "t.jsonl", "--junit", "out.xml"]).exits(1);
    let xml = folder.read("out.xml");
    assert!(
        xml.contains(r#"tests="3" failures="1" errors="0" skipped="1""#)
            && xml.contains("t.jsonl:1"),
        "{xml}"
    );
    assert!(
        xml.contains("&lt;b&gt;&amp;") && !xml.contains("<b>") && !xml.contains('\u{1}'),
        "{xml}"
    );
    folder.run(&["check", "spec.tri", "t.jsonl", "--junit", "out.xml", "--strict"]).exits(1);
    assert!(folder.read("out.xml").contains(r#"failures="2" errors="0" skipped="0""#));
    folder.run(&["check", "spec.tri", "gone.jsonl", "--junit", "out.xml"]).exits(2);
    assert!(folder.read("out.xml").contains(r#"errors="1""#));
}

#[test]
fn the_shell_says_which_value_changed_an_invariant() {
    let script = "obj N = integer\ninvariant small: forall (n: N) n < 10\ninvariant has_two: 2 in N\nlet a: N = 2\nlet b: N = 50";
    let ran = Folder::new()
        .pipe(&[], script)
        .says("invariant `has_two` is now true (it was false)\n  after the new N = 2 at cell 4");
    ran.says("invariant `small` is now false (it was true)\n  fails for n = 50 at cell 5");
}
