//! A sorted index: rows by their keys, and among equal keys in order of one value.
//!
//! A look-up gives stretches of rows. It says of each whether all its rows meet the conditions, or
//! none is decided, so that they can be counted without being tested.

use std::ops::Range;
use std::sync::OnceLock;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::MAX_KEYS;
use crate::value::{Class, Comparison, List, Presence, Run, Scale, Side, Value};

/// The rows that a loop's filters leave, in families.
#[derive(Default)]
pub struct SortedIndex {
    families: IndexMap<FamilyKey, Family, RandomState>,
}

/// What the rows of one family have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct FamilyKey {
    /// `Maybe` if a filter is unknown, too.
    presence: Presence,
    classes: SmallVec<[Class; MAX_KEYS]>,
    /// That of the value that they are ordered by.
    scale: Option<Scale>,
    /// Whether the kinds of those values show which comparisons are unknown.
    is_plain: bool,
}

/// Rows whose keys and ordered values are of the same kinds.
#[derive(Default)]
struct Family {
    rows: Vec<u32>,
    /// For each row, its keys and then the value that it is ordered by.
    values: Vec<Value>,
    /// By the set of keys used, as a bit mask. Built on first use.
    layouts: [OnceLock<Layout>; 1 << MAX_KEYS],
}

/// The rows of a family, sorted by some of their keys and then by their values.
pub struct Layout {
    /// By the hash of the keys: the places of their rows, and the first as its place in the family.
    buckets: HashMap<u64, (Range<u32>, u32)>,
    rows: Vec<u32>,
    ordered: Vec<Value>,
    /// Whether different keys share a hash somewhere.
    has_collision: bool,
    is_in_row_order: bool,
    run: OnceLock<Run>,
}

/// Some rows that a look-up cannot rule out.
pub struct Stretch<'i> {
    layout: &'i Layout,
    places: Range<usize>,
    /// Whether they meet the conditions that were looked up. `None` if only a test can tell.
    pub presence: Option<Presence>,
}

impl SortedIndex {
    /// `values` are the row's keys, and last what it is ordered by. Rows must come in order.
    pub fn add(&mut self, row: u32, values: SmallVec<[Value; MAX_KEYS + 1]>, presence: Presence) {
        let (keys, ordered) = values.split_at(values.len() - 1);
        let key = FamilyKey {
            presence,
            classes: keys.iter().map(|key| key.fingerprint().class).collect(),
            scale: ordered[0].scale(),
            is_plain: values.iter().all(is_plain),
        };
        let family = self.families.entry(key).or_default();
        family.rows.push(row);
        family.values.extend(values);
    }

    pub fn append(&mut self, later: Self) {
        for (key, mut later) in later.families {
            let family = self.families.entry(key).or_default();
            family.rows.append(&mut later.rows);
            family.values.append(&mut later.values);
        }
    }

    /// The rows whose keys may be `sought`, and whose value may compare so with each limit.
    pub fn find(
        &self,
        sought: &[Value],
        limits: &[(Comparison, Value)],
    ) -> SmallVec<[Stretch<'_>; 4]> {
        let fingerprints: SmallVec<[_; MAX_KEYS]> = sought.iter().map(Value::fingerprint).collect();
        let mut found = SmallVec::new();
        for (key, family) in &self.families {
            let decides = |place: &usize| key.classes[*place].decides(fingerprints[*place].class);
            let used: SmallVec<[usize; MAX_KEYS]> = (0..sought.len()).filter(decides).collect();
            let layout = family.layout(&used, sought.len() + 1, key.scale.is_some());
            let hash = combined(used.iter().map(|&place| fingerprints[place].hash));
            let Some((places, first)) = layout.buckets.get(&hash) else { continue };
            let keys = &family.values[*first as usize * (sought.len() + 1)..];
            let is_equal =
                used.iter().all(|&place| matches!(keys[place].equals(&sought[place]), Ok(true)));
            let (mut places, mut is_decided) =
                (places.start as usize..places.end as usize, used.len() == sought.len());
            let mut is_plain_lookup =
                key.is_plain && is_equal && !layout.has_collision && sought.iter().all(is_plain);
            for (comparison, limit) in limits {
                match limit.scale() {
                    Some(scale) if key.scale == Some(scale) => {
                        places = layout.within(places, *comparison, limit)
                    }
                    Some(_) => is_decided = false,
                    // Two strings have an order too, but not always that of their text.
                    None => {
                        (is_decided, is_plain_lookup) = (false, is_plain_lookup && is_bare(limit))
                    }
                }
            }
            let presence =
                key.presence.max(if is_decided { Presence::Sure } else { Presence::Maybe });
            found.extend((!places.is_empty()).then_some(Stretch {
                layout,
                places,
                presence: is_plain_lookup.then_some(presence),
            }));
        }
        found
    }
}

impl Family {
    fn layout(&self, used: &[usize], width: usize, is_ordered: bool) -> &Layout {
        let mask: usize = used.iter().map(|place| 1 << place).sum();
        self.layouts[mask].get_or_init(|| Layout::of(self, used, width, is_ordered))
    }
}

impl Layout {
    fn of(family: &Family, used: &[usize], width: usize, is_ordered: bool) -> Self {
        let values = |member: u32| &family.values[member as usize * width..][..width];
        let mut by_hash: IndexMap<u64, SmallVec<[u32; 4]>, RandomState> = IndexMap::default();
        let mut has_collision = false;
        for member in 0..family.rows.len() as u32 {
            let hash = combined(used.iter().map(|&place| values(member)[place].fingerprint().hash));
            let members = by_hash.entry(hash).or_default();
            members.push(member);
            let differs = |&place: &usize| {
                !matches!(values(member)[place].equals(&values(members[0])[place]), Ok(true))
            };
            has_collision |= used.iter().any(differs);
        }
        let (mut buckets, mut rows, mut ordered) = (HashMap::default(), Vec::new(), Vec::new());
        let mut is_in_row_order = true;
        for (hash, mut members) in by_hash {
            if is_ordered {
                members.sort_by(|&left, &right| {
                    Side::Most.order(&values(left)[width - 1], &values(right)[width - 1])
                });
                ordered.extend(members.iter().map(|&member| values(member)[width - 1].clone()));
            }
            is_in_row_order &= members.is_sorted();
            buckets
                .insert(hash, (rows.len() as u32..(rows.len() + members.len()) as u32, members[0]));
            rows.extend(members.iter().map(|&member| family.rows[member as usize]));
        }
        Self { buckets, rows, ordered, has_collision, is_in_row_order, run: OnceLock::new() }
    }

    /// The part of `places` whose values compare so with `limit`.
    fn within(&self, places: Range<usize>, comparison: Comparison, limit: &Value) -> Range<usize> {
        let is_upper = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
        let is_before =
            |value: &Value| comparison.accepts(Side::Most.order(value, limit)) == is_upper;
        let edge = places.start + self.ordered[places.clone()].partition_point(is_before);
        if is_upper { places.start..edge } else { edge..places.end }
    }
}

impl<'i> Stretch<'i> {
    pub fn rows(&self) -> &'i [u32] {
        &self.layout.rows[self.places.clone()]
    }

    /// Its rows of `values`, which the index is of, with nothing copied. `None` if they are not in the
    /// order that they have there.
    pub fn as_run(&self, values: &List) -> Option<Run> {
        let Layout { rows, is_in_row_order: true, run, .. } = self.layout else { return None };
        if run.get().is_none() {
            // Not `get_or_init`: a thread that waits there could be one that the making needs.
            _ = run.set(Run::at_rows(values, rows));
        }
        Some(run.get()?.part(self.places.clone()))
    }
}

fn combined(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, |sum, hash| sum.rotate_left(23).wrapping_add(hash))
}

fn is_bare(value: &Value) -> bool {
    matches!(value, Value::Unknown(unknown) if unknown.bounds().is_none())
}

fn is_plain(value: &Value) -> bool {
    is_bare(value)
        || !matches!(value, Value::Unknown(_) | Value::List(_) | Value::Tuple(_) | Value::Record(_))
}
