//! Which changes of state occur: from one event of a key to the next, or between two fields of one event.

use foldhash::HashMap;
use itertools::Itertools;

use super::column::{Cell, Column, guarded};
use super::links::keys_of;
use super::role::Role;
use super::rule::{Claim, Evidence, Rule, Topic};
use super::sampling::{elsewhere, is_rare, share};
use super::table::Table;
use crate::universe::EVENT;
use crate::value::Kind;

const MOST_STATE_FIELDS: usize = 6;
const SHUFFLED: usize = 5_000;
/// A state must have been left so often, or have been the last so often, for its ways on to be known.
const LEAST_VISITS: usize = 20;

/// The row at which a state changes, with the old state and the new.
type Change = (u32, Cell, Cell);

/// For some states, the only ones that follow them.
struct Machine {
    next: Vec<(Cell, Vec<Cell>)>,
    evidence: Evidence,
    /// The share of changes that it would refuse if they came in any order.
    strictness: f64,
}

/// `earlier` has the rules of the whole trace, which are not said again of a part.
pub fn rules(table: &Table<'_>, earlier: &[Rule]) -> Vec<Rule> {
    let is_settled = |column: &Column<'_>| {
        earlier.iter().any(|it| {
            it.topic == Topic::States && it.types[0] == EVENT && it.field == column.path.to_string()
        })
    };
    let states = table
        .with_role(Role::Label)
        .filter(|it| it.counts.len() > 1 && !is_settled(it) && it.kind != Kind::Null)
        .take(MOST_STATE_FIELDS);
    let mut rules = states
        .clone()
        .array_combinations()
        .flat_map(|[old, new]| between_fields(table, old, new))
        .collect_vec();
    if table.positions.is_empty() || !rules.is_empty() {
        return rules;
    }
    let keys = keys_of(table).into_iter().filter(|key| !key.is_nearly_unique()).collect_vec();
    for state in states {
        let mut found = keys
            .iter()
            .map(|key| (key, by_key(table, key, state)))
            .filter(|(_, it)| !it.is_empty())
            .collect_vec();
        found.sort_by(|(_, one), (_, other)| other[0].strictness.total_cmp(&one[0].strictness));
        let (mut covered, mut has_cycle) = (Vec::<Cell>::new(), false);
        for (key, machines) in found {
            // Another key is worth a rule if it is that of other states, or of a thing that is used
            // again and again, as a book is by its loans.
            let is_cycle = !machines[0].is_acyclic();
            let is_reused = is_cycle && !has_cycle && machines[0].strictness >= 0.3;
            if !is_reused && machines[0].next.iter().any(|(from, _)| covered.contains(from)) {
                continue;
            }
            has_cycle |= is_cycle;
            covered.extend(machines[0].next.iter().map(|(from, _)| from));
            let (over, path) = (table.over_steps(Some(key), &[state]), &state.path);
            rules.extend(machines.into_iter().map(|machine| {
                let claim = Claim::Whole(format!("{over}\n{}", machine.condition([state; 2], ["step.from", "step.to"])));
                let sentence = format!("From one {} to the next with the same `{}`, `{path}` changes only in these ways", table.name, key.path);
                let is_of_kinds = Some(path) == table.kind_field.as_ref() && machine.evidence.failures == 0;
let forbids_repeats = is_of_kinds && machine.is_acyclic();
let rule = Rule::new(Topic::States, table, format!("{path} changes by {}", key.path), sentence, claim, machine.evidence);
Rule { forbids_repeats, ..rule.on_field(path).by_key(&key.path) }
            }));
        }
    }
    rules
}

fn by_key(table: &Table<'_>, key: &Column<'_>, state: &Column<'_>) -> Vec<Machine> {
    let cell = |row: u32| state.cells[row as usize];
    let changes = key
        .neighbours(|row| state.has_value(row))
        .map(|(from, to)| (to, cell(from), cell(to)))
        .collect_vec();
    let (mut shuffled, mut ends) = (Vec::new(), HashMap::<Cell, usize>::default());
    for rows in key.groups() {
        let rows = rows.iter().map(|it| it.1).filter(|&row| state.has_value(row));
        rows.clone().next_back().inspect(|&last| *ends.entry(cell(last)).or_default() += 1);
        if shuffled.len() < SHUFFLED {
            let mixed =
                rows.take(SHUFFLED / 4).sorted_by_key(|&row| elsewhere(row as usize, usize::MAX));
            shuffled.extend(mixed.map(cell).tuple_windows::<(_, _)>());
        }
    }
    Machine::of(table, state, &changes, &shuffled, &ends)
}

fn between_fields(table: &Table<'_>, old: &Column<'_>, new: &Column<'_>) -> Vec<Rule> {
    if old.kind != Kind::String
        || !old.counts.iter().any(|own| new.counts.iter().any(|other| own.0 == other.0))
    {
        return Vec::new();
    }
    let rows = old.filled().filter(|&row| new.has_value(row));
    let changes =
        rows.map(|row| (row, old.cells[row as usize], new.cells[row as usize])).collect_vec();
    let mixed = changes
        .iter()
        .take(SHUFFLED)
        .map(|&(row, from, _)| (from, changes[elsewhere(row as usize, changes.len())].2));
    // That they are equal, or that they differ, is said more simply.
    let mixed = mixed.filter(|(from, to)| from != to).collect_vec();
    let is_copy = share(changes.iter().map(|(_, from, to)| from == to)) > 0.9;
    let rule = |machine: Machine| {
        let variable = table.variable.as_str();
        let condition = guarded(
            old.guards(variable).chain(new.guards(variable)),
            machine.condition([old, new], [variable; 2]),
        );
        let claim = Claim::Whole(format!("forall ({variable}: {})\n{condition}", table.name));
        let sentence = format!(
            "Every {} goes from `{}` to `{}` in one of these ways",
            table.name, old.path, new.path
        );
        Rule::new(Topic::States, table, "changes".to_owned(), sentence, claim, machine.evidence)
            .on_field(&new.path)
    };
    Machine::of(table, old, &changes, &mixed, &HashMap::default())
        .into_iter()
        .filter(|_| !is_copy)
        .map(rule)
        .collect()
}

impl Machine {
    /// That of the states which never go on in a rare way, and as a near miss that of those which do.
    /// `ends` says how often each state was the last.
    fn of(
        table: &Table<'_>,
        state: &Column<'_>,
        changes: &[Change],
        shuffled: &[(Cell, Cell)],
        ends: &HashMap<Cell, usize>,
    ) -> Vec<Self> {
        let mut counts = HashMap::<(Cell, Cell), usize>::default();
        changes.iter().for_each(|&(_, from, to)| *counts.entry((from, to)).or_default() += 1);
        let (mut regular, mut slipping) = (Vec::new(), Vec::new());
        for &(from, ..) in &state.counts {
            let ways = counts
                .iter()
                .filter(|((old, _), _)| *old == from)
                .map(|((_, new), count)| (*new, *count))
                .sorted()
                .collect_vec();
            let left: usize = ways.iter().map(|(_, count)| count).sum();
            let usual = ways
                .iter()
                .filter(|(_, count)| !is_rare(*count, left))
                .map(|(new, _)| *new)
                .collect_vec();
            let visits =
                if usual.is_empty() { ends.get(&from).copied().unwrap_or(0) } else { left };
            if visits >= LEAST_VISITS && usual.len() < state.counts.len() {
                if usual.len() == ways.len() { &mut regular } else { &mut slipping }
                    .push((from, usual));
            }
        }
        // Where most states have rare ways on, the others will show theirs another day.
        if slipping.len() > regular.len() && slipping.len() > 1 {
            return Vec::new();
        }
        let machine = |next: Vec<(Cell, Vec<Cell>)>| {
            let allows = |from: Cell, to: Cell| {
                next.iter().find(|(old, _)| *old == from).map(|(_, usual)| usual.contains(&to))
            };
            let outcomes =
                changes.iter().filter_map(|&(row, from, to)| Some((row, allows(from, to)?)));
            let evidence = Evidence::of(table, outcomes)?;
            let refused =
                shuffled.iter().filter(|&&(from, to)| allows(from, to) == Some(false)).count();
            let strictness = refused as f64 / shuffled.len().max(1) as f64;
            (refused >= 20 + 10 * evidence.failures && strictness >= 0.05).then_some(Self {
                next,
                evidence,
                strictness,
            })
        };
        [regular, slipping].into_iter().filter_map(machine).collect()
    }

    /// Whether every way through it comes to an end.
    fn is_acyclic(&self) -> bool {
        let mut ending: Vec<Cell> = Vec::new();
        while let Some((state, _)) = self.next.iter().find(|(state, next)| {
            !ending.contains(state) && next.iter().all(|it| ending.contains(it))
        }) {
            ending.push(*state);
        }
        ending.len() == self.next.len()
    }

    /// The old state is a field of the first variable, and the new one of the second.
    fn condition(&self, columns: [&Column<'_>; 2], variables: [&str; 2]) -> String {
        let written = |cell: &Cell| {
            columns
                .iter()
                .flat_map(|it| &it.counts)
                .find(|it| it.0 == *cell)
                .map(|it| it.1.to_string())
                .unwrap_or_default()
        };
        let [old, new] = [0, 1].map(|side| columns[side].of_variable(variables[side]));
        let arms = self.next.iter().map(|(from, usual)| {
            let test = match &usual.iter().map(written).sorted().collect_vec()[..] {
                [] => "false".to_owned(),
                [only] => format!("{new} == {only}"),
                some => format!("{new} in [{}]", some.join(", ")),
            };
            format!("    {} => {test},\n", written(from))
        });
        format!("match {old} {{\n{}    _ => true\n}}", arms.sorted().join(""))
    }
}
