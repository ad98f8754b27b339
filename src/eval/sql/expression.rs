//! Claims as conditions, and values as scalars.

use itertools::Itertools;

use super::Compiler;
use super::amount::Amount;
use super::binding::{Binding, Locals, VariableId};
use super::decimal::Digits;
use super::events::Events;
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, case, constant, is_known, is_null, not, or, surely, when,
};
use super::scalar::{Scalar, TIME};
use super::spellings::is_one_of;
use crate::diagnostic::{Error, with_stack};
use crate::eval::plan::{Link, Node, Op};
use crate::eval::{Aggregate, Logic};
use crate::syntax::{Connective, Operator, Relation};
use crate::value::{Comparison, FALSE_WORDS, PLACEHOLDERS, Scale, Symbol, Value};

impl<'p> Compiler<'p> {
    pub(super) fn truth(&mut self, claim: &Binding<'p>) -> Result<Sql, Error> {
        let claim = self.resolve(claim)?;
        match &claim {
            Binding::Value(value) if Logic::Kleene.mistakes_for_true(value) => Ok(NULL.to_owned()),
            Binding::Value(value) => Ok(constant(Logic::Kleene.operand(value).ok())),
            Binding::Deferred(node, locals)
                if let Some(truth) = with_stack(|| self.test(node, locals))? =>
            {
                Ok(truth)
            }
            _ => self.scalar(&claim).map(|value| self.as_condition(&value)),
        }
    }

    /// `None` for an operation that may give something other than a verdict.
    fn test(&mut self, node: &'p Node, locals: &Locals<'p>) -> Result<Option<Sql>, Error> {
        let truth = match &node.op {
            Op::Not(inner) => not(&self.truth(&locals.defer(inner))?),
            Op::Junction(connective, operands) => self.junction(*connective, operands, locals)?,
            Op::Compare(comparison, left, right) => {
                self.compare(*comparison, &locals.defer(left), &locals.defer(right))?
            }
            Op::Chain(first, rest) => {
                let lefts = std::iter::once(first).chain(rest.iter().map(|(_, next)| next));
                let links = lefts.zip(rest).map(|(left, (relation, right))| {
                    let [left, right] = [left, right].map(|side| locals.defer(side));
                    match relation {
                        Relation::Compare(comparison) => self.compare(*comparison, &left, &right),
                        _ => Ok(super::logic::is(
                            &self.is_in(&left, &right, false)?,
                            *relation == Relation::In,
                        )),
                    }
                });
                and(links.collect::<Result<Vec<_>, _>>()?)
            }
            Op::In(test) => self.is_in(
                &locals.defer(&test.needle),
                &locals.defer(&test.haystack),
                test.takes_text,
            )?,
            Op::Defined(inner) => {
                let (value, doubt) = self.with_doubt(&locals.defer(inner))?;
                case([(is_known(&value.nil), TRUE), (not(&doubt), FALSE)])
            }
            Op::Has(base, keys) => self.has(&locals.defer(base), keys, locals)?,
            Op::Loop(looped)
                if matches!(looped.body.aggregate, Aggregate::All | Aggregate::Any) =>
            {
                self.quantifier(node, looped, locals)?
            }
            Op::Until(until) => self.until(until, locals, None)?,
            _ => return Ok(None),
        };
        Ok(Some(truth))
    }

    fn junction(
        &mut self,
        connective: Connective,
        operands: &'p [Link],
        locals: &Locals<'p>,
    ) -> Result<Sql, Error> {
        let mut truths: Vec<Sql> = Vec::new();
        for (place, operand) in operands.iter().enumerate() {
            let guard = match connective {
                Connective::And => and(&truths),
                Connective::Or | Connective::Implies => not(&or(&truths)),
                Connective::StrictAnd | Connective::Iff => TRUE.to_owned(),
            };
            let truth = self.guarded(&guard, |it| it.truth(&locals.defer(operand)))?;
            let is_premise = connective == Connective::Implies && place + 1 < operands.len();
            truths.push(if is_premise { not(&truth) } else { truth });
        }
        Ok(match connective {
            Connective::And => and(truths),
            Connective::Or | Connective::Implies => or(truths),
            Connective::StrictAnd => {
                when(&and(truths.iter().map(|it| is_known(it))), &and(&truths))
            }
            Connective::Iff if truths.iter().any(|it| it == NULL) => NULL.to_owned(),
            Connective::Iff => truths
                .into_iter()
                .reduce(|left, right| format!("({left} = {right})"))
                .unwrap_or_default(),
        })
    }

    /// Data that spells false in some way of its own is neither true nor false.
    fn as_condition(&self, value: &Scalar) -> Sql {
        let words = FALSE_WORDS.into_iter().chain(PLACEHOLDERS).chain([""]);
        let text = value.text.as_ref().map(|text| is_one_of(text, words, self.dialect));
        let zero = value.amount(Scale::Number).map(|it| format!("({} = 0)", it.least.top.sql));
        let flag = value.flag.as_deref().unwrap_or(NULL);
        if text.is_none() && value.amounts.is_empty() && value.nil == when(&is_known(flag), FALSE) {
            return flag.to_owned();
        }
        case([
            (&*is_known(flag), flag),
            (&or(text.into_iter().chain(zero)), NULL),
            (TRUE, &not(&value.nil)),
        ])
    }

    pub(super) fn scalar(&mut self, value: &Binding<'p>) -> Result<Scalar, Error> {
        match self.resolve(value)? {
            Binding::Value(value) => {
                Scalar::literal(&value, self.dialect).ok_or_else(|| match value {
                    Value::Decimal(_) | Value::Ratio(_) => {
                        self.refusal("a number with more than 17 places or 37 digits")
                    }
                    _ => self.refusal_of(&Binding::Value(value), "computing with"),
                })
            }
            Binding::Path(variable, path) if !path.is_empty() => self.read(variable, &path),
            Binding::Element(variable, path) => self.read_element(variable, &path),
            Binding::Size(group) => self.size(&Binding::Items(group), "count"),
            Binding::Computed(_, value) => Ok(Scalar::clone(&value)),
            Binding::Masked(both) => {
                let (value, member) = (self.scalar(&both[0])?, self.truth(&both[1])?);
                Ok(self.stored(&value.only_if(&member)))
            }
            Binding::Deferred(node, locals) => {
                let value = with_stack(|| self.compute(node, &locals))?;
                self.span = node.span.clone();
                Ok(self.stored(&value))
            }
            other => Err(self.refusal_of(&other, "computing with")),
        }
    }

    /// With a name for each of its faces.
    pub(super) fn stored(&mut self, value: &Scalar) -> Scalar {
        value.map(|face, sql| self.define(face, sql.to_owned()))
    }

    fn read(&mut self, variable: VariableId, path: &[Symbol]) -> Result<Scalar, Error> {
        self.vet_column(path)?;
        let value = self.events.field(path, &mut self.query).ok_or_else(|| self.unnameable())?;
        let value = value.map(|_, sql| self.column(variable, sql));
        let is_blurred = self.events.is_blurred(&mut self.query);
        let is_blurred = self.column(variable, &is_blurred);
        self.doubt(or(value.json.iter().map(|json| Events::is_misread(json)).chain([is_blurred])));
        Ok(value)
    }

    /// Notes where the evaluator might know a value that the query does not.
    pub(super) fn doubt(&mut self, condition: Sql) {
        self.doubts.iter_mut().for_each(|doubts| doubts.push(surely(&condition)));
    }

    /// For `??` and `defined`, which must not take the engine's limits for gaps.
    fn with_doubt(&mut self, value: &Binding<'p>) -> Result<(Scalar, Sql), Error> {
        let outer = self.doubts.replace(Vec::new());
        let value = self.scalar(value);
        let doubt = or(std::mem::replace(&mut self.doubts, outer).unwrap_or_default());
        self.doubt(doubt.clone());
        Ok((value?, self.define("doubt", doubt)))
    }

    fn compute(&mut self, node: &'p Node, locals: &Locals<'p>) -> Result<Scalar, Error> {
        if let Some(truth) = self.test(node, locals)? {
            let truth = self.define("flag", truth);
            return Ok(Scalar::of_truth(truth));
        }
        match &node.op {
            Op::Arithmetic(first, rest) => rest.iter().try_fold(
                self.scalar(&locals.defer(first))?,
                |left, (operator, right)| {
                    let right = self.scalar(&locals.defer(right))?;
                    self.span = node.span.clone();
                    let result = self.arithmetic(*operator, &left, &right)?;
                    Ok(self.stored(&result))
                },
            ),
            Op::If(condition, then, otherwise) => {
                let condition = self.truth(&locals.defer(condition))?;
                let condition = self.define("flag", condition);
                let then = self.guarded(&condition, |it| it.scalar(&locals.defer(then)))?;
                let otherwise =
                    self.guarded(&not(&condition), |it| it.scalar(&locals.defer(otherwise)))?;
                let agree =
                    and([is_null(&condition), self.compared(Comparison::Equal, &then, &otherwise)]);
                self.either(
                    &then.only_if(&or([&condition, &agree])),
                    &otherwise.only_if(&not(&condition)),
                )
            }
            Op::Coalesce(operands) => {
                let (earlier, last) = operands.split_at(operands.len() - 1);
                earlier.iter().rev().try_fold(
                    self.scalar(&locals.defer(&last[0]))?,
                    |later, operand| {
                        let (value, doubt) = self.with_doubt(&locals.defer(operand))?;
                        let is_absent =
                            or([surely(&value.nil), and([is_null(&value.nil), not(&doubt)])]);
                        let is_absent = self.define("absent", is_absent);
                        self.either(&value.only_if(&not(&is_absent)), &later.only_if(&is_absent))
                    },
                )
            }
            _ => self.call(node, locals),
        }
    }

    pub(super) fn either(&mut self, one: &Scalar, other: &Scalar) -> Result<Scalar, Error> {
        let merged = one
            .merged(other)
            .ok_or_else(|| self.refusal("a choice between results of division"))?;
        Ok(self.stored(&merged))
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        left: &Scalar,
        right: &Scalar,
    ) -> Result<Scalar, Error> {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        use Scale::{Duration, Number};
        let mut result = Scalar::unknown();
        for ((own_scale, own), (other_scale, other)) in
            left.amounts.iter().cartesian_product(&right.amounts)
        {
            let (scale, rounds) = match (operator, *own_scale, *other_scale) {
                (_, Number, Number) | (Divide, Duration, Duration) => (Number, false),
                (Subtract, TIME, TIME) | (Add | Subtract | Remainder, Duration, Duration) => {
                    (Duration, false)
                }
                (Add | Subtract, TIME, Duration) | (Add, Duration, TIME) => (TIME, false),
                (Multiply | Divide, Duration, Number) | (Multiply, Number, Duration) => {
                    (Duration, true)
                }
                _ => continue,
            };
            let mut amount = own.apply(operator, other);
            if rounds {
                let rounded = amount.map_rising(|it| it.rounded(0, Digits::OF_NANOS.0));
                amount = rounded.ok_or_else(|| self.refusal("a duration that is divided"))?;
            }
            let may_divide = match operator {
                Divide | Remainder => format!("({} <> 0)", other.least.top.sql),
                _ => TRUE.to_owned(),
            };
            let part = self.stored_amount(scale, &amount);
            self.doubt(and([own.is_known(), other.is_known(), may_divide, is_null(&part.nil)]));
            result = if result.amounts.is_empty() { part } else { self.either(&result, &part)? };
        }
        if let (Add, Some(own), Some(other)) = (operator, &left.text, &right.text) {
            result = self.either(&result, &Scalar::of_text(Some(format!("({own} || {other})"))))?;
        }
        self.doubt(or([left.is_opaque(), right.is_opaque()]));
        Ok(result)
    }

    pub(super) fn stored_amount(&mut self, scale: Scale, amount: &Amount) -> Scalar {
        let amount = amount.map(|it| it.with(self.define("number", it.sql.clone())));
        Scalar::of_amounts([(scale, amount)])
    }

    fn has(
        &mut self,
        base: &Binding<'p>,
        keys: &'p [Link],
        locals: &Locals<'p>,
    ) -> Result<Sql, Error> {
        let span = self.span.clone();
        let mut path = self.resolve(base)?;
        for key in keys {
            let Binding::Value(Value::Text(key)) = self.resolve(&locals.defer(key))? else {
                return Err(self.refusal("`has` with a key that is no constant string"));
            };
            path = self.field(&path, &Symbol::from(key.as_str()))?;
        }
        self.span = span;
        if let (Binding::Element(variable, steps), false) = (&path, keys.is_empty()) {
            let whole = self.read_element(*variable, &[])?;
            let json = self.read_element(*variable, steps)?.json.unwrap_or_default();
            return Ok(when(&is_known(&whole.nil), &is_known(&json)));
        }
        let (Binding::Path(variable, steps), false) = (&path, keys.is_empty()) else {
            return Err(self.refusal("`has` of anything but a field of an event"));
        };
        let is_broken = self.events.is_broken(&mut self.query);
        let mut is_lost = vec![self.column(*variable, &is_broken)];
        for length in 1..steps.len() {
            let outer = self.read(*variable, &steps[..length])?;
            is_lost
                .push(and([is_known(outer.json.as_deref().unwrap_or(NULL)), is_null(&outer.nil)]));
        }
        let json = self.read(*variable, steps)?.json.unwrap_or_default();
        Ok(when(&not(&or(is_lost)), &is_known(&json)))
    }
}
