//! A translated expression, with as much of its type as the spec declares.

use crate::isl::model::{Definition, Domain, Field, Record, Shape, Type, primitive};
use crate::syntax::Expr;

/// An expression in this language, with what the spec says of its type.
#[derive(Clone)]
pub struct Term<'a> {
    pub expr: Expr,
    pub sort: Sort<'a>,
    pub declared: Option<&'a Type>,
    /// Whether it is a value from after the call, which `old` cannot take back by itself.
    pub is_recent: bool,
}

/// The kind of a term, which decides what its fields and methods mean.
#[derive(Clone, Copy)]
pub enum Sort<'a> {
    Untyped,
    Boolean,
    Scalar,
    Enum,
    Record(&'a Record),
    Entity(&'a Definition),
    List(&'a Type),
    /// The records of an entity, which the file need not declare.
    Entities(Option<&'a Definition>),
}

impl<'a> Term<'a> {
    pub fn new(expr: Expr, sort: Sort<'a>) -> Self {
        Self { expr, sort, declared: None, is_recent: false }
    }

    pub fn typed(expr: Expr, domain: &'a Domain, declared: Option<&'a Type>) -> Self {
        let sort = declared.map_or(Sort::Untyped, |declared| Sort::of(domain, declared));
        Self { expr, sort, declared, is_recent: false }
    }

    /// `expr`, which stands for an element of this list.
    pub fn element(&self, expr: Expr, domain: &'a Domain) -> Self {
        let element = match self.sort {
            Sort::List(element) => Self::typed(expr, domain, Some(element)),
            Sort::Entities(Some(entity)) => Self::new(expr, Sort::Entity(entity)),
            _ => Self::new(expr, Sort::Untyped),
        };
        Self { is_recent: self.is_recent, ..element }
    }

    pub fn field(&self, name: &str, domain: &'a Domain) -> Self {
        let declared = self.sort.field(name).map(|field| &field.declared);
        Self { is_recent: self.is_recent, ..Self::typed(self.expr.field(name), domain, declared) }
    }
}

impl<'a> Sort<'a> {
    fn of(domain: &'a Domain, declared: &'a Type) -> Self {
        let mut definitions =
            domain.aliases(declared).filter_map(|alias| domain.definition_of(alias));
        if let Some(entity) = definitions.find(|definition| definition.is_entity) {
            return Self::Entity(entity);
        }
        match &domain.aliases(declared).last().unwrap_or(declared).shape {
            Shape::Named(name) => match primitive(name) {
                Some("boolean") => Self::Boolean,
                Some(_) => Self::Scalar,
                None => Self::Untyped,
            },
            Shape::List(element) => Self::List(element),
            Shape::Record(record) => Self::Record(record),
            Shape::Enum(_) => Self::Enum,
            Shape::Any => Self::Untyped,
        }
    }

    pub fn of_definition(domain: &'a Domain, definition: &'a Definition) -> Self {
        if definition.is_entity {
            Self::Entity(definition)
        } else {
            Self::of(domain, &definition.declared)
        }
    }

    pub fn field(self, name: &str) -> Option<&'a Field> {
        match self {
            Self::Record(record) => record.fields.get(name),
            Self::Entity(entity) => entity.field(name),
            _ => None,
        }
    }

    pub fn is_list(self) -> bool {
        matches!(self, Self::List(_) | Self::Entities(_))
    }
}
