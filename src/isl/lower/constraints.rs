//! What the attributes of a type claim about its values: `min`, `max_length`, `pattern` and so on.

use super::Lowering;
use crate::diagnostic::{Span, with_stack};
use crate::isl::Checkable;
use crate::isl::formula::Setting;
use crate::isl::model::{Attribute, Shape, Type, is_descriptive};
use crate::isl::template::fill;
use crate::syntax::{Connective, Domain, Expr, Quantifier};
use crate::value::{Comparison, Text, Value};

/// Named types that use each other twice over can make a value of very many parts.
const MAX_NAMED_PARTS: usize = 200;
/// Attributes that tell how a value is kept or supplied, and not what it may be.
const STORAGE: &str = "default optional required unique immutable readonly indexed computed \
                       sensitive secret pii encrypted";

/// The claim that one attribute makes of a value.
pub struct Constraint {
    /// The fields that lead to the value, and the attribute: `.address.zip pattern`.
    pub label: String,
    pub span: Span,
    pub condition: Checkable<Expr>,
    /// Whether it comes from a named type, which accounts for it too.
    pub is_inherited: bool,
}

impl Lowering<'_> {
    /// Those that are written in `declared` itself.
    pub(super) fn own_constraints(&self, value: &Expr, declared: &Type) -> Vec<Constraint> {
        self.constraints(value, declared, &mut None)
    }

    /// With those of the named types in it, except entities, which are checked in snapshots.
    pub(super) fn all_constraints(&self, value: &Expr, declared: &Type) -> Vec<Constraint> {
        self.constraints(value, declared, &mut Some(Expansion::default()))
    }

    fn constraints(
        &self,
        value: &Expr,
        declared: &Type,
        expansion: &mut Option<Expansion>,
    ) -> Vec<Constraint> {
        let claims = declared.attributes.iter().filter(|attribute| is_claim(attribute));
        let mut found: Vec<Constraint> = claims
            .map(|attribute| Constraint {
                label: format!(" {}", attribute.key),
                span: attribute.span.clone(),
                condition: self.constraint(value, attribute),
                is_inherited: false,
            })
            .collect();
        found.extend(with_stack(|| self.inner_constraints(value, declared, expansion)));
        if declared.is_optional || self.domain.default_of(declared).is_some() && expansion.is_some()
        {
            let is_null = value.compared(Comparison::Equal, value.literal(Value::Null));
            rewrite(&mut found, |condition| is_null.joined(Connective::Or, condition.clone()));
        }
        found
    }

    fn inner_constraints(
        &self,
        value: &Expr,
        declared: &Type,
        expansion: &mut Option<Expansion>,
    ) -> Vec<Constraint> {
        match &declared.shape {
            Shape::List(element) => {
                let mut found = self.constraints(&value.variable("item"), element, expansion);
                rewrite(&mut found, |condition| {
                    condition.for_each(Quantifier::Forall, "item", Domain::List(value.clone()))
                });
                found
            }
            Shape::Record(record) => {
                let mut found = Vec::new();
                for field in record.fields.values() {
                    let inner =
                        self.constraints(&value.field(&field.name), &field.declared, expansion);
                    found.extend(inner.into_iter().map(|own| Constraint {
                        label: format!(".{}{}", field.name.text, own.label),
                        ..own
                    }));
                    found.extend(stray_entries(&field.declared));
                }
                found
            }
            Shape::Named(_) => self.inherited(value, declared, expansion),
            Shape::Enum(_) | Shape::Any => Vec::new(),
        }
    }

    fn inherited(
        &self,
        value: &Expr,
        declared: &Type,
        expansion: &mut Option<Expansion>,
    ) -> Vec<Constraint> {
        let named = self.domain.definition_of(declared).filter(|named| !named.is_entity);
        let (Some(named), Some(Expansion { open, parts })) = (named, expansion.as_mut()) else {
            return Vec::new();
        };
        if open.contains(&named.name.text) {
            return Vec::new();
        }
        *parts += 1;
        if *parts > MAX_NAMED_PARTS {
            let condition = Err("its type has too many parts to check".to_owned());
            let span = value.span().clone();
            return vec![Constraint { label: String::new(), span, condition, is_inherited: false }];
        }
        open.push(named.name.text.clone());
        let mut found = self.constraints(value, &named.declared, expansion);
        expansion.iter_mut().for_each(|expansion| _ = expansion.open.pop());
        found.iter_mut().for_each(|own| own.is_inherited = own.span != *value.span());
        found
    }

    fn constraint(&self, value: &Expr, attribute: &Attribute) -> Checkable<Expr> {
        let unknown = || {
            format!("`{}` is no constraint that can be checked on a trace", attribute.span.text())
        };
        let template = match attribute.key.as_str() {
            "positive" => return fill("value > 0", &[("value", value)], &attribute.span),
            "non_negative" => return fill("value >= 0", &[("value", value)], &attribute.span),
            "min" | "minimum" => "value >= bound",
            "max" | "maximum" => "value <= bound",
            "min_length" | "min_items" => "length(value) >= bound",
            "max_length" | "max_items" => "length(value) <= bound",
            "length" => "length(value) == bound",
            "precision" => "round(value, bound) == value",
            "pattern" | "format" => "regex(value, bound)",
            "one_of" | "values" | "enum" => "value in bound",
            _ => return Err(unknown()),
        };
        let written = attribute.value.as_ref().ok_or_else(unknown)?;
        let bound = match attribute.key == "format" && !written.text().starts_with('/') {
            true => value.literal(format_pattern(written.text()).ok_or_else(unknown)?),
            false => self.translator(Setting::Timeless).value(&self.text.formula(written)?)?,
        };
        fill(template, &[("value", value), ("bound", &bound)], &attribute.span)
    }
}

/// How far named types have been written out.
#[derive(Default)]
struct Expansion {
    open: Vec<Text>,
    parts: usize,
}

fn is_claim(attribute: &Attribute) -> bool {
    let key = attribute.key.as_str();
    let is_tag = attribute.value.is_none() && !matches!(key, "positive" | "non_negative");
    !is_tag && !is_descriptive(key) && !STORAGE.split(' ').any(|known| known == key)
}

fn rewrite(constraints: &mut [Constraint], change: impl Fn(&Expr) -> Expr) {
    for condition in constraints.iter_mut().flat_map(|constraint| &mut constraint.condition) {
        *condition = change(condition);
    }
}

/// What stands between the fields of a record that has no name, and so no invariants.
pub fn stray_entries(declared: &Type) -> impl Iterator<Item = Constraint> {
    let mut inner = declared;
    while let Shape::List(element) = &inner.shape {
        inner = element;
    }
    let entries = if let Shape::Record(record) = &inner.shape { &record.entries[..] } else { &[] };
    entries.iter().filter_map(super::unchecked).map(|(span, condition)| Constraint {
        label: " invariant".to_owned(),
        span: span.clone(),
        condition,
        is_inherited: false,
    })
}

/// Loose on purpose: what fails these is no address or id by anyone's rules.
fn format_pattern(format: &str) -> Option<&'static str> {
    Some(match format.trim_matches(['"', '\'']).to_ascii_lowercase().as_str() {
        "email" => r"^\S+@[^@\s]+$",
        "url" | "uri" => r"^[A-Za-z][A-Za-z0-9+.-]*:\S+$",
        "uuid" => "^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$",
        _ => return None,
    })
}
