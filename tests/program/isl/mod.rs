//! ISL domain files, checked against small traces through the binary.
//!
//! A line of a spec that ends in `#= VERDICT` starts a clause with that verdict. An unknown one is
//! given by the code of one of its reasons.

mod entities;
mod formulas;
mod structure;

use serde_json::{Value, json};

use crate::support::Folder;

/// What `tertium ARGUMENTS --json` prints last, beside a `spec.isl` and a `trace.jsonl`.
fn run(arguments: &[&str], spec: &str, events: &[Value]) -> Value {
    let trace: String = events.iter().map(|event| format!("{event}\n")).collect();
    let folder = Folder::new().with("spec.isl", spec).with("trace.jsonl", trace);
    folder.run(&[arguments, &["--json"]].concat()).json()
}

fn report(spec: &str, events: &[Value]) -> Value {
    run(&["check", "spec.isl", "trace.jsonl"], spec, events)
}

/// Holds the report to the marks in the spec. Every clause must have one, and every mark a clause.
#[track_caller]
fn assert_marks(spec: &str, report: &Value) {
    let clauses = report["clauses"].as_array().ok_or(report).unwrap();
    let mut wrong = Vec::new();
    for (number, line) in (1..).zip(spec.lines()) {
        let marks: Vec<&str> =
            line.split_once("#= ").iter().flat_map(|(_, marks)| marks.split(' ')).collect();
        let found: Vec<&Value> = clauses.iter().filter(|clause| clause["line"] == number).collect();
        if marks.len() != found.len()
            || !marks.iter().zip(&found).all(|(mark, clause)| fits(mark, clause))
        {
            let found =
                found.iter().map(|clause| format!("{} {}", clause["verdict"], clause["reasons"]));
            wrong.push(format!(
                "{}\n    {}",
                line.trim(),
                found.collect::<Vec<_>>().join("\n    ")
            ));
        }
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

fn fits(mark: &str, clause: &Value) -> bool {
    let mut reasons = clause["reasons"].as_array().into_iter().flatten();
    clause["verdict"] == mark || reasons.any(|reason| reason["code"] == mark)
}

#[track_caller]
fn check(spec: &str, events: &[Value]) {
    assert_marks(spec, &report(spec, events));
}

/// A call of `Act` at noon that took 100 ms and succeeded, but for what `parts` says.
fn call(parts: Value) -> Value {
    let mut event = json!({
        "op": "Act", "time": "2026-03-01T12:00:00.500Z", "duration_ms": 100, "input": {}, "result": {},
    });
    event.as_object_mut().unwrap().extend(parts.as_object().unwrap().clone());
    event
}
