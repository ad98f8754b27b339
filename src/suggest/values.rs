//! Rules about one field: that it is there, which values it has, and how large it is.

use itertools::Itertools;

use super::column::{Column, MISSING, MOST_LABELS, guarded};
use super::role::Role;
use super::rounding::{allowance, round_down, round_duration_up, round_up, without_outliers};
use super::rule::{Claim, Evidence, LEAST_SUPPORT, Rule, Topic};
use super::sampling::is_rare;
use super::table::Table;
use super::timeline::duration;
use crate::syntax::field_of;
use crate::value::Kind;

/// `whole` is the trace, if `table` is a part of it. What holds of that is not said again.
pub fn rules(table: &Table<'_>, whole: Option<&Table<'_>>) -> Vec<Rule> {
    let mut rules = Vec::new();
    for column in &table.columns {
        let of_whole = whole.and_then(|whole| whole.usual_column(&column.path));
        if table.is_template && of_whole.is_some() {
            continue;
        }
        rules.extend(presence(table, column).filter(|_| of_whole.is_none() && !table.is_template));
        match column.role {
            Role::Label if table.has_kinds && table.usual_column(&column.path).is_none() => {}
            Role::Label if Some(&column.path) == table.kind_field.as_ref() => {}
            // Which level a kind is logged at is no contract.
            Role::Label if of_whole.is_some() && column.noun.is("level") => {}
            Role::Label => rules.extend(labels(table, column, of_whole)),
            Role::Measure if table.has_kinds && table.usual_column(&column.path).is_none() => {}
            Role::Measure if of_whole.is_some_and(|all| !is_narrower(column, all)) => {}
            Role::Measure => rules.extend(ranges(table, column)),
            _ => {}
        }
    }
    rules.extend(conditional_presence(table));
    rules
}

fn presence(table: &Table<'_>, column: &Column<'_>) -> Option<Rule> {
    let evidence =
        Evidence::of(table, (0..).zip(column.cells.iter().map(|&cell| cell != MISSING)))?;
    let (path, claim) = (
        &column.path,
        Claim::of_each(table, format!("has({})", field_of(&table.variable, &column.path))),
    );
    let sentence = format!("Every {} has `{path}`", table.name);
    Some(
        Rule::new(Topic::Presence, table, format!("has {path}"), sentence, claim, evidence)
            .on_field(path),
    )
}

/// That a field which most lack is there whenever another has some value, as an error's text with its status.
fn conditional_presence(table: &Table<'_>) -> Vec<Rule> {
    let is_optional = |column: &&Column<'_>| {
        column.cells.iter().filter(|&&cell| cell == MISSING).count() * 5 > table.len()
    };
    let rule = |column: &Column<'_>| {
        let labels =
            table.with_role(Role::Label).filter(|label| table.usual_column(&label.path).is_some());
        let cases = labels.flat_map(|label| label.counts.iter().map(move |case| (label, case)));
        let rules = cases.filter_map(|(label, (cell, value, _))| {
            let outcomes = label
                .rows_with(*cell)
                .iter()
                .map(|&(_, row)| (row, column.cells[row as usize] != MISSING));
            let (evidence, variable, path) =
                (Evidence::of(table, outcomes)?, &table.variable, &column.path);
            let case = format!("{} == {value}", label.of_variable(variable));
            let condition = guarded(
                label.guards(variable).chain([case]),
                format!("has({})", field_of(variable, &column.path)),
            );
            let sentence =
                format!("Every {} whose `{}` is {value} has `{path}`", table.name, label.path);
            Some(Rule::new(
                Topic::Relation,
                table,
                format!("has {path}"),
                sentence,
                Claim::of_each(table, condition),
                evidence,
            ))
        });
        rules.min_by_key(|rule| std::cmp::Reverse(rule.evidence.support))
    };
    table
        .columns
        .iter()
        .filter(|_| !table.has_kinds)
        .filter(is_optional)
        .filter_map(rule)
        .take(3)
        .collect()
}

fn labels(table: &Table<'_>, column: &Column<'_>, of_whole: Option<&Column<'_>>) -> Option<Rule> {
    let total: usize = column.counts.iter().map(|(.., count)| count).sum();
    let usual = column.counts.iter().filter(|(.., count)| !is_rare(*count, total)).collect_vec();
    let is_usual = |cell: u64| usual.iter().any(|it| it.0 == cell);
    let is_news = match of_whole {
        // It lacks values that it would have had by chance.
        Some(of_whole) if of_whole.role == Role::Label => {
            let others =
                of_whole.counts.iter().filter(|it| column.counts.iter().all(|own| own.0 != it.0));
            others.map(|(.., count)| count).sum::<usize>() * total >= 10 * of_whole.cells.len()
        }
        // One value may be this day's host or release.
        _ => usual.len() > 1 && !(column.kind == Kind::Boolean && column.counts.len() == 2),
    };
    // A value that comes only for a while is one of a series.
    let halves = column.cells.split_at(table.len() / 2);
    let is_lasting = usual
        .iter()
        .all(|(cell, _, count)| *count < 20 || halves.0.contains(cell) && halves.1.contains(cell));
    if !is_news || !is_lasting || usual.len() > MOST_LABELS || total < 10 * usual.len() {
        return None;
    }
    let evidence = Evidence::of(
        table,
        column.filled().map(|row| (row, is_usual(column.cells[row as usize]))),
    )?;
    let values = usual.iter().map(|(_, value, _)| value.to_string());
    let values = values
        .sorted_by_key(|it| (if column.kind == Kind::Number { it.len() } else { 0 }, it.clone()))
        .collect_vec();
    let (field, path) = (column.of_variable(&table.variable), &column.path);
    let (condition, sentence) = match &values[..] {
        [only] => (format!("{field} == {only}"), format!("is always {only}")),
        all => {
            (format!("{field} in [{}]", all.join(", ")), format!("is one of {} values", all.len()))
        }
    };
    let claim = Claim::of_each(table, guarded(column.guards(&table.variable), condition));
    let sentence = format!("The `{path}` of every {} {sentence}", table.name);
    Some(
        Rule::new(Topic::Values, table, format!("{path} values"), sentence, claim, evidence)
            .on_field(path),
    )
}

/// Whether the range of a kind says much more than that of `all` events.
fn is_narrower(own: &Column<'_>, all: &Column<'_>) -> bool {
    let ends = |column: &Column<'_>| {
        column
            .numbers
            .iter()
            .filter(|it| it.is_finite())
            .minmax()
            .into_option()
            .map(|(least, most)| (*least, *most))
    };
    ends(own)
        .zip(ends(all))
        .is_none_or(|(own, all)| all.0 < 0.0 && own.0 >= 0.0 || 5.0 * own.1 < all.1)
}

/// Whether `sorted` has two like tails, as a temperature does.
fn is_bell(sorted: &[f64]) -> bool {
    let at = |percent: usize| sorted[(sorted.len() - 1) * percent / 100];
    at(50) - at(1) > 0.6 * (at(99) - at(50)) && at(75) - at(25) < 0.4 * (at(99) - at(1))
}

/// The bounds of a range.
#[derive(Clone, Copy, PartialEq)]
struct Bounds {
    least: Option<f64>,
    excludes_least: bool,
    most: Option<f64>,
}

/// The range of all its values, and as a near miss that of all but a few.
fn ranges(table: &Table<'_>, column: &Column<'_>) -> Vec<Rule> {
    let mut sorted = column.numbers.iter().copied().filter(|it| it.is_finite()).collect_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    if sorted.len() < LEAST_SUPPORT || sorted[0] == sorted[sorted.len() - 1] {
        return Vec::new();
    }
    let negative = sorted.partition_point(|number| *number < 0.0);
    let is_slip =
        negative * 100 <= sorted.len() && (column.noun.is_never_negative() || !is_bell(&sorted));
    let plausible = &sorted[if is_slip { negative } else { 0 }..];
    let each = [plausible, without_outliers(plausible).unwrap_or(plausible)]
        .map(|sorted| Bounds::of(sorted, column));
    each.into_iter().dedup().filter_map(|bounds| bounds.rule(table, column)).collect()
}

impl Bounds {
    fn of(sorted: &[f64], column: &Column<'_>) -> Self {
        let (least, most) = (sorted[0], sorted[sorted.len() - 1]);
        let up = |it: f64| {
            if column.kind == Kind::Duration { round_duration_up(it) } else { round_up(it) }
        };
        // Like a temperature, it may have a tail that another day takes below zero.
        if least < 0.0
            || is_bell(sorted)
                && least < 0.5 * (most - least)
                && !column.noun.is_never_negative()
                && column.counts.is_empty()
        {
            let bound = Some(up(3.0 * most.max(-least)))
                .filter(|_| !column.drifts && column.kind == Kind::Number);
            return Self { least: bound.map(|it| -it), excludes_least: false, most: bound };
        }
        let near_most = sorted[sorted.len() - 20];
        // Shares and percentages come right up to their limit.
        let is_limit = |limit: &f64| {
            (0.0..=(most - near_most) / 2.0).contains(&(limit - most)) && near_most > 0.8 * limit
        };
        // So do marks on a scale.
        let is_scale =
            !column.counts.is_empty() && sorted[sorted.len() - 20.max(sorted.len() / 30)] == most;
        let limit = [1.0, 100.0].into_iter().find(is_limit).or(is_scale.then(|| up(most)));
        let ceiling = limit.unwrap_or_else(|| up(most * allowance(sorted).powf(1.5)));
        let floor = if column.drifts || column.kind == Kind::Duration {
            0.0
        } else {
            round_down((least - 2.0 * (most - least)).max(0.0))
        };
        let is_clear_of_zero = least > 5.0 * (sorted[10] - least) && !column.drifts
            || column.noun.is_amount() && least > 0.0;
        Self {
            least: Some(floor),
            excludes_least: floor == 0.0 && is_clear_of_zero,
            most: (!column.drifts).then_some(ceiling),
        }
    }

    fn rule(self, table: &Table<'_>, column: &Column<'_>) -> Option<Rule> {
        let least = self.least?;
        let is_inside = |it: f64| {
            (it > least || it == least && !self.excludes_least)
                && self.most.is_none_or(|most| it <= most)
        };
        let evidence = Evidence::of(
            table,
            column.filled().map(|row| (row, is_inside(column.numbers[row as usize]))),
        )?;
        let written =
            |it: f64| if column.kind == Kind::Duration { duration(it) } else { it.to_string() };
        let (field, path, least) =
            (column.of_variable(&table.variable), &column.path, written(least));
        let (below, above, words) =
            if self.excludes_least { ("<", ">", "above") } else { ("<=", ">=", "at least") };
        let (condition, sentence) = match self.most.map(written) {
            Some(most) => (
                format!("{least} {below} {field} <= {most}"),
                format!("{words} {least} and at most {most}"),
            ),
            None => (format!("{field} {above} {least}"), format!("{words} {least}")),
        };
        let claim = Claim::of_each(table, guarded(column.guards(&table.variable), condition));
        let sentence = format!("The `{path}` of every {} is {sentence}", table.name);
        Some(
            Rule::new(Topic::Range, table, format!("{path} range"), sentence, claim, evidence)
                .on_field(path),
        )
    }
}
