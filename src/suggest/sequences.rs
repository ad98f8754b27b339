//! Rules about a field from one event to the next: unique keys, counters and readings that only rise.

use itertools::Itertools;

use super::column::Column;
use super::links::{Link, MOST_KEYS, keys_of};
use super::role::Role;
use super::rule::{Claim, Evidence, Rule, Topic};
use super::sampling::{elsewhere, sampled, share};
use super::table::Table;
use crate::universe::EVENT;
use crate::value::Kind;

/// So many steps show whether all are worth trying.
const TRIED: usize = 200;
const MOST_MEASURES: usize = 12;
const MOST_CONSTANTS: usize = 3;

/// How a field goes from one event to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    ByOne,
    Rising,
    NeverFalling,
}

/// `earlier` has the rules of the whole trace, which are not said again of a part.
pub fn rules(
    table: &Table<'_>,
    links: &[Link<'_>],
    references: &[Link<'_>],
    earlier: &[Rule],
) -> Vec<Rule> {
    let is_settled = |column: &&Column<'_>| {
        let is_alike = |rule: &Rule| {
            matches!(rule.topic, Topic::Sequence | Topic::Unique)
                && rule.field == column.path.to_string()
        };
        earlier.iter().any(|rule| rule.types[0] == EVENT && is_alike(rule))
    };
    let is_own = |column: &&Column<'_>| {
        !is_settled(column) && (!table.has_kinds || table.usual_column(&column.path).is_some())
    };
    let is_linked =
        |column: &Column<'_>| links.iter().any(|link| std::ptr::addr_eq(link.from.column, column));
    let keys = keys_of(table);
    let mut groupings = table
        .columns
        .iter()
        .filter(|it| {
            matches!(it.role, Role::Id | Role::Label) && (2..=64).contains(&it.counts.len())
        })
        .take(MOST_KEYS)
        .collect_vec();
    groupings
        .extend(keys.iter().rev().filter(|key| key.counts.is_empty() && !key.is_nearly_unique()));
    groupings.retain(|column| Some(&column.path) != table.kind_field.as_ref());
    let mut rules = Vec::new();
    let numbers = table
        .with_role(Role::Counter)
        .chain(table.with_role(Role::Id))
        .chain(table.with_role(Role::Measure).take(MOST_MEASURES));
    for column in
        numbers.filter(is_own).filter(|it| it.kind == Kind::Number && !table.positions.is_empty())
    {
        let steps: &[Step] = match column.role {
            // How things are numbered is their maker's affair.
            Role::Id
                if is_linked(column)
                    || column.noun.role() == Some(Role::Id) && !column.noun.is("no") =>
            {
                &[]
            }
            Role::Id => &[Step::ByOne],
            Role::Counter => &[Step::ByOne, Step::Rising],
            _ => &[Step::ByOne, Step::NeverFalling],
        };
        let each = [None]
            .into_iter()
            .chain(groupings.iter().copied().filter(|key| key.path != column.path).map(Some));
        rules.extend(
            steps
                .iter()
                .cartesian_product(each)
                .find_map(|(step, key)| sequence(table, column, *step, key)),
        );
    }
    let is_counted =
        |column: &Column<'_>| rules.iter().any(|rule: &Rule| rule.field == column.path.to_string());
    // Where a key begins, it is still worth saying that it is unique.
    let is_implied = |key: &Column<'_>| {
        references.iter().any(|link| std::ptr::addr_eq(link.from.column, key))
            && earlier.iter().any(|rule| rule.forbids_repeats && rule.key == key.path.to_string())
    };
    let uncounted = keys
        .clone()
        .into_iter()
        .filter(is_own)
        .filter(|key| !is_counted(key) && !is_implied(key))
        .collect_vec();
    rules.extend(
        uncounted
            .into_iter()
            .filter(|key| key.role == Role::Id)
            .filter_map(|key| uniqueness(table, key, links)),
    );
    rules.extend(
        groupings
            .iter()
            .filter(|key| key.role == Role::Id && !table.has_kinds)
            .filter_map(|key| continuity(table, key))
            .take(1),
    );
    // That a field is copied along a key may have been said already.
    let is_open = |column: &&Column<'_>| {
        let is_said = |rule: &Rule| {
            matches!(rule.topic, Topic::AlongKey | Topic::Constant)
                && rule.field == column.path.to_string()
        };
        is_own(column)
            && !earlier.iter().any(is_said)
            && column.counts.len() != 1
            && Some(&column.path) != table.kind_field.as_ref()
    };
    let fields = table
        .columns
        .iter()
        .filter(|it| matches!(it.role, Role::Id | Role::Label | Role::Measure))
        .filter(is_open);
    let keys = keys
        .into_iter()
        .rev()
        .filter(|key| key.role == Role::Id && !key.is_nearly_unique())
        .collect_vec();
    let constants =
        fields.filter_map(|column| keys.iter().find_map(|key| constancy(table, column, key)));
    // Of two fields that each settle the other, one is enough.
    rules.extend(
        constants
            .unique_by(|rule| {
                [rule.field.clone(), rule.key.clone()].into_iter().sorted().collect_vec()
            })
            .take(MOST_CONSTANTS),
    );
    rules
}

/// That `column` is a property of what `key` names.
fn constancy(table: &Table<'_>, column: &Column<'_>, key: &Column<'_>) -> Option<Rule> {
    let steps = || key.neighbours(|row| column.has_value(row));
    let is_same = |(from, to): (u32, u32)| column.cells[from as usize] == column.cells[to as usize];
    let by_chance = share(
        steps()
            .take(TRIED)
            .map(|(from, to)| is_same((from, elsewhere(to as usize, table.len()) as u32))),
    );
    if column.path == key.path || share(steps().take(TRIED).map(is_same)) < 0.9 || by_chance > 0.7 {
        return None;
    }
    let (evidence, path) =
        (Evidence::of(table, steps().map(|step| (step.1, is_same(step))))?, &column.path);
    let condition =
        format!("{} == {}", column.of_variable("step.to"), column.of_variable("step.from"));
    let claim = Claim::Whole(format!("{}\n{condition}", table.over_steps(Some(key), &[column])));
    let sentence =
        format!("Every {} with the same `{}` has the same `{path}`", table.name, key.path);
    let rule = Rule::new(
        Topic::Constant,
        table,
        format!("{path} fixed by {}", key.path),
        sentence,
        claim,
        evidence,
    );
    Some(rule.on_field(path).by_key(&key.path))
}

fn sequence(
    table: &Table<'_>,
    column: &Column<'_>,
    step: Step,
    key: Option<&Column<'_>>,
) -> Option<Rule> {
    let outcomes = || {
        let pairs = match key {
            Some(key) => itertools::Either::Left(key.neighbours(|row| column.has_value(row))),
            None => itertools::Either::Right(column.filled().tuple_windows()),
        };
        pairs.map(|(from, to)| (to, column.numbers[to as usize] - column.numbers[from as usize]))
    };
    let holds = |change: f64| match step {
        Step::ByOne => change == 1.0,
        Step::Rising => change > 0.0,
        Step::NeverFalling => change >= 0.0,
    };
    let changes = outcomes().take(TRIED).map(|(_, change)| change).collect_vec();
    if share(changes.iter().map(|it| holds(*it))) < 0.9
        || share(changes.iter().map(|it| *it > 0.0)) < 0.5
    {
        return None;
    }
    let evidence = Evidence::of(table, outcomes().map(|(row, change)| (row, holds(change))))?;
    let (from, to, path) =
        (column.of_variable("step.from"), column.of_variable("step.to"), &column.path);
    let (condition, words) = match step {
        Step::ByOne => (format!("{to} == {from} + 1"), "counts up by one"),
        Step::Rising => (format!("{to} > {from}"), "rises"),
        Step::NeverFalling => (format!("{to} >= {from}"), "never falls"),
    };
    let claim = Claim::Whole(format!("{}\n{condition}", table.over_steps(key, &[column])));
    let scope = key.map(|key| format!(" with the same `{}`", key.path)).unwrap_or_default();
    let sentence = format!("From one {} to the next{scope}, `{path}` {words}", table.name);
    let name = format!("{path} {}", if step == Step::ByOne { "counts up" } else { words });
    let key = key.map(|key| key.path.to_string()).unwrap_or_default();
    Some(
        Rule::new(Topic::Sequence, table, name, sentence, claim, evidence)
            .on_field(path)
            .by_key(key),
    )
}

/// That each event starts where the last one left off, as with `old_state` and `new_state`.
fn continuity(table: &Table<'_>, key: &Column<'_>) -> Option<Rule> {
    let fields = table
        .with_role(Role::Label)
        .chain(table.with_role(Role::Measure))
        .filter(|it| it.counts.len() != 1)
        .take(MOST_MEASURES);
    fields.clone().cartesian_product(fields).find_map(|(old, new)| {
        let steps = || key.neighbours(|row| old.has_value(row) && new.has_value(row));
        let goes_on = |(from, to): (u32, u32)| old.cells[to as usize] == new.cells[from as usize];
        let changes = |(from, _): (u32, u32)| old.cells[from as usize] != new.cells[from as usize];
        if share(steps().take(TRIED).map(goes_on)) < 0.9
            || share(steps().take(TRIED).map(changes)) < 0.5
        {
            return None;
        }
        let evidence = Evidence::of(table, steps().map(|step| (step.1, goes_on(step))))?;
        let condition =
            format!("{} == {}", old.of_variable("step.to"), new.of_variable("step.from"));
        let claim =
            Claim::Whole(format!("{}\n{condition}", table.over_steps(Some(key), &[old, new])));
        let sentence = format!(
            "The `{}` of every {} is the `{}` of the last with the same `{}`",
            old.path, table.name, new.path, key.path
        );
        Some(Rule::new(
            Topic::Sequence,
            table,
            format!("{} follows on", old.path),
            sentence,
            claim,
            evidence,
        ))
    })
}

fn uniqueness(table: &Table<'_>, key: &Column<'_>, links: &[Link<'_>]) -> Option<Rule> {
    let outcomes =
        key.groups().flat_map(|rows| rows.iter().enumerate().map(|(nth, it)| (it.1, nth == 0)));
    let evidence = Evidence::of(table, outcomes)?;
    let count = evidence.support as f64;
    // How many values would be repeated, if each were drawn at random from so many.
    let repeats_among = |possible: f64| count * count / 2.0 / possible;
    let shared = links
        .iter()
        .filter(|link| std::ptr::addr_eq(link.from.column, key))
        .map(|link| link.to.column.groups().count())
        .max();
    let by_chance =
        shared.map(|it| it as f64).or_else(|| numbered_range(table, key)).map(repeats_among);
    // A random id that hardly ever repeats is meant to be unique. One that soon will is not.
    let is_meant = match by_chance {
        Some(repeats) => {
            repeats >= 10.0 + 10.0 * evidence.failures as f64
                || repeats < 0.001 && evidence.failures == 0
        }
        None => {
            key.noun.role() == Some(Role::Id)
                && !["ip", "address", "addr", "name", "email", "client", "host"]
                    .iter()
                    .any(|it| key.noun.is(it))
        }
    };
    let (variable, path) = (&table.variable, &key.path);
    let claim = Claim::Whole(format!(
        "unique({}, {variable} => {})",
        table.list_with(&[key]),
        key.of_variable(variable)
    ));
    let sentence = format!("No two {} events have the same `{path}`", table.name)
        .replace("Event events", "events");
    is_meant.then(|| {
        Rule::new(Topic::Unique, table, format!("{path} unique"), sentence, claim, evidence)
            .on_field(path)
    })
}

/// How many numbers there are from its least to its greatest, if its values are numbers after a prefix.
fn numbered_range(table: &Table<'_>, key: &Column<'_>) -> Option<f64> {
    let number = |&(_, row): &(u64, u32)| match key.path.find(&table.values[row as usize])?.text() {
        Ok(text) => text
            .trim_start_matches(|c: char| !c.is_ascii_digit())
            .parse::<u64>()
            .ok()
            .map(|it| it as f64),
        Err(_) => key.numbers.get(row as usize).copied(),
    };
    let numbers: Vec<f64> = sampled(key.sorted(), TRIED).map(number).collect::<Option<_>>()?;
    numbers.into_iter().minmax().into_option().map(|(least, most)| most - least + 1.0)
}
