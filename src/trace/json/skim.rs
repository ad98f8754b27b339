//! Reads a line's wanted fields, and only checks the rest.
//!
//! It gives up on anything unusual, such as a break, a repeated key or a `NaN`. The line is then parsed
//! in full, so every flaw is found and worded in one place.

use std::sync::Arc;

use super::cursor::{Cursor, Numeral};
use super::envelope::WRAPPER_KEYS;
use super::parser::{Parser, continues, opens};
use crate::trace::keys::{KeyTrie, Keys, NodeId};
use crate::trace::{Projection, otlp};
use crate::value::{Record, Shape, Value};

/// Deeper values are left to the parser, which guards its stack.
const DEEPEST: usize = 16;

/// One thread's memory of which keys are kept, by the nodes of its parser's trie.
pub struct Skimmer<'a> {
    projection: &'a Projection,
    nodes: Vec<Option<Decision>>,
}

/// What to do at one key of an event.
#[derive(Clone)]
struct Decision {
    is_kept: bool,
    /// That of the kept keys, for an event that ends here. `None` if it is to be read whole.
    shape: Option<Arc<Shape>>,
}

impl<'a> Skimmer<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        Self { projection, nodes: Vec::new() }
    }

    #[inline]
    pub fn skim(&mut self, parser: &mut Parser, text: &str, line: u32) -> Option<Value> {
        let cursor = &mut Cursor::new(text, line);
        let mut node = KeyTrie::root(0);
        let mut has_more = cursor.next_token() == Some(b'{') && opens(cursor, b'}');
        has_more.then(|| parser.stack.clear())?;
        while has_more {
            node = key(parser, cursor, node)?;
            match self.decision(parser, node).is_kept {
                true => parser.value(cursor, 1).ok()?,
                false => skip(parser, cursor, 1)?,
            }
            has_more = continues(cursor, b'}')?;
        }
        let shape =
            self.decision(parser, node).shape.clone().filter(|_| cursor.next_token().is_none())?;
        Some(Record::from_stack(shape, &mut parser.stack, line).into())
    }

    #[inline(always)]
    fn decision(&mut self, parser: &mut Parser, node: NodeId) -> &Decision {
        if self.nodes.len() <= node.place() {
            self.nodes.resize(node.place() + 1, None);
        }
        self.nodes[node.place()].get_or_insert_with(|| decide(self.projection, parser, node))
    }
}

#[cold]
fn decide(projection: &Projection, parser: &mut Parser, node: NodeId) -> Decision {
    let mut keys = parser.trie.keys(node);
    let keeps = |key: &str| {
        projection.keeps(key) || WRAPPER_KEYS.contains(&key) || otlp::may_hold_export(key)
    };
    let is_kept = keys.last().is_some_and(|key| keeps(key));
    let is_usual = parser.trie.is_without_repeats(node, &mut parser.builder)
        && !projection.hides_a_hint(&keys);
    keys.retain(|key| keeps(key));
    Decision {
        is_kept,
        shape: is_usual.then(|| Shape::abridged(keys, Arc::clone(&parser.builder.job.file))),
    }
}

/// Steps over a key and its colon.
#[inline(always)]
fn key(parser: &mut Parser, cursor: &mut Cursor, from: NodeId) -> Option<NodeId> {
    let mut keys = Keys::InTrie(from);
    parser.key(cursor, &mut keys).ok()?;
    if let Keys::InTrie(node) = keys { Some(node) } else { None }
}

#[inline(always)]
fn skip(parser: &mut Parser, cursor: &mut Cursor, depth: usize) -> Option<()> {
    match cursor.next_token()? {
        b'"' => cursor.skip_string(),
        b'-' | b'0'..=b'9' => match cursor.number().ok()? {
            Numeral::Small(_) => Some(()),
            Numeral::Spelled(text) => is_surely_a_number(text).then_some(()),
        },
        b'{' | b'[' => skip_container(parser, cursor, depth),
        _ => ["null", "true", "false"].into_iter().any(|word| cursor.eat_word(word)).then_some(()),
    }
}

fn skip_container(parser: &mut Parser, cursor: &mut Cursor, depth: usize) -> Option<()> {
    let close = if cursor.next_token().filter(|_| depth < DEEPEST)? == b'{' { b'}' } else { b']' };
    let (mut node, mut has_more) = (KeyTrie::root(depth), opens(cursor, close));
    while has_more {
        if close == b'}' {
            node = key(parser, cursor, node)?;
        }
        skip(parser, cursor, depth + 1)?;
        has_more = continues(cursor, close)?;
    }
    (close == b']' || parser.trie.is_without_repeats(node, &mut parser.builder)).then_some(())
}

/// Whether a well-formed number is too short to pass the limit on digits.
fn is_surely_a_number(text: &str) -> bool {
    let exponent = text.split_once(['e', 'E']).map_or("", |(_, exponent)| exponent);
    text.len() < 100 && exponent.trim_start_matches(['+', '-']).len() <= 3
}
