//! How far from an event a plan looks, which is how much of a trace it needs at once.

use std::fmt;

use foldhash::HashMap;

use super::{Link, LoopBody, Node, Op, Plan, Range, TimeRange};
use crate::diagnostic::{counted, with_stack};
use crate::eval::Aggregate;
use crate::syntax::{Tense, Within};
use crate::value::{Duration, Value};

/// Functions of a list and a lambda that need only one element at a time.
const FOLDS: [&str; 5] = ["sum", "avg", "min", "max", "share"];

/// How far the test of one event can look to either side of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Horizon {
    pub behind: Distance,
    pub ahead: Distance,
}

/// A distance in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distance {
    /// So much time, and so many events besides.
    Bounded {
        nanos: i128,
        events: usize,
    },
    Unbounded,
}

/// Walks one plan. It keeps the horizon of each routine, as called from inside a loop or not.
struct Walker<'p> {
    plan: &'p Plan,
    /// The values of its variables, if those are known.
    variables: &'p [Value],
    routines: HashMap<(usize, bool), Horizon>,
}

impl Plan {
    pub fn horizon(&self) -> Horizon {
        self.horizon_given(&[])
    }

    pub(super) fn horizon_given(&self, variables: &[Value]) -> Horizon {
        let mut walker = Walker { plan: self, variables, routines: HashMap::default() };
        let own = walker.of(&self.root, false);
        let views = self.view_plans().map(|view| with_stack(|| view.horizon()));
        views.fold(own, |total, view| total.combine(view, Distance::plus))
    }
}

impl Walker<'_> {
    /// A loop over a table that is not `in_loop` is the one pass over it, and looks nowhere.
    fn of(&mut self, node: &Node, in_loop: bool) -> Horizon {
        with_stack(|| match &node.op {
            _ if !node.properties.reads_tables => Horizon::default(),
            Op::Rows(..) => Horizon::EVERYWHERE,
            Op::Loop(looped) => {
                let body = self.of_body(&looped.body);
                match &looped.range {
                    Range::Time(range) => self.through(range, &looped.body, body, in_loop),
                    Range::List(list) => self.of_pass(list, in_loop).combine(body, Distance::max),
                    Range::Table(_) if in_loop => Horizon::EVERYWHERE,
                    Range::Table(_) => body,
                }
            }
            Op::Until(until) => {
                let body =
                    self.of_body(&until.hold).combine(self.of_body(&until.goal), Distance::max);
                self.through(&until.range, &until.goal, body, in_loop)
            }
            Op::Map(it) if FOLDS.contains(&it.function.name) => {
                self.of_pass(&it.list, in_loop).combine(self.of(&it.body, true), Distance::max)
            }
            Op::Apply(function, list) if function.name == "count" => {
                self.of_pass(&list[0], in_loop)
            }
            Op::Call { routine, arguments, .. } => self
                .of_routine(*routine, in_loop)
                .combine(self.of_all(arguments, in_loop), Distance::max),
            op @ (Op::Map(_) | Op::Fold(_) | Op::Extend(_)) => self.of_all(op.children(), true),
            op => self.of_all(op.children(), in_loop),
        })
    }

    /// Of a list whose elements are taken one at a time.
    fn of_pass(&mut self, list: &Node, in_loop: bool) -> Horizon {
        match &list.op {
            Op::Rows(..) if !in_loop => Horizon::default(),
            _ => self.of(list, in_loop),
        }
    }

    fn of_body(&mut self, body: &LoopBody) -> Horizon {
        self.of_all(body.member.iter().chain([&body.test]), true)
    }

    fn of_all<'n>(&mut self, nodes: impl IntoIterator<Item = &'n Link>, in_loop: bool) -> Horizon {
        // A view is a list of rows, which only a loop takes one at a time.
        let of_operand = |node: &Link| match &node.op {
            Op::Loop(view)
                if view.body.aggregate == Aggregate::Filter && node.properties.reads_tables =>
            {
                Horizon::EVERYWHERE
            }
            _ => self.of(node, in_loop),
        };
        nodes
            .into_iter()
            .map(of_operand)
            .fold(Horizon::default(), |all, one| all.combine(one, Distance::max))
    }

    fn of_routine(&mut self, id: usize, in_loop: bool) -> Horizon {
        if let Some(&known) = self.routines.get(&(id, in_loop)) {
            return known;
        }
        // This is what a recursive call finds.
        self.routines.insert((id, in_loop), Horizon::EVERYWHERE);
        let horizon = self.of_all([&self.plan.routines[id].body], in_loop);
        self.routines.insert((id, in_loop), horizon);
        horizon
    }

    /// The horizon of a temporal operator whose body has that of `inner`.
    fn through(
        &self,
        range: &TimeRange,
        body: &LoopBody,
        inner: Horizon,
        in_loop: bool,
    ) -> Horizon {
        let furthest = range.within.as_ref().and_then(Within::furthest);
        let length = furthest.and_then(|length| match &length.op {
            Op::Const(length) => Some(length),
            Op::Variable(place) => self.variables.get(*place),
            _ => None,
        });
        let step = match length {
            _ if range.from.is_none() && in_loop => return Horizon::EVERYWHERE,
            // Even `within 0s` reaches other events, which have the same time.
            Some(Value::Duration(length)) => {
                Distance::Bounded { nanos: length.nanos().max(1), events: 0 }
            }
            _ if range.is_adjacent && body.member.is_none() => {
                Distance::Bounded { nanos: 0, events: 1 }
            }
            _ if range.from.is_none() => return inner,
            _ => Distance::Unbounded,
        };
        match range.tense {
            Tense::Past => Horizon { behind: inner.behind.plus(step), ..inner },
            Tense::Future => Horizon { ahead: inner.ahead.plus(step), ..inner },
        }
    }
}

impl Horizon {
    const EVERYWHERE: Self = Self { behind: Distance::Unbounded, ahead: Distance::Unbounded };

    fn combine(self, other: Self, how: fn(Distance, Distance) -> Distance) -> Self {
        Self { behind: how(self.behind, other.behind), ahead: how(self.ahead, other.ahead) }
    }
}

impl Distance {
    fn plus(self, other: Self) -> Self {
        self.zip(other, |left, right| left + right, |left, right| left + right)
    }

    fn max(self, other: Self) -> Self {
        self.zip(other, i128::max, usize::max)
    }

    fn zip(
        self,
        other: Self,
        times: fn(i128, i128) -> i128,
        counts: fn(usize, usize) -> usize,
    ) -> Self {
        match (self, other) {
            (
                Self::Bounded { nanos, events },
                Self::Bounded { nanos: other_nanos, events: other_events },
            ) => Self::Bounded {
                nanos: times(nanos, other_nanos),
                events: counts(events, other_events),
            },
            _ => Self::Unbounded,
        }
    }

    /// `None` for no distance.
    fn in_words(self) -> Option<String> {
        let Self::Bounded { nanos, events } = self else { return Some("any distance".to_owned()) };
        let time = Duration::from_nanos(nanos).ok().filter(|_| nanos > 0).map(|it| it.to_string());
        let count = (events > 0).then(|| counted(events, "event"));
        time.into_iter().chain(count).reduce(|time, count| format!("{time} and {count}"))
    }
}

impl Default for Distance {
    fn default() -> Self {
        Self::Bounded { nanos: 0, events: 0 }
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.behind.in_words(), self.ahead.in_words()) {
            _ if *self == Self::EVERYWHERE => f.write_str("needs all rows at once"),
            (None, None) => f.write_str("needs one row at a time"),
            (Some(behind), None) => write!(f, "looks {behind} back"),
            (None, Some(ahead)) => write!(f, "looks {ahead} ahead"),
            (Some(behind), Some(ahead)) => write!(f, "looks {behind} back, and {ahead} ahead"),
        }
    }
}
