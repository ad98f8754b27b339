//! Each limit, just within it and just past it.

use super::*;

fn nested(depth: usize) -> String {
    format!("{}1{}", "{\"a\":".repeat(depth), "}".repeat(depth))
}

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn nesting() {
    on_small_stack(|| {
        let text = [nested(1_000), nested(1_001), "[".repeat(100_000)].join("\n");
        let loaded = file("t.jsonl", text).load();
        assert!(loaded.stream.events[0].record().is_ok());
        assert_eq!(shown(&loaded.stream.events[1..]), ["?unreadable", "?unreadable"]);
        assert_warns(&loaded, &["1,000 deep"]);
        file("t.json", nested(1_001)).assert_fails(ErrorCode::Limit, "1,000 deep");
        file("t.json", "[\n".repeat(1_001)).assert_fails(ErrorCode::Limit, "t.json:1001:1");
    });
}

#[test]
fn nesting_in_formats_that_walk_their_values() {
    on_small_stack(|| {
        let call = r#"{"kind":"handler_call","handler":"A","inputs":"#;
        let text =
            format!("{}{}", format!("{call}{{}},\"events\":[").repeat(499), "]}".repeat(499));
        assert_eq!(file("t", text).load().stream.calls.len(), 499);
        assert_eq!(file("t", format!("{call}{}}}", nested(999))).load().stream.calls.len(), 1);

        let body = format!("{}{}", r#"{"arrayValue":{"values":["#.repeat(330), "]}}".repeat(330));
        let text = format!(
            r#"{{"resourceLogs":[{{"scopeLogs":[{{"logRecords":[{{"body":{body}}}]}}]}}]}}"#
        );
        assert_eq!(file("t", text).load().stream.events.len(), 1);
    });
}

#[test]
fn length_of_a_line() {
    let with_line_of = |length: usize| File {
        chunk_bytes: Some(100),
        max_line_bytes: Some(1024),
        ..file("t.jsonl", format!("1\n\"{}\"\n3\n", "x".repeat(length - 2)))
    };
    assert_eq!(with_line_of(1024).load().stream.events.len(), 3);
    with_line_of(1025).assert_fails(ErrorCode::Limit, "t.jsonl:2:1: a line may take at most 1 KiB");
}

#[test]
fn size_after_gzip() {
    let packed = gzip("{\"n\":1}\n".repeat(1024));
    let limited = |most| file("t", &packed).with(|options| options.max_input = Some(most));
    assert_eq!(limited(8192).load().size, 8192);
    limited(8191)
        .assert_fails(ErrorCode::Limit, "8,191 bytes of data; raise it with `--max-input`");
}

#[test]
fn digits_in_a_number() {
    let numbers = ["9".repeat(10_000), "9".repeat(10_001), "1e+999999999".to_owned()];
    let json = numbers.iter().map(|number| format!("{{\"n\":{number}}}")).join("\n");
    for file in [file("t.jsonl", json), file("t.csv", format!("n\n{}", numbers.join("\n")))] {
        let loaded = file.load();
        assert_eq!(picked(&loaded.stream.events, "n"), [&numbers[0], "?limit", "?limit"]);
        assert_warns(&loaded, &["10,000 digits"]);
    }
}

#[test]
fn stray_quotes_take_linear_time() {
    let text = format!("a,b\n1,2\n{}", "x\",\"y\n".repeat(20_000));
    assert_eq!(file("t.csv", text).load().stream.events.len(), 20_001);
}
