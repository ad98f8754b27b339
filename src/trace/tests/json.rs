//! JSON Lines, documents and contexts, clean and dirty.

use super::*;

#[test]
fn every_layout_gives_the_same_events_with_their_own_lines() {
    let layouts = [
        ("{\"n\":1}\n\n  \n{\"n\":2}\n", [1, 4]),
        ("{\"n\":1}{\"n\":2}", [1, 1]),
        ("\x1e{\"n\":1}\n\x1e{\"n\":2}\n", [1, 2]),
        ("{\n \"n\": 1\n}\n{\n \"n\": 2\n}", [1, 4]),
        ("[{\"n\":1},{\"n\":2}]", [1, 1]),
        ("[\n{\"n\":1},\n{\"n\":2}\n]", [2, 3]),
        ("{\"Records\": [\n{\"n\":1},\n\n{\"n\":2}], \"page\": 1}", [2, 4]),
    ];
    for (text, expected_lines) in layouts {
        for name in ["t.json", "t.log", "t.csv"] {
            assert_eq!(file(name, text).clean(), ["{n:1}", "{n:2}"], "{name}: {text}");
            assert_eq!(lines(&file(name, text).load().stream.events), expected_lines, "{text}");
        }
    }
}

#[test]
fn records_that_repeat_keep_their_own_lines_and_values() {
    let values = ["1", "1.0", "\"1\"", "true", "null", "\"a string that is not short\""];
    let written = || (0..600).map(|n| values[n % 17 % values.len()]);
    let text = written().map(|it| format!("{{\"pod\":{{\"a\":{it}}},\"node\":{{\"b\":{it}}}}}\n"));
    let events = file("t", text.collect::<String>()).load().stream.events;
    for (event, value, line) in itertools::izip!(events.iter(), written(), 1..) {
        let value = value.replace('"', "'").replace(".0", "");
        assert_eq!(show(event), format!("{{pod:{{a:{value}}} node:{{b:{value}}}}}"));
        assert_eq!(lines(event.parts()), [line; 2]);
    }
    let pods = events.iter().map(|event| event.parts()[0].record().unwrap());
    assert!(pods.clone().map(|pod| pod.identity()).all_unique());
    assert!(pods.map(|pod| pod.values().as_ptr()).unique().count() < 100);
}

#[test]
fn equal_events_on_one_line_stay_apart() {
    let text = format!("{{\"events\":[{}]}}", [r#"{"n":1}"#; 50].join(","));
    let events = file("t", text).load().stream.events;
    assert_eq!(events.iter().map(|it| it.record().unwrap().identity()).unique().count(), 50);
}

#[test]
fn nested_records_know_their_lines() {
    let loaded = file("t.json", "[{\n\"a\": {},\n\"b\":\n {\"c\": 1}}]").load();
    assert_eq!(lines(loaded.stream.events[0].parts()), [2, 4]);
}

#[test]
fn a_wrapper_gives_its_keys_as_variables() {
    let loaded = file("t.json", r#"{"total":1,"data":[{"n":1}],"logs":["x"]}"#).load();
    assert_eq!(shown(&loaded.stream.events), ["{n:1}"]);
    assert_eq!(show(&loaded.variables.unwrap().into()), "{total:1 data:[{n:1}] logs:['x']}");
    assert!(!loaded.is_context);
}

#[test]
fn a_lone_object_is_a_context_only_in_a_json_file() {
    let text = r#"{"input":{"a":1},"logs":["x"]}"#;
    for context in
        [file("t.JSON", text), file("t.json.gz", gzip(text)), file("-", text).format(Format::Json)]
    {
        let loaded = context.load();
        assert!(loaded.is_context && loaded.stream.events.is_empty() && loaded.warnings.is_empty());
    }
    let as_reference = file("t.json", text).with(|options| options.is_reference = true);
    let as_lines = file("t.json", text).format(Format::JsonLines);
    for event in [file("t.jsonl", text), file("t.txt", text), as_reference, as_lines] {
        assert_eq!(event.clean(), ["{input:{a:1} logs:['x']}"]);
    }
    assert!(file("t.json", r#"{"items":[{"n":1}],"data":[{"n":2}]}"#).load().is_context);
}

#[test]
fn an_object_with_items_can_be_one_event() {
    let text = r#"{"id":7,"items":[{"n":1}]}"#;
    let as_reference = file("t.json", text).with(|options| options.is_reference = true);
    for event in [file("t.ndjson", text), as_reference] {
        assert_eq!(event.clean(), ["{id:7 items:[{n:1}]}"]);
    }
}

#[test]
fn broken_lines_are_unknown_events_under_one_warning() {
    let loaded =
        file("t.log", "{\"n\":1}\n{\"é\":NaN oops}\n{\"n\":3}\n{\"n\":4} 5\n{\"n\":").load();
    assert_eq!(
        shown(&loaded.stream.events),
        ["{n:1}", "?unreadable", "{n:3}", "?unreadable", "?unreadable"]
    );
    assert_eq!(lines(&loaded.stream.events), [1, 2, 3, 4, 5]);
    assert_warns(&loaded, &["t.log:2:10: 3 unreadable lines"]);
}

#[test]
fn the_first_line_may_be_the_broken_one() {
    for first in ["{\"n\":", "{\"n\":[", "n\":1}", "{\"n", "{", "starting up", "\0\0\0\0\0\0"] {
        for rest in ["{\"n\":2}", "{\"n\":2}\n{\"n\":3}\n"] {
            let loaded = file("t.log", format!("{first}\n{rest}")).load();
            assert_eq!(shown(&loaded.stream.events)[..2], ["?unreadable", "{n:2}"], "{first}");
        }
    }
}

#[test]
fn a_broken_document_is_an_error_with_its_place() {
    let cases = [
        ("[\n{\"n\":1},\n{\"n\":2}\n", "t.json:4:1: cannot read the JSON: the text is cut off"),
        ("[\n{\"n\":1}\n{\"n\":2}\n]", "t.json:3:1"),
        ("{\n \"é\": \"ü\" \"b\": 1\n}", "t.json:2:11"),
        ("{\n \"a\": [\n  1,\n ]\n}", "remove the comma"),
        ("// note\n{\n \"a\": [\n  1\n ]\n}", "JSON has no comments"),
        ("{\n \"a\": 1\n}\n{\"a\": 2}\n{\"a\": 3}\n{\"a\": }", "t.json:6:7"),
        ("[{\"n\":1},{\"n\":2}", "t.json:1:17"),
        ("{'n': 1}\n{'n': 2}", "double quotes"),
    ];
    for (text, words) in cases {
        file("t.json", text).assert_fails(ErrorCode::Format, words);
    }
}

#[test]
fn layouts_are_told_apart_in_files_longer_than_their_head() {
    let event = format!("{{\"text\":\"{}\"}}", "x".repeat(4000));
    let events = || std::iter::repeat_n(&event, 300);
    assert_eq!(file("t", format!("[\n{}]", events().join(",\n"))).load().stream.events.len(), 300);
    assert_eq!(file("t", format!("[{}]", events().join(","))).load().stream.events.len(), 300);
    assert_eq!(file("t", format!("{}\n{{", events().join("\n"))).load().stream.events.len(), 301);
}

#[test]
fn what_is_no_number_and_a_contradicted_key_are_unknown_fields() {
    let text = r#"{"a":NaN,"b":-Infinity,"c":1}
{"ok":true,"same":1,"ok":false,"same":1.0,"ok":true}
{"half":"\ud83d","whole":"\ud83d\ude00"}"#;
    let loaded = file("t.jsonl", text).load();
    let expected = [
        "{a:?unreadable b:?unreadable c:1}",
        "{ok:?unreadable same:1}",
        "{half:?unreadable whole:'😀'}",
    ];
    assert_eq!(shown(&loaded.stream.events), expected);
    assert_warns(&loaded, &["2 non-finite numbers", "\"ok\" is given twice", "surrogate"]);
}

#[test]
fn numbers_are_exact() {
    let text = "[9007199254740993, 0.1, -0.50, 1e3, 25E-1, -9223372036854775809, 0.1234567890123456789012]";
    let expected =
        "9007199254740993 0.1 -0.5 1000 2.5 -9223372036854775809 0.1234567890123456789012";
    assert_eq!(file("t.json", text).clean().join(" "), expected);
}

#[test]
fn only_the_named_text_is_redacted() {
    let text = r#"{"x":"x","b":["\u0078"],"c":"xx","d":"unknown"}"#;
    let events = file("t.jsonl", text).with(|options| options.unknown = vec!["x".into()]).clean();
    assert_eq!(events, ["{x:?redacted b:[?redacted] c:'xx' d:'unknown'}"]);
}

#[test]
fn an_empty_file_has_no_events_and_a_warning() {
    for (name, text) in [
        ("t.jsonl", ""),
        ("t", " \n\n"),
        ("t.json", "[]"),
        ("t.json", "{\"events\":[]}"),
        ("t.csv", ""),
        ("t.csv", "a,b\n"),
    ] {
        let loaded = file(name, text).load();
        assert!(loaded.stream.events.is_empty() && !loaded.is_context);
        assert_warns(&loaded, &["no events"]);
    }
}

#[test]
fn records_share_shapes_even_after_many_keys_that_are_ids() {
    let by_id = (0..20_000).map(|id| format!("\"u{id}\":{id}")).join(",");
    let loaded =
        file("t.jsonl", format!("{{{by_id}}}\n{{\"a\":1}}\n{{\"a\":2}}\n{{\"b\":1,\"b\":2}}"))
            .load();
    assert_eq!(picked(&loaded.stream.events[..1], "u0 u19999"), ["0 19999"]);
    let shape = |place: usize| loaded.stream.events[place].record().unwrap().shape();
    assert!(std::sync::Arc::ptr_eq(shape(1), shape(2)));
    assert_eq!(show(&loaded.stream.events[3]), "{b:?unreadable}");
}

#[test]
fn a_format_that_was_named_must_be_there() {
    for format in [Format::Otlp, Format::Har, Format::Isl] {
        file("t.json", "{\"a\":1}").format(format).assert_fails(ErrorCode::Format, "is not");
    }
}
