//! ISL proof bundles and trace events.

use super::*;

fn bundle(events: &[String]) -> Loaded {
    file("t.json", format!("{{\"traces\":[\n{}]}}", events.join(",\n"))).load()
}

fn step(kind: &str, behavior: &str, millis: u32, rest: &str) -> String {
    format!(r#"{{"type":"{kind}","behavior":"{behavior}","timestamp":{millis},{rest}}}"#)
}

fn event(kind: &str, id: &str, inputs: &str, outputs: &str) -> String {
    let names = format!(r#""kind":"{kind}","handler":"Pay","correlationId":"{id}""#);
    format!(r#"{{{names},"inputs":{{{inputs}}},"outputs":{{{outputs}}}}}"#)
}

fn call(id: &str) -> String {
    event("handler_call", id, &format!(r#""id":"{id}""#), "")
}

fn reply(id: &str) -> String {
    event("handler_return", id, "", &format!(r#""result":"{id}""#))
}

fn change(path: &str, value: &str) -> String {
    event("state_change", "s", &format!(r#""path":{path}"#), &format!(r#""newValue":{value}"#))
}

fn trace(state: &str, events: &[String]) -> Loaded {
    file("t.json", format!("{{\"initialState\":{state},\"events\":[\n{}]}}", events.join(",\n")))
        .load()
}

#[test]
fn a_bundle_pairs_calls_by_behavior() {
    let loaded = bundle(&[
        step("call", "A", 1000, r#""input":1,"stateBefore":{"n":0}"#),
        step("call", "B", 1010, r#""input":2"#),
        step("return", "A", 1050, r#""output":3,"stateAfter":{"n":1}"#),
        step("error", "B", 1060, r#""error":{"code":"E"}"#),
        step("return", "C", 1070, r#""output":4"#),
        step("call", "A", 1080, r#""input":5"#),
    ]);
    let expected = [
        "'A' 1 true 3 null {n:0} {n:1} 50ms",
        "'B' 2 false null {code:'E'} null null 50ms",
        "'C' ?no_data true 4 null null null ?no_data",
        "'A' 5 ?no_data ?no_data ?no_data null null ?no_data",
    ];
    assert_eq!(
        picked(&loaded.stream.calls, "op input success result error before after duration"),
        expected
    );
    assert_eq!(lines(&loaded.stream.calls), [2, 3, 6, 7]);
    assert_eq!(picked(&loaded.stream.events[..1], "timestamp time"), ["1000 1970-01-01T00:00:01Z"]);
}

#[test]
fn overlapping_calls_are_not_paired_by_guess() {
    let steps = ["call", "call", "return", "return", "call", "return"];
    let loaded = bundle(&steps.map(|kind| step(kind, "A", 0, r#""input":1,"output":2"#)));
    assert_eq!(picked(&loaded.stream.calls, "result"), ["?no_data", "?no_data", "2"]);
    assert_warns(&loaded, &["2 calls left with an unknown outcome"]);
}

#[test]
fn trace_events_pair_by_correlation_in_every_layout() {
    let failure = event("handler_error", "a", "", r#""error":"E""#);
    let events = [call("a"), call("b"), reply("b"), failure];
    let as_lines = file("t.jsonl", events.join("\n")).load();
    let as_array = file("t.json", format!("[{}]", events.join(","))).load();
    for loaded in [trace("null", &events), as_lines, as_array] {
        let expected = ["{id:'a'} null 'E' null", "{id:'b'} 'b' null null"];
        assert_eq!(picked(&loaded.stream.calls, "input result error after"), expected);
        assert_eq!(loaded.stream.events.len(), 4);
    }
}

#[test]
fn state_is_replayed_through_nested_events() {
    let nest =
        |outer: String, inner: String| outer.replacen('{', &format!("{{\"events\":[{inner}],"), 1);
    let loaded = trace(
        r#"{"User":{"u":{"n":0}},"log":[],"fixed":{"x":1}}"#,
        &[
            nest(call("a"), change(r#"["User","u","n"]"#, "1")),
            nest(reply("a"), change(r#"["log",0]"#, "\"paid\"")),
            change(r#""User.v.n""#, "7"),
            call("b"),
        ],
    );
    let expected = [
        "{User:{u:{n:0}} log:[] fixed:{x:1}} {User:{u:{n:1}} log:['paid'] fixed:{x:1}}",
        "{User:{u:{n:1} v:{n:7}} log:['paid'] fixed:{x:1}} null",
    ];
    assert_eq!(picked(&loaded.stream.calls, "before after"), expected);
    assert_eq!(loaded.stream.events.len(), 6);
    let user = |call: usize, when| {
        required(&required(&loaded.stream.calls[call], when), "User").parts()[0]
            .record()
            .unwrap()
            .identity()
    };
    assert_eq!(user(0, "after"), user(1, "before"));
}

#[test]
fn many_changes_cost_one_snapshot() {
    let changes = (0..5_000).map(|id| change(&format!(r#"["User","u{id}"]"#), "1"));
    let loaded = trace("{}", &changes.chain([call("a")]).collect_vec());
    assert_eq!(required(&required(&loaded.stream.calls[0], "before"), "User").parts().len(), 5_000);
}

#[test]
fn a_lost_event_leaves_state_and_open_calls_unknown() {
    let events =
        [change(r#"["n"]"#, "1"), call("a"), "{\"kind".into(), reply("a"), call("b"), reply("b")];
    let loaded = file("t.jsonl", events.join("\n")).load();
    let expected = ["?unreadable {…:?no_data n:1}", "?unreadable ?unreadable", "'b' ?unreadable"];
    assert_eq!(picked(&loaded.stream.calls, "result before"), expected);
    assert_warns(&loaded, &["no `initialState`", "unreadable line"]);
    assert_eq!(
        picked(&trace("{}", &[change("7", "1"), call("a")]).stream.calls, "before"),
        ["?unreadable"]
    );
}

#[test]
fn an_end_too_many_shows_that_a_lost_event_was_a_start() {
    let events = ["{\"kind".into(), call("a"), reply("a"), reply("a")];
    let calls = file("t.jsonl", events.join("\n")).load().stream.calls;
    assert_eq!(picked(&calls[1..], "input result"), ["{id:'a'} ?no_data", "?no_data 'a'"]);
}

#[test]
fn masks_are_unknown_without_being_asked() {
    let inputs =
        r#""a":"[REDACTED]","b":["[EMAIL_REDACTED]"],"c":"j***@example.com","d":"jo@example.com""#;
    let loaded = trace("{}", &[event("handler_call", "a", inputs, "")]);
    let expected = ["{a:?redacted b:[?redacted] c:?redacted d:'jo@example.com'}"];
    assert_eq!(picked(&loaded.stream.calls, "input"), expected);
    assert_eq!(picked(&loaded.stream.events, "inputs"), expected);
}
