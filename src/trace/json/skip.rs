//! Steps over values that nobody reads, and checks them as it goes.
//!
//! Each function gives `None` at anything unusual, such as a break, a repeated key or a `NaN`.

use super::cursor::{Cursor, Numeral};
use super::parser::{Parser, continues, opens};
use crate::trace::keys::{KeyTrie, Keys, NodeId};
use crate::trace::scalars::is_surely_short;

/// Deeper values are left to the parser, which guards its stack.
const DEEPEST: usize = 16;

/// Steps over a key and its colon.
#[inline(always)]
pub fn key(parser: &mut Parser, cursor: &mut Cursor, from: NodeId) -> Option<NodeId> {
    let mut keys = Keys::InTrie(from);
    parser.key(cursor, &mut keys).ok()?;
    if let Keys::InTrie(node) = keys { Some(node) } else { None }
}

pub fn value(parser: &mut Parser, cursor: &mut Cursor, depth: usize) -> Option<()> {
    match cursor.next_token()? {
        b'"' => cursor.skip_string(),
        b'-' | b'0'..=b'9' => match cursor.number().ok()? {
            Numeral::Small(_) => Some(()),
            Numeral::Spelled(text) => is_surely_short(text).then_some(()),
        },
        b'{' => object(parser, cursor, depth, value),
        b'[' if depth < DEEPEST => {
            let mut has_more = opens(cursor, b']');
            while has_more {
                value(parser, cursor, depth + 1)?;
                has_more = continues(cursor, b']')?;
            }
            Some(())
        }
        _ => ["null", "true", "false"].into_iter().any(|word| cursor.eat_word(word)).then_some(()),
    }
}

/// `member` steps over each of its values.
#[inline]
pub fn object(
    parser: &mut Parser,
    cursor: &mut Cursor,
    depth: usize,
    mut member: impl FnMut(&mut Parser, &mut Cursor, usize) -> Option<()>,
) -> Option<()> {
    let (mut node, mut has_more) = (KeyTrie::root(depth), opens(cursor, b'}'));
    while has_more {
        node = key(parser, cursor, node).filter(|_| depth < DEEPEST)?;
        member(parser, cursor, depth + 1)?;
        has_more = continues(cursor, b'}')?;
    }
    parser.trie.is_without_repeats(node, &mut parser.builder).then_some(())
}
