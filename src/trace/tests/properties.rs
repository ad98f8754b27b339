//! What must hold for any input, tried on seeded random ones.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::Value as Json;

use super::*;
use crate::template::Template;
use crate::value::Number;

fn config() -> ProptestConfig {
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    ProptestConfig { rng_seed, failure_persistence, ..ProptestConfig::default() }
}

fn any_json() -> impl Strategy<Value = Json> {
    let text = "[ab\"\\\\/\n\t\u{1}é😀]{0,20}";
    let scalar = prop_oneof![
        Just(Json::Null),
        any::<bool>().prop_map(Json::from),
        any::<i64>().prop_map(Json::from),
        (any::<i32>(), -30..30)
            .prop_map(|(digits, power)| (f64::from(digits) * 2_f64.powi(power)).into()),
        text.prop_map(Json::from),
    ];
    scalar.prop_recursive(4, 30, 5, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..5).prop_map(Json::from),
            prop::collection::vec(("[ab\"é]{0,2}", inner), 0..5).prop_map(Json::from_iter),
        ]
    })
}

/// As [`show`] would show the same value.
fn show_json(json: &Json) -> String {
    match json {
        Json::Number(number) => number.to_string().parse::<Number>().unwrap().to_string(),
        Json::String(text) => format!("'{text}'"),
        Json::Array(items) => format!("[{}]", items.iter().map(show_json).join(" ")),
        Json::Object(fields) => {
            format!(
                "{{{}}}",
                fields.iter().map(|(key, it)| format!("{key}:{}", show_json(it))).join(" ")
            )
        }
        other => other.to_string(),
    }
}

fn joined(pieces: &'static [&'static [u8]], most: usize) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(select(pieces), 0..most).prop_map(|pieces| pieces.concat())
}

/// Everything that a load gives, as text.
fn outcome(file: File) -> String {
    let describe = |loaded: Loaded| {
        let lists =
            [&loaded.stream.events, &loaded.stream.calls].map(|list| (shown(list), lines(list)));
        let typed = loaded.stream.typed.iter().map(|(_, list)| lines(list)).collect_vec();
        format!("{} {lists:?} {typed:?} {:?}", loaded.format, warnings(&loaded))
    };
    file.try_load().map_or_else(|error| error.to_string(), describe)
}

#[rustfmt::skip]
const JSON_TOKENS: &[&[u8]] = &[
    b"{", b"}", b"[", b"]", b",", b":", b"\"", b"\"a\"", b"\"a\":", b"\\", b"\\u00e9", b"0", b"1", b"-", b".",
    b"e", b"+", b"true", b"null", b" ", b"\t",
];
#[rustfmt::skip]
const JSON_LINES: &[&[u8]] = &[
    b"{\"ts\":1}\n", b"{\"ts\":2,\"a\":NaN}\r\n", b"{\"ts\":\"x\",\"a\":1,\"a\":2}\r", b"\n", b"\r", b"{\"a\":",
    b"{\"op\":\"A\",\"input\":\"\xe9\xc3\xa9\"}\n", b"{\"op\":\"A\"}\n", b"}", b"\xef\xbb\xbf",
    b"{\"resourceSpans\":[{\"scopeSpans\":[{\"spans\":[{\"kind\":7}]}]}]}\n",
];
#[rustfmt::skip]
const CSV_TOKENS: &[&[u8]] = &[
    b"1,2\n", b"3,x\r\n", b"0,\"a\nb\"\n", b",", b";", b"\"", b"\n", b"\r", b" ", b"1.5", b"\xe9", b"\xef\xbb\xbf",
];
#[rustfmt::skip]
const LOG_LINES: &[&[u8]] = &[
    b"2026-03-02 08:00:00,120 INFO up\n", b"Dec 31 23:59:58 gate a[1]: x\n", b"Jan  1 00:00:03 gate a: x\r\n",
    b"\tat a.B\n", b"Traceback (most recent call last):\n", b"KeyError: 1\n", b"\n", b"a=1 b=\"x\"\n", b"\x1b[31m", b"\0",
    b"web-1  | ", b"db-1   | ", b"2026-03-02T08:00:00.000000001Z ", b"stdout P ", b"stdout F ", b"{\"n\":1}\n",
    b"#Fields: a b\n", b"1 2\n", b"1.2.3.4 - - [02/Mar/2026:08:00:00 +0000] \"GET / HTTP/1.1\" 200 5\n",
];

/// What a template means, as a regular expression.
fn as_regex(template: &str) -> fancy_regex::Regex {
    let lazy = template.replace("{}", "(.*?)");
    let regex = lazy.strip_suffix("(.*?)").map_or(lazy.clone(), |start| format!("{start}(.*)"));
    fancy_regex::Regex::new(&regex).unwrap()
}

/// Some hold what looks like the start of another.
const ELEMENTS: [&str; 7] = [
    r#"{"a":1}"#,
    r#"{"a":2,"b":"x"}"#,
    r#"{"a":[{"a":3},{"a":4},{"a":5}]}"#,
    r#"{"a":1,"a":2}"#,
    "{\"a\":\nNaN}",
    r#"{"b":{"a":6}}"#,
    "7",
];

proptest! {
    #![proptest_config(config())]

    #[test]
    fn values_agree_with_serde_json(values in prop::collection::vec(any_json(), 2..5)) {
        let expected = values.iter().map(show_json).collect_vec();
        let compact = values.iter().join("\n");
        prop_assert_eq!(&file("t.jsonl", compact).clean(), &expected);
        let pretty = serde_json::to_string_pretty(&values).unwrap();
        prop_assert_eq!(&file("t.json", pretty).clean(), &expected);
    }

    #[test]
    fn the_same_lines_are_broken_as_for_serde_json(tokens in joined(JSON_TOKENS, 6)) {
        let line = [b"{\"k\":", &tokens[..], b"}"].concat();
        let loaded = file("t.jsonl", [b"{}\n", &line[..]].concat()).load();
        let is_read = matches!(loaded.stream.events[..], [_, Value::Record(_)]);
        let is_json = serde_json::from_slice::<serde::de::IgnoredAny>(&line).is_ok();
        prop_assert_eq!(is_read, is_json, "{}", String::from_utf8_lossy(&line));
    }

    #[test]
    fn chunks_change_nothing_in_json_lines(bytes in joined(JSON_LINES, 20), size in 1..60_usize) {
        let whole = file("t.jsonl", bytes);
        prop_assert_eq!(outcome(File { chunk_bytes: Some(size), ..whole.clone() }), outcome(whole));
    }

    #[test]
    fn chunks_change_nothing_in_an_array(
        elements in prop::collection::vec(prop::sample::select(&ELEMENTS[..]), 0..60),
        end in prop::sample::select(&["]", "]", "]", ",]", r#",{"a":"#][..]),
        size in 1..60_usize,
    ) {
        let whole = file("t.json", format!("[\n{}{end}", elements.join(",\n")));
        let in_one = File { chunk_bytes: Some(1 << 20), ..whole.clone() };
        prop_assert_eq!(outcome(File { chunk_bytes: Some(size), ..whole }), outcome(in_one));
    }

    #[test]
    fn chunks_change_nothing_in_a_table(bytes in joined(CSV_TOKENS, 30), size in 1..20_usize, has_header: bool) {
        let whole = file("t.csv", [if has_header { &b"ts,b\n"[..] } else { b"" }, &bytes].concat());
        prop_assert_eq!(outcome(File { chunk_bytes: Some(size), ..whole.clone() }), outcome(whole));
    }

    #[test]
    fn chunks_change_nothing_in_a_text_log(first in joined(LOG_LINES, 3), rest in joined(LOG_LINES, 20), size in 1..60_usize) {
        let whole = file("t.log", [first.repeat(8), rest].concat());
        prop_assert_eq!(outcome(File { chunk_bytes: Some(size), ..whole.clone() }), outcome(whole));
    }

    #[test]
    fn plain_holes_take_what_lazy_groups_do(template in "[ab]{0,2}(\\{\\}[ab]{1,2}){0,3}(\\{\\})?", text in "[abé]{0,14}") {
        let mut names = 0..;
        let named = template.split("{}").map(str::to_owned).reduce(|start, part| format!("{start}{{h{}}}{part}", names.next().unwrap()));
        let found = named.unwrap().parse::<Template>().unwrap().find(&text, &Default::default());
        let expected = as_regex(&template).captures(&text).unwrap();
        prop_assert_eq!(
            found.map(|captures| captures.into_iter().map(|capture| capture.bytes).collect_vec()),
            expected.map(|groups| groups.iter().skip(1).map(|group| group.unwrap().range()).collect_vec())
        );
    }

    #[test]
    fn cells_that_the_csv_crate_writes_come_back(cells in prop::collection::vec("x[a,\"\n;é ]{0,6}y", 2..8)) {
        let mut writer = ::csv::Writer::from_writer(b"n,text\n".to_vec());
        for cell in &cells {
            writer.write_record(["1", cell]).unwrap();
        }
        let loaded = file("t.csv", writer.into_inner().unwrap()).load();
        prop_assert_eq!(picked(&loaded.stream.events, "text"), cells.iter().map(|cell| format!("'{cell}'")).collect_vec());
    }
}
