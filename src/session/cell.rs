//! A cell that has run, with what it takes to explain it, save it and run it again.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Outcome, State};
use crate::diagnostic::Warning;
use crate::eval::{Scope, Settings, Subject};
use crate::syntax::CellText;

/// Where a cell's text came from.
#[derive(Clone, Default)]
pub struct Context {
    /// What places in it are called, if not `cell N`.
    pub file: Option<String>,
    /// What its paths are relative to.
    pub folder: PathBuf,
    /// A file may come from anyone, so its cells only read.
    pub is_read_only: bool,
    pub may_read_stdin: bool,
    /// Whether a loaded file is a script whatever its name, unless that says it is ISL.
    pub reads_specs: bool,
}

impl Context {
    pub fn of_file(path: &Path, name: &str) -> Self {
        let folder = path.parent().map(Path::to_path_buf).unwrap_or_default();
        Self { file: Some(name.to_owned()), folder, is_read_only: true, ..Self::default() }
    }

    /// A path as the user wrote it, which may start with `~`.
    pub fn resolve(&self, written: &str) -> PathBuf {
        let in_home = written.strip_prefix("~/").or((written == "~").then_some(""));
        match in_home.zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.folder.join(written),
        }
    }
}

#[derive(Clone)]
pub struct Cell {
    pub prose: String,
    pub outcome: Arc<Outcome>,
    pub(super) context: Context,
    /// Whether it has ever run without an error. One that has not is never run again by itself.
    pub(super) is_live: bool,
    pub(super) before: State,
    pub(super) questions: Vec<Question>,
    /// The files that it names: where in its text, and their full paths.
    pub(super) paths: Vec<(Range<usize>, PathBuf)>,
}

impl Cell {
    pub fn is_from_file(&self) -> bool {
        self.context.is_read_only
    }

    pub(super) fn text(&self) -> CellText {
        CellText {
            source: self.outcome.source.clone(),
            line: self.outcome.line,
            ..CellText::default()
        }
    }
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

/// What the running cell has gathered beside its reply.
#[derive(Default)]
pub(super) struct Effects {
    pub number: usize,
    pub warnings: Vec<Warning>,
    pub questions: Vec<Question>,
    pub paths: Vec<(Range<usize>, PathBuf)>,
}

impl Effects {
    pub fn of_cell(number: usize) -> Self {
        Self { number, ..Self::default() }
    }
}
