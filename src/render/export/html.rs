//! One HTML page that needs no other file and has no script.

use itertools::Itertools;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use quick_xml::escape::escape;

use super::markdown::is_web_link;
use super::svg::svg;
use super::{Document, Entry, LAYOUT, Slice};
use crate::diagnostic::counted;
use crate::explain::Branch;
use crate::render::code::code;
use crate::render::page::{Line, Page, Style, visible};
use crate::render::tree::{label, remark, shown_children};
use crate::session::Reply;
use crate::value::Verdict;

pub fn html(notebook: &Document) -> String {
    let cells = notebook.entries.iter().map(|entry| prose(&entry.prose) + &cell(entry)).join("");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n{cells}{}</main>\n</body>\n</html>\n",
        escape(&notebook.title),
        include_str!("page.css"),
        prose(&notebook.closing),
    )
}

/// Tags are shown as text, and an image, or a link that is not to the web, as its description.
fn prose(markdown: &str) -> String {
    let mut keeps_link = false;
    let events =
        Parser::new_ext(markdown, Options::ENABLE_TABLES).filter_map(|event| match event {
            Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
            Event::Start(Tag::HtmlBlock) => Some(Event::Start(Tag::Paragraph)),
            Event::End(TagEnd::HtmlBlock) => Some(Event::End(TagEnd::Paragraph)),
            Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => None,
            Event::Start(Tag::Link { ref dest_url, .. }) => {
                keeps_link = is_web_link(dest_url);
                keeps_link.then_some(event)
            }
            Event::End(TagEnd::Link) => keeps_link.then_some(event),
            _ => Some(event),
        });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}

fn styled(lines: Vec<Line>) -> String {
    let draw = |style, text: &str| match style {
        Style::Plain | Style::Gutter => escape(text).into_owned(),
        _ => format!(
            "<span class=\"{}\">{}</span>",
            format!("{style:?}").to_lowercase(),
            escape(text)
        ),
    };
    Page(lines).drawn(draw).trim_end().to_owned()
}

fn cell(entry: &Entry) -> String {
    let outcome = &entry.outcome;
    let verdict = outcome
        .answer()
        .filter(|_| !entry.trees.is_empty())
        .map(|answer| format!(" is-{}", answer.verdict))
        .unwrap_or_default();
    let number = if outcome.number > 0 { format!("[{}]", outcome.number) } else { String::new() };
    let source = styled(outcome.source.lines().map(code).collect());
    format!(
        "<section class=\"cell{verdict}\">\n<div class=\"input\"><span class=\"faint\">{number}</span><pre>{source}</pre></div>\n{}</section>\n",
        outputs(entry)
    )
}

/// What one cell gave, with its own styles, for a page that is someone else's.
pub(super) fn fragment(entry: &Entry) -> String {
    // MathJax would take a log's dollars for formulas.
    format!(
        "<div class=\"tertium tex2jax_ignore mathjax_ignore\"><style>{}</style>\n{}</div>",
        include_str!("fragment.css"),
        outputs(entry)
    )
}

fn outputs(entry: &Entry) -> String {
    let (outcome, output, mut html) = (&entry.outcome, entry.output(), String::new());
    match &outcome.reply {
        Ok(Reply::Explained(trees)) if !trees.is_empty() => {
            html += &format!("<div class=\"output\">{}</div>\n", forest(trees))
        }
        Ok(Reply::Plot(plot)) => {
            let notes =
                plot.notes.iter().map(|note| format!("<div>{}</div>", escape(visible(note))));
            let (charts, notes) = (plot.charts.iter().filter_map(svg).join(""), notes.format(""));
            html += &format!(
                "<figure class=\"output\">{charts}<figcaption class=\"faint\">{notes}</figcaption></figure>\n"
            )
        }
        _ if output.0.is_empty() => {}
        _ => html += &format!("<div class=\"output\">{}</div>\n", lines(output)),
    }
    html += &timeline(&entry.timeline);
    if entry.trees.iter().any(|(_, root)| !root.children.is_empty()) {
        html += &format!(
            "<details class=\"output\"><summary class=\"faint\">Why</summary>{}</details>\n",
            forest(&entry.trees)
        );
    }
    html
}

fn lines(Page(lines): Page) -> String {
    let is_row = |line: &Line| line.0.iter().any(|(style, _)| *style == Style::Gutter);
    let parts = lines.chunk_by(|one, other| is_row(one) == is_row(other));
    parts
        .map(|part| if is_row(&part[0]) { table(part) } else { part.iter().map(sentence).join("") })
        .join("")
}

/// It wraps under its own indent.
fn sentence(line: &Line) -> String {
    let html = styled(vec![line.clone()]);
    let text = html.trim_start_matches(' ');
    format!("<pre class=\"line\" style=\"--indent: {}ch\">{text}</pre>", html.len() - text.len())
}

/// It cannot wrap, and scrolls. The second line is the rule under the titles.
fn table(lines: &[Line]) -> String {
    let cells = |line: &Line| {
        line.0
            .split(|(style, _)| *style == Style::Gutter)
            .map(|pieces| Line(pieces.to_vec()))
            .collect_vec()
    };
    let rows = lines
        .iter()
        .enumerate()
        .filter(|(place, _)| *place != 1)
        .map(|(_, line)| cells(line))
        .collect_vec();
    let is_padded_left =
        |cell: &Line| matches!(&cell.0[..], [(_, first), _, ..] if first.trim().is_empty());
    let is_numeric = (0..rows[0].len())
        .map(|place| rows.iter().filter_map(|row| row.get(place)).any(is_padded_left))
        .collect_vec();
    let row = |(place, cells): (usize, Vec<Line>)| {
        let tag = if place == 0 { "th" } else { "td" };
        let cell = |(cell, is_numeric): (Line, &bool)| {
            format!(
                "<{tag}{}>{}</{tag}>",
                if *is_numeric { " class=\"numeric\"" } else { "" },
                styled(vec![cell]).trim()
            )
        };
        format!("<tr>{}</tr>", cells.into_iter().zip(&is_numeric).map(cell).join(""))
    };
    format!(
        "<div class=\"table\"><table>{}</table></div>",
        rows.into_iter().enumerate().map(row).join("\n")
    )
}

fn forest(trees: &[(Option<String>, Branch)]) -> String {
    let titled = |(title, root): &(Option<String>, Branch)| {
        title
            .iter()
            .map(|title| format!("<div class=\"strong\">{}</div>", escape(visible(title))))
            .join("")
            + &branch(root)
    };
    format!("<div class=\"tree\">{}</div>", trees.iter().map(titled).join(""))
}

fn branch(node: &Branch) -> String {
    // An expression can wrap. A value is abridged as in the terminal.
    let room = if node.bound.is_some() { LAYOUT.width } else { 4 * LAYOUT.width };
    let mut row = styled(vec![label(node, room)]);
    if let Some(remark) = Some(remark(node, 2 * LAYOUT.width)).filter(|remark| remark.width() > 0) {
        row += &format!(" <span class=\"remark\">{}</span>", styled(vec![remark]));
    }
    match shown_children(node).map(branch).join("") {
        children if children.is_empty() => format!("<div class=\"leaf\">{row}</div>"),
        children => format!(
            "<details open><summary>{row}</summary><div class=\"branches\">{children}</div></details>"
        ),
    }
}

fn timeline(slices: &[Slice]) -> String {
    let Some(first) = slices.first() else { return String::new() };
    let mark = |slice: &Slice| {
        let (class, mark) = slice.verdict.map_or(("idle".to_owned(), ""), |verdict| {
            (format!("at-{verdict}"), Style::of(verdict).1)
        });
        let place = slice.origin.iter().map(|origin| format!("{origin}: ")).join("");
        let said = slice
            .verdict
            .map_or_else(|| "does not apply".to_owned(), |verdict| verdict.to_string());
        format!(
            "<i class=\"{class}\" title=\"{}\">{}</i>",
            escape(visible(&(place + &said))),
            if slices.len() <= 30 { mark } else { "" }
        )
    };
    let events = counted(slices.iter().map(|slice| slice.events).sum(), "event");
    let scale =
        if first.events > 1 { format!(", {} to a mark", first.events) } else { String::new() };
    let key = [Verdict::True, Verdict::False, Verdict::Unknown]
        .map(|verdict| styled(vec![Line::verdict(verdict)]))
        .join(" ");
    format!(
        "<figure class=\"output\"><div class=\"timeline\">{}</div><figcaption class=\"faint\">Timeline of {events}{scale}: {key}, grey where it does not apply</figcaption></figure>\n",
        slices.iter().map(mark).join("")
    )
}
