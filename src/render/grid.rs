//! Tables, fitted to the width: the widest columns give way first, and then some go.

use itertools::Itertools;

use super::code::{code_within, prose};
use super::page::{Layout, Line, PART, Page, Style};
use super::value::{abridged, for_people, place};
use crate::diagnostic::{counted, grouped};
use crate::session::{Entry, Grid};
use crate::value::Value;

const GAP: usize = 2;
/// A column is not cut to less than this.
const NARROWEST: usize = 12;

/// One of the columns that there is room for.
struct Column {
    /// Among all.
    place: usize,
    width: usize,
    is_numeric: bool,
}

pub(super) fn grid(grid: &Grid, layout: Layout) -> Page {
    grid_in_parts(grid, layout).collect()
}

pub(super) fn grid_in_parts(grid: &Grid, layout: Layout) -> impl Iterator<Item = Page> {
    let columns = fitted(grid, layout);
    let title = |it: &Column| Some(Line::new(Style::Strong, &grid.header[it.place]).cut(it.width));
    let rule = |it: &Column| Some(Line::new(Style::Faint, "─".repeat(it.width)));
    let (head, foot) =
        (Page(vec![row(&columns, title), row(&columns, rule)]), footer(grid, &columns, layout));
    let body = grid.rows.chunks(PART).map(move |rows| {
        let line = |entries: &Vec<Entry>| {
            row(&columns, |it| Some(cell(entries.get(it.place)?, it.width, layout.has_styles)))
        };
        Page(rows.iter().map(line).collect())
    });
    itertools::chain!([head], body, [foot])
}

fn fitted(grid: &Grid, layout: Layout) -> Vec<Column> {
    let column = |place: usize| grid.rows.iter().filter_map(move |row| row.get(place));
    let natural = |(place, title): (usize, &String)| {
        column(place)
            .map(|entry| cell(entry, layout.width, false).width())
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
    let is_numeric = |place| {
        column(place).all(|entry| {
            matches!(entry, Entry::Count(_) | Entry::Blank)
                || matches!(entry, Entry::Value(value) if value.number().is_ok() || matches!(value, Value::Duration(_) | Value::Unknown(_)))
        })
    };
    let column =
        |(place, width)| Column { place, width: cap.min(width), is_numeric: is_numeric(place) };
    columns.into_iter().map(column).collect()
}

fn row(columns: &[Column], cell_in: impl Fn(&Column) -> Option<Line>) -> Line {
    let cells = columns.iter().filter_map(|column| Some((cell_in(column)?, column)));
    cells.enumerate().fold(Line::default(), |line, (nth, (cell, column))| {
        let cell = match column.is_numeric {
            true => Line::spaces(column.width.saturating_sub(cell.width())).then(cell),
            false => cell.padded(column.width),
        };
        line.and(Style::Gutter, " ".repeat(if nth > 0 { GAP } else { 0 })).then(cell)
    })
}

fn footer(grid: &Grid, columns: &[Column], layout: Layout) -> Page {
    let mut page = Page::default();
    let hidden = (0..grid.header.len())
        .filter(|place| columns.iter().all(|column| column.place != *place))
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

fn cell(entry: &Entry, width: usize, has_styles: bool) -> Line {
    match entry {
        Entry::Blank => Line::default(),
        Entry::Text(text) => Line::new(Style::Plain, text).cut(width),
        Entry::Code(text) => code_within(text, width),
        Entry::Count(count) => {
            Line::new(if *count == 0 { Style::Faint } else { Style::Plain }, grouped(*count))
                .cut(width)
        }
        Entry::Value(value) if !has_styles => {
            Line::new(Style::Plain, for_people(value, width)).cut(width)
        }
        Entry::Value(value) => code_within(&for_people(value, width), width),
        Entry::Instance(value, claim) => abridged(value, claim, width),
        Entry::Verdict(verdict) => Line::verdict(*verdict).cut(width),
        Entry::Origin(origin) => place(&origin.to_string(), width),
    }
}
