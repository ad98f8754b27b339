//! A cell that has run, with what it takes to explain it, save it and run it again.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::context::CellContext;
use super::outcome::{EventVerdict, Outcome};
use super::state::State;
use crate::diagnostic::{Error, ErrorCode, Watch};
use crate::eval::{Detail, Request, Scope, Settings, Subject, evaluate};
use crate::explain::{Answer, Branch, verdicts_by_event};
use crate::syntax::{CellText, ExprKind};
use crate::universe::EVENT;

/// One entry of the notebook.
#[derive(Clone)]
pub struct Cell {
    pub prose: String,
    pub outcome: Arc<Outcome>,
    pub(super) context: CellContext,
    /// Whether it has ever run without an error. One that has not is never run again by itself.
    pub(super) is_live: bool,
    pub(super) before: State,
    pub(super) questions: Vec<Question>,
    /// The files that it names: where in its text, and their full paths.
    pub(super) paths: Vec<(Range<usize>, PathBuf)>,
    /// Whether it is `:reset --forget`.
    pub(super) ends_history: bool,
    /// Whether such a cell has taken its state and its questions.
    pub(super) is_forgotten: bool,
}

/// Something that was evaluated, as things stood then.
#[derive(Clone)]
pub(super) struct Question {
    /// What to call it, where a cell has several.
    pub title: Option<String>,
    pub subject: Subject,
    pub scope: Scope,
    pub settings: Settings,
}

impl Cell {
    /// One that was typed at the prompt, and asked no question.
    pub(super) fn of(outcome: Arc<Outcome>, before: State) -> Self {
        let (prose, context, questions, paths) = Default::default();
        Self {
            prose,
            outcome,
            context,
            is_live: true,
            before,
            questions,
            paths,
            ends_history: false,
            is_forgotten: false,
        }
    }

    pub fn is_from_file(&self) -> bool {
        self.context.is_read_only
    }

    /// For whatever would return to how things stood at this cell.
    pub(super) fn check_remembered(&self) -> Result<(), Error> {
        let message = format!("`:reset --forget` has freed what cell {} saw", self.outcome.number);
        let help = "`:rerun` runs every cell again".to_owned();
        match self.is_forgotten {
            true => Err(Error::new(ErrorCode::Name, message).with_help(help)),
            false => Ok(()),
        }
    }

    pub(super) fn text(&self) -> CellText {
        CellText {
            source: self.outcome.source.clone(),
            line: self.outcome.line,
            ..CellText::default()
        }
    }

    /// Empty for a cell that evaluated nothing.
    pub fn trees(&self, watch: &Watch) -> Result<Vec<(Option<String>, Branch)>, Error> {
        let request = Request { watch: watch.clone(), ..Request::default() };
        self.questions.iter().map(|question| question.tree(false, &request)).collect()
    }

    /// For a cell that is one temporal operator: what it claims of each event.
    pub fn timeline(&self, watch: &Watch) -> Result<Vec<EventVerdict>, Error> {
        let [
            Question {
                subject: Subject::Expr(expr) | Subject::Invariant(expr),
                scope,
                settings,
                ..
            },
        ] = self.questions.as_slice()
        else {
            return Ok(Vec::new());
        };
        let (name, view, body) = match expr.kind().clone() {
            ExprKind::Temporal { name, view, body, .. } => (name, view, body),
            ExprKind::Until { .. } => (None, None, expr.clone()),
            _ => return Ok(Vec::new()),
        };
        let request = Request {
            settings: *settings,
            detail: Detail::Counts,
            watch: watch.clone(),
            ..Request::default()
        };
        let verdicts =
            verdicts_by_event(name, view, &body, scope, &request)?.into_iter().enumerate();
        let trace = scope.universe.table(EVENT);
        Ok(verdicts
            .map(|(row, verdict)| EventVerdict { verdict, origin: trace.origin(row) })
            .collect())
    }
}

impl Question {
    /// Evaluates it with its own settings, and otherwise as `request` asks.
    pub fn ask_again(&self, request: &Request<'_>) -> Result<Answer, Error> {
        let request = Request { settings: self.settings, ..request.clone() };
        Ok(Answer::of(evaluate(&self.subject, &self.scope, &request)?, &self.settings))
    }

    /// With its title.
    pub fn tree(
        &self,
        is_full: bool,
        request: &Request<'_>,
    ) -> Result<(Option<String>, Branch), Error> {
        let detail = if is_full { Detail::Full } else { Detail::Tree };
        let answer = self.ask_again(&Request { detail, ..request.clone() })?;
        Ok((self.title.clone(), answer.tree(is_full).ok_or_else(timed_out)?))
    }
}

/// Nothing else leaves a recorded run without its steps.
pub(super) fn timed_out() -> Error {
    Error::new(ErrorCode::Limit, "the time allowed by `--timeout` ran out")
}
