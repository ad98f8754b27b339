//! The keys by which one kind of event speaks of the same thing as another.

use heck::ToSnakeCase;
use itertools::{EitherOrBoth, Itertools};

use super::column::{Column, Keyed};
use super::role::Role;
use super::sampling::{sampled, share};
use super::table::Table;
use super::timeline::{Direction, Timeline};
use crate::value::{FieldPath, Kind};

/// Of a wide record, only so many fields are tried as keys.
pub const MOST_KEYS: usize = 8;
const SAMPLED: usize = 200;

/// A key of one kind.
#[derive(Clone, Copy)]
pub struct End<'t> {
    pub table: &'t Table<'t>,
    pub column: &'t Column<'t>,
}

/// Two keys that have many values in common.
#[derive(Clone, Copy)]
pub struct Link<'t> {
    pub from: End<'t>,
    pub to: End<'t>,
}

/// The fields of `table` that may be keys, those with the most values first.
pub fn keys_of<'t>(table: &'t Table<'t>) -> Vec<&'t Column<'t>> {
    let keys = table
        .columns
        .iter()
        .filter(|it| it.role == Role::Id || it.may_be_key)
        .filter(|column| !(1..3).contains(&column.counts.len()));
    let variety = |column: &&Column<'_>| sampled(&column.cells, SAMPLED).unique().count().ilog2();
    keys.sorted_by_cached_key(|column| (column.may_be_key, std::cmp::Reverse(variety(column))))
        .take(MOST_KEYS)
        .collect()
}

/// For each two kinds, the links to the finest key that they share.
pub fn among<'t>(tables: &'t [Table<'t>], timeline: &Timeline) -> Vec<Link<'t>> {
    let ends = tables.iter().map(ends_of).collect_vec();
    let mut links = tables.iter().flat_map(within).collect_vec();
    for (own, others) in ends.iter().cartesian_product(&ends) {
        let pairs = own.iter().cartesian_product(others).map(|(&from, &to)| Link { from, to });
        let found = pairs
            .filter(|it| !it.from.table.overlaps(it.to.table) && it.is_plausible())
            .collect_vec();
        let is_believed = |it: &&Link<'_>| {
            !it.is_of_own_numbers() || found.len() == 1 && !it.drifts_apart(timeline)
        };
        let finest = found
            .iter()
            .filter(is_believed)
            .min_by_key(|it| (it.to.column.may_be_key, std::cmp::Reverse(it.shared_values())));
        links.extend(
            found
                .iter()
                .filter(|it| finest.is_some_and(|finest| it.to.is(finest.to)))
                .filter(is_believed),
        );
    }
    links
}

/// Such as from `parent` to `id`.
pub fn within<'t>(table: &'t Table<'t>) -> Vec<Link<'t>> {
    let ends = ends_of(table);
    let pairs = ends.iter().cartesian_product(&ends).map(|(&from, &to)| Link { from, to });
    let differ = |Link { from, to }: &Link<'_>| {
        from.column
            .filled()
            .take(SAMPLED)
            .all(|row| from.column.cells[row as usize] != to.column.cells[row as usize])
    };
    pairs
        .filter(|it| {
            it.to.column.noun.is("id")
                && differ(it)
                && it.is_plausible()
                && it.to.column.is_nearly_unique()
        })
        .collect()
}

/// The keys that have the same name in several kinds, and are not numbered apart in each.
pub fn shared_paths(tables: &[Table<'_>], links: &[Link<'_>]) -> Vec<FieldPath> {
    let is_linked = |path: &FieldPath| {
        tables.iter().filter_map(|table| table.column(path)).all(|own| {
            links
                .iter()
                .any(|it| std::ptr::addr_eq(it.from.column, own) && it.to.column.path == *path)
        })
    };
    let paths =
        tables.iter().flat_map(keys_of).map(|key| &key.path).duplicates_by(ToString::to_string);
    paths
        .filter(|path| !path.to_string().eq_ignore_ascii_case("id") || is_linked(path))
        .cloned()
        .collect()
}

fn ends_of<'t>(table: &'t Table<'t>) -> Vec<End<'t>> {
    keys_of(table).into_iter().map(|column| End { table, column }).collect()
}

impl Table<'_> {
    /// As a table does itself, and a view the one that it narrows.
    fn overlaps(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || sampled(&self.positions, SAMPLED).any(|it| other.positions.binary_search(it).is_ok())
    }
}

impl End<'_> {
    pub fn is(self, other: End<'_>) -> bool {
        std::ptr::addr_eq(self.column, other.column)
    }

    /// Whether it is the `id` of its own kind.
    pub fn is_own_id(self) -> bool {
        let name = self.column.path.to_string().to_snake_case();
        name == "id"
            || name.strip_suffix("_id").is_some_and(|stem| self.table.name.to_snake_case() == stem)
    }

    /// What its values are of: `order` for `order_id`, and for the `id` of an `OrderPlaced`.
    fn words(self) -> Vec<String> {
        let name = self.column.path.to_string().to_snake_case();
        let name = if name == "id" { self.table.name.to_snake_case() } else { name };
        name.split('_')
            .filter(|word| !["id", "no", "ref", "key"].contains(word))
            .map(str::to_owned)
            .collect()
    }
}

impl<'t> Link<'t> {
    fn is_plausible(&self) -> bool {
        let Self { from, to } = self;
        let is_found = |end: End<'_>, other: End<'_>| {
            share(
                sampled(end.column.sorted(), SAMPLED)
                    .map(|it| !other.column.rows_with(it.0).is_empty()),
            ) >= 0.5
        };
        // Small numbers are the values of any other key, too.
        let are_akin = from.column.kind == Kind::String
            || from.column.path == to.column.path
            || from.words().iter().any(|word| {
                to.words().contains(word) || word == "parent" && std::ptr::eq(from.table, to.table)
            });
        from.column.kind == to.column.kind
            && are_akin
            && (is_found(*from, *to) || is_found(*to, *from))
    }

    /// Two kinds may each count their own `id` from 1.
    fn is_of_own_numbers(&self) -> bool {
        self.from.column.kind == Kind::Number
            && [self.from, self.to]
                .iter()
                .all(|end| end.column.path.to_string().eq_ignore_ascii_case("id"))
    }

    /// Whether events with the same value are far apart, or ever further, as with two counters.
    fn drifts_apart(&self, timeline: &Timeline) -> bool {
        let distance = |(own, others): (&[Keyed], &[Keyed])| {
            let own = *self.from.table.positions.get(own[0].1 as usize)?;
            let other = *self.to.table.positions.get(others.first()?.1 as usize)?;
            Some((own, (timeline.at(own) - timeline.at(other)).abs()))
        };
        let distances = self
            .matches()
            .filter_map(distance)
            .sorted_by_key(|it| it.0)
            .map(|it| it.1)
            .collect_vec();
        let third = distances.len() / 3;
        distances.iter().sum::<f64>() > timeline.span / 30.0 * distances.len() as f64
            || distances[distances.len() - third..].iter().sum::<f64>()
                > 2.0 * distances[..third].iter().sum::<f64>()
    }

    fn shared_values(&self) -> usize {
        self.matches().filter(|(_, others)| !others.is_empty()).count()
    }

    /// For each value of the first key: its rows, and those of the second key with that value.
    pub fn matches(&self) -> impl Iterator<Item = (&'t [Keyed], &'t [Keyed])> + use<'t> {
        let both = self
            .from
            .column
            .groups()
            .merge_join_by(self.to.column.groups(), |own, other| own[0].0.cmp(&other[0].0));
        both.filter_map(|it| match it {
            EitherOrBoth::Both(own, others) => Some((own, others)),
            EitherOrBoth::Left(own) => Some((own, &[][..])),
            EitherOrBoth::Right(_) => None,
        })
    }

    pub fn is_in_time(&self) -> bool {
        !self.from.table.positions.is_empty() && !self.to.table.positions.is_empty()
    }

    /// For each row of the first kind, how far it is to the nearest partner that way. Infinite if there is none.
    pub fn distances(&self, direction: Direction, timeline: &Timeline) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.from.table.len()];
        let position = |other: &Keyed| self.to.table.positions[other.1 as usize];
        for (own, others) in self.matches() {
            for &(_, row) in own {
                let here = self.from.table.positions[row as usize];
                let (before, after) =
                    others.split_at(others.partition_point(|it| position(it) < here));
                let nearest =
                    if direction == Direction::Before { before.last() } else { after.first() };
                if let Some(nearest) = nearest {
                    distances[row as usize] =
                        (timeline.at(position(nearest)) - timeline.at(here)).abs();
                }
            }
        }
        distances
    }

    /// That the two keys are equal, the inner first.
    pub fn equality(&self) -> String {
        let (outer, inner) = (&self.from.table.variable, self.inner_variable());
        format!("{} == {}", self.to.column.of_variable(&inner), self.from.column.of_variable(outer))
    }

    pub fn inner_variable(&self) -> String {
        self.to.table.variable_beside(self.from.table)
    }

    /// The other kind in words, with how it is linked.
    pub fn partner(&self) -> String {
        let (name, own, other) =
            (&self.to.table.name, &self.from.column.path, &self.to.column.path);
        let article = if name.starts_with(['A', 'E', 'I', 'O']) { "an" } else { "a" };
        match own == other {
            true => format!("{article} {name} with the same `{own}`"),
            false => format!("{article} {name} whose `{other}` is its `{own}`"),
        }
    }
}
