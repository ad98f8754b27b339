//! Numbers, durations and times: exact fractions, and the bounds that gaps leave on them.

use super::decimal::{Decimal, Digits};
use super::logic::{NULL, Sql, and, case, is_known, or, verdict, when};
use crate::syntax::Operator;
use crate::value::{Comparison, Number};

/// Division is put off, since no decimal holds a third.
#[derive(Clone, PartialEq, Eq)]
pub struct Fraction {
    pub top: Decimal,
    /// Above zero.
    pub bottom: Option<Decimal>,
}

/// The least and the most that a quantity can be. An end that is NULL is open.
#[derive(Clone, PartialEq, Eq)]
pub struct Amount {
    pub least: Fraction,
    pub most: Fraction,
}

impl From<Decimal> for Fraction {
    fn from(top: Decimal) -> Self {
        Self { top, bottom: None }
    }
}

impl<T: Into<Fraction>> From<T> for Amount {
    fn from(point: T) -> Self {
        let point = point.into();
        Self { least: point.clone(), most: point }
    }
}

impl Fraction {
    pub fn literal(number: &Number) -> Option<Self> {
        Decimal::literal(number).map(Self::from).or_else(|| {
            let spelled = number.to_string();
            let (top, bottom) = spelled.split_once('/')?;
            let [top, bottom] = [top, bottom].map(|it| Decimal::literal(&it.parse().ok()?));
            Some(Self { top: top?, bottom: Some(bottom?) })
        })
    }

    /// The two tops, over one bottom.
    fn tops(&self, other: &Self) -> [Decimal; 2] {
        [(self, other), (other, self)].map(|(own, other)| scaled(&own.top, other.bottom.as_ref()))
    }

    pub fn compared(&self, comparison: Comparison, other: &Self) -> Sql {
        let [left, right] = self.tops(other);
        let [left, right] = left.aligned(&right).map(|it| it.sql);
        format!("({left} {} {right})", symbol(comparison))
    }

    fn is_known(&self) -> Sql {
        and(self.bottom.iter().chain([&self.top]).map(|it| is_known(&it.sql)))
    }

    fn apply(&self, operator: Operator, other: &Self) -> Self {
        let bottom = || match (&self.bottom, &other.bottom) {
            (Some(own), other) | (other @ None, Some(own)) => Some(scaled(own, other.as_ref())),
            (None, None) => None,
        };
        match operator {
            Operator::Multiply => Self { top: self.top.times(&other.top), bottom: bottom() },
            Operator::Divide => {
                let [top, bottom] = self.tops(other);
                let (above, below) = (&top.sql, &bottom.sql);
                let signed = case([
                    (format!("({below} > 0)"), above.clone()),
                    (format!("({below} < 0)"), format!("(-{above})")),
                ]);
                Self { top: top.with(signed), bottom: Some(bottom.with(format!("abs({below})"))) }
            }
            _ => {
                let [left, right] = self.tops(other);
                Self { top: left.apply(operator, &right), bottom: bottom() }
            }
        }
    }

    fn only_if(&self, condition: &str) -> Self {
        Self { top: self.top.with(when(condition, &self.top.sql)), bottom: self.bottom.clone() }
    }
}

fn scaled(value: &Decimal, factor: Option<&Decimal>) -> Decimal {
    factor.map_or_else(|| value.clone(), |factor| value.times(factor))
}

pub fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        order => order.symbol(),
    }
}

impl Amount {
    pub fn between(least: impl Into<Fraction>, most: impl Into<Fraction>) -> Self {
        Self { least: least.into(), most: most.into() }
    }

    pub fn nanos(sql: impl Into<Sql>) -> Self {
        Decimal::new(sql, Digits::OF_NANOS).into()
    }

    fn is_point(&self) -> bool {
        self.least == self.most
    }

    /// Its one decimal, if it has neither bounds nor a bottom.
    pub fn plain(&self) -> Option<&Decimal> {
        (self.is_point() && self.least.bottom.is_none()).then_some(&self.least.top)
    }

    pub fn is_known(&self) -> Sql {
        match self.is_point() {
            true => self.least.is_known(),
            false => super::logic::surely(&self.least.compared(Comparison::Equal, &self.most)),
        }
    }

    /// With `change` made to each of its decimals.
    pub fn map(&self, mut change: impl FnMut(&Decimal) -> Decimal) -> Self {
        let mut end = |end: &Fraction| Fraction {
            top: change(&end.top),
            bottom: end.bottom.as_ref().map(&mut change),
        };
        let least = end(&self.least);
        Self { most: if self.is_point() { least.clone() } else { end(&self.most) }, least }
    }

    /// `rising` must keep the order of values. `None` for a fraction.
    pub fn map_rising(&self, rising: impl FnMut(&Decimal) -> Decimal) -> Option<Self> {
        (self.least.bottom.is_none() && self.most.bottom.is_none()).then(|| self.map(rising))
    }

    pub fn compared(&self, comparison: Comparison, other: &Self) -> Sql {
        use Comparison::{Equal, Greater, GreaterOrEqual, LessOrEqual, NotEqual};
        match comparison {
            _ if self.is_point() && other.is_point() => {
                self.least.compared(comparison, &other.least)
            }
            Equal => and([LessOrEqual, GreaterOrEqual].map(|it| self.compared(it, other))),
            NotEqual => super::logic::not(&self.compared(Equal, other)),
            Greater | GreaterOrEqual => other.compared(comparison.mirrored(), self),
            _ => verdict(
                &self.most.compared(comparison, &other.least),
                &self.least.compared(comparison.negated(), &other.most),
            ),
        }
    }

    /// Without its bounds.
    pub fn if_known(&self) -> Self {
        if self.is_point() { self.clone() } else { self.least.only_if(&self.is_known()).into() }
    }

    pub fn halved(&self) -> Self {
        let two = Decimal::new("2", Digits(1, 0));
        let halved = |end: &Fraction| Fraction {
            top: end.top.clone(),
            bottom: Some(scaled(&two, end.bottom.as_ref())),
        };
        Self { least: halved(&self.least), most: halved(&self.most) }
    }

    pub fn negated(&self) -> Self {
        let negated = |end: &Fraction| Fraction {
            top: end.top.with(format!("(-{})", end.top.sql)),
            bottom: end.bottom.clone(),
        };
        Self { least: negated(&self.most), most: negated(&self.least) }
    }

    pub fn apply(&self, operator: Operator, other: &Self) -> Self {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let [low, high] = match operator {
            Add | Multiply | Remainder => [&other.least, &other.most],
            Subtract | Divide => [&other.most, &other.least],
        };
        let ends = [self.least.apply(operator, low), self.most.apply(operator, high)];
        let [first, second] = [self, other].map(|it| &it.least.top.sql);
        // With other signs, the ends of the result would come from other ends.
        let keeps_order = match operator {
            _ if self.is_point() && other.is_point() => super::logic::TRUE.to_owned(),
            Add | Subtract => super::logic::TRUE.to_owned(),
            Multiply => format!("({first} >= 0 AND {second} >= 0)"),
            Divide => format!("({first} >= 0 AND {second} > 0)"),
            Remainder => NULL.to_owned(),
        };
        let holds = or([keeps_order, and([self.is_known(), other.is_known()])]);
        let [least, most] = ends.map(|end| end.only_if(&holds));
        Self { least, most }
    }
}
