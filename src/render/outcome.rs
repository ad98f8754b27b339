//! What a cell gave, as text.

use itertools::Itertools;

use super::answer::{answer, causes, under, witness};
use super::code::{code, code_within, prose};
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use super::plan::plan;
use super::result::shown;
use super::value::{brief, for_people, members};
use super::whole::whole_in_parts;
use super::{check, diagnostic, fields, load, plot, tree};
use crate::diagnostic::{counted, grouped};
use crate::session::{Change, Difference, Outcome, Replay, Reply, Section};
use crate::value::{Kind, Value, Verdict};

/// How many changed invariants are told of one by one, the false ones first.
const SHOWN_CHANGES: usize = 5;

/// The warnings and the error, which belong on standard error.
pub fn problems(outcome: &Outcome, layout: Layout) -> Page {
    let mut page = diagnostic::warnings(&outcome.warnings, layout);
    if let Ok(Reply::Rerun { edited: Some(edited), .. }) = &outcome.reply {
        page.append(diagnostic::warnings(&edited.warnings, layout));
    }
    if let Err(error) = &outcome.reply {
        page.append(diagnostic::error(error, layout));
    }
    page
}

pub fn results(outcome: &Outcome, layout: Layout) -> Page {
    let mut page = outcome
        .reply
        .as_ref()
        .map(|given| reply(given, &outcome.source, layout))
        .unwrap_or_default();
    let changes =
        outcome.changes.iter().sorted_by_key(|change| change.now.verdict != Verdict::False);
    let (shown, rest) = changes.as_slice().split_at(outcome.changes.len().min(SHOWN_CHANGES));
    shown.iter().for_each(|each| page.append(change(each, layout)));
    if !rest.is_empty() {
        let counts =
            rest.iter().counts_by(|change| change.now.verdict.to_string()).into_iter().sorted();
        let counts =
            counts.map(|(verdict, count)| format!("{} to {verdict}", grouped(count))).join(", ");
        page.say(
            Line::default(),
            prose(
                &format!(
                    "and {} changed: {counts}; `:check` lists them",
                    counted(rest.len(), "more invariant")
                ),
                Style::Faint,
            ),
            layout,
        );
    }
    page
}

/// The same, drawn only as it is asked for where it can be long.
#[cfg(feature = "cli")]
pub fn results_in_parts(outcome: &Outcome, layout: Layout) -> Box<dyn Iterator<Item = Page> + '_> {
    match (&outcome.reply, &outcome.changes[..]) {
        (Ok(Reply::Grid(table)), []) => Box::new(super::grid::grid_in_parts(table, layout)),
        (Ok(Reply::Whole(value)), []) if !value.parts().is_empty() => {
            Box::new(whole_in_parts(value, layout))
        }
        _ => Box::new(std::iter::once(results(outcome, layout))),
    }
}

fn reply(reply: &Reply, source: &str, layout: Layout) -> Page {
    let mut page = Page::default();
    match reply {
        Reply::Nothing | Reply::Quit | Reply::Follow | Reply::Export(_) | Reply::Edit(_) => {}
        Reply::Note(note) => page.say(Line::default(), prose(note, Style::Faint), layout),
        Reply::Freed(result) => {
            page.0.extend(result.as_deref().map(code));
            let note = prose("`:reset --forget` has freed what this cell saw", Style::Faint);
            page.say(Line::default(), note, layout);
        }
        Reply::Bound(name, value) => {
            let lead = Line::new(Style::Faint, format!("{name} = ")).cut(layout.width / 2);
            let reasons =
                if let Value::Unknown(unknown) = value { unknown.summary() } else { Vec::new() };
            let width = layout.width - lead.width();
            let shown = if value.kind() == Kind::Unknown {
                code_within(&for_people(value, width), width)
            } else {
                brief(value, width)
            };
            let lines = std::iter::once(shown)
                .chain(reasons.iter().map(|reason| prose(&reason.to_string(), Style::Faint)));
            page = under(lead, &lines.collect::<Vec<_>>(), layout);
        }
        Reply::Answer(given) => page = answer(given, source, layout),
        Reply::Condition(condition, given) => {
            let needs = if condition == "true" {
                code("true").and(Style::Faint, " (it needs nothing)")
            } else {
                code(condition)
            };
            page.say(Line::new(Style::Faint, "defined if: "), needs, layout);
            page.append(answer(given, source, layout));
        }
        Reply::Loaded(report) => page = load::load(report, layout),
        Reply::Checked(report) => page = check::report(report, layout),
        Reply::Explained(trees) if trees.is_empty() => page.say(
            Line::default(),
            Line::new(Style::Faint, "no clause was found false or undecided on the data"),
            layout,
        ),
        Reply::Explained(trees) => page = tree::trees(trees, layout),
        Reply::Whole(value) if let Some(list) = value.partial() => {
            let sure = list.sure().map(|(_, it)| it.clone()).collect_vec().into();
            page = whole_in_parts(&sure, layout).collect();
            page.say(Line::default(), Line::new(Style::Unknown, members(list)), layout);
        }
        Reply::Whole(value)
            if value.parts().is_empty() && value.literal_within(layout.width).is_ok() =>
        {
            page = shown(value, layout)
        }
        Reply::Whole(value) => page = whole_in_parts(value, layout).collect(),
        Reply::Planned(reports) => reports.iter().for_each(|each| page.append(plan(each, layout))),
        Reply::Fields(report) => page = fields::fields(report, layout),
        Reply::Patterns(report) => page = super::patterns::patterns(report, layout),
        Reply::Suggested(report) => page = super::suggestions::list(report, layout),
        Reply::Accepted(cells) => {
            for cell in cells {
                // An invariant goes by its name, as its claim was just listed.
                let head = match cell.source.split_once(':') {
                    Some((head, _)) if head.starts_with("invariant ") => head,
                    _ => cell.source.lines().next().unwrap_or_default(),
                };
                page.push(
                    Line::new(Style::Faint, format!("[{}] ", cell.number))
                        .then(super::code::code(head)),
                );
                page.append(results(cell, layout));
            }
        }
        Reply::Plot(charts) => page = plot::plot(charts, layout),
        Reply::Grid(table) => page = grid(table, layout),
        Reply::Help(sections) => {
            sections.iter().for_each(|each| page.append(section(each, layout)))
        }
        Reply::Rerun { done, edited, differences } => {
            edited.iter().for_each(|edited| page.append(results(edited, layout)));
            let changed = if differences.is_empty() {
                "no other result changed".to_owned()
            } else {
                format!("{} changed", counted(differences.len(), "result"))
            };
            page.say(
                Line::default(),
                Line::new(Style::Faint, format!("{done}; {changed}")),
                layout,
            );
            differences.iter().for_each(|each| {
                page.append(difference(
                    each,
                    format!("[{}]", each.outcome.number),
                    ["was", "now"],
                    layout,
                ))
            });
        }
        Reply::Replayed(replayed) => page = replay(replayed, layout),
    }
    page
}

fn change(change: &Change, layout: Layout) -> Page {
    let (style, mark) = Style::of(change.now.verdict);
    let name = if change.name.starts_with("invariant ") {
        change.name.clone()
    } else {
        format!("invariant `{}`", change.name)
    };
    let mut lines = vec![
        prose(&format!("{name} is now "), Style::Plain)
            .and(style, change.now.verdict.to_string())
            .and(Style::Faint, format!(" (it was {})", change.was)),
    ];
    lines.extend(causes(&change.now, &change.claim, layout.width - 2));
    if let Some((first, count)) =
        change.added.as_ref().filter(|(_, count)| lines.len() == 1 && *count > 0)
    {
        let lead = if *count == 1 {
            "after the new ".to_owned()
        } else {
            format!("after {} new values, the first ", grouped(*count))
        };
        lines.push(witness(Line::new(Style::Plain, lead), first, &change.claim, layout.width - 2));
    }
    under(Line::new(style, mark).and(Style::Plain, " "), &lines, layout)
}

pub(super) fn section(section: &Section, layout: Layout) -> Page {
    let mut page = Page(vec![Line::new(Style::Strong, &section.title)]);
    let column = section.items.iter().map(|(term, _)| code(term).width() + 4).max().unwrap_or(0);
    for (term, text) in &section.items {
        if column + 32 <= layout.width && column <= 40 {
            page.say(
                Line::spaces(2).then(code(term)).padded(column),
                prose(text, Style::Plain),
                layout,
            );
        } else {
            page.say(Line::spaces(2), code(term), layout);
            text.lines()
                .for_each(|text| page.say(Line::spaces(6), prose(text, Style::Plain), layout));
        }
    }
    page
}

/// Each difference, and then the verdict on the whole file.
pub fn replay(replay: &Replay, layout: Layout) -> Page {
    let mut page = Page::default();
    for each in &replay.differences {
        let at = if each.line == 0 {
            format!("[{}]", each.outcome.number)
        } else {
            format!("{}:{}", replay.name, each.line)
        };
        page.append(difference(each, at, ["recorded", "now"], layout));
    }
    let cells = counted(replay.cells.len(), "cell");
    let (lead, summary) = match replay.differences.len() {
        0 if replay.compared_nothing() => (
            Line::new(Style::Unknown, "? "),
            format!(
                "{}: {cells}, with no recorded result to compare; `replay --update` records them",
                replay.name
            ),
        ),
        0 => (
            Line::new(Style::True, "✓ "),
            format!("{}: {cells}, with the same results", replay.name),
        ),
        count => (
            Line::new(Style::False, "✗ "),
            format!("{}: {cells}, with {}", replay.name, counted(count, "difference")),
        ),
    };
    page.say(lead, Line::new(Style::Plain, summary), layout);
    page
}

fn difference(difference: &Difference, at: String, labels: [&str; 2], layout: Layout) -> Page {
    let (outcome, mut page) = (&difference.outcome, Page::default());
    page.say(
        Line::default(),
        Line::new(Style::Place, at)
            .and(Style::Plain, " ")
            .then(code_within(&outcome.source, layout.width)),
        layout,
    );
    let (actual, indent) = (outcome.result(), labels[0].len() + 4);
    for (label, result) in labels.into_iter().zip([&difference.expected, &actual]) {
        page.say(
            Line::new(Style::Faint, format!("  {label}:")).padded(indent),
            code(result.as_deref().unwrap_or("no result")),
            layout,
        );
    }
    let digest = |result: &Option<String>| {
        result.as_ref().and_then(|result| Some(result.split_once(" sha256:")?.1.to_owned()))
    };
    let why = match &outcome.reply {
        Ok(Reply::Loaded(report))
            if digest(&difference.expected).is_some_and(|old| Some(old) != digest(&actual)) =>
        {
            let names: Vec<_> = report.files.iter().map(|file| file.name.as_str()).collect();
            let said = match report.of_scripts[..] {
                [] => format!("the data has changed: {}", names.join(", ")),
                _ => "the data that this loads has changed".to_owned(),
            };
            vec![Line::new(Style::Unknown, said)]
        }
        Ok(reply) => reply
            .answer()
            .filter(|given| matches!(given.value, Value::Bool(_) | Value::Unknown(_)))
            .map(|given| causes(given, &outcome.source, layout.width - indent))
            .unwrap_or_default(),
        Err(error) => vec![prose(&error.to_string(), Style::Plain)],
    };
    why.into_iter().for_each(|line| page.say(Line::spaces(indent), line, layout));
    page
}
