//! What a claim about every row of a growing table needs of the other rows.
//!
//! It says whether the instances can be settled one by one while rows keep coming, and which of the
//! rows that have come may then be forgotten.

use super::{
    Distance, Horizon, Link, LoopBody, Node, Op, Plan, Range, Source, SourceId, TimeRange,
};
use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
use crate::syntax::Tense;
use crate::value::{Text, Value};

/// How the instances of a plan's outermost loop depend on the rest of its table.
#[derive(Clone)]
pub struct Lookback {
    pub table: Text,
    pub horizon: Horizon,
    /// Whether an instance looks at any other row of the table.
    pub has_searches: bool,
    /// Whether the latest of several rows with equal fields can stand for all of them.
    pub merges_rows: bool,
    pub reads_order: bool,
    /// The other tables that it reads, which must not grow.
    pub others: Vec<Text>,
}

/// An inner loop over the growing table.
pub(in crate::eval) struct Search<'p> {
    pub source: SourceId,
    pub body: &'p LoopBody,
    /// For `next` and `previously`, to which even a row that fails the test matters.
    pub is_adjacent: bool,
}

/// Finds the searches of one plan.
struct Finder<'p> {
    plan: &'p Plan,
    table: &'p Text,
    searches: Vec<Search<'p>>,
    /// The routines that were entered, each with whether that was from inside a search.
    entered: Vec<(usize, bool)>,
    tells_rows_apart: bool,
    compares_positions: bool,
    /// Whether `??` or its like is asked about a search, and would take an open one for a gap.
    asks_presence: bool,
}

impl Plan {
    /// `None` if it is no such claim, or needs its table as a whole. `variables` are the plan's.
    pub(in crate::eval) fn lookback(&self, variables: &[Value]) -> Option<Lookback> {
        let finder = self.finder()?;
        let tables = self.sources.iter().map(base_of).collect::<Option<Vec<_>>>()?;
        let horizon = self.horizon_given(variables);
        let can_be_open = horizon.ahead != Distance::default() && !finder.searches.is_empty();
        (!finder.asks_presence || !can_be_open).then(|| Lookback {
            table: finder.table.clone(),
            horizon,
            has_searches: !finder.searches.is_empty(),
            merges_rows: !finder.tells_rows_apart,
            reads_order: finder.compares_positions
                || self.reads_order && !finder.searches.is_empty(),
            others: tables.into_iter().filter(|it| *it != finder.table).cloned().collect(),
        })
    }

    pub(in crate::eval) fn searches(&self) -> Option<Vec<Search<'_>>> {
        self.finder().map(|finder| finder.searches)
    }

    fn finder(&self) -> Option<Finder<'_>> {
        let Op::Loop(root) = &self.root.op else { return None };
        let source = match &root.range {
            Range::Table(table) if table.if_empty.is_none() => table.source,
            Range::Time(range) if range.tense == Tense::Future && !counts_from_start(range) => {
                range.rows.source
            }
            _ => return None,
        };
        let mut finder = Finder {
            plan: self,
            table: base_of(&self.sources[source])?,
            searches: Vec::new(),
            entered: Vec::new(),
            tells_rows_apart: false,
            compares_positions: false,
            asks_presence: false,
        };
        (root.body.aggregate == Aggregate::All).then_some(())?;
        self.view_checks.iter().try_for_each(|&(_, routine)| finder.enter(routine, true))?;
        finder.walk_body(&root.body, false).map(|()| finder)
    }
}

impl<'p> Finder<'p> {
    fn is_growing(&self, source: SourceId) -> bool {
        base_of(&self.plan.sources[source]).is_none_or(|base| base == self.table)
    }

    /// `None` at anything whose value later rows could change without its being open.
    fn walk(&mut self, node: &'p Node, in_search: bool) -> Option<()> {
        let mut operands = node.op.children();
        match &node.op {
            Op::Rows(table, _) if self.is_growing(table.source) => return None,
            // Forgetting rows changes positions, and keeps their order.
            Op::Compare(_, left, right)
                if let [Some(left), Some(right)] = [left, right].map(placed) =>
            {
                self.compares_positions = true;
                operands = [left, right].into_iter().collect();
            }
            Op::Position(..) => return None,
            Op::Coalesce(_) | Op::Defined(_) | Op::Has(..) => {
                self.asks_presence |= node.properties.reads_tables
            }
            Op::Apply(function, _) if function.name == "is_valid" => {
                self.asks_presence |= node.properties.reads_tables
            }
            Op::Apply(function, _) if matches!(function.name, "line" | "file") => {
                self.tells_rows_apart = true
            }
            Op::Call { routine, .. } => self.enter(*routine, in_search)?,
            Op::Until(until) => {
                self.in_time(&until.range, &until.hold, in_search)?;
                return self.in_time(&until.range, &until.goal, in_search);
            }
            Op::Loop(it) if let Range::Time(range) = &it.range => {
                return self.in_time(range, &it.body, in_search);
            }
            Op::Loop(it)
                if let Range::Table(table) = &it.range
                    && self.is_growing(table.source) =>
            {
                matches!(it.body.aggregate, Aggregate::All | Aggregate::Any).then_some(())?;
                let search = Search { source: table.source, body: &it.body, is_adjacent: false };
                return self.add(search, in_search);
            }
            _ => {}
        }
        operands.into_iter().try_for_each(|operand| with_stack(|| self.walk(operand, in_search)))
    }

    fn in_time(&mut self, range: &'p TimeRange, body: &'p LoopBody, in_search: bool) -> Option<()> {
        (self.is_growing(range.events) && !counts_from_start(range)).then_some(())?;
        range.lengths().into_iter().try_for_each(|length| self.walk(length, in_search))?;
        self.add(
            Search { source: range.rows.source, body, is_adjacent: range.is_adjacent },
            in_search,
        )
    }

    fn add(&mut self, search: Search<'p>, in_search: bool) -> Option<()> {
        // One row may be where a second search starts from, and an equal row would be another place.
        self.tells_rows_apart |= in_search;
        self.walk_body(search.body, true)?;
        self.searches.push(search);
        Some(())
    }

    fn walk_body(&mut self, body: &'p LoopBody, in_search: bool) -> Option<()> {
        let mut parts = body.member.iter().chain([&body.test]);
        parts.try_for_each(|part| with_stack(|| self.walk(part, in_search)))
    }

    fn enter(&mut self, routine: usize, in_search: bool) -> Option<()> {
        if self.entered.contains(&(routine, in_search)) {
            return Some(());
        }
        self.entered.push((routine, in_search));
        with_stack(|| self.walk(&self.plan.routines[routine].body, in_search))
    }
}

/// The event whose position a node is.
fn placed(node: &Link) -> Option<&Link> {
    match &node.op {
        Op::Position(event, _) => Some(event),
        Op::Hoisted(_, inner) => placed(inner),
        _ => None,
    }
}

/// Whether it depends on which event is the first or the last of all.
fn counts_from_start(range: &TimeRange) -> bool {
    range.from.is_none() && (range.is_adjacent || range.within.is_some())
}

/// The table whose rows a source has one for one. `None` if a row depends on any other.
fn base_of(source: &Source) -> Option<&Text> {
    match source {
        Source::Type(name) | Source::History(name) => Some(name),
        Source::InTrace(_) => None,
        Source::View { with, .. } => {
            let is_by_row = with.root.op.children().iter().all(|it| !it.properties.reads_tables);
            with_stack(|| base_of(with.sources.first().filter(|_| is_by_row)?))
        }
    }
}
