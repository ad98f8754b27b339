//! Highlighting, for the prompt, results and exports alike.

use std::ops::Range;

use itertools::Itertools;

use super::page::{Line, Style};
use crate::syntax::{TokenKind, tokenize};

/// Words that open a declaration or a clause, and are only names elsewhere.
const CONTEXTUAL: [&str; 17] = [
    "let",
    "var",
    "obj",
    "enum",
    "fn",
    "op",
    "invariant",
    "where",
    "within",
    "beyond",
    "next",
    "all",
    "any",
    "none",
    "pre",
    "post",
    "end",
];

/// The style of each part of `text` that has one.
pub fn styles(text: &str) -> Vec<(Range<usize>, Style)> {
    let tokens = tokenize(text).collect_vec();
    let starts_line = |start: usize| start == 0 || text[..start].ends_with('\n');
    let mut takes_paths = false;
    let styled = tokens.iter().enumerate().filter_map(|(place, token)| {
        let (before, after) =
            (place.checked_sub(1).map(|place| &tokens[place]), tokens.get(place + 1));
        let is_command = before.is_some_and(|colon| colon.text == ":" && starts_line(colon.start));
        let is_field = before.is_some_and(|dot| dot.text == ".");
        let opens_something = after.is_some_and(|next| {
            matches!(next.kind, TokenKind::Word | TokenKind::Reserved | TokenKind::Number)
                && next.text != "in"
        });
        takes_paths &= !starts_line(token.start);
        let style = match token.kind {
            TokenKind::Comment => Style::Faint,
            _ if takes_paths => return None,
            TokenKind::String | TokenKind::OpenString => Style::String,
            TokenKind::Number => Style::Number,
            _ if is_command || token.text == ":" && starts_line(token.start) => Style::Keyword,
            TokenKind::Reserved if matches!(token.text, "unknown" | "undefined") => Style::Unknown,
            TokenKind::Reserved if matches!(token.text, "true" | "false" | "null" | "nil") => {
                Style::Number
            }
            TokenKind::Reserved => Style::Keyword,
            TokenKind::Word if is_field => return None,
            TokenKind::Word
                if CONTEXTUAL.contains(&token.text)
                    && (opens_something || matches!(token.text, "pre" | "post" | "end")) =>
            {
                Style::Keyword
            }
            TokenKind::Word if token.text.starts_with(char::is_uppercase) => Style::Type,
            _ => return None,
        };
        takes_paths |= is_command && matches!(token.text, "load" | "save" | "replay" | "export");
        Some((token.bytes(), style))
    });
    styled.collect()
}

/// `text`, which has no line end, highlighted.
pub(super) fn code(text: &str) -> Line {
    let (mut line, mut done) = (Line::default(), 0);
    for (bytes, style) in styles(text) {
        line = line.and(Style::Plain, &text[done..bytes.start]).and(style, &text[bytes.clone()]);
        done = bytes.end;
    }
    line.and(Style::Plain, &text[done..])
}

/// `text` on one line of at most `width` columns, highlighted.
pub(super) fn code_within(text: &str, width: usize) -> Line {
    // No more is read than could be shown, since a cell may take megabytes.
    let start: String = text.chars().take(16 * width + 1_000).collect();
    code(
        &start
            .lines()
            .map(without_comment)
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .join(" "),
    )
    .cut(width)
}

fn without_comment(line: &str) -> &str {
    let find = || tokenize(line).find(|token| token.kind == TokenKind::Comment);
    line.contains('#').then(find).flatten().map_or(line, |comment| &line[..comment.start])
}

/// A sentence whose parts in backquotes stand out.
pub fn prose(text: &str, style: Style) -> Line {
    text.split('`').enumerate().fold(Line::default(), |line, (place, part)| match place {
        0 => line.and(style, part),
        _ if place % 2 == 1 => line
            .and(style, "`")
            .and(if style == Style::Plain { Style::Strong } else { style }, part),
        _ => line.and(style, "`").and(style, part),
    })
}
