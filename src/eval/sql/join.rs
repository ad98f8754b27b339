//! Pairs each row of the current frame with the rows of a search, and groups the pairs back.

use itertools::Itertools;

use super::binding::{Condition, Variables};
use super::dialect::Dialect;
use super::doors::{Doors, Link};
use super::logic::{NULL, Sql, TRUE, and, either, is_known, not, or, possibly, when};
use super::query::Frame;
use super::row::Row;
use super::search::{Scope, Search};
use super::waiting::Waiting;
use super::{Compiler, Standpoint};
use crate::diagnostic::{Error, Warning};

const NO_KEY: &str =
    "no equality links this loop to those around it, so the query pairs every row with every other";

/// Which rows of a search may stand for others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merging {
    Never,
    /// One, with a weight, for all that agree on what is read later.
    Equal,
    /// Also the least and the most for all between, where any one that passes will do.
    Extremes,
}

/// A search whose rows are now the current frame's.
pub struct Joined {
    pub row: Row,
    pub name: String,
    pub outer: Standpoint,
    /// Tells the outer rows apart. `None` if the search is the same for all, and so runs once.
    pub id: Option<Sql>,
    /// Of the outer row. If not, nothing is known of what it was to go through.
    pub is_list: Sql,
    /// The outer rows whose results do not matter, if those are kept out of the join.
    pub idle: Option<Frame>,
}

impl<'p> Compiler<'p> {
    /// `outside` are the variables from around the loop that any part of it reads.
    pub(super) fn join(
        &mut self,
        mut search: Search<'p>,
        outside: &Variables,
        merging: Merging,
    ) -> Result<Joined, Error> {
        if let Scope::Field(list) = &search.scope {
            let mut joined = self.unnest(list, &search)?;
            return self.narrow(&mut joined, &search.conditions).map(|()| joined);
        }
        let (name, windows) = (search.name.clone(), search.windows.take());
        let reads_window = |it: &Condition<'p>| {
            windows.as_ref().is_some_and(|(window, ..)| it.variables().contains(window))
        };
        let (late, conditions): (Vec<_>, Vec<_>) =
            std::mem::take(&mut search.conditions).into_iter().partition(reads_window);
        let (own, linked): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|it| search.has(&it.variables()));
        let passes = self.at(&mut search.rows, |it| it.keep_possible(&name, &own))?;
        let mut joined = match outside.is_empty() {
            true => {
                let row = Row { member: passes, weight: "1".to_owned(), most: search.most };
                Joined {
                    row,
                    name,
                    outer: std::mem::replace(&mut self.here, search.rows),
                    id: None,
                    idle: None,
                    is_list: TRUE.to_owned(),
                }
            }
            false => self.pair(
                search,
                passes,
                linked,
                if windows.is_some() { Merging::Never } else { merging },
            )?,
        };
        if let Some((window, length, member)) = windows {
            self.slide(window, length, member, &mut joined)?;
        }
        self.narrow(&mut joined, &late).map(|()| joined)
    }

    fn narrow(&mut self, joined: &mut Joined, conditions: &[Condition<'p>]) -> Result<(), Error> {
        let passes = self.guarded(&joined.row.member, |it| it.all_hold(conditions))?;
        let member = and([&joined.row.member, &passes]);
        joined.row.member =
            self.query.define(&mut self.here.frame, [&joined.name, "counts"], member);
        Ok(())
    }

    /// Drops the rows for which a condition is false, and gives whether the others surely pass.
    pub(super) fn keep_possible(
        &mut self,
        name: &str,
        conditions: &[Condition<'p>],
    ) -> Result<Sql, Error> {
        let passes = self.all_hold(conditions)?;
        let passes = self.query.define(&mut self.here.frame, [name, "passes"], passes);
        self.query.filter(&mut self.here.frame, name, &possibly(&passes));
        Ok(passes)
    }

    fn pair(
        &mut self,
        mut search: Search<'p>,
        passes: Sql,
        conditions: Vec<Condition<'p>>,
        merging: Merging,
    ) -> Result<Joined, Error> {
        let (name, variable, span) = (&*search.name.clone(), search.variable, self.span.clone());
        let (mut linked, outer): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|it| it.variables().contains(&variable));
        let Standpoint { frame, guards } = &self.here;
        let mut matters = and(guards.iter().filter(|it| !frame.is_filtered_by(it)));
        // Spark would compute all that leads to the frame once for each part of it.
        let idle = (matters != TRUE && self.dialect == Dialect::DuckDb).then(|| {
            self.set_idle_rows_aside(name, std::mem::replace(&mut matters, TRUE.to_owned()))
        });
        let of_outer = self.all_hold(&outer)?;
        let is_needed = and([matters, possibly(&of_outer)]);
        let is_needed = self.query.define(&mut self.here.frame, [name, "needed"], is_needed);

        let doors = self.doors(&mut search, &mut linked)?;
        let reach = if let Scope::Time(reach) = search.scope { Some(reach) } else { None };
        let interval =
            reach.map_or_else(|| self.interval_in(&linked, variable), |it| Ok(it.interval()))?;
        let takes_extremes =
            merging == Merging::Extremes && reach.is_none_or(|it| !it.leaves_it_out);
        let limit = match &linked[..] {
            [only] if takes_extremes && reach.is_none() => self.link(&mut search, only, false)?,
            _ => None,
        };
        linked.retain(|_| limit.is_none());
        let merges_well =
            linked.is_empty() && merging != Merging::Never && (reach.is_none() || takes_extremes);
        self.warnings.extend(
            (doors.is_none() && interval.is_none() && !merges_well)
                .then(|| Warning::new(NO_KEY).at(&span)),
        );
        let doors = doors.unwrap_or_else(Doors::one_for_all);
        let stretches = match interval {
            Some(it) => Some(it.stretches(
                &self.place(variable)?.time,
                &self.place(it.from)?.time,
                self.dialect,
            )),
            None => None,
        };

        let mut rows = Waiting {
            frame: search.rows.frame,
            row: Row { member: passes, weight: "1".to_owned(), most: search.most },
            limit,
            places: reach.iter().map(|_| self.place(variable)).try_collect()?,
        };
        let mut door = self.each(&mut rows.frame, [name, "door"], &doors.waits_at, TRUE);
        let stretch = stretches
            .as_ref()
            .map(|[own, _]| self.each(&mut rows.frame, [name, "stretch"], own, TRUE));
        if let Some((interval, stretch)) = interval.zip(stretch.as_ref()) {
            self.spare_untimed_stretch(&mut rows.frame, name, [&door, stretch], &doors, interval)?;
        }
        if merging != Merging::Never {
            self.merge(&mut rows, name, takes_extremes && linked.is_empty());
        }
        if let Some(doubtful) = doors.doubtful(&door, self.dialect) {
            door = self.query.define_apart(
                &mut rows.frame,
                [name, "door"],
                self.dialect.unnest(&doubtful),
            );
        }

        let id =
            self.query.define_apart(&mut self.here.frame, [name, "outer"], self.dialect.row_id());
        let mut knocking = self.query.nest(&self.here.frame);
        let knock = self.each(&mut knocking, [name, "knock"], &doors.knocks_at, &is_needed);
        let during = (stretches.as_ref())
            .map(|[_, outer]| self.each(&mut knocking, [name, "during"], outer, &is_needed));
        // Most knocks find nobody, and one is enough to keep the outer row.
        let is_kept = stretches.zip(during.as_ref()).zip(doors.knocks_at.last()).map(
            |(([_, outer], during), last)| {
                let is_one = format!("({knock} = {last} AND {during} = {})", outer[0]);
                or([is_known(&door), not(&is_needed), is_one])
            },
        );
        let keys = [(door.clone(), knock)].into_iter().chain(stretch.zip(during));
        let mut frame = self.query.join(
            &knocking,
            &rows.frame,
            name,
            &and(keys.map(|(own, outer)| format!("({own} = {outer})"))),
        );
        is_kept.iter().for_each(|is_kept| self.query.filter(&mut frame, name, is_kept));
        let outer = std::mem::replace(&mut self.here, Standpoint { frame, guards: Vec::new() });

        let mut truths =
            vec![is_known(&door), rows.row.member.clone(), of_outer, (doors.fits)(&door)];
        if let Some(Link { comparison, own, outer }) = &rows.limit {
            truths.push(self.compared(*comparison, own, outer));
        }
        if let Some(reach) = reach {
            let from = self.place(reach.from)?;
            truths.push(or(rows.places.iter().map(|own| reach.holds(own, &from))));
            let [own, from] = [variable, reach.from].map(|it| &self.variables[it].witness);
            truths.extend(
                reach.leaves_it_out.then(|| format!("({own} <> {from} OR {} > 1)", rows.row.most)),
            );
        }
        let so_far = self.query.define(&mut self.here.frame, [name, "meets"], and(truths));
        let member = and([self.guarded(&so_far, |it| it.all_hold(&linked))?, so_far]);
        self.span = span;
        Ok(Joined {
            row: Row { member, ..rows.row },
            name: name.to_owned(),
            outer,
            id: Some(id),
            idle,
            is_list: TRUE.to_owned(),
        })
    }

    /// Leaves the current frame with the rows whose results matter, and gives the others.
    fn set_idle_rows_aside(&mut self, name: &str, matters: Sql) -> Frame {
        let matters = self.query.define_apart(&mut self.here.frame, [name, "matter"], matters);
        self.query.share(&self.here.frame);
        let mut idle = self.here.frame.clone();
        self.query.filter(&mut idle, &format!("{name} idle"), &not(&matters));
        self.query.filter(&mut self.here.frame, name, &matters);
        idle
    }

    /// A row for each of `values`, or one with a NULL where it is not needed.
    fn each(&mut self, frame: &mut Frame, name: [&str; 2], values: &[Sql], is_needed: &str) -> Sql {
        let sql = match values {
            [only] => when(is_needed, only),
            _ => self.dialect.unnest(&either(
                is_needed,
                &self.dialect.array(values),
                &self.dialect.array([NULL]),
            )),
        };
        self.query.define_apart(frame, name, sql)
    }

    /// Goes back to the outer rows, with an aggregate of their pairs for each of `totals`.
    pub(super) fn close(&mut self, joined: Joined, totals: Vec<(&str, Sql)>) -> Vec<Sql> {
        let Joined { name, outer, id, is_list, idle, .. } = joined;
        let kept = if id.is_some() { outer.frame.clone() } else { Frame::default() };
        let frame = self.query.group(
            &self.here.frame,
            &kept,
            [&name, "totals"],
            id.iter().cloned().collect(),
        );
        idle.iter().for_each(|idle| self.query.add_bypass(&frame, idle));
        let columns = totals
            .into_iter()
            .map(|(word, sql)| self.query.add(&frame, [&name, word], sql))
            .collect_vec();
        let step = self.query.name_of(&frame);
        self.here = if id.is_some() { Standpoint { frame, ..outer } } else { outer };
        let fetch = |column: Sql| {
            if id.is_some() {
                when(&is_list, &column)
            } else {
                format!("(SELECT {column} FROM {step})")
            }
        };
        columns
            .into_iter()
            .map(fetch)
            .map(|sql| self.query.define(&mut self.here.frame, [&name, "total"], sql))
            .collect()
    }
}
