//! What a file leaves unreadable, or records in an odd place, must never turn into a pass.

use crate::support::Folder;

const SPEC: &str = "domain D { entity U { id: UUID\n n: Int\n invariants { n >= 0 } } }";
const GOOD_CALL: &str = r#"{"op":"B","input":{},"result":1,"after":{"U":[{"id":"1","n":1}]}}"#;

fn exit_of_check(traces: &[&str]) -> i32 {
    let (folder, names) = (Folder::new().with("u.isl", SPEC), ["a.jsonl", "b.jsonl"]);
    names.iter().zip(traces).for_each(|(name, trace)| folder.write(name, trace));
    folder.run(&[&["check", "u.isl", "--unknown", "X"], &names[..traces.len()]].concat()).code
}

#[test]
fn a_snapshot_that_cannot_be_read_could_hold_any_entity() {
    assert_eq!(exit_of_check(&[GOOD_CALL]), 0);
    for lost in [
        r#"{"op":"B","inp"#,
        r#"{"op":"B","input":{},"result":1}"#,
        r#"{"op":"C","input":{},"result":1,"before":{"U":[]}}"#,
        r#"{"op":"C","input":{},"result":1,"before":{"U":[]},"after":{}}"#,
        r#"{"op":"B","input":{},"after":"X"}"#,
        r#"{"op":"B","input":{},"after":""}"#,
        r#"{"op":"B","input":{},"after":{"U":"X"}}"#,
        r#"{"op":"B","input":{},"after":{"U":{"id":"1","n":-1}}}"#,
        r#"{"op":"B","input":{},"after":{"U":{"1":{"n":-1},"count":1}}}"#,
    ] {
        let apart = format!("{{\"note\":1}}\n{lost}");
        assert_eq!(exit_of_check(&[&format!("{GOOD_CALL}\n{lost}")]), 3, "{lost}");
        assert_eq!(exit_of_check(&[GOOD_CALL, &apart]), 3, "{lost} in a later file");
        assert_eq!(exit_of_check(&[&apart, GOOD_CALL]), 3, "{lost} in an earlier file");
    }
}

#[test]
fn a_change_of_state_counts_though_no_call_sees_it() {
    let call = r#"{"kind":"handler_call","handler":"H","inputs":{}}"#;
    let end = r#"{"kind":"handler_return","handler":"H","outputs":{}}"#;
    for path in ["U.0.n", "U[0].n", "U[0]['n']"] {
        let change = format!(
            r#"{{"kind":"state_change","inputs":{{"path":"{path}"}},"outputs":{{"newValue":-2}}}}"#
        );
        for events in [[call, &change].join(","), [call, end, &change].join(",")] {
            let trace =
                format!(r#"{{"initialState":{{"U":[{{"id":"a","n":1}}]}},"events":[{events}]}}"#);
            assert_eq!(exit_of_check(&[&trace]), 1, "{trace}");
        }
    }
}

#[test]
fn splitting_a_log_across_files_hides_no_call() {
    let folder = Folder::new()
        .with("spec.tri", "op B(x) -> (r) post: r > 0; end")
        .with("good.jsonl", r#"{"op":"B","input":{"x":1},"result":1}"#)
        .with("bare.jsonl", r#"{"op":"B","result":-1}"#)
        .with("cut.jsonl", "{\"note\":1}\n{\"op\":\"B\",\"inp");
    folder.run(&["check", "spec.tri", "bare.jsonl", "good.jsonl"]).exits(1);
    folder.run(&["check", "spec.tri", "good.jsonl", "cut.jsonl"]).exits(3);
    folder.run(&["eval", "-l", "cut.jsonl", "forall (c: Call) c.success"]).exits(3);
}

#[test]
fn what_an_isl_file_declares_twice_is_accounted_for() {
    let behavior =
        |least| format!("behavior B {{ input {{ x: Int }}\n post success {{ x > {least} }} }}\n");
    let folder = Folder::new()
        .with("twice.isl", format!("domain D {{\n{}{}}}", behavior(100), behavior(0)))
        .with("t.jsonl", r#"{"op":"B","input":{"x":1},"result":1}"#);
    folder.run(&["check", "twice.isl", "t.jsonl"]).exits(3).says("declared again");
}

#[test]
fn a_lookup_finds_a_version_that_came_back() {
    let script = "obj U = {id: integer, v: integer}\nvar u: U\nu := {1, 1}; u := {1, 2}\n\
                  invariant back: U.lookup(1).v == 1\nu := {1, 1}\n[U.lookup(1).v, length(U)]\n\
                  u := {2, 9}; u := {1, 2}\nU.lookup(1).v\n:undo\n:undo\nU.lookup(1).v";
    let results = Folder::new().results(script);
    assert_eq!(
        [&results[3], &results[5], &results[7], &results[10]],
        ["false", "[1, 2]", "2", "1"]
    );
    Folder::new().pipe(&[], script).says("`back` is now true");
}

#[test]
fn a_count_over_no_trace_is_no_pass() {
    let folder = Folder::new().with("spec.tri", "count(Event, e => e.status == 500) == 0");
    folder.run(&["check", "spec.tri"]).exits(3);
    folder.run(&["eval", "length(trace) == 0"]).complains("there are no events");
}

#[test]
fn strict_mode_fails_a_claim_and_its_negation_across_cells() {
    assert_eq!(Folder::new().results(":strict on\nx > 1\nnot _")[1..], ["false", "false"]);
}

#[test]
fn a_context_cannot_hide_the_trace() {
    let folder = Folder::with_shop().with("context.json", r#"{"trace": "abc", "user": 1}"#);
    let ran = folder.run(&["eval", "-l", "shop.jsonl", "-l", "context.json", "length(trace)"]);
    ran.says("15").complains("would hide the trace");
}

#[test]
fn files_whose_times_overlap_are_noticed_and_can_be_merged() {
    let folder = Folder::new()
        .with("a.jsonl", "{\"time\":1}\n{\"time\":5}\n")
        .with("b.jsonl", "{\"time\":3}\n");
    let times = ["eval", "-l", "a.jsonl", "-l", "b.jsonl", "trace.map(e => e.time)"];
    folder.run(&times).says("[1, 5, 3]").complains("`--sort` merges");
    assert_eq!(folder.run(&[&times[..], &["--sort"]].concat()).says("[1, 3, 5]").err, "");
}

#[test]
fn a_time_in_two_columns_is_noticed_and_can_be_read() {
    for header in ["date,clock", "date,time"] {
        let rows = format!("{header}\n2026-06-24,10:00:00\n2026-06-24,18:00:00\n");
        let folder = Folder::new().with("t.csv", rows);
        let apart = ["eval", "-l", "t.csv", "time(trace[1]) - time(trace[0])"];
        assert_eq!(folder.run(&apart).says("8h").err, "");
        folder.run(&["eval", ":load t.csv"]).says(&format!("time in `{header}`"));
        assert_eq!(folder.run(&[&apart[..], &["--time", header]].concat()).says("8h").err, "");
    }
    Folder::new().run(&["eval", "time(20260131120000)"]).exits(3).says("no separators");
}

#[test]
fn a_column_that_its_type_declares_as_text_keeps_its_spelling() {
    let folder = Folder::new().with("p.csv", "id,age\n1.10,4\n1e3,5\n");
    let script = "obj P = {id: string, age: integer}\n:load p.csv --as P\nP.map(p => p.id)";
    assert_eq!(folder.results(script)[2], r#"["1.10", "1e3"]"#);
}

#[test]
fn a_kept_index_still_marks_a_result_that_leaned_on_a_stand_in() {
    let events: String =
        (1..50).map(|n| format!("{{\"id\":{n}}}\n")).chain(["{}".into()]).collect();
    let claim = "all n in [99]: exists (e: Event) e.id == n\n";
    let ran = Folder::new()
        .with("t.jsonl", events)
        .pipe(&["t.jsonl", "--logic=classical"], &claim.repeat(2));
    assert_eq!(ran.out.matches("stand-in").count(), 2, "{}", ran.out);
}
