//! `windows`, as window functions over the rows at which they end.
//!
//! A total over a window is the difference of two running totals, so its width costs nothing.

use std::rc::Rc;

use itertools::Itertools;

use super::Compiler;
use super::amount::Amount;
use super::binding::{Binding, Condition, VariableId, Variables};
use super::decimal::Decimal;
use super::events::{FAR, Place};
use super::join::Joined;
use super::logic::{
    FALSE, NULL, Sql, TRUE, and, case, either, is_known, is_null, not, or, possibly, surely,
};
use super::measures::Tally;
use super::query::Owner;
use super::row::Row;
use super::search::{Scope, Search};
use crate::diagnostic::Error;
use crate::value::FEW_UNDECIDED;

/// Leaves room to add and subtract five running totals.
const WHOLE_OF_TOTAL: u32 = 17;

/// The variable of a loop over windows.
pub struct Window<'p> {
    /// The frame must still have just a row for each member.
    owner: Option<Owner>,
    member: Binding<'p>,
    row: Row,
    frames: Frames,
    has_time: Sql,
    /// If not, this row stands for any window that ends at a member with no time, or at one of many doubtful ones.
    is_followed: Sql,
    /// Whether it is known which of the members that have its time are in it.
    is_settled: Sql,
    size: Amount,
}

/// What can follow `OVER`.
struct Frames {
    all: Sql,
    too_old: Sql,
    earlier: Sql,
    ties: Sql,
    so_far: Sql,
}

/// When each row is in the windows of its partition.
struct Passage {
    partition: Sql,
    start: Sql,
    length: i128,
    /// What orders rows of one time.
    tie: Option<Sql>,
}

impl<'p> Compiler<'p> {
    /// Makes each row of `joined` stand for the window that ends at it.
    pub(super) fn slide(
        &mut self,
        variable: VariableId,
        length: i128,
        member: Binding<'p>,
        joined: &mut Joined,
    ) -> Result<(), Error> {
        let name = self.variables[variable].name.clone();
        let Place { time, earliest, latest } = self.place(member.event().unwrap_or_default())?;
        let mut define =
            |word: &str, sql: Sql| self.query.define(&mut self.here.frame, [&name, word], sql);
        let row = Row { member: define("member", joined.row.member.clone()), ..joined.row.clone() };
        let partition = |more: Option<&str>| match joined
            .id
            .as_deref()
            .into_iter()
            .chain(more)
            .collect::<Vec<_>>()
        {
            keys if keys.is_empty() => String::new(),
            keys => format!("PARTITION BY {} ", keys.join(", ")),
        };
        let has_time = and([is_known(&time), possibly(&row.member)]);
        let end = define("end", either(&has_time, &time, &(-FAR).to_string()));
        let [all, by_time] =
            [format!("({})", partition(None).trim()), format!("{}ORDER BY {end}", partition(None))];
        let passage = Passage {
            partition: partition(None),
            start: end.clone(),
            length,
            tie: self.target.order_field.as_ref().map(|_| earliest.clone()),
        };
        let up_to = |before: i128| {
            format!("({by_time} RANGE BETWEEN UNBOUNDED PRECEDING AND {before} PRECEDING)")
        };
        let [too_old, earlier] = [length + 1, 1].map(up_to);
        let ties = format!("({by_time} RANGE BETWEEN CURRENT ROW AND CURRENT ROW)");
        let sum = |term: &str, over: &str| format!("coalesce(sum({term}) OVER {over}, 0)");
        let [sure, possible] = [row.sure(&has_time), row.possible(&has_time)];
        let [sure, possible] =
            [("sure", sure), ("possible", possible)].map(|(word, it)| define(word, it));
        let [nth, least, most] = self.sizes(&name, &passage, [&sure, &possible]);
        let mut define =
            |word: &str, sql: Sql| self.query.define(&mut self.here.frame, [&name, word], sql);
        let doubtful = define("doubtful", sum(&format!("{possible} - {sure}"), &all));
        let untimed = define("untimed", sum(&row.possible(&is_null(&time)), &all));
        let is_last = define("last", format!("({nth} = count(*) OVER ({by_time}))"));
        let is_ordered = match self.target.order_field {
            None => FALSE.to_owned(),
            Some(_) => {
                let twins = define(
                    "twins",
                    format!("count(*) OVER ({})", partition(Some(&earliest)).trim()),
                );
                define(
                    "ordered",
                    format!("bool_and({earliest} = {latest} AND {twins} = 1) OVER {ties}"),
                )
            }
        };
        let is_followed = define(
            "followed",
            and([
                &has_time,
                &or([surely(&row.member), format!("({doubtful} <= {FEW_UNDECIDED})")]),
            ]),
        );
        let is_other = and([possibly(&row.member), not(&is_followed)]);
        let [fullest, first_other, others] = [
            ("fullest", format!("max({most}) OVER {all}")),
            ("first_other", format!("min({}) OVER {all}", super::logic::when(&is_other, &nth))),
            ("others", sum(&row.possible(&is_other), &all)),
        ]
        .map(|(word, sql)| define(word, sql));
        // If a window is there at all, so is its last member.
        let least = either(&is_followed, &format!("({least} + 1 - {sure})"), "1");
        let most = format!("({} + {untimed})", either(&is_followed, &most, &fullest));
        let size = Amount::between(
            Decimal::count(define("size", least)),
            Decimal::count(define("size", most)),
        );
        joined.row.member = case([
            (&*is_followed, &*row.member),
            (&format!("({nth} = {first_other})"), NULL),
            (TRUE, FALSE),
        ]);
        joined.row.most = either(&is_followed, "1", &others);
        let so_far = format!("({}ORDER BY {nth})", partition(None));
        self.variables[variable].window = Some(Rc::new(Window {
            owner: self.here.frame.owner(),
            frames: Frames { all, too_old, earlier, ties, so_far },
            is_settled: or([is_last, is_ordered]),
            member,
            row,
            has_time,
            is_followed,
            size,
        }));
        Ok(())
    }

    /// Each row's place in its partition, and the totals of `weights` in the window that ends at it.
    ///
    /// A row is counted in at its time, and out again when it is too old. That takes only running totals,
    /// which engines are far quicker at than at ranges. Whichever order ties are in, their windows have the
    /// same sizes.
    fn sizes(&mut self, name: &str, passage: &Passage, weights: [&str; 2]) -> [Sql; 3] {
        let (Passage { partition, start, length, tie }, frame) = (passage, &mut self.here.frame);
        let signs = self.dialect.unnest(&self.dialect.array(["1", "-1"]));
        let sign = self.query.define_apart(frame, [name, "sign"], signs);
        let comes_in = format!("({sign} = 1)");
        let moment = either(&comes_in, start, &format!("({start} + {})", length + 1));
        let order = [moment, sign.clone()].into_iter().chain(tie.clone()).join(", ");
        let over = format!("({partition}ORDER BY {order} ROWS UNBOUNDED PRECEDING)");
        let [least, most] = weights.map(|weight| format!("{sign} * {weight}"));
        let totals = [("nth", either(&comes_in, "1", "0")), ("least", least), ("most", most)].map(
            |(word, term)| {
                let total = format!("CAST(sum({term}) OVER {over} AS BIGINT)");
                self.query.define(frame, [name, word], total)
            },
        );
        self.query.filter(frame, name, &comes_in);
        totals
    }

    fn window(&self, variable: VariableId) -> Result<Rc<Window<'p>>, Error> {
        let window = self.variables[variable].window.clone();
        window.ok_or_else(|| self.refusal("a window inside another loop"))
    }

    pub(super) fn window_size(&self, variable: VariableId) -> Result<Amount, Error> {
        Ok(self.window(variable)?.size.clone())
    }

    pub(super) fn open_window(
        &self,
        variable: VariableId,
        name: &str,
    ) -> Result<Search<'p>, Error> {
        let element = self.window(variable)?.member.clone();
        let search = Search::over(
            name,
            element.event().unwrap_or_default(),
            Default::default(),
            "1".to_owned(),
        );
        Ok(Search { element, scope: Scope::Window(variable), ..search })
    }

    /// As [`Self::totals`], for the members of a window that meet `conditions`.
    pub(super) fn window_totals<T>(
        &mut self,
        variable: VariableId,
        conditions: &[Condition<'p>],
        reads: &Variables,
        compute: impl FnOnce(&mut Self) -> Result<T, Error>,
        tallies: impl Fn(&T, &Row) -> Vec<Tally>,
    ) -> Result<(T, Vec<Decimal>), Error> {
        let window = self.window(variable)?;
        let Window { owner, row, frames, has_time, is_followed, is_settled, .. } = &*window;
        if *owner != self.here.frame.owner()
            || reads.contains(&variable)
            || conditions.iter().any(|it| it.variables().contains(&variable))
        {
            return Err(self.refusal("a pass over a window inside another loop"));
        }
        // A row matters to other rows' windows even where its own is not needed.
        let guards = std::mem::take(&mut self.here.guards);
        let (passes, computed) = (self.all_hold(conditions)?, compute(self)?);
        self.here.guards = guards;
        let passes = self.define("passes", passes);
        let terms = |member: Sql| {
            tallies(&computed, &Row { member: and([&member, &passes]), ..row.clone() })
        };
        let doubtful = and([&row.member, NULL]);
        let [timed, own, maybe, untimed] = [
            and([&row.member, has_time]),
            TRUE.to_owned(),
            doubtful.clone(),
            and([&doubtful, &not(has_time)]),
        ]
        .map(terms);
        let mut totals = Vec::new();
        for (place, Tally { word, term }) in timed.iter().enumerate() {
            let [old, earlier, so_far, ties, untimed, any] = [
                (term, &frames.too_old),
                (term, &frames.earlier),
                (term, &frames.so_far),
                (&maybe[place].term, &frames.ties),
                (&untimed[place].term, &frames.all),
                (&maybe[place].term, &frames.all),
            ]
            .map(|(term, over)| term.summed(self.dialect, over, WHOLE_OF_TOTAL))
            .map(|total| total.with(self.define(word, total.sql.clone())));
            let settled = format!("({} - {} + {})", so_far.sql, term.sql, own[place].term.sql);
            let up_to_here =
                either(is_settled, &settled, &format!("({} + {})", earlier.sql, ties.sql));
            let total = either(
                is_followed,
                &format!("({up_to_here} - {} + {})", old.sql, untimed.sql),
                &any.sql,
            );
            totals.push(old.with(total).narrowed());
        }
        Ok((
            computed,
            totals.into_iter().map(|it| it.with(self.define("total", it.sql.clone()))).collect(),
        ))
    }
}
