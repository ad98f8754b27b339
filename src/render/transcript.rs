//! What surrounds results at the prompt: the first screen, and cells shown as they were typed.

use super::code::{code, code_within, prose};
use super::outcome::{problems, results, section};
use super::page::{Layout, Line, Page, Style};
use crate::session::{Outcome, Section};

pub fn welcome(is_empty: bool, layout: Layout) -> Page {
    let mut page = Page::default();
    let title = Line::new(Style::Strong, concat!("Tertium ", env!("CARGO_PKG_VERSION")));
    page.say(
        Line::default(),
        title
            .then(prose("  `:help` lists the commands, Tab completes, Ctrl-D quits", Style::Faint)),
        layout,
    );
    if is_empty {
        let items = [
            ("forall (x in [1, unknown]) x > 0", "True, false or unknown?"),
            (":explain", "See why."),
            (":load FILE", "Load a log: text, JSON, CSV, OTLP."),
            ("forall (e: Event) e.status < 500", "Check every event of it."),
        ];
        let items = items.map(|(cell, text)| (cell.to_owned(), text.to_owned())).into();
        page.append(section(&Section { title: "Try".to_owned(), items }, layout));
    }
    page
}

fn number(outcome: &Outcome) -> Line {
    Line::new(Style::Strong, format!("[{}]> ", outcome.number))
}

/// One line that says which of several pasted cells a result is for.
pub fn echo(outcome: &Outcome, layout: Layout) -> Page {
    let number = number(outcome);
    let source = code_within(&outcome.source, layout.width - number.width());
    Page(vec![number.then(source)])
}

/// A cell with the comments above it and all that it gave.
pub fn transcript(comments: &str, outcome: &Outcome, layout: Layout) -> Page {
    let mut page = Page::default();
    comments
        .lines()
        .for_each(|line| page.say(Line::default(), Line::new(Style::Faint, line), layout));
    let leads = std::iter::once(number(outcome))
        .chain(std::iter::repeat(Line::spaces(number(outcome).width())));
    leads.zip(outcome.source.lines()).for_each(|(lead, line)| page.say(lead, code(line), layout));
    page.append(problems(outcome, layout));
    page.append(results(outcome, layout));
    page
}
