//! Whether a plan needs only one event at a time, so that it can run on a trace in stretches.

use super::{LoopBody, Node, Op, Plan, Range, Source};
use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
use crate::syntax::{Expr, Tense};
use crate::universe::EVENT;

/// How a plan's value for a trace follows from its values for the stretches of that.
pub enum Passes {
    /// It is one quantifier over the events.
    Quantifier,
    /// It is computed from these measures of them.
    Measures(Vec<(Expr, Merge)>),
}

/// How the measures of two stretches give that of both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    Add,
    Least,
    Most,
}

impl Plan {
    /// `None` if it needs more than one event at once.
    pub fn passes(&self) -> Option<Passes> {
        self.sources.iter().all(is_of_events).then_some(())?;
        if let Op::Loop(it) = &self.root.op
            && self.root.gives_verdict()
        {
            // The gaps of a filtered list are those of the list as a whole.
            let is_filtered = matches!(&it.range, Range::List(list) if !is_table(list));
            return (is_pass(&it.range, &it.body) && !is_filtered).then_some(Passes::Quantifier);
        }
        let mut measures = Vec::new();
        find_measures(&self.root, &mut measures).then_some(Passes::Measures(measures))
    }

    /// Whether it is a function of some of the events and a key for each, by nothing but that event.
    pub fn is_by_event(&self) -> bool {
        matches!(&self.root.op, Op::Map(it) if !it.body.properties.reads_tables && is_rows(&it.list))
            && self.sources.iter().all(is_of_events)
    }
}

fn is_of_events(source: &Source) -> bool {
    match source {
        Source::Type(name) => name == EVENT,
        Source::View { with, .. } => {
            with_stack(|| with.sources.iter().all(is_of_events))
                && with.root.op.children().iter().all(|part| !part.properties.reads_tables)
        }
        Source::History(_) | Source::InTrace(_) => false,
    }
}

fn is_pass(range: &Range, body: &LoopBody) -> bool {
    let is_every_row = match range {
        Range::List(list) => is_rows(list),
        Range::Table(table) => table.if_empty.is_none(),
        Range::Time(range) => {
            range.tense == Tense::Future
                && range.from.is_none()
                && range.within.is_none()
                && !range.is_adjacent
        }
    };
    is_every_row && body.member.iter().chain([&body.test]).all(|it| !it.properties.reads_tables)
}

fn is_table(node: &Node) -> bool {
    match &node.op {
        Op::Same(inner) | Op::Hoisted(_, inner) => is_table(inner),
        other => matches!(other, Op::Rows(..)),
    }
}

/// Whether it is a list of some of a table's rows, each chosen by itself.
fn is_rows(node: &Node) -> bool {
    with_stack(|| match &node.op {
        Op::Rows(table, _) => table.if_empty.is_none(),
        Op::Same(inner) | Op::Hoisted(_, inner) => is_rows(inner),
        Op::Loop(it) => it.body.aggregate == Aggregate::Filter && is_pass(&it.range, &it.body),
        _ => false,
    })
}

/// Says whether the node reads tables in no other way.
fn find_measures(node: &Node, found: &mut Vec<(Expr, Merge)>) -> bool {
    let merge = match &node.op {
        _ if !node.properties.reads_tables => return true,
        Op::Loop(it) if it.body.aggregate == Aggregate::Count && is_pass(&it.range, &it.body) => {
            Some(Merge::Add)
        }
        Op::Apply(function, list) if matches!(function.name, "count" | "length") => {
            list.iter().all(|list| is_rows(list)).then_some(Merge::Add)
        }
        Op::Map(it) if is_rows(&it.list) && !it.body.properties.reads_tables => {
            match it.function.name {
                "sum" => Some(Merge::Add),
                "min" => Some(Merge::Least),
                "max" => Some(Merge::Most),
                _ => None,
            }
        }
        Op::Apply(..)
        | Op::Arithmetic(..)
        | Op::Chain(..)
        | Op::Compare(..)
        | Op::Junction(..)
        | Op::List(_)
        | Op::Not(_)
        | Op::Record(..)
        | Op::Tuple(_) => {
            return node.op.children().iter().all(|part| with_stack(|| find_measures(part, found)));
        }
        _ => None,
    };
    node.expr.clone().zip(merge).map(|measure| found.push(measure)).is_some()
}
