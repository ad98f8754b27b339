//! What a run finds beside its value.

use crate::diagnostic::{Span, Warning};
use crate::eval::plan::Node;
use crate::universe::Join;

/// Nobody reads more than these.
const MOST_CAUTIONS: usize = 5;

/// The effects of some stretch of a run. Those of several threads are appended in order.
#[derive(Default)]
pub(super) struct Effects {
    pub subexpressions: u64,
    /// The typed arguments and results of its outermost calls.
    pub joins: Vec<Join>,
    pub cautions: Cautions,
    pub used_stand_in: bool,
    /// Whether `has`, `defined` or `??` was evaluated.
    pub asked_presence: bool,
}

impl Effects {
    pub fn append(&mut self, mut later: Self) {
        self.subexpressions += later.subexpressions;
        self.joins.append(&mut later.joins);
        self.cautions.append(later.cautions);
        self.used_stand_in |= later.used_stand_in;
        self.asked_presence |= later.asked_presence;
    }

    /// Those that hold for whoever uses the value, and not only for whoever computed it.
    pub fn of_reuse(&self) -> Self {
        Self { subexpressions: 0, joins: Vec::new(), cautions: self.cautions.clone(), ..*self }
    }
}

/// The first warning that each of a few expressions gave.
#[derive(Clone, Default)]
pub(super) struct Cautions(Vec<(Span, String)>);

impl Cautions {
    pub fn has_room_for(&self, span: &Span) -> bool {
        self.0.len() < MOST_CAUTIONS && self.0.iter().all(|(known, _)| known != span)
    }

    pub fn add(&mut self, node: &Node, message: impl FnOnce() -> String) {
        if self.has_room_for(&node.span) {
            self.0.push((node.span.clone(), message()));
        }
    }

    pub fn append(&mut self, later: Self) {
        for caution in later.0 {
            if self.has_room_for(&caution.0) {
                self.0.push(caution);
            }
        }
    }

    #[inline]
    pub fn into_warnings(self) -> Vec<Warning> {
        if self.0.is_empty() {
            return Vec::new();
        }
        self.0.into_iter().map(|(span, message)| Warning::new(message).at(&span)).collect()
    }
}
