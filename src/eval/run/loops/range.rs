//! The rows that one run of a loop ranges over.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use crate::eval::Allowed;
use crate::eval::plan::{Link, Node};
use crate::eval::run::Evaluator;
use crate::eval::run::bound::BoundTable;
use crate::syntax::Within;
use crate::universe::{Placement, Table};
use crate::value::{
    Code, Era, List, Order, Origin, Presence, Time, Truth, Unknown, Value, event_time,
};

/// A range of a plan, with its values found.
#[derive(Clone)]
pub(super) struct BoundRange<'a> {
    pub values: Cow<'a, List>,
    /// The part of `values` that is in range.
    pub rows: Range<usize>,
    pub is_backward: bool,
    /// The table that `values` are, which keeps indexes from one cell to the next.
    pub table: Option<&'a Table>,
    /// Whether a row's number is its position in the trace.
    pub is_trace: bool,
    /// For a temporal operator: the trace itself, whose times count even for a view.
    pub events: Option<&'a BoundTable>,
    pub window: Option<Window>,
    pub standpoint: Option<Standpoint<'a>>,
    /// For a list with undecided members: what is known of it. `values` has them all.
    pub partial: Option<Unknown>,
    /// Whether the open world adds an unknown instance.
    pub could_grow: bool,
}

/// The time that an interval counts from, and the distances from it that are allowed.
#[derive(Clone)]
pub(super) struct Window(pub Result<(i128, Allowed), Unknown>);

/// The event that a temporal operator looks from, in a trace where some event's place is a guess.
#[derive(Clone, Copy)]
pub(super) struct Standpoint<'a> {
    pub placement: &'a Placement,
    pub here: usize,
    /// The range is of rows that were sorted to the other side, and only may be on this one.
    pub looks_behind: bool,
}

impl<'a> BoundRange<'a> {
    pub fn whole(values: Cow<'a, List>) -> Self {
        Self {
            rows: 0..values.len(),
            values,
            is_backward: false,
            table: None,
            is_trace: false,
            events: None,
            window: None,
            standpoint: None,
            partial: None,
            could_grow: false,
        }
    }

    pub fn of_list(list: Value) -> Result<Self, Unknown> {
        let values = if list.partial().is_some() { list.elements()?.values } else { list.list()? };
        let whole = Self::whole(Cow::Owned(values.clone()));
        Ok(Self { partial: if let Value::Unknown(it) = list { Some(it) } else { None }, ..whole })
    }

    /// Whether its rows are known to be in their order.
    pub fn is_ordered(&self) -> bool {
        self.partial.as_ref().and_then(Unknown::members).is_none_or(|it| it.order == Order::Known)
    }

    /// Whether a row is in the range at all.
    #[inline]
    pub fn presence(&self, row: usize) -> Presence {
        match self.partial.as_ref().and_then(Unknown::members) {
            Some(members) => members.presence(row),
            None => Presence::Sure,
        }
    }

    /// The rows that come before `end` in this range's direction.
    pub fn up_to(&self, end: u32, includes_end: bool) -> Range<usize> {
        let (end, extra) = (end as usize, usize::from(includes_end));
        if self.is_backward { end + 1 - extra..self.rows.end } else { self.rows.start..end + extra }
    }

    pub fn origin(&self, row: usize) -> Option<Origin> {
        let table = self.events.map(|events| &events.table).or(self.table);
        self.values[row].origin().or_else(|| table?.origin(row))
    }

    /// How long after the window's start a row is, and how far from it it may be.
    #[inline]
    pub fn distance(
        &self,
        evaluator: &Evaluator<'_>,
        window: &Window,
        row: usize,
    ) -> Result<(i128, Allowed), Unknown> {
        let (start, allowed) = window.0.clone()?;
        let time =
            time_at(evaluator, self.events.map_or(&self.values, |events| &events.values), row)?;
        Era::of(start).meet(Era::of(time))?;
        Ok((time - start, allowed))
    }
}

impl Window {
    /// The times in it that are before its start, and those after it. Events may be out of order, so
    /// an operator of either tense takes both.
    pub fn times(&self) -> Option<[RangeInclusive<i128>; 2]> {
        let &(start, Allowed { nearest, furthest }) = self.0.as_ref().ok()?;
        Some([
            start.saturating_sub(furthest)..=start - nearest,
            start + nearest..=start.saturating_add(furthest),
        ])
    }
}

impl Standpoint<'_> {
    /// The outcome of the instance at `row`, given that it would count if it were in range.
    pub fn weigh(&self, row: usize, truth: Truth, neutral: bool) -> Truth {
        match self.placement.doubt(self.here, row) {
            Some(doubt) => Err(doubt.clone()),
            None if self.looks_behind => Ok(neutral),
            None => truth,
        }
    }
}

/// The distances in time that an interval allows.
#[inline]
pub(super) fn allowed<'a>(
    within: &'a Within<Link>,
    mut value_of: impl FnMut(&'a Node) -> Value,
) -> Result<Allowed, Unknown> {
    let lengths = within.try_map(|length| match value_of(length) {
        Value::Duration(length) => Ok(length.nanos()),
        other => Err(other.unfit("a duration").at(&length.span)),
    })?;
    Ok(match (lengths, within) {
        (Within::Between(nearest, furthest), Within::Between(first, last))
            if nearest > furthest =>
        {
            let backwards = "this interval ends before it starts; write the shorter length first";
            return Err(
                Unknown::because(Code::OutOfRange, backwards).at(&first.span.to(&last.span))
            );
        }
        (Within::Between(nearest, furthest), _) => Allowed { nearest: nearest.max(0), furthest },
        (Within::UpTo(furthest), _) => Allowed { nearest: 0, furthest },
        (Within::Beyond(length), _) => {
            Allowed { nearest: (length + 1).max(0), furthest: i128::MAX }
        }
    })
}

#[inline]
pub(super) fn time_at(
    evaluator: &Evaluator<'_>,
    events: &[Value],
    row: usize,
) -> Result<i128, Unknown> {
    let indexed = evaluator.memo.built_time_index().and_then(|index| index.time(row));
    indexed.map_or_else(|| event_time(&events[row]).map(Time::nanos), Ok)
}

pub(super) fn open_world() -> Unknown {
    Unknown::because(
        Code::OpenWorld,
        "the world is open, and more values or events could change this",
    )
}
