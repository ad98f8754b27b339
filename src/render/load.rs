//! The reply to `:load`: enough to write a first contract about a file that one has never seen.

use itertools::Itertools;

use super::code::{code, prose};
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::{counted, grouped};
use crate::session::{Grid, LoadReport, LoadedFile, quote};
use crate::trace::Summary;

const SHOWN_FIELDS: usize = 24;
const SHOWN_NAMES: usize = 16;

pub(super) fn load(report: &LoadReport, layout: Layout) -> Page {
    let mut page = Page::default();
    let mut say = |line: Line| page.say(Line::default(), line, layout);
    report.notes.iter().for_each(|note| say(Line::new(Style::Plain, note)));
    if let Some(noun) = report.noun {
        let is_one = report.files.len() == 1;
        let file = |LoadedFile { name, format, time, count }: &LoadedFile| {
            let count = (!is_one).then(|| grouped(*count));
            format!(
                "{name} ({})",
                [Some(format), time.as_ref(), count.as_ref()].into_iter().flatten().join(", ")
            )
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
    let (shown, others) = summary.fields.split_at(summary.fields.len().min(SHOWN_FIELDS));
    let footer = match others {
        [] => String::new(),
        _ => {
            format!("`:fields` also has {}", listed(others.iter().map(|field| field.name.clone())))
        }
    };
    let mut page = match shown {
        [] => Page::default(),
        _ => {
            grid(&Grid::of_fields(shown, footer), Layout { width: layout.width.min(100), ..layout })
        }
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
