//! `:check`: every invariant, and every clause on every recorded call.
//!
//! Having nothing to check, no events or no call is never a pass.

use foldhash::HashSet;

use super::contracts::clauses_of;
use super::interpreter::Interpreter;
use super::load::is_isl;
use super::monitor::invariant_name;
use super::outcome::{ClauseReport, Reply, Report, clause_title};
use crate::diagnostic::{Error, Span, Warning};
use crate::eval::{Detail, Scope, Settings, Subject};
use crate::explain::{Answer, Metrics};
use crate::syntax::{Clause, ExprKind, Operation};
use crate::universe::CALL;
use crate::value::{Code, Reasons, Symbol, Text, Unknown, Verdict};

/// An invariant, or a clause of a contract.
#[derive(Clone)]
pub(super) struct Checked {
    pub name: String,
    /// `invariant`, `pre` or `post`.
    pub kind: &'static str,
    pub span: Span,
    pub subject: Subject,
    /// Why it cannot be checked, if it is of an imported spec.
    unsupported: Option<Text>,
}

pub(super) fn check(interpreter: &mut Interpreter<'_>) -> Result<Reply, Error> {
    let scope = interpreter.scope().clone();
    let no_events = scope.universe.lack_of_events().filter(|_| interpreter.state.loaded == Some(0));
    let (calls, key) = (scope.universe.table(CALL).values(), Symbol::from("op"));
    let called: HashSet<&str> =
        calls.iter().filter_map(|call| call.field(&key)?.text().ok()).collect();
    let mut clauses = Vec::new();
    for checked in clauses_in(&scope) {
        let lack = match checked.subject {
            Subject::Calls { .. } => lack_of_calls(&checked, |name| called.contains(name)),
            _ => no_events.map(ToString::to_string),
        };
        clauses.push(check_clause(interpreter, &checked, lack)?);
    }
    for Operation { name, .. } in scope.operations.iter().map(|operation| &**operation) {
        let undeclared = called.iter().copied().filter(|other| scope.operation(other).is_none());
        if let Some(other) = undeclared.filter(|other| is_nearly(other, name)).min() {
            let message = format!(
                "the calls of `{other}` are not checked; are they those of `{}`?",
                name.text
            );
            interpreter.warn(Warning::new(message).at(&name.span));
        }
    }
    Ok(Reply::Checked(Report { overall: overall(interpreter, &clauses), clauses }))
}

/// The invariants, and then the clauses of each contract.
pub(super) fn clauses_in(scope: &Scope) -> Vec<Checked> {
    let checked = |name, kind, clause: &Clause, subject| {
        let unsupported = match clause.condition.kind() {
            ExprKind::Unsupported(why) => Some(why.clone()),
            _ => None,
        };
        Checked { name, kind, span: clause.span.clone(), subject, unsupported }
    };
    let invariants = scope.invariants.iter().enumerate().map(|(place, (name, clause))| {
        let subject = Subject::Invariant(clause.condition.clone());
        checked(invariant_name(name.as_ref(), place), "invariant", clause, subject)
    });
    let of_contracts = scope.operations.iter().flat_map(|operation| {
        clauses_of(operation).map(|(phase, clause, subject)| {
            checked(operation.name.text.to_string(), phase.name(), clause, subject)
        })
    });
    invariants.chain(of_contracts).collect()
}

pub(super) fn lack_of_calls(checked: &Checked, is_called: impl Fn(&str) -> bool) -> Option<String> {
    let is_uncalled = matches!(checked.subject, Subject::Calls { .. }) && !is_called(&checked.name);
    is_uncalled.then(|| format!("`{}` was never called", checked.name))
}

impl Checked {
    pub fn title(&self) -> String {
        clause_title(&self.name, self.kind)
    }

    pub fn unchecked(&self, why: Unknown, settings: &Settings) -> ClauseReport {
        let Self { name, kind, span, .. } = self.clone();
        let answer = Answer::given(why.at(&span).into(), settings);
        ClauseReport { name, kind, span, answer, counts: [0; 3], tested: 0, pending: None }
    }
}

/// Whether two names differ only in their letter case and punctuation, or in one slip.
fn is_nearly(name: &str, other: &str) -> bool {
    let [name, other] =
        [name, other].map(|it| it.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase());
    strsim::osa_distance(&name, &other) <= usize::from(name.len() > 5)
}

/// `lack` says why there is nothing to check the clause on.
pub(super) fn check_clause(
    interpreter: &mut Interpreter<'_>,
    checked: &Checked,
    lack: Option<String>,
) -> Result<ClauseReport, Error> {
    let unchecked = match &checked.unsupported {
        Some(why) => Some(Unknown::saying(Code::Unsupported, why.to_string())),
        None => lack.map(|why| Unknown::saying(Code::NoData, why)),
    };
    if let Some(why) = unchecked {
        return Ok(checked.unchecked(why, &interpreter.settings()));
    }
    let Checked { name, kind, span, subject, .. } = checked.clone();
    let request = interpreter.usual_request(Detail::Counts);
    let mut answer = interpreter.answer(&subject, &request)?;
    let tested = answer.count_tested(&subject, interpreter.scope(), &request)?
        + interpreter.subtotal(&subject).map_or(0, |subtotal| subtotal.tested);
    // Remarks on an ISL clause would be about its translation.
    if !is_isl(&span.location().file) {
        interpreter.warnings.append(&mut answer.warnings);
    }
    let verdict = Verdict::of(&answer.truth);
    if verdict != Verdict::True {
        interpreter.note_question(
            Some(format!("{name} ({kind}, {}:{})", span.location().file, span.location().line)),
            subject,
        );
    }
    let own = [Verdict::True, Verdict::False, Verdict::Unknown]
        .map(|column| usize::from(column == verdict));
    let counts = answer.range.as_ref().and_then(|range| range.counts).unwrap_or(own);
    Ok(ClauseReport { name, kind, span, answer, counts, tested, pending: None })
}

pub(super) fn overall(interpreter: &Interpreter<'_>, clauses: &[ClauseReport]) -> Answer {
    let mut reasons = Reasons::default();
    if clauses.is_empty() {
        reasons.add(Unknown::because(Code::NoData, "there is no invariant or contract to check"));
    }
    let answers = || clauses.iter().map(|clause| &clause.answer);
    let failure = answers().find(|answer| reasons.known(answer.truth.clone()) == Some(false));
    let truth = if failure.is_some() { Ok(false) } else { reasons.or(true) };
    Answer {
        witnesses: failure.map(|failure| failure.witnesses.clone()).unwrap_or_default(),
        metrics: answers().map(|answer| answer.metrics).fold(Metrics::default(), Metrics::plus),
        ..Answer::given(truth.into(), &interpreter.settings())
    }
}
