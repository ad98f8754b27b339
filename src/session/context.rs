//! Where a cell's text came from, and what it may therefore do.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Error, ErrorCode, Source};
use crate::syntax::CellText;
use crate::trace::Rows;

/// Files that load files, with no cycle, could still be a chain too long for the stack.
const DEEPEST: usize = 64;

/// The default is that of a cell typed at the prompt.
#[derive(Clone, Default)]
pub struct CellContext {
    /// What places in it are called, if not `cell N`.
    pub file: Option<String>,
    /// What its paths are relative to.
    pub folder: PathBuf,
    /// A file may come from anyone, so its cells only read.
    pub is_read_only: bool,
    pub may_read_stdin: bool,
    /// Whether a loaded file is a script whatever its name, unless that says it is ISL.
    pub reads_specs: bool,
    /// All the cells that will follow, if those are known and only their results will be shown.
    pub later_cells: Option<Vec<String>>,
    /// The files being run, outermost first.
    pub open_scripts: Vec<PathBuf>,
    /// What it loads under the name `<rows>`.
    pub rows: Option<Rows>,
    /// In Jupyter, where it stands.
    pub block: Option<PlaceInBlock>,
}

/// A cell of Jupyter's is a block of ours.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct PlaceInBlock {
    /// What the front end calls the block, if it says.
    pub id: Option<String>,
    pub index: usize,
}

impl CellContext {
    /// That of the cells of a file which this cell runs.
    pub(super) fn inside(&self, path: &Path, name: &str) -> Result<Self, Error> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open_scripts.contains(&identity) {
            return Err(Error::new(
                ErrorCode::Io,
                format!("`{name}` would load itself, in a cycle"),
            ));
        }
        if self.open_scripts.len() == DEEPEST {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("scripts may load each other at most {DEEPEST} deep"),
            ));
        }
        Ok(Self {
            file: Some(name.to_owned()),
            folder: path.parent().map(Path::to_path_buf).unwrap_or_default(),
            is_read_only: true,
            open_scripts: self.open_scripts.iter().cloned().chain([identity]).collect(),
            ..Self::default()
        })
    }

    /// The text of cell `number`, under the name that its places get.
    pub(super) fn source(&self, number: usize, text: &CellText) -> Arc<Source> {
        match &self.file {
            Some(file) => Source::new(file.as_str(), &*text.source, text.line),
            None if number == 0 => Source::new("command line", &*text.source, 1),
            None => Source::new(format!("cell {number}"), &*text.source, 1),
        }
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
