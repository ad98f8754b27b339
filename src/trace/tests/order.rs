//! Time running backwards, and `--sort`.

use super::*;

const SHUFFLED: &str = r#"{"n":1}
{"n":2,"TS":30}
{"n":3,"TS":"soon"}
{"n":4,"TS":10}
oops
{"n":6,"TS":30}
{"n":7,"TS":10}"#;

#[test]
fn time_running_backwards_gets_a_warning() {
    let loaded = file("t", SHUFFLED).load();
    assert_warns(
        &loaded,
        &["unreadable line", "\"soon\" is not a time", "t:4:1: 2 events out of order"],
    );
    assert!(loaded.warnings[2].message.contains("`--sort`"));
}

#[test]
fn sorting_is_stable_and_keeps_untimed_events_behind_their_predecessors() {
    let loaded = file("t", SHUFFLED).with(|options| options.sort = true).load();
    assert_eq!(lines(&loaded.stream.events), [1, 4, 5, 7, 2, 3, 6]);
    assert_warns(&loaded, &["unreadable line", "unreadable time", "cannot place 2 events"]);
}

#[test]
fn a_named_field_orders_events_and_their_calls() {
    let text = r#"{"op":"B","input":1,"time":1,"at":{"s":9}}
{"op":"A","input":1,"time":2,"at":{"s":8}}"#;
    let by = |path: &[&str]| {
        let path = path.join(".").as_str().into();
        file("t", text)
            .with(|options| (options.time_field, options.sort) = (Some(path), true))
            .load()
    };
    let loaded = by(&["at", "s"]);
    assert_eq!(
        (lines(&loaded.stream.events), lines(&loaded.stream.calls)),
        (vec![2, 1], vec![2, 1])
    );
    assert_warns(&by(&["at", "ms"]), &["no event has a time in `at.ms`"]);
}
