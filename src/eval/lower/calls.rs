//! Calls, and the built-in functions that have a core form of their own.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::Lowerer;
use super::WHOLE;
use super::frame::ListUse;
use crate::diagnostic::{Error, ErrorCode, Span, counted, did_you_mean};
use crate::eval::AdapterCall;
use crate::eval::Aggregate;
use crate::eval::builtins::{Builtin, Form, Native, builtin, builtins};
use crate::eval::plan::{Fold, Link, Mapping, Node, Op};
use crate::syntax::{Connective, Expr, ExprKind, Name, instead_of};
use crate::template::Template;
use crate::universe::EVENT;
use crate::value::Value;

impl Lowerer<'_> {
    pub(super) fn call(
        &mut self,
        whole: &Expr,
        name: &Name,
        arguments: &[Expr],
    ) -> Result<Node, Error> {
        if let Some(function) = self.catalog.function(name) {
            check_arity(
                name,
                arguments,
                function.parameters.len()..=function.parameters.len(),
                None,
            )?;
            return self.user_call(function, arguments, whole.span());
        }
        let builtin = builtin(name).ok_or_else(|| self.no_such_function(name))?;
        check_arity(name, arguments, builtin.arity.clone(), Some(builtin.usage))?;
        let span = whole.span();
        self.parts.reads_order |= matches!(builtin.name, "position" | "first" | "last");
        let native = |apply| Native::new(builtin.name, apply);
        let op = match (builtin.form, arguments) {
            (Form::Plain(_, Some(AdapterCall::Length)), [list]) => {
                Op::Apply(Native::LENGTH, vec![self.list_for(ListUse::Length, list)?])
            }
            (Form::Plain(apply, adapter_call), _) => {
                let mut arguments = self.exprs(arguments)?;
                match builtin.name {
                    "first" | "last" => arguments[0] = self.picked_from(arguments[0].clone()),
                    "slice" | "join" => arguments[0] = self.in_order(arguments[0].clone()),
                    _ => {}
                }
                Op::Apply(Native { adapter_call, ..native(apply) }, arguments)
            }
            (Form::Zoned(apply), _) => self.zoned(native(apply), arguments, span)?,
            (Form::Template(apply), [_, template]) => {
                if let ExprKind::Literal(Value::Text(text)) = template.kind() {
                    Template::from_str(text).map_err(|slip| slip.error(text, template.span()))?;
                }
                self.zoned(native(apply), arguments, span)?
            }
            (Form::Ordered(apply), _) => {
                let mut arguments = self.exprs(arguments)?;
                let lists = if builtin.name == "zip" { 2 } else { 1 };
                for list in &mut arguments[..lists] {
                    *list = self.ordered_input(list.clone());
                }
                Op::Apply(native(apply), arguments)
            }
            (Form::Shared(apply), _) => {
                let is_limited = self.frame.passed_over != whole.identity();
                Op::Apply(Native { is_limited, ..native(apply) }, self.exprs(arguments)?)
            }
            (Form::Tested(Aggregate::Count), [list]) => {
                Op::Apply(Native::COUNT, vec![self.passed_over(ListUse::Length, list)?])
            }
            (Form::KeyedByTest(apply), [list, test @ ..]) => {
                let itself = list.variable(WHOLE).as_lambda(WHOLE);
                let list = self.passed_over(ListUse::Claim, list)?;
                let body =
                    self.in_lambda(test.first().unwrap_or(&itself), 1, builtin, Self::verdict)?;
                self.mapping(native(apply), list, Vec::new(), body)
            }
            (Form::Keyed(apply) | Form::Extreme(apply), _)
                if arguments.len() < *builtin.arity.end() =>
            {
                Op::Apply(native(apply), self.exprs(arguments)?)
            }
            (Form::Extreme(apply), [_, other])
                if other.as_name().is_some_and(|name| self.names_a_value(name)) =>
            {
                self.of_two(native(apply), arguments, span)?
            }
            (Form::Keyed(apply) | Form::Extreme(apply), [list, between @ .., key])
                if self.lambda(key, 1).is_some() =>
            {
                let (list, between) =
                    (self.passed_over(ListUse::Claim, list)?, self.exprs(between)?);
                let body = self.in_lambda(key, 1, builtin, Self::expr)?;
                self.mapping(native(apply), list, between, body)
            }
            (Form::Extreme(apply), _) => self.of_two(native(apply), arguments, span)?,
            (Form::Reduce | Form::Scan, [list, start, step]) => {
                let list = self.expr(list)?;
                Op::Fold(Box::new(Fold {
                    list: self.ordered_input(list),
                    start: self.expr(start)?,
                    body: self.in_lambda(step, 2, builtin, Self::expr)?,
                    is_scan: matches!(builtin.form, Form::Scan),
                }))
            }
            (Form::Quantifier | Form::Tested(_), [list, rest @ ..]) => {
                let test = rest
                    .iter()
                    .map(|test| self.lambda(test, 1).ok_or_else(|| needs_lambda(test, builtin)));
                let arguments =
                    std::iter::once(Ok(list.clone())).chain(test).collect::<Result<Vec<_>, _>>()?;
                return self.over_list(whole, name, builtin, arguments);
            }
            (Form::Contains, [haystack, needle]) => self.membership(needle, haystack, true)?,
            (Form::Defined, [inner]) => {
                self.vet_presence(inner);
                Op::Defined(self.expr(inner)?)
            }
            (Form::Has, [path]) => self.has(path)?,
            (Form::Position, [event]) => {
                Op::Position(self.expr(event)?, self.plain_table(EVENT, span).source)
            }
            (Form::Entity(adapter_call), [entity, criteria @ ..]) => {
                self.entity(adapter_call, entity, criteria.first())?
            }
            (Form::Old, [inner]) => self.old(inner, span)?,
            (Form::Now, _) => self.now(span),
            _ => return Err(needs_lambda(arguments.last().unwrap_or(whole), builtin)),
        };
        Ok(self.bare(op, span))
    }

    fn mapping(&mut self, function: Native, list: Link, arguments: Vec<Link>, body: Link) -> Op {
        let totals_slot = self.parts.totals_slot(&body, self.frame.free);
        Op::Map(Box::new(Mapping { function, list, arguments, body, totals_slot }))
    }

    /// `min(a, b)` as `min([a, b])`.
    fn of_two(&mut self, function: Native, values: &[Expr], span: &Span) -> Result<Op, Error> {
        let list = Op::List(self.exprs(values)?);
        Ok(Op::Apply(function, vec![self.hidden(list, span)]))
    }

    fn zoned(&mut self, function: Native, arguments: &[Expr], span: &Span) -> Result<Op, Error> {
        let mut arguments = self.exprs(arguments)?;
        let owner = match &arguments[0].op {
            Op::Field(owner, _) => Op::Unrecorded(owner.clone()),
            _ => Op::Const(Value::Null),
        };
        arguments.push(self.hidden(owner, span));
        Ok(Op::Apply(function, arguments))
    }

    fn over_list(
        &mut self,
        whole: &Expr,
        name: &Name,
        builtin: &Builtin,
        arguments: Vec<Expr>,
    ) -> Result<Node, Error> {
        let Some((list, variable, body)) = whole.list_and_test(&arguments) else {
            return Err(needs_lambda(whole, builtin));
        };
        let op = match builtin.form {
            Form::Tested(aggregate) => self.tested(aggregate, list, &variable, &body)?,
            _ => {
                let call = whole.with_kind(ExprKind::Call {
                    function: name.clone(),
                    arguments: arguments.clone(),
                    is_method: false,
                });
                return self.node(&call.as_quantifier().unwrap_or(call));
            }
        };
        Ok(self.bare(op, whole.span()))
    }

    /// The argument as a lambda of that many parameters. A function's name stands for one.
    fn lambda(&self, argument: &Expr, count: usize) -> Option<Expr> {
        match argument.kind() {
            ExprKind::Lambda { parameters, .. } => {
                (parameters.len() == count).then(|| argument.clone())
            }
            ExprKind::Name(name) if count == 1 && !self.is_variable(name) => {
                let is_function = self.catalog.function(name).is_some() || builtin(name).is_some();
                is_function.then(|| argument.variable(WHOLE).passed_to(name, []).as_lambda(WHOLE))
            }
            _ => None,
        }
    }

    /// True, false or unknown, as `condition` is.
    fn verdict(&mut self, condition: &Expr) -> Result<Link, Error> {
        let test = self.condition(condition)?;
        Ok(match test.op.is_test() {
            true => test,
            false => self.hidden(Op::Junction(Connective::And, vec![test]), condition.span()),
        })
    }

    /// What `lower` makes of a lambda's body.
    fn in_lambda(
        &mut self,
        argument: &Expr,
        count: usize,
        builtin: &Builtin,
        lower: fn(&mut Self, &Expr) -> Result<Link, Error>,
    ) -> Result<Link, Error> {
        let lambda = self.lambda(argument, count);
        let Some(ExprKind::Lambda { parameters, body }) = lambda.as_ref().map(Expr::kind) else {
            return Err(needs_lambda(argument, builtin));
        };
        self.scoped(|lowerer| {
            lowerer.frame.innermost_loop = Some(lowerer.frame.free);
            parameters.iter().for_each(|parameter| _ = lowerer.frame.bind(parameter));
            lower(lowerer, body)
        })
    }

    fn has(&mut self, mut path: &Expr) -> Result<Op, Error> {
        self.vet_presence(path);
        let mut keys = Vec::new();
        loop {
            let (base, key) = match path.kind() {
                ExprKind::Field(base, name) => {
                    (base, self.hidden(Op::Const(Value::from(&**name)), &name.span))
                }
                ExprKind::Index(base, index) => (base, self.expr(index)?),
                _ => break,
            };
            keys.push(key);
            path = base;
        }
        keys.reverse();
        Ok(Op::Has(self.expr(path)?, keys))
    }

    fn no_such_function(&self, name: &Name) -> Error {
        let known = self.catalog.function_names().chain(builtins().map(|builtin| builtin.name));
        let help = match self.catalog.operation(name) {
            Some(_) => Some(format!("try an operation with `{}(…) ?-> (…)`", name.text)),
            None => instead_of(name).or_else(|| did_you_mean(name, known)),
        };
        Error::new(ErrorCode::Name, format!("there is no function `{}`", name.text))
            .at(&name.span)
            .with_help(help)
    }
}

fn check_arity(
    name: &Name,
    arguments: &[Expr],
    arity: RangeInclusive<usize>,
    usage: Option<&str>,
) -> Result<(), Error> {
    if arity.contains(&arguments.len()) {
        return Ok(());
    }
    let wanted = match (*arity.start(), *arity.end()) {
        (least, most) if least == most => counted(most, "argument"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    let message = format!("`{}` takes {wanted}, not {}", name.text, arguments.len());
    Err(Error::new(ErrorCode::Name, message)
        .at(&name.span)
        .with_help(usage.map(|usage| format!("write `{usage}`"))))
}

fn needs_lambda(argument: &Expr, builtin: &Builtin) -> Error {
    let error = Error::new(ErrorCode::Syntax, format!("`{}` needs a lambda here", builtin.name));
    error.at(argument.span()).with_help(format!("write `{}`", builtin.usage))
}
