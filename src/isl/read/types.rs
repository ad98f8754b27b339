//! Types, their fields and their attributes.
//!
//! Types only serve to convert recorded values and to find constraints, so one that this language
//! has no form for is simply `any`.

use indexmap::IndexMap;

use super::{Pair, Reader, Rule, layout, part, parts, words};
use crate::diagnostic::with_stack;
use crate::isl::model::{Attribute, Field, Record, Shape, Type};
use crate::syntax::Name;

impl Reader<'_> {
    pub(super) fn type_spec(&mut self, pair: Pair<'_>) -> Type {
        let is_null = |variant: &Pair<'_>| matches!(variant.as_str().trim(), "null" | "Null");
        let (nulls, mut variants): (Vec<_>, Vec<_>) = pair.into_inner().partition(is_null);
        let only = variants.pop().filter(|_| variants.is_empty());
        let mut declared =
            only.map_or(Type::of(Shape::Any), |only| with_stack(|| self.variant(only)));
        declared.is_optional |= !nulls.is_empty();
        declared
    }

    fn variant(&mut self, pair: Pair<'_>) -> Type {
        let mut declared = Type::of(Shape::Any);
        for piece in pair.into_inner() {
            match piece.as_rule() {
                Rule::path => declared.shape = Shape::Named(self.text.name(&piece)),
                Rule::record => declared.shape = Shape::Record(self.record(piece)),
                Rule::inline_enum => {
                    declared.shape =
                        part(&piece, Rule::block).map_or(Shape::Any, |body| self.enumeration(body));
                }
                Rule::applied => declared = self.applied(&piece).unwrap_or(declared),
                Rule::array => declared = Type::of(Shape::List(declared.into())),
                Rule::optional => declared.is_optional = true,
                Rule::attribute | Rule::line => declared.attributes.push(self.attribute(&piece)),
                _ => {}
            }
        }
        declared.is_optional |= declared.attribute("optional").is_some();
        declared
    }

    fn applied(&mut self, pair: &Pair<'_>) -> Option<Type> {
        let arguments: Vec<Type> =
            parts(pair, Rule::type_spec).map(|spec| self.type_spec(spec)).collect();
        let first = arguments.into_iter().next()?;
        match part(pair, Rule::generic)?.as_str() {
            "List<" | "Array<" | "Set<" => Some(Type::of(Shape::List(first.into()))),
            "Optional<" | "Option<" | "Maybe<" => Some(Type { is_optional: true, ..first }),
            _ => None,
        }
    }

    /// A line that is no attribute becomes one of no known key, so that it is not lost.
    fn attribute(&self, pair: &Pair<'_>) -> Attribute {
        let span = self.text.span(pair);
        match part(pair, Rule::word) {
            Some(key) => {
                let value = part(pair, Rule::value).map(|value| self.text.span(&value));
                Attribute { key: heck::AsSnakeCase(key.as_str()).to_string().into(), value, span }
            }
            None => Attribute { key: "constraint".into(), value: Some(span.clone()), span },
        }
    }

    pub(super) fn record(&mut self, pair: Pair<'_>) -> Record {
        let mut fields = IndexMap::new();
        for field in parts(&pair, Rule::field) {
            let earlier =
                self.field(&field).and_then(|field| fields.insert(field.name.text.clone(), field));
            self.domain.replaced.extend(earlier.map(|field| field.name));
        }
        Record { fields, entries: layout::entries(self.text, parts(&pair, Rule::line)) }
    }

    fn field(&mut self, pair: &Pair<'_>) -> Option<Field> {
        let mut declared = self.type_spec(part(pair, Rule::type_spec)?);
        declared.is_optional |= part(pair, Rule::optional).is_some();
        if let Some(value) = part(pair, Rule::value) {
            let span = self.text.span(&value);
            declared.attributes.push(Attribute {
                key: "default".into(),
                value: Some(span.clone()),
                span,
            });
        }
        let name = self.text.name(&part(pair, Rule::word)?);
        Some(Field { name, declared, span: self.text.span(pair) })
    }

    /// Constants are parted by commas, lines or spaces, and `A = "a"` gives one a value.
    pub(super) fn enumeration(&mut self, block: Pair<'_>) -> Shape {
        let mut constants = Vec::new();
        let runs = block.into_inner().flat_map(|line| parts(&line, Rule::words));
        for item in runs.flat_map(|run| run.as_str().split(',')) {
            let (names, value) = item.split_once('=').map_or((item, None), |(a, b)| (a, Some(b)));
            let names = names.split(['(', '[', '"', '@']).next().unwrap_or(names);
            for name in words(names) {
                if let Some(value) = value.filter(|value| value.contains('"')) {
                    self.domain.constants.insert(name.clone(), self.text.place_of(value));
                }
                constants.push(Name::new(&name, &self.text.place_of(names)));
                self.domain.variants.insert(name);
            }
        }
        Shape::Enum(constants)
    }
}
