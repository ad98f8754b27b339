//! ISL domain files, checked against small traces through the binary.
//!
//! A line of a spec that ends in `#= VERDICT` starts a clause with that verdict. An unknown one is
//! given by the code of one of its reasons.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used)]

#[path = "isl/entities.rs"]
mod entities;
#[path = "isl/formulas.rs"]
mod formulas;
#[path = "isl/structure.rs"]
mod structure;

use assert_cmd::Command;
use serde_json::{Value, json};

/// What `tertium ARGUMENTS --json` prints last, beside a `spec.isl` and a `trace.jsonl`.
fn run(arguments: &[&str], spec: &str, events: &[Value]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let trace: String = events.iter().map(|event| format!("{event}\n")).collect();
    std::fs::write(folder.path().join("spec.isl"), spec).unwrap();
    std::fs::write(folder.path().join("trace.jsonl"), trace).unwrap();
    let mut command = Command::cargo_bin("tertium").unwrap();
    let output = command.current_dir(&folder).args(arguments).arg("--json").output().unwrap();
    assert!(matches!(output.status.code(), Some(0..=3)), "{output:?}");
    serde_json::from_str(String::from_utf8_lossy(&output.stdout).lines().last().unwrap()).unwrap()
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
