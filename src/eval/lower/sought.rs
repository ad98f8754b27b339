//! Notes each string that is compared with a field, so that a misspelt one can be pointed out.

use super::Lowerer;
use crate::diagnostic::with_stack;
use crate::eval::plan::SoughtText;
use crate::syntax::{Expr, ExprKind, Pattern};
use crate::value::{FieldPath, Symbol, Value};

impl Lowerer<'_> {
    pub(super) fn note_sought(&mut self, field: &Expr, literal: &Expr) {
        let ExprKind::Literal(Value::Text(text)) = literal.kind() else { return };
        let (mut root, mut steps, mut is_folded) = (field, Vec::new(), false);
        loop {
            root = match root.kind() {
                ExprKind::Coalesce(operands) if !operands.contains(literal) => &operands[0],
                ExprKind::Call { function, arguments, .. }
                    if let ("lower" | "upper" | "trim", [inner]) =
                        (&**function, &arguments[..]) =>
                {
                    is_folded = true;
                    inner
                }
                _ => break,
            };
        }
        loop {
            let (base, name): (_, &str) = match root.kind() {
                ExprKind::Field(base, name) => (base, name),
                ExprKind::Index(base, key)
                    if let ExprKind::Literal(Value::Text(key)) = key.kind() =>
                {
                    (base, key)
                }
                _ => break,
            };
            steps.push(Symbol::from(name));
            root = base;
        }
        if let (Some(name), Some(call)) =
            (root.as_name().filter(|name| !self.is_variable(name)), &self.frame.call)
        {
            steps.push(name.into());
            steps.extend(call.parameter_names().any(|known| known == name).then(|| "input".into()));
        }
        steps.reverse();
        if !steps.is_empty() {
            let (path, text, span) = (FieldPath::of(steps), text.clone(), literal.span().clone());
            self.parts.add_sought(SoughtText { path, text, is_folded, span });
        }
    }

    pub(super) fn note_sought_by(&mut self, pattern: &Pattern, subject: &Expr) {
        with_stack(|| match pattern {
            Pattern::Literal(value) => self.note_sought(subject, &subject.literal(value.clone())),
            Pattern::Either(choices) => {
                choices.iter().for_each(|it| self.note_sought_by(it, subject))
            }
            Pattern::Record(fields) => {
                fields.iter().for_each(|(key, it)| self.note_sought_by(it, &subject.field(key)))
            }
            Pattern::Anything | Pattern::Name(_) | Pattern::List { .. } => {}
        });
    }
}
