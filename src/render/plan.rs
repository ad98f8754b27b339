//! What `:plan` shows.

use itertools::Itertools;

use super::code::{code_within, prose};
use super::page::{Layout, Line, Page, Style};
use crate::eval::OutlineRow;
use crate::session::PlanReport;

pub(super) fn plan(report: &PlanReport, layout: Layout) -> Page {
    let mut page = Page(report.title.iter().map(|title| Line::new(Style::Strong, title)).collect());
    for OutlineRow { depth, title, range, access } in &report.loops {
        let indent = (2 * depth).min(layout.width / 3);
        page.push(
            Line::spaces(indent)
                .then(code_within(&format!("{title} in {range}"), layout.width - indent)),
        );
        page.say(Line::spaces(indent + 4), prose(access, Style::Faint), layout);
    }
    for (table, fields) in &report.fields {
        let read = if fields.is_empty() { "no field".to_owned() } else { fields.iter().join(", ") };
        page.say(
            Line::default(),
            prose(&format!("reads of {table}: {read}"), Style::Plain),
            layout,
        );
    }
    let summary = if report.fields.is_empty() {
        "reads no table".to_owned()
    } else {
        report.horizon.to_string()
    };
    page.push(Line::new(Style::Plain, summary));
    page
}
