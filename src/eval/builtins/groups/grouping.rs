//! Sorts the elements of a list into groups, where some may have no key.
//!
//! An element with no key may be in any group, or in one of its own. So may one whose key cannot be
//! compared with the commonest kind of key, as `"200"` cannot with `200`.

use std::cmp::Reverse;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexMap;
use smallvec::SmallVec;

use crate::cores::in_parts;
use crate::diagnostic::with_stack;
use crate::eval::builtins::keyed::Keyed;
use crate::eval::builtins::{Arguments, Computed};
use crate::value::{
    Elements, FEW_UNDECIDED, List, Order, PartialList, Presence, Reasons, RecentTexts, Run, Size,
    Unknown, Value,
};

type Rows = SmallVec<[u32; 4]>;
type RowsByKey<'a> = IndexMap<Key<'a>, Rows, RandomState>;

/// The rows of a list, by key.
pub(super) struct Grouping<'a> {
    elements: Elements<'a>,
    keys: &'a List,
    /// The rows of each key, in order of first appearance.
    by_key: Vec<Rows>,
    keyless: Vec<u32>,
    /// There are surely so many groups, though some may be of keys that were set aside.
    fewest: usize,
    /// `None` if nothing is undecided.
    why: Option<Unknown>,
}

/// One group, which may itself be undecided.
pub(super) struct Group {
    pub key: Value,
    pub items: Value,
    pub presence: Presence,
}

/// A key with no gap, as a hash table needs it.
struct Key<'a>(&'a Value);

/// The keys that have the same kinds at every depth.
#[derive(Default)]
struct Family {
    /// Their places among all keys.
    members: Vec<usize>,
    rows: usize,
}

impl<'a> Grouping<'a> {
    pub fn of(
        Keyed { elements, keys }: Keyed<'a>,
        arguments: Arguments<'_>,
    ) -> Result<Self, Unknown> {
        let (mut by_key, mut keyless, mut offset) = (RowsByKey::default(), Vec::new(), 0);
        for (length, of_part, its_keyless) in in_parts(keys, rows_by_key) {
            for (key, rows) in of_part {
                by_key.entry(key).or_default().extend(rows.iter().map(|row| offset + row));
            }
            keyless.extend(its_keyless.iter().map(|row| offset + row));
            offset += length;
        }
        let mut reasons = Reasons::default();
        reasons.extend(elements.why.clone());
        for row in keyless.iter().map(|&row| row as usize) {
            let origin = || elements.values[row].origin();
            reasons.extend(keys[row].first_gap().map(|why| why.found_at(origin)));
        }
        let by_key = by_key.into_values().collect();
        let mut grouping = Self { elements, keys, by_key, keyless, fewest: 0, why: None };
        // In a two-valued logic, values of different kinds are simply unequal.
        if !arguments.logic.is_two_valued() {
            reasons.extend(grouping.set_aside_strays());
        }
        grouping.why = reasons.gathered().map(|why| why.into_one().at(arguments.span));
        match grouping.why {
            Some(why) if !arguments.logic.narrows_unknowns() => Err(why),
            _ => Ok(grouping),
        }
    }

    fn key(&self, rows: &Rows) -> &'a Value {
        &self.keys[rows[0] as usize]
    }

    fn is_sure(&self, rows: &Rows) -> bool {
        rows.iter().any(|&row| self.elements.presence(row as usize) == Presence::Sure)
    }

    /// Takes their keys from the rows whose kind of key clashes with a commoner one.
    fn set_aside_strays(&mut self) -> Reasons {
        let mut families: IndexMap<u64, Family, RandomState> = IndexMap::default();
        for (place, rows) in self.by_key.iter().enumerate() {
            let family = families.entry(kinds_of(self.key(rows))).or_default();
            family.members.push(place);
            family.rows += rows.len();
        }
        families.sort_by_key(|_, family| Reverse(family.rows));
        let (mut accepted, mut reasons) = (Vec::<&Value>::new(), Reasons::default());
        for Family { members, .. } in families.into_values() {
            let first = &self.by_key[members[0]];
            let (key, element) = (self.key(first), &self.elements.values[first[0] as usize]);
            let Some(why) = accepted.iter().find_map(|commoner| clash(key, commoner)) else {
                accepted.push(key);
                continue;
            };
            let advice = "`string(…)` makes keys of one kind";
            reasons.add(why.found_at(|| element.origin()).advising(advice));
            let sure = members.iter().filter(|&&place| self.is_sure(&self.by_key[place]));
            self.fewest = self.fewest.max(sure.count());
            members.iter().for_each(|&place| self.keyless.extend(self.by_key[place].drain(..)));
        }
        self.by_key.retain(|rows| !rows.is_empty());
        self.keyless.sort_unstable();
        reasons
    }

    /// The groups that have a key, and then those that the keyless may form.
    pub fn groups(&self) -> impl Iterator<Item = Group> {
        let keyless: Vec<Run> = self.runs(&self.keyless, Presence::Maybe).collect();
        // Every group has these reasons, so that no count of them means anything.
        let why = self.why.clone().map(Unknown::into_sample);
        let own = why.iter().flat_map(|why| self.own_groups(&keyless, why)).collect::<Vec<_>>();
        let keyed = self.by_key.iter().map(move |rows| {
            let items = match &why {
                Some(why) => {
                    self.items(self.runs(rows, Presence::Sure).chain(keyless.clone()), why)
                }
                None => self.elements.values.picked(rows).into(),
            };
            let presence = if self.is_sure(rows) { Presence::Sure } else { Presence::Maybe };
            Group { key: self.key(rows).clone(), items, presence }
        });
        keyed.chain(own)
    }

    /// Each starts with one keyless element, and may have the later ones. Many stand as one.
    fn own_groups(&self, keyless: &[Run], why: &Unknown) -> Vec<Group> {
        if self.keyless.len() > FEW_UNDECIDED
            || keyless.iter().any(|it| it.presence == Presence::Many)
        {
            let items = self.items(keyless.iter().cloned(), why);
            return vec![Group { key: why.clone().into(), items, presence: Presence::Many }];
        }
        let own = |(nth, &row): (usize, &u32)| {
            let (first, later) =
                (keyless[0].part(nth..nth + 1), keyless[0].part(nth + 1..self.keyless.len()));
            let items = self.items([first.with_presence(Presence::Sure), later].into_iter(), why);
            Group { key: self.keys[row as usize].clone(), items, presence: Presence::Maybe }
        };
        self.keyless.iter().enumerate().map(own).collect()
    }

    /// None is surer than `surest`.
    fn runs(&self, rows: &[u32], surest: Presence) -> impl Iterator<Item = Run> {
        let presence =
            move |&row: &u32| (row, row, self.elements.presence(row as usize).max(surest));
        Run::of_rows(self.elements.values, rows.iter().map(presence))
    }

    /// A group that is there at all has an element.
    fn items(&self, runs: impl Iterator<Item = Run>, why: &Unknown) -> Value {
        let size = Size { least: 1, most: self.elements.size.most };
        let order = self.elements.order.if_known();
        PartialList::new(runs).sized(size).ordered(order).or_unknown(why).into()
    }

    /// That of first appearance, which anything undecided that comes earlier could change.
    pub fn order(&self) -> Order {
        if self.why.is_none() {
            return Order::Known;
        }
        let is_placed = |&row: &usize| {
            self.elements.presence(row) == Presence::Sure
                && self.keyless.first().is_none_or(|&keyless| row < keyless as usize)
                && !matches!(self.elements.order, Order::OfFirst(count) if row >= count)
        };
        let placed = (0..self.keys.len()).take_while(is_placed).count();
        Order::OfFirst(self.by_key.partition_point(|rows| (rows[0] as usize) < placed))
    }

    /// A list of one value for each of [`Self::groups`].
    pub fn listed(
        &self,
        groups: impl Iterator<Item = (Value, Presence)>,
        order: Order,
    ) -> Computed {
        let Some(why) = &self.why else {
            return Ok(groups.map(|(group, _)| group).collect::<List>().into());
        };
        let (groups, all) = (groups.collect::<PartialList>(), self.elements.size);
        let keyless = self.keyless.iter().map(|&row| (self.elements.presence(row as usize), 1));
        let most = Size::of(keyless).most.saturating_add(self.by_key.len()).min(all.most);
        let size = Size { least: self.fewest.max(all.least.min(1)), most };
        let is_settled = order == Order::OfFirst(groups.sure_count()) && groups.undecided() == 0;
        groups.sized(size).ordered(if is_settled { Order::Known } else { order }).or_unknown(why)
    }
}

/// How many `keys` there are, the rows of each, and those with a gap.
fn rows_by_key(keys: &[Value]) -> (u32, RowsByKey<'_>, Vec<u32>) {
    let (mut by_key, mut keyless) = (RowsByKey::default(), Vec::new());
    let mut recent = RecentTexts::new();
    for (key, row) in keys.iter().zip(0..) {
        let look_up = || {
            let entry = (!key.has_gap()).then(|| by_key.entry(Key(key)))?;
            let place = entry.index();
            entry.or_default();
            Some(place)
        };
        match recent.place(key, look_up) {
            Some(place) => by_key[place].push(row),
            None => keyless.push(row),
        }
    }
    (keys.len() as u32, by_key, keyless)
}

impl Hash for Key<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.fingerprint().hash);
    }
}

impl PartialEq for Key<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        matches!(self.0.equals(other.0), Ok(true))
    }
}

impl Eq for Key<'_> {}

fn kinds_of(key: &Value) -> u64 {
    let names = if let Value::Record(record) = key { record.keys() } else { &[] };
    let parts: SmallVec<[u64; 4]> =
        key.parts().iter().map(|it| with_stack(|| kinds_of(it))).collect();
    FixedState::default().hash_one((key.kind(), key.scale(), names, parts))
}

/// Why keys with the kinds of these two cannot always be told apart.
fn clash(left: &Value, right: &Value) -> Option<Unknown> {
    with_stack(|| match (left, right) {
        (Value::List(left), Value::List(right)) | (Value::Tuple(left), Value::Tuple(right)) => {
            let parts = left.iter().zip(right.iter()).filter(|_| left.len() == right.len());
            parts.into_iter().find_map(|(left, right)| clash(left, right))
        }
        (Value::Record(left), Value::Record(right)) => {
            let is_alike = left.keys().len() == right.keys().len()
                && left.keys().iter().all(|key| right.get(key).is_some());
            left.fields()
                .filter(|_| is_alike)
                .find_map(|(key, value)| clash(value, right.get(key)?))
        }
        (Value::Null, _) | (_, Value::Null) => None,
        _ if left.kind() != right.kind() => Some(left.mismatch("compare", right)),
        _ => left.equals(right).err(),
    })
}
