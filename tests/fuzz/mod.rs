//! What the fuzzer runs for each parser. A test runs the same on the examples.

use std::time::Duration;

use crate::diagnostic::Source;
use crate::render::{self, JsonOptions, Layout};
use crate::session::{CellContext, Options, Session, split_session};
use crate::syntax::{CellText, is_unfinished, parse_expression};
use crate::value::Value;

const EVENTS: &str = r#"let e: Event = {time: 0, kind: "a", n: 1}; e := {time: 5, kind: "b"}"#;
const QUESTIONS: [&str; 4] = ["always event != null", ":check", ":explain", ":universe"];

/// Runs `bytes` through the parser that `target` names, and through all that comes after it.
pub fn fuzz(target: &str, bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let mut session = Session::new(Options {
        timeout: Some(Duration::from_millis(50)),
        explains: true,
        ..Options::default()
    });
    match target {
        // A random path could name a device.
        "language" | "session" if text.contains(":load") => {}
        "language" => {
            is_unfinished(&text);
            run(&mut session, EVENTS);
            run(&mut session, &text);
            run(&mut session, &format!(":defined {text}"));
            if let Ok(expr) = parse_expression(&Source::new("", &*text, 1).whole()) {
                let printed = expr.to_string();
                let again = parse_expression(&Source::new("", &*printed, 1).whole());
                assert!(
                    again.err().is_none_or(|error| error.code().name() == "limit"),
                    "{printed}"
                );
            }
        }
        "session" => split_session(&text, "")
            .into_iter()
            .flatten()
            .for_each(|cell| run(&mut session, &cell.source)),
        "isl" => load(&mut session, bytes, ".isl", ""),
        "sniffed" => load(&mut session, bytes, ".log", "--sort"),
        "template" => {
            let (template, message) = text.split_once('\n').unwrap_or((&text, &text));
            let [template, message] = [template, message].map(Value::from);
            run(
                &mut session,
                &format!("[extract({message}, {template}), time({message}, {template})]"),
            );
        }
        "pattern" => load(
            &mut session,
            bytes,
            ".log",
            "--pattern '{time:time} {w:word} {n:number}{rest}' --zone CET --year 2026",
        ),
        format => load(&mut session, bytes, ".json", &format!("--format {format}")),
    }
}

fn load(session: &mut Session, bytes: &[u8], suffix: &str, options: &str) {
    let Ok(file) = tempfile::Builder::new().suffix(suffix).tempfile() else { return };
    if std::fs::write(&file, bytes).is_ok() {
        let path = crate::session::quote(&file.path().to_string_lossy());
        run(session, &format!(":load {path} {options} --max-input 4M"));
        QUESTIONS.into_iter().for_each(|question| run(session, question));
    }
}

fn run(session: &mut Session, source: &str) {
    let cell = CellText { source: source.to_owned(), line: 1, ..CellText::default() };
    let Some(outcome) =
        session.run(&cell, &CellContext { is_read_only: true, ..CellContext::default() })
    else {
        return;
    };
    let layout = Layout { width: 30, wraps: true, shows_trees: true, ..Layout::default() };
    let json =
        render::json(&outcome, JsonOptions { has_provenance: true, ..JsonOptions::default() });
    let shown = format!(
        "{}{}{json}",
        render::problems(&outcome, layout),
        render::results(&outcome, layout)
    );
    assert!(
        json.ends_with('}') && !shown.contains(|c: char| c.is_control() && c != '\n'),
        "{shown:?}"
    );
}

#[test]
fn every_example_passes_whole_and_cut_off() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    for (target, example) in [
        ("language", "sessions/shop-spec.tri"),
        ("session", "sessions/tour.tri"),
        ("isl", "sessions/traces/library.isl"),
        ("sniffed", "sessions/traces/logins.jsonl"),
        ("jsonl", "tests/cases/data/odd-values.jsonl"),
        ("json", "tests/cases/data/context.json"),
        ("csv", "tests/cases/data/excel.csv"),
        ("otlp", "sessions/traces/checkout.otlp.json"),
        ("har", "sessions/traces/visit.har"),
        ("syslog", "sessions/traces/auth.log"),
        ("template", "tests/cases/data/template.txt"),
        ("pattern", "tests/cases/data/services.log"),
        ("sniffed", "tests/cases/data/services.log"),
        ("text", "tests/cases/data/services.log"),
        ("logfmt", "tests/cases/data/services.log"),
        ("access", "tests/cases/data/services.log"),
        ("w3c", "tests/cases/data/conn.log"),
        ("jaeger", "tests/cases/data/jaeger.json"),
        ("zipkin", "tests/cases/data/zipkin.json"),
        ("isl-trace", "sessions/traces/deposit.json"),
    ] {
        let bytes = std::fs::read(root.join(example)).unwrap();
        (1..=8).for_each(|eighths| fuzz(target, &bytes[..bytes.len() * eighths / 8]));
    }
}
