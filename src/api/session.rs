//! The public session.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::{Error, Evaluation, Value};
use crate::completion::complete;
use crate::diagnostic::{self, ErrorCode, Watch};
use crate::render::{self, JsonOptions, Layout};
use crate::session::{self as inner, Cell, CellContext, Reply};
use crate::syntax::{CellText, split_cells};
use crate::trace::{ROWS, Rows};

/// A notebook, as the shell has one: cells go in, and the universe grows.
///
/// ```
/// use tertium::{Session, Verdict};
///
/// let mut session = Session::new();
/// session.run("obj Age = integer; let age: Age = 30")?;
/// let outcome = session.run("forall (a: Age) a >= 18")?;
/// assert_eq!(outcome.evaluation().unwrap().verdict(), Verdict::True);
/// assert_eq!(outcome.to_string(), "✓ true   over 1 Age\n");
///
/// // A cell that fails changes nothing.
/// assert_eq!(session.run("age := 5; age := \"old\"").unwrap_err().code(), "type");
/// assert_eq!(session.run("Age")?.result().as_deref(), Some("[30]"));
/// # Ok::<(), tertium::Error>(())
/// ```
#[derive(Default)]
pub struct Session(pub(crate) inner::Session);

/// Stops a session's work from another thread, and tells how far that has come.
#[derive(Clone, Debug)]
pub struct Interrupter(pub(crate) Watch);

impl Interrupter {
    /// Ends what is running now with an `interrupted` error, and leaves the session as it was.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }

    /// How much of the present task is done, from 0 to 1, if that is known.
    pub fn progress(&self) -> Option<f64> {
        let (done, total) = self.0.progress();
        (done < total).then(|| done as f64 / total as f64)
    }
}

impl Session {
    /// An empty session. Paths are relative to the working directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs the cells in `text` up to the first that fails, and gives what the last one gave.
    /// Commands count too, so text from elsewhere can read files with `:load` and write them with
    /// `:save`.
    pub fn run(&mut self, text: &str) -> Result<Outcome, Error> {
        self.run_each(text, |session, cell, _| session.run(cell, &CellContext::default()))?
            .pop()
            .ok_or_else(|| {
                Error(diagnostic::Error::new(ErrorCode::Syntax, "there is no cell in this text"))
            })?
            .checked()
    }

    /// Loads `rows` as events, with the options of `:load`. A witness's line is its row, from 1.
    ///
    /// ```
    /// use tertium::{Session, Value};
    ///
    /// let mut session = Session::new();
    /// let row = Value::record([("kind", "refund".into()), ("amount", Value::number("0.10"))]);
    /// session.load_rows([row], "--by kind")?;
    /// assert_eq!(session.run("sum(Refund, r => r.amount)")?.result().as_deref(), Some("0.1"));
    /// assert_eq!(session.complete("forall (r: Refund) r.am"), (20, vec![".amount".to_owned()]));
    /// # Ok::<(), tertium::Error>(())
    /// ```
    pub fn load_rows(
        &mut self,
        rows: impl IntoIterator<Item = Value>,
        options: &str,
    ) -> Result<Outcome, Error> {
        let source = format!(":load {ROWS} {options}");
        let context = CellContext {
            rows: Some(Rows::Values(rows.into_iter().map(|row| row.0).collect())),
            ..CellContext::default()
        };
        self.load(source, &context)
    }

    fn load(&mut self, source: String, context: &CellContext) -> Result<Outcome, Error> {
        self.0.watch.reset();
        let outcome = self.0.run(&CellText { source, line: 1, ..CellText::default() }, context);
        let outcome = outcome.ok_or_else(|| {
            Error(diagnostic::Error::new(ErrorCode::Syntax, "there is nothing to load"))
        })?;
        Outcome::of(outcome, &self.0).checked()
    }

    /// What each cell gives when `run` runs it, up to the first that fails. An interrupt undoes them all.
    pub(crate) fn run_each(
        &mut self,
        text: &str,
        mut run: impl FnMut(&mut inner::Session, &CellText, usize) -> Option<Arc<inner::Outcome>>,
    ) -> Result<Vec<Outcome>, Error> {
        self.0.watch.reset();
        let (cells, mut outcomes) = (split_cells(text), Vec::<Outcome>::new());
        let before = (cells.len() > 1).then(|| self.0.notebook.clone());
        for cell in &cells {
            let Some(mut outcome) = run(&mut self.0, cell, outcomes.len()) else { continue };
            if let Ok(Reply::Export(_) | Reply::Follow) = outcome.reply {
                let refusal = "only the `tertium` program can export, or follow a file";
                outcome = outcome.with_reply(Err(diagnostic::Error::new(ErrorCode::Name, refusal)));
            }
            outcomes.push(Outcome::of(Arc::clone(&outcome), &self.0));
            match &outcome.reply {
                Ok(_) => {}
                Err(error) if error.code() == ErrorCode::Interrupted => {
                    before.into_iter().for_each(|before| self.0.notebook = before);
                    return Err(Error(error.clone()));
                }
                Err(_) => break,
            }
        }
        Ok(outcomes)
    }

    /// For another thread, while this one runs a cell.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.0.watch.clone())
    }

    /// From now on, an evaluation that takes longer is unknown. Reading a file is not cut short.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.0.options.timeout = timeout;
    }

    /// The ways in which `typed` could go on, each to replace it from the byte that comes first.
    pub fn complete(&self, typed: &str) -> (usize, Vec<String>) {
        let (start, candidates) = complete(typed, self.0.scope());
        (start, candidates.into_iter().map(|it| it.replacement).collect())
    }
}

/// What a cell gave. It displays as the shell would show it, without colour.
#[derive(Clone)]
pub struct Outcome(pub(crate) Arc<inner::Outcome>, pub(crate) Option<Arc<Cell>>);

impl Outcome {
    pub(crate) fn of(outcome: Arc<inner::Outcome>, session: &inner::Session) -> Self {
        let cell = session.cell_of(&outcome);
        Self(outcome, cell)
    }

    pub(crate) fn checked(self) -> Result<Self, Error> {
        self.0.reply.as_ref().map_err(|error| Error(error.clone()))?;
        Ok(self)
    }

    /// The tree that `:explain` would show for it. Empty for a cell that evaluated nothing.
    pub fn explain(&self) -> Result<String, Error> {
        self.explain_under(&Watch::default())
    }

    pub(crate) fn explain_under(&self, watch: &Watch) -> Result<String, Error> {
        let trees = self.1.as_ref().map(|cell| cell.trees(watch)).transpose().map_err(Error)?;
        Ok(render::trees(&trees.unwrap_or_default(), Layout::default()).to_string())
    }

    /// As a part of a page, with its tree, its timeline or its plot. It has its own styles, and no script.
    #[cfg(feature = "cli")]
    pub fn to_html(&self) -> Result<String, Error> {
        render::html_fragment(&self.0, self.1.as_deref(), &Watch::default()).map_err(Error)
    }

    /// `None` for a cell with no verdict, such as a declaration.
    pub fn evaluation(&self) -> Option<Evaluation> {
        self.0.answer().map(|answer| Evaluation::new(answer.clone(), None))
    }

    /// What a session file would record for it.
    pub fn result(&self) -> Option<String> {
        self.0.result()
    }

    /// The line that `--json` prints for it.
    pub fn to_json(&self) -> String {
        render::json(&self.0, JsonOptions::default())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            render::problems(&self.0, Layout::default()),
            render::results(&self.0, Layout::default())
        )
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("source", &self.0.source)
            .field("result", &self.0.brief_result())
            .finish_non_exhaustive()
    }
}
