//! OTLP/JSON traces and logs.

use super::*;

fn export(spans: &str) -> String {
    format!(r#"{{"resourceSpans":[{{"scopeSpans":[{{"spans":[{spans}]}}]}}]}}"#)
}

#[test]
fn every_spelling_gives_the_same_span() {
    let standard = r#"{"resourceSpans":[{
        "resource":{"attributes":[{"key":"service.name","value":{"stringValue":"shop"}}]},
        "scopeSpans":[{"spans":[
          {"traceId":"000102030405060708090A0B0C0D0E0F","spanId":"fbff000000000001","name":"pay",
           "kind":2,"startTimeUnixNano":"1000000000","endTimeUnixNano":"1250000000","status":{"code":2},
           "events":[{"timeUnixNano":"1100000000","name":"retry"}],"links":[{"spanId":"0000000000000002"}]}
        ]}]}]}"#;
    let bent = r#"{"resource_spans":[{
        "resource":{"attributes":[{"key":"service.name","value":{"string_value":"shop"}}]},
        "instrumentation_library_spans":[{"spans":[
          {"trace_id":"AAECAwQFBgcICQoLDA0ODw==","span_id":"-_8AAAAAAAE","parent_span_id":"","name":"pay",
           "kind":"SPAN_KIND_SERVER","start_time_unix_nano":1000000000,"attributes":null,
           "end_time_unix_nano":{"low":1250000000,"high":0},"status":{"code":"ERROR"},
           "events":[{"time_unix_nano":1100000000,"name":"retry"}],"links":[{"span_id":"AAAAAAAAAAI="}]}
        ]}]}]}"#;
    let expected = "{trace_id:'000102030405060708090a0b0c0d0e0f' span_id:'fbff000000000001' \
        parent_id:null name:'pay' kind:'server' time:1970-01-01T00:00:01Z \
        end:1970-01-01T00:00:01.25Z duration:250ms status:'error' service:'shop' attributes:{} \
        resource:{service.name:'shop'} events:[{time:1970-01-01T00:00:01.1Z name:'retry' attributes:{}}] \
        links:[{trace_id:'' span_id:'0000000000000002' attributes:{}}] \
        status_message:'' scope:{name:'' version:'' attributes:{}}}";
    for text in [standard, bent] {
        assert_eq!(file("t.jsonl", text).clean(), [expected]);
        assert_eq!(lines(&file("t.json", text).load().stream.events), [4]);
    }
}

#[test]
fn absent_fields_have_their_defaults_but_a_time_is_never_invented() {
    let spans = file("t", export(r#"{"parentSpanId":"0000000000000000","endTimeUnixNano":"0"}"#))
        .load()
        .stream
        .events;
    let expected = "'' 'unspecified' 'unset' null ?no_data ?no_data ?no_data ?missing_field";
    assert_eq!(picked(&spans, "name kind status parent_id time end duration service"), [expected]);
}

#[test]
fn attributes_become_plain_values() {
    let kinds = [
        (r#"{"intValue":"9007199254740993"}"#, "9007199254740993"),
        (r#"{"doubleValue":0.1}"#, "0.1"),
        (r#"{"doubleValue":"NaN"}"#, "?unreadable"),
        (r#"{"boolValue":false}"#, "false"),
        (r#"{"bytesValue":"AQI="}"#, "'AQI='"),
        (r#"{"arrayValue":{"values":[{"intValue":1},{}]}}"#, "[1 null]"),
        (r#"{"kvlistValue":{"values":[{"key":"b"}]}}"#, "{b:null}"),
        (r#"{"intValue":"many"}"#, "?unreadable"),
        (r#"{"futureValue":1}"#, "?unreadable"),
        (r#"{"intValue":1}},{"key":"a","value":{"intValue":2}"#, "?unreadable"),
    ];
    for (value, expected) in kinds {
        let text = export(&format!(r#"{{"attributes":[{{"key":"a","value":{value}}}]}}"#));
        assert_eq!(
            picked(&file("t", text).load().stream.events, "attributes"),
            [format!("{{a:{expected}}}")]
        );
    }
}

#[test]
fn damage_stays_visible() {
    let loaded =
        file("t", export(r#"{"spanId":"xyz","kind":9,"startTimeUnixNano":"soon"},7"#)).load();
    assert_eq!(
        picked(&loaded.stream.typed[0].1, "span_id kind time"),
        ["?unreadable ?unreadable ?unreadable"; 2]
    );
    assert_warns(&loaded, &["4 malformed values"]);
}

#[test]
fn each_span_of_a_long_export_has_its_own_resource_and_the_first_damage_is_named() {
    let group = |name: &str, spans: &str| {
        let resource = format!(
            r#"{{"attributes":[{{"key":"service.name","value":{{"stringValue":"{name}"}}}}]}}"#
        );
        format!(r#"{{"resource":{resource},"scopeSpans":[{{"spans":[{spans}]}}]}}"#)
    };
    let groups = [
        &*group("a", "{},{},{},{},{}"),
        &group("b", "{},7,{}"),
        r#"{"scopeSpans":8}"#,
        &group("c", "{}"),
    ];
    let loaded = file("t", format!("{{\"resourceSpans\":[\n{}]}}", groups.join(",\n"))).load();
    assert_eq!(
        picked(&loaded.stream.events, "service").join(" "),
        "'a' 'a' 'a' 'a' 'a' 'b' ?unreadable 'b' ?unreadable 'c'"
    );
    assert_warns(&loaded, &["2 malformed values read as unknown, first on line 3"]);
}

#[test]
fn times_of_any_length_are_exact() {
    for length in 1..=19 {
        let nanos = &"1767225609876543219"[..length];
        let loaded = file("t", export(&format!(r#"{{"startTimeUnixNano":"{nanos}"}}"#))).load();
        let time = crate::value::event_time(&loaded.stream.events[0]).unwrap();
        assert_eq!(time.nanos().to_string(), nanos);
    }
}

#[test]
fn lines_of_spans_and_logs_are_merged_in_order_of_time() {
    let logs = r#"{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"observedTimeUnixNano":"2","timeUnixNano":"0","severityNumber":18,"body":{"stringValue":"boom"}},{"timeUnixNano":"4","severityText":"WARN"}]}]}]}"#;
    let span = |start: u8| export(&format!(r#"{{"startTimeUnixNano":"{start}"}}"#));
    let loaded = file("t", [&span(3), logs, &span(1), "{\"resourceSp"].join("\n")).load();
    assert_eq!(
        (&*loaded.format, lines(&loaded.stream.events)),
        ("OTLP traces and logs", vec![3, 4, 2, 1, 2])
    );
    let [("Span", spans), ("Log", logs)] = &loaded.stream.typed[..] else { panic!() };
    assert_eq!(lines(spans), [3, 4, 1]);
    assert_eq!(
        picked(logs, "severity body"),
        ["'error' 'boom'", "'warn' null", "?unreadable ?unreadable"]
    );
}

#[test]
fn other_values_are_kept_with_a_warning() {
    let loaded = file("t", format!("{}\n{{\"resourceMetrics\":[]}}", export("{}"))).load();
    assert_eq!((loaded.stream.events.len(), loaded.stream.typed[0].1.len()), (2, 1));
    assert_warns(
        &loaded,
        &["t:2:1: OTLP metrics are not read", "t:2:1: 1 value with no `resourceSpans`"],
    );
}

#[test]
fn a_field_that_only_has_the_name_makes_no_export() {
    assert_eq!(file("t", r#"{"resourceLogs":null}"#).clean(), ["{resourceLogs:null}"]);
}

#[test]
fn naming_a_plain_format_gives_the_raw_export() {
    let loaded = file("t", export("{}")).format(Format::JsonLines).load();
    assert_eq!(shown(&loaded.stream.events), ["{resourceSpans:[{scopeSpans:[{spans:[{}]}]}]}"]);
}
