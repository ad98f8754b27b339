//! All of a value, with one part to a line wherever the whole does not fit.

use std::iter::once_with;

use itertools::{Either, chain};

use super::code::code;
use super::page::{Layout, Line, PART, Page, Style};
use super::value::key_text;
use crate::diagnostic::with_stack;
use crate::value::Value;

/// What stands around a value.
#[derive(Clone)]
struct Setting {
    key: String,
    end: &'static str,
    depth: usize,
}

pub(super) fn whole_in_parts(value: &Value, layout: Layout) -> impl Iterator<Item = Page> {
    spread(value, Setting { key: String::new(), end: "", depth: 0 }, layout)
}

fn spread(value: &Value, setting: Setting, layout: Layout) -> impl Iterator<Item = Page> {
    let Setting { key, end, depth } = setting;
    let indent = (2 * depth).min(layout.width / 2);
    let say = move |text: String| {
        let mut page = Page::default();
        let line = if layout.has_styles { code(&text) } else { Line::new(Style::Plain, text) };
        page.say(Line::spaces(indent), line, layout);
        page
    };
    let (parts, room) = (value.parts(), layout.width.saturating_sub(indent + key.len() + 1));
    let literal = value.literal_within(room);
    if parts.is_empty() || literal.is_ok() {
        let literal = literal.unwrap_or_else(|_| value.to_string());
        return Either::Left(once_with(move || say(format!("{key}{literal}{end}"))));
    }
    let (open, close) = if value.list().is_ok() { ("[", "]") } else { ("{", "}") };
    let keys = value.record().map(|record| record.keys()).unwrap_or_default();
    let part = move |place: usize| {
        let key = keys.get(place).map(|key| key_text(key)).unwrap_or_default();
        whole_part(&parts[place], Setting { key, end: ",", depth: depth + 1 }, layout)
    };
    let starts = (0..parts.len()).step_by(PART);
    let body = starts.map(move |start| (start..parts.len().min(start + PART)).map(part).collect());
    let last = Page(vec![Line::spaces(indent).and(Style::Plain, format!("{close}{end}"))]);
    Either::Right(chain!([say(format!("{key}{open}"))], body, [last]))
}

fn whole_part(value: &Value, setting: Setting, layout: Layout) -> Page {
    with_stack(|| spread(value, setting, layout).collect())
}
