//! What a name or a path means: a variable, a field of the record at hand, an input, a constant or
//! an entity. A name that is none of these is left to the snapshot, which may have it.

use super::term::{Sort, Term};
use super::{Scope, Translator};
use crate::diagnostic::Span;
use crate::isl::Checkable;
use crate::isl::model::{Field, Shape};
use crate::isl::template::fill;
use crate::syntax::{Expr, ExprKind, Name};
use crate::value::{DURATION_UNITS, Duration, Text};

impl<'a> Translator<'a> {
    pub(super) fn name(&mut self, name: &Text, expr: &Expr) -> Checkable<Term<'a>> {
        if let Some(local) = self.scope.locals.get(name) {
            return Ok(local.clone());
        }
        let this = self.scope.this.clone();
        match (&this, name.as_str()) {
            (Some(this), _) if this.sort.field(name).is_some() => {
                return Ok(this.field(name, self.domain));
            }
            (Some(this), "this" | "self") => return Ok(this.clone()),
            _ => {}
        }
        if let Some(known) = self.part_of_call(name, expr).or_else(|| self.constant(name, expr)) {
            return known;
        }
        match this {
            _ if name == "now" => self.call(&Name::new(name, expr.span()), &[], expr),
            _ if self.names_entity(name) => self.records(&Name::new(name, expr.span())),
            _ if name.starts_with(char::is_uppercase) => {
                Err(format!("`{name}` has no value in this file"))
            }
            Some(this) => Ok(this.field(name, self.domain)),
            None if self.behavior().is_none() => Err(format!("`{name}` is not declared")),
            None => Ok(Term::new(expr.clone(), Sort::Untyped)),
        }
    }

    fn part_of_call(&mut self, name: &str, expr: &Expr) -> Option<Checkable<Term<'a>>> {
        let behavior = self.behavior()?;
        let is_after = matches!(self.setting, super::Setting::After(_));
        Some(Ok(match (name, behavior.input.fields.get(name)) {
            ("input", _) => Term::new(expr.clone(), Sort::Record(&behavior.input)),
            ("result" | "output", parameter)
                if is_after && (name == "result" || parameter.is_none()) =>
            {
                self.mentions.result = true;
                let declared = behavior.result.as_ref().map(|result| &result.declared);
                Term {
                    is_recent: true,
                    ..Term::typed(expr.variable("result"), self.domain, declared)
                }
            }
            (_, Some(parameter)) => return Some(self.parameter(parameter, expr)),
            ("success" | "error", None) => {
                self.mentions.outcome = true;
                Term::new(expr.clone(), Sort::Untyped)
            }
            _ => return None,
        }))
    }

    /// An input, or its default where the call gave none.
    fn parameter(&mut self, parameter: &'a Field, place: &Expr) -> Checkable<Term<'a>> {
        let name = &*parameter.name;
        let is_hidden =
            matches!(name, "result" | "error" | "input") || self.scope.locals.contains_key(name);
        let mut given =
            if is_hidden { place.variable("input").field(name) } else { place.variable(name) };
        if let Some(default) = self.domain.default_of(&parameter.declared) {
            let unreadable = |why: String| place.with_kind(ExprKind::Unsupported(why.into()));
            let default = self.fixed_value(default).map_or_else(unreadable, |term| term.expr);
            let holes = [("given", &given), ("default", &default)];
            given = fill("if given == null then default else given", &holes, place.span())?;
        }
        Ok(Term::typed(given, self.domain, Some(&parameter.declared)))
    }

    /// A word in capitals that nothing declares or imports is a constant of some enum.
    fn constant(&mut self, name: &Text, expr: &Expr) -> Option<Checkable<Term<'a>>> {
        if let Some(value) = self.domain.constants.get(name) {
            return Some(match self.scope.is_in_constant {
                true => Err(format!("the constant `{name}` is used to define another")),
                false => self.scoped(|this| {
                    this.scope.is_in_constant = true;
                    this.fixed_value(value)
                }),
            });
        }
        let is_foreign = is_shouted(name)
            && !self.domain.imported.contains(name)
            && !self.domain.types.contains_key(name);
        (is_foreign || self.domain.variants.contains(name))
            .then(|| Ok(Term::new(expr.literal(name.as_str()), Sort::Enum)))
    }

    /// The value of a default or a constant, which sees none of the names around its use.
    fn fixed_value(&self, span: &Span) -> Checkable<Term<'a>> {
        let mut apart = Self::new(self.domain, self.text, super::Setting::Timeless);
        apart.scope = Scope { is_in_constant: self.scope.is_in_constant, ..Scope::default() };
        apart.operand(&self.text.formula(span)?)
    }

    pub(super) fn field(&mut self, base: &Expr, name: &Name, whole: &Expr) -> Checkable<Term<'a>> {
        if let Some(duration) = duration(base, name) {
            return Ok(Term::new(duration, Sort::Scalar));
        }
        if let Some(owner) = base.as_name().filter(|owner| !self.scope.locals.contains_key(*owner))
        {
            let parameter =
                self.behavior().and_then(|behavior| behavior.input.fields.get(&name.text));
            if let Some(parameter) = parameter.filter(|_| owner == "input") {
                return self.parameter(parameter, whole);
            }
            if self.is_variant(owner, name) {
                let plain = || Ok(Term::new(whole.literal(&**name), Sort::Enum));
                return self.constant(&name.text, whole).unwrap_or_else(plain);
            }
            if self.names_entity(owner) {
                return self.entity_field(&Name::new(owner, base.span()), name);
            }
        }
        let owner = self.term(base)?;
        let is_safe =
            whole.span().text().strip_suffix(&**name).is_some_and(|rest| rest.ends_with("?."));
        if !is_safe {
            return self.property(&owner, name);
        }
        let present = self.property(&Term { expr: whole.variable("it"), ..owner.clone() }, name)?;
        let holes = [("owner", &owner.expr), ("present", &present.expr)];
        Ok(Term {
            expr: fill("match owner { null => null, it => present }", &holes, whole.span())?,
            ..present
        })
    }

    /// As in `Status.ACTIVE`.
    fn is_variant(&self, owner: &str, name: &str) -> bool {
        match self.domain.types.get(owner) {
            Some(definition) => matches!(definition.declared.shape, Shape::Enum(_)),
            None => owner.starts_with(char::is_uppercase) && is_shouted(name),
        }
    }

    fn property(&self, owner: &Term<'a>, name: &Name) -> Checkable<Term<'a>> {
        let (sort, expr) = (owner.sort, &owner.expr);
        let is_plain = matches!(sort, Sort::Scalar | Sort::Boolean | Sort::Enum) || sort.is_list();
        let (expr, sort) = match &**name {
            _ if sort.field(name).is_some() => return Ok(owner.field(name, self.domain)),
            "length" => (expr.field(name), Sort::Scalar),
            "is_valid" => (expr.field(name), Sort::Boolean),
            "size" | "count" if is_plain => (expr.field("length"), Sort::Scalar),
            "is_empty" if is_plain => {
                (fill("it.length == 0", &[("it", expr)], expr.span())?, Sort::Boolean)
            }
            "first" | "last" if sort.is_list() => {
                return Ok(owner.element(expr.passed_to(name, []), self.domain));
            }
            _ if is_plain => {
                return Err(format!(
                    "`{}` is no property that can be read from a trace",
                    name.text
                ));
            }
            _ => return Ok(owner.field(name, self.domain)),
        };
        Ok(Term { is_recent: owner.is_recent, ..Term::new(expr, sort) })
    }

    pub(super) fn element(&mut self, base: &Expr, index: &Expr) -> Checkable<Term<'a>> {
        let list = self.term(base)?;
        Ok(list.element(list.expr.index(self.key(index)?.expr), self.domain))
    }

    /// A value that picks something out. It is the same under `old`, which is about what it picks.
    pub(super) fn key(&mut self, expr: &Expr) -> Checkable<Term<'a>> {
        self.scoped(|this| {
            this.scope.is_old = false;
            this.term(expr)
        })
    }

    pub(super) fn bind(&mut self, variable: &Name, list: &Term<'a>) {
        let element = list.element(variable.to_expr(), self.domain);
        let is_recent = element.is_recent || !self.scope.is_old;
        self.scope.locals.insert(variable.text.clone(), Term { is_recent, ..element });
    }
}

pub fn is_shouted(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase)
}

/// `200.ms`, which parses as a field of a number.
fn duration(number: &Expr, unit: &str) -> Option<Expr> {
    let ExprKind::Literal(count) = number.kind() else { return None };
    let (_, nanos) = DURATION_UNITS.into_iter().find(|(known, _)| *known == unit)?;
    Some(number.literal(Duration::of(&count.number().ok()?, nanos).ok()?))
}
