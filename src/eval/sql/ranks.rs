//! `min`, `max`, `percentile` and `median`.
//!
//! The value at a rank is at most `c` if enough values are. So comparing it takes only counts, and no sort.

use super::Compiler;
use super::amount::Amount;
use super::binding::Binding;
use super::decimal::{Decimal, Digits};
use super::join::Merging;
use super::logic::{Sql, TRUE, and, is, is_known, is_null, not, or, verdict, when};
use super::measures::{Measure, Outcomes};
use super::scalar::Scalar;
use super::search::Scope;
use crate::diagnostic::Error;
use crate::syntax::Operator;
use crate::value::{Comparison, Number};

/// Which of the sorted values is meant.
enum Rank {
    Percent(Decimal),
    /// The later of the middle two.
    PastHalf,
}

impl Rank {
    fn percent(percent: u8) -> Self {
        Self::Percent(Decimal::new(percent.to_string(), Digits(3, 0)))
    }

    /// Whether it is among the `lower` values, where `higher` others follow.
    fn is_among(&self, lower: &str, higher: &str) -> Sql {
        match self {
            Self::PastHalf => format!("({lower} > {higher})"),
            Self::Percent(percent) => {
                let all = format!("CAST({lower} + {higher} AS DECIMAL(19, 0))");
                format!("({lower} > 0 AND 100 * {lower} >= {} * {all})", percent.sql)
            }
        }
    }

    /// Whether it is among the values that pass.
    fn passes(&self, Outcomes { pass, fail, has_an_element }: &Outcomes) -> Sql {
        let surely = or([format!("({} = 0)", fail[1]), self.is_among(&pass[0], &fail[1])]);
        when(has_an_element, &verdict(&surely, &not(&self.is_among(&pass[1], &fail[0]))))
    }
}

impl<'p> Compiler<'p> {
    /// One rank, or the two whose mean is the median.
    fn ranks_of(&mut self, measure: &Measure<'p>) -> Result<Vec<Rank>, Error> {
        let span = self.span.clone();
        let percent = measure.argument.as_ref().map(|it| self.resolve(it)).transpose()?;
        self.span = span;
        Ok(match (measure.name, percent) {
            ("min", _) => vec![Rank::percent(0)],
            ("max", _) => vec![Rank::percent(100)],
            ("median", _) => vec![Rank::percent(50), Rank::PastHalf],
            (_, Some(Binding::Value(percent)))
                if let Ok(percent) = percent.number()
                    && (Number::from(0)..=Number::from(100)).contains(&percent)
                    && let Some(percent) =
                        Decimal::literal(&percent).filter(|it| it.digits.1 < 9) =>
            {
                vec![Rank::Percent(percent)]
            }
            _ => return Err(self.refusal("a percentile that is no constant from 0 to 100")),
        })
    }

    /// `None` unless `measured` is a rank or a mean, and `bound` is the same wherever that is.
    pub(super) fn compare_by_counting(
        &mut self,
        comparison: Comparison,
        measured: &Binding<'p>,
        bound: &Binding<'p>,
    ) -> Result<Option<Sql>, Error> {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let Binding::Deferred(node, locals) = measured else { return Ok(None) };
        let is_counted = |it: &Measure<'p>| matches!(it.name, "min" | "max" | "percentile" | "avg");
        let Some(measure) = Measure::of(node, locals).filter(is_counted) else { return Ok(None) };
        let reads_tables =
            matches!(bound, Binding::Deferred(node, _) if node.properties.reads_tables);
        let reads_a_list =
            bound.variables().iter().any(|&it| self.variables[it].window.is_some()) || reads_tables;
        if !bound.variables().is_empty() || reads_a_list || self.elements(&measure.list)?.is_some()
        {
            return Ok(None);
        }
        self.span = node.span.clone();
        if measure.name == "avg" {
            return self.compare_mean(comparison, &measure, bound).map(Some);
        }
        let rank = self.ranks_of(&measure)?.swap_remove(0);
        let [below, at_most] = self.outcomes(&measure, bound.variables(), |it, value| {
            let (value, bound) = (it.scalar(value)?, it.scalar(bound)?);
            if bound.text.is_some() {
                return Err(it.refusal("a rank among strings"));
            }
            Ok([Less, LessOrEqual].map(|comparison| it.compared(comparison, &value, &bound)))
        })?;
        let [below, at_most] = [below, at_most].map(|it| rank.passes(&it));
        Ok(Some(match comparison {
            Less | GreaterOrEqual => is(&below, comparison == Less),
            LessOrEqual | Greater => is(&at_most, comparison == LessOrEqual),
            Equal | NotEqual => is(&and([at_most, not(&below)]), comparison == Equal),
        }))
    }

    /// Its bounds are the first value that it possibly does not exceed, and the first that it surely does not.
    pub(super) fn rank(&mut self, measure: &Measure<'p>) -> Result<Scalar, Error> {
        let (ranks, span) = (self.ranks_of(measure)?, self.span.clone());
        let (list, mut search) = measure.open(self)?;
        let value = measure.value_in(&search);
        if matches!(search.scope, Scope::Window(_)) {
            let help = "in a window, compare `min`, `max` or `percentile` with a constant";
            return Err(self
                .refusal(&format!("this use of `{}`", measure.name))
                .with_help(help.to_owned()));
        }
        let early = search
            .has(&value.variables())
            .then(|| self.at(&mut search.rows, |it| it.scalar(&value)))
            .transpose()?;
        let joined = self.join(search, &measure.outside, Merging::Equal)?;
        let value = early.map_or_else(|| self.scalar(&value), Ok)?;
        self.span = span;
        let plain = value
            .amounts
            .first()
            .and_then(|(scale, amount)| Some((*scale, amount.plain()?.clone())));
        let (scale, value) = plain
            .ok_or_else(|| self.refusal("a rank among strings, fractions or other measures"))?;
        let (row, partition) = (
            &joined.row,
            joined.id.iter().map(|id| format!("PARTITION BY {id}")).collect::<String>(),
        );
        let (has_value, sorted) =
            (is_known(&value.sql), format!("{partition} ORDER BY {}", value.sql));
        let [sure_to_here, possible_to_here, sure, possible, lacking] = [
            ("lower", row.sure(&has_value), &sorted),
            ("maybe_lower", row.possible(&has_value), &sorted),
            ("valued", row.sure(&has_value), &partition),
            ("possible", row.possible(TRUE), &partition),
            ("lacking", row.possible(&is_null(&value.sql)), &partition),
        ]
        .map(|(word, term, over)| self.define(word, format!("sum({term}) OVER ({})", over.trim())));
        let is_candidate = super::logic::possibly(&row.member);
        let mut totals = vec![("members", format!("sum({})", row.sure(TRUE)))];
        for rank in &ranks {
            let may_be_here = rank.is_among(
                &format!("({possible_to_here} + {lacking})"),
                &format!("({sure} - {sure_to_here})"),
            );
            let is_here = or([
                format!("({possible} = {possible_to_here})"),
                rank.is_among(&sure_to_here, &format!("({possible} - {possible_to_here})")),
            ]);
            let ends = [
                ("least", and([not(&rank.is_among(&lacking, &sure)), may_be_here])),
                ("most", is_here),
            ];
            totals.extend(ends.map(|(word, test)| {
                (word, format!("min({})", when(&and([&is_candidate, &test]), &value.sql)))
            }));
        }
        let totals = self.close(joined, totals);
        let has_an_element =
            if list.has_an_element { TRUE.to_owned() } else { format!("({} > 0)", totals[0]) };
        let end = |place: usize| value.with(when(&has_an_element, &totals[place]));
        let lower = Amount::between(end(1), end(2));
        if ranks.len() == 1 {
            return Ok(Scalar::of_amounts([(scale, lower)]));
        }
        let twice = lower.apply(Operator::Add, &Amount::between(end(3), end(4)));
        let twice = twice.map(|it| it.with(self.define("number", it.sql.clone())));
        let halved = twice.map_rising(|it| it.times(&Decimal::new("0.5", Digits(1, 1))));
        let is_whole = scale != crate::value::Scale::Number;
        let mean = match halved.filter(|_| is_whole) {
            Some(halved) => halved.map(|it| it.rounded(0, Digits::OF_NANOS.0)),
            None => twice.halved(),
        };
        Ok(Scalar::of_amounts([(scale, mean)]))
    }
}
