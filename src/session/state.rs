//! Everything that a cell can change.

use std::path::PathBuf;
use std::sync::Arc;

use super::load_options::LoadOptions;
use super::monitor::InvariantMonitor;
use crate::diagnostic::Span;
use crate::eval::{Scope, Settings};
use crate::explain::Subtotal;
use crate::syntax::Expr;
use crate::trace::{Abridged, Input};
use crate::value::{FieldPath, Text};

/// Cheap to clone, since tables are shared and only grow. Rollback and undo keep clones.
#[derive(Clone, Default)]
pub(super) struct State {
    pub scope: Scope,
    pub settings: Settings,
    pub monitor: InvariantMonitor,
    /// How many events, records and variables have been loaded, if anything has.
    pub loaded: Option<usize>,
    /// The files that have been loaded, each with the type of its `--as`.
    pub files: imbl::HashSet<(PathBuf, Option<Text>)>,
    /// All that `:load` has read, scripts too, in the order in which it began.
    pub inputs: imbl::Vector<Input>,
    /// The loads of events from files, which `:follow` goes on with.
    pub loadings: imbl::Vector<Arc<Loading>>,
    /// The files of which only some fields were read.
    pub abridged: Vec<Abridged>,
    /// What each claim found in the events that were checked as they were read, and not kept.
    pub subtotals: Vec<(Expr, Subtotal)>,
    /// The field of the last `--by` on events.
    pub kind_field: Option<FieldPath>,
    /// The record types that `--by` has filled with the events of their names.
    pub filled_types: imbl::HashSet<Text>,
}

impl State {
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }
}

/// What one `:load` has read of files that may grow.
pub(super) struct Loading {
    pub cell: usize,
    /// All that follows `:load`, and what its paths are relative to.
    pub span: Span,
    pub folder: PathBuf,
    pub options: LoadOptions,
    /// Each with the byte at which it stopped.
    pub files: Vec<(Input, u64)>,
}
