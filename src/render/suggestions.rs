//! The reply to `:suggest`: as a numbered list, or as a spec.

use itertools::Itertools;

use super::code::{code, prose};
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::counted;
use crate::session::SuggestionsReport;
use crate::suggest::{Suggestion, comment};

pub(super) fn list(report: &SuggestionsReport, layout: Layout) -> Page {
    let (mut page, all) =
        (Page::default(), report.holding.iter().chain(&report.near_misses).collect_vec());
    for declaration in report.declarations_for(&all).filter(|it| it.is_new) {
        page.push(Line::new(Style::Plain, "    ").then(code(&declaration.source)));
    }
    for (place, suggestion) in all.iter().enumerate() {
        if place == report.holding.len() {
            page.push(Line::new(Style::Unknown, "Near misses"));
        }
        let sentence = prose(&suggestion.sentence, Style::Plain)
            .and(Style::Faint, format!(" ({})", suggestion.counts()));
        page.say(Line::new(Style::Faint, format!("{:>2}  ", place + 1)), sentence, layout);
        for line in suggestion.source().lines() {
            page.push(Line::new(Style::Plain, "    ").then(code(line)));
        }
    }
    let mut footer = summary(report);
    if !all.is_empty() {
        footer += "; `:accept N…` or `:accept all` declares them";
    }
    page.say(Line::default(), prose(&footer, Style::Faint), layout);
    page
}

/// How many were found, and in what.
pub fn summary(report: &SuggestionsReport) -> String {
    let SuggestionsReport { holding, near_misses, event_count, basis, left_out, shortage, .. } =
        report;
    let events = counted(*event_count, "event");
    let mut text = match (shortage, holding.len(), near_misses.len()) {
        (Some(shortage), ..) => return shortage.clone(),
        (_, 0, 0) => {
            return format!(
                "no rule stands out from chance in {events}; that may be too little data"
            );
        }
        (_, count, 0) => format!("{} from {events}", counted(count, "invariant")),
        (_, count, 1) => format!("{} and 1 near miss from {events}", counted(count, "invariant")),
        (_, count, near) => {
            format!("{} and {near} near misses from {events}", counted(count, "invariant"))
        }
    };
    text.extend(basis.iter().map(|basis| format!(", whose kinds go by {basis}")));
    if *left_out > 0 {
        text += &format!("; the types leave out {} of unknown kind", counted(*left_out, "event"));
    }
    text
}

/// A file that `tertium check` takes, with the near misses as comments.
pub fn spec(report: &SuggestionsReport) -> String {
    let intro = "These held in one log. Keep those that are meant to hold in every log.";
    let mut parts = vec![comment(&format!("Suggested: {}. {intro}", summary(report)))];
    let all = report.holding.iter().chain(&report.near_misses).collect_vec();
    let (functions, types): (Vec<_>, Vec<_>) = report
        .declarations_for(&all)
        .map(|it| format!("{}\n", it.source))
        .partition(|it| it.starts_with("fn "));
    parts.extend((!types.is_empty()).then(|| types.concat()));
    let ragged = comment("A log starts and ends in the middle of things, which is no violation.");
    parts.extend((!functions.is_empty()).then(|| ragged + &functions.concat()));
    parts.extend(report.holding.iter().map(|it| format!("{}{}\n", it.comment(), it.source())));
    let commented =
        |it: &Suggestion| format!("{}# {}\n", it.comment(), it.source().replace('\n', "\n# "));
    let heading = comment("Near misses. Each is a fault in that log, or no rule.");
    parts.extend((!report.near_misses.is_empty()).then_some(heading));
    parts.extend(report.near_misses.iter().map(commented));
    parts.join("\n")
}
