//! Which kinds of event a plan asks about, and for which fields.
//!
//! If every loop over the trace starts by comparing one field with a string, as that over a view of
//! `--by` does, nothing else of the other events is ever read.

use super::{Loop, Node, Op, Plan, Range, Slot, Source};
use crate::diagnostic::with_stack;
use crate::eval::Aggregate;
use crate::universe::EVENT;
use crate::value::{Symbol, Text, Value};

/// What some plans ask about.
#[derive(Default)]
pub struct Selected {
    /// The field that tells the kinds apart, once a loop has shown it.
    pub field: Option<Symbol>,
    /// For each loop, its kind and the fields that it reads. `None` if it hands its events on.
    pub kinds: Vec<(Text, Option<Vec<Text>>)>,
    /// The other fields that are compared with a string. A misspelling is looked for in all events.
    pub searched: Vec<Text>,
}

impl Selected {
    /// `None` if the plan may read more of any event than its kind.
    pub fn with(mut self, plan: &Plan) -> Option<Self> {
        let is_trace = |source: &Source| matches!(source, Source::Type(name) if name == EVENT);
        plan.sources.iter().all(is_trace).then_some(())?;
        let bodies = plan.routines.iter().map(|routine| &routine.body);
        bodies.chain([&plan.root]).try_for_each(|node| self.add(node))?;
        let sought = plan.sought_texts.iter().filter_map(|it| it.path.steps().first());
        let others = sought.filter(|&name| self.field.as_ref() != Some(name));
        self.searched.extend(others.map(|name| name.as_text().clone()));
        Some(self)
    }

    fn add(&mut self, node: &Node) -> Option<()> {
        let mut children = node.op.children();
        match &node.op {
            Op::Rows(..) | Op::Until(_) | Op::Extend(_) | Op::Entity(_) => return None,
            Op::Loop(looped) => match &looped.range {
                Range::List(list) if !matches!(list.op, Op::Rows(..)) => {}
                Range::List(_) => _ = (self.add_loop(looped)?, children.remove(0)),
                // These go by the times or the places of events of any kind.
                Range::Time(range) if range.is_adjacent || range.within.is_some() => return None,
                Range::Time(_) | Range::Table(_) => self.add_loop(looped)?,
            },
            _ => {}
        }
        children.into_iter().try_for_each(|child| with_stack(|| self.add(child)))
    }

    fn add_loop(&mut self, Loop { body, .. }: &Loop) -> Option<()> {
        let (first, wanted) = body.conditions.first()?;
        let (field, kind) = first.equated(*wanted)?;
        let (field, Op::Const(Value::Text(kind))) = (field.field_of(body.slot)?, &kind.op) else {
            return None;
        };
        let (mut parts, mut names) = (body.member.iter().chain([&body.test]), Vec::new());
        let is_followed = !matches!(body.aggregate, Aggregate::Filter | Aggregate::Last)
            && parts.all(|part| reads_only_fields(part, body.slot, &mut names));
        (self.field.get_or_insert_with(|| field.clone()) == field)
            .then(|| self.kinds.push((kind.clone(), is_followed.then_some(names))))
    }
}

/// Whether all that `node` does with the variable in `slot` is to read fields, which `names` gains.
fn reads_only_fields(node: &Node, slot: Slot, names: &mut Vec<Text>) -> bool {
    names.extend(node.field_of(slot).map(|name| name.as_text().clone()));
    match node.op {
        _ if node.field_of(slot).is_some() => true,
        Op::Local(read) => read != slot,
        _ => (node.op.children().into_iter())
            .all(|child| with_stack(|| reads_only_fields(child, slot, names))),
    }
}
