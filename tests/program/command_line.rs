//! `eval`, piped scripts, the flags, and the keys of `--json`.

use serde_json::json;

use crate::support::Folder;

const COVERED: &str =
    "forall (r: Refund) exists (p: Payment) p.id == r.payment and r.amount <= p.amount";

#[test]
fn eval_exits_with_its_verdict() {
    let folder = Folder::new();
    for (arguments, code) in [
        (&["1 < 2"][..], 0),
        (&["-1 > 0"], 1),
        (&["null"], 1),
        (&["1 +"], 2),
        (&["x"], 3),
        (&["let x = 1"], 0),
        (&["nope()", "true"], 2),
        (&["x", "--strict"], 1),
        (&["1 / 0 > 0 or true", "--logic", "mccarthy"], 3),
        (&["true", "--logic", "fuzzy"], 2),
        (&[""], 2),
    ] {
        folder.run(&[&["eval"], arguments].concat()).exits(code);
    }
}

#[test]
fn a_piped_script_goes_on_after_an_error() {
    Folder::new().pipe(&[], "nope()\n6 * 7\n:quit\n8").exits(2).says("42\n").complains("stdin:1:1");
    Folder::new().pipe(&[], "false\nx").exits(0);
}

#[test]
fn json_names_the_counterexample() {
    let cell = Folder::with_shop()
        .run(&["eval", "--json", "-l", "shop.jsonl", "--by", "kind", COVERED])
        .exits(1)
        .json();
    let refund = json!({"time": "2026-03-02T10:02:18Z", "kind": "refund", "id": "r2", "payment": "p2", "amount": 120, "reason": "damaged"});
    let witnesses = json!([{"name": "r", "value": refund, "file": "shop.jsonl", "line": 12}]);
    assert_eq!(
        cell,
        json!({"cell": 1, "line": 1, "source": COVERED, "result": "false", "verdict": "false", "value": false, "witnesses": witnesses})
    );
}

#[test]
fn json_gives_reasons_and_the_residual_and_strict_mode_keeps_them() {
    let cell =
        Folder::new().run(&["eval", "--json", "--strict", "let a = 5", "a > 1 and é > a"]).json();
    let location =
        json!({"file": "cell 2", "line": 1, "column": 11, "endLine": 1, "endColumn": 12});
    assert_eq!(
        cell["reasons"],
        json!([{"code": "undefined_variable", "message": "`é` is not defined", "location": location}])
    );
    assert_eq!([&cell["verdict"], &cell["result"], &cell["residual"]], ["false", "false", "é > 5"]);
}

#[test]
fn json_has_exact_numbers_and_only_the_keys_that_apply() {
    let folder = Folder::new();
    folder
        .run(&["eval", "--json", "[2 * 35000000000000000001, 0.1]"])
        .says(r#""value":[70000000000000000002,0.1]"#);
    assert_eq!(folder.run(&["eval", "--json", "all x in []: x"]).json()["vacuous"], true);
    assert_eq!(
        folder.run(&["eval", "--json", ":defined s / n > xs[i]"]).json()["condition"],
        "n != 0 and 0 <= i and i < length(xs)"
    );
    assert_eq!(folder.run(&["eval", "--json", "1 +* 2"]).json()["error"]["location"]["column"], 4);
    assert_eq!(
        folder.run(&["eval", "--json", "all x in [1]: true"]).json()["warnings"][0]["message"],
        "`x` is never used"
    );
    assert_eq!(
        folder.run(&["eval", "--json", "--metrics", "1 + 2 > 0"]).json()["metrics"]["subExpressionCount"],
        5
    );
}

#[test]
fn provenance_has_each_source_and_marks_what_was_skipped() {
    let folder =
        Folder::new().with("c.json", r#"{"input": {"n": 1}, "result": {"n": 2}, "limit": 3}"#);
    let root = &folder
        .run(&[
            "eval",
            "--json",
            "--explain",
            "-l",
            "c.json",
            "input.n + result.n + limit + 4 > 0 or x",
        ])
        .json()["provenance"];
    let terms = root["children"][0]["children"][0]["children"].as_array().unwrap();
    assert_eq!(
        terms.iter().map(|term| term["source"].as_str().unwrap()).collect::<Vec<_>>(),
        ["input", "result", "variable", "literal"]
    );
    assert_eq!(
        [&root["source"], &terms[2]["binding"], &root["children"][1]["result"]],
        ["computed", "limit", "skipped"]
    );
}

#[test]
fn an_earlier_cell_is_explained_as_things_stood_then() {
    let script = "obj N = integer; let n: N = 1\nforall (x: N) x <= n\nn := 0; n := 5; n := 2\n:reset\n:explain 2 --full";
    Folder::new().pipe(&[], script).exits(0).says("1 true\n").says("1 <= 1");
}

#[test]
fn a_trace_can_come_on_standard_input() {
    Folder::new()
        .pipe(&["eval", "-l", "-", "sum(trace, e => e.n)"], "{\"n\": 1}\n{\"n\": 2}\n")
        .exits(0)
        .says("3\n");
}

#[test]
fn colour_follows_the_flag() {
    let folder = Folder::new();
    assert_eq!(folder.run(&["eval", "true"]).out, "✓ true\n");
    for (cell, colour) in [("true", "32"), ("false", "31"), ("unknown", "33")] {
        folder.run(&["eval", "--color", "always", cell]).says(&format!("\x1b[1;{colour}m"));
    }
}

#[test]
fn output_fits_the_width_with_wide_characters() {
    use unicode_width::UnicodeWidthStr;
    let events: String = (0..50)
        .map(|n| {
            format!(
                "{{\"名前\": \"{}\", \"n\": {n}, \"note\": \"{}\"}}\n",
                "長".repeat(n),
                "long ".repeat(n)
            )
        })
        .collect();
    let script = ":load 長い名前のファイル.jsonl\ntrace\n:universe Event\nforall (e: Event) e.名前 < \"長長\" or e.missing\n:explain --full\n:witnesses\n\
        invariant wide: forall (e: Event) e.n < 49 and length(e.note) >= 0 and length(e.名前) >= 0\n:check\n:help\n:help load\n:cells\nnope(\"長長長長長長長長長長長長長長長長長長長長長長長長長\")";
    let folder = Folder::new().with("長い名前のファイル.jsonl", events).with("script", script);
    for width in [40, 60, 120] {
        let ran = folder.shell(&format!("COLUMNS={width} tertium < script 2>&1"));
        assert_eq!(ran.out.lines().find(|line| line.width() > width), None);
    }
}

#[test]
fn a_long_list_does_not_flood_the_screen() {
    let ran = Folder::new()
        .pipe(&[], "range(0, 100000)\nrange(0, 100000).map(n => {n: n})")
        .says("100,000 elements");
    assert!(ran.out.len() < 2_000);
    Folder::new().pipe(&[], "range(0, 1000)\n:show").says("  999,\n]");
}

#[test]
fn completions_are_printed() {
    Folder::new().run(&["completions", "bash"]).exits(0).says("--open-world");
}
