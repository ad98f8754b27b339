//! Errors and warnings, with the source line and a caret.

use super::code::{code, prose};
use super::page::{Layout, Line, Page, Style};
use super::value::place;
use crate::diagnostic::{Error, Place, Span, Warning};

pub fn error(error: &Error, layout: Layout) -> Page {
    let mut page = message(
        Line::new(Style::False, "error: "),
        error.message(),
        error.place(),
        Style::False,
        layout,
    );
    if let Some(help) = error.help() {
        page.say(Line::new(Style::Faint, "  help: "), prose(help, Style::Plain), layout);
    }
    page
}

pub fn warnings(warnings: &[Warning], layout: Layout) -> Page {
    let mut page = Page::default();
    for warning in warnings {
        page.append(message(
            Line::new(Style::Unknown, "warning: "),
            &warning.message,
            warning.place.as_ref(),
            Style::Unknown,
            layout,
        ));
    }
    page
}

fn message(lead: Line, text: &str, at: Option<&Place>, style: Style, layout: Layout) -> Page {
    let mut page = Page::default();
    page.say(lead, prose(text, Style::Plain).cut(2_000), layout);
    // The cell that was just typed needs no address.
    let location = at
        .map(Place::location)
        .filter(|location| !(location.is_typed() && matches!(at, Some(Place::Data(_)))));
    if let Some(location) = location {
        page.push(Line::new(Style::Faint, "  → ").then(place(
            &location.to_string(),
            if layout.wraps { layout.width - 5 } else { usize::MAX },
        )));
    }
    if let Some(Place::Source(span)) = at {
        page.append(excerpt(span, style, layout.width - 4));
    }
    page
}

/// The line on which `span` starts, or as much of it as fits around that, with carets under it.
fn excerpt(span: &Span, style: Style, width: usize) -> Page {
    let (text, bytes) = (&span.source().text, span.bytes());
    let (before, rest) = text.split_at_checked(bytes.start).unwrap_or((text, ""));
    let (before, rest) =
        (before.rsplit('\n').next().unwrap_or_default(), rest.lines().next().unwrap_or_default());
    let rest: String = rest.chars().take(width).collect();
    let columns = |text: &str| Line::new(Style::Plain, text).width();
    let mut start = before.char_indices().rev().nth(width).map_or(0, |(start, _)| start);
    while columns(&before[start..]) + columns(&rest) > width
        && columns(&before[start..]) > width * 2 / 3
    {
        start = before.ceil_char_boundary(start + 1);
    }
    let lead = Line::new(Style::Faint, if start > 0 { "…" } else { "" });
    let offset = lead.width() + columns(&before[start..]);
    let marked = columns(rest.get(..bytes.len()).unwrap_or(&rest))
        .clamp(1, width.saturating_sub(offset).max(1));
    let gutter = || Line::new(Style::Faint, "  │ ");
    let quoted = lead.then(code(&format!("{}{rest}", &before[start..]))).cut(width);
    Page(vec![
        gutter().then(quoted),
        gutter().then(Line::spaces(offset)).and(style, "^".repeat(marked)),
    ])
}
