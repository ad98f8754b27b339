//! The results of cells that were run afresh, beside those that were recorded.

use std::sync::Arc;

use super::Outcome;
use super::result::agrees;
use crate::diagnostic::Warning;
use crate::syntax::CellText;

/// One run of a session file or a journal.
pub struct Replay {
    pub name: String,
    /// Each cell as it is written, and what it gave.
    pub cells: Vec<(CellText, Arc<Outcome>)>,
    pub differences: Vec<Difference>,
    /// About the file itself.
    pub warnings: Vec<Warning>,
}

/// A cell whose result is not what it was.
pub struct Difference {
    /// 0 for a cell that is in no file.
    pub line: usize,
    pub expected: Option<String>,
    pub outcome: Arc<Outcome>,
}

impl Replay {
    pub fn new(name: &str, warnings: Vec<Warning>) -> Self {
        Self { name: name.to_owned(), cells: Vec::new(), differences: Vec::new(), warnings }
    }

    /// Whether it had results, and none was held against a recorded one.
    pub fn compared_nothing(&self) -> bool {
        self.cells.iter().all(|(text, _)| text.recorded.is_none())
            && self.cells.iter().any(|(_, outcome)| outcome.brief_result().is_some())
    }

    /// Adds a cell that has run. `line` is where a difference in it is said to be.
    pub fn add(&mut self, text: CellText, outcome: Arc<Outcome>, line: usize) {
        let expected = text.recorded.as_ref().map(|(_, result)| result.clone());
        let is_same = match &expected {
            Some(expected) => outcome.result().is_some_and(|actual| agrees(expected, &actual)),
            None => outcome.reply.is_ok(),
        };
        if !is_same {
            self.differences.push(Difference { line, expected, outcome: Arc::clone(&outcome) });
        }
        self.cells.push((text, outcome));
    }
}
