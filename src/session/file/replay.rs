//! Running a session file afresh, and comparing its results.

use std::path::Path;
use std::sync::Arc;

use super::read_session;
use super::result::agrees;
use super::save::one_path;
use crate::diagnostic::{Error, Source, Span, Warning};
use crate::session::{Context, Options, Outcome, Reply, Session};
use crate::syntax::{CellText, RESULT_MARK, TokenKind, tokenize};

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

impl Session {
    pub fn replay(&mut self, path: &Path, name: &str) -> Result<Replay, Error> {
        let (texts, mut warnings) = read_session(path, name)?;
        self.claim(path.to_owned());
        let mut prose = texts.iter().flat_map(|text| text.prose.lines().map(str::trim));
        let stray = prose.find(|line| line.starts_with(RESULT_MARK));
        warnings.extend(stray.map(|line| {
            Warning::new(format!("`{line}` in {name} follows no cell, and is not compared"))
        }));
        warnings.extend(texts.iter().filter_map(|text| misplaced_result(text, name)));
        let (context, mut replay) = (Context::of_file(path, name), Replay::new(name, warnings));
        self.open_scripts.extend(path.canonicalize());
        for text in texts {
            let Some(outcome) = self.run(&text, &context) else { continue };
            self.watch.check()?;
            let line = text.line;
            replay.add(text, outcome, line);
        }
        self.open_scripts.clear();
        Ok(replay)
    }

    /// `:replay`: the file's session takes this one's place, until an `:undo`.
    pub(in crate::session) fn switch_to(
        &mut self,
        rest: &Span,
        context: &Context,
    ) -> Result<Reply, Error> {
        let (file, _) = one_path(rest)?;
        let mut replayed =
            Self { watch: self.watch.clone(), ..Self::new(Options::clone(&self.options)) };
        let replay = replayed
            .replay(&context.resolve(&file.text), &file.text)
            .map_err(|error| error.at(&file.span))?;
        self.history.push((
            std::mem::replace(&mut self.cells, replayed.cells),
            std::mem::replace(&mut self.state, replayed.state),
        ));
        (self.number, self.prose) = (replayed.number, replayed.prose);
        self.own_files.append(&mut replayed.own_files);
        Ok(Reply::Replayed(replay))
    }
}

impl Replay {
    pub(super) fn new(name: &str, warnings: Vec<Warning>) -> Self {
        Self { name: name.to_owned(), cells: Vec::new(), differences: Vec::new(), warnings }
    }

    /// Whether it had results, and none was held against a recorded one.
    pub fn compared_nothing(&self) -> bool {
        self.cells.iter().all(|(text, _)| text.recorded.is_none())
            && self.cells.iter().any(|(_, outcome)| outcome.brief_result().is_some())
    }

    /// Adds a cell that has run. `line` is where a difference in it is said to be.
    pub(super) fn add(&mut self, text: CellText, outcome: Arc<Outcome>, line: usize) {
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

/// A result at the end of a cell's own line is only a comment.
fn misplaced_result(text: &CellText, name: &str) -> Option<Warning> {
    let mut comments = tokenize(&text.source).filter(|token| token.kind == TokenKind::Comment);
    let result = comments.find(|comment| comment.text.starts_with(RESULT_MARK))?;
    let span = Source::new(name, &*text.source, text.line).span(result.bytes());
    Some(Warning::new("this result is not compared; put it on a line of its own").at(&span))
}
