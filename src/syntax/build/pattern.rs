//! `match`, its arms and their patterns.

use super::pratt::Operand;
use super::{Builder, Parts};
use crate::diagnostic::{Error, with_stack};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::precedence::Level;
use crate::syntax::{Arm, ExprKind, Pattern};
use crate::value::{Duration, Value};

impl Builder<'_> {
    pub(super) fn matching(
        &mut self,
        word: &Pair<'_>,
        run: &mut Parts<'_>,
    ) -> Result<Operand, Error> {
        let subject = self.enclosed(word, Level::Open, run)?.expr;
        let arms = run.take_if(Rule::arms).ok_or_else(|| {
            let help = "write `match value { 0 => \"none\", _ => \"some\" }`";
            self.mistake(word, "this `match` has no arms").with_help(help.to_owned())
        })?;
        let extent = self.span(word).to(&self.span(&arms));
        let arms = Parts::of(arms).map(|arm| self.arm(Parts::of(arm))).collect::<Result<_, _>>()?;
        Operand::new(ExprKind::Match { subject, arms }, extent)
    }

    fn arm(&mut self, mut parts: Parts<'_>) -> Result<Arm, Error> {
        let pattern = self.pattern(parts.required()?)?;
        let guard =
            parts.take_if(Rule::if_word).map(|_| self.expression(parts.required()?)).transpose()?;
        Ok(Arm { pattern, guard, body: self.expression(parts.required()?)? })
    }

    fn pattern(&self, pair: Pair<'_>) -> Result<Pattern, Error> {
        let (mut parts, mut choices) = (Parts::of(pair), Vec::new());
        while parts.peek().is_some() {
            choices.push(with_stack(|| self.alternative(&mut parts))?);
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { Pattern::Either(choices) })
    }

    fn alternative(&self, parts: &mut Parts<'_>) -> Result<Pattern, Error> {
        let pair = parts.required()?;
        Ok(match pair.as_rule() {
            Rule::name if pair.as_str() == "_" => Pattern::Anything,
            Rule::name => Pattern::Name(self.name(&pair)),
            Rule::negate => Pattern::Literal(match self.literal(parts.required()?)? {
                Value::Duration(duration) => Duration::from_nanos(-duration.nanos()).into(),
                number => number.number().map(|number| number.negate()).into(),
            }),
            Rule::list_pattern => {
                let mut parts = Parts::of(pair);
                let items = std::iter::from_fn(|| parts.take_if(Rule::pattern));
                let items = items.map(|item| self.pattern(item)).collect::<Result<_, _>>()?;
                let rest = parts.next().map(|rest| match Parts::of(rest).next() {
                    Some(name) => Box::new(Pattern::Name(self.name(&name))),
                    None => Box::new(Pattern::Anything),
                });
                Pattern::List { items, rest }
            }
            Rule::record_pattern => {
                let fields = Parts::of(pair).map(Parts::of).map(|mut field| {
                    let key = self.key(&field.required()?)?;
                    let pattern = field.next().map(|pattern| self.pattern(pattern)).transpose()?;
                    Ok((key.clone(), pattern.unwrap_or(Pattern::Name(key))))
                });
                Pattern::Record(fields.collect::<Result<_, Error>>()?)
            }
            _ => Pattern::Literal(self.literal(pair)?),
        })
    }
}
