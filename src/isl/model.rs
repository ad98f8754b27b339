//! What a domain file declares, with its clauses still as stretches of text.
//!
//! A clause may mention anything in the file, so all of it is read before any clause is translated.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::Checkable;
use crate::diagnostic::Span;
use crate::syntax::Name;
use crate::value::Text;

/// A longer chain of aliases is taken for a circle.
const MAX_ALIASES: usize = 64;

/// All the declarations of one file.
#[derive(Default)]
pub struct Domain {
    pub name: Option<Name>,
    pub types: IndexMap<Text, Definition>,
    pub behaviors: IndexMap<Text, Behavior>,
    /// The constants of every enum.
    pub variants: HashSet<Text>,
    /// The text of each `const`, and of each enum constant that is given a value.
    pub constants: HashMap<Text, Span>,
    /// The words of the imports, whose meaning lies in files that are not read.
    pub imported: HashSet<Text>,
    /// The types, behaviors and fields that a later one of the same name replaced.
    pub replaced: Vec<Name>,
    pub entries: Vec<Entry>,
}

/// A named type or entity.
pub struct Definition {
    pub name: Name,
    pub declared: Type,
    pub is_entity: bool,
}

/// An operation, with its input, its output and its clauses.
pub struct Behavior {
    pub name: Name,
    pub input: Record,
    pub result: Option<Field>,
    pub errors: Vec<Text>,
    pub entries: Vec<Entry>,
}

/// A type as a field or a definition declares it.
pub struct Type {
    pub shape: Shape,
    pub is_optional: bool,
    pub attributes: Vec<Attribute>,
}

/// The form of a type's values.
pub enum Shape {
    Named(Name),
    List(Box<Type>),
    Record(Record),
    Enum(Vec<Name>),
    /// A map, a union, or anything else that is taken as it was recorded.
    Any,
}

/// The fields of a record type, and the clauses among them.
#[derive(Default)]
pub struct Record {
    pub fields: IndexMap<Text, Field>,
    pub entries: Vec<Entry>,
}

/// One field of a record, an input or an output.
pub struct Field {
    pub name: Name,
    pub declared: Type,
    pub span: Span,
}

/// `unique`, `min: 1` or `default: 0`, in whichever brackets.
pub struct Attribute {
    pub key: Text,
    pub value: Option<Span>,
    pub span: Span,
}

/// A clause, or a heading with the entries that are braced or indented under it.
pub struct Entry {
    pub span: Span,
    /// All of it but the body.
    pub head: Span,
    pub body: Option<Vec<Entry>>,
    pub has_bullet: bool,
}

impl Entry {
    pub fn clause(span: Span) -> Self {
        Self { head: span.clone(), span, body: None, has_bullet: false }
    }

    pub fn keyword(&self) -> &str {
        let head = self.head.text();
        head.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or(head)
    }

    pub fn children(&self) -> &[Self] {
        self.body.as_deref().unwrap_or_default()
    }
}

impl Type {
    pub fn of(shape: Shape) -> Self {
        Self { shape, is_optional: false, attributes: Vec::new() }
    }

    pub fn attribute(&self, key: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.key == key && !attribute.is_off())
    }
}

impl Attribute {
    /// As in `unique: false`.
    fn is_off(&self) -> bool {
        self.key != "default" && self.value.as_ref().is_some_and(|value| value.text() == "false")
    }
}

impl Definition {
    pub fn record(&self) -> Option<&Record> {
        if let Shape::Record(record) = &self.declared.shape { Some(record) } else { None }
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.record()?.fields.get(name)
    }

    pub fn unique_fields(&self) -> impl Iterator<Item = &Field> {
        let fields = self.record().into_iter().flat_map(|record| record.fields.values());
        fields.filter(|field| field.declared.attribute("unique").is_some())
    }

    /// The field that tells one entity from another.
    pub fn key(&self) -> &str {
        let key = self.field("id").or_else(|| self.unique_fields().next());
        key.map_or("id", |field| &field.name)
    }
}

impl Domain {
    pub fn definition_of(&self, declared: &Type) -> Option<&Definition> {
        if let Shape::Named(name) = &declared.shape { self.types.get(&name.text) } else { None }
    }

    pub fn entity(&self, name: &str) -> Option<&Definition> {
        self.types.get(name).filter(|definition| definition.is_entity)
    }

    /// `declared`, and then each type that it is an alias of.
    pub fn aliases<'a>(&'a self, declared: &'a Type) -> impl Iterator<Item = &'a Type> {
        let aliased = |declared: &&'a Type| Some(&self.definition_of(declared)?.declared);
        std::iter::successors(Some(declared), aliased).take(MAX_ALIASES)
    }

    pub fn is_circular(&self, declared: &Type) -> bool {
        self.aliases(declared).count() == MAX_ALIASES
    }

    pub fn is_optional(&self, declared: &Type) -> bool {
        self.aliases(declared).any(|alias| alias.is_optional)
    }

    pub fn default_of<'a>(&'a self, declared: &'a Type) -> Option<&'a Span> {
        self.aliases(declared).find_map(|alias| alias.attribute("default")?.value.as_ref())
    }

    /// The name of ISL's own that the type comes down to, such as `UUID`.
    pub fn base_name<'a>(&'a self, declared: &'a Type) -> Option<&'a str> {
        match &self.aliases(declared).last()?.shape {
            Shape::Named(name) => Some(name),
            _ => None,
        }
    }
}

/// This language's name for a type that ISL has built in.
pub fn primitive(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "string" | "text" | "uuid" | "ulid" | "email" | "url" => "string",
        "int" | "integer" | "long" => "integer",
        "decimal" | "float" | "double" | "number" => "real",
        "boolean" | "bool" => "boolean",
        "timestamp" | "datetime" | "date" | "instant" => "time",
        "duration" => "duration",
        _ => return None,
    })
}

/// Whether this language has a type of that name which a spec cannot declare again.
pub fn is_taken(name: &str) -> bool {
    matches!(name, "Event" | "Call" | "any" | "real" | "number" | "time")
        || primitive(name) == Some(name)
}

/// Snapshots fill no table for an entity of such a name.
pub fn ensure_free(entity: &str) -> Checkable<()> {
    match is_taken(entity) {
        true => Err(format!("the entity `{entity}` has the name of a built-in type")),
        false => Ok(()),
    }
}

/// Whether a setting or an attribute of that name only describes, and claims nothing.
pub fn is_descriptive(key: &str) -> bool {
    const KEYS: &str = "description doc example examples version owner author tags scope since \
                        deprecated unit message";
    KEYS.split(' ').any(|known| known == key)
}
