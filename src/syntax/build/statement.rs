//! Declarations and types.

use super::{Builder, Parts, no_repeats};
use crate::diagnostic::{Error, ErrorCode, MAX_NESTING, with_stack};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::parse::too_deep;
use crate::syntax::{
    Clause, ExprKind, Function, Name, Operation, Parameter, Statement, StatementKind, TypeExpr,
    ViewStep,
};

impl Builder<'_> {
    pub(super) fn statement(&mut self, pair: Pair<'_>) -> Result<Statement, Error> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let first = parts.required()?;
        let kind = match rule {
            Rule::evaluation => self.evaluation(first, parts)?,
            Rule::assignment => StatementKind::Assign {
                name: self.name(&first),
                value: self.expression(parts.required()?)?,
            },
            Rule::invariant => {
                let name = parts.take_if(Rule::name).map(|name| self.name(&name));
                StatementKind::Invariant { name, clause: self.clause(parts.required()?)? }
            }
            _ => self.declaration(rule, self.name(&parts.required()?), parts)?,
        };
        if let StatementKind::Declare { name, value: None, .. } = &kind
            && span.text().starts_with("let")
        {
            let help = format!("write `let {0} = …`, or `var {0}` to assign it later", name.text);
            let error = Error::new(ErrorCode::Syntax, "this `let` has no value");
            return Err(error.at(&span).with_help(help));
        }
        Ok(Statement { kind, span })
    }

    fn evaluation(
        &mut self,
        first: Pair<'_>,
        mut parts: Parts<'_>,
    ) -> Result<StatementKind, Error> {
        let expr = self.expression(first.clone())?;
        match (parts.next(), expr.kind()) {
            (None, _) => Ok(StatementKind::Expr(expr)),
            (Some(results), ExprKind::Call { function, arguments, .. }) => {
                Ok(StatementKind::Trial {
                    operation: function.clone(),
                    arguments: arguments.clone(),
                    results: self.arguments(results)?,
                })
            }
            (Some(_), _) => {
                Err(self.mistake(&first, "expected a call of an operation before `?->`"))
            }
        }
    }

    fn declaration(
        &mut self,
        rule: Rule,
        name: Name,
        mut parts: Parts<'_>,
    ) -> Result<StatementKind, Error> {
        Ok(match rule {
            Rule::declaration => {
                let declared = self.optional_type(&mut parts)?;
                let value = parts.next().map(|value| self.expression(value)).transpose()?;
                StatementKind::Declare { name, declared, value }
            }
            Rule::type_declaration => match (self.type_of(parts.required()?, 0)?, parts.next()) {
                (definition, None) => StatementKind::Type { name, definition },
                (TypeExpr::Named(base), Some(first)) => {
                    let steps = [first].into_iter().chain(parts).map(|step| self.view_step(step));
                    StatementKind::View { name, base, steps: steps.collect::<Result<_, _>>()? }
                }
                (_, Some(step)) => {
                    let word = Parts::of(step).required()?;
                    let message = format!("`{}` follows the name of a type", word.as_str());
                    return Err(self.mistake(&word, message));
                }
            },
            Rule::enum_declaration => {
                let constants: Vec<Name> = parts.map(|constant| self.name(&constant)).collect();
                no_repeats(&constants)?;
                StatementKind::Enum { name, constants }
            }
            Rule::function => {
                let parameters = self.parameters(parts.required()?)?;
                let returns = self.optional_type(&mut parts)?;
                let body = self.expression(parts.required()?)?;
                StatementKind::Function(Function { name, parameters, returns, body })
            }
            _ => StatementKind::Operation(self.operation(name, parts)?),
        })
    }

    fn view_step(&mut self, pair: Pair<'_>) -> Result<ViewStep, Error> {
        let mut parts = Parts::of(pair);
        let step = if parts.required()?.as_rule() == Rule::with_word {
            ViewStep::With
        } else {
            ViewStep::Where
        };
        self.expression(parts.required()?).map(step)
    }

    fn operation(&mut self, name: Name, mut parts: Parts<'_>) -> Result<Operation, Error> {
        let parameters = self.parameters(parts.required()?)?;
        let results = parts.take_if(Rule::parameters).map(|results| self.parameters(results));
        let results = results.transpose()?.unwrap_or_default();
        no_repeats(parameters.iter().chain(&results).map(|parameter| &parameter.name))?;
        let (mut pre, mut post) = (Vec::new(), Vec::new());
        while let Some(mut clause) = parts.take_if(Rule::clause).map(Parts::of) {
            let clauses = if clause.required()?.as_str() == "pre" { &mut pre } else { &mut post };
            clauses.push(self.clause(clause.required()?)?);
        }
        Ok(Operation { name, parameters, results, pre, post })
    }

    fn clause(&mut self, pair: Pair<'_>) -> Result<Clause, Error> {
        let span = self.span(&pair);
        Ok(Clause { condition: self.expression(pair)?, span })
    }

    fn parameters(&self, pair: Pair<'_>) -> Result<Vec<Parameter>, Error> {
        let mut parameters = Vec::new();
        for mut parts in Parts::of(pair).map(Parts::of) {
            let name = self.name(&parts.required()?);
            parameters.push(Parameter { name, declared: self.optional_type(&mut parts)? });
        }
        no_repeats(parameters.iter().map(|parameter| &parameter.name))?;
        Ok(parameters)
    }

    fn optional_type(&self, parts: &mut Parts<'_>) -> Result<Option<TypeExpr>, Error> {
        parts.take_if(Rule::type_expression).map(|declared| self.type_of(declared, 0)).transpose()
    }

    /// `suffixes` counts the `*` and `?` around this type, which nest without a bracket.
    fn type_of(&self, pair: Pair<'_>, suffixes: usize) -> Result<TypeExpr, Error> {
        with_stack(|| match pair.as_rule() {
            Rule::type_name => Ok(TypeExpr::Named(self.name(&pair))),
            Rule::list_type => {
                Ok(TypeExpr::List(self.type_of(Parts::of(pair).required()?, suffixes)?.into()))
            }
            Rule::type_expression => {
                let mut parts = Parts::of(pair);
                let base = parts.required()?;
                let suffixes = suffixes + parts.0.len();
                if suffixes > MAX_NESTING {
                    return Err(too_deep(&self.span(&base)));
                }
                Ok(parts.fold(self.type_of(base, suffixes)?, |inner, suffix| {
                    match suffix.as_str() {
                        "*" => TypeExpr::List(inner.into()),
                        _ => TypeExpr::Optional(inner.into()),
                    }
                }))
            }
            _ => {
                let mut fields = Vec::new();
                for field in Parts::of(pair).filter(|part| part.as_rule() == Rule::field_type) {
                    let mut parts = Parts::of(field);
                    fields.push((
                        self.key(&parts.required()?)?,
                        self.type_of(parts.required()?, suffixes)?,
                    ));
                }
                no_repeats(fields.iter().map(|(key, _)| key))?;
                Ok(TypeExpr::Record(fields))
            }
        })
    }
}
