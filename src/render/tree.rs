//! Explanation trees. The terminal and the exports draw the same rows.

use itertools::Itertools;

use super::code::{code_within, prose};
use super::page::{Layout, Line, Page, Style};
use super::value::{abridged, for_people, place, places};
use crate::explain::{Branch, ValueSource};
use crate::value::{Value, Verdict};

const GAP: usize = 3;

/// An instance stands for its body, so where that only joins its parts they take its place.
pub(super) fn shown_children(branch: &Branch) -> impl DoubleEndedIterator<Item = &Branch> {
    let children = match branch.children.as_slice() {
        [body] if branch.bound.is_some() && body.is_conjunction => &body.children,
        _ => &branch.children,
    };
    children.iter().filter(|child| !child.is_minor)
}

/// Its mark and its expression, in at most `width` columns.
pub(super) fn label(branch: &Branch, width: usize) -> Line {
    let (style, mark) = match &branch.value {
        Some(Value::Bool(truth)) => Style::of(Verdict::of(&Ok(*truth))),
        Some(Value::Unknown(_)) => Style::of(Verdict::Unknown),
        Some(_) => (Style::Faint, "·"),
        None => return Line::new(Style::Faint, format!("  {}", branch.expression)).cut(width),
    };
    let (start, room) = (Line::new(style, mark).and(Style::Plain, " "), width.saturating_sub(2));
    match (&branch.binding, &branch.bound) {
        (Some(name), Some(value)) => {
            let start = start.and(Style::Plain, format!("{name} = "));
            let room = width.saturating_sub(start.width());
            start.then(abridged(value, &words_under(branch), room))
        }
        _ => start.then(code_within(&branch.expression, room)),
    }
}

fn words_under(branch: &Branch) -> String {
    let words = |child: &Branch| {
        if child.bound.is_some() {
            words_under(child)
        } else {
            format!("{} {}", child.expression, words_under(child))
        }
    };
    branch.children.iter().map(words).join(" ")
}

/// What is said beside it: its value, its note, its source and its place.
pub(super) fn remark(branch: &Branch, width: usize) -> Line {
    let is_read = branch.bound.is_none() && !matches!(branch.source, ValueSource::Computed);
    let value = branch.value.as_ref().filter(|value| {
        let is_bare =
            matches!(value, Value::Unknown(it) if it.bounds().is_none() && it.members().is_none());
        !matches!(value, Value::Bool(_)) && !is_bare && branch.source != ValueSource::Literal
    });
    let parts = [
        value.map(|value| {
            let (room, sign) =
                ((width / 2).max(24), if value.about().is_some() { "≈ " } else { "= " });
            let shown = if value.scale().is_some() && value.about().is_none() {
                value.brief(room)
            } else {
                for_people(value, room)
            };
            Line::new(Style::Faint, sign).then(code_within(&shown, room))
        }),
        Some(prose(&branch.note, if branch.value.is_some() { Style::Plain } else { Style::Faint })),
        is_read.then(|| {
            Line::new(
                Style::Faint,
                branch
                    .adapter_call
                    .as_ref()
                    .map_or_else(|| branch.source.to_string(), |call| format!("adapter: {call}")),
            )
        }),
        branch.origin.as_ref().map(|origin| {
            place(&places(branch.bound.as_ref().unwrap_or(&Value::Null), origin), width)
        }),
    ];
    parts
        .into_iter()
        .flatten()
        .filter(|part| part.width() > 0)
        .reduce(|line, part| line.and(Style::Plain, "  ").then(part))
        .unwrap_or_default()
}

pub(super) fn tree(root: &Branch, layout: Layout) -> Page {
    // Each row has the guides before it, those for a line under it, and its branch.
    let (mut rows, mut pending) = (Vec::new(), vec![(String::new(), String::new(), root)]);
    while let Some((guides, under, branch)) = pending.pop() {
        for (place, child) in shown_children(branch).rev().enumerate() {
            let (here, below) = if place == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            pending.push((format!("{under}{here}"), format!("{under}{below}"), child));
        }
        let under = under + if shown_children(branch).next().is_some() { "│ " } else { "  " };
        let guide = |text: &str| {
            Line::new(
                Style::Faint,
                text.chars()
                    .skip(text.chars().count().saturating_sub(layout.width / 2))
                    .collect::<String>(),
            )
        };
        let (guides, under) = (guide(&guides), guide(&under));
        let remark = remark(branch, layout.width - under.width());
        // A value gives way to its place. An expression is worth a line of its own.
        let beside = layout.width.saturating_sub(guides.width() + GAP + remark.width());
        let room = if branch.bound.is_some() && beside >= 40 {
            beside.min(layout.width * 3 / 5)
        } else {
            layout.width - guides.width()
        };
        rows.push((guides.then(label(branch, room)), under, remark));
    }
    let fits = |label: &Line, remark: &Line| {
        remark.width() > 0 && label.width() + GAP + remark.width() <= layout.width
    };
    let column = rows
        .iter()
        .filter(|(label, _, remark)| fits(label, remark))
        .map(|(label, ..)| label.width() + GAP)
        .max()
        .unwrap_or(0);
    let mut page = Page::default();
    for (label, under, remark) in rows {
        if fits(&label, &remark) {
            page.push(label.padded(column.min(layout.width - remark.width())).then(remark));
            continue;
        }
        page.push(label);
        if remark.width() > 0 {
            page.hang(under.clone(), &under, remark, layout);
        }
    }
    page
}

/// Each under its title, if it has one.
pub fn trees(trees: &[(Option<String>, Branch)], layout: Layout) -> Page {
    let titled = |(title, root): &(Option<String>, Branch)| {
        let title = title.iter().map(|title| Line::new(Style::Strong, title).cut(layout.width));
        [Page(title.collect()), tree(root, layout)]
    };
    trees.iter().flat_map(titled).collect()
}
