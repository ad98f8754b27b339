//! A value that is a cell's result: as a table, in full, or cut to a few lines.

use super::code::{code, prose};
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use super::value::brief;
use crate::diagnostic::counted;
use crate::session::{Grid, SHOWN_ROWS};
use crate::value::Value;

/// A value takes at most about this many lines, unless all of it is asked for.
const MOST_LINES: usize = 12;

/// Whether a table says more of it than its literal does, or far less.
fn is_summarised(field: &Value) -> bool {
    match field {
        Value::Unknown(unknown) => unknown.bounds().is_some() || unknown.members().is_some(),
        _ => field.list().is_ok() && field.end_records().is_some(),
    }
}

pub(super) fn shown(value: &Value, layout: Layout) -> Page {
    let mut page = Page::default();
    match value {
        Value::List(items)
            if (items.len() > 1 || items.iter().flat_map(Value::parts).any(is_summarised))
                && items
                    .iter()
                    .take(SHOWN_ROWS)
                    .any(|item| item.record().is_ok_and(|record| !record.keys().is_empty())) =>
        {
            let rest = if items.len() > SHOWN_ROWS {
                format!("; these are the first {SHOWN_ROWS}, and `:show` prints all")
            } else {
                String::new()
            };
            let rows =
                items.iter().take(SHOWN_ROWS).map(|item| (item.clone(), item.origin())).collect();
            return grid(&Grid::of_values(rows, counted(items.len(), "element") + &rest), layout);
        }
        _ if value.literal_within(MOST_LINES * layout.width).is_ok() => {
            page.say(Line::default(), code(&value.to_string()), layout)
        }
        _ => {
            page.say(Line::default(), brief(value, 3 * layout.width - 12), layout);
            let size = value
                .list()
                .map(|items| counted(items.len(), "element") + "; ")
                .unwrap_or_default();
            page.say(
                Line::default(),
                prose(&format!("{size}`:show` prints all of it"), Style::Faint),
                layout,
            );
        }
    }
    page
}
