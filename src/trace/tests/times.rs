//! The spellings of a time.

use crate::value::Time;

fn read(text: &str) -> String {
    Time::parse(text).map_or_else(|why| why.reasons()[0].to_string(), |time| time.to_string())
}

#[test]
fn everyday_spellings_are_the_same_instant() {
    let spellings = [
        "2026-01-31T15:04:00Z",
        "2026-01-31t15:04:00z",
        " 2026-01-31 15:04:00 ",
        "2026-01-31T15:04",
        "2026-01-31T20:34:00+05:30",
        "2026-01-31T10:04:00-0500",
        "2026-01-31 16:04:00+01",
        "2026-01-31 16:04:00 +0100 CET",
        "2026-01-31T16:04:00+01:00[Europe/Paris]",
        "2026-01-31 15:04:00 UTC",
        "2026-01-31 15:04:00,000",
        "2026/01/31 15:04",
        "2026.1.31 15:04",
        "20260131T150400Z",
        "Sat, 31 Jan 2026 15:04:00 GMT",
        "Sat, 31 Jan 2026 10:04:00 EST",
        "31 Jan 2026 17:04:00 +0200",
        "31/Jan/2026:08:04:00 -0700",
        "Sat Jan 31 2026 16:04:00 GMT+0100 (Central European Standard Time)",
        "January 31, 2026 3:04 PM",
        "31/01/2026 15:04",
        "1/31/2026, 3:04:00 pm",
        "31.01.2026 15:04",
        "1769871840",
        "1769871840.0",
        "1769871840000",
        "1769871840000000000",
    ];
    for text in spellings {
        assert_eq!(read(text), "2026-01-31T15:04:00Z", "{text}");
    }
}

#[test]
fn corners() {
    let cases = [
        ("2024-02-29", "2024-02-29T00:00:00Z"),
        ("20240229", "2024-02-29T00:00:00Z"),
        ("04/04/2026 12:30 AM", "2026-04-04T00:30:00Z"),
        ("03.04.2026", "2026-04-03T00:00:00Z"),
        ("1969-12-31T23:59:59.1234567891Z", "1969-12-31T23:59:59.123456789Z"),
        ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"),
        ("9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z"),
    ];
    for (text, expected) in cases {
        assert_eq!(read(text), expected);
    }
}

#[test]
fn nothing_is_guessed() {
    for text in ["03/04/2026", "3-4-2026 10:00"] {
        assert!(read(text).contains("is ambiguous"), "{text}");
    }
    let others = [
        "",
        "2026",
        "31/01/26",
        "13/13/2026",
        "2026-02-30T10:00:00Z",
        "2026-01-31T24:30:00Z",
        "2026-01-31T10:00:00.Z",
        "2026-01-31T10:00:00Z+",
        "2026-01-31 10:00:00 CET",
        "2026-01-31T10:00:00[Europe/Paris]",
        "2026-01-31 13:00 PM",
        "2026-01-31T10:00:0é",
    ];
    for text in others {
        assert!(read(text).contains("is not a time"), "{text}: {}", read(text));
    }
}
