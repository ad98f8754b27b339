//! Recorded steps as a tree to read: it follows what decided the result, and says the rest briefly.

use std::fmt;

use itertools::Itertools;

use super::notes::{note, timing};
use super::witness::{Witness, was_cut_short};
use crate::diagnostic::{counted, grouped};
use crate::eval::{Instance, Step};
use crate::syntax::{Connective, Expr, ExprKind};
use crate::value::{Origin, Text, Value};

/// Deeper than this nobody reads, and some JSON readers give up.
const MAX_DEPTH: usize = 48;
/// A connective with more operands than this shows only those that mattered.
const FEW: usize = 6;
/// The lines of a screen, less those of the prompt.
const SCREEN: usize = 22;

/// Where a value came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueSource {
    /// It is written in the expression.
    Literal,
    /// A variable, or a part of one.
    Variable,
    /// `input`, or a part of it.
    Input,
    /// `result`, or a part of it.
    Result,
    /// An operator or a function gave it.
    Computed,
    /// The adapter gave it.
    Adapter,
}

impl fmt::Display for ValueSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// One line of an explanation, with the lines under it.
#[derive(Clone, Debug)]
pub struct Branch {
    pub expression: String,
    /// `None` for what was skipped or left out.
    pub value: Option<Value>,
    pub source: ValueSource,
    /// The variable that it reads, or that an instance binds.
    pub binding: Option<Text>,
    /// What an instance binds it to.
    pub bound: Option<Value>,
    pub adapter_call: Option<String>,
    pub origin: Option<Origin>,
    pub note: String,
    /// Its parent's note has said it all.
    pub is_minor: bool,
    pub is_conjunction: bool,
    pub children: Vec<Branch>,
}

impl Branch {
    pub(super) fn of(step: &Step, is_full: bool) -> Self {
        let pruned = |[outermost, nested]: [usize; 2]| {
            Pruning { is_full, outermost, nested, is_nested: false, is_decided: false }
                .branch(step, 0)
        };
        let whole = pruned([usize::MAX; 2]);
        if is_full || whole.lines() <= SCREEN {
            return whole;
        }
        let fitting = [[3, 1], [2, 1]].into_iter().map(pruned).find(|tree| tree.lines() <= SCREEN);
        fitting.unwrap_or_else(|| pruned([1, 1]))
    }

    /// At least how many it takes to show.
    fn lines(&self) -> usize {
        1 + self.children.iter().filter(|child| !child.is_minor).map(Self::lines).sum::<usize>()
    }

    fn minor(self) -> Self {
        Self { is_minor: true, ..self }
    }

    fn remark(expression: String, note: &str) -> Self {
        let (value, binding, bound, adapter_call, origin, is_minor, is_conjunction, children) =
            Default::default();
        Self {
            expression,
            value,
            source: ValueSource::Computed,
            binding,
            bound,
            adapter_call,
            origin,
            note: note.to_owned(),
            is_minor,
            is_conjunction,
            children,
        }
    }
}

/// How much of the recorded steps a tree keeps.
#[derive(Clone, Copy)]
struct Pruning {
    is_full: bool,
    /// How many instances a loop shows, outside any other and inside one.
    outermost: usize,
    nested: usize,
    is_nested: bool,
    /// Whether a verdict above was reached in spite of any gaps here.
    is_decided: bool,
}

impl Pruning {
    fn branch(mut self, step: &Step, depth: usize) -> Branch {
        if let Value::Bool(_) = step.value {
            self.is_decided = true;
        }
        let (source, binding) = source_of(step);
        let children = match step.expr.kind() {
            _ if depth >= MAX_DEPTH
                && (step.loop_record.is_some() || !step.children.is_empty()) =>
            {
                vec![Branch::remark("…".to_owned(), "too deep to show")]
            }
            // How a view became a list is of interest only if it did not.
            ExprKind::Name(_) if matches!(step.value, Value::List(_)) => Vec::new(),
            ExprKind::Connective(..) | ExprKind::If { .. } | ExprKind::Coalesce(_) => {
                self.operands(step, depth + 1)
            }
            _ => self.parts(step, depth + 1),
        };
        // A path is one thing to its reader, however many steps it has.
        let is_path = binding.is_some()
            && step.expr.as_name().is_none()
            && children.iter().all(|child| child.adapter_call.is_none());
        let mut children =
            if is_path { children.into_iter().map(Branch::minor).collect() } else { children };
        // A helper is unfolded where it is the whole claim, or `--full` asks.
        let is_folded = !self.is_full && depth > 0 && step.called_body().is_some();
        if let Some(body) = children.last_mut().filter(|_| is_folded) {
            body.is_minor = true;
        }
        let has_instances =
            step.loop_record.as_ref().is_some_and(|loop_record| !loop_record.instances.is_empty());
        let heading = step.expr.heading().filter(|_| has_instances).map(|heading| heading + " …");
        let is_plain = step.adapter_call.is_none() && !matches!(step.value, Value::Unknown(_));
        let is_said = is_plain
            && source != ValueSource::Computed
            && children.iter().all(|child| child.is_minor);
        Branch {
            value: Some(step.value.clone()),
            adapter_call: step.adapter_call.clone(),
            origin: step.value.record().ok().and_then(|record| record.origin()),
            note: note(step, is_path || is_folded),
            is_minor: !self.is_full
                && (is_said || self.is_decided && step.value.partial().is_some()),
            is_conjunction: !self.is_full
                && matches!(step.expr.kind(), ExprKind::Connective(Connective::And, _)),
            source,
            binding,
            children,
            ..Branch::remark(heading.unwrap_or_else(|| step.expr.words()), "")
        }
    }

    fn parts(self, step: &Step, depth: usize) -> Vec<Branch> {
        let room = if self.is_full { usize::MAX } else { 2 * FEW };
        let is_long = step.children.len() > room;
        let kept =
            step.children.iter().filter(|child| !is_long || child.value.has_gap()).take(room);
        let mut branches = kept.map(|child| self.branch(child, depth)).collect_vec();
        if let Some(loop_record) = &step.loop_record {
            // Its instances show what the list that it ranges over has.
            let is_said = !self.is_full && !loop_record.instances.is_empty();
            for range in branches.iter_mut().filter(|_| is_said) {
                range.is_minor |= range
                    .value
                    .as_ref()
                    .is_some_and(|it| it.list().is_ok() || it.partial().is_some());
            }
            let most = if self.is_nested { self.nested } else { self.outermost };
            let most = if step.is_until() { usize::MAX } else { most };
            let shown = &loop_record.instances[..loop_record.instances.len().min(most)];
            let inside = Self { is_nested: true, ..self };
            branches.extend(shown.iter().map(|instance| inside.instance(instance, depth)));
            let mattering = if loop_record.tally.deciding.is_empty() {
                &loop_record.tally.undecided
            } else {
                &loop_record.tally.deciding
            };
            if let more @ 1.. = mattering.len().saturating_sub(shown.len()) {
                branches.push(Branch::remark(format!("… and {} more", grouped(more)), ""));
            }
        }
        branches
    }

    /// The operands that mattered in full, the others in a line each, and those that were skipped.
    fn operands(self, step: &Step, depth: usize) -> Vec<Branch> {
        let is_unknown = |step: &Step| matches!(step.value, Value::Unknown(_));
        let matters = |place: usize, child: &Step| match step.expr.kind() {
            _ if is_unknown(step) => is_unknown(child),
            ExprKind::Connective(connective, _) if was_cut_short(*connective, &step.value) => {
                place + 1 == step.children.len()
            }
            _ => true,
        };
        let (written, mut branches, mut left_out) = (step.expr.kind().children(), Vec::new(), 0);
        let mut evaluated = step.children.iter().enumerate().peekable();
        for operand in &written {
            let child = evaluated.next_if(|(_, child)| child.expr.identity() == operand.identity());
            let has_room = self.is_full || written.len() <= FEW;
            match child {
                Some((place, child))
                    if self.is_full || matters(place, child) && branches.len() < FEW =>
                {
                    branches.push(Branch { is_minor: false, ..self.branch(child, depth) });
                }
                Some((_, child)) if has_room => {
                    let branch = self.branch(child, depth);
                    let children = branch.children.into_iter().map(Branch::minor).collect();
                    branches.push(Branch { is_minor: false, children, ..branch });
                }
                None if has_room => branches.push(Branch::remark(operand.words(), "skipped")),
                _ => left_out += 1,
            }
        }
        if left_out > 0 {
            branches
                .push(Branch::remark(format!("… and {}", counted(left_out, "other operand")), ""));
        }
        branches
    }

    fn instance(self, instance: &Instance, depth: usize) -> Branch {
        let note = instance.distance.map(|(distance, allowed)| timing(distance, allowed));
        let is_explained = instance.steps.iter().any(|step| step.value.has_gap());
        let reason = instance
            .truth
            .as_ref()
            .err()
            .filter(|_| !is_explained)
            .map(|unknown| unknown.summary().iter().join("; "));
        Branch {
            value: Some(instance.truth.clone().into()),
            source: ValueSource::Variable,
            binding: Some(instance.name.clone()),
            bound: Some(instance.value.clone()),
            origin: Witness::from(instance).origin,
            children: instance
                .steps
                .iter()
                .map(|step| Branch { is_minor: false, ..self.branch(step, depth + 1) })
                .collect(),
            ..Branch::remark(
                format!("{} = {}", instance.name, instance.value.brief(200)),
                &reason.or(note).unwrap_or_default(),
            )
        }
    }
}

fn source_of(step: &Step) -> (ValueSource, Option<Text>) {
    let is_constant = |expr: &Expr| matches!(expr.kind(), ExprKind::Literal(_));
    let bases = std::iter::successors(Some(&step.expr), |expr| match expr.kind() {
        ExprKind::Field(base, _) => Some(base),
        ExprKind::Index(base, index) if is_constant(index) => Some(base),
        _ => None,
    });
    match bases.last().map(Expr::kind) {
        _ if step.adapter_call.is_some() => (ValueSource::Adapter, None),
        Some(ExprKind::Name(name)) if name == "input" => (ValueSource::Input, Some(name.clone())),
        Some(ExprKind::Name(name)) if name == "result" => (ValueSource::Result, Some(name.clone())),
        Some(ExprKind::Name(name)) => (ValueSource::Variable, Some(name.clone())),
        Some(ExprKind::Literal(_) | ExprKind::Unknown | ExprKind::Unsupported(_)) => {
            (ValueSource::Literal, None)
        }
        Some(ExprKind::List(_) | ExprKind::Negate(_)) if step.children.is_empty() => {
            (ValueSource::Literal, None)
        }
        _ => (ValueSource::Computed, None),
    }
}
