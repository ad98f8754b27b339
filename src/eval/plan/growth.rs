//! Which verdicts survive the growth of tables, so that an invariant need not start over.

use super::{Node, Op, Plan, Range};
use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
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

impl Plan {
    pub fn stability(&self) -> Stability {
        let Some((outer, test)) = universal(&self.root) else { return Stability::Unknown };
        match universal(test) {
            _ if stays(test, true) => Stability::TrueInstancesStay(outer),
            Some((inner, body)) if !body.properties.reads_tables => {
                Stability::PairsStay(outer, inner)
            }
            _ => Stability::Unknown,
        }
    }
}

/// The table and the test of a claim about every row of it.
fn universal(node: &Node) -> Option<(Text, &Node)> {
    let Op::Loop(looped) = &node.op else { return None };
    let table = match &looped.range {
        Range::Table(table) => table.base.clone(),
        Range::Time(range)
            if range.tense == Tense::Future
                && range.from.is_none()
                && !range.is_adjacent
                && range.within.is_none() =>
        {
            EVENT.into()
        }
        _ => return None,
    };
    let is_settled = looped.body.member.iter().all(|member| !member.properties.reads_tables);
    (looped.body.aggregate == Aggregate::All && is_settled).then_some((table, &looped.body.test))
}

/// Whether a node that is `truth` now is sure to stay so.
fn stays(node: &Node, truth: bool) -> bool {
    with_stack(|| match &node.op {
        _ if !node.properties.reads_tables => true,
        Op::Hoisted(_, inner) => stays(inner, truth),
        Op::Not(inner) => stays(inner, !truth),
        Op::Junction(Connective::And | Connective::Or, operands) => {
            operands.iter().all(|operand| stays(operand, truth))
        }
        Op::Junction(Connective::Implies, operands) => operands
            .iter()
            .enumerate()
            .all(|(place, operand)| stays(operand, truth == (place + 1 == operands.len()))),
        Op::Loop(looped) if matches!(looped.body.aggregate, Aggregate::All | Aggregate::Any) => {
            let is_decided = looped.body.aggregate.seeks() == truth;
            let range_allows = match &looped.range {
                Range::List(list) => !list.properties.reads_tables,
                Range::Table(_) => is_decided,
                Range::Time(range)
                    if range.lengths().iter().any(|length| length.properties.reads_tables) =>
                {
                    false
                }
                Range::Time(range) if range.tense == Tense::Past => range.from.is_some(),
                Range::Time(_) => is_decided,
            };
            let is_settled =
                looped.body.member.iter().all(|member| !member.properties.reads_tables);
            range_allows && is_settled && stays(&looped.body.test, truth)
        }
        Op::Until(until) => {
            let range_allows =
                if until.range.tense == Tense::Past { until.range.from.is_some() } else { truth };
            let is_fixed = !until.range.lengths().iter().any(|it| it.properties.reads_tables);
            range_allows
                && is_fixed
                && stays(&until.hold.test, truth)
                && stays(&until.goal.test, truth)
        }
        _ => false,
    })
}
