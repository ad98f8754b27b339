//! Past a limit comes a message that names it. These run on a thread with an ordinary stack, as a
//! library user's would be, and take every result through explaining, printing and dropping.

use tertium::Session;

use crate::support::Folder;

fn result(cell: &str) -> String {
    let mut session = Session::new();
    match session.run(cell) {
        Err(error) => format!("error ({})", error.code()),
        Ok(outcome) => {
            let explained = session.run(":explain").unwrap();
            assert!(
                !format!("{outcome}{explained}").is_empty()
                    && explained.to_json().ends_with('}')
                    && outcome.to_json().ends_with('}')
            );
            outcome.result().unwrap().chars().take(40).collect()
        }
    }
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

const NESTINGS: [(&str, &str); 11] = [
    ("(", ")"),
    ("[", "][0]"),
    ("{a: ", "}.a"),
    ("abs(", ")"),
    ("not ", ""),
    ("-", ""),
    ("if true then ", ""),
    ("(1 + ", ")"),
    ("forall (_x in [1]) ", ""),
    ("exists (_x in [1] | ", ") true"),
    ("match 1 { _ => ", " }"),
];

#[test]
fn text_may_nest_a_thousand_deep_and_no_deeper() {
    for (open, close) in NESTINGS {
        let deepest = if open.contains("in [") { 999 } else { 1_000 };
        assert_eq!(
            result(&nested(open, "x", close, deepest)),
            "unknown (undefined_variable)",
            "{open}"
        );
        assert_eq!(result(&nested(open, "x", close, 1_001)), "error (limit)", "{open}");
    }
    assert_eq!(result(&format!("x{}", ".a".repeat(1_001))), "error (limit)");
}

#[test]
fn unclosed_brackets_are_a_syntax_error_and_take_no_time() {
    for open in [
        "(",
        "[",
        "{",
        "{a: ",
        "f(",
        "x.f(",
        "f(x => ",
        "all(x: ",
        "exists (x in ",
        "exists(",
        "always within (",
        "match 1 { [",
        "next (",
    ] {
        assert_eq!(result(&nested(open, "1", "", 499)), "error (syntax)", "{open}");
    }
}

#[test]
fn a_flat_chain_is_not_nesting() {
    assert_eq!(result(&format!("{}true", "false or ".repeat(20_000))), "true");
    assert_eq!(result(&format!("{}x", "1 + ".repeat(20_000))), "unknown (undefined_variable)");
}

#[test]
fn calls_may_nest_a_thousand_deep() {
    let down = "fn down(n) = if n == 0 then 0 else 1 + down(n - 1);";
    assert_eq!(result(&format!("{down} down(999)")), "999");
    assert_eq!(result(&format!("{down} down(1000)")), "unknown (depth_limit)");
    assert_eq!(result("fn wide(n) = wide(n + 1) + wide(n + 2); wide(0)"), "unknown (depth_limit)");
    assert_eq!(result(":logic classical\nfn f(n) = f(n); f(0)"), "error (limit)");
}

#[test]
fn a_computed_value_has_limits_too() {
    let deep = "let v = reduce(range(0, 1000), 0, (inner, n) => [inner]);";
    assert_eq!(
        result(&format!("{deep} v == [v[0]] and not mentions(v, \"x\") and not unique(v + v)")),
        "true"
    );
    assert_eq!(result(&format!("{deep} v")), "[".repeat(40));
    for cell in [
        &format!("{deep} [v]"),
        "length(reduce(range(0, 40), \"ab\", (text, n) => text + text))",
        "length(range(0, 10000001))",
        "reduce(range(0, 24), [1], (tree, n) => [tree, tree])",
        "reduce(range(0, 40), 7, (power, n) => power * power)",
        "regex(\"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa\", r\"^(a*)*(?=a)\\1b\")",
    ] {
        assert_eq!(result(cell), "unknown (limit)", "{cell}");
    }
}

#[test]
fn a_cell_may_take_four_mebibytes() {
    assert_eq!(Folder::new().results(&format!("{}1", "1 + ".repeat(1 << 20))), ["error (limit)"]);
}

#[test]
fn a_timeout_ends_a_cell_as_unknown_whatever_it_would_have_said() {
    let endless =
        "let xs = range(0, 10000); (forall (a in xs, b in xs, c in xs) a + b + c >= 0) ?? true";
    assert_eq!(
        Folder::new().run(&["eval", "--json", "--timeout", "100ms", endless]).exits(3).json()["result"],
        "unknown (limit)"
    );
}

#[test]
fn max_input_covers_all_the_files_of_a_load() {
    let folder = Folder::with_shop();
    folder.run(&["eval", "-l", "shop.jsonl", "--max-input", "2K", "true"]).exits(0);
    folder
        .run(&["eval", "-l", "shop.jsonl", "-l", "shop.jsonl", "--max-input", "2K", "true"])
        .exits(2)
        .complains("--max-input");
}

#[test]
fn a_statement_that_timed_out_leaves_no_value_for_the_next_to_paper_over() {
    let cell = "let n = count(range(0, 1e6), a => all b in range(0, 1e6): a + b >= 0); n ?? 0";
    Folder::new().run(&["eval", "--timeout", "50ms", cell]).exits(3).says("ran out");
}

#[test]
fn an_equality_is_indexed_however_it_is_wrapped() {
    let event = |n| format!("{{\"kind\":\"a\",\"id\":{n},\"ref\":{n}}}\n");
    let folder = Folder::new().with("t.jsonl", (0..300).map(event).collect::<String>());
    for claim in [
        "fn same(a, b) = a.id == b.ref; forall (x: A) exists (y: A) same(y, x)",
        "fn same(a: A, b: A) -> boolean = a.id == b.ref; forall (x: A) exists (y: A) same(y, x)",
        "fn holds(xs, id) = xs.any(y => y.id == id); forall (x: A) holds(A, x.ref)",
        "forall (x: A) exists (y: A) y.id == x.ref or y.ref == x.id",
        "forall (x: A, y: A) x != y implies x.id != y.id and x.ref != y.ref",
        "forall (x: A) A.filter(y => (y.id == x.ref) ?? false).length == 1",
    ] {
        let ran = folder.run(&["eval", "-l", "t.jsonl", "--by=kind", "--json", "--metrics", claim]);
        let count = ran.exits(0).json()["metrics"]["subExpressionCount"].as_u64().unwrap();
        assert!(count < 300 * 100, "{count} subexpressions for {claim}");
    }
}

#[test]
fn an_event_with_no_time_does_not_search_the_whole_trace() {
    let event = |n| match n % 10 {
        0 => "{}\n".to_owned(),
        _ => format!("{{\"time\":{}}}\n", 1_772_359_200 + n),
    };
    let folder = Folder::new().with("t.jsonl", (0..3_000).map(event).collect::<String>());
    let claim = "always e: (eventually beyond 5s: true) or position(e) > 2900";
    let ran = folder.run(&["eval", "-l", "t.jsonl", "--json", "--metrics", claim]);
    let count = ran.exits(3).json()["metrics"]["subExpressionCount"].as_u64().unwrap();
    assert!(count < 3_000 * 30, "{count} subexpressions");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_for_a_string_is_a_limit() {
    let cell = r#"let s = reduce(range(0, 24), "ab", (t, n) => t + t); length(range(0, 200).map(n => s + string(n)).last())"#;
    // With more room, the gauge of the whole process may be the first to notice.
    let ran = Folder::new().shell(&format!("ulimit -v 1500000; tertium eval --json '{cell}'"));
    assert_eq!(ran.exits(3).json()["result"], "unknown (limit)");
}
