//! Easy mistakes, each of which could pass in silence or destroy a file.

use crate::support::Folder;

#[test]
fn a_claim_that_is_probably_not_meant_gets_a_warning() {
    for (claim, warning) in [
        (r#"forall (e: Event) e.kind == "order" or "payment""#, "always counts as true"),
        ("exists (e: Event) e.amount == 404 or 500", "always counts as true"),
        (r#"count(Event, e => e.kind == "delete")"#, "always counts as true"),
        (r#"forall (e: Event) string(e.amount) > "9""#, "ordered as text"),
        ("forall (e: Event | has(e.ammount)) e.amount < 0", "did you mean `amount`?"),
        ("always (event.Amount ?? 0) == 0", "did you mean `amount`?"),
    ] {
        let folder = Folder::with_shop().with("spec.tri", claim);
        let ran = folder.run(&["check", "spec.tri", "shop.jsonl"]).complains(warning);
        assert_eq!(ran.err.matches("warning").count(), 1, "{}", ran.err);
    }
    let sound = "forall (e: Event | has(e.currency) or has(e.note)) e.amount > 0";
    assert_eq!(Folder::with_shop().run(&["eval", "-l", "shop.jsonl", sound]).exits(0).err, "");
}

#[test]
fn a_word_in_the_wrong_place_is_refused_and_no_file_is_touched() {
    let folder = Folder::with_shop().with("spec.tri", "true").with("t.csv", "a,b\n1,2\n");
    let contents = || ["shop.jsonl", "spec.tri", "t.csv"].map(|name| folder.read(name));
    let before = contents();
    for (line, complaint) in [
        ("check shop.jsonl spec.tri", "the spec comes first"),
        ("chek spec.tri shop.jsonl", "did you mean `check`?"),
        ("eval true shop.jsonl", "load it with `-l`"),
        ("check spec.tri --junit shop.jsonl t.csv", "would overwrite"),
        ("check spec.tri shop.jsonl --junit spec.tri", "would overwrite"),
        ("replay --update t.csv", "does not look like a session"),
        ("eval -l t.csv --columns a true ':witnesses --al'", "2 cells for 1 column"),
        ("eval true ':witnesses --al'", "no option `--al`"),
    ] {
        folder.shell(&format!("tertium {line}")).exits(2).complains(complaint);
    }
    assert_eq!(contents(), before);
}

#[test]
fn too_few_column_names_are_an_error_whatever_the_delimiter() {
    let folder = Folder::new().with("t.csv", "1;a;x\n2;b;y\n");
    let ran = folder.run(&["eval", "-l", "t.csv", "--columns", "n,m", "true"]);
    ran.exits(2).complains("3 cells for 2 columns");
}

#[test]
fn a_session_whose_data_is_gone_keeps_its_results() {
    let session = ":load gone.jsonl\n#=> 2 events\nlength(trace)\n#=> 2\n";
    let folder = Folder::new().with("s.tri", session);
    folder.run(&["replay", "s.tri"]).exits(2);
    folder.run(&["replay", "--update", "s.tri"]).exits(2).says("does not exist");
    assert_eq!(folder.read("s.tri"), session);
}

#[test]
fn a_result_that_follows_no_cell_gets_a_warning() {
    let folder = Folder::new().with("s.tri", "1\n#=> 1\n#=> 2\n");
    folder.run(&["replay", "s.tri"]).complains("`#=> 2` in s.tri follows no cell");
}

#[test]
fn looking_into_a_verdict_keeps_its_exit_code() {
    Folder::new().run(&["eval", "all x in [1]: x > 1", ":explain", ":witnesses"]).exits(1);
}

#[test]
fn the_first_load_can_be_undone_and_a_second_one_is_noticed() {
    let again = ":load shop.jsonl --by kind\nlength(trace) + 100";
    let folder = Folder::with_shop();
    assert_eq!(folder.pipe(&["shop.jsonl"], &format!(":undo\n{again}")).says("115").err, "");
    folder.pipe(&["shop.jsonl"], again).says("130").complains("in the trace already");
}

#[test]
fn one_line_that_may_be_an_event_or_a_wrapper_gets_a_warning() {
    let ran = Folder::new().pipe(&["eval", "-l", "-", "true"], r#"{"n":1,"items":[{"n":2}]}"#);
    ran.complains("`--format jsonl` reads it as one event");
}

#[test]
fn a_counterexample_shows_the_nested_field_that_failed() {
    let event = r#"{"kind":"Event","level":"Metadata","status":{"message":"a long story of what went wrong","code":403}}"#;
    let ran = Folder::new().pipe(&["eval", "-l", "-", "always event.status.code < 400"], event);
    ran.exits(1).says("{status: {code: 403, …}, …}");
}

#[test]
fn a_script_or_a_spec_may_be_in_gzip() {
    let folder = Folder::new().with("s.tri", "let n = 7").with("d.isl", "domain D { }");
    folder.shell("gzip s.tri d.isl && tertium eval -l s.tri.gz -l d.isl.gz n").exits(0).says("7");
}

#[test]
fn an_update_finds_its_lines_among_mixed_line_ends() {
    let session = |result| format!("# a\r# b\r\n1 + 1\n#=> {result}\rlet keep = 5\n");
    let folder = Folder::new().with("s.tri", session(3));
    folder.run(&["replay", "--update", "s.tri"]).exits(0);
    assert_eq!(folder.read("s.tri"), session(2));
}

#[test]
fn quitting_keeps_the_verdict() {
    Folder::new().run(&["eval", "false", ":quit", "true"]).exits(1);
}

#[test]
fn each_variable_of_the_witnesses_has_its_own_column() {
    let claim =
        "forall (x in [1, 2]) if x == 1 then (all a in [6]: a < 5) else all b in [7]: b < 5";
    let ran = Folder::new().run(&["eval", "--json", claim, ":witnesses"]);
    let rows = &ran.json()["value"];
    assert!(rows[0]["a"] == 6 && rows[1]["b"] == 7 && rows[1]["a"].is_null(), "{rows}");
}

#[test]
fn any_value_can_name_a_view_but_none_can_replace_the_trace() {
    let folder = Folder::new()
        .with("a.jsonl", "{\"k\":\"event\"}\n{\"k\":12345678901234567890}\n")
        .with("b.jsonl", "{}\n".repeat(2_000) + "{\"a.b\":\"late\"}\n");
    let ran = folder.run(&["eval", ":load a.jsonl --by k"]);
    ran.says("K12345678901234567890 1").complains("`Event` exists already");
    folder.run(&["eval", ":load b.jsonl --by a.b"]).says("Late 1");
}

#[test]
fn a_kind_whose_name_is_taken_is_offered_another() {
    let folder = Folder::new().with("a.jsonl", "{\"kind\":\"call\"}\n{\"kind\":\"reply\"}\n");
    let advice = "obj OtherCall = Event where it.kind == \"call\"";
    let ran = folder.run(&["eval", ":load a.jsonl --by kind", advice, "count(OtherCall) == 1"]);
    ran.says("true").complains("`Call` exists already (built in)").complains(advice);
}
