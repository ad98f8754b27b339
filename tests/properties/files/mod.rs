//! The promise, from the file on: a true history is written, damaged as life does, and checked.
//!
//! Only damage that leaves a mark is done. A record that is still well formed, and says something
//! else, is one of the exceptions that the manual lists.

mod calls;
mod events;
mod formats;

use proptest::prop_assert;
use proptest::test_runner::TestCaseError;
use serde_json::{Value as Json, json};

use super::Shell;
use super::tape::Tape;
use crate::eval::Logic;
use crate::session::Reply;
use crate::value::Verdict;
use formats::Format;

/// The verdict of each clause of `spec`, or `None` if the file is refused.
fn verdicts(spec: &str, name: &str, contents: &str, options: &str) -> Option<Vec<Verdict>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    let mut shell = Shell::in_logic(Logic::Kleene, spec);
    shell.attempt(&format!(":load '{}' {options}", path.display())).reply.as_ref().ok()?;
    let checked = shell.run(":check");
    let Ok(Reply::Checked(report)) = &checked.reply else { panic!("no report for {spec}") };
    Some(report.clauses.iter().map(|clause| clause.answer.verdict).collect())
}

fn assert_no_flip(
    spec: &str,
    truth: &[Verdict],
    damaged: Option<Vec<Verdict>>,
    story: &str,
) -> Result<(), TestCaseError> {
    // `check` reports invariants before contracts.
    let clauses = |word| spec.lines().filter(move |line| line.trim_start().starts_with(word));
    let clauses = clauses("invariant").chain(clauses("p"));
    for ((clause, was), is) in clauses.zip(truth).zip(damaged.unwrap_or_default()) {
        prop_assert!(
            is == *was || is == Verdict::Unknown,
            "{clause}\nwent from {was} to {is}\n{story}"
        );
    }
    Ok(())
}

/// The value as a logger with other habits would have written it.
fn retyped(value: &Json, tape: &mut Tape) -> Json {
    match value {
        Json::Bool(truth) => match tape.below(4) {
            0 => json!(truth.to_string()),
            1 => json!(u8::from(*truth)),
            2 => json!(if *truth { "Yes" } else { "No" }),
            _ => json!(if *truth { "t" } else { "f" }),
        },
        Json::Number(number) => json!(number.to_string()),
        other => other.clone(),
    }
}

/// Cuts a line short, runs two together, or both, as writers that share a file do.
fn tear(lines: &mut Vec<String>, format: &Format, tape: &mut Tape) {
    let place = tape.below(lines.len());
    let (cuts, joins) = tape.pick(&[(true, false), (false, true), (true, true)]);
    let line = &mut lines[place];
    let places: Vec<_> = (1..line.len()).filter(|&at| (format.shows_cut)(line, at)).collect();
    if cuts && !places.is_empty() {
        line.truncate(tape.pick(&places));
    }
    if joins && format.shows_join && place + 1 < lines.len() {
        let next = lines.remove(place + 1);
        lines[place] += &next;
    }
}
