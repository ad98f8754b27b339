//! Screens a join. Most keys have one row, which the index can name for a whole batch at once.

use std::hint::black_box;

use super::{LANES, Lanes, Screen, Settled, each};
use crate::eval::plan::{Loop, Op, Range};
use crate::eval::run::loops::range::allowed;
use crate::eval::{Aggregate, Logic};
use crate::syntax::Tense;
use crate::value::{Era, Value, fetch};

impl<'s> Screen<'s, '_> {
    /// An inner quantifier is settled where the row that its index suggests decides it.
    pub(super) fn search(&self, inner: &'s Loop, lanes: Lanes) -> Option<Settled> {
        let (Loop { range, body, .. }, evaluator) = (inner, self.evaluator);
        let is_quantifier = matches!(body.aggregate, Aggregate::All | Aggregate::Any);
        (is_quantifier && evaluator.logic == Logic::Kleene).then_some(())?;
        let probe = body.probe.as_ref()?;
        let ([key], kept) = (&probe.join_keys[..], evaluator.memo.last_index(probe.memo_slot)?)
        else {
            return None;
        };
        let table = match range {
            Range::Table(table) => table,
            Range::Time(range) => &range.rows,
            Range::List(list) if let Op::Rows(table, _) = &list.op => table,
            Range::List(_) => return None,
        };
        let values =
            &evaluator.bound.table(table).ok().filter(|it| it.values.is(&kept.list))?.values;

        let (sought, mut hashes, mut found) =
            (self.operand(&key.sought)?, [0; LANES], [u32::MAX; LANES]);
        for lane in each(lanes) {
            hashes[lane] = sought.at(lane).map_or(0, |key| key.fingerprint().hash);
        }
        kept.index.guess(&hashes, &mut found);
        let (values, rows) = (&values[..], &found[..self.rows.len()]);
        // Reading every row, and then every record, lets the waits for memory overlap.
        let is_row = |lane| Some(!matches!(values.get(found[lane] as usize)?, Value::Null));
        let lanes = black_box(Settled::by(lanes, is_row)).yes;
        fetch(each(lanes).map(|lane| &values[rows[lane] as usize]));

        let lanes = self.in_range(range, rows, lanes)?;
        let is_trace = matches!(range, Range::Time(_));
        let screen = Screen { values, rows, is_trace, ..self.inner(body.slot, None) };
        let seeks = body.aggregate.seeks();
        let deciding = screen.members(body, lanes).and(|it| screen.test(&body.test, it).is(seeks));
        Some(Settled { yes: deciding.yes, no: 0 }.is(seeks))
    }

    /// Those of `lanes` whose row among `found` is surely in `range`, as seen from their own.
    fn in_range(&self, range: &Range, found: &[u32], lanes: Lanes) -> Option<Lanes> {
        let Range::Time(range) = range else { return Some(lanes) };
        let is_plain = !range.is_adjacent && self.evaluator.placement().is_none();
        (is_plain && self.is_trace && range.from == Some(self.slot)).then_some(())?;
        let on_its_side = Settled::by(lanes, |lane| match range.tense {
            Tense::Past => Some(found[lane] <= self.rows[lane]),
            _ => Some(found[lane] >= self.rows[lane]),
        });
        let Some(within) = &range.within else { return Some(on_its_side.yes) };
        let written =
            |length| self.evaluator.bound.constant(length).cloned().unwrap_or(Value::Null);
        let allowed = allowed(within, written).ok()?;
        let times = self.evaluator.memo.built_time_index()?;
        let in_window = Settled::by(on_its_side.yes, |lane| {
            let [own, other] = [self.rows[lane], found[lane]].map(|row| times.time(row as usize));
            let (own, other) = own.zip(other)?;
            Some(Era::of(own) == Era::of(other) && allowed.contains(other - own))
        });
        Some(in_window.yes)
    }
}
