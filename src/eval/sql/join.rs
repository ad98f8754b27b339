//! Pairs each row of the current frame with the rows of a search, and groups the pairs back.
//!
//! Two rows meet at a *door*. Equal keys have the same door. A key that is missing, or of another class,
//! might be equal too, so a row also waits at a door for each class that it cannot be told from. Rows there
//! have lost their keys and are merged into few, which keeps gaps from making the join quadratic.

use itertools::Itertools;

use super::binding::{Binding, Condition, Variables};
use super::events::{FAR, Place};
use super::logic::{NULL, Sql, TRUE, and, either, is_known, is_null, or, possibly, when};
use super::query::Frame;
use super::scalar::{GAP, NIL, OTHER, Scalar};
use super::search::{Reach, Scope, Search};
use super::{Compiler, Standpoint};
use crate::diagnostic::{Error, Warning};
use crate::syntax::Tense;
use crate::value::Comparison;

/// Which rows of a search may stand for others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merging {
    Never,
    /// One, with a weight, for all that agree on what is read later.
    Equal,
    /// Also the least and the most for all between, where any one that passes will do.
    Extremes,
}

/// A row of the current frame, as an element of a list.
#[derive(Clone)]
pub struct Row {
    pub member: Sql,
    /// How many elements it stands for, at the least and at the most.
    pub weight: Sql,
    pub most: Sql,
}

/// A search whose rows are now the current frame's.
pub struct Joined {
    pub row: Row,
    pub name: String,
    pub outer: Standpoint,
    /// Tells the outer rows apart. `None` if the search is the same for all, and so runs once.
    pub id: Option<Sql>,
}

/// Where the two sides meet.
struct Doors {
    /// An array for each row of the search, and one for each outer row.
    waits_at: Vec<Sql>,
    knocks_at: Vec<Sql>,
    /// The classes of the outer key, if rows wait at the doors of classes.
    classes: Option<[Vec<&'static str>; 2]>,
    /// Whether a pair that met at this door belongs together.
    fits: Box<dyn FnOnce(&str) -> Sql>,
}

/// A comparison between a value of the search's rows and one from outside.
struct Link {
    comparison: Comparison,
    own: Scalar,
    outer: Scalar,
}

impl Row {
    pub fn sure(&self, test: &str) -> Sql {
        either(&and([&self.member, test]), &self.weight, "0")
    }

    pub fn possible(&self, test: &str) -> Sql {
        either(&possibly(&and([&self.member, test])), &self.most, "0")
    }
}

impl<'p> Compiler<'p> {
    /// `outside` are the variables from around the loop that any part of it reads.
    pub(super) fn join(
        &mut self,
        mut search: Search<'p>,
        outside: &Variables,
        merging: Merging,
    ) -> Result<Joined, Error> {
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
        let passes = self.guarded(&joined.row.member, |it| it.all_hold(&late))?;
        let member = and([&joined.row.member, &passes]);
        joined.row.member =
            self.query.define(&mut self.here.frame, [&joined.name, "counts"], member);
        Ok(joined)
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
        let of_outer = self.all_hold(&outer)?;
        let is_needed = and(self.here.guards.iter().chain([&possibly(&of_outer)]));
        let is_needed = self.query.define(&mut self.here.frame, [name, "needed"], is_needed);
        let doors = self.doors(&mut search, &mut linked)?;
        let reach = if let Scope::Time(reach) = search.scope { Some(reach) } else { None };
        let takes_extremes =
            merging == Merging::Extremes && reach.is_none_or(|it| !it.leaves_it_out);
        let limit = match &linked[..] {
            [only] if takes_extremes && reach.is_none() => self.link(&mut search, only, false)?,
            _ => None,
        };
        linked.retain(|_| limit.is_none());
        let stretch = reach
            .and_then(|it| it.within)
            .and_then(|[nearest, furthest]| Some([nearest.unwrap_or(0), furthest?]));
        if doors.is_none()
            && stretch.is_none()
            && (!linked.is_empty()
                || merging == Merging::Never
                || reach.is_some() && !takes_extremes)
        {
            let message = "no equality links this loop to those around it, so the query pairs every row with every other";
            self.warnings.push(Warning::new(message).at(&span));
        }
        let Doors { waits_at, knocks_at, classes, fits } = doors.unwrap_or_else(|| Doors {
            waits_at: vec!["''".to_owned()],
            knocks_at: vec!["''".to_owned()],
            classes: None,
            fits: Box::new(|_| TRUE.to_owned()),
        });
        let places = reach
            .map(|reach| Ok::<_, Error>([self.place(variable)?, self.place(reach.from)?]))
            .transpose()?;
        let stretches = stretch
            .zip(reach)
            .zip(places.as_ref())
            .map(|((ends, reach), places)| self.stretches(ends, reach.tense, places));

        let mut rows = search.rows.frame;
        let mut door = self.each(&mut rows, [name, "door"], &waits_at, TRUE);
        let stretch =
            stretches.as_ref().map(|[own, _]| self.each(&mut rows, [name, "stretch"], own, TRUE));
        let mut row = Row { member: passes, weight: "1".to_owned(), most: search.most };
        let mut own_places = Vec::from_iter(places.as_ref().map(|[own, _]| own.clone()));
        let mut limits = Vec::from_iter(limit.as_ref().map(|it| it.own.clone()));
        if merging != Merging::Never {
            let spans_places = takes_extremes && linked.is_empty();
            let mut apart =
                limits.iter().flat_map(|it| &it.amounts).map(|(_, it)| it.is_known()).collect_vec();
            for Place { time, earliest, latest } in own_places.iter().filter(|_| spans_places) {
                apart.extend([is_null(time), format!("({earliest} = {latest})")]);
            }
            rows = self.query.group(&rows, &rows, [name, "merged"], apart);
            let mut total = |suffix: &str, sql: Sql| self.query.add(&rows, [name, suffix], sql);
            (row.weight, row.most) = (
                total("weight", "count(*)".to_owned()),
                total("most", format!("sum({})", row.most)),
            );
            limits = (limits.iter().cartesian_product(["min", "max"]))
                .map(|(own, end)| {
                    let amounts = own.amounts.iter().map(|(scale, it)| {
                        (*scale, it.map(|it| it.with(total(end, format!("{end}({})", it.sql)))))
                    });
                    Scalar { amounts: amounts.collect(), json: None, ..own.clone() }
                })
                .collect();
            if spans_places {
                let ends = own_places.iter().cartesian_product(["min", "max"]);
                own_places = ends
                    .map(|(own, end)| {
                        own.map(|word, sql| {
                            total(&format!("{end}_{word}"), format!("{end}({sql})"))
                        })
                    })
                    .collect();
            }
        }
        if let Some([own, outer]) = &classes {
            let arms = own.iter().map(|class| {
                let doubtful = outer
                    .iter()
                    .filter(|other| may_be_equal(class, other))
                    .map(|it| format!("'{it}'"));
                format!("WHEN '{class}' THEN {}", self.dialect.array(doubtful))
            });
            let doors = format!(
                "CASE {door} {} ELSE {} END",
                arms.format(" "),
                self.dialect.array([&door])
            );
            door = self.query.define_apart(&mut rows, [name, "door"], self.dialect.unnest(&doors));
        }

        let id =
            self.query.define_apart(&mut self.here.frame, [name, "outer"], self.dialect.row_id());
        let outer = self.here.clone();
        let mut knocking = self.query.nest(&outer.frame);
        let knock = self.each(&mut knocking, [name, "knock"], &knocks_at, &is_needed);
        let during = stretches
            .as_ref()
            .map(|[_, outer]| self.each(&mut knocking, [name, "during"], outer, &is_needed));
        let meet = [(door.clone(), knock)]
            .into_iter()
            .chain(stretch.zip(during))
            .map(|(own, outer)| format!("({own} = {outer})"));
        self.here = Standpoint {
            frame: self.query.join(&knocking, &rows, name, &and(meet)),
            guards: Vec::new(),
        };

        let mut truths = vec![is_known(&door), row.member.clone(), of_outer, fits(&door)];
        if let Some(Link { comparison, outer, .. }) = &limit {
            truths.push(or(limits
                .iter()
                .map(|own| self.compared(*comparison, own, outer))
                .collect_vec()));
        }
        if let (Some(reach), Some([_, from])) = (reach, &places) {
            truths.push(or(own_places.iter().map(|own| reach.holds(own, from))));
            if reach.leaves_it_out {
                let [own, from] = [variable, reach.from].map(|it| &self.variables[it].witness);
                truths.push(format!("({own} <> {from} OR {} > 1)", row.most));
            }
        }
        let so_far = self.query.define(&mut self.here.frame, [name, "meets"], and(truths));
        row.member = and([self.guarded(&so_far, |it| it.all_hold(&linked))?, so_far]);
        self.span = span;
        Ok(Joined { row, name: name.to_owned(), outer, id: Some(id) })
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

    /// Takes the equality that it uses out of `linked`.
    fn doors(
        &mut self,
        search: &mut Search<'p>,
        linked: &mut Vec<Condition<'p>>,
    ) -> Result<Option<Doors>, Error> {
        if let Scope::Group(group, member, key) = &search.scope {
            let (name, witness) = (&search.name, self.variables[search.variable].witness.clone());
            let (door, fits) =
                self.at(&mut search.rows, |it| it.group_door(group, name, member, key, &witness))?;
            let gap = format!("'{GAP}'");
            let knocks_at = vec![format!("nullif({}, {gap})", group.door), gap];
            return Ok(Some(Doors { waits_at: vec![door], knocks_at, classes: None, fits }));
        }
        // Of several keys, an id is likeliest to have few rows.
        let mentions_id = |it: &Condition<'p>| {
            match it {
            Condition::Compares(_, left, right) => [left, right].iter().any(|side| {
                matches!(side, Binding::Deferred(node, _) if node.span.text().to_lowercase().ends_with("id"))
            }),
            _ => false,
        }
        };
        for place in
            (0..linked.len()).sorted_by_key(|&place| !mentions_id(&linked[place])).collect_vec()
        {
            let Some(Link { own, outer, .. }) = self.link(search, &linked[place], true)? else {
                continue;
            };
            let Some((own_key, outer_key)) = own.key().zip(outer.key()) else { continue };
            linked.remove(place);
            let outer_key =
                self.query.define(&mut self.here.frame, [&search.name, "sought"], outer_key);
            return Ok(Some(Doors {
                waits_at: vec![own_key, own.class()],
                knocks_at: vec![outer_key.clone(), outer.class()],
                classes: Some([own.classes(), outer.classes()]),
                fits: Box::new(move |door| when(&format!("({door} = {outer_key})"), TRUE)),
            }));
        }
        Ok(None)
    }

    /// Computes each side of an equality, or else of an inequality, where its variables are.
    fn link(
        &mut self,
        search: &mut Search<'p>,
        condition: &Condition<'p>,
        is_equality: bool,
    ) -> Result<Option<Link>, Error> {
        let Condition::Compares(comparison, left, right) = condition else { return Ok(None) };
        let is_wanted =
            if is_equality { *comparison == Comparison::Equal } else { !comparison.is_equality() };
        let sides = [(*comparison, left, right), (comparison.mirrored(), right, left)];
        let are_apart = |(_, own, outer): &(_, &Binding<'p>, &Binding<'p>)| {
            search.has(&own.variables()) && !outer.variables().contains(&search.variable)
        };
        let Some((comparison, own, outer)) =
            sides.into_iter().find(are_apart).filter(|_| is_wanted)
        else {
            return Ok(None);
        };
        let own = self.at(&mut search.rows, |it| it.scalar(own))?;
        let is_plain = own.amounts.iter().all(|(_, amount)| amount.plain().is_some());
        Ok(Some(Link { comparison, own, outer: self.scalar(outer)? }).filter(|_| is_plain))
    }

    /// Time is cut into stretches as long as the interval, which then touches two. They are a second key.
    fn stretches(
        &self,
        [nearest, furthest]: [i128; 2],
        tense: Tense,
        [own, from]: &[Place; 2],
    ) -> [Vec<Sql>; 2] {
        let stretch = |time: &str| self.dialect.quotient(time, (furthest - nearest).max(1));
        let (untimed, any) = (FAR.to_string(), (-FAR).to_string());
        let sign = if tense == Tense::Past { '-' } else { '+' };
        let [first, second] =
            [nearest, furthest].map(|it| stretch(&format!("({} {sign} {it})", from.time)));
        [
            vec![format!("coalesce({}, {untimed})", stretch(&own.time)), any.clone()],
            vec![format!("coalesce({first}, {any})"), second, untimed],
        ]
    }

    /// Goes back to the outer rows, with an aggregate of their pairs for each of `totals`.
    pub(super) fn close(&mut self, joined: Joined, totals: Vec<(&str, Sql)>) -> Vec<Sql> {
        let Joined { name, outer, id, .. } = joined;
        let kept = if id.is_some() { outer.frame.clone() } else { Frame::default() };
        let frame = self.query.group(
            &self.here.frame,
            &kept,
            [&name, "totals"],
            id.iter().cloned().collect(),
        );
        let columns = totals
            .into_iter()
            .map(|(word, sql)| self.query.add(&frame, [&name, word], sql))
            .collect_vec();
        let step = self.query.name_of(&frame);
        self.here = if id.is_some() { Standpoint { frame, ..outer } } else { outer };
        let fetch =
            |column| if id.is_some() { column } else { format!("(SELECT {column} FROM {step})") };
        columns
            .into_iter()
            .map(fetch)
            .map(|sql| self.query.define(&mut self.here.frame, [&name, "total"], sql))
            .collect()
    }
}

/// Whether `==` may be unknown between keys of these classes.
fn may_be_equal(own: &str, other: &str) -> bool {
    [own, other].contains(&GAP) || ![own, other].contains(&NIL) && (own != other || own == OTHER)
}

impl Reach {
    /// Whether the event at `own` is in reach of that at `from`, if they are not the same.
    fn holds(&self, own: &Place, from: &Place) -> Sql {
        let [early, late] = if self.tense == Tense::Past { [own, from] } else { [from, own] };
        let is_in_order = super::logic::verdict(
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
