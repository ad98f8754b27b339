//! Chooses the charts for a list.

use std::cmp::Reverse;

use indexmap::IndexMap;
use itertools::Itertools;

use super::histogram::histogram;
use super::{Axis, Chart, Height, Plot, Series, nothing_to_plot};
use crate::diagnostic::{Error, counted, grouped};
use crate::value::{Kind, Presence, Scale, Time, Value};

const MOST_BARS: usize = 20;
const MOST_CHARTS: usize = 4;

impl Plot {
    pub fn of_value(value: &Value) -> Result<Self, Error> {
        let elements = value
            .elements()
            .map_err(|why| nothing_to_plot(format!("cannot plot this: {}", why.causes())))?;
        let (sure, undecided): (Vec<_>, Vec<_>) =
            elements.beside(elements.values).partition(|it| it.1 == Presence::Sure);
        let mut plot = Self::default();
        if let Some(why) = elements.why.as_ref().filter(|_| !undecided.is_empty()) {
            let reason = why.summary().first().map(ToString::to_string).unwrap_or_default();
            plot.notes.push(format!("what is undecided is not drawn: {reason}"));
        }
        let sure = sure.into_iter().map(|(value, _)| value).collect_vec();
        let is_list = |value: &&&Value| value.partial().is_some();
        let kinds =
            sure.iter().map(|value| if is_list(&value) { Kind::List } else { value.kind() });
        let kinds = kinds.filter(|kind| !matches!(kind, Kind::Unknown | Kind::Null)).counts();
        let Some((kind, _)) = kinds.into_iter().max_by_key(|&(kind, count)| (count, kind)) else {
            let why = sure.iter().find_map(|value| value.first_gap()).or(elements.why);
            let why = why.map(|why| format!(": {}", why.causes())).unwrap_or_default();
            return Err(nothing_to_plot(format!("this list has no known value to plot{why}")));
        };
        let (values, others): (Vec<_>, Vec<_>) = sure
            .into_iter()
            .partition(|value| value.kind() == kind || kind == Kind::List && is_list(&value));
        plot.leave_out(others.len(), &format!("unknown, or not {}", kind.with_article()));
        match kind {
            Kind::Number | Kind::Duration => {
                let count = counted(values.len(), "value");
                let (chart, spread) = histogram(values);
                plot.charts.push(chart);
                plot.notes.insert(0, format!("{count}: {spread}"));
            }
            Kind::String | Kind::Boolean => plot.add_counts(&values),
            _ => plot.add_rows(&values)?,
        }
        let is_bounded = |height: &Height| !height.is_known() && height.top().is_some();
        let has_bounds = plot.charts.iter().any(|chart| match chart {
            Chart::Bars { bars, .. } => bars.iter().any(|bar| is_bounded(&bar.1)),
            Chart::Series(series) => series.points.iter().any(|point| is_bounded(&point.1)),
            Chart::Verdicts { .. } => false,
        });
        plot.notes.extend(
            has_bounds.then(|| "a shaded part is how far the gaps could take it".to_owned()),
        );
        Ok(plot)
    }

    pub(super) fn leave_out(&mut self, count: usize, because: &str) {
        if count > 0 {
            self.notes.push(format!("{} not drawn: {because}", counted(count, "element")));
        }
    }

    fn add_counts(&mut self, values: &[&Value]) {
        let mut counts: IndexMap<String, usize> = IndexMap::new();
        values.iter().for_each(|value| *counts.entry(label(value)).or_default() += 1);
        counts.sort_by_key(|_, &count| Reverse(count));
        let bars = counts.into_iter().map(|(label, count)| (label, Height::of(&count.into())));
        self.add_bars("count", bars.collect());
    }

    fn add_bars(&mut self, title: &str, mut bars: Vec<(String, Height)>) {
        if bars.len() > MOST_BARS {
            let top = |bar: &(String, Height)| bar.1.top().unwrap_or(f64::MIN);
            bars.sort_by(|left, right| top(right).total_cmp(&top(left)));
            self.notes.push(format!(
                "{title}: these are the highest {MOST_BARS} of {}",
                grouped(bars.len())
            ));
            bars.truncate(MOST_BARS);
        }
        self.charts.push(Chart::Bars { title: title.to_owned(), bars });
    }

    /// Events and times are counted, and so are the events of a window. Anything else has a part that
    /// says where it goes, and parts that are quantities.
    fn add_rows(&mut self, rows: &[&Value]) -> Result<(), Error> {
        let first = rows[0];
        if first.origin().is_some() || first.kind() == Kind::Time {
            return self.add_series("events", rows, |_| 1_i64.into(), true);
        }
        if first.record().is_err() && first.end_records().is_some() {
            return self.add_series("count", rows, |window| window.count().into(), false);
        }
        let names = match first {
            Value::Record(record) => record.keys().iter().map(|key| key.to_string()).collect_vec(),
            _ => (0..first.parts().len()).map(|place| format!("[{place}]")).collect(),
        };
        let part = |row: &Value, place: usize| match row {
            Value::Record(_) => row.require(&names[place].as_str().into()).cloned().into(),
            _ => row.parts().get(place).cloned().unwrap_or(Value::Null),
        };
        let is_time = |&place: &usize| part(first, place).kind() == Kind::Time;
        let time = (0..names.len()).find(is_time);
        let key = time.or_else(|| names.iter().position(|name| name == "key")).unwrap_or(0);
        let is_drawn = |&place: &usize| {
            place != key && rows.iter().any(|row| is_quantity(&measured(part(row, place))))
        };
        let drawn = (0..names.len()).filter(is_drawn).take(MOST_CHARTS).collect_vec();
        for &place in &drawn {
            let (title, value) = (&names[place], |row: &Value| measured(part(row, place)));
            match time {
                Some(_) => self.add_series(title, rows, value, false)?,
                None => {
                    let bar = |row: &&Value| (label(&part(row, key)), Height::of(&value(row)));
                    self.add_bars(title, rows.iter().map(bar).collect());
                }
            }
        }
        match drawn[..] {
            [] => Err(nothing_to_plot("these have no label with a number or a duration beside it")),
            _ => Ok(()),
        }
    }

    fn add_series(
        &mut self,
        title: &str,
        rows: &[&Value],
        value: impl Fn(&Value) -> Value,
        is_count: bool,
    ) -> Result<(), Error> {
        let timed: Vec<(Time, &Value)> =
            rows.iter().filter_map(|&row| Some((row.moment()?, row))).collect();
        let first = timed.iter().map(|&(time, _)| time).min();
        let axis = Axis::from(first.ok_or_else(|| nothing_to_plot("none of these has a time"))?);
        let point = |(time, row)| Some((axis.place(time)?, Height::of(&value(row))));
        let points =
            timed.into_iter().filter_map(point).sorted_by_key(|point| point.0).collect_vec();
        self.leave_out(rows.len() - points.len(), "no time");
        let unknown = points.iter().filter(|point| point.1.top().is_none()).count();
        self.notes.extend(
            (unknown > 0).then(|| format!("{title} is unknown at {}", counted(unknown, "point"))),
        );
        self.charts.push(Chart::Series(Series { title: title.to_owned(), axis, points, is_count }));
        Ok(())
    }
}

/// A list, such as a group's `items`, is drawn as its count.
fn measured(part: Value) -> Value {
    if part.list().is_ok() || part.partial().is_some() { part.count().into() } else { part }
}

fn is_quantity(value: &Value) -> bool {
    let bounds = value.bounds();
    bounds.intervals().iter().any(|it| matches!(it.scale(), Some(Scale::Number | Scale::Duration)))
}

fn label(key: &Value) -> String {
    key.text().map_or_else(|_| key.rounded(), str::to_owned)
}
