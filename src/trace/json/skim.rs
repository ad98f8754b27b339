//! Reads a line's wanted fields, and only checks the rest.
//!
//! It gives up on anything unusual. The line is then parsed in full, so every flaw is found and
//! worded in one place.

use super::cursor::Cursor;
use super::envelope::WRAPPER_KEYS;
use super::parser::{Parser, continues, opens};
use super::skeleton::{Hole, Skeletons, fill};
use super::skip;
use crate::trace::keys::KeyTrie;
use crate::trace::otlp;
use crate::trace::projection::{Projection, Selector, Treatment};
use crate::value::{Record, Value};

/// One thread's reader of abridged events.
pub struct Skimmer<'a> {
    selector: Selector<'a>,
    /// Those of the lines that it has read, by which it reads their like more quickly.
    pub skeletons: Skeletons,
    holes: Vec<Hole>,
}

impl<'a> Skimmer<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let is_telling = |key: &str| WRAPPER_KEYS.contains(&key) || otlp::may_hold_export(key);
        let selector = Selector::new(projection, is_telling);
        Self { selector, skeletons: Skeletons::default(), holes: Vec::new() }
    }

    pub fn skim(&mut self, parser: &mut Parser, text: &str, line: u32) -> Option<Value> {
        let (cursor, mut node) = (&mut Cursor::new(text, line), KeyTrie::root(0));
        let mut has_more = cursor.next_token() == Some(b'{') && opens(cursor, b'}');
        has_more.then(|| parser.stack.clear())?;
        self.holes.clear();
        while has_more {
            node = skip::key(parser, cursor, node)?;
            let treatment = self.selector.at(node, &mut parser.trie, &mut parser.builder).treatment;
            pass(parser, cursor, 1, treatment, &mut self.holes)?;
            has_more = continues(cursor, b'}')?;
        }
        let shape = self.selector.at(node, &mut parser.trie, &mut parser.builder).shape.clone();
        let shape = shape.filter(|_| cursor.next_token().is_none())?;
        self.skeletons.learn(text, &self.holes, &shape);
        Some(Record::from_stack(shape, &mut parser.stack, line).into())
    }
}

/// Goes over one value, and notes its place. An object that is skipped has a hole for each member.
fn pass(
    parser: &mut Parser,
    cursor: &mut Cursor,
    depth: usize,
    treatment: Treatment,
    holes: &mut Vec<Hole>,
) -> Option<()> {
    if (cursor.next_token()?, treatment) == (b'{', Treatment::Skip) {
        return skip::object(parser, cursor, depth, |parser, cursor, depth| {
            pass(parser, cursor, depth, treatment, holes)
        });
    }
    let start = cursor.offset();
    fill(parser, cursor, treatment)?;
    holes.push(Hole { bytes: start..cursor.offset(), treatment });
    Some(())
}
