//! Tables, fitted to the width: the widest columns give way first, and then some go.

use itertools::Itertools;

use super::code::{code_within, prose};
use super::page::{Layout, Line, Page, Style};
use super::value::{abridged, for_people, place};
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
    let mut columns =
        grid.header.iter().enumerate().map(|column| (column.0, natural(column))).collect_vec();
    let total = |columns: &[(usize, usize)], cap: usize| {
        columns.iter().map(|&(_, width)| width.min(cap) + GAP).sum::<usize>() - GAP
    };
    // One that is the same in every row says the least.
    let is_constant = |place| {
        let literal = |entry: &Entry| {
            if let Entry::Value(value) = entry { Some(value.brief(layout.width)) } else { None }
        };
        grid.rows.len() > 2 && matches!(column(place).map(literal).all_equal_value(), Ok(Some(_)))
    };
    while columns.len() > 1 && total(&columns, NARROWEST) > layout.width {
        columns.remove(
            columns.iter().rposition(|&(place, _)| is_constant(place)).unwrap_or(columns.len() - 1),
        );
    }
    let cap = (1..=layout.width).rfind(|&cap| total(&columns, cap) <= layout.width).unwrap_or(1);
    let (places, widths): (Vec<_>, Vec<_>) =
        columns.into_iter().map(|(place, width)| (place, cap.min(width))).unzip();
    let is_numeric = |place| {
        column(place).all(|entry| {
            matches!(entry, Entry::Count(_) | Entry::Blank)
                || matches!(entry, Entry::Value(value) if value.number().is_ok() || matches!(value, Value::Duration(_) | Value::Unknown(_)))
        })
    };
    let numeric = places.iter().copied().map(is_numeric).collect_vec();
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
    page.push(row(places
        .iter()
        .zip(&widths)
        .map(|(&place, &width)| Line::new(Style::Strong, &grid.header[place]).cut(width))
        .collect()));
    page.push(row(widths
        .iter()
        .map(|&width| Line::new(Style::Faint, "─".repeat(width)))
        .collect()));
    page.0.extend(grid.rows.iter().map(|entries| {
        row(places
            .iter()
            .zip(&widths)
            .filter_map(|(&place, &width)| Some(cell(entries.get(place)?, width)))
            .collect())
    }));
    let hidden = (0..grid.header.len())
        .filter(|place| !places.contains(place))
        .map(|place| &*grid.header[place])
        .collect_vec();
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
        Entry::Value(value) => code_within(&for_people(value, width), width),
        Entry::Instance(value, claim) => abridged(value, claim, width),
        Entry::Verdict(verdict) => Line::verdict(*verdict).cut(width),
        Entry::Origin(origin) => place(&origin.to_string(), width),
    }
}
