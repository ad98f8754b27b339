//! ISL's types as this language's. They convert recorded times and durations, fill absent optional
//! fields with null, and give each entity a table.

use foldhash::HashSet;

use crate::diagnostic::{Span, with_stack};
use crate::isl::model::{Definition, Domain, Shape, Type, is_taken, primitive};
use crate::syntax::{Name, Statement, StatementKind, TypeExpr};

pub fn declaration(domain: &Domain, definition: &Definition) -> Statement {
    let Definition { name, declared, .. } = definition;
    let (span, name) = (name.span.clone(), own_name(name));
    let kind = match &declared.shape {
        Shape::Enum(constants) if !constants.is_empty() => {
            StatementKind::Enum { name, constants: constants.clone() }
        }
        _ if domain.is_circular(declared) => {
            StatementKind::Type { name, definition: named("any", &span) }
        }
        _ => StatementKind::Type { name, definition: type_expr(domain, declared, &span) },
    };
    Statement { kind, span }
}

pub fn type_expr(domain: &Domain, declared: &Type, place: &Span) -> TypeExpr {
    let plain = with_stack(|| match &declared.shape {
        Shape::Named(name) if domain.types.contains_key(&name.text) => {
            TypeExpr::Named(own_name(name))
        }
        Shape::Named(name) => named(primitive(name).unwrap_or("any"), &name.span),
        Shape::List(element) => TypeExpr::List(type_expr(domain, element, place).into()),
        Shape::Record(record) => {
            let fields = record.fields.values();
            TypeExpr::Record(
                fields
                    .map(|field| (field.name.clone(), type_expr(domain, &field.declared, place)))
                    .collect(),
            )
        }
        Shape::Enum(_) => named("string", place),
        Shape::Any => named("any", place),
    });
    if declared.is_optional { TypeExpr::Optional(plain.into()) } else { plain }
}

fn named(name: &str, place: &Span) -> TypeExpr {
    TypeExpr::Named(Name::new(name, place))
}

fn own_name(name: &Name) -> Name {
    if is_taken(name) { Name::new(&format!("{}_", name.text), &name.span) } else { name.clone() }
}

/// The types that inputs or results have and no entity does, so that no snapshot fills their
/// tables.
pub fn only_in_calls(domain: &Domain) -> HashSet<&str> {
    let entities = domain.types.values().filter(|definition| definition.is_entity);
    let fields = domain
        .behaviors
        .values()
        .flat_map(|behavior| behavior.input.fields.values().chain(&behavior.result));
    let stored = reached(domain, entities.map(|entity| &entity.declared).collect());
    let mut passed = reached(domain, fields.map(|field| &field.declared).collect());
    passed.retain(|name| !stored.contains(name) && domain.entity(name).is_none());
    passed
}

fn reached<'a>(domain: &'a Domain, mut pending: Vec<&'a Type>) -> HashSet<&'a str> {
    let mut names = HashSet::default();
    while let Some(declared) = pending.pop() {
        match &declared.shape {
            Shape::Named(name) if names.insert(&**name) => {
                pending
                    .extend(domain.definition_of(declared).map(|definition| &definition.declared));
            }
            Shape::List(element) => pending.push(element),
            Shape::Record(record) => {
                pending.extend(record.fields.values().map(|field| &field.declared))
            }
            _ => {}
        }
    }
    names
}
