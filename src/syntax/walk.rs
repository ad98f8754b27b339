//! Visiting and rebuilding expressions, with the names that each part binds.

use smallvec::SmallVec;

use super::{Arm, Binder, Domain, Expr, ExprKind, Name, Pattern, Within};
use crate::diagnostic::with_stack;
use crate::value::Text;

/// The name of the current event under a temporal operator.
pub const CURRENT_EVENT: &str = "event";
/// The variable that holds the current call. Nobody can write it, so no parameter can hide it.
pub const CURRENT_CALL: &str = "(call)";

impl ExprKind {
    /// The subexpressions, in the order in which they are written.
    pub fn children(&self) -> SmallVec<[&Expr; 4]> {
        use std::iter::once;
        match self {
            Self::Literal(_)
            | Self::Unknown
            | Self::Unsupported(_)
            | Self::Name(_)
            | Self::Entities(_) => SmallVec::new(),
            Self::List(items)
            | Self::Tuple(items)
            | Self::Coalesce(items)
            | Self::Connective(_, items)
            | Self::Call { arguments: items, .. } => items.iter().collect(),
            Self::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            Self::Field(inner, _)
            | Self::Not(inner)
            | Self::Negate(inner)
            | Self::Lambda { body: inner, .. } => once(inner).collect(),
            Self::Spread(parts) => parts.iter().map(|(_, value)| value).collect(),
            Self::Index(left, right) | Self::Let { value: left, body: right, .. } => {
                [left, right].into_iter().collect()
            }
            Self::Until { hold, goal, within, .. } => {
                [hold, goal].into_iter().chain(within.iter().flat_map(Within::ends)).collect()
            }
            Self::Relation(first, rest) => {
                once(first).chain(rest.iter().map(|(_, next)| next)).collect()
            }
            Self::Arithmetic(first, rest) => {
                once(first).chain(rest.iter().map(|(_, next)| next)).collect()
            }
            Self::If { condition, then, otherwise } => {
                [condition, then].into_iter().chain(otherwise).collect()
            }
            Self::Match { subject, arms } => once(subject)
                .chain(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])))
                .collect(),
            Self::Quantified { binders, guard, body, .. } => {
                binders.iter().filter_map(Binder::list).chain(guard).chain([body]).collect()
            }
            Self::Temporal { within, body, .. } => {
                within.iter().flat_map(Within::ends).chain([body]).collect()
            }
        }
    }
}

impl Binder {
    pub fn list(&self) -> Option<&Expr> {
        match &self.domain {
            Domain::List(list) => Some(list),
            Domain::Type(_) => None,
        }
    }
}

impl Pattern {
    /// The names in it, each of which binds unless it is an enum constant.
    pub fn names(&self) -> Vec<&Name> {
        with_stack(|| match self {
            Self::Anything | Self::Literal(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Either(choices) => choices.iter().flat_map(Self::names).collect(),
            Self::List { items, rest } => {
                items.iter().chain(rest.as_deref()).flat_map(Self::names).collect()
            }
            Self::Record(fields) => fields.iter().flat_map(|(_, field)| field.names()).collect(),
        })
    }
}

impl Expr {
    /// Whether `test` holds for this expression or any part of it.
    pub fn contains(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self)
            || with_stack(|| self.kind().children().into_iter().any(|child| child.contains(test)))
    }

    /// The same node with each child changed. `change` also gets the names bound around that child.
    pub fn map(&self, mut change: impl FnMut(&Self, &[&str]) -> Self) -> Self {
        let mut kind = self.kind().clone();
        let mut visit =
            |child: &mut Self, bound: &[&str]| *child = with_stack(|| change(child, bound));
        match &mut kind {
            ExprKind::Literal(_)
            | ExprKind::Unknown
            | ExprKind::Unsupported(_)
            | ExprKind::Name(_)
            | ExprKind::Entities(_) => return self.clone(),
            ExprKind::List(items)
            | ExprKind::Tuple(items)
            | ExprKind::Coalesce(items)
            | ExprKind::Connective(_, items)
            | ExprKind::Call { arguments: items, .. } => {
                items.iter_mut().for_each(|item| visit(item, &[]))
            }
            ExprKind::Record(fields) => fields.iter_mut().for_each(|(_, value)| visit(value, &[])),
            ExprKind::Field(inner, _) | ExprKind::Not(inner) | ExprKind::Negate(inner) => {
                visit(inner, &[])
            }
            ExprKind::Index(left, right) => {
                [left, right].into_iter().for_each(|side| visit(side, &[]))
            }
            ExprKind::Relation(first, rest) => {
                visit(first, &[]);
                rest.iter_mut().for_each(|(_, next)| visit(next, &[]));
            }
            ExprKind::Arithmetic(first, rest) => {
                visit(first, &[]);
                rest.iter_mut().for_each(|(_, next)| visit(next, &[]));
            }
            ExprKind::If { condition, then, otherwise } => {
                [condition, then].into_iter().chain(otherwise).for_each(|part| visit(part, &[]));
            }
            ExprKind::Lambda { parameters, body } => visit(body, &words(parameters.iter())),
            ExprKind::Match { subject, arms } => {
                visit(subject, &[]);
                for Arm { pattern, guard, body } in arms {
                    guard
                        .iter_mut()
                        .chain([body])
                        .for_each(|part| visit(part, &words(pattern.names())));
                }
            }
            ExprKind::Quantified { binders, guard, body, .. } => {
                let mut bound = Vec::new();
                for Binder { name, domain } in binders {
                    if let Domain::List(list) = domain {
                        visit(list, &bound);
                    }
                    bound.push(name.text.as_str());
                }
                guard.iter_mut().chain([body]).for_each(|part| visit(part, &bound));
            }
            ExprKind::Temporal { name, within, body, .. } => {
                visit_ends(within, &mut visit);
                visit(body, &[CURRENT_EVENT, name.as_deref().unwrap_or(CURRENT_EVENT)]);
            }
            ExprKind::Until { hold, goal, within, .. } => {
                [hold, goal].into_iter().for_each(|side| visit(side, &[CURRENT_EVENT]));
                visit_ends(within, &mut visit);
            }
            ExprKind::Spread(parts) => parts.iter_mut().for_each(|(_, value)| visit(value, &[])),
            ExprKind::Let { name, value, body } => {
                visit(value, &[]);
                visit(body, &[name]);
            }
        }
        self.with_kind(kind)
    }

    /// The same expression, with each free variable that `replacement` answers for replaced.
    pub fn substitute(&self, replacement: &mut impl FnMut(&Text, &Self) -> Option<Self>) -> Self {
        self.substitute_except(&mut Vec::new(), replacement)
    }

    fn substitute_except(
        &self,
        bound: &mut Vec<Text>,
        replacement: &mut impl FnMut(&Text, &Self) -> Option<Self>,
    ) -> Self {
        if let ExprKind::Name(name) = self.kind()
            && !bound.contains(name)
        {
            return replacement(name, self).unwrap_or_else(|| self.clone());
        }
        self.map(|child, names| {
            bound.extend(names.iter().map(|&name| Text::from(name)));
            let child = child.substitute_except(bound, replacement);
            bound.truncate(bound.len() - names.len());
            child
        })
    }

    /// The variables that it does not bind itself, in order of first appearance.
    pub fn free_names(&self) -> Vec<Text> {
        let mut names = indexmap::IndexSet::new();
        self.substitute(&mut |name, _| {
            names.insert(name.clone());
            None
        });
        names.into_iter().collect()
    }
}

fn visit_ends(within: &mut Option<Within<Expr>>, visit: &mut impl FnMut(&mut Expr, &[&str])) {
    match within {
        Some(Within::UpTo(length) | Within::Beyond(length)) => visit(length, &[]),
        Some(Within::Between(nearest, furthest)) => {
            [nearest, furthest].into_iter().for_each(|length| visit(length, &[]))
        }
        None => {}
    }
}

fn words<'a>(names: impl IntoIterator<Item = &'a Name>) -> Vec<&'a str> {
    names.into_iter().map(|name| name.text.as_str()).collect()
}
