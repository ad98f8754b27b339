//! Records the steps of a run, for explanations.

use std::sync::Arc;

use crate::eval::plan::Node;
use crate::eval::{Detail, Finding, LoopRecord, Step};
use crate::value::Value;

/// Builds the tree of steps from its leaves up.
#[derive(Default)]
pub(super) struct Recorder {
    /// What is being recorded right now.
    pub detail: Detail,
    /// How many instances of loops it has recorded.
    pub instances: usize,
    /// The steps that have no parent yet.
    steps: Vec<Step>,
    notes: Notes,
}

/// What the node being recorded has to say beyond its value.
#[derive(Default)]
struct Notes {
    adapter_call: Option<String>,
    finding: Option<Finding>,
    loop_record: Option<Arc<LoopRecord>>,
}

/// How many steps there were at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Recorder {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.detail > Detail::Nothing
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.steps.len())
    }

    pub fn take_since(&mut self, Mark(first): Mark) -> Vec<Step> {
        self.steps.split_off(first)
    }

    /// Makes the steps since `mark` the children of one for `node`.
    pub fn record(&mut self, node: &Node, value: &Value, mark: Mark) {
        if !self.is_on() {
            return;
        }
        let Notes { adapter_call, finding, loop_record } = std::mem::take(&mut self.notes);
        if let Some(expr) = node.expr.clone() {
            let (value, children) = (value.clone(), self.take_since(mark));
            self.steps.push(Step { expr, value, children, loop_record, adapter_call, finding });
        }
    }

    pub fn note_adapter_call(&mut self, describe: impl FnOnce() -> String) {
        self.notes.adapter_call = self.is_on().then(describe);
    }

    pub fn note_finding(&mut self, describe: impl FnOnce() -> Finding) {
        self.notes.finding = self.is_on().then(describe);
    }

    pub fn note_loop(&mut self, record: LoopRecord) {
        self.notes.loop_record = Some(Arc::new(record));
    }

    pub fn into_root(mut self) -> Option<Step> {
        self.steps.pop()
    }
}
