//! Lines to entries. ISL has nothing that ends a clause, so bullets, indentation and dangling
//! operators tell where one stops.
//!
//! In doubt two lines are joined: the whole is then at worst unsupported, whereas half a clause
//! could be wrongly true or false.

use std::collections::VecDeque;

use super::{Pair, Rule, SpecText};
use crate::diagnostic::with_stack;
use crate::isl::model::{Entry, is_descriptive};

const JOINING_WORDS: [&str; 6] = ["and", "or", "implies", "iff", "then", "else"];

/// One line as an entry, before it is joined to its neighbours.
struct Line {
    entry: Entry,
    /// `None` if something else stands before it on its line.
    margin: Option<usize>,
}

impl Line {
    fn is_under(&self, margin: Option<usize>) -> bool {
        margin.is_some() && self.margin > margin
    }
}

/// Without those that only describe.
pub fn entries<'a>(text: &SpecText, lines: impl IntoIterator<Item = Pair<'a>>) -> Vec<Entry> {
    let lines = lines.into_iter().map(|pair| with_stack(|| line(text, pair)));
    grouped(text, lines.filter(|line| !line.entry.span.text().is_empty()).collect())
}

fn line(text: &SpecText, pair: Pair<'_>) -> Line {
    let whole = pair.as_str().trim();
    let bulleted = ["- ", "-\t", "* "].into_iter().find_map(|bullet| whole.strip_prefix(bullet));
    let content = bulleted.unwrap_or(whole).trim_end_matches(',');
    let mut entry =
        Entry { has_bullet: bulleted.is_some(), ..Entry::clause(text.place_of(content)) };
    let last =
        pair.into_inner().rfind(|piece| !piece.as_str().trim_matches([' ', '\t', ',']).is_empty());
    if let Some(block) = last.filter(|piece| piece.as_rule() == Rule::block) {
        let head = content.trim_end().strip_suffix(block.as_str()).unwrap_or(content);
        entry.head = text.place_of(head);
        entry.body = Some(entries(text, block.into_inner()));
    }
    Line { margin: text.margin(&text.place_of(whole)), entry }
}

fn grouped(text: &SpecText, mut lines: VecDeque<Line>) -> Vec<Entry> {
    let entries = std::iter::from_fn(|| Some(with_sequel(text, lines.pop_front()?, &mut lines)));
    entries.filter(|entry| !is_setting(text, entry)).collect()
}

/// The entry that `first` starts, with as many of `lines` as belong to it.
fn with_sequel(text: &SpecText, first: Line, lines: &mut VecDeque<Line>) -> Entry {
    let Line { mut entry, margin } = first;
    let (mut last, mut open) = (entry.span.clone(), opened(text.plain(&entry.head)));
    while let Some(next) = lines.front() {
        let (above, is_under) = (text.plain(&last), next.is_under(margin));
        let is_bracketed = is_under && open > 0 && !next.entry.has_bullet;
        if is_under && !is_bracketed && entry.body.is_none() && opens_body(above) {
            let under = std::iter::from_fn(|| lines.pop_front_if(|line| line.is_under(margin)));
            let under: VecDeque<Line> = under.collect();
            last = under.back().map_or(last, |line| line.entry.span.clone());
            entry.body = Some(with_stack(|| grouped(text, under)));
        } else if let Some(next) =
            lines.pop_front_if(|next| is_bracketed || goes_on(text, above, next, margin))
        {
            open += opened(text.plain(&next.entry.head));
            (entry.head, entry.body) = (entry.span.to(&next.entry.head), next.entry.body);
            last = next.entry.span;
        } else {
            break;
        }
        entry.span = entry.span.to(&last);
    }
    entry
}

/// How many more brackets a line opens than it closes.
fn opened(line: &str) -> isize {
    line.matches(['(', '[']).count().cast_signed() - line.matches([')', ']']).count().cast_signed()
}

fn is_setting(text: &SpecText, entry: &Entry) -> bool {
    let rest = text.plain(&entry.head).strip_prefix(entry.keyword()).unwrap_or_default();
    is_descriptive(entry.keyword())
        && !entry.has_bullet
        && rest.trim_start().starts_with([':', '"'])
}

fn opens_body(line: &str) -> bool {
    line.ends_with(':') || last_word(line) == "implies"
}

/// Whether `next` belongs to the entry that starts at `margin` and so far ends with `above`.
fn goes_on(text: &SpecText, above: &str, next: &Line, margin: Option<usize>) -> bool {
    let below = text.plain(&next.entry.head);
    if next.entry.has_bullet {
        // What looks like a bullet can be the minus of a sum that runs on.
        return next.is_under(margin) && !below.contains(['=', '<', '>']);
    }
    let dangles = above.ends_with(['(', '[', '=', '<', '+', '-', '&', '|'])
        || above.ends_with(" >")
        || JOINING_WORDS.contains(&last_word(above));
    let leans = below.starts_with([')', ']', '=', '<', '>', '+', '*', '&', '|', '.'])
        || below.starts_with("!=")
        || JOINING_WORDS.contains(&next.entry.keyword());
    let is_formula = |line: &str| !line.contains('{') && text.formula(&text.place_of(line)).is_ok();
    let is_whole = || above.ends_with('}') || is_formula(above) && is_formula(below);
    dangles || leans || next.is_under(margin) && !is_whole()
}

fn last_word(line: &str) -> &str {
    line.rsplit(char::is_whitespace).next().unwrap_or(line)
}
