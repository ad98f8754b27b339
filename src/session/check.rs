//! `:check`: every invariant, and every clause on every recorded call.
//!
//! Having nothing to check, no events or no call is never a pass.

use foldhash::HashSet;

use super::contracts::clauses_of;
use super::interpreter::Interpreter;
use super::load::is_isl;
use super::monitor::invariant_name;
use super::outcome::{ClauseReport, Reply, Report};
use crate::diagnostic::{Error, Warning};
use crate::eval::{Detail, Subject};
use crate::explain::{Answer, Metrics};
use crate::syntax::{Clause, ExprKind};
use crate::universe::CALL;
use crate::value::{Code, Reasons, Symbol, Unknown, Verdict};

pub(super) fn check(interpreter: &mut Interpreter<'_>) -> Result<Reply, Error> {
    let (scope, mut clauses) = (interpreter.scope().clone(), Vec::new());
    let no_events = scope
        .universe
        .lack_of_events()
        .filter(|_| interpreter.state.loaded == Some(0))
        .map(ToString::to_string);
    for (place, (name, clause)) in scope.invariants.iter().enumerate() {
        let subject = Subject::Invariant(clause.condition.clone());
        clauses.push(check_clause(
            interpreter,
            invariant_name(name.as_ref(), place),
            "invariant",
            clause,
            subject,
            no_events.clone(),
        )?);
    }
    let (calls, key) = (scope.universe.table(CALL).values(), Symbol::from("op"));
    let called: HashSet<&str> =
        calls.iter().filter_map(|call| call.field(&key)?.text().ok()).collect();
    for operation in &scope.operations {
        let name = &operation.name;
        let undeclared = called.iter().copied().filter(|other| scope.operation(other).is_none());
        if let Some(other) = undeclared.filter(|other| is_nearly(other, name)).min() {
            let message = format!(
                "the calls of `{other}` are not checked; are they those of `{}`?",
                name.text
            );
            interpreter.warn(Warning::new(message).at(&name.span));
        }
        let never_called =
            (!called.contains(&**name)).then(|| format!("`{}` was never called", name.text));
        for (phase, clause, subject) in clauses_of(operation) {
            clauses.push(check_clause(
                interpreter,
                name.text.to_string(),
                phase.name(),
                clause,
                subject,
                never_called.clone(),
            )?);
        }
    }
    Ok(Reply::Checked(Report { overall: overall(interpreter, &clauses), clauses }))
}

/// Whether two names differ only in their letter case and punctuation, or in one slip.
fn is_nearly(name: &str, other: &str) -> bool {
    let [name, other] =
        [name, other].map(|it| it.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase());
    strsim::osa_distance(&name, &other) <= usize::from(name.len() > 5)
}

/// `lack` says why there is nothing to check the clause on.
fn check_clause(
    interpreter: &mut Interpreter<'_>,
    name: String,
    kind: &'static str,
    clause: &Clause,
    subject: Subject,
    lack: Option<String>,
) -> Result<ClauseReport, Error> {
    let unchecked = match clause.condition.kind() {
        ExprKind::Unsupported(why) => Some(Unknown::saying(Code::Unsupported, why.to_string())),
        _ => lack.map(|why| Unknown::saying(Code::NoData, why)),
    };
    let span = clause.span.clone();
    if let Some(unknown) = unchecked {
        return Ok(ClauseReport {
            name,
            kind,
            answer: Answer::given(unknown.at(&span).into(), &interpreter.settings()),
            span,
            counts: [0; 3],
            tested: 0,
        });
    }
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
    Ok(ClauseReport { name, kind, span, answer, counts, tested })
}

fn overall(interpreter: &Interpreter<'_>, clauses: &[ClauseReport]) -> Answer {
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
