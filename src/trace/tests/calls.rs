//! Calls that single events record.

use super::*;
use crate::trace::CALL_FIELDS;

fn call_with(fields: &str) -> Loaded {
    file("t.jsonl", format!(r#"{{"op":"A","input":1{fields}}}"#)).load()
}

#[test]
fn a_call_has_every_field_and_the_line_of_its_event() {
    let text = r#"{"note":"no call"}
{"behavior":"Pay","input":{"n":1},"output":2,"stateBefore":{"x":1},"after":{"x":2},"ts":60,"duration":"5ms"}"#;
    let calls = file("t", text).load().stream.calls;
    let expected = "'Pay' {n:1} 2 null true {x:1} {x:2} 1970-01-01T00:01:00Z 5ms";
    assert_eq!(picked(&calls, &CALL_FIELDS.join(" ")), [expected]);
    assert_eq!((calls[0].parts().len(), lines(&calls)), (CALL_FIELDS.len(), vec![2]));
}

#[test]
fn outcomes() {
    let cases = [
        (r#","result":null"#, "true null null"),
        (r#","result":5,"error":"""#, "true 5 null"),
        (r#","result":5,"error":"E""#, "false null 'E'"),
        (r#","error":null"#, "true ?no_data null"),
        (r#","success":true,"result":5,"error":"W""#, "true 5 null"),
        (r#","success":false,"result":5"#, "false null ?no_data"),
        (r#","success":"false","result":5"#, "?no_data ?no_data ?no_data"),
        (r#","result":5,"error":NaN"#, "?unreadable ?unreadable ?unreadable"),
        ("", "?no_data ?no_data ?no_data"),
    ];
    for (fields, expected) in cases {
        assert_eq!(
            picked(&call_with(fields).stream.calls, "success result error"),
            [expected],
            "{fields}"
        );
    }
}

#[test]
fn what_is_not_recorded() {
    let expected = "null null ?missing_field ?no_data";
    assert_eq!(
        picked(&call_with(r#","duration":5"#).stream.calls, "before after time duration"),
        [expected]
    );
    assert_eq!(picked(&call_with(r#","duration_ms":1.5"#).stream.calls, "duration"), ["1500us"]);
}

#[test]
fn whatever_could_be_a_call_is_kept_as_one() {
    let text = r#"{"op":"A","result":1}
{"op":"A","input":1}
{"op":"B"}
{"op":"A","op":"B","input":2}
{"op":"A","input":NaN}
{"op":"A","inp"#;
    let calls = file("t", text).load().stream.calls;
    let expected = [
        "'A' ?missing_field",
        "'A' 1",
        "?unreadable 2",
        "'A' ?unreadable",
        "?unreadable ?unreadable",
    ];
    assert_eq!(picked(&calls, "op input"), expected);
    assert_eq!(lines(&calls), [1, 2, 4, 5, 6]);
}

#[test]
fn in_a_file_without_calls_only_an_unreadable_line_may_be_one() {
    let calls = file("t", "{\"op\":\"A\"}\n{\"op\":").load().stream.calls;
    assert_eq!(picked(&calls, "op"), ["?unreadable"]);
}

#[test]
fn rows_can_be_calls() {
    let calls = file("t.csv", "op,input,result,error\nA,1,2,\nA,3,,E\n").load().stream.calls;
    assert_eq!(picked(&calls, "input success"), ["1 true", "3 false"]);
}
