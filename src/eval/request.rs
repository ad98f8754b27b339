//! What to run a plan with, and what comes back.

use std::time::{Duration, Instant};

use super::{Oracle, Settings, Step};
use crate::diagnostic::{Warning, Watch};
use crate::syntax::Expr;
use crate::universe::Join;
use crate::value::{Text, Value};

/// How much of a run is recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    #[default]
    Nothing,
    /// Enough for the witnesses and the residual.
    Brief,
    /// Also every instance of an outermost quantifier, counted.
    Counts,
    /// Also the counts of inner quantifiers, nearest misses, and the bodies of functions.
    Tree,
    /// Also the instances that decided nothing.
    Full,
}

/// The rows to which the outermost quantifier is limited: `rows`, and all from `from` on.
#[derive(Clone, Default)]
pub struct Focus {
    pub rows: Vec<u32>,
    pub from: usize,
}

/// Where the known part of a live trace ends. Whatever could change beyond it is open.
#[derive(Clone, Default)]
pub struct Frontier {
    /// The table that gains rows. `None` once the trace has ended, when only deadlines are open.
    pub table: Option<Text>,
    /// No later event has an earlier time than this, in nanoseconds.
    pub time: Option<i128>,
}

/// How to run a plan: in which logic, with how much recorded, and for how long.
#[derive(Clone, Default)]
pub struct Request<'a> {
    pub settings: Settings,
    pub detail: Detail,
    /// How many instances of an outermost quantifier to record, if not the usual few.
    pub shown: Option<usize>,
    pub focus: Option<Focus>,
    pub frontier: Option<Frontier>,
    /// Takes the order of files with equal times as not known, to see whether a verdict rests on it.
    pub doubts_ties: bool,
    /// Parts of the subject whose values are known already.
    pub answered: &'a [(Expr, Value)],
    pub oracle: Option<&'a dyn Oracle>,
    pub watch: Watch,
    pub deadline: Option<Instant>,
}

/// The result of a run.
pub struct Evaluated {
    pub value: Value,
    pub step: Option<Step>,
    /// The typed arguments and results of its outermost calls.
    pub joins: Vec<Join>,
    pub warnings: Vec<Warning>,
    pub used_stand_in: bool,
    pub subexpressions: u64,
    pub elapsed: Duration,
}

impl Request<'_> {
    /// The default one, with this watch.
    pub fn under(watch: Watch) -> Self {
        let (settings, detail, shown, focus, frontier, doubts_ties, answered, oracle, deadline) =
            Default::default();
        Self {
            settings,
            detail,
            shown,
            focus,
            frontier,
            doubts_ties,
            answered,
            oracle,
            watch,
            deadline,
        }
    }

    /// Whether more values may join this table.
    #[inline]
    pub(super) fn may_grow(&self, table: &str) -> bool {
        self.settings.is_open_world
            || self.frontier.as_ref().is_some_and(|it| it.table.as_deref() == Some(table))
    }

    /// For computing the rows of a view, where a stand-in would decide what must be left open.
    pub(super) fn for_view(&self) -> Self {
        Self {
            settings: Settings { logic: self.settings.logic.for_presence(), ..self.settings },
            detail: Detail::Nothing,
            shown: None,
            focus: None,
            doubts_ties: false,
            ..self.clone()
        }
    }
}
