//! Warnings about what is well formed and probably not meant. Each of these slips would otherwise
//! pass in silence.

use super::Lowerer;
use crate::diagnostic::{Error, Span, Warning, closest};
use crate::eval::Logic;
use crate::eval::node::{Goal, Link, Node, Op};
use crate::syntax::{Expr, ExprKind};
use crate::universe::EVENT;
use crate::value::{Symbol, Value};

/// Finding a place takes time, and nobody reads more than these.
const MOST_WARNINGS: usize = 5;
/// How many events are searched for the field that was meant.
const SAMPLED_EVENTS: usize = 200;

impl Lowerer<'_> {
    pub(super) fn warn(&mut self, span: &Span, message: impl Into<String>) {
        if self.made.warnings.len() < MOST_WARNINGS {
            self.made.warnings.push(Warning::new(message).at(span));
        }
    }

    /// An expression that stands where true or false is wanted.
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Link, Error> {
        let node = self.expr(expr)?;
        if self.request.settings.logic == Logic::Kleene && is_never_a_verdict(&node) {
            self.warn(
                expr.span(),
                "this is no condition, and always counts as true; compare it with something",
            );
        }
        Ok(node)
    }

    /// A misspelt field is merely absent to `has`, `defined` and `??`.
    pub(super) fn vet_presence(&mut self, mut path: &Expr) {
        while let ExprKind::Field(base, field) = path.kind() {
            let slot = base.as_name().and_then(|name| self.frame.names.get(name));
            if slot.is_some_and(|slot| self.frame.events.contains_key(slot))
                && let Some(meant) = self.meant_field(field)
            {
                let message = format!("no event has `{}`; did you mean `{meant}`?", field.text);
                self.warn(&field.span, message);
            }
            path = base;
        }
    }

    fn meant_field(&self, field: &str) -> Option<Symbol> {
        let events = self.scope.universe.table(EVENT).values();
        let records = events.iter().take(SAMPLED_EVENTS).filter_map(|event| event.record().ok());
        let meant = closest(field, records.flat_map(|record| record.keys()).map(|key| &**key))?;
        (!self.has_field(EVENT, field)).then(|| meant.into())
    }
}

fn is_never_a_verdict(node: &Node) -> bool {
    match &node.op {
        Op::Const(value) => !matches!(value, Value::Bool(_) | Value::Null | Value::Unknown(_)),
        Op::List(_) | Op::Tuple(_) | Op::Record(..) | Op::Arithmetic(..) => true,
        Op::Loop(looped) => matches!(looped.search.goal, Goal::Count | Goal::Filter),
        Op::Hoisted(_, inner) => is_never_a_verdict(inner),
        Op::Apply(..) | Op::Map(..) => match node.expr.as_ref().map(Expr::kind) {
            Some(ExprKind::Call { function, .. }) => {
                matches!(&**function, "length" | "sum" | "map")
            }
            _ => false,
        },
        _ => false,
    }
}
