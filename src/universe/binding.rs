//! Fitting a value to a declared type, and finding which tables it and its parts join.
//!
//! Binding changes no table itself. The caller adds the joins once its statement has ended.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Definition, Primitive, Universe};
use crate::diagnostic::{Error, ErrorCode, counted, with_stack};
use crate::syntax::{Name, TypeExpr};
use crate::value::{
    Cause, Code, Duration, Origin, Record, Shape, Symbol, Text, Time, Unknown, Value,
};

/// A value that is to be added to a type's table.
#[derive(Clone, Debug)]
pub struct Join {
    pub type_name: Text,
    pub value: Value,
    /// It is a whole row of a file, and stays apart from an equal one.
    pub is_row: bool,
}

/// What becomes of a part that does not fit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    /// An error: the user wrote it.
    Required,
    /// An unknown: it is reference data.
    OrUnknown,
    /// It stays as it is, and so does an absent field: a contract is about to judge it.
    AsRecorded,
}

/// The fitting of some values to their types, with what it has found so far.
pub struct Binding<'a> {
    universe: &'a Universe,
    fit: Fit,
    /// Where the value being bound came from.
    pub origin: Option<Origin>,
    /// Whether each value that is bound is a row of a file.
    pub binds_rows: bool,
    pub joins: Vec<Join>,
    /// The views that values were bound to, whose conditions only the evaluator can check.
    pub claims: Vec<Join>,
    /// The parts that did not fit, under [`Fit::OrUnknown`].
    pub misfits: Vec<Unknown>,
    path: Vec<Text>,
    /// By the addresses of the declared fields and of the shape that was bound, which is kept
    /// alive.
    shapes: HashMap<(usize, usize), (Arc<Shape>, Arc<Shape>)>,
}

impl<'a> Binding<'a> {
    pub fn new(universe: &'a Universe, fit: Fit, origin: Option<Origin>) -> Self {
        let (joins, claims, misfits, path, shapes) = Default::default();
        Self { universe, fit, origin, binds_rows: false, joins, claims, misfits, path, shapes }
    }

    pub fn bind(&mut self, value: &Value, declared: &TypeExpr) -> Result<Value, Error> {
        with_stack(|| match (declared, value) {
            (_, Value::Unknown(_)) => {
                self.spread(value, declared, &mut HashSet::default()).map(|()| value.clone())
            }
            (TypeExpr::Named(name), _) => self.bind_named(value, name),
            (_, Value::Null) => Ok(Value::Null),
            (TypeExpr::Optional(inner), _) => self.bind(value, inner),
            (TypeExpr::List(element), Value::List(items)) => items
                .iter()
                .map(|item| self.bind(item, element))
                .collect::<Result<Vec<_>, _>>()
                .map(Value::from),
            (TypeExpr::Record(fields), Value::Record(record)) => self.bind_record(record, fields),
            (TypeExpr::Record(fields), Value::Tuple(items)) if items.len() == fields.len() => {
                let keys = fields.iter().map(|(key, _)| Symbol::from(&**key)).collect();
                self.bind_record(&Record::new(Shape::new(keys, None), items.to_vec(), 0), fields)
            }
            (TypeExpr::Record(fields), _) => {
                self.misfit(value, &format!("a record of {}", counted(fields.len(), "field")))
            }
            (TypeExpr::List(_), _) => self.misfit(value, "a list"),
        })
    }

    fn bind_named(&mut self, value: &Value, name: &Name) -> Result<Value, Error> {
        if self.fit == Fit::AsRecorded && self.universe.definition(name).is_none() {
            return Ok(value.clone());
        }
        let definition = self.universe.require(name)?;
        let bound = match definition {
            _ if matches!(value, Value::Null) => return Ok(Value::Null),
            Definition::Alias(declared) => self.bind(value, declared)?,
            Definition::View(view) => self.bind(value, &TypeExpr::Named(view.base.clone()))?,
            Definition::Primitive(primitive) => match convert(value, *primitive) {
                Ok(converted) => converted,
                Err(wanted) => self.misfit(value, wanted)?,
            },
            Definition::Enum(constants)
                if !value.text().is_ok_and(|text| constants.iter().any(|c| c == text)) =>
            {
                self.misfit(value, &format!("a constant of `{}`", name.text))?
            }
            Definition::Records if value.record().is_err() => self.misfit(value, "a record")?,
            Definition::Enum(_) | Definition::Records | Definition::Stream => value.clone(),
        };
        self.note(name, definition, &bound);
        Ok(bound)
    }

    fn note(&mut self, name: &Name, definition: &Definition, value: &Value) {
        let is_row = self.binds_rows
            && self.path.is_empty()
            && !matches!(definition, Definition::Primitive(_));
        let join = || Join { type_name: name.text.clone(), value: value.clone(), is_row };
        match definition {
            Definition::View(_) => self.claims.push(join()),
            Definition::Enum(_) | Definition::Primitive(Primitive::Boolean) => {}
            _ => self.joins.push(join()),
        }
    }

    /// An unknown could hold anything, so it joins every type that its parts would.
    fn spread(
        &mut self,
        unknown: &Value,
        declared: &TypeExpr,
        seen: &mut HashSet<Text>,
    ) -> Result<(), Error> {
        with_stack(|| match declared {
            TypeExpr::List(inner) | TypeExpr::Optional(inner) => self.spread(unknown, inner, seen),
            TypeExpr::Record(fields) => {
                fields.iter().try_for_each(|(_, field)| self.spread(unknown, field, seen))
            }
            TypeExpr::Named(name) if !seen.insert(name.text.clone()) => Ok(()),
            TypeExpr::Named(name)
                if self.fit == Fit::AsRecorded && self.universe.definition(name).is_none() =>
            {
                Ok(())
            }
            TypeExpr::Named(name) => match self.universe.require(name)? {
                Definition::View(view) => {
                    self.spread(unknown, &TypeExpr::Named(view.base.clone()), seen)
                }
                definition => {
                    self.note(name, definition, unknown);
                    if let Definition::Alias(inner) = definition {
                        self.spread(unknown, inner, seen)
                    } else {
                        Ok(())
                    }
                }
            },
        })
    }

    fn bind_record(
        &mut self,
        record: &Record,
        fields: &[(Name, TypeExpr)],
    ) -> Result<Value, Error> {
        let shape = self.typed_shape(record.shape(), fields);
        let mut values = record.values().to_vec();
        values.resize(shape.keys().len(), Value::Null);
        for (name, declared) in fields {
            let key = Symbol::from(&**name);
            let found = match record.get(&key) {
                Some(found) => found.clone(),
                None if self.is_optional(declared) => continue,
                None => {
                    let cause = Cause::MissingField {
                        field: key.clone(),
                        shape: Some(Arc::clone(record.shape())),
                    };
                    Unknown::new(cause, record.origin().or_else(|| self.origin.clone())).into()
                }
            };
            self.path.push(name.text.clone());
            let bound = self.bind(&found, declared);
            self.path.pop();
            if let Some(slot) = shape.slot(&key) {
                values[slot] = bound?;
            }
        }
        Ok(record.rebuilt(shape, values).into())
    }

    /// The record's own keys, then the declared ones that it lacks.
    fn typed_shape(&mut self, own: &Arc<Shape>, fields: &[(Name, TypeExpr)]) -> Arc<Shape> {
        let address = (fields.as_ptr().addr(), Arc::as_ptr(own).addr());
        if let Some((_, typed)) = self.shapes.get(&address) {
            return Arc::clone(typed);
        }
        let symbol = |(name, _): &(Name, TypeExpr)| Symbol::from(&**name);
        let added = fields
            .iter()
            .filter(|(_, declared)| self.fit != Fit::AsRecorded || self.is_optional(declared));
        let added = added.map(symbol).filter(|key| own.slot(key).is_none());
        let keys = own.keys().iter().cloned().chain(added).collect();
        let typed =
            Shape::typed(keys, own.file().cloned(), Some(fields.iter().map(symbol).collect()));
        self.shapes.insert(address, (Arc::clone(own), Arc::clone(&typed)));
        typed
    }

    fn is_optional(&self, declared: &TypeExpr) -> bool {
        let aliased = std::iter::successors(Some(declared), |declared| match declared {
            TypeExpr::Named(name) => match self.universe.definition(name)? {
                Definition::Alias(inner) => Some(inner),
                _ => None,
            },
            _ => None,
        });
        matches!(aliased.last(), Some(TypeExpr::Optional(_)))
    }

    fn misfit(&mut self, value: &Value, wanted: &str) -> Result<Value, Error> {
        let field = if self.path.is_empty() {
            String::new()
        } else {
            format!(" for `{}`", self.path.join("."))
        };
        let message = format!("expected {wanted}{field}, found {}", value.brief(60));
        match self.fit {
            Fit::Required => Err(Error::new(ErrorCode::Type, message)),
            Fit::AsRecorded => Ok(value.clone()),
            Fit::OrUnknown => {
                let unknown = Unknown::new(
                    Cause::Stated(Code::TypeMismatch, message.into()),
                    self.origin.clone(),
                );
                self.misfits.push(unknown.clone());
                Ok(unknown.into())
            }
        }
    }
}

/// The value as one of that type, or else what the type wants.
fn convert(value: &Value, primitive: Primitive) -> Result<Value, &'static str> {
    let (fits, wanted) = match (primitive, value) {
        (Primitive::Time, _) => {
            return Time::from_value(value).map(Value::from).map_err(|_| "a time");
        }
        (Primitive::Duration, Value::Text(text)) => {
            return Duration::parse(text).map(Value::from).map_err(|_| "a duration");
        }
        (Primitive::Duration, _) => (matches!(value, Value::Duration(_)), "a duration"),
        (Primitive::Integer, _) => {
            (value.number().is_ok_and(|number| number.is_integer()), "an integer")
        }
        (Primitive::Real, _) => (value.number().is_ok(), "a number"),
        (Primitive::String, _) => (matches!(value, Value::Text(_)), "a string"),
        (Primitive::Boolean, _) => (matches!(value, Value::Bool(_)), "a boolean"),
        (Primitive::Any, _) => (true, "a value"),
    };
    fits.then(|| value.clone()).ok_or(wanted)
}
