//! Functions and methods, under the names that this language has for them, and changes of state.
//!
//! Any other function is passed on as it is, and the session finds out whether there is one.

use heck::ToSnakeCase;

use super::term::{Sort, Term};
use super::{Setting, Translator};
use crate::isl::template::fill;
use crate::isl::{Checkable, prose};
use crate::syntax::{Expr, ExprKind, Name};

const SYNONYMS: [(&str, &[&str]); 8] = [
    ("all", &["every"]),
    ("any", &["some"]),
    ("contains", &["includes"]),
    ("filter", &["where"]),
    ("length", &["len", "size"]),
    ("lower", &["lowercase", "to_lower", "to_lowercase", "to_lower_case"]),
    ("regex", &["matches"]),
    ("upper", &["uppercase", "to_upper", "to_uppercase", "to_upper_case"]),
];

const TESTS: [&str; 13] = [
    "all",
    "any",
    "none",
    "approx",
    "contains",
    "defined",
    "ends_with",
    "has",
    "is_valid",
    "mentions",
    "regex",
    "starts_with",
    "unique",
];

/// `old(field)` repeats the path before it, so a longer path could make a clause grow unduly.
const MAX_REPEATED_BYTES: usize = 200;

pub fn own_name(function: &str) -> &str {
    let spelling = function.to_snake_case();
    let synonym = SYNONYMS.into_iter().find(|(_, others)| others.contains(&spelling.as_str()));
    synonym.map_or(function, |(own, _)| own)
}

impl<'a> Translator<'a> {
    pub(super) fn call(
        &mut self,
        function: &Name,
        arguments: &[Expr],
        whole: &Expr,
    ) -> Checkable<Term<'a>> {
        let is_method = matches!(whole.kind(), ExprKind::Call { is_method: true, .. });
        let truth = |expr| Term::new(expr, Sort::Boolean);
        match (&**function, arguments) {
            ("old", [inner]) => self.old(inner),
            ("none_created", [entity]) => self.none_created(entity).map(truth),
            ("is_empty" | "isEmpty", [list]) => {
                fill("length(it) == 0", &[("it", &self.value(list)?)], whole.span()).map(truth)
            }
            ("never_negative", [number]) => {
                fill("it >= 0", &[("it", &self.value(number)?)], whole.span()).map(truth)
            }
            (verb, [subject, amount @ ..]) if let Some(template) = change(verb, amount.len()) => {
                self.changed(template, subject, amount.first(), whole).map(truth)
            }
            (_, [receiver, rest @ ..])
                if let Some(entity) = receiver.as_name().filter(|name| self.names_entity(name))
                    && (is_method
                        && !matches!(&**function, "sum" | "map" | "min" | "max" | "avg")
                        || matches!(&**function, "exists" | "lookup")) =>
            {
                self.entity_method(&Name::new(entity, receiver.span()), function, rest)
            }
            ("exists" | "lookup", _) => {
                Err(format!("`{}` needs the name of an entity", function.text))
            }
            _ => self.plain_call(Name::new(own_name(function), &function.span), arguments, whole),
        }
    }

    fn plain_call(
        &mut self,
        function: Name,
        arguments: &[Expr],
        whole: &Expr,
    ) -> Checkable<Term<'a>> {
        let first = arguments.first().map(|first| self.operand(first)).transpose()?;
        let mut arguments = arguments.to_vec();
        if let Some((first, (own, others))) = first.as_ref().zip(arguments.split_first_mut()) {
            *own = first.expr.clone();
            for other in others {
                *other = self.scoped(|this| this.argument(other, first))?;
            }
        }
        let spelling = function.to_snake_case();
        let is_method = matches!(whole.kind(), ExprKind::Call { is_method: true, .. });
        let expr = whole.with_kind(ExprKind::Call { function, arguments, is_method });
        Ok(match (spelling.as_str(), first) {
            (test, _) if TESTS.contains(&test) => Term::new(expr, Sort::Boolean),
            ("filter" | "sort" | "distinct", Some(list)) => Term::new(expr, list.sort),
            ("first" | "last", Some(list)) => list.element(expr, self.domain),
            _ => Term::new(expr, Sort::Untyped),
        })
    }

    /// A lambda's last parameter takes the elements of `list`.
    fn argument(&mut self, argument: &Expr, list: &Term<'a>) -> Checkable<Expr> {
        let ExprKind::Lambda { parameters, body } = argument.kind() else {
            return self.value(argument);
        };
        let untyped = Term::new(argument.clone(), Sort::Untyped);
        for (place, parameter) in parameters.iter().enumerate() {
            self.bind(parameter, if place + 1 == parameters.len() { list } else { &untyped });
        }
        Ok(argument.with_kind(ExprKind::Lambda {
            parameters: parameters.clone(),
            body: self.value(body)?,
        }))
    }

    fn old(&mut self, inner: &Expr) -> Checkable<Term<'a>> {
        if matches!(self.setting, Setting::Timeless) {
            return Err("only a behavior's clause has a state before it".to_owned());
        }
        let was = self.scoped(|this| {
            let path = this.scope.compared.take().filter(|path| is_short_for(inner, path));
            this.scope.is_old = true;
            this.operand(path.as_ref().unwrap_or(inner))
        })?;
        Ok(Term { expr: was.expr.passed_to("old", []), ..was })
    }

    fn changed(
        &mut self,
        template: &str,
        subject: &Expr,
        amount: Option<&Expr>,
        whole: &Expr,
    ) -> Checkable<Expr> {
        if !is_path(subject) {
            return prose();
        }
        if self.is_parameter(subject) {
            return Err(format!("`{}` is an input, which no call changes", subject.words()));
        }
        let (new, was) = (self.value(subject)?, self.old(subject)?.expr);
        let amount = amount.map(|amount| self.value(amount)).transpose()?;
        let holes = [("new", &new), ("was", &was), ("amount", amount.as_ref().unwrap_or(&new))];
        fill(template, &holes, whole.span())
    }

    fn is_parameter(&self, subject: &Expr) -> bool {
        let name = subject.as_name().zip(self.behavior());
        name.is_some_and(|(name, behavior)| behavior.input.fields.contains_key(name))
    }
}

/// What a change means, given how many amounts it names.
fn change(verb: &str, amounts: usize) -> Option<&'static str> {
    Some(match (verb.strip_suffix("_by").unwrap_or(verb), amounts) {
        ("increased" | "incremented", 1) => "new == was + amount",
        ("decreased" | "decremented", 1) => "new == was - amount",
        ("increased" | "incremented", 0) => "new > was",
        ("decreased" | "decremented", 0) => "new < was",
        ("unchanged", 0) => "new == was",
        _ => return None,
    })
}

/// Whether `old(field)` after `path` means `old(path)`, as in `result.n == old(n) + 1`.
fn is_short_for(field: &Expr, path: &Expr) -> bool {
    matches!(path.kind(), ExprKind::Field(_, last) if field.as_name() == Some(last))
        && path.span().text().len() <= MAX_REPEATED_BYTES
        && is_path(path)
}

/// Whether it only names a value, and makes no claim of its own that would be repeated with it.
fn is_path(expr: &Expr) -> bool {
    !expr.contains(&mut |part| match part.kind() {
        ExprKind::Call { function, arguments, .. } => {
            change(function, arguments.len().saturating_sub(1)).is_some()
        }
        ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Index(..) => false,
        ExprKind::Literal(_) | ExprKind::Record(_) => part.identity() == expr.identity(),
        _ => true,
    })
}
