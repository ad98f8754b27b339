//! What a watch prints as it goes: findings, and how each clause stands.

use super::answer::{causes, extras, under, witness};
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::grouped;
use crate::live::Standing;
use crate::session::{Violation, clause_title};

pub fn violation(violation: &Violation, layout: Layout) -> Page {
    let Violation { name, kind, span, answer, .. } = violation;
    let (style, mark) = Style::of(answer.verdict);
    let lead =
        Line::new(style, mark).and(Style::Plain, " ").and(Style::Strong, clause_title(name, kind));
    let lead = lead.and(Style::Plain, "   ");
    let width = layout.width.saturating_sub(lead.width()).max(30);
    // An unknown names its gaps, and would not say which instance they are of.
    let undecided = answer
        .witnesses
        .iter()
        .filter(|it| answer.truth.is_err() && it.value.end_records().is_some());
    let leads = std::iter::once("unknown for ").chain(std::iter::repeat("        and "));
    let witnesses = leads
        .zip(undecided)
        .map(|(lead, it)| witness(Line::new(Style::Plain, lead), it, span.text(), width));
    let mut lines: Vec<Line> = witnesses.chain(causes(answer, span.text(), width)).collect();
    lines.extend(
        lines.is_empty().then(|| Line::new(Style::Plain, format!("is {}", answer.verdict))),
    );
    let mut page = under(lead, &lines, layout);
    page.append(extras(answer, Layout { shows_metrics: false, ..layout }));
    page
}

/// A line for each clause, from its title and how it stands.
pub fn standings(clauses: &[(String, Option<Standing>)], layout: Layout) -> Page {
    let titles = clauses.iter().map(|(title, _)| Line::new(Style::Strong, title));
    let widest = titles.clone().map(|title| title.width()).max().unwrap_or(0);
    let line = |(title, (_, standing)): (Line, &(String, Option<Standing>))| {
        let padding = Line::spaces(widest - title.width() + 2);
        let Some(Standing { counts: [_, falses, unknowns], tested, pending }) = *standing else {
            return Line::spaces(2)
                .then(title)
                .then(padding)
                .and(Style::Faint, "is checked at the end");
        };
        let (style, mark) = match (falses, unknowns) {
            (1.., _) => (Style::False, "✗ "),
            (_, 1..) => (Style::Unknown, "? "),
            _ => (Style::Faint, "· "),
        };
        let counts = [
            (tested, "tested", Style::Plain),
            (falses, "false", Style::False),
            (unknowns, "unknown", Style::Unknown),
            (pending, "pending", Style::Plain),
        ];
        counts.into_iter().fold(
            Line::new(style, mark).then(title).then(padding),
            |line, (count, word, style)| {
                line.and(
                    if count == 0 { Style::Faint } else { style },
                    format!("{} {word}  ", grouped(count)),
                )
            },
        )
    };
    Page(titles.zip(clauses).map(line).map(|line| line.cut(layout.width)).collect())
}
