//! The public session.

use std::fmt;
use std::sync::Arc;

use super::{Error, Evaluation};
use crate::diagnostic::{self, ErrorCode};
use crate::render::{self, JsonOptions, Layout};
use crate::session::{self as inner, CellContext, Reply};
use crate::syntax::split_cells;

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
pub struct Session(inner::Session);

impl Session {
    /// An empty session. Paths are relative to the working directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs the cells in `text` up to the first that fails, and gives what the last one gave.
    /// Commands count too, so text from elsewhere can read files with `:load` and write them with
    /// `:save`.
    pub fn run(&mut self, text: &str) -> Result<Outcome, Error> {
        let mut last =
            Err(diagnostic::Error::new(ErrorCode::Syntax, "there is no cell in this text"));
        for outcome in
            split_cells(text).iter().filter_map(|cell| self.0.run(cell, &CellContext::default()))
        {
            match &outcome.reply {
                Err(error) => return Err(Error(error.clone())),
                Ok(Reply::Export(_) | Reply::Follow) => {
                    return Err(Error(diagnostic::Error::new(
                        ErrorCode::Name,
                        "only the `tertium` program can export, or follow a file",
                    )));
                }
                Ok(_) => last = Ok(Outcome(outcome)),
            }
        }
        last.map_err(Error)
    }
}

/// What a cell gave. It displays as the shell would show it, without colour.
#[derive(Clone)]
pub struct Outcome(Arc<inner::Outcome>);

impl Outcome {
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
