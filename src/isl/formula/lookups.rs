//! What a formula asks of an entity: `User.lookup(email)`, `User.exists_by_name(x)`, `User.count`.
//!
//! ISL leaves it to the reader which field an argument is meant for. The guess goes by names and
//! declared types, and where they do not tell, the clause is unsupported.

use heck::ToSnakeCase;

use super::Translator;
use super::term::{Sort, Term};
use crate::isl::Checkable;
use crate::isl::model::{Definition, ensure_free};
use crate::isl::template::fill;
use crate::syntax::{Connective, Expr, ExprKind, Name};
use crate::value::Comparison;

/// The variable for a record being searched. Nobody can write it, so it hides nothing.
const CANDIDATE: &str = "(record)";

/// How a look-up picks its entity.
enum Criteria {
    Fields(Vec<(Name, Expr)>),
    /// A lambda.
    Test(Expr),
}

impl<'a> Translator<'a> {
    /// An entity may come from an import, so any name in its style that is nothing else is one.
    pub(super) fn names_entity(&self, name: &str) -> bool {
        let is_variable = self.scope.locals.contains_key(name)
            || self.behavior().is_some_and(|behavior| behavior.input.fields.contains_key(name));
        let is_styled = name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase);
        !is_variable && self.domain.types.get(name).map_or(is_styled, |known| known.is_entity)
    }

    /// All its records in the call's snapshot.
    pub(super) fn records(&mut self, entity: &Name) -> Checkable<Term<'a>> {
        ensure_free(entity)?;
        if self.behavior().is_none() {
            return Err(
                "only a behavior's clause has a snapshot in which to relate records".to_owned()
            );
        }
        self.mentions.state = true;
        let records = Expr::new(ExprKind::Entities(entity.clone()), entity.span.clone());
        Ok(Term::new(records, Sort::Entities(self.domain.entity(entity))))
    }

    /// `User.count`, or a field of the one `User` that there is.
    pub(super) fn entity_field(&mut self, entity: &Name, name: &Name) -> Checkable<Term<'a>> {
        let declared = self.domain.entity(entity);
        let has_field = declared.map(|declared| declared.field(name).is_some());
        if let Some(this) = self.scope.this.as_ref().filter(|_| has_field == Some(true))
            && matches!(this.sort, Sort::Entity(own) if own.name.text == entity.text)
        {
            return Ok(this.field(name, self.domain));
        }
        let records = self.records(entity)?;
        match (&**name, has_field) {
            ("count" | "length", None | Some(false)) => {
                Ok(Term::new(records.expr.passed_to("length", []), Sort::Scalar))
            }
            ("all", None | Some(false)) => Ok(records),
            (_, Some(false)) => Err(format!("`{}` has no field `{}`", entity.text, name.text)),
            _ => Ok(records
                .element(records.expr.passed_to("only", []), self.domain)
                .field(name, self.domain)),
        }
    }

    pub(super) fn entity_method(
        &mut self,
        entity: &Name,
        method: &str,
        arguments: &[Expr],
    ) -> Checkable<Term<'a>> {
        let unknown =
            || format!("`{}.{method}` is no look-up that can be made on a trace", entity.text);
        let spelling = method.to_snake_case();
        let (verb, manner) = spelling.split_once('_').unwrap_or((&spelling, ""));
        let verb = match verb {
            "lookup" | "find" | "get" => "lookup",
            "where" | "filter" | "all" => "filter",
            "exists" | "count" => verb,
            _ => return Err(unknown()),
        };
        let records = self.records(entity)?;
        let criteria = self.criteria(entity, &records, manner, arguments)?.ok_or_else(unknown)?;
        let found = match (verb, criteria) {
            ("lookup", Criteria::Fields(fields)) if fields.is_empty() => {
                records.expr.passed_to("only", [])
            }
            ("lookup" | "exists", Criteria::Fields(fields)) => by_fields(entity, verb, fields),
            ("lookup", criteria) => criteria.applied("filter", &records.expr).passed_to("only", []),
            ("exists", criteria) => criteria.applied("any", &records.expr),
            (_, criteria) => criteria.applied(verb, &records.expr),
        };
        Ok(match verb {
            "lookup" => records.element(found, self.domain),
            "exists" => Term::new(found, Sort::Boolean),
            "count" => Term::new(found, Sort::Scalar),
            _ => Term::new(found, records.sort),
        })
    }

    /// `manner` is what follows the verb in a method's name, such as `by_email`.
    fn criteria(
        &mut self,
        entity: &Name,
        records: &Term<'a>,
        manner: &str,
        arguments: &[Expr],
    ) -> Checkable<Option<Criteria>> {
        if let ([only], "" | "by" | "where") = (arguments, manner) {
            match only.kind() {
                ExprKind::Record(fields) => {
                    let fields =
                        fields.iter().map(|(key, value)| Ok((key.clone(), self.key(value)?.expr)));
                    return Ok(Some(Criteria::Fields(fields.collect::<Checkable<_>>()?)));
                }
                ExprKind::Relation(..)
                | ExprKind::Connective(..)
                | ExprKind::Not(_)
                | ExprKind::Lambda { .. } => {
                    return Ok(Some(Criteria::Test(self.scoped(|this| this.test(records, only))?)));
                }
                _ => {}
            }
        }
        let values =
            arguments.iter().map(|value| self.key(value)).collect::<Checkable<Vec<_>>>()?;
        let declared = self.domain.entity(entity);
        let is_field =
            |name: &String| declared.is_none_or(|declared| declared.field(name).is_some());
        let keys: Option<Vec<String>> =
            match (manner.split_once('_').unwrap_or((manner, "")), &values[..]) {
                (("", _), [only]) => {
                    Some(vec![self.sole_key(entity, last_word(&arguments[0]), only)])
                }
                (("" | "by" | "for" | "at", ""), _) => arguments
                    .iter()
                    .map(|value| last_word(value).map(String::from).filter(is_field))
                    .collect(),
                (("by" | "for" | "with", named), _) => {
                    let field = |word: &str| {
                        [word.to_owned(), format!("{word}_id")].into_iter().find(is_field)
                    };
                    named.split("_and_").map(field).collect()
                }
                _ => None,
            };
        Ok(keys.filter(|keys| keys.len() == values.len()).map(|keys| {
            let fields = keys
                .iter()
                .zip(values)
                .map(|(key, value)| (Name::new(key, &entity.span), value.expr));
            Criteria::Fields(fields.collect())
        }))
    }

    /// A lambda, or a condition in which a record's fields go by their names, as a lambda.
    fn test(&mut self, records: &Term<'a>, test: &Expr) -> Checkable<Expr> {
        if let ExprKind::Lambda { parameters, body } = test.kind() {
            self.bind(&parameters[0], records);
            return Ok(self.premise(body)?.as_lambda(&parameters[0]));
        }
        self.scope.this = Some(records.element(test.variable(CANDIDATE), self.domain));
        Ok(self.premise(test)?.as_lambda(CANDIDATE))
    }

    /// The field that the one argument of `lookup` or `exists` is for. `word` is how it is spelled.
    fn sole_key(&self, entity: &Name, word: Option<&str>, value: &Term<'_>) -> String {
        let own = entity.to_snake_case();
        let word = word.unwrap_or("id");
        let spelling = word.to_snake_case();
        let is_id = spelling == "id" || spelling.ends_with("_id");
        let Some(declared) = self.domain.entity(entity) else {
            return if is_id || spelling == own { "id" } else { word }.to_owned();
        };
        // A `parent_id` is a field of the child, but what it finds is the parent.
        if declared.field(word).is_some() && !(is_id && spelling.starts_with("parent")) {
            return word.to_owned();
        }
        let by_type = (!is_id).then(|| self.key_of_type(declared, value)).flatten();
        by_type.unwrap_or(declared.key()).to_owned()
    }

    /// The one unique field whose type is that of `value`.
    fn key_of_type(&self, entity: &'a Definition, value: &Term<'_>) -> Option<&'a str> {
        let wanted = self.domain.base_name(value.declared?)?;
        let is_wanted = |declared| self.domain.base_name(declared) == Some(wanted);
        if entity.field("id").is_some_and(|id| is_wanted(&id.declared)) {
            return None;
        }
        let mut fitting = entity.unique_fields().filter(|field| is_wanted(&field.declared));
        fitting.next().filter(|_| fitting.next().is_none()).map(|field| &*field.name)
    }

    /// Under `old`, an entity from after the call stands for its earlier version.
    pub(super) fn as_it_was(&mut self, term: Term<'a>) -> Checkable<Term<'a>> {
        let (Sort::Entity(entity), true) = (term.sort, self.scope.is_old && term.is_recent) else {
            return Ok(term);
        };
        let name = Name::new(&entity.name, term.expr.span());
        self.records(&name)?;
        let key = (Name::new(entity.key(), &name.span), term.expr.field(entity.key()));
        Ok(Term::new(by_fields(&name, "lookup", vec![key]), term.sort))
    }

    /// `no Session created`: each one that is there after the call was there before it.
    pub(super) fn none_created(&mut self, entity: &Expr) -> Checkable<Expr> {
        let Some(name) = entity.as_name().filter(|name| self.names_entity(name)) else {
            return Err(format!("`{}` is not an entity", entity.words()));
        };
        let records = self.records(&Name::new(name, entity.span()))?.expr;
        let key = self.domain.entity(name).map_or("id", Definition::key);
        let template = format!("all it in records: old({name}.exists({{{key}: it.{key}}}))");
        fill(&template, &[("records", &records)], entity.span())
    }
}

impl Criteria {
    /// `function(records, candidate => …)`
    fn applied(self, function: &str, records: &Expr) -> Expr {
        let test = match self {
            Self::Test(test) => test,
            Self::Fields(fields) => {
                let agrees = |(key, value): (Name, Expr)| {
                    records.variable(CANDIDATE).field(&key).compared(Comparison::Equal, value)
                };
                records
                    .joining(Connective::And, fields.into_iter().map(agrees).collect())
                    .as_lambda(CANDIDATE)
            }
        };
        records.passed_to(function, [test])
    }
}

fn by_fields(entity: &Name, verb: &str, fields: Vec<(Name, Expr)>) -> Expr {
    let receiver = entity.to_expr();
    let arguments = vec![receiver.clone(), receiver.with_kind(ExprKind::Record(fields))];
    let function = Name::new(verb, &entity.span);
    receiver.with_kind(ExprKind::Call { function, arguments, is_method: true })
}

fn last_word(path: &Expr) -> Option<&str> {
    if let ExprKind::Field(_, name) = path.kind() { Some(name) } else { path.as_name() }
}
