//! A trie of the key sequences that a file's records have had.
//!
//! Events repeat a few sequences, so the next key is nearly always one that came next before. It
//! is then recognised from its raw bytes, with no unescaping, hashing or allocation, and the node
//! that an object ends on holds its shape.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use crate::trace::builder::Builder;
use crate::value::{Record, Shape, ShortText, Symbol, Value};

/// Objects keyed by id would grow the trie for ever.
const MAX_NODES: usize = 1 << 14;
const MAX_GUESSES: usize = 6;
/// Each of the first levels of nesting has a root of its own, which makes for better guesses.
const ROOTS: usize = 8;

/// A node's place in the trie.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

impl NodeId {
    #[inline]
    pub fn place(self) -> usize {
        self.0
    }
}

/// The keys of a record so far.
pub enum Keys {
    InTrie(NodeId),
    Listed(Vec<Symbol>),
}

/// Finds a record's shape from its keys, mostly by guessing the next one.
pub struct KeyTrie {
    nodes: Vec<Node>,
    edges: HashMap<(NodeId, Symbol), NodeId>,
}

/// One sequence of keys.
#[derive(Default)]
struct Node {
    /// The node before this one, and the key that leads here. A root has none.
    step: Option<(NodeId, Symbol)>,
    guesses: SmallVec<[Guess; 1]>,
    shape: Option<Arc<Shape>>,
}

/// A key that has come next before, as it was spelt.
struct Guess {
    /// The key as the file spells it, quotes included.
    spelling: Box<[u8]>,
    /// Its first bytes as one word, and a mask of the bytes that it has, which spares a `memcmp`.
    start: (u128, u128),
    short: Option<ShortText>,
    node: NodeId,
}

impl Guess {
    const WORD: usize = size_of::<u128>();

    fn new(spelling: &[u8], node: NodeId) -> Self {
        let first = spelling.iter().take(Self::WORD).rev();
        let start = first
            .fold((0, 0), |(word, mask), &byte| (word << 8 | u128::from(byte), mask << 8 | 0xff));
        Self { spelling: spelling.into(), start, short: ShortText::of(spelling), node }
    }

    #[inline]
    fn starts(&self, text: &[u8]) -> bool {
        match text.first_chunk() {
            Some(&first) if self.spelling.len() <= Self::WORD => {
                u128::from_le_bytes(first) & self.start.1 == self.start.0
            }
            _ => text.starts_with(&self.spelling),
        }
    }
}

impl KeyTrie {
    pub fn new() -> Self {
        Self { nodes: (0..ROOTS).map(|_| Node::default()).collect(), edges: HashMap::default() }
    }

    #[inline]
    pub fn root(depth: usize) -> NodeId {
        NodeId(depth.min(ROOTS - 1))
    }

    /// The node for the key that `text` starts with, and the key's length, if it is a likely one.
    #[inline]
    pub fn guess(&self, from: NodeId, text: &[u8]) -> Option<(NodeId, usize)> {
        let guesses = &self.nodes[from.0].guesses;
        let right = guesses.iter().find(|guess| guess.starts(text))?;
        Some((right.node, right.spelling.len()))
    }

    /// Adds a key that is spelled as it is, with no quotes to show where it ends.
    #[inline(always)]
    pub fn push_bare(&mut self, keys: &mut Keys, key: &str) {
        let short = ShortText::of(key.as_bytes());
        if let Keys::InTrie(node) = keys {
            for guess in &self.nodes[node.0].guesses {
                if guess.short == short && (short.is_some() || *guess.spelling == *key.as_bytes()) {
                    return *node = guess.node;
                }
            }
        }
        self.push_unguessed(keys, key);
    }

    #[cold]
    fn push_unguessed(&mut self, keys: &mut Keys, key: &str) {
        self.push(keys, key.into(), key);
    }

    /// Adds a key that was not guessed.
    pub fn push(&mut self, keys: &mut Keys, key: Symbol, spelling: &str) {
        match keys {
            Keys::Listed(listed) => listed.push(key),
            Keys::InTrie(node) => match self.follow(*node, &key, spelling) {
                Some(next) => *node = next,
                None => *keys = Keys::Listed([self.keys(*node), vec![key]].concat()),
            },
        }
    }

    pub fn contains(&self, keys: &Keys, name: &str) -> bool {
        match keys {
            Keys::InTrie(node) => self.keys_backward(*node).any(|key| **key == *name),
            Keys::Listed(listed) => listed.iter().any(|key| **key == *name),
        }
    }

    #[inline]
    pub fn is_without_repeats(&mut self, node: NodeId, builder: &mut Builder) -> bool {
        self.nodes[node.0].shape.is_some() || self.shape(node, builder).is_some()
    }

    /// How many of `keys` are the same as an earlier one.
    #[inline]
    pub fn repeats(&mut self, keys: &Keys, builder: &mut Builder) -> usize {
        let listed = match *keys {
            Keys::InTrie(node) if self.is_without_repeats(node, builder) => return 0,
            Keys::InTrie(node) => &self.keys(node),
            Keys::Listed(ref listed) => listed,
        };
        listed.len() - listed.iter().unique().count()
    }

    /// Takes the last values of `stack`, one for each key. See [`Record::hidden`].
    #[inline]
    pub fn record(
        &mut self,
        keys: Keys,
        stack: &mut Vec<Value>,
        line: u32,
        hidden: Option<Value>,
        builder: &mut Builder,
    ) -> Value {
        let keys = match keys {
            Keys::InTrie(node) => match self.shape(node, builder) {
                Some(shape) => return Record::build(shape, stack, line, hidden).into(),
                None => self.keys(node),
            },
            Keys::Listed(keys) => keys,
        };
        match builder.record_from_stack(&keys, stack, line) {
            Value::Record(record) if hidden.is_some() => {
                Record::build(record.shape().clone(), &mut record.values().to_vec(), line, hidden)
                    .into()
            }
            record => record,
        }
    }

    /// The node for a key that was not guessed, unless it is new and the trie is full.
    fn follow(&mut self, from: NodeId, key: &Symbol, spelling: &str) -> Option<NodeId> {
        let step = (from, key.clone());
        let node = match self.edges.get(&step) {
            Some(&node) => node,
            None if self.nodes.len() >= MAX_NODES => return None,
            None => {
                let node = NodeId(self.nodes.len());
                self.nodes.push(Node { step: Some(step.clone()), ..Node::default() });
                self.edges.insert(step, node);
                node
            }
        };
        let guesses = &mut self.nodes[from.0].guesses;
        guesses.truncate(MAX_GUESSES - 1);
        guesses.insert(0, Guess::new(spelling.as_bytes(), node));
        Some(node)
    }

    fn keys_backward(&self, node: NodeId) -> impl Iterator<Item = &Symbol> {
        let step = |node: NodeId| self.nodes[node.0].step.as_ref();
        std::iter::successors(step(node), move |(parent, _)| step(*parent)).map(|(_, key)| key)
    }

    /// The keys that lead to a node.
    pub fn keys(&self, node: NodeId) -> Vec<Symbol> {
        let mut keys: Vec<Symbol> = self.keys_backward(node).cloned().collect();
        keys.reverse();
        keys
    }

    /// The shape of an object that ends on this node, unless a key repeats.
    #[inline]
    fn shape(&mut self, node: NodeId, builder: &mut Builder) -> Option<Arc<Shape>> {
        if self.nodes[node.0].shape.is_none() {
            self.nodes[node.0].shape = builder.shape(&self.keys(node));
        }
        self.nodes[node.0].shape.clone()
    }
}
