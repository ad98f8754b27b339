//! Warnings about what is well formed and probably not meant. Each of these slips would otherwise
//! pass in silence.

use super::Lowerer;
use crate::diagnostic::{Error, closest};
use crate::eval::Aggregate;
use crate::eval::Logic;
use crate::eval::builtins::WEEKDAYS;
use crate::eval::plan::{Link, Node, Op};
use crate::syntax::{Expr, ExprKind};
use crate::universe::EVENT;
use crate::value::{Kind, Symbol, Value};

/// Functions that give a quantity or a list, whatever they are given.
const MEASURES: [&str; 9] =
    ["length", "count", "sum", "share", "map", "group_by", "count_by", "windows", "pairs"];

impl Lowerer<'_> {
    /// An expression that stands where true or false is wanted.
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Link, Error> {
        let node = self.expr(expr)?;
        if self.settings.logic == Logic::Kleene && self.is_never_a_verdict(&node) {
            self.parts.warn(
                expr.span(),
                "this is no condition, and always counts as true; compare it with something",
            );
        }
        Ok(node)
    }

    /// A comparison with a literal that the other side can never come to.
    pub(super) fn vet_comparison(&mut self, measured: &Expr, literal: &Expr) {
        let calls = |expr: &Expr, name: &str| {
            matches!(expr.kind(), ExprKind::Call { function, .. } if function.text == name)
                && self.catalog.function(name).is_none()
        };
        let slip = match (measured.kind(), literal.kind()) {
            (ExprKind::Field(time, part), ExprKind::Literal(Value::Text(day))) => {
                let is_slip = part.text == "weekday"
                    && calls(time, "calendar")
                    && !WEEKDAYS.contains(&day.as_str());
                is_slip
                    .then_some("a weekday is written in full and in lower case, such as \"monday\"")
            }
            (_, ExprKind::Literal(share)) if calls(measured, "share") => {
                let is_slip = share.number().is_ok_and(|share| share > 1.into());
                is_slip.then_some("a share is a fraction from 0 to 1; for 5%, write 0.05")
            }
            _ => None,
        };
        slip.into_iter().for_each(|slip| self.parts.warn(literal.span(), slip));
    }

    /// A misspelt field is merely absent to `has`, `defined` and `??`.
    pub(super) fn vet_presence(&mut self, mut path: &Expr) {
        while let ExprKind::Field(base, field) = path.kind() {
            let slot = base.as_name().and_then(|name| self.frame.names.get(name));
            if slot.is_some_and(|slot| self.frame.events.contains_key(slot))
                && let Some(meant) = self.meant_field(field)
            {
                let message = format!("no event has `{}`; did you mean `{meant}`?", field.text);
                self.parts.warn(&field.span, message);
            }
            path = base;
        }
    }

    fn meant_field(&self, field: &str) -> Option<Symbol> {
        let fields = self.catalog.common_fields();
        let meant = closest(field, fields.iter().map(|key| &**key))?;
        (!self.catalog.type_has_field(EVENT, field)).then(|| meant.into())
    }

    fn is_never_a_verdict(&self, node: &Node) -> bool {
        let is_no_verdict = |kind| !matches!(kind, Kind::Boolean | Kind::Null | Kind::Unknown);
        match &node.op {
            Op::Const(value) => is_no_verdict(value.kind()),
            Op::Variable(place) => {
                self.catalog.written_kind(self.parts.variable(*place)).is_some_and(is_no_verdict)
            }
            Op::List(_) | Op::Tuple(_) | Op::Record(..) | Op::Arithmetic(..) | Op::Rows(..) => true,
            Op::Loop(looped) => {
                matches!(looped.body.aggregate, Aggregate::Count | Aggregate::Filter)
            }
            Op::Hoisted(_, inner) => self.is_never_a_verdict(inner),
            Op::Apply(function, _) => MEASURES.contains(&function.name),
            Op::Map(it) => MEASURES.contains(&it.function.name),
            _ => false,
        }
    }
}
