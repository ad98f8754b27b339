//! A helper's body with its arguments written in, so that the planner sees the conditions in it.
//!
//! The call itself still runs, and is what explanations show.

use super::Lowerer;
use crate::eval::plan::Link;
use crate::syntax::{Expr, ExprKind, Function, Parameter, TypeExpr};
use crate::universe::EVENT;
use crate::value::Text;

/// Helpers that call helpers could multiply without end.
const DEEPEST: usize = 2;
const MOST_PARTS: usize = 100;

impl Lowerer<'_> {
    /// `None` unless it is sure to have the call's value.
    pub(super) fn inlined(&mut self, function: &Function, arguments: &[Expr]) -> Option<Link> {
        let Function { parameters, returns, body, .. } = function;
        let place = |name: &str| parameters.iter().rposition(|known| known.name.text == name);
        // A type can refuse an argument or convert it, unless that is an event of this very type.
        let is_idle = |(parameter, argument): (&Parameter, &Expr)| match &parameter.declared {
            Some(TypeExpr::Named(name)) => self
                .type_of_event(argument)
                .is_some_and(|known| name.text == EVENT || name.text == *known),
            declared => declared.is_none(),
        };
        let is_captured = |name: &str| {
            place(name).is_none()
                && (self.frame.names.contains_key(name) || self.frame.call.is_some())
        };
        let mut calls_helper = |part: &Expr| match part.kind() {
            ExprKind::Call { function, .. } => self.catalog.function(&function.text).is_some(),
            _ => false,
        };
        let is_fit = self.frame.innermost_loop.is_some()
            && self.frame.inlined < DEEPEST
            && parameters.iter().zip(arguments).all(is_idle)
            && [body].into_iter().chain(arguments).all(is_small_and_binds_nothing)
            && !arguments.iter().any(|argument| argument.contains(&mut calls_helper))
            && !body.free_names().iter().any(|name| is_captured(name));
        if !is_fit {
            return None;
        }
        let written = body.substitute(&mut |name, _| arguments.get(place(name)?).cloned());
        let warned = self.parts.warnings.len();
        let node = self.scoped(|lowerer| {
            lowerer.frame.inlined += 1;
            lowerer.expr(&written)
        });
        self.parts.warnings.truncate(warned);
        node.ok().filter(|node| match returns {
            Some(TypeExpr::Named(name)) => name.text == "boolean" && node.op.is_test(),
            returns => returns.is_none(),
        })
    }

    fn type_of_event(&self, argument: &Expr) -> Option<&Text> {
        self.frame.events.get(self.frame.names.get(argument.as_name()?)?)
    }
}

/// Nor does it ask what is present, or what was so before, which depends on how a value was reached.
fn is_small_and_binds_nothing(expr: &Expr) -> bool {
    let mut parts = 0;
    !expr.contains(&mut |part| {
        parts += 1;
        parts > MOST_PARTS
            || match part.kind() {
                ExprKind::Call { function, .. } => {
                    matches!(&**function, "has" | "defined" | "old" | "now" | "exists" | "lookup")
                }
                ExprKind::Quantified { .. }
                | ExprKind::Temporal { .. }
                | ExprKind::Until { .. }
                | ExprKind::Lambda { .. }
                | ExprKind::Let { .. }
                | ExprKind::Match { .. }
                | ExprKind::Coalesce(_) => true,
                _ => false,
            }
    })
}
