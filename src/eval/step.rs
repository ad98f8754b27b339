//! What the recorder keeps: each subexpression with its value, and a few instances of each loop.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Aggregate;
use crate::diagnostic::{grouped, with_stack};
use crate::syntax::{Expr, ExprKind};
use crate::value::{List, Origin, Reasons, Text, Truth, Value};

/// One evaluation of a subexpression.
#[derive(Debug)]
pub struct Step {
    pub expr: Expr,
    pub value: Value,
    pub children: Vec<Step>,
    pub loop_record: Option<Arc<LoopRecord>>,
    /// The question that an adapter answered for it.
    pub adapter_call: Option<String>,
    pub finding: Option<Finding>,
}

/// What a built-in function found that its value does not show.
#[derive(Clone, Debug)]
pub enum Finding {
    /// Where the least or the greatest element is from.
    Chose(Origin),
    /// So many of so many.
    Counted(usize, usize),
    /// What `unique` met twice, in words.
    Repeat(String),
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Chose(origin) => write!(f, "at {origin}"),
            Self::Counted(passing, all) => write!(f, "{} of {}", grouped(*passing), grouped(*all)),
            Self::Repeat(words) => f.write_str(words),
        }
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        with_stack(|| (self.children, self.loop_record) = Default::default());
    }
}

impl Step {
    /// Whether its loop record holds the two ends of an `until` or a `since`, and no tally.
    pub fn is_until(&self) -> bool {
        matches!(self.expr.kind(), ExprKind::Until { .. })
    }

    /// For a call of a user's function, the step of its body, which comes after its arguments.
    pub fn called_body(&self) -> Option<&Self> {
        let ExprKind::Call { arguments, .. } = self.expr.kind() else { return None };
        let is_argument =
            |step: &&Self| arguments.iter().any(|it| it.identity() == step.expr.identity());
        let last = self.children.last().filter(|last| !is_argument(last));
        last.filter(|_| self.loop_record.is_none() && self.children.len() > arguments.len())
    }

    /// The step of a direct subexpression. `None` if that was skipped.
    pub fn child(&self, expr: &Expr) -> Option<&Self> {
        self.children.iter().find(|child| child.expr.identity() == expr.identity())
    }
}

/// What was recorded of one run of a loop.
#[derive(Debug)]
pub struct LoopRecord {
    pub aggregate: Aggregate,
    /// The type ranged over, if it is one.
    pub type_name: Option<Text>,
    /// The list that rows count into, such as `trace`, if it has a name.
    pub list_name: Option<Text>,
    /// What makes a value of that list one of the view ranged over, with the value as `it`.
    pub membership: Option<Expr>,
    /// What its rows count into.
    pub values: List,
    /// How many values are in the range, and how many more may be.
    pub members: Members,
    pub could_grow: bool,
    /// Whether it ranged over a list with undecided members, whose rows are no indexes.
    pub is_partial: bool,
    pub tally: Tally,
    pub instances: Vec<Instance>,
}

/// The rows that mattered in a scan.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The rows that are counterexamples, or witnesses.
    pub deciding: SmallVec<[u32; 4]>,
    pub undecided: SmallVec<[u32; 4]>,
    /// Those of the undecided that later rows could decide.
    pub open: Vec<u32>,
    pub reasons: Reasons,
    /// Whether the loop ended before it had seen every row that matters.
    pub stopped_early: bool,
    /// `None` unless all rows were looked at, or under a focus all from its `from` on.
    pub members: Option<Members>,
}

/// How many rows are in a range, and how many more may be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Members {
    pub certain: usize,
    pub doubtful: usize,
}

impl Members {
    pub fn certainly(certain: usize) -> Self {
        Self { certain, doubtful: 0 }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { certain: self.certain + other.certain, doubtful: self.doubtful + other.doubtful }
    }

    pub fn at_most(self) -> usize {
        self.certain + self.doubtful
    }
}

impl LoopRecord {
    /// How many instances are true, false and unknown.
    pub fn counts(&self) -> [usize; 3] {
        let (deciding, undecided) = (self.tally.deciding.len(), self.tally.undecided.len());
        let others = self.members.at_most().saturating_sub(deciding + undecided);
        if self.aggregate.seeks() {
            [deciding, others, undecided]
        } else {
            [others, deciding, undecided]
        }
    }
}

/// One evaluation of a loop's body, with its variable bound to a row.
#[derive(Debug)]
pub struct Instance {
    pub name: Text,
    pub value: Value,
    pub row: usize,
    pub origin: Option<Origin>,
    pub truth: Truth,
    pub steps: Vec<Step>,
    /// It decided nothing, and is shown because it came closest.
    pub is_nearest_miss: bool,
    /// How long it is after the event that `within` counts from, in nanoseconds, and what is allowed.
    pub distance: Option<(i128, Allowed)>,
}

/// The distances that an interval allows, in nanoseconds, with both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub nearest: i128,
    pub furthest: i128,
}

impl Allowed {
    #[inline]
    pub fn contains(self, distance: i128) -> bool {
        (self.nearest..=self.furthest).contains(&distance.abs())
    }
}
