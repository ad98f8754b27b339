//! The events of one kind, by column.

use std::cmp::Reverse;

use foldhash::fast::RandomState;
use heck::ToSnakeCase;
use indexmap::IndexMap;
use itertools::Itertools;

use super::column::{Column, MISSING};
use super::role::{Noun, Role};
use super::sampling::sampled;
use crate::diagnostic::{Error, Watch};
use crate::universe::EVENT;
use crate::value::{FieldPath, Symbol, Value};

/// Of a wider record, the fields that are there most often.
const MOST_COLUMNS: usize = 64;
const DEEPEST: usize = 4;
const SAMPLED: usize = 2_000;

/// The values of one type.
pub struct Kind<'e> {
    pub name: String,
    pub values: &'e [Value],
    /// Their places in the trace. Empty if they are no events.
    pub positions: Vec<u32>,
    /// Whether it is a template's, which says nothing of the fields that every event has.
    pub is_template: bool,
}

/// A kind, or the whole trace, with its columns.
pub struct Table<'e> {
    pub name: String,
    /// What a claim calls one of its values.
    pub variable: String,
    pub values: &'e [Value],
    pub positions: Vec<u32>,
    pub columns: Vec<Column<'e>>,
    pub is_template: bool,
    /// For the whole trace: the field that tells its kinds apart.
    pub kind_field: Option<FieldPath>,
    /// Whether there are tables of its parts, which have the rules about their own measures.
    pub has_kinds: bool,
}

impl<'e> Table<'e> {
    pub fn of_kinds(
        kinds: Vec<Kind<'e>>,
        kind_field: Option<&FieldPath>,
        watch: &Watch,
    ) -> Result<Vec<Self>, Error> {
        let paths = kinds.iter().map(|kind| paths_in(kind.values)).collect_vec();
        let names = kinds.iter().map(|kind| kind.name.to_snake_case()).collect_vec();
        let is_id = |path: &FieldPath| {
            let name = path.to_string().to_snake_case();
            names.iter().any(|kind| kind.split('_').next() == Some(&name))
                && Noun::of(path).role().is_none()
        };
        watch.begin(kinds.iter().map(|kind| kind.values.len() as u64).sum());
        let table = |(kind, own): (Kind<'e>, &Vec<FieldPath>)| {
            let own = own.iter().filter(|path| Some(*path) != kind_field);
            Self::of(kind, own.map(|path| (path.clone(), is_id(path))), watch)
        };
        kinds.into_iter().zip(&paths).map(table).collect()
    }

    /// It has the fields that all the `kinds` have, and the `keys` that some of them share.
    pub fn of_trace(
        events: &'e [Value],
        kinds: &[Self],
        keys: &[FieldPath],
        kind_field: Option<FieldPath>,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let is_common = |path: &FieldPath| kinds.iter().all(|kind| kind.column(path).is_some());
        let mut paths = paths_in(events);
        paths.retain(|path| {
            is_common(path) || keys.contains(path) || Some(path) == kind_field.as_ref()
        });
        let is_id = |path: &FieldPath| {
            kinds.iter().filter_map(|kind| kind.column(path)).any(|it| it.role == Role::Id)
        };
        let positions = (0..events.len() as u32).collect();
        let kind = Kind { name: EVENT.to_owned(), values: events, positions, is_template: false };
        watch.begin(events.len() as u64);
        let mut table =
            Self::of(kind, paths.iter().map(|path| (path.clone(), is_id(path))), watch)?;
        for column in table.columns.iter_mut().filter(|it| Some(&it.path) == kind_field.as_ref()) {
            column.role = Role::Label;
        }
        // Each kind may count its own `id` from 1, and then equal ones have nothing in common.
        let is_counted_apart = |it: &&mut Column<'_>| {
            it.role == Role::Id
                && it.noun.is("id")
                && kinds.len() > 1
                && !keys.contains(&it.path)
                && !it.is_nearly_unique()
        };
        table
            .columns
            .iter_mut()
            .filter(is_counted_apart)
            .for_each(|column| column.role = Role::Other);
        Ok(Self { kind_field, has_kinds: kinds.iter().any(|kind| !kind.is_template), ..table })
    }

    fn of(
        kind: Kind<'e>,
        paths: impl Iterator<Item = (FieldPath, bool)>,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let Kind { name, values, positions, is_template } = kind;
        let variable = name
            .chars()
            .next()
            .filter(char::is_ascii_alphabetic)
            .unwrap_or('e')
            .to_ascii_lowercase();
        let columns = Column::all(paths.collect(), values, watch)?;
        Ok(Self {
            name,
            variable: variable.into(),
            values,
            positions,
            columns,
            is_template,
            kind_field: None,
            has_kinds: false,
        })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn column(&self, path: &FieldPath) -> Option<&Column<'e>> {
        self.columns.iter().find(|column| column.path == *path)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Column<'e>> + Clone {
        self.columns.iter().filter(move |column| column.role == role)
    }

    /// Its column at `path`, if nearly every row has that field.
    pub fn usual_column(&self, path: &FieldPath) -> Option<&Column<'e>> {
        self.column(path).filter(|it| {
            sampled(&it.cells, SAMPLED).filter(|cell| **cell == MISSING).count() * 50
                <= self.len().min(SAMPLED)
        })
    }

    /// A name for one of its values, beside one of `outer`.
    pub fn variable_beside(&self, outer: &Self) -> String {
        match self.variable == outer.variable {
            true => format!("{}2", self.variable),
            false => self.variable.clone(),
        }
    }

    /// The list of its values that have a value in each of `columns`.
    pub fn list_with(&self, columns: &[&Column<'_>]) -> String {
        let (all, variable) =
            (if self.name == EVENT { "trace" } else { &self.name }, &self.variable);
        let guard = columns.iter().flat_map(|it| it.guards(variable)).unique().join(" and ");
        match guard.is_empty() {
            true => all.to_owned(),
            // Whether an unreadable line has a field is not known.
            false if self.values.iter().any(|it| matches!(it, Value::Unknown(_))) => {
                format!("filter({all}, {variable} => ({guard}) ?? false)")
            }
            false => format!("filter({all}, {variable} => {guard})"),
        }
    }

    /// A quantifier over each value and the next, as `step`, for each value of `key` if there is one.
    pub fn over_steps(&self, key: Option<&Column<'_>>, columns: &[&Column<'_>]) -> String {
        let Some(key) = key else {
            return format!("forall (step in pairs({}))", self.list_with(columns));
        };
        let (list, variable) = (self.list_with(&[&[key], columns].concat()), &self.variable);
        format!(
            "forall (g in group_by({list}, {variable} => {}), step in pairs(g.items))",
            key.of_variable(variable)
        )
    }
}

/// The paths to values that are no records, in the order of the data.
pub fn paths_in(values: &[Value]) -> Vec<FieldPath> {
    fn walk(
        value: &Value,
        path: &mut Vec<Symbol>,
        counts: &mut IndexMap<Vec<Symbol>, usize, RandomState>,
    ) {
        match value.record() {
            Ok(record) if path.len() < DEEPEST => {
                for (key, field) in record.fields().take(4 * MOST_COLUMNS) {
                    path.push(key.clone());
                    walk(field, path, counts);
                    path.pop();
                }
            }
            _ if path.is_empty() => {}
            _ => *counts.entry(path.clone()).or_default() += 1,
        }
    }
    let mut counts = IndexMap::default();
    sampled(values, SAMPLED).for_each(|value| walk(value, &mut Vec::new(), &mut counts));
    let usual = counts
        .into_iter()
        .enumerate()
        .filter(|(_, (_, count))| count * 100 >= values.len().min(SAMPLED));
    let commonest = usual.sorted_by_key(|(_, (_, count))| Reverse(*count)).take(MOST_COLUMNS);
    commonest
        .sorted_by_key(|(place, _)| *place)
        .map(|(_, (steps, _))| FieldPath::of(steps))
        .collect()
}
