//! Makes the rows of a search fewer before they are joined.

use itertools::Itertools;

use super::Compiler;
use super::dialect::Dialect;
use super::doors::{Doors, Link};
use super::events::Place;
use super::logic::{is_null, or};
use super::query::Frame;
use super::reach::Interval;
use super::row::Row;
use crate::diagnostic::Error;
use crate::value::Comparison;

/// The rows of a search, on their way to the join.
pub struct Waiting {
    pub frame: Frame,
    pub row: Row,
    /// An inequality with the outer row. A merged row has the value that is likeliest to pass it.
    pub limit: Option<Link>,
    /// Where a row stands. A merged row has the first and the last.
    pub places: Vec<Place>,
}

impl Compiler<'_> {
    /// A row need not wait for outer rows with no time, unless one of those has its key.
    pub(super) fn spare_untimed_stretch(
        &mut self,
        rows: &mut Frame,
        name: &str,
        [door, stretch]: [&str; 2],
        doors: &Doors,
        interval: Interval,
    ) -> Result<(), Error> {
        let ([_, class], [sought, _], Dialect::DuckDb) =
            (&doors.waits_at[..], &doors.knocks_at[..], self.dialect)
        else {
            return Ok(());
        };
        let (time, outer) = (self.place(interval.from)?.time, self.query.name_of(&self.here.frame));
        let keys = format!("(SELECT {sought} FROM {outer} WHERE {time} IS NULL)");
        let is_awaited = or([
            format!("({stretch} <> {})", Interval::ANY_STRETCH),
            format!("({door} = {class})"),
            format!("({door} IN {keys})"),
        ]);
        self.query.filter(rows, name, &is_awaited);
        Ok(())
    }

    /// Makes one row of those that agree on all that is read later, but for the `limit` and perhaps `places`.
    pub(super) fn merge(&mut self, rows: &mut Waiting, name: &str, spans_places: bool) {
        let amounts = rows.limit.iter().flat_map(|it| &it.own.amounts);
        let mut apart = amounts.map(|(_, it)| it.is_known()).collect_vec();
        for Place { time, earliest, latest } in rows.places.iter().filter(|_| spans_places) {
            apart.extend([is_null(time), format!("({earliest} = {latest})")]);
        }
        rows.frame = self.query.group(&rows.frame, &rows.frame, [name, "merged"], apart);
        let mut total = |function: &str, of: &str| {
            self.query.add(
                &rows.frame,
                [&format!("{name} {of}"), function],
                format!("{function}({of})"),
            )
        };
        (rows.row.weight, rows.row.most) = (total("count", "*"), total("sum", &rows.row.most));
        if let Some(Link { comparison, own, .. }) = &mut rows.limit {
            let is_ceiling = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
            let end = if is_ceiling { "min" } else { "max" };
            for (_, amount) in &mut own.amounts {
                *amount = amount.map(|it| it.with(total(end, &it.sql)));
            }
            own.json = None;
        }
        if spans_places {
            let ends = rows.places.iter().cartesian_product(["min", "max"]);
            rows.places = ends.map(|(own, end)| own.map(|_, sql| total(end, sql))).collect();
        }
    }
}
