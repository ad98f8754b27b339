//! A trie of the key sequences that a file's objects have had.
//!
//! Events repeat a few sequences, so the next key is nearly always one that came next before. It
//! is then recognised from its raw bytes, with no unescaping, hashing or allocation, and the node
//! that an object ends on holds its shape.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::trace::builder::Builder;
use crate::value::{Shape, Symbol};

/// Objects keyed by id would grow the trie for ever.
const MAX_NODES: usize = 1 << 14;
const MAX_GUESSES: usize = 6;
/// Each of the first levels of nesting has a root of its own, which makes for better guesses.
const ROOTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

pub struct KeyTrie {
    nodes: Vec<Node>,
    edges: HashMap<(NodeId, Symbol), NodeId>,
}

#[derive(Default)]
struct Node {
    /// The node before this one, and the key that leads here. A root has none.
    step: Option<(NodeId, Symbol)>,
    guesses: SmallVec<[Guess; 1]>,
    shape: Option<Arc<Shape>>,
}

struct Guess {
    /// The key as the file spells it, quotes included.
    spelling: Box<[u8]>,
    /// Its first bytes as one word, and a mask of the bytes that it has, which spares a `memcmp`.
    start: (u128, u128),
    node: NodeId,
}

impl Guess {
    const WORD: usize = size_of::<u128>();

    fn new(spelling: &[u8], node: NodeId) -> Self {
        let first = spelling.iter().take(Self::WORD).rev();
        let start = first
            .fold((0, 0), |(word, mask), &byte| (word << 8 | u128::from(byte), mask << 8 | 0xff));
        Self { spelling: spelling.into(), start, node }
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

    /// The node for a key that was not guessed, unless it is new and the trie is full.
    pub fn follow(&mut self, from: NodeId, key: &Symbol, spelling: &str) -> Option<NodeId> {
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

    /// The keys that lead to a node.
    pub fn keys(&self, node: NodeId) -> Vec<Symbol> {
        let step = |node: NodeId| self.nodes[node.0].step.as_ref();
        let steps = std::iter::successors(step(node), |(parent, _)| step(*parent));
        let mut keys: Vec<Symbol> = steps.map(|(_, key)| key.clone()).collect();
        keys.reverse();
        keys
    }

    /// The shape of an object that ends on this node, unless a key repeats.
    #[inline]
    pub fn shape(&mut self, node: NodeId, builder: &mut Builder) -> Option<Arc<Shape>> {
        if self.nodes[node.0].shape.is_none() {
            self.nodes[node.0].shape = builder.shape(&self.keys(node));
        }
        self.nodes[node.0].shape.clone()
    }
}
