//! What stands between infix operators: prefixes, a primary, and postfixes.

use super::pratt::Operand;
use super::{Builder, Dialect, Parts, no_repeats};
use crate::diagnostic::{Error, ErrorCode, MAX_NESTING};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::parse::too_deep;
use crate::syntax::precedence::{Level, TEMPORAL_WORDS};
use crate::syntax::{Binder, Domain, Expr, ExprKind, Name, Quantifier, Reach, Within};

impl Builder<'_> {
    pub(super) fn operand(&mut self, run: &mut Parts<'_>) -> Result<Operand, Error> {
        let head = run.required()?;
        let start = self.span(&head);
        let floor = match head.as_rule() {
            Rule::not => Level::Not,
            Rule::bang | Rule::negate => Level::Sign,
            Rule::binding | Rule::listwise | Rule::temporal => Level::Open,
            Rule::if_word => return self.conditional(&head, run),
            _ => return self.postfixed(head, run),
        };
        let Operand { expr: body, extent } = self.enclosed(&head, floor, run)?;
        let kind = match head.as_rule() {
            Rule::negate => ExprKind::Negate(body),
            Rule::not | Rule::bang => ExprKind::Not(body),
            Rule::temporal => self.temporal(head, body)?,
            _ => self.quantified(Parts::of(head), body)?,
        };
        Operand::new(kind, start.to(&extent))
    }

    fn conditional(&mut self, word: &Pair<'_>, run: &mut Parts<'_>) -> Result<Operand, Error> {
        let condition = self.enclosed(word, Level::Open, run)?.expr;
        run.take_if(Rule::then_word)
            .ok_or_else(|| self.mistake(word, "this `if` has no `then`"))?;
        let then = self.enclosed(word, Level::Open, run)?;
        let otherwise = run.take_if(Rule::else_word).map(|_| self.enclosed(word, Level::Open, run));
        let otherwise = otherwise.transpose()?;
        let extent = self.span(word).to(&otherwise.as_ref().unwrap_or(&then).extent);
        let otherwise = otherwise.map(|branch| branch.expr);
        Operand::new(ExprKind::If { condition, then: then.expr, otherwise }, extent)
    }

    fn quantified(&mut self, mut parts: Parts<'_>, body: Expr) -> Result<ExprKind, Error> {
        let quantifier = match parts.required()?.as_str() {
            "forall" | "∀" | "all" => Quantifier::Forall,
            "none" => Quantifier::None,
            _ => Quantifier::Exists,
        };
        let mut binders = Vec::new();
        while let Some(binder) = parts.take_if(Rule::binder) {
            if binders.len() == MAX_NESTING {
                return Err(too_deep(&self.span(&binder)));
            }
            binders.push(self.binder(&mut Parts::of(binder))?);
        }
        if binders.is_empty() {
            binders.push(self.binder(&mut parts)?);
        }
        no_repeats(binders.iter().map(|binder| &binder.name))?;
        let guard = parts.next().map(|guard| self.expression(guard)).transpose()?;
        Ok(ExprKind::Quantified { quantifier, binders, guard, body })
    }

    fn binder(&mut self, parts: &mut Parts<'_>) -> Result<Binder, Error> {
        let name = self.name(&parts.required()?);
        parts.take_if(Rule::in_word);
        let domain = match parts.take_if(Rule::type_name) {
            Some(type_name) => Domain::Type(self.name(&type_name)),
            None => Domain::List(self.expression(parts.required()?)?),
        };
        Ok(Binder { name, domain })
    }

    fn temporal(&mut self, head: Pair<'_>, body: Expr) -> Result<ExprKind, Error> {
        let mut parts = Parts::of(head);
        let word = parts.required()?;
        let found = TEMPORAL_WORDS.into_iter().find(|(spelling, ..)| *spelling == word.as_str());
        let (_, tense, reach) = found.unwrap_or(TEMPORAL_WORDS[0]);
        let name = parts.take_if(Rule::name).map(|name| self.name(&name));
        parts.take_if(Rule::in_word);
        let view = parts.take_if(Rule::type_name).map(|view| self.name(&view));
        let within = parts.take_if(Rule::window);
        if reach == Reach::Adjacent && within.is_some() {
            return Err(self.mistake(&word, format!("`{}` takes no `within`", word.as_str())));
        }
        let within = within.map(|window| self.within(window)).transpose()?;
        Ok(ExprKind::Temporal { tense, reach, name, view, within, body })
    }

    pub(super) fn within(&mut self, window: Pair<'_>) -> Result<Within<Expr>, Error> {
        let mut parts = Parts::of(window);
        let is_beyond = parts.required()?.as_rule() == Rule::beyond;
        let length = self.expression(parts.required()?)?;
        Ok(match parts.next() {
            Some(furthest) => Within::Between(length, self.expression(furthest)?),
            None if is_beyond => Within::Beyond(length),
            None => Within::UpTo(length),
        })
    }

    /// What is in parentheses, with the `let`s before it.
    fn group(&mut self, pair: Pair<'_>) -> Result<Operand, Error> {
        let (extent, mut parts) = (self.span(&pair), Parts::of(pair));
        let mut locals = Vec::new();
        while let Some(local) = parts.take_if(Rule::local) {
            if locals.len() == MAX_NESTING {
                return Err(too_deep(&self.span(&local)));
            }
            let mut local = Parts::of(local);
            local.take_if(Rule::let_word);
            locals.push((self.name(&local.required()?), self.expression(local.required()?)?));
        }
        let body = Operand { expr: self.expression(parts.required()?)?, extent };
        locals.into_iter().try_rfold(body, |Operand { expr: body, extent }, (name, value)| {
            Operand::new(ExprKind::Let { name, value, body }, extent)
        })
    }

    fn postfixed(&mut self, head: Pair<'_>, run: &mut Parts<'_>) -> Result<Operand, Error> {
        let mut base = match head.as_rule() {
            Rule::match_word => self.matching(&head, run)?,
            _ => self.primary(head)?,
        };
        for _ in 0..=MAX_NESTING {
            let postfix = [Rule::field, Rule::method, Rule::index]
                .into_iter()
                .find_map(|rule| run.take_if(rule));
            let Some(postfix) = postfix else { return Ok(base) };
            let (rule, extent) = (postfix.as_rule(), base.extent.to(&self.span(&postfix)));
            let mut parts = Parts::of(postfix);
            let kind = match rule {
                Rule::field => ExprKind::Field(base.expr, self.name(&parts.required()?)),
                Rule::index => ExprKind::Index(base.expr, self.expression(parts.required()?)?),
                _ => self.call(Some(base.expr), parts)?,
            };
            base = Operand::new(kind, extent)?;
        }
        Err(too_deep(&base.extent))
    }

    fn primary(&mut self, pair: Pair<'_>) -> Result<Operand, Error> {
        let extent = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::group => return self.group(pair),
            Rule::name => ExprKind::Name(pair.as_str().into()),
            Rule::unknown => ExprKind::Unknown,
            Rule::list => ExprKind::List(self.expressions(pair)?),
            Rule::tuple => ExprKind::Tuple(self.expressions(pair)?),
            Rule::record => self.record(Parts::of(pair))?,
            Rule::call => self.call(None, Parts::of(pair))?,
            Rule::applied_quantifier => {
                let mut parts = Parts::of(pair);
                let body = Parts(parts.0.split_off(parts.0.len() - 1)).required()?;
                let body = self.expression(body)?;
                self.quantified(parts, body)?
            }
            _ => ExprKind::Literal(self.literal(pair)?),
        };
        Operand::new(kind, extent)
    }

    fn expressions(&mut self, pair: Pair<'_>) -> Result<Vec<Expr>, Error> {
        Parts::of(pair).map(|item| self.expression(item)).collect()
    }

    fn record<'p>(&mut self, entries: impl Iterator<Item = Pair<'p>>) -> Result<ExprKind, Error> {
        let mut parts = Vec::new();
        for entry in entries {
            let (has_key, mut entry) = (entry.as_rule() == Rule::entry, Parts::of(entry));
            let key = has_key.then(|| self.key(&entry.required()?)).transpose()?;
            parts.push((key, self.expression(entry.required()?)?));
        }
        no_repeats(parts.iter().flat_map(|(key, _)| key))?;
        let fields = parts.iter().map(|(key, value)| Some((key.clone()?, value.clone())));
        Ok(fields.collect::<Option<_>>().map_or_else(|| ExprKind::Spread(parts), ExprKind::Record))
    }

    fn call(&mut self, receiver: Option<Expr>, mut parts: Parts<'_>) -> Result<ExprKind, Error> {
        let (function, is_method) = (self.name(&parts.required()?), receiver.is_some());
        let arguments = receiver.into_iter().chain(self.arguments(parts.required()?)?).collect();
        Ok(ExprKind::Call { function, arguments, is_method })
    }

    /// ISL's named arguments become one record.
    pub(super) fn arguments(&mut self, pair: Pair<'_>) -> Result<Vec<Expr>, Error> {
        let span = self.span(&pair);
        let (named, plain): (Vec<_>, Vec<_>) =
            Parts::of(pair).partition(|part| part.as_rule() == Rule::entry);
        let mut arguments = Vec::new();
        for argument in plain {
            arguments.push(match argument.as_rule() {
                Rule::lambda => self.lambda(argument)?,
                _ => self.expression(argument)?,
            });
        }
        match (named.first(), self.dialect) {
            (None, _) => {}
            (Some(_), Dialect::Isl) => {
                arguments.push(Expr::new(self.record(named.into_iter())?, span))
            }
            (Some(first), Dialect::Tertium) => {
                let help =
                    "pass a record, as in `f({id: 1})`; a quantifier is `forall` or `exists`";
                let error = Error::new(ErrorCode::Syntax, "arguments have no names");
                return Err(error.at(&self.span(first)).with_help(help.to_owned()));
            }
        }
        Ok(arguments)
    }

    fn lambda(&mut self, pair: Pair<'_>) -> Result<Expr, Error> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let names = std::iter::from_fn(|| parts.take_if(Rule::name));
        let parameters: Vec<Name> = names.map(|name| self.name(&name)).collect();
        no_repeats(&parameters)?;
        Ok(Expr::new(
            ExprKind::Lambda { parameters, body: self.expression(parts.required()?)? },
            span,
        ))
    }
}
