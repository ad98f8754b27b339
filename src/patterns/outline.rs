//! The template that all the messages of a group match: what they have in common, with holes between.

use std::ops::Range;

use foldhash::HashSet;
use itertools::Itertools;

use super::names::{Surroundings, hole_names};
use super::tokens::{Class, first_line, tokenize};
use crate::template::Template;
use crate::value::TimeRules;

/// So many messages show what a hole holds.
const SAMPLED: usize = 50;

/// The text that some messages share.
pub struct Outline<'m> {
    /// Those of the first message. `None` is a hole.
    tokens: Vec<Option<&'m str>>,
}

impl<'m> Outline<'m> {
    /// There must be at least one message.
    pub fn of(messages: &[&'m str]) -> Self {
        let mut outline = Self { tokens: texts_of(first_line(messages[0]), messages.len() > 1) };
        let mut segments = outline.segments();
        for line in messages.iter().map(|message| first_line(message)) {
            if holes_in(line, &segments).is_none() {
                outline.narrow_to(&texts_of(line, true));
                segments = outline.segments();
            }
        }
        outline
    }

    pub fn words(&self) -> impl Iterator<Item = &'m str> {
        self.tokens.iter().flatten().copied().filter(|text| text.starts_with(char::is_alphabetic))
    }

    /// With holes that are typed where every message allows it, and have none of the `taken` names.
    pub fn template(&self, messages: &[&str], taken: &HashSet<&str>) -> String {
        let segments = self.segments();
        let lines = messages.iter().step_by(messages.len() / SAMPLED + 1).map(|it| first_line(it));
        let samples =
            lines.filter_map(|line| Some((line, holes_in(line, &segments)?))).collect_vec();
        let around = |(hole, (before, after)): (usize, (&String, &String))| Surroundings {
            before: before.clone(),
            after: after.clone(),
            values: samples.iter().map(|(line, holes)| &line[holes[hole].clone()]).collect(),
        };
        let holes = segments.iter().tuple_windows().enumerate().map(around).collect_vec();
        let names = hole_names(&holes, taken);
        let written = |is_typed: bool| {
            let texts = segments.iter().map(|text| text.replace('{', "{{").replace('}', "}}"));
            let holes = names.iter().zip(&holes).map(|(name, hole)| {
                match hole.kind().filter(|_| is_typed) {
                    Some(kind) => format!("{{{name}:{kind}}}"),
                    None => format!("{{{name}}}"),
                }
            });
            texts.interleave(holes).collect::<String>()
        };
        let (typed, plain, rules) = (written(true), written(false), TimeRules::default());
        let fits = |it: Template| messages.iter().all(|message| it.find(message, &rules).is_some());
        if typed == plain || typed.parse().is_ok_and(fits) { typed } else { plain }
    }

    /// The text before, between and after its holes. Only the first and the last can be empty.
    fn segments(&self) -> Vec<String> {
        let mut segments = vec![String::new()];
        for token in &self.tokens {
            match (token, segments.as_mut_slice()) {
                (Some(text), [.., last]) => *last += text,
                (None, [_, .., last]) if last.is_empty() => {}
                _ => segments.push(String::new()),
            }
        }
        segments
    }

    /// Keeps the heaviest subsequence that it has in common with `other`.
    fn narrow_to(&mut self, other: &[Option<&str>]) {
        let (own, width) = (&self.tokens, other.len() + 1);
        // A word outweighs any marks and spaces that matching it would cost.
        let weight = |row: usize, column: usize| match (own[row], other[column]) {
            (Some(text), Some(same)) if text == same => {
                Some(if text.contains(char::is_alphabetic) { 8_u16 } else { 2 })
            }
            (None, None) => Some(1),
            _ => None,
        };
        let mut best = vec![0; (own.len() + 1) * width];
        for (row, column) in (0..own.len()).rev().cartesian_product((0..other.len()).rev()) {
            let at = row * width + column;
            let matched = weight(row, column).map_or(0, |weight| weight + best[at + width + 1]);
            best[at] = matched.max(best[at + 1]).max(best[at + width]);
        }
        let (mut row, mut column, mut kept) = (0, 0, Vec::new());
        while row < own.len() || column < other.len() {
            let at = row * width + column;
            let is_inside = row < own.len() && column < other.len();
            let is_match = is_inside
                && weight(row, column).is_some_and(|it| best[at] == it + best[at + width + 1]);
            kept.push(own.get(row).copied().flatten().filter(|_| is_match));
            match is_match {
                true => (row, column) = (row + 1, column + 1),
                false if column == other.len() || is_inside && best[at] == best[at + width] => {
                    row += 1
                }
                false => column += 1,
            }
            // A space between two holes is no sure border, where one message has more than the other.
            if let (false, [.., None, Some(" "), None]) = (is_match, &kept[..]) {
                kept.truncate(kept.len() - 2);
            }
        }
        kept.dedup_by(|one, other| one.is_none() && other.is_none());
        self.tokens = kept;
    }
}

/// With a hole for each value. If other messages can show that it varies, one such as `ssh2` is text.
fn texts_of(line: &str, has_others: bool) -> Vec<Option<&str>> {
    let mut tokens = Vec::new();
    tokenize(line, &mut tokens);
    let is_jargon = |text: &str| {
        let digits = text.bytes().filter(u8::is_ascii_digit).count();
        text.starts_with(char::is_alphabetic)
            && digits == 1
            && text.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_')
    };
    let is_alone =
        |text: &str| text == line && !text.contains(|c: char| c.is_ascii_digit() || c == '/');
    let texts = tokens.iter().map(|token| (token.class, &line[token.bytes.clone()]));
    texts
        .map(|(class, text)| {
            (class != Class::Value || has_others && is_jargon(text) || is_alone(text))
                .then_some(text)
        })
        .collect()
}

/// What each hole takes, if the whole of `line` is these segments with holes between them.
fn holes_in(line: &str, segments: &[String]) -> Option<Vec<Range<usize>>> {
    let [first, middle @ .., last] = segments else { return (segments[0] == line).then(Vec::new) };
    let inside = line.strip_prefix(&**first)?.strip_suffix(&**last)?;
    let (mut start, end, mut holes) = (first.len(), first.len() + inside.len(), Vec::new());
    for segment in middle {
        let found = start + line[start..end].find(&**segment)?;
        holes.push(start..found);
        start = found + segment.len();
    }
    holes.push(start..end);
    Some(holes)
}
