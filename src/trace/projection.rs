//! The fields that are worth reading, where all that will be asked of a file is known beforehand.

use std::fmt;
use std::sync::Arc;

use super::builder::Builder;
use super::keys::{KeyTrie, NodeId};
use super::{calls, times};
use crate::diagnostic::closest;
use crate::value::{Shape, Symbol, Text};

/// The first lines are read whole, since formats are told from them and hints made.
pub const WHOLE_LINES: u32 = if cfg!(test) { 1 } else { 200 };

/// Some top-level fields. A reader may keep more.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    pub names: Vec<Text>,
    /// Whether nothing asks for calls, so that all else can be learnt of events as they are read.
    pub is_hurried: bool,
    /// Whether nothing asks for the time of an event, and whether nothing depends on their order.
    pub ignores_time: bool,
    pub ignores_order: bool,
    pub selection: Option<Selection>,
}

/// The kinds of event that claims ask about. Of any other, a *bystander*, they read only the kind.
#[derive(Clone)]
pub struct Selection {
    /// The field that has the kind.
    pub field: Symbol,
    pub interest: Arc<dyn Fn(&str) -> Interest + Send + Sync>,
    /// The fields in which every event is searched for a misspelt string.
    pub searched: Vec<Text>,
}

/// What claims read of the events of one kind.
pub enum Interest {
    None,
    In(Vec<Text>),
    /// Any field of the projection.
    All,
}

/// How much of each event a reader is to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    Projected,
    /// The file's clock is chosen. A reader that checks the order of times itself may therefore
    /// let one bystander stand for others, and leave out a time that nothing asks for.
    Selected,
}

/// What becomes of one field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Skip,
    Keep,
    /// Nothing asks for its text, so a plain time is kept as the instant, which takes less room.
    KeepAsTime,
}

/// One thread's memory of how keys are treated, by the nodes of its trie.
pub struct Selector<'a> {
    projection: &'a Projection,
    /// The keys that the format itself has to see.
    is_telling: fn(&str) -> bool,
    decisions: Vec<Option<Decision>>,
}

/// What to do at one key of an event.
#[derive(Clone)]
pub struct Decision {
    pub treatment: Treatment,
    /// That of the kept keys, for an event that ends here. `None` if it is to be read whole.
    pub shape: Option<Arc<Shape>>,
}

impl Selection {
    /// That of the kind, if events of this shape can be bystanders.
    pub fn slot_in(&self, shape: &Shape) -> Option<usize> {
        let is_there = |name: &Text| {
            shape.slot(&name.as_str().into()).is_some() || shape.key_under(name).is_some()
        };
        shape.slot(&self.field).filter(|_| !self.searched.iter().any(is_there))
    }
}

impl fmt::Debug for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Selection({})", self.field)
    }
}

impl Projection {
    /// A flat key with dots stands for nested fields.
    pub fn asks_for(&self, key: &str) -> bool {
        is_among(key, &self.names)
    }

    /// Those of an event's `keys` that can go too, if only `names` are asked of it and its time is read.
    pub(super) fn spare_keys<'k>(
        &self,
        keys: &'k [Symbol],
        names: &[Text],
        time: &Symbol,
    ) -> Vec<&'k Symbol> {
        let is_spare = |key: &&Symbol| match times::bears_on_time(key) {
            true => *key == time && self.ignores_time && !self.asks_for(key),
            false => self.asks_for(key) && !is_among(key, names),
        };
        let spare: Vec<_> = keys.iter().filter(is_spare).collect();
        if hides_a_hint(keys, names, &spare) { Vec::new() } else { spare }
    }

    /// Beside those that are asked for, loading itself reads some fields.
    pub(super) fn treatment(&self, key: &str) -> Treatment {
        if self.asks_for(key) || calls::EVENT_FIELDS.contains(&key) {
            Treatment::Keep
        } else if times::bears_on_time(key) {
            Treatment::KeepAsTime
        } else {
            Treatment::Skip
        }
    }

    /// Whether skipping fields of a record with these keys would cost a suggestion.
    pub(super) fn hides_a_hint(&self, keys: &[Symbol]) -> bool {
        let skipped = keys.iter().filter(|key| self.treatment(key) == Treatment::Skip);
        hides_a_hint(keys, &self.names, &Vec::from_iter(skipped))
    }
}

fn is_among(key: &str, names: &[Text]) -> bool {
    let rests = names.iter().filter_map(|name| key.strip_prefix(name.as_str()));
    rests.into_iter().any(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Whether `keys` lack one of `names`, and one like it is `skipped`. "Did you mean" needs that one.
fn hides_a_hint(keys: &[Symbol], names: &[Text], skipped: &[&Symbol]) -> bool {
    let mut lacking = names.iter().filter(|name| keys.iter().all(|key| **key != ***name));
    lacking.any(|name| closest(name, skipped.iter().map(|key| &***key)).is_some())
}

impl<'a> Selector<'a> {
    pub fn new(projection: &'a Projection, is_telling: fn(&str) -> bool) -> Self {
        Self { projection, is_telling, decisions: Vec::new() }
    }

    #[inline(always)]
    pub fn at(&mut self, node: NodeId, trie: &mut KeyTrie, builder: &mut Builder) -> &Decision {
        if self.decisions.len() <= node.place() {
            self.decisions.resize(node.place() + 1, None);
        }
        self.decisions[node.place()]
            .get_or_insert_with(|| decide(self.projection, self.is_telling, node, trie, builder))
    }
}

#[cold]
fn decide(
    projection: &Projection,
    is_telling: fn(&str) -> bool,
    node: NodeId,
    trie: &mut KeyTrie,
    builder: &mut Builder,
) -> Decision {
    let treat =
        |key: &str| if is_telling(key) { Treatment::Keep } else { projection.treatment(key) };
    let mut keys = trie.keys(node);
    let treatment = keys.last().map_or(Treatment::Skip, |key| treat(key));
    let is_usual = trie.is_without_repeats(node, builder) && !projection.hides_a_hint(&keys);
    keys.retain(|key| treat(key) != Treatment::Skip);
    Decision { treatment, shape: is_usual.then(|| Shape::abridged(keys, &builder.job.file)) }
}
