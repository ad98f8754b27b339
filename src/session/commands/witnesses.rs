//! `:witnesses`: a table of the instances that decide a quantifier or leave it undecided.

use std::sync::Arc;

use itertools::Itertools;

use super::questions::questions;
use super::without_flag;
use crate::diagnostic::{Error, Span, counted, grouped};
use crate::eval::{Detail, Request};
use crate::explain::{Witness, all_witnesses};
use crate::session::cell::timed_out;
use crate::session::interpreter::Interpreter;
use crate::session::{Entry, Grid, Reply};
use crate::value::{Text, Truth, Verdict};

/// How many instances are listed without `--all`.
const LISTED: usize = 100;

/// One instance, as a row of the table.
struct Row {
    bindings: Vec<Witness>,
    truth: Truth,
    claim: Arc<str>,
    /// Which clause it is of, where there are several.
    clause: Option<String>,
}

pub(super) fn list(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let (target, lists_all) = without_flag(rest, "--all");
    let (questions, most) =
        (questions(interpreter, &target)?, if lists_all { usize::MAX } else { LISTED });
    let (mut rows, mut unlisted, mut has_instances) = (Vec::new(), 0, questions.is_empty());
    let request = Request { shown: Some(most), ..interpreter.request(Detail::Tree) };
    for question in &questions {
        let step = question.ask_again(&request)?.step.ok_or_else(timed_out)?;
        if let Some(loop_record) = &step.loop_record {
            let total = loop_record.tally.deciding.len() + loop_record.tally.undecided.len();
            unlisted += total.saturating_sub(loop_record.instances.len());
            has_instances = true;
        }
        let claim: Arc<str> = step.expr.words().into();
        let clause = question.title.as_ref().filter(|_| questions.len() > 1);
        rows.extend(all_witnesses(&step).into_iter().map(|(bindings, truth)| Row {
            bindings,
            truth,
            claim: Arc::clone(&claim),
            clause: clause.cloned(),
        }));
    }
    // For `:export`, which writes them all.
    interpreter.questions = questions.into_iter().filter(|_| !rows.is_empty()).collect();
    let note = |text: &str| Reply::Note(text.to_owned());
    Ok(match (rows.len(), unlisted) {
        (0, _) if has_instances => note("no instance is a counterexample, a witness or undecided"),
        (0, _) => note("that has no quantifier whose instances could be listed"),
        (count, 0) => Reply::Grid(table(&rows, counted(count, "instance"))),
        (_, more) => Reply::Grid(table(
            &rows,
            format!("and {} more; add `--all` to list them", grouped(more)),
        )),
    })
}

fn table(rows: &[Row], footer: String) -> Grid {
    // With its depth, since an inner variable may have an outer one's name.
    let variables =
        rows.iter().flat_map(|row| row.bindings.iter().map(|bound| &bound.name).enumerate());
    let variables: Vec<(usize, &Text)> =
        variables.unique().sorted_by_key(|&(depth, _)| depth).collect();
    let has_gaps = rows.iter().any(|row| row.truth.is_err());
    let has_clauses = rows.iter().any(|row| row.clause.is_some());
    let mut header = vec!["verdict".to_owned()];
    header.extend(variables.iter().flat_map(|(_, name)| [format!("{name} at"), name.to_string()]));
    header.extend(has_gaps.then(|| "because".to_owned()));
    header.extend(has_clauses.then(|| "clause".to_owned()));
    let entries = |row: &Row| {
        let mut entries = vec![Entry::Verdict(Verdict::of(&row.truth))];
        for &(depth, name) in &variables {
            entries.extend(match row.bindings.get(depth).filter(|bound| bound.name == *name) {
                Some(Witness { value, origin, .. }) => [
                    origin.clone().map_or(Entry::Blank, Entry::Origin),
                    Entry::Instance(value.clone(), Arc::clone(&row.claim)),
                ],
                None => [Entry::Blank, Entry::Blank],
            });
        }
        let reasons = row.truth.as_ref().err().map(|unknown| unknown.summary()).unwrap_or_default();
        entries.extend(
            has_gaps.then(|| Entry::Text(reasons.iter().map(|reason| &reason.cause).join("; "))),
        );
        entries.extend(row.clause.clone().map(Entry::Text));
        entries
    };
    Grid { header, rows: rows.iter().map(entries).collect(), footer }
}
