//! What names mean at the place being lowered.

use std::sync::Arc;

use crate::eval::plan::{Node, Op, Slot};
use crate::syntax::Operation;
use crate::value::Text;

/// The local variables in sight, and what encloses this place.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub names: imbl::HashMap<Text, Slot>,
    /// The slots that hold events, each with the type that it ranges over.
    pub events: imbl::HashMap<Slot, Text>,
    /// The first slot that is not bound.
    pub free: Slot,
    /// How many expressions enclose this place.
    pub depth: usize,
    pub innermost_loop: Option<Slot>,
    pub in_routine: bool,
    /// How many inlined calls enclose this place.
    pub inlined: usize,
    /// Whether a type that does not exist is a gap, and not a mistake.
    pub awaits_types: bool,
    /// The slot of the current event.
    pub position: Option<Slot>,
    pub call: Option<CallFrame>,
    pub snapshot: SnapshotSide,
    pub list_use: ListUse,
    /// The call, by identity, whose elements a loop is to take one at a time.
    pub passed_over: usize,
}

/// The call that a contract's clause is about.
#[derive(Clone)]
pub(super) struct CallFrame {
    pub slot: Slot,
    /// As opposed to written by hand.
    pub is_recorded: bool,
    pub operation: Arc<Operation>,
    pub sees_parameters: bool,
}

/// Which snapshot of the call is read.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum SnapshotSide {
    #[default]
    After,
    Before,
    /// As `Before`, but with nothing to fall back on.
    Old,
}

/// What is done with a type whose name stands as a list.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum ListUse {
    /// Anything that takes it for all there is.
    #[default]
    Claim,
    Length,
    /// It is shown, or one element is taken from it.
    Look,
}

impl Frame {
    pub fn bind(&mut self, name: &str) -> Slot {
        self.names.insert(name.into(), self.free);
        self.free += 1;
        self.free - 1
    }

    pub fn enter_loop(&mut self, name: &str) -> Slot {
        let slot = self.bind(name);
        self.innermost_loop = Some(slot);
        slot
    }

    pub fn is_in_recorded_call(&self) -> bool {
        self.call.as_ref().is_some_and(|call| call.is_recorded)
    }

    /// Whether a list is likely to be searched many times. A parameter often gets the same one.
    pub fn is_searched_again(&self, list: &Node) -> bool {
        let is_parameter =
            self.in_routine && self.innermost_loop.is_none() && matches!(list.op, Op::Local(_));
        is_parameter || self.is_loop_invariant(&list.properties.reads)
    }

    /// Whether a value that reads these slots is the same for many evaluations.
    pub fn is_loop_invariant(&self, reads: &[Slot]) -> bool {
        match self.innermost_loop {
            Some(slot) => reads.iter().all(|&read| read < slot),
            None => self.in_routine && reads.is_empty(),
        }
    }
}

impl CallFrame {
    pub fn seen_from_function(self, slot: Slot) -> Self {
        Self { slot, sees_parameters: false, ..self }
    }

    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        let Operation { parameters, results, .. } = &*self.operation;
        parameters.iter().chain(results).map(|parameter| &*parameter.name)
    }
}
