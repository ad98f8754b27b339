//! Commands that return to something evaluated before, as things stood then.

use super::{bare, without_flag};
use crate::chart::Plot;
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::eval::{Detail, Request, Subject};
use crate::session::cell::{Question, timed_out};
use crate::session::contracts::clauses_of;
use crate::session::interpreter::Interpreter;
use crate::session::outcome::Reply;
use crate::syntax::parse_expression;
use crate::universe::EVENT;

pub(super) fn explain(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let (target, is_full) = without_flag(rest, "--full");
    let (questions, request) =
        (questions(interpreter, &target)?, interpreter.request(Detail::Tree));
    let trees = questions.iter().map(|question| question.tree(is_full, &request));
    trees.collect::<Result<_, _>>().map(Reply::Explained)
}

pub(super) fn show(interpreter: &mut Interpreter<'_>, target: &Span) -> Result<Reply, Error> {
    let question = questions(interpreter, target)?.pop();
    let question = question
        .ok_or_else(|| Error::new(ErrorCode::Name, "that cell has no value to show").at(target))?;
    Ok(Reply::Whole(question.ask_again(&interpreter.request(Detail::Nothing))?.value))
}

pub(super) fn plot(interpreter: &mut Interpreter<'_>, target: &Span) -> Result<Reply, Error> {
    let question = questions(interpreter, target)?.pop();
    let question = question
        .ok_or_else(|| Error::new(ErrorCode::Name, "that cell has no value to plot").at(target))?;
    let mut answer = question.ask_again(&interpreter.request(Detail::Counts))?;
    interpreter.warnings.append(&mut answer.warnings);
    let trace = question.scope.universe.table(EVENT).values();
    let plot = match answer.step.as_deref().filter(|step| Plot::is_claim(step)) {
        Some(step) if Plot::needs_instances(step) => {
            let request = Request { shown: Some(usize::MAX), ..interpreter.request(Detail::Tree) };
            Plot::of_claim(&*question.ask_again(&request)?.step.ok_or_else(timed_out)?, &trace)
        }
        Some(step) => Plot::of_claim(step, &trace),
        None => Plot::of_value(&answer.raw_value()),
    };
    plot.map(Reply::Plot).map_err(|error| error.at(target))
}

/// What `target` names: the last cell that evaluated something, a cell, an invariant, an operation
/// or an expression.
pub(super) fn questions(
    interpreter: &Interpreter<'_>,
    target: &Span,
) -> Result<Vec<Question>, Error> {
    let nothing = |message: &str| Error::new(ErrorCode::Name, message).at(target);
    let plain = bare(target);
    let is_flag = |word: &&str| {
        word.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    };
    let words = || plain.text().split_whitespace();
    if let Some(flag) = words().take(1).chain(words().next_back()).find(is_flag) {
        let error = nothing(&format!("this command has no option `{flag}`"));
        return Err(error.with_help("`:help` shows what it takes".to_owned()));
    }
    let cells = interpreter.notebook.cells();
    let cell = match plain.text().trim_start_matches('_') {
        "" => cells.iter().rfind(|cell| {
            let had_answer = matches!(cell.outcome.reply, Ok(Reply::Freed(Some(_))));
            cell.outcome.reply.is_ok()
                && (!cell.questions.is_empty() || cell.outcome.answer().is_some() || had_answer)
        }),
        number if number.bytes().all(|byte| byte.is_ascii_digit()) => {
            cells.get(interpreter.notebook.place_of(&plain)?)
        }
        _ => return new_questions(interpreter, plain.text(), target),
    };
    cell.map(|cell| cell.check_remembered().map_err(|error| error.at(target))).transpose()?;
    match cell {
        None => Err(nothing("nothing has been evaluated yet")),
        Some(cell) if cell.outcome.reply.is_err() => Err(nothing("that cell ended in an error")),
        Some(cell) if cell.questions.is_empty() && cell.outcome.answer().is_none() => {
            Err(nothing("that cell evaluated nothing"))
        }
        Some(cell) => Ok(cell.questions.clone()),
    }
}

/// The invariant or the operation called `name`, or else the expression in `text`.
fn new_questions(
    interpreter: &Interpreter<'_>,
    name: &str,
    text: &Span,
) -> Result<Vec<Question>, Error> {
    let scope = interpreter.scope();
    Ok(match (scope.invariant(name), scope.operation(name)) {
        (Some(clause), _) => {
            vec![interpreter.question(None, Subject::Invariant(clause.condition.clone()))]
        }
        (_, Some(operation)) => clauses_of(operation)
            .map(|(phase, clause, subject)| {
                interpreter
                    .question(Some(format!("{}: {}", phase.name(), clause.span.text())), subject)
            })
            .collect(),
        _ => vec![interpreter.question(None, Subject::Expr(parse_expression(text)?))],
    })
}
