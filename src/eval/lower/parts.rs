//! The parts of a plan other than its tree, as lowering gathers them.

use foldhash::HashMap;

use super::frame::SnapshotSide;
use crate::diagnostic::{Span, Warning};
use crate::eval::Dependency;
use crate::eval::plan::{
    Link, MemoSlots, Node, Plan, Routine, Slot, SoughtText, Source, SourceId, VariableName,
};
use crate::value::{Text, Unknown};

/// Finding a place takes time, and nobody reads more than these.
const MOST_WARNINGS: usize = 5;
/// Each can take a pass over the data.
const MOST_SOUGHT: usize = 32;

/// A plan in the making.
#[derive(Default)]
pub(super) struct PlanParts {
    /// `None` while it is being lowered.
    pub routines: Vec<Option<Routine>>,
    pub routine_ids: HashMap<RoutineKey, usize>,
    pub view_checks: Vec<(Text, usize)>,
    /// The views being lowered, to catch one that needs itself.
    pub open_views: Vec<usize>,
    pub nodes: usize,
    pub dependencies: Vec<Dependency>,
    pub warnings: Vec<Warning>,
    pub reads_order: bool,
    pub holds_a_variable: bool,
    /// The first type that was mentioned and does not exist yet.
    pub awaited: Option<Unknown>,
    sources: Vec<Source>,
    variables: indexmap::IndexSet<VariableName, foldhash::fast::RandomState>,
    sought_texts: Vec<SoughtText>,
    memo_slots: MemoSlots,
}

/// A function is lowered once for each kind of place that it is called from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum RoutineKey {
    Function { name: Text, snapshot: SnapshotSide, has_position: bool, has_call: bool },
    Invariant(Text),
    View(Text),
}

impl PlanParts {
    /// For the plan of a view's `with`, whose first source is `base`.
    pub fn for_view(&self, base: Source) -> Self {
        let (open_views, nodes) = (self.open_views.clone(), self.nodes);
        Self { open_views, nodes, sources: vec![base], ..Self::default() }
    }

    /// Takes over what a view's plan found that concerns this one too.
    pub fn finish_view(&mut self, mut view: Self, root: Link) -> Plan {
        self.warnings.append(&mut view.warnings);
        std::mem::take(&mut view.sought_texts).into_iter().for_each(|it| self.add_sought(it));
        self.awaited = self.awaited.take().or(view.awaited.take());
        self.holds_a_variable |= view.holds_a_variable;
        self.nodes = view.nodes;
        view.into_plan(root, true)
    }

    pub fn add_source(&mut self, source: Source) -> SourceId {
        self.sources.push(source);
        self.sources.len() - 1
    }

    pub fn add_variable(&mut self, name: VariableName) -> usize {
        self.variables.insert_full(name).0
    }

    pub fn variable(&self, place: usize) -> &VariableName {
        &self.variables[place]
    }

    pub fn add_sought(&mut self, new: SoughtText) {
        let is_known = |known: &SoughtText| (&known.path, &known.text) == (&new.path, &new.text);
        if self.sought_texts.len() < MOST_SOUGHT && !self.sought_texts.iter().any(is_known) {
            self.sought_texts.push(new);
        }
    }

    pub fn warn(&mut self, span: &Span, message: impl Into<String>) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(Warning::new(message).at(span));
        }
    }

    pub fn new_value_slot(&mut self) -> usize {
        self.memo_slots.values += 1;
        self.memo_slots.values - 1
    }

    pub fn new_index_slot(&mut self) -> usize {
        self.memo_slots.indexes += 1;
        self.memo_slots.indexes - 1
    }

    pub fn new_summary_slot(&mut self) -> usize {
        self.memo_slots.summaries += 1;
        self.memo_slots.summaries - 1
    }

    /// For running totals of `body`, if that reads only the element in `slot` and cannot fail.
    pub fn totals_slot(&mut self, body: &Node, slot: Slot) -> Option<usize> {
        let is_by_element = body.properties.reads.iter().all(|&read| read == slot);
        (is_by_element && !body.properties.can_fail).then(|| self.new_summary_slot())
    }

    pub fn into_plan(self, root: Link, is_claim: bool) -> Plan {
        Plan {
            root,
            routines: self.routines.into_iter().flatten().collect(),
            view_checks: self.view_checks,
            sources: self.sources,
            variables: self.variables.into_iter().collect(),
            memo_slots: self.memo_slots,
            sought_texts: self.sought_texts,
            dependencies: self.dependencies,
            is_claim,
            warnings: self.warnings,
            reads_order: self.reads_order,
            holds_a_variable: self.holds_a_variable,
        }
    }
}
