//! Quantifiers, counts, shares and sums: all that can be had by adding something up for each element.

use super::Compiler;
use super::amount::{Amount, Fraction};
use super::binding::{Binding, Lambda, List, Locals, Variables};
use super::decimal::{Decimal, Digits};
use super::join::Merging;
use super::logic::{Sql, TRUE, and, case, either, is, is_null, not, or, verdict, when};
use super::row::Row;
use super::scalar::Scalar;
use super::search::{Scope, Search};
use crate::diagnostic::Error;
use crate::eval::Aggregate;
use crate::eval::plan::{Loop, Node, Op, Range};
use crate::syntax::Operator;
use crate::value::{Comparison, Scale};

/// The most whole digits of a value that is added up. Millions of those still fit a decimal.
const WHOLE_OF_TERM: u32 = 14;

/// What one row adds to a total.
pub struct Tally {
    pub word: &'static str,
    pub term: Decimal,
}

/// A call of a built-in function on a list.
pub struct Measure<'p> {
    pub name: &'p str,
    pub list: Binding<'p>,
    /// What stands between the list and the lambda.
    pub argument: Option<Binding<'p>>,
    pub lambda: Option<Lambda<'p>>,
    pub outside: Variables,
}

/// How many elements surely pass a test, and possibly; and likewise fail it.
pub struct Outcomes {
    pub pass: [Sql; 2],
    pub fail: [Sql; 2],
    pub has_an_element: Sql,
}

impl Tally {
    pub fn count(word: &'static str, term: Sql) -> Self {
        Self { word, term: Decimal::count(term) }
    }
}

impl<'p> Measure<'p> {
    pub fn of(node: &'p Node, locals: &Locals<'p>) -> Option<Self> {
        let (name, list, argument, lambda) = match &node.op {
            Op::Map(it) => (
                it.function.name,
                &it.list,
                it.arguments.first(),
                Some(locals.lambda(node.free, &it.body)),
            ),
            Op::Apply(function, arguments) => {
                (function.name, arguments.first()?, arguments.get(1), None)
            }
            Op::Field(list, name) => (&**name, list, None, None),
            _ => return None,
        };
        let (list, argument) = (locals.defer(list), argument.map(|it| locals.defer(it)));
        Some(Self { name, list, argument, lambda, outside: locals.defer(node).variables() })
    }

    pub fn value_in(&self, search: &Search<'p>) -> Binding<'p> {
        self.lambda.as_ref().map_or_else(|| search.element.clone(), |it| it.of(&search.element))
    }

    pub fn open(&self, compiler: &mut Compiler<'p>) -> Result<(List<'p>, Search<'p>), Error> {
        let span = compiler.span.clone();
        let list = compiler.list(&self.list)?;
        compiler.span = span;
        let search = compiler.open(&list, self.name)?;
        Ok((list, search))
    }
}

impl<'p> Compiler<'p> {
    /// Adds up `tallies` over a search. `compute` gives what they need of an element, and reads `reads`.
    pub(super) fn totals<T>(
        &mut self,
        mut search: Search<'p>,
        [outside, reads]: [&Variables; 2],
        merging: Merging,
        compute: impl FnOnce(&mut Self) -> Result<T, Error>,
        tallies: impl Fn(&T, &Row) -> Vec<Tally>,
    ) -> Result<(T, Vec<Decimal>), Error> {
        if let Scope::Window(window) = search.scope {
            return self.window_totals(window, &search.conditions, reads, compute, tallies);
        }
        let (computed, joined) = if search.has(reads) {
            let computed = self.at(&mut search.rows, compute)?;
            (computed, self.join(search, outside, merging)?)
        } else {
            let joined = self.join(search, outside, merging)?;
            (self.guarded(&joined.row.member, compute)?, joined)
        };
        let tallies = tallies(&computed, &joined.row);
        let sums = tallies.iter().map(|Tally { word, term }| {
            (*word, term.summed(self.dialect, "", Digits::OF_DATA.0).sql)
        });
        let sums = self.close(joined, sums.collect());
        let totals = tallies
            .iter()
            .zip(sums)
            .map(|(it, sql)| it.term.summed(self.dialect, "", Digits::OF_DATA.0).with(sql));
        Ok((computed, totals.collect()))
    }

    pub(super) fn finds_any(
        &mut self,
        search: Search<'p>,
        outside: Variables,
    ) -> Result<Sql, Error> {
        let [least, most] = self.count_in(search, &outside, Merging::Extremes)?;
        Ok(verdict(&format!("({least} > 0)"), &format!("({most} = 0)")))
    }

    fn count_in(
        &mut self,
        search: Search<'p>,
        outside: &Variables,
        merging: Merging,
    ) -> Result<[Sql; 2], Error> {
        let tallies = |(): &(), row: &Row| {
            vec![
                Tally::count("surely", row.sure(TRUE)),
                Tally::count("possibly", row.possible(TRUE)),
            ]
        };
        let ((), totals) =
            self.totals(search, [outside, &Variables::new()], merging, |_| Ok(()), tallies)?;
        Ok([0, 1].map(|place| totals[place].sql.clone()))
    }

    pub(super) fn quantifier(
        &mut self,
        node: &'p Node,
        looped: &'p Loop,
        locals: &Locals<'p>,
    ) -> Result<Sql, Error> {
        let seeks = looped.body.aggregate.seeks();
        let is_found = match &looped.range {
            Range::Time(range)
                if range.from.is_some() || range.is_adjacent || range.within.is_some() =>
            {
                self.temporal(looped, range, locals, None)?
            }
            _ if let Some(instances) = self.written_out(looped, locals)? => {
                or(instances.iter().map(|it| is(it, seeks)))
            }
            _ => {
                let search = self.open_loop(node, looped, locals)?;
                self.finds_any(search, locals.defer(node).variables())?
            }
        };
        self.span = node.span.clone();
        Ok(self.define("holds", is(&is_found, seeks)))
    }

    /// The instances of a loop over a list that is written out.
    pub(super) fn written_out(
        &mut self,
        looped: &'p Loop,
        locals: &Locals<'p>,
    ) -> Result<Option<Vec<Sql>>, Error> {
        let (Range::List(list), None) = (&looped.range, &looped.body.member) else {
            return Ok(None);
        };
        let (items, test) = (
            self.elements(&locals.defer(list))?,
            locals.lambda(looped.body.slot, &looped.body.test),
        );
        items.map(|items| items.iter().map(|item| self.truth(&test.of(item))).collect()).transpose()
    }

    /// For the instances that count.
    pub(super) fn open_loop(
        &mut self,
        node: &Node,
        looped: &'p Loop,
        locals: &Locals<'p>,
    ) -> Result<Search<'p>, Error> {
        let list = self.range(&looped.range, locals)?;
        self.span = node.span.clone();
        let mut search = self.open(&list, &looped.body.name)?;
        let test = self.admit(&looped.body, locals, &search.element, &mut search.conditions)?;
        self.split(&test, looped.body.aggregate.seeks(), &mut search.conditions)?;
        self.span = node.span.clone();
        Ok(search)
    }

    /// `None` for what measures no list of the query's.
    pub(super) fn measure(
        &mut self,
        node: &'p Node,
        locals: &Locals<'p>,
    ) -> Result<Option<Scalar>, Error> {
        if let Op::Loop(looped) = &node.op
            && looped.body.aggregate == Aggregate::Count
        {
            let search = self.open_loop(node, looped, locals)?;
            let [least, most] = self
                .count_in(search, &locals.defer(node).variables(), Merging::Equal)?
                .map(Decimal::count);
            return Ok(Some(Scalar::of_number(Amount::between(least, most))));
        }
        let Some(measure) = Measure::of(node, locals) else { return Ok(None) };
        let is_of_values = match measure.name {
            "length" => {
                self.resolve(&measure.list)?.is_field() || self.list(&measure.list).is_err()
            }
            "min" | "max" => measure.lambda.is_none() && self.elements(&measure.list)?.is_some(),
            _ => false,
        };
        self.span = node.span.clone();
        Ok(Some(match measure.name {
            _ if is_of_values => return Ok(None),
            "count" | "length" => self.size(&measure.list, measure.name)?,
            "share" => self.share(&measure)?,
            "sum" => self.sum(&measure, None)?.0,
            "avg" => {
                let (sum, count) = self.sum(&measure, None)?;
                let [sum, count] = [sum, count].map(|it| it.only_if(&not(&it.nil)));
                self.arithmetic(Operator::Divide, &sum, &count)?
            }
            "min" | "max" | "percentile" | "median" => self.rank(&measure)?,
            "unique" => Scalar::of_truth(self.unique(&measure)?),
            _ => return Ok(None),
        }))
    }

    /// `length` takes a line that may hold several events for one, and `count` does not.
    pub(super) fn size(&mut self, list: &Binding<'p>, name: &str) -> Result<Scalar, Error> {
        let (outside, list) = (list.variables(), self.list(list)?);
        let mut search = self.open(&list, name)?;
        if let (Scope::Window(window), true) = (&search.scope, list.has_an_element) {
            return self.window_size(*window).map(Scalar::of_number);
        }
        if name == "length" && search.element.event().is_some() {
            search.most = "1".to_owned();
        }
        let [least, most] = self.count_in(search, &outside, Merging::Equal)?;
        let least = if list.has_an_element { format!("greatest({least}, 1)") } else { least };
        Ok(Scalar::of_number(Amount::between(Decimal::count(least), Decimal::count(most))))
    }

    /// For each of the tests that `test` makes of an element's value. It also reads `reads`.
    pub(super) fn outcomes<const N: usize>(
        &mut self,
        measure: &Measure<'p>,
        reads: Variables,
        test: impl FnOnce(&mut Self, &Binding<'p>) -> Result<[Sql; N], Error>,
    ) -> Result<[Outcomes; N], Error> {
        let (list, search) = measure.open(self)?;
        let value = measure.value_in(&search);
        let compute = |it: &mut Self| Ok(test(it, &value)?.map(|truth| it.define("passes", truth)));
        let tallies = |truths: &[Sql; N], row: &Row| {
            let each = truths.iter().flat_map(|passes| {
                let fails = not(passes);
                [
                    ("pass", row.sure(passes)),
                    ("may_pass", row.possible(passes)),
                    ("fail", row.sure(&fails)),
                    ("may_fail", row.possible(&fails)),
                ]
            });
            each.chain([("members", row.sure(TRUE))])
                .map(|(word, term)| Tally::count(word, term))
                .collect()
        };
        let (_, totals) = self.totals(
            search,
            [&measure.outside, &(&reads | &value.variables())],
            Merging::Equal,
            compute,
            tallies,
        )?;
        let total = |place: usize| totals[place].sql.clone();
        let has_an_element =
            if list.has_an_element { TRUE.to_owned() } else { format!("({} > 0)", total(4 * N)) };
        Ok(std::array::from_fn(|nth| Outcomes {
            pass: [total(4 * nth), total(4 * nth + 1)],
            fail: [total(4 * nth + 2), total(4 * nth + 3)],
            has_an_element: has_an_element.clone(),
        }))
    }

    /// To push it to one side, a filling of the gaps takes in all that may go that way, and no others.
    fn share(&mut self, measure: &Measure<'p>) -> Result<Scalar, Error> {
        let [Outcomes { pass, fail, has_an_element }] =
            self.outcomes(measure, Variables::new(), |it, value| Ok([it.truth(value)?]))?;
        let fraction = |top: Sql, passing: &str, failing: &str| Fraction {
            top: Decimal::count(when(&has_an_element, &top)),
            bottom: Some(Decimal::count(format!("greatest({passing} + {failing}, 1)"))),
        };
        let least =
            either(&format!("({} = 0)", fail[1]), &format!("greatest({}, 1)", pass[0]), &pass[0]);
        Ok(Scalar::of_number(Amount::between(
            fraction(least, &pass[0], &fail[1]),
            fraction(pass[1].clone(), &pass[1], &fail[0]),
        )))
    }

    /// The sum of the values, each less `subtracted`, and the number of them.
    fn sum(
        &mut self,
        measure: &Measure<'p>,
        subtracted: Option<&Binding<'p>>,
    ) -> Result<(Scalar, Scalar), Error> {
        let (list, search) = measure.open(self)?;
        let (value, span) = (measure.value_in(&search), self.span.clone());
        let reads = value
            .variables()
            .into_iter()
            .chain(subtracted.into_iter().flat_map(Binding::variables))
            .collect();
        let compute = |it: &mut Self| {
            let mut value = it.scalar(&value)?;
            if let Some(subtracted) = subtracted {
                let subtracted = it.scalar(subtracted)?;
                value = it.arithmetic(Operator::Subtract, &value, &subtracted)?;
            }
            it.span = span.clone();
            let scale = [Scale::Number, Scale::Duration]
                .into_iter()
                .find(|&scale| value.amount(scale).is_some());
            let terms = scale.and_then(|scale| {
                value.amount(scale)?.map_rising(|end| {
                    let whole = if end.digits.1 == 0 {
                        end.digits.0.min(Digits::OF_DATA.0)
                    } else {
                        WHOLE_OF_TERM
                    };
                    let narrow = end.cast(Digits(whole, end.digits.1));
                    narrow.with(it.define("term", narrow.sql.clone()))
                })
            });
            scale.zip(terms).ok_or_else(|| {
                it.refusal(&format!(
                    "`{}` of fractions, or of what is no number or duration,",
                    measure.name
                ))
            })
        };
        let tallies = |(_, terms): &(Scale, Amount), row: &Row| {
            let ends = [("least", &terms.least.top, '<'), ("most", &terms.most.top, '>')].map(
                |(word, term, sign)| {
                    let pushes = and([is_null(&row.member), format!("({} {sign} 0)", term.sql)]);
                    let lacks = or([is_null(&term.sql), format!("({} > 1)", row.most)]);
                    let included = case([
                        (or([&row.member, &pushes]), format!("coalesce({}, 0)", term.sql)),
                        (TRUE.to_owned(), "0".to_owned()),
                    ]);
                    [
                        Tally { word, term: term.with(included) },
                        Tally::count("lacking", row.possible(&lacks)),
                    ]
                },
            );
            let counts = [
                Tally::count("surely", row.sure(TRUE)),
                Tally::count("possibly", row.possible(TRUE)),
            ];
            ends.into_iter().flatten().chain(counts).collect()
        };
        let ((scale, _), totals) =
            self.totals(search, [&measure.outside, &reads], Merging::Never, compute, tallies)?;
        let fewest = totals[4].with(if list.has_an_element {
            format!("greatest({}, 1)", totals[4].sql)
        } else {
            totals[4].sql.clone()
        });
        // The sum of no durations is the number 0.
        let is_typed =
            if scale == Scale::Number { TRUE.to_owned() } else { format!("({} > 0)", fewest.sql) };
        let end = |place: usize| {
            totals[place].with(when(
                &and([&format!("({} = 0)", totals[place + 1].sql), &is_typed]),
                &totals[place].sql,
            ))
        };
        let mut sum = self.stored_amount(scale, &Amount::between(end(0), end(2)));
        if scale != Scale::Number {
            sum = self.either(
                &sum,
                &Scalar::of_number(Decimal::count(when(&format!("({} = 0)", totals[5].sql), "0"))),
            )?;
        }
        self.span = span;
        Ok((sum, Scalar::of_number(Amount::between(fewest, totals[5].clone()))))
    }

    /// A mean is below a bound just if the sum of the differences is below zero, which gaps bound more closely.
    pub(super) fn compare_mean(
        &mut self,
        comparison: Comparison,
        measure: &Measure<'p>,
        bound: &Binding<'p>,
    ) -> Result<Sql, Error> {
        let (excess, count) = self.sum(measure, Some(bound))?;
        let zero = Amount::from(Decimal::new("0", Digits(1, 0)));
        let most = count.amounts.iter().map(|(_, it)| &*it.most.top.sql).collect::<String>();
        let signs = excess.amounts.iter().take(1).map(|(scale, excess)| {
            // A mean of durations is rounded to the nanosecond, which may take it to the bound.
            let clear = excess.map(|it| {
                it.with(when(&format!("({0} = 0 OR abs({0}) >= {most})", it.sql), &it.sql))
            });
            if *scale == Scale::Number { excess } else { &clear }.compared(comparison, &zero)
        });
        let has_an_element =
            count.amounts.iter().map(|(_, it)| format!("({} > 0)", it.least.top.sql));
        Ok(when(&and(has_an_element), &super::logic::coalesce(signs)))
    }
}
