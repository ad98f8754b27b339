//! The report of `:check`: a table of clauses, the first failures, and the verdict.

use itertools::Itertools;

use super::answer::{causes, extras, under};
use super::code::code_within;
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use super::value::place;
use crate::diagnostic::{counted, grouped};
use crate::session::{ClauseReport, Entry, Grid, Report, clause_title};
use crate::value::{Code, Verdict};

/// The table has the rest.
const SHOWN_FAILURES: usize = 10;
/// They are shown only where nothing else keeps the verdict from being true.
const SHOWN_UNSUPPORTED: usize = 3;
/// Below this width the table leaves out each clause's text.
const WIDE: usize = 80;

impl ClauseReport {
    /// Such as `Withdraw post`.
    pub(super) fn title(&self) -> String {
        clause_title(&self.name, self.kind)
    }

    pub(super) fn place(&self) -> String {
        let location = self.span.location();
        if location.is_typed() {
            location.file
        } else {
            format!("{}:{}", location.file, location.line)
        }
    }

    fn is_unsupported(&self) -> bool {
        self.answer.reasons().iter().any(|reason| reason.code() == Code::Unsupported)
    }
}

pub(super) fn report(report: &Report, layout: Layout) -> Page {
    let mut page =
        if report.clauses.is_empty() { Page::default() } else { table(&report.clauses, layout) };
    let untrue = report.clauses.iter().filter(|clause| clause.answer.verdict != Verdict::True);
    let (unsupported, mut failures): (Vec<_>, Vec<_>) =
        untrue.partition(|clause| clause.is_unsupported());
    if failures.is_empty() {
        failures.extend(unsupported.into_iter().take(SHOWN_UNSUPPORTED));
    }
    let failures = failures.into_iter().sorted_by_key(|clause| clause.answer.truth.is_err());
    // Clauses that had nothing to be checked on share their reason, and so one entry.
    let failures = failures.unique_by(|clause| {
        if clause.counts == [0; 3] {
            clause.answer.reasons().iter().join("")
        } else {
            format!("{:p}", *clause)
        }
    });
    for clause in failures.take(SHOWN_FAILURES) {
        let (style, mark) = Style::of(clause.answer.verdict);
        let title = Line::new(Style::Strong, clause.title())
            .and(Style::Plain, "  ")
            .then(place(&clause.place(), layout.width - 2));
        let mut lines = vec![title, code_within(clause.span.text(), 2 * layout.width)];
        lines.extend(causes(&clause.answer, clause.span.text(), layout.width - 2));
        page.push(Line::default());
        page.append(under(Line::new(style, mark).and(Style::Plain, " "), &lines, layout));
        page.append(extras(&clause.answer, Layout { shows_metrics: false, ..layout }));
    }
    let mut lines = vec![Line::new(Style::Plain, tally(&report.clauses))];
    if report.clauses.is_empty() {
        lines = causes(&report.overall, "", layout.width);
    } else {
        page.push(Line::default());
    }
    page.append(under(
        Line::verdict(report.overall.verdict).and(Style::Plain, "   "),
        &lines,
        layout,
    ));
    page.append(extras(&report.overall, layout));
    page
}

fn table(clauses: &[ClauseReport], layout: Layout) -> Page {
    let remark = |clause: &ClauseReport| {
        let remarks = [
            (clause.answer.is_vacuous, "vacuous"),
            (clause.is_unsupported(), "unsupported"),
            (clause.answer.used_stand_in, "stand-in"),
        ];
        remarks.into_iter().find(|(applies, _)| *applies)
    };
    let has_remarks = clauses.iter().any(|clause| remark(clause).is_some());
    let row = |clause: &ClauseReport| {
        let mut row = vec![
            Entry::Verdict(clause.answer.verdict),
            Entry::Text(clause.title()),
            Entry::Count(clause.span.location().line),
        ];
        row.extend(
            clause
                .counts
                .into_iter()
                .chain(clause.pending)
                .chain([clause.tested])
                .map(Entry::Count),
        );
        row.extend(has_remarks.then(|| {
            remark(clause).map_or(Entry::Blank, |(_, text)| Entry::Text(text.to_owned()))
        }));
        row.push(Entry::Code(clause.span.text().to_owned()));
        row
    };
    let header = ["verdict", "clause", "line", "true", "false", "unknown"]
        .into_iter()
        .chain(clauses[0].pending.map(|_| "pending"))
        .chain(["tested"])
        .chain(has_remarks.then_some("note"));
    let header =
        header.chain((layout.width >= WIDE).then_some("claim")).map(String::from).collect();
    grid(&Grid { header, rows: clauses.iter().map(row).collect(), footer: String::new() }, layout)
}

fn tally(clauses: &[ClauseReport]) -> String {
    let count =
        |test: &dyn Fn(&ClauseReport) -> bool| clauses.iter().filter(|clause| test(clause)).count();
    let parts = [
        (
            Verdict::True,
            count(&|clause| clause.answer.is_vacuous && clause.answer.verdict == Verdict::True),
            "vacuous",
        ),
        (
            Verdict::False,
            count(&|clause| {
                clause.answer.truth.is_err() && clause.answer.verdict == Verdict::False
            }),
            "by strict mode",
        ),
        (
            Verdict::Unknown,
            count(&|clause| clause.is_unsupported() && clause.answer.verdict == Verdict::Unknown),
            "unsupported",
        ),
    ];
    let parts = parts.into_iter().filter_map(|(verdict, special, word)| {
        let aside =
            if special > 0 { format!(" ({} {word})", grouped(special)) } else { String::new() };
        Some(count(&|clause| clause.answer.verdict == verdict))
            .filter(|&total| total > 0)
            .map(|total| format!("{} {verdict}{aside}", grouped(total)))
    });
    format!("{}: {}", counted(clauses.len(), "clause"), parts.format(", "))
}
