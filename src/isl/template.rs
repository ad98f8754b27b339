//! Writes what an idiom means in this language's own syntax, which reads better than a tree.
//!
//! Every part of a filled template takes the place of the clause that it stands for, so that no
//! message ever points into a template.

use super::Checkable;
use crate::diagnostic::{Source, Span};
use crate::syntax::{Binder, Domain, Expr, ExprKind, Name, parse_expression};
use crate::value::{Code, Unknown};

/// `template` with each of its free variables that `holes` names replaced.
pub fn fill(template: &str, holes: &[(&str, &Expr)], place: &Span) -> Checkable<Expr> {
    let parsed = parse_expression(&Source::new("", template, 1).whole())
        .map_err(|_| "a name that it needs is a reserved word".to_owned())?;
    let placed =
        moved(&parsed, &|name| Name::new(name, place), &|kind, _| Expr::derived(kind, place));
    Ok(placed.substitute(&mut |name, _| {
        holes.iter().find(|(hole, _)| name == hole).map(|&(_, filling)| filling.clone())
    }))
}

/// The same tree, with each word and each node made anew in another place.
pub fn moved(
    expr: &Expr,
    word: &impl Fn(&Name) -> Name,
    node: &impl Fn(ExprKind, &Span) -> Expr,
) -> Expr {
    let mut kind = expr.map(|child, _| moved(child, word, node)).kind().clone();
    let words: Vec<&mut Name> = match &mut kind {
        ExprKind::Field(_, name) | ExprKind::Call { function: name, .. } => vec![name],
        ExprKind::Record(fields) => fields.iter_mut().map(|(key, _)| key).collect(),
        ExprKind::Lambda { parameters, .. } => parameters.iter_mut().collect(),
        ExprKind::Quantified { binders, .. } => binders.iter_mut().flat_map(words_of).collect(),
        _ => Vec::new(),
    };
    words.into_iter().for_each(|name| *name = word(name));
    node(kind, expr.span())
}

fn words_of(Binder { name, domain }: &mut Binder) -> impl Iterator<Item = &mut Name> {
    let type_name = if let Domain::Type(type_name) = domain { Some(type_name) } else { None };
    std::iter::once(name).chain(type_name)
}

/// `meaning`, shown in explanations as the words at `span`.
pub fn spelled(meaning: &Expr, span: &Span) -> Expr {
    Expr::new(meaning.kind().clone(), span.clone())
}

/// An unknown that says what the trace would have to show.
pub fn no_data(why: impl Into<String>, place: &Span) -> Expr {
    let unknown = Unknown::saying(Code::NoData, why.into()).at(place);
    Expr::derived(ExprKind::Literal(unknown.into()), place)
}
