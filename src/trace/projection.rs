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
    pub selection: Option<Selection>,
}

/// The kinds of event that claims ask about. Of any other, a *bystander*, they read only the kind.
#[derive(Clone)]
pub struct Selection {
    /// The field that has the kind.
    pub field: Symbol,
    pub selects: Arc<dyn Fn(&str) -> bool + Send + Sync>,
    /// The fields in which every event is searched for a misspelt string.
    pub searched: Vec<Text>,
}

/// How much of each event a reader is to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    Projected,
    /// The file's clock is chosen. A reader that checks the order of times itself may therefore
    /// let one bystander stand for others.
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
        self.names.iter().any(|name| {
            key.strip_prefix(name.as_str())
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        })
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

    /// Whether a record with these keys lacks a field that is asked for, and has one like it that would
    /// be skipped. "Did you mean" needs that one.
    pub(super) fn hides_a_hint(&self, keys: &[Symbol]) -> bool {
        let skipped =
            || keys.iter().map(|key| &**key).filter(|key| self.treatment(key) == Treatment::Skip);
        let mut lacking = self.names.iter().filter(|name| keys.iter().all(|key| **key != ***name));
        lacking.any(|name| closest(name, skipped()).is_some())
    }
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
