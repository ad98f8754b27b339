//! Comparisons between two fields, of one event or of an event and the one that it refers to.

use itertools::Itertools;

use super::column::{Column, guarded};
use super::links::Link;
use super::role::Role;
use super::rule::{Claim, Evidence, Rule, Topic};
use super::sampling::{elsewhere, sampled, share};
use super::table::Table;
use crate::diagnostic::{Error, Watch};
use crate::value::{Kind, Time};

const SAMPLED: usize = 400;
/// Sums and products are looked for among so many fields.
const MOST_TERMS: usize = 10;
/// A wide record may have a relation for every two fields.
const MOST_PER_KIND: usize = 6;

/// How one field compares with another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Equal,
    AtMost,
    AtLeast,
    Unequal,
}

/// A field of some rows.
#[derive(Clone, Copy)]
struct Side<'t> {
    table: &'t Table<'t>,
    column: &'t Column<'t>,
}

/// A comparison that holds, or nearly does.
struct Relation<'t> {
    left: Side<'t>,
    operator: Operator,
    right: Side<'t>,
    evidence: Evidence,
}

/// `whole` is the trace, if `table` is a part of it.
pub fn within(table: &Table<'_>, whole: Option<&Table<'_>>) -> Vec<Rule> {
    let is_of_whole =
        |side: Side<'_>| whole.is_some_and(|whole| whole.usual_column(&side.column.path).is_some());
    let pairs = (0..table.len() as u32).map(|row| (row, row)).collect_vec();
    let sides = sides_of(table)
        .filter(|it| !table.has_kinds || table.usual_column(&it.column.path).is_some());
    let candidates = sides
        .array_combinations()
        .filter(|&[left, right]| !is_of_whole(left) || !is_of_whole(right));
    let found = candidates
        .filter_map(|[left, right]| Relation::between(left, right, &pairs, true))
        .take(10 * MOST_PER_KIND)
        .collect_vec();
    let mut formulas = formulas(table);
    let is_everywhere =
        |name: &String| whole.is_some_and(|it| it.usual_column(&name.as_str().into()).is_some());
    formulas.retain(|(names, _)| !names.iter().all(is_everywhere));
    let is_in_formula = |it: &&Relation<'_>| {
        formulas.iter().any(|(columns, _)| {
            [it.left, it.right].iter().all(|side| columns.contains(&side.column.path.to_string()))
        })
    };
    let rules =
        found.iter().filter(|it| !it.follows_from(&found) && !is_in_formula(it)).map(|relation| {
            let Relation { left, operator, right, evidence } = relation;
            let variable = &table.variable;
            let guards = left.column.guards(variable).chain(right.column.guards(variable));
            let claim =
                Claim::of_each(table, guarded(guards, relation.condition(variable, variable)));
            let (left, words, right) =
                (&left.column.path, operator.words(left.column.role), &right.column.path);
            let sentence = format!("The `{left}` of every {} {words} its `{right}`", table.name);
            Rule::new(
                Topic::Relation,
                table,
                format!("{left} {words} {right}"),
                sentence,
                claim,
                evidence.clone(),
            )
        });
    let rules = rules.take(MOST_PER_KIND).collect_vec();
    formulas.into_iter().map(|(_, rule)| rule).chain(rules).collect()
}

pub fn along_keys(references: &[Link<'_>], watch: &Watch) -> Result<Vec<Rule>, Error> {
    let (mut links, mut found) = (Vec::new(), Vec::new());
    for link in references {
        watch.check()?;
        let pairs = link.matches().flat_map(|(own, others)| {
            own.iter().cartesian_product(others).map(|(own, other)| (own.1, other.1))
        });
        let pairs = pairs.sorted_unstable().collect_vec();
        let is_free = |side: &Side<'_>| {
            side.column.role != Role::Time && !std::ptr::addr_eq(side.column, link.from.column)
        };
        let candidates = sides_of(link.from.table)
            .filter(is_free)
            .cartesian_product(sides_of(link.to.table).filter(is_free));
        let mut own = candidates
            .filter_map(|(left, right)| Relation::between(left, right, &pairs, false))
            .take(10 * MOST_PER_KIND)
            .collect_vec();
        // How a copy compares with other fields is a matter of its original.
        own.sort_by_key(|it| {
            (it.operator != Operator::Equal, it.left.column.path != it.right.column.path)
        });
        for relation in
            own.into_iter().unique_by(|it| std::ptr::from_ref(it.left.column)).take(MOST_PER_KIND)
        {
            links.push(link);
            found.push(relation);
        }
    }
    let rule = |(Link { from, to }, relation): (&Link<'_>, &Relation<'_>)| {
        let (link, Relation { left, operator, right, evidence }) =
            (Link { from: *from, to: *to }, relation);
        let (outer, inner) = (&from.table.variable, &link.inner_variable());
        let tests = from
            .column
            .guards(outer)
            .chain(to.column.guards(inner))
            .chain([link.equality()])
            .join(" and ");
        let condition = guarded(
            left.column.guards(outer).chain(right.column.guards(inner)),
            relation.condition(outer, inner),
        );
        let claim = format!(
            "forall ({outer}: {}, {inner}: {} | {tests})\n{condition}",
            from.table.name, to.table.name
        );
        let (left, words, right, other) = (
            &left.column.path,
            operator.words(left.column.role),
            &right.column.path,
            &to.table.name,
        );
        let sentence = format!(
            "The `{left}` of every {} {words} the `{right}` of its {other}",
            from.table.name
        );
        Rule::new(
            Topic::AlongKey,
            from.table,
            format!("{left} {words} {other}"),
            sentence,
            Claim::Whole(claim),
            evidence.clone(),
        )
        .mentioning([to.table])
        .on_field(left)
    };
    Ok(links.into_iter().zip(&found).filter(|(_, it)| !it.follows_from(&found)).map(rule).collect())
}

fn sides_of<'t>(table: &'t Table<'t>) -> impl Iterator<Item = Side<'t>> + Clone {
    let telling = table.columns.iter().filter(|it| it.role != Role::Other && it.counts.len() != 1);
    telling.map(move |column| Side { table, column })
}

impl Operator {
    fn words(self, role: Role) -> &'static str {
        match (self, role) {
            (Self::Equal, _) => "equals",
            (Self::Unequal, _) => "differs from",
            (Self::AtMost, Role::Time) => "is not after",
            (Self::AtLeast, Role::Time) => "is not before",
            (Self::AtMost, _) => "is at most",
            (Self::AtLeast, _) => "is at least",
        }
    }

    fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::Unequal => "!=",
        }
    }
}

impl Side<'_> {
    fn number(self, row: u32) -> f64 {
        let parsed = || {
            Some(
                Time::parse(self.column.path.find(&self.table.values[row as usize])?.text().ok()?)
                    .ok()?
                    .nanos() as f64,
            )
        };
        self.column.numbers.get(row as usize).copied().or_else(parsed).unwrap_or(f64::NAN)
    }

    fn is(self, other: Side<'_>) -> bool {
        std::ptr::addr_eq(self.column, other.column)
    }
}

impl<'t> Relation<'t> {
    /// Each pair is a row of the left side and one of the right.
    fn between(
        left: Side<'t>,
        right: Side<'t>,
        pairs: &[(u32, u32)],
        is_one_event: bool,
    ) -> Option<Self> {
        use Operator::{AtLeast, AtMost, Equal, Unequal};
        let operators: &[Operator] = match (left.column.role, right.column.role) {
            _ if left.column.kind != right.column.kind => &[],
            (Role::Measure, Role::Measure) | (Role::Time, Role::Time) => &[Equal, AtMost, AtLeast],
            (Role::Id | Role::Label, Role::Id | Role::Label)
                if is_one_event && left.column.kind != Kind::Boolean =>
            {
                &[Equal, Unequal]
            }
            (Role::Id, Role::Id) | (Role::Label, Role::Label) | (Role::Counter, Role::Counter) => {
                &[Equal]
            }
            _ => &[],
        };
        let is_filled = |&(own, other): &(u32, u32)| {
            left.column.has_value(own) && right.column.has_value(other)
        };
        operators.iter().find_map(|&operator| {
            let holds = |(own, other): (u32, u32)| match operator {
                Equal | Unequal => {
                    (left.column.cells[own as usize] == right.column.cells[other as usize])
                        == (operator == Equal)
                }
                AtMost => left.number(own) <= right.number(other),
                AtLeast => left.number(own) >= right.number(other),
            };
            let sample = || sampled(pairs, SAMPLED).copied();
            if sample().filter(is_filled).filter(|pair| !holds(*pair)).nth(SAMPLED / 25).is_some() {
                return None;
            }
            let mixed = sampled(pairs, 5 * SAMPLED)
                .map(|&(own, _)| (own, pairs[elsewhere(own as usize, pairs.len())].1));
            let by_chance = share(mixed.filter(is_filled).map(|pair| !holds(pair)));
            if by_chance < if operator == Unequal { 0.002 } else { 0.01 } {
                return None;
            }
            let evidence = Evidence::of(
                left.table,
                pairs.iter().copied().filter(is_filled).map(|pair| (pair.0, holds(pair))),
            )?;
            let expected = by_chance * evidence.support as f64;
            (expected >= 12.0 + 30.0 * evidence.failures as f64).then_some(Self {
                left,
                operator,
                right,
                evidence,
            })
        })
    }

    /// Whether it says that `low` is at most `high`, or with `exactly` that they are equal.
    fn bounds(&self, low: Side<'_>, exactly: bool) -> Option<Side<'t>> {
        let Self { left, operator, right, .. } = *self;
        let (is_forward, is_backward) = (left.is(low), right.is(low));
        match operator {
            Operator::Equal if is_forward || is_backward && !exactly => {
                Some(if is_forward { right } else { left })
            }
            Operator::AtMost if is_forward && !exactly => Some(right),
            Operator::AtLeast if is_backward && !exactly => Some(left),
            _ => None,
        }
    }

    /// Whether two of `all` imply it. Of those that imply each other, the nearest stay.
    fn follows_from(&self, all: &[Self]) -> bool {
        let (low, high) = if self.operator == Operator::AtLeast {
            (self.right, self.left)
        } else {
            (self.left, self.right)
        };
        let (exactly, own_place) =
            (self.operator == Operator::Equal, all.iter().position(|it| std::ptr::eq(it, self)));
        let others = || {
            all.iter().enumerate().filter(|(place, it)| {
                Some(*place) != own_place && it.evidence.failures <= self.evidence.failures
            })
        };
        // With an equality for one step, the other step follows from this just as well.
        let is_usable = |place: usize, step: &Self, other: &Self| {
            exactly
                || other.operator != Operator::Equal
                || step.operator == Operator::Equal
                || Some(place) < own_place
        };
        self.operator != Operator::Unequal
            && others().any(|(first_place, first)| {
                first.bounds(low, exactly).is_some_and(|middle| {
                    others().any(|(place, second)| {
                        second.bounds(middle, exactly).is_some_and(|it| it.is(high))
                            && is_usable(first_place, first, second)
                            && is_usable(place, second, first)
                    })
                })
            })
    }

    fn condition(&self, left: &str, right: &str) -> String {
        let spelled = |side: Side<'_>, variable: &str| match (side.column.role, side.column.kind) {
            (Role::Time, Kind::String) => format!("time({})", side.column.of_variable(variable)),
            _ => side.column.of_variable(variable),
        };
        format!(
            "{} {} {}",
            spelled(self.left, left),
            self.operator.symbol(),
            spelled(self.right, right)
        )
    }
}

/// The fields that are the sum or the product of two others, each with the names of all three.
fn formulas(table: &Table<'_>) -> Vec<(Vec<String>, Rule)> {
    let terms = table
        .with_role(Role::Measure)
        .filter(|it| it.kind == Kind::Number && it.counts.len() != 1)
        .take(MOST_TERMS);
    let each =
        terms.clone().cartesian_product(terms.array_combinations()).cartesian_product(["+", "*"]);
    let formula = |((whole, [one, other]), symbol): ((&Column<'_>, [&Column<'_>; 2]), &str)| {
        let all = [whole, one, other];
        let holds = |row: u32| {
            let [whole, one, other] = all.map(|column| column.numbers[row as usize]);
            (whole - if symbol == "+" { one + other } else { one * other }).abs()
                <= 1e-12 * (whole.abs() + one.abs())
        };
        let rows = whole.filled().filter(|&row| one.has_value(row) && other.has_value(row));
        if !all.iter().map(|it| std::ptr::from_ref(*it)).all_unique()
            || share(rows.clone().take(50).map(holds)) < 0.9
        {
            return None;
        }
        let (evidence, variable) =
            (Evidence::of(table, rows.map(|row| (row, holds(row))))?, &table.variable);
        let [own, first, second] = all.map(|column| column.of_variable(variable));
        let claim = Claim::of_each(
            table,
            guarded(
                all.iter().flat_map(|it| it.guards(variable)),
                format!("{own} == {first} {symbol} {second}"),
            ),
        );
        let word = if symbol == "+" { "sum" } else { "product" };
        let sentence = format!(
            "The `{}` of every {} is the {word} of its `{}` and `{}`",
            whole.path, table.name, one.path, other.path
        );
        let rule = Rule::new(
            Topic::Relation,
            table,
            format!("{} is {word}", whole.path),
            sentence,
            claim,
            evidence,
        );
        Some((all.map(|column| column.path.to_string()).into(), rule))
    };
    each.filter_map(formula).take(MOST_PER_KIND).collect()
}
