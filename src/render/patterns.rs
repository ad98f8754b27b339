//! The reply to `:patterns`: for each template, a line to paste.

use super::code::{code, prose};
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::{counted, grouped};
use crate::session::PatternsReport;

pub(super) fn patterns(report: &PatternsReport, layout: Layout) -> Page {
    let PatternsReport { rows, field, group_count, messages, lacking } = report;
    let mut page = Page::default();
    for row in rows {
        let example = row.pattern.example.lines().next().unwrap_or_default();
        // As a comment, so that both lines can be pasted. The declaration is never cut or broken.
        page.push(
            Line::new(Style::Faint, format!("# {} × {example}", grouped(row.count)))
                .cut(layout.width),
        );
        page.push(code(&row.declaration));
    }
    let mut footer = format!(
        "{} in {} of `{field}`",
        counted(*group_count, "pattern"),
        counted(*messages, "message")
    );
    if *lacking > 0 {
        footer += &format!("; there is none in {}", counted(*lacking, "event"));
    }
    if rows.len() < *group_count {
        footer += &format!("; `--all` shows the other {}", grouped(group_count - rows.len()));
    }
    page.say(Line::default(), prose(&footer, Style::Faint), layout);
    page
}
