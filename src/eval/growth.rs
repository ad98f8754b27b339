//! Which verdicts survive the growth of tables, so that an invariant need not start over.

use super::node::{Goal, Node, Op, Program, Range};
use crate::diagnostic::with_stack;
use crate::syntax::{Connective, Tense};
use crate::universe::EVENT;
use crate::value::Text;

/// What new rows can do to a universal claim, in the default logic and a closed world.
pub enum Stability {
    /// An instance over this table that is true stays true.
    TrueInstancesStay(Text),
    /// It ranges over pairs from these tables, and the value of a pair never changes.
    PairsStay(Text, Text),
    Unknown,
}

impl Program {
    pub fn stability(&self) -> Stability {
        let Some((outer, test)) = universal(&self.root) else { return Stability::Unknown };
        match universal(test) {
            _ if stays(test, true) => Stability::TrueInstancesStay(outer),
            Some((inner, body)) if !body.traits.reads_tables => Stability::PairsStay(outer, inner),
            _ => Stability::Unknown,
        }
    }
}

/// The table and the test of a claim about every row of it.
fn universal(node: &Node) -> Option<(Text, &Node)> {
    let Op::Loop(looped) = &node.op else { return None };
    let table = match &looped.range {
        Range::Table { name, .. } => name.clone(),
        Range::Time(stretch)
            if stretch.tense == Tense::Future
                && stretch.from.is_none()
                && !stretch.is_adjacent
                && stretch.within.is_none() =>
        {
            EVENT.into()
        }
        _ => return None,
    };
    let is_settled = looped.search.member.iter().all(|member| !member.traits.reads_tables);
    (looped.search.goal == Goal::All && is_settled).then_some((table, &looped.search.test))
}

/// Whether a node that is `truth` now is sure to stay so.
fn stays(node: &Node, truth: bool) -> bool {
    with_stack(|| match &node.op {
        _ if !node.traits.reads_tables => true,
        Op::Hoisted(_, inner) => stays(inner, truth),
        Op::Not(inner) => stays(inner, !truth),
        Op::Junction(Connective::And | Connective::Or, operands) => {
            operands.iter().all(|operand| stays(operand, truth))
        }
        Op::Junction(Connective::Implies, operands) => operands
            .iter()
            .enumerate()
            .all(|(place, operand)| stays(operand, truth == (place + 1 == operands.len()))),
        Op::Loop(looped) if matches!(looped.search.goal, Goal::All | Goal::Any) => {
            let is_decided = looped.search.goal.seeks() == truth;
            let range_allows = match &looped.range {
                Range::List(list) => !list.traits.reads_tables,
                Range::Table { .. } => is_decided,
                Range::Time(stretch)
                    if stretch.within.iter().any(|length| length.traits.reads_tables) =>
                {
                    false
                }
                Range::Time(stretch) if stretch.tense == Tense::Past => stretch.from.is_some(),
                Range::Time(_) => is_decided,
            };
            let is_settled = looped.search.member.iter().all(|member| !member.traits.reads_tables);
            range_allows && is_settled && stays(&looped.search.test, truth)
        }
        Op::Until(until) => {
            let range_allows = if until.stretch.tense == Tense::Past {
                until.stretch.from.is_some()
            } else {
                truth
            };
            range_allows && stays(&until.hold.test, truth) && stays(&until.goal.test, truth)
        }
        _ => false,
    })
}
