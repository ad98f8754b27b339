//! Tables, fitted to the width: the widest columns give way first, and then the last ones go.

use itertools::Itertools;

use super::code::{code_within, prose};
use super::page::{Layout, Line, Page, Style};
use super::value::{abridged, brief, place};
use crate::diagnostic::{counted, grouped};
use crate::session::{Entry, Grid};
use crate::value::Value;

const GAP: usize = 2;
/// A column is not cut to less than this.
const NARROWEST: usize = 12;

pub(super) fn grid(grid: &Grid, layout: Layout) -> Page {
    let column = |place: usize| grid.rows.iter().filter_map(move |row| row.get(place));
    let natural = |(place, title): (usize, &String)| {
        column(place)
            .map(|entry| cell(entry, layout.width).width())
            .fold(Line::new(Style::Plain, title).width(), usize::max)
    };
    let mut widths = grid.header.iter().enumerate().map(natural).collect_vec();
    let total = |widths: &[usize], cap: usize| {
        widths.iter().map(|&width| width.min(cap) + GAP).sum::<usize>() - GAP
    };
    while widths.len() > 1 && total(&widths, NARROWEST) > layout.width {
        widths.pop();
    }
    let cap = (1..=layout.width).rfind(|&cap| total(&widths, cap) <= layout.width).unwrap_or(1);
    widths.iter_mut().for_each(|width| *width = cap.min(*width));
    let is_numeric = |place| {
        column(place).all(|entry| {
            matches!(entry, Entry::Count(_) | Entry::Blank | Entry::Value(Value::Decimal(_)))
        })
    };
    let numeric = (0..widths.len()).map(is_numeric).collect_vec();
    let row = |cells: Vec<Line>| {
        cells.into_iter().zip(&widths).zip(&numeric).enumerate().fold(
            Line::default(),
            |line, (place, ((cell, &width), &is_numeric))| {
                let cell = if is_numeric {
                    Line::spaces(width.saturating_sub(cell.width())).then(cell)
                } else {
                    cell.padded(width)
                };
                line.then(Line::spaces(if place > 0 { GAP } else { 0 })).then(cell)
            },
        )
    };
    let mut page = Page::default();
    page.push(row(grid
        .header
        .iter()
        .zip(&widths)
        .map(|(title, &width)| Line::new(Style::Strong, title).cut(width))
        .collect()));
    page.push(row(widths
        .iter()
        .map(|&width| Line::new(Style::Faint, "─".repeat(width)))
        .collect()));
    page.0.extend(grid.rows.iter().map(|entries| {
        row(entries.iter().zip(&widths).map(|(entry, &width)| cell(entry, width)).collect())
    }));
    let hidden = &grid.header[widths.len()..];
    let hidden = (!hidden.is_empty())
        .then(|| format!("no room for {}: {}", counted(hidden.len(), "column"), hidden.join(", ")));
    for remark in
        Some(grid.footer.clone()).filter(|footer| !footer.is_empty()).into_iter().chain(hidden)
    {
        page.say(Line::default(), prose(&remark, Style::Faint).cut(3 * layout.width), layout);
    }
    page
}

fn cell(entry: &Entry, width: usize) -> Line {
    match entry {
        Entry::Blank => Line::default(),
        Entry::Text(text) => Line::new(Style::Plain, text).cut(width),
        Entry::Code(text) => code_within(text, width),
        Entry::Count(count) => {
            Line::new(if *count == 0 { Style::Faint } else { Style::Plain }, grouped(*count))
                .cut(width)
        }
        Entry::Value(value) => brief(value, width),
        Entry::Instance(value, claim) => abridged(value, claim, width),
        Entry::Verdict(verdict) => Line::verdict(*verdict).cut(width),
        Entry::Origin(origin) => place(&origin.to_string(), width),
    }
}
