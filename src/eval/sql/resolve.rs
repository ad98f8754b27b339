//! Looks through names, `let`s, calls and fields, for what an expression stands for.

use std::rc::Rc;

use super::Compiler;
use super::binding::{Base, Binding, List, Locals, Stage};
use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::eval::plan::{Node, Op, Plan, Range, Source, TableRef};
use crate::eval::{Aggregate, Subject, evaluate};
use crate::syntax::TypeExpr;
use crate::universe::{Definition, EVENT, Primitive};
use crate::value::{Code, Symbol, Unknown, Value};

/// More would make a query that no one could read, and no engine plan.
const MOST_WORK: usize = 200_000;
const MOST_NAMES: usize = 20_000;

impl<'p> Compiler<'p> {
    /// What is left deferred is an operation.
    pub(super) fn resolve(&mut self, value: &Binding<'p>) -> Result<Binding<'p>, Error> {
        let Binding::Deferred(node, locals) = value else { return Ok(value.clone()) };
        self.work += 1;
        if self.work > MOST_WORK || self.query.size() > MOST_NAMES {
            let message = "with its functions written out, this is too large for one query";
            return Err(Error::new(ErrorCode::Limit, message).at(&node.span));
        }
        self.span = node.span.clone();
        with_stack(|| self.step_into(node, locals))
    }

    fn step_into(&mut self, node: &'p Node, locals: &Locals<'p>) -> Result<Binding<'p>, Error> {
        let is_settled = node.properties.reads.is_empty() && !node.properties.reads_tables;
        let unnamed = |items: &'p [_]| {
            items.iter().map(|it: &'p std::sync::Arc<Node>| (None, locals.defer(it))).collect()
        };
        let next = match (&node.op, &node.expr) {
            (Op::Const(value), _) => return self.constant(value),
            (Op::Variable(place), _) => {
                let variable = self.scope.variable(&locals.plan.variables[*place].name);
                return self.constant(&variable.map_or(Value::Null, |it| it.value.clone()));
            }
            (_, Some(expr)) if is_settled => {
                return self.constant(
                    &evaluate(&Subject::Expr(expr.clone()), self.scope, self.request)?.value,
                );
            }
            (Op::Local(slot), _) => locals.get(*slot),
            (
                Op::Same(inner)
                | Op::Unrecorded(inner)
                | Op::Hoisted(_, inner)
                | Op::InOrder { list: inner, .. },
                _,
            ) => locals.defer(inner),
            (Op::Let(value, body), _) => locals.with(node.free, locals.defer(value)).defer(body),
            (Op::Call { routine, arguments, .. }, _) => {
                let called = &locals.plan.routines[*routine];
                if locals.calls.contains(routine) {
                    return Err(self.refusal("a function that calls itself"));
                }
                if !called
                    .parameters
                    .iter()
                    .chain([&called.returns])
                    .flatten()
                    .all(|it| self.changes_nothing(it))
                {
                    return Err(self
                        .refusal("a function with a `time`, a list or a record among its types"));
                }
                locals
                    .for_call(*routine, arguments.iter().map(|it| locals.defer(it)).collect())
                    .defer(&called.body)
            }
            (Op::List(items) | Op::Tuple(items), _) => Binding::Parts(unnamed(items)),
            (Op::Record(shape, values), _) => {
                let fields = shape.keys().iter().zip(values);
                Binding::Parts(
                    fields.map(|(key, value)| (Some(key.clone()), locals.defer(value))).collect(),
                )
            }
            (Op::Field(base, name), _) => {
                let base = self.resolve(&locals.defer(base))?;
                self.span = node.span.clone();
                let is_function =
                    matches!(&**name, "length" | "is_valid") && base.event().is_none();
                return if is_function { Ok(locals.defer(node)) } else { self.field(&base, name) };
            }
            (Op::Apply(function, arguments), _) if function.name == "index" => {
                let [list, index] =
                    [0, 1].map(|place| self.resolve(&locals.defer(&arguments[place])));
                self.span = node.span.clone();
                let (Binding::Parts(parts), Binding::Value(index)) = (list?, index?) else {
                    return Err(self.refusal("an index, or a key that is no constant,"));
                };
                let index = index.number().ok().and_then(|it| usize::try_from(it.to_i128()?).ok());
                let part = index.and_then(|it| parts.get(it)).filter(|(name, _)| name.is_none());
                part.ok_or_else(|| self.refusal("this index"))?.1.clone()
            }
            _ => return Ok(locals.defer(node)),
        };
        self.resolve(&next)
    }

    /// A name that means nothing would be unknown under `check`, with a reason that a query cannot give.
    fn constant(&self, value: &Value) -> Result<Binding<'p>, Error> {
        match value {
            Value::Unknown(why)
                if [Code::NoData, Code::UndefinedVariable, Code::Unsupported]
                    .into_iter()
                    .any(|it| why.has_code(it)) =>
            {
                let lacks_kinds = self.target.kind_field.is_none() && why.has_code(Code::NoData);
                let help = lacks_kinds
                    .then(|| "`--by FIELD` declares a type for each kind of event".to_owned());
                Err(Error::new(ErrorCode::Name, why.causes()).at(&self.span).with_help(help))
            }
            _ => Ok(Binding::Value(value.clone())),
        }
    }

    /// Whether a value that is bound to this type stays as it is.
    fn changes_nothing(&self, declared: &TypeExpr) -> bool {
        match declared {
            TypeExpr::Optional(inner) => self.changes_nothing(inner),
            TypeExpr::Named(name) => match self.scope.universe.definition(name) {
                Some(Definition::Primitive(primitive)) => *primitive != Primitive::Time,
                Some(Definition::View(view)) => {
                    self.changes_nothing(&TypeExpr::Named(view.base.clone()))
                }
                Some(Definition::Enum(_) | Definition::Stream) => true,
                _ => false,
            },
            _ => false,
        }
    }

    pub(super) fn field(
        &mut self,
        base: &Binding<'p>,
        name: &Symbol,
    ) -> Result<Binding<'p>, Error> {
        let named = |parts: &[(Option<Symbol>, Binding<'p>)]| {
            parts
                .iter()
                .rfind(|(key, _)| key.as_ref() == Some(name))
                .map(|(_, value)| value.clone())
        };
        match self.resolve(base)? {
            Binding::Path(variable, path) => {
                Ok(Binding::Path(variable, [path, vec![name.clone()]].concat()))
            }
            Binding::Element(variable, path) => {
                Ok(Binding::Element(variable, [path, vec![name.clone()]].concat()))
            }
            Binding::Value(value) => Ok(Binding::Value(value.require(name).cloned().into())),
            Binding::Parts(parts) => self.resolve(
                &named(&parts)
                    .unwrap_or(Binding::Value(Unknown::because(Code::MissingField, "").into())),
            ),
            Binding::Extended(both) => match self.resolve(&both[1])? {
                Binding::Parts(added) if named(&added).is_some() => self.field(&both[1], name),
                Binding::Value(added) if added.field(name).is_some() => self.field(&both[1], name),
                _ => self.field(&both[0], name),
            },
            Binding::Masked(both) => {
                Ok(Binding::Masked(Rc::new([self.field(&both[0], name)?, both[1].clone()])))
            }
            other => Err(self.refusal_of(&other, "a field of")),
        }
    }

    /// Names the operation if it has no translation at all, and else says what was wanted of it.
    pub(super) fn refusal_of(&self, value: &Binding<'p>, wanted: &str) -> Error {
        let what = match value {
            Binding::Deferred(node, _) => match &node.op {
                Op::Apply(function, _) if function.name == "merge" => "`..` in a record".to_owned(),
                Op::Apply(function, _) => format!("{wanted} `{}`", function.name),
                Op::Map(mapping) => format!("{wanted} `{}`", mapping.function.name),
                Op::Fold(fold) => format!("`{}`", if fold.is_scan { "scan" } else { "reduce" }),
                Op::Match(..) => "`match`".to_owned(),
                Op::Entity(_) => "a look-up of an entity".to_owned(),
                Op::Position(..) => {
                    let help = "a cluster has no file order; compare times, or write it with `once` or `eventually`";
                    return self.refusal("`position`").with_help(help.to_owned());
                }
                _ => format!("{wanted} this expression"),
            },
            Binding::Neighbour => "the event that `previously` or `next` stands at".to_owned(),
            Binding::Path(_, path) if path.is_empty() => format!("{wanted} a whole event"),

            _ => format!("{wanted} a list or a record"),
        };
        self.refusal(what.trim_start())
    }

    /// The elements of a list that is written out.
    pub(super) fn elements(
        &mut self,
        list: &Binding<'p>,
    ) -> Result<Option<Vec<Binding<'p>>>, Error> {
        Ok(match self.resolve(list)? {
            Binding::Value(Value::List(items)) => {
                Some(items.iter().cloned().map(Binding::Value).collect())
            }
            Binding::Parts(parts) if parts.iter().all(|(name, _)| name.is_none()) => {
                Some(parts.iter().map(|(_, part)| part.clone()).collect())
            }
            _ => None,
        })
    }

    pub(super) fn list(&mut self, list: &Binding<'p>) -> Result<List<'p>, Error> {
        let resolved = self.resolve(list)?;
        let (node, locals) = match &resolved {
            Binding::Items(group) => return Ok(List::of(Base::Items(group.clone()))),
            Binding::Window(variable) => return Ok(List::of(Base::Window(*variable))),
            _ if resolved.is_field() => return Ok(List::of(Base::Field(resolved.into()))),
            Binding::Deferred(node, locals) => (*node, locals),
            _ => return Err(self.refusal_of(&resolved, "going through")),
        };
        let (name, inner, lambda) = match &node.op {
            Op::Rows(table, _) => return self.table(table, locals.plan),
            Op::Loop(looped) if looped.body.aggregate == Aggregate::Filter => {
                let test = locals.lambda(looped.body.slot, &looped.body.test);
                return Ok(self.range(&looped.range, locals)?.then(Stage::Filter(test)));
            }
            Op::Map(it) => (it.function.name, &it.list, Some(locals.lambda(node.free, &it.body))),
            Op::Apply(function, arguments) if !arguments.is_empty() => {
                (function.name, &arguments[0], None)
            }
            _ => return Err(self.refusal_of(&resolved, "going through")),
        };
        if !matches!(name, "map" | "group_by" | "count_by" | "distinct" | "windows") {
            return Err(self.refusal_of(&resolved, ""));
        }
        let of = self.list(&locals.defer(inner))?;
        self.span = node.span.clone();
        match (name, lambda, &node.op) {
            ("map", Some(lambda), _) => Ok(of.then(Stage::Map(lambda))),
            ("map", None, _) => Ok(of),
            ("windows", _, Op::Apply(_, arguments)) => {
                let length = self.length(&locals.defer(&arguments[1]))?;
                let is_plain = length > 0 && matches!(of.base, Base::Events | Base::Items(_));
                is_plain
                    .then(|| List::of(Base::Windows(of.into(), length)))
                    .ok_or_else(|| self.refusal("`windows` of this list or length"))
            }
            _ if !resolved.variables().is_empty() || !matches!(of.base, Base::Events) => {
                let help = "group all the events once, by a list of keys such as `e => [e.a, e.b]`";
                Err(self.refusal(&format!("`{name}` inside a loop")).with_help(help.to_owned()))
            }
            ("distinct", ..) => {
                Ok(List::of(Base::Groups(of.into(), None, "items"))
                    .then(Stage::Field("key".into())))
            }
            ("count_by", key, _) => Ok(List::of(Base::Groups(of.into(), key, "count"))),
            (_, key, _) => Ok(List::of(Base::Groups(of.into(), key, "items"))),
        }
    }

    /// A duration that is known now, in nanoseconds.
    pub(super) fn length(&mut self, length: &Binding<'p>) -> Result<i128, Error> {
        const LONGEST: i128 = 10_i128.pow(18);
        match self.resolve(length)? {
            Binding::Value(Value::Duration(it)) if (0..LONGEST).contains(&it.nanos()) => {
                Ok(it.nanos())
            }
            _ => Err(self.refusal("a length of time that is no constant from 0s to 30 years")),
        }
    }

    /// All its rows, whatever their time.
    pub(super) fn range(
        &mut self,
        range: &'p Range,
        locals: &Locals<'p>,
    ) -> Result<List<'p>, Error> {
        match range {
            Range::List(list) => self.list(&locals.defer(list)),
            Range::Table(table) => self.table(table, locals.plan),
            Range::Time(range) => self.table(&range.rows, locals.plan),
        }
    }

    fn table(&mut self, table: &TableRef, plan: &'p Plan) -> Result<List<'p>, Error> {
        self.span = table.span.clone();
        self.source(&plan.sources[table.source])
    }

    fn source(&mut self, source: &'p Source) -> Result<List<'p>, Error> {
        match source {
            Source::Type(name) if name == EVENT => Ok(List::of(Base::Events)),
            Source::View { with, .. } if let Op::Extend(extension) = &with.root.op => {
                let (locals, slot) = (Locals::new(with), with.root.free);
                let member = extension.member.as_ref().map(|member| locals.lambda(slot, member));
                let stage = Stage::With(member, locals.lambda(slot, &extension.fields));
                Ok(self.source(&with.sources[extension.base])?.then(stage))
            }
            _ => {
                let help = format!("make it a view, as in `obj {} = Event where …`", source.name());
                Err(self
                    .refusal(&format!("`{}`, which is no view of the events,", source.name()))
                    .with_help(help))
            }
        }
    }
}
