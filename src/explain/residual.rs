//! What is left of an unknown when its known parts are folded away.
//!
//! The residual can be typed back in, and once the gaps are filled it has the verdict of the whole.
//! So a record is never copied into it, since a gap may be a field that the record lacks: an
//! undecided instance is named by its place, as in `trace[76].amount <= 1000`.

use foldhash::HashMap;

use crate::diagnostic::with_stack;
use crate::eval::{Instance, Logic, LoopRecord, Scope, Step};
use crate::syntax::{CURRENT_EVENT, Connective, Expr, ExprKind, Quantifier, Reach};
use crate::value::{Text, Value};

/// A longer value reads better by its name.
const LONGEST_LITERAL: usize = 120;

/// An expression that will have the verdict of the whole once the gaps are filled.
#[derive(Clone)]
pub struct Residual {
    pub whole: Expr,
    /// Where a quantifier has too many undecided instances to list: the first, and how many more.
    pub sample: Option<(Expr, usize)>,
}

pub(super) fn residual(expr: &Expr, step: &Step, scope: &Scope, logic: Logic) -> Residual {
    let mut folder = Folder { scope, logic, locals: Vec::new() };
    let sample = step
        .loop_record
        .as_ref()
        .filter(|loop_record| loop_record.tally.undecided.len() > loop_record.instances.len())
        .and_then(|loop_record| {
            let first = folder.instance(step, loop_record, loop_record.instances.first()?)?;
            Some((first, loop_record.tally.undecided.len() - 1))
        });
    Residual { whole: folder.fold(expr, Some(step), true), sample }
}

/// Rewrites an expression from its steps, with each known part replaced by its value.
struct Folder<'a> {
    scope: &'a Scope,
    logic: Logic,
    /// What stands for each variable of the quantifiers that have been unrolled.
    locals: Vec<(Text, Expr)>,
}

fn is_foldable(value: &Value) -> bool {
    let is_scalar = |value: &Value| {
        !matches!(value, Value::Unknown(_) | Value::List(_) | Value::Tuple(_) | Value::Record(_))
    };
    let is_plain = is_scalar(value)
        || matches!(value, Value::List(items) if !items.is_empty() && items.iter().all(is_scalar));
    value.literal_within(LONGEST_LITERAL).is_ok() && is_plain
}

fn calls(expr: &Expr, test: impl Fn(&str) -> bool) -> bool {
    expr.contains(
        &mut |part| matches!(part.kind(), ExprKind::Call { function, .. } if test(function)),
    )
}

impl Folder<'_> {
    /// `step` is `None` for a part that was not evaluated. Only a condition's verdict need be kept.
    fn fold(&mut self, expr: &Expr, step: Option<&Step>, is_condition: bool) -> Expr {
        let Some(step) = step else { return self.substituted(expr, &[]) };
        // Written as a literal, it would count as true.
        let is_doubted = is_condition && self.logic.mistakes_for_true(&step.value);
        if is_foldable(&step.value) && !is_doubted {
            return expr.literal(step.value.clone());
        }
        let steps: HashMap<usize, &Step> =
            step.children.iter().map(|child| (child.expr.identity(), child)).collect();
        let step_of = |part: &Expr| steps.get(&part.identity()).copied();
        with_stack(|| match expr.kind() {
            ExprKind::Name(_) => self.substituted(expr, &[]),
            ExprKind::Connective(connective, operands) => {
                let folded = operands
                    .iter()
                    .map(|operand| self.fold(operand, step_of(operand), true))
                    .collect();
                self.simplified(expr, *connective, folded, is_condition)
            }
            ExprKind::If { condition, then, otherwise } => {
                match step_of(condition).map(|known| self.logic.condition(&known.value)) {
                    Some(Ok(true)) => self.fold(then, step_of(then), is_condition),
                    Some(Ok(false)) if let Some(otherwise) = otherwise => {
                        self.fold(otherwise, step_of(otherwise), is_condition)
                    }
                    _ => expr.map(|part, _| self.fold(part, step_of(part), false)),
                }
            }
            _ => self.unrolled(step, is_condition).unwrap_or_else(|| {
                // Under `old`, a variable has another value than the one that it has now.
                if matches!(expr.kind(), ExprKind::Call { function, .. } if function.text == "old")
                {
                    return self.substituted(expr, &[]);
                }
                expr.map(|part, bound| {
                    if bound.is_empty() {
                        self.fold(part, step_of(part), false)
                    } else {
                        self.substituted(part, bound)
                    }
                })
            }),
        })
    }

    fn substituted(&self, expr: &Expr, bound: &[&str]) -> Expr {
        let reads_present = !calls(expr, |function| function == "old");
        expr.substitute(&mut |name, place| {
            let local = self
                .locals
                .iter()
                .rfind(|(local, _)| local == name)
                .map(|(_, stand_in)| stand_in.clone());
            let known = self
                .scope
                .variable(name)
                .filter(|variable| reads_present && is_foldable(&variable.value));
            local
                .or_else(|| known.map(|variable| place.literal(variable.value.clone())))
                .filter(|_| !bound.contains(&name.as_str()))
        })
    }

    /// Drops the operands that are known and decide nothing.
    fn simplified(
        &self,
        whole: &Expr,
        connective: Connective,
        mut operands: Vec<Expr>,
        is_condition: bool,
    ) -> Expr {
        let known = |operand: &Expr| {
            if let ExprKind::Literal(value) = operand.kind() {
                self.logic.operand(value).ok()
            } else {
                None
            }
        };
        let consequent = if connective == Connective::Implies { operands.pop() } else { None };
        operands.retain(|operand| known(operand) != Some(connective != Connective::Or));
        let rest = match consequent {
            Some(consequent) if known(&consequent) == Some(false) => {
                whole.joining(Connective::And, operands).negated()
            }
            consequent => {
                whole.joining(connective, operands.into_iter().chain(consequent).collect())
            }
        };
        let keeps_verdict = is_condition && !self.logic.treats_null_as_unknown();
        if keeps_verdict || rest.is_boolean() {
            rest
        } else {
            rest.joined(Connective::And, whole.literal(true))
        }
    }

    /// A quantifier as the conjunction or disjunction of its undecided instances, if all are
    /// recorded.
    fn unrolled(&mut self, step: &Step, is_condition: bool) -> Option<Expr> {
        let loop_record = step.loop_record.as_ref()?;
        let instances: Vec<_> =
            loop_record.instances.iter().filter(|instance| instance.truth.is_err()).collect();
        // An instance that is unknown for its place alone would fold to a verdict.
        let is_placed = self.scope.universe.untimed().is_empty()
            || !matches!(step.expr.kind(), ExprKind::Temporal { .. });
        let is_whole = is_placed
            && !loop_record.tally.stopped_early
            && !loop_record.could_grow
            && !loop_record.is_partial
            && instances.len() == loop_record.tally.undecided.len();
        if !is_whole || instances.is_empty() || self.logic.stops_at_unknown() {
            return None;
        }
        let each = instances
            .into_iter()
            .map(|instance| self.instance(step, loop_record, instance))
            .collect::<Option<_>>()?;
        Some(self.simplified(
            &step.expr,
            if loop_record.aggregate.seeks() { Connective::Or } else { Connective::And },
            each,
            is_condition,
        ))
    }

    fn instance(
        &mut self,
        step: &Step,
        loop_record: &LoopRecord,
        instance: &Instance,
    ) -> Option<Expr> {
        if loop_record.is_partial {
            return None;
        }
        let whole = step.expr.as_quantifier().unwrap_or_else(|| step.expr.clone());
        let (quantifier, list, is_temporal) = match whole.kind() {
            ExprKind::Quantified { quantifier, binders, .. } => {
                let is_innermost = binders.len() == 1 || *quantifier != Quantifier::None;
                (
                    if is_innermost { *quantifier } else { Quantifier::Forall },
                    binders[0].list(),
                    false,
                )
            }
            ExprKind::Temporal { reach, view: None, within: None, .. } => (
                if *reach == Reach::Every { Quantifier::Forall } else { Quantifier::Exists },
                None,
                true,
            ),
            _ => return None,
        };
        let omitted = self.scope.universe.omitted();
        let stand_in = match (list, &loop_record.list_name) {
            _ if is_foldable(&instance.value) => whole.literal(instance.value.clone()),
            // Of a trace that was not kept whole, only its own positions are known.
            _ if !omitted.is_empty() && self.locals.is_empty() => {
                let trace = whole.variable("trace");
                (list == Some(&trace) || loop_record.list_name.is_some())
                    .then(|| trace.index(whole.literal(omitted.position_of(instance.row))))?
            }
            (Some(list), _) => {
                let list = self.fold(list, step.child(list), false);
                match list.kind() {
                    ExprKind::List(items) => items.get(instance.row)?.clone(),
                    _ => list.index(whole.literal(instance.row)),
                }
            }
            (None, name) => whole.variable(name.as_ref()?).index(whole.literal(instance.row)),
        };
        if stand_in.free_names().iter().any(|name| binds(&whole, name)) {
            return None;
        }
        let outer = self.locals.len();
        let mut parts = Vec::new();
        for part in &instance.steps {
            let is_membership = loop_record
                .membership
                .as_ref()
                .is_some_and(|test| test.identity() == part.expr.identity());
            self.locals.push((
                if is_membership { "it".into() } else { instance.name.clone() },
                stand_in.clone(),
            ));
            self.locals.extend(is_temporal.then(|| (CURRENT_EVENT.into(), stand_in.clone())));
            parts.push(self.fold(&part.expr, Some(part), true));
            self.locals.truncate(outer);
        }
        if quantifier == Quantifier::None {
            let body = parts.pop()?;
            parts.push(body.as_bool().map_or_else(|| body.negated(), |truth| body.literal(!truth)));
        }
        let connective =
            if quantifier == Quantifier::Exists { Connective::And } else { Connective::Implies };
        let rest = self.simplified(&whole, connective, parts, true);
        (!self.logic.stops_at_unknown() && (!is_temporal || !self.needs_position(&rest)))
            .then_some(rest)
    }

    /// Whether it means something else away from its place in the trace.
    fn needs_position(&self, expr: &Expr) -> bool {
        calls(expr, |function| function == "now" || self.scope.functions.contains_key(function))
            || expr.contains(&mut |part| {
                matches!(part.kind(), ExprKind::Temporal { .. } | ExprKind::Until { .. })
            })
    }
}

/// Whether some part of `expr` binds `name`, and so would capture it.
pub(super) fn binds(expr: &Expr, name: &str) -> bool {
    let mut is_bound = false;
    expr.map(|part, bound| {
        is_bound = is_bound || bound.contains(&name) || binds(part, name);
        part.clone()
    });
    is_bound
}
