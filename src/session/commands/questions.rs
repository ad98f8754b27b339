//! Commands that return to something evaluated before, as things stood then.

use super::{bare, without_flag};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::eval::{Detail, Request, Subject, lower};
use crate::explain::{Answer, Branch, verdicts_by_event};
use crate::session::cell::Question;
use crate::session::contracts::clauses_of;
use crate::session::{Cell, Moment, Reply, Session};
use crate::syntax::{ExprKind, parse_expression};
use crate::universe::EVENT;

impl Session {
    pub(super) fn explain(&self, rest: &Span) -> Result<Reply, Error> {
        let (target, is_full) = without_flag(rest, "--full");
        self.trees(&self.questions(&target)?, is_full).map(Reply::Explained)
    }

    /// The trees of one cell. Empty for a cell that evaluated nothing.
    pub fn trees_of(&self, cell: &Cell) -> Result<Vec<(Option<String>, Branch)>, Error> {
        self.trees(&cell.questions, false)
    }

    fn trees(
        &self,
        questions: &[Question],
        is_full: bool,
    ) -> Result<Vec<(Option<String>, Branch)>, Error> {
        let explain = |question: &Question| {
            let answer =
                self.ask_again(question, if is_full { Detail::Full } else { Detail::Tree }, None)?;
            let tree = answer.tree(is_full).ok_or_else(timed_out)?;
            Ok((question.title.clone(), tree))
        };
        questions.iter().map(explain).collect()
    }

    pub(super) fn ask_again(
        &self,
        question: &Question,
        detail: Detail,
        shown: Option<usize>,
    ) -> Result<Answer, Error> {
        let request = Request { shown, ..self.request(question.settings, detail) };
        Ok(Answer::of(
            lower(&question.subject, &question.scope, &request)?.run(&request)?,
            &question.settings,
        ))
    }

    /// For a cell that is one temporal operator: what it claims of each event.
    pub fn timeline_of(&self, cell: &Cell) -> Result<Vec<Moment>, Error> {
        let [question @ Question { subject: Subject::Expr(expr) | Subject::Invariant(expr), .. }] =
            cell.questions.as_slice()
        else {
            return Ok(Vec::new());
        };
        let (name, view, body) = match expr.kind().clone() {
            ExprKind::Temporal { name, view, body, .. } => (name, view, body),
            ExprKind::Until { .. } => (None, None, expr.clone()),
            _ => return Ok(Vec::new()),
        };
        let verdicts = verdicts_by_event(
            name,
            view,
            &body,
            &question.scope,
            &self.request(question.settings, Detail::Counts),
        )?;
        let trace = question.scope.universe.table(EVENT);
        Ok(verdicts
            .into_iter()
            .enumerate()
            .map(|(row, verdict)| Moment { verdict, origin: trace.origin(row) })
            .collect())
    }

    /// What `target` names: the last cell that evaluated something, a cell, an invariant, an
    /// operation or an expression.
    pub(super) fn questions(&self, target: &Span) -> Result<Vec<Question>, Error> {
        let nothing = |message: &str| Error::new(ErrorCode::Name, message).at(target);
        let plain = bare(target);
        let is_flag = |word: &&str| {
            word.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        };
        let words = || plain.text().split_whitespace();
        if let Some(flag) = words().take(1).chain(words().next_back()).find(is_flag) {
            return Err(nothing(&format!("this command has no option `{flag}`"))
                .with_help("`:help` shows what it takes".to_owned()));
        }
        let now = |title, subject| Question {
            title,
            subject,
            scope: self.scope().clone(),
            settings: self.settings(),
        };
        let cell = match plain.text().trim_start_matches('_') {
            "" => self.cells().rfind(|cell| {
                cell.outcome.reply.is_ok()
                    && (!cell.questions.is_empty() || cell.outcome.answer().is_some())
            }),
            number if number.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.cells.get(self.place_of(&plain)?)
            }
            _ => {
                return Ok(
                    match (
                        self.scope().invariant(plain.text()),
                        self.scope().operation(plain.text()),
                    ) {
                        (Some(clause), _) => {
                            vec![now(None, Subject::Invariant(clause.condition.clone()))]
                        }
                        (_, Some(operation)) => clauses_of(operation)
                            .map(|(phase, clause, subject)| {
                                now(
                                    Some(format!("{}: {}", phase.name(), clause.span.text())),
                                    subject,
                                )
                            })
                            .collect(),
                        _ => vec![now(None, Subject::Expr(parse_expression(target)?))],
                    },
                );
            }
        };
        match cell {
            None => Err(nothing("nothing has been evaluated yet")),
            Some(cell) if cell.outcome.reply.is_err() => {
                Err(nothing("that cell ended in an error"))
            }
            Some(cell) if cell.questions.is_empty() && cell.outcome.answer().is_none() => {
                Err(nothing("that cell evaluated nothing"))
            }
            Some(cell) => Ok(cell.questions.clone()),
        }
    }

    pub(super) fn show(&self, target: &Span) -> Result<Reply, Error> {
        let questions = self.questions(target)?;
        let question = questions.last().ok_or_else(|| {
            Error::new(ErrorCode::Name, "that cell has no value to show").at(target)
        })?;
        Ok(Reply::Whole(self.ask_again(question, Detail::Nothing, None)?.value))
    }
}

/// Nothing else leaves a recorded run without its steps.
pub(super) fn timed_out() -> Error {
    Error::new(ErrorCode::Limit, "the time allowed by `--timeout` ran out")
}
