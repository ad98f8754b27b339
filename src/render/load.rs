//! The reply to `:load`: enough to write a first contract about a file that one has never seen.

use itertools::Itertools;

use super::code::{code, prose};
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::{counted, grouped};
use crate::session::{Entry, Grid, LoadReport, quote};
use crate::trace::{FieldSummary, Summary};

const SHOWN_FIELDS: usize = 24;
const SHOWN_NAMES: usize = 16;

pub(super) fn load(report: &LoadReport, layout: Layout) -> Page {
    let mut page = Page::default();
    let mut say = |line: Line| page.say(Line::default(), line, layout);
    report.notes.iter().for_each(|note| say(Line::new(Style::Plain, note)));
    if let Some(noun) = report.noun {
        let is_one = report.files.len() == 1;
        let file = |(name, format, count): &(String, String, usize)| {
            if is_one {
                format!("{name} ({format})")
            } else {
                format!("{name} ({format}, {})", grouped(*count))
            }
        };
        let types =
            listed(report.types.iter().map(|(name, count)| format!("{name} {}", grouped(*count))));
        let line = Line::new(Style::Strong, counted(report.count, noun))
            .and(Style::Plain, format!(" from {}", listed(report.files.iter().map(file))));
        say(if types.is_empty() { line } else { line.and(Style::Plain, format!(": {types}")) });
    }
    if !report.variables.is_empty() {
        say(Line::new(Style::Faint, "variables: ")
            .then(code(&listed(report.variables.iter().map(ToString::to_string)))));
    }
    report.summary.iter().for_each(|summary| page.append(fields(summary, layout)));
    page
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = (items.len() > SHOWN_NAMES)
        .then(|| format!("and {} more", grouped(items.len() - SHOWN_NAMES)));
    items.take(SHOWN_NAMES).chain(more).join(", ")
}

fn fields(summary: &Summary, layout: Layout) -> Page {
    let row = |field: &FieldSummary| {
        let kinds = field.kinds.iter().map(|kind| kind.name()).join(", ");
        vec![
            Entry::Text(field.name.clone()),
            Entry::Text(kinds),
            Entry::Count(field.missing),
            field.example.clone().map_or(Entry::Blank, Entry::Value),
        ]
    };
    let others = summary.fields.get(SHOWN_FIELDS..).filter(|others| !others.is_empty());
    let footer = others
        .map(|others| format!("also: {}", listed(others.iter().map(|field| field.name.clone()))))
        .unwrap_or_default();
    let (header, rows) = (
        ["field", "kind", "missing", "example"].map(String::from).into(),
        summary.fields.iter().take(SHOWN_FIELDS).map(row).collect_vec(),
    );
    let mut page = if rows.is_empty() {
        Page::default()
    } else {
        grid(&Grid { header, rows, footer }, Layout { width: layout.width.min(100), ..layout })
    };
    if let Some(field) = &summary.suggested_by {
        page.say(
            Line::default(),
            prose(
                &format!(
                    "to get a type for each `{field}`, `:undo` and load with `--by {}`",
                    quote(field)
                ),
                Style::Faint,
            ),
            layout,
        );
    }
    page
}
