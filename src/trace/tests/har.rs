//! HTTP archives.

use super::*;

const ARCHIVE: &str = r#"{"log":{"version":"1.2","entries":[
  {"startedDateTime":"2026-01-31T11:00:05+01:00","time":12.5,
   "request":{"method":"GET","url":"http://a.test/","headersSize":-1,"bodySize":0,
     "headers":[{"name":"Accept","value":"a"},{"name":"Host","value":"h"},{"name":"ACCEPT","value":"b"}]},
   "response":{"status":302,"content":{"size":-1},"headers":[]},
   "timings":{"dns":-1,"wait":2}},
  {"startedDateTime":"2026-01-31T10:00:00Z","time":-1,"request":{"method":"PUT","headers":[{"value":"x"}]}},
  "junk"
]}}"#;

#[test]
fn entries_become_requests_in_order_of_start() {
    let loaded = file("t.jsonl", ARCHIVE).load();
    assert_eq!(
        (loaded.stream.typed[0].0, lines(&loaded.stream.typed[0].1)),
        ("Request", vec![7, 1, 2])
    );
    let expected = "{time:2026-01-31T10:00:05Z duration:12500us method:'GET' url:'http://a.test/' \
        status:302 request:{method:'GET' url:'http://a.test/' headersSize:?no_data bodySize:0 \
        headers:{accept:'a, b' host:'h'}} response:{status:302 content:{size:?no_data} headers:{}} \
        timings:{dns:null wait:2} startedDateTime:'2026-01-31T11:00:05+01:00'}";
    assert_eq!(show(&loaded.stream.events[2]), expected);
}

#[test]
fn what_an_entry_lacks_is_unknown() {
    let loaded = file("t.har", ARCHIVE).load();
    let expected = "?no_data ?missing_field {method:'PUT' headers:?unreadable}";
    assert_eq!(picked(&loaded.stream.events[..1], "duration status request"), [expected]);
    assert_eq!(show(&loaded.stream.events[1]), "?unreadable");
    assert_warns(&loaded, &["2 malformed values"]);
}

#[test]
fn not_every_log_with_entries_is_an_archive() {
    assert_eq!(file("t.jsonl", r#"{"log":{"entries":[1]}}"#).clean(), ["{log:{entries:[1]}}"]);
}
