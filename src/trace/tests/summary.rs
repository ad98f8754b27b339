//! The summary of fields, and the suggested `--by`.

use super::*;
use crate::trace::summarize;
use crate::value::Kind;

fn suggestion(table: &str) -> Option<String> {
    summarize(&file("t.csv", table).load().stream.events).suggested_by
}

#[test]
fn fields_come_in_order_with_exact_counts() {
    let text = "{\"b\":null}\n{\"a\":\"x\",\"b\":2}\n{\"b\":3}\noops";
    let fields = summarize(&file("t", text).load().stream.events).fields;
    let found = fields
        .iter()
        .map(|it| (&*it.name, &it.kinds[..], it.missing, it.example.as_ref().map(show)));
    let expected = [
        ("b", &[Kind::Number, Kind::Null][..], 0, Some("2".to_owned())),
        ("a", &[Kind::String], 2, Some("'x'".to_owned())),
    ];
    assert_eq!(found.collect_vec(), expected);
}

#[test]
fn keys_that_are_ids_are_cut_short() {
    let text = (0..6_000).map(|id| format!("{{\"n\":1,\"u{id}\":1}}")).join("\n");
    let fields = summarize(&file("t", text).load().stream.events).fields;
    assert_eq!((fields.len(), fields[0].missing, fields[1].missing), (1_000, 0, 5_999));
}

#[test]
fn suggests_a_field_of_a_few_words() {
    assert_eq!(
        suggestion("who,event_type\nann,in\nbo,out\nann,in\nbo,up\n").unwrap(),
        "event_type"
    );
    assert_eq!(suggestion("kind,step\nx,in\nx,out\nx,in\nx,out\n").unwrap(), "step");
    assert_eq!(suggestion("id,kind\nab,in\ncd,\nef,\ngh,out\n"), None);
    assert_eq!(suggestion("type,n\n/a/b,1\n/c,2\n/c,3\n/c,4\n"), None);
}
