//! How far in time a loop looks from an event.

use super::Compiler;
use super::binding::{Binding, Condition, Locals, VariableId};
use super::dialect::Dialect;
use super::events::{FAR, Place};
use super::logic::{Sql, and, verdict};
use crate::diagnostic::Error;
use crate::eval::plan::{Op, TimeRange};
use crate::syntax::{Operator, Tense, Within};
use crate::value::{Comparison, Value};

/// The events on one side of another.
#[derive(Clone, Copy)]
pub struct Reach {
    pub from: VariableId,
    pub tense: Tense,
    /// The nearest and the furthest distance, in nanoseconds.
    pub within: Option<[Option<i128>; 2]>,
    /// Whether that event must be told from those that tie with it.
    pub leaves_it_out: bool,
}

/// The times from `first` to `last` nanoseconds after that of a variable's event.
#[derive(Clone, Copy)]
pub struct Interval {
    pub from: VariableId,
    first: i128,
    last: i128,
}

impl Interval {
    /// Where the rows of a search wait for outer rows that have no time.
    pub const ANY_STRETCH: i128 = -FAR;

    /// Time is cut into stretches as long as the interval, which then touches two. They are a second key, and
    /// this gives its values for each side. An event with no time meets all others.
    pub fn stretches(&self, own: &str, from: &str, dialect: Dialect) -> [Vec<Sql>; 2] {
        let stretch = |time: &str| dialect.quotient(time, (self.last - self.first).max(1));
        let (untimed, any) = (FAR.to_string(), Self::ANY_STRETCH.to_string());
        let [first, last] = [self.first, self.last].map(|it| stretch(&format!("({from} + {it})")));
        let outer = vec![
            format!("coalesce({first}, {any})"),
            format!("nullif({last}, {first})"),
            format!("({untimed} + 0 * {from})"),
        ];
        [vec![format!("coalesce({}, {untimed})", stretch(own)), any], outer]
    }
}

impl Reach {
    /// `None` if it has no end.
    pub fn interval(&self) -> Option<Interval> {
        let [nearest, furthest] = self.within?;
        let (from, nearest, furthest) = (self.from, nearest.unwrap_or(0), furthest?);
        Some(match self.tense {
            Tense::Past => Interval { from, first: -furthest, last: -nearest },
            Tense::Future => Interval { from, first: nearest, last: furthest },
        })
    }

    /// Whether the event at `own` is in reach of that at `from`, if they are not the same.
    pub fn holds(&self, own: &Place, from: &Place) -> Sql {
        let [early, late] = if self.tense == Tense::Past { [own, from] } else { [from, own] };
        let is_in_order = verdict(
            &format!("({} < {})", early.latest, late.earliest),
            &format!("({} > {})", early.earliest, late.latest),
        );
        and([is_in_order, self.allows(&format!("abs({} - {})", late.time, early.time))])
    }

    pub fn allows(&self, distance: &str) -> Sql {
        let [nearest, furthest] = self.within.unwrap_or_default();
        let ends = [(">=", nearest), ("<=", furthest)];
        and(ends
            .into_iter()
            .filter_map(|(sign, end)| Some(format!("({distance} {sign} {})", end?))))
    }
}

impl<'p> Compiler<'p> {
    /// That to which conditions such as `time(e) - 1s <= time(x) <= time(e)` limit the event of `variable`.
    pub(super) fn interval_in(
        &mut self,
        conditions: &[Condition<'p>],
        variable: VariableId,
    ) -> Result<Option<Interval>, Error> {
        let (mut first, mut last) = (None, None);
        for condition in conditions {
            let Condition::Compares(comparison, left, right) = condition else { continue };
            let (Some(left), Some(right)) = (self.shifted_time(left)?, self.shifted_time(right)?)
            else {
                continue;
            };
            let (comparison, own, (from, shift)) = if left.0 == variable {
                (*comparison, left, right)
            } else {
                (comparison.mirrored(), right, left)
            };
            match comparison {
                _ if own.0 != variable || from == variable => {}
                Comparison::Greater | Comparison::GreaterOrEqual => {
                    first = Some((from, shift - own.1))
                }
                Comparison::Less | Comparison::LessOrEqual => last = Some((from, shift - own.1)),
                Comparison::Equal | Comparison::NotEqual => {}
            }
        }
        let ends = first.zip(last).filter(|(first, last)| first.0 == last.0 && first.1 <= last.1);
        Ok(ends.map(|((from, first), (_, last))| Interval { from, first, last }))
    }

    /// The event and the nanoseconds of `time(e) + 1s`.
    fn shifted_time(&mut self, value: &Binding<'p>) -> Result<Option<(VariableId, i128)>, Error> {
        let Binding::Deferred(node, locals) = self.resolve(value)? else { return Ok(None) };
        Ok(match &node.op {
            Op::Apply(function, arguments) if matches!(function.name, "time" | "now") => {
                self.resolve(&locals.defer(&arguments[0]))?.event().map(|event| (event, 0))
            }
            Op::Arithmetic(time, rest)
                if let [(operator @ (Operator::Add | Operator::Subtract), length)] = &rest[..] =>
            {
                let Binding::Value(Value::Duration(length)) =
                    self.resolve(&locals.defer(length))?
                else {
                    return Ok(None);
                };
                let shift =
                    if *operator == Operator::Add { length.nanos() } else { -length.nanos() };
                let shifted = self
                    .shifted_time(&locals.defer(time))?
                    .map(|(event, earlier)| (event, earlier + shift));
                shifted.filter(|(_, shift)| shift.abs() < FAR / 8)
            }
            _ => None,
        })
    }

    pub(super) fn reach(
        &mut self,
        from: VariableId,
        range: &'p TimeRange,
        locals: &Locals<'p>,
    ) -> Result<Reach, Error> {
        let span = self.span.clone();
        let lengths =
            range.within.as_ref().map(|within| within.try_map(|it| self.length(&locals.defer(it))));
        let within = match lengths.transpose()? {
            None => None,
            Some(Within::UpTo(furthest)) => Some([None, Some(furthest)]),
            Some(Within::Between(nearest, furthest)) if nearest <= furthest => {
                Some([Some(nearest), Some(furthest)])
            }
            Some(Within::Between(..)) => {
                return Err(self.refusal("an interval that ends before it starts"));
            }
            Some(Within::Beyond(length)) => Some([Some(length + 1), None]),
        };
        self.span = span;
        Ok(Reach { from, tense: range.tense, within, leaves_it_out: false })
    }
}
