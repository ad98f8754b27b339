//! Values for the eye: cut to fit, as a table, or spread over lines.

use itertools::Itertools;

use super::code::{code, code_within};
use super::page::{Layout, Line, Page, Style};
use crate::diagnostic::with_stack;
use crate::value::{Record, Symbol, Value, is_plain_name};

/// A record of up to this many characters is shown whole.
const SHORT_RECORD: usize = 64;

pub(super) fn brief(value: &Value, width: usize) -> Line {
    code_within(&value.brief(width.max(2)), width)
}

/// Fields that tell one record from another, best first.
const TELLING_FIELDS: [&str; 4] = ["id", "input", "url", "name"];

/// A record that is too wide shows the fields that `claim` mentions, and one that tells which it
/// is.
pub(super) fn abridged(value: &Value, claim: &str, width: usize) -> Line {
    let Some(record) =
        value.record().ok().filter(|_| value.literal_within(width.min(SHORT_RECORD)).is_err())
    else {
        return brief(value, width);
    };
    let words = claim.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').collect_vec();
    let telling = TELLING_FIELDS.into_iter().find(|&name| record.get(&name.into()).is_some());
    code_within(&mentioned(record, &words, telling, width), width)
}

/// The literal of only those fields, also of the records inside, or of all if it has none of them.
fn mentioned(record: &Record, words: &[&str], telling: Option<&str>, width: usize) -> String {
    let is_kept = |key: &str| words.contains(&key) || telling == Some(key);
    // An id is short, and anything else must not crowd out what the claim is about.
    let kept = record
        .fields()
        .filter(|(key, _)| is_kept(key))
        .sorted_by_key(|(key, _)| &***key != "id" && !words.contains(&&***key));
    let part = |(key, value): (&Symbol, &Value)| {
        let inner = value
            .record()
            .ok()
            .filter(|_| width > key.len() + 3 && value.literal_within(SHORT_RECORD / 2).is_err());
        key_text(key)
            + &inner.map_or_else(
                || value.brief(width),
                |inner| mentioned(inner, words, None, width - key.len() - 3),
            )
    };
    match kept.map(part).collect_vec() {
        parts if parts.is_empty() => Value::from(record.clone()).brief(width),
        parts => format!(
            "{{{}{}}}",
            parts.join(", "),
            if parts.len() < record.keys().len() { ", …" } else { "" }
        ),
    }
}

/// All of it, with one part to a line wherever the whole does not fit.
pub(super) fn whole(value: &Value, layout: Layout) -> Page {
    let mut page = Page::default();
    spread(value, "", "", 0, layout, &mut page);
    page
}

fn spread(value: &Value, key: &str, end: &str, depth: usize, layout: Layout, page: &mut Page) {
    let indent = (2 * depth).min(layout.width / 2);
    let mut say = |text: String| page.say(Line::spaces(indent), code(&text), layout);
    if value.parts().is_empty()
        || value.literal_within(layout.width.saturating_sub(indent + key.len() + 1)).is_ok()
    {
        return say(format!("{key}{value}{end}"));
    }
    let (open, close) = if value.list().is_ok() { ("[", "]") } else { ("{", "}") };
    say(format!("{key}{open}"));
    let keys = value
        .record()
        .map(|record| record.keys().iter().map(|key| key_text(key)).collect_vec())
        .unwrap_or_default();
    for (place, part) in value.parts().iter().enumerate() {
        with_stack(|| {
            spread(part, keys.get(place).map_or("", String::as_str), ",", depth + 1, layout, page)
        });
    }
    page.push(Line::spaces(indent).and(Style::Plain, format!("{close}{end}")));
}

fn key_text(key: &str) -> String {
    if is_plain_name(key) { format!("{key}: ") } else { format!("{}: ", Value::from(key)) }
}

/// A file and line in at most `width` columns. It loses its start, since its end says the most.
pub(super) fn place(text: &str, width: usize) -> Line {
    let mut shown = Line::new(Style::Place, text);
    for (start, _) in text.char_indices().skip(1) {
        if shown.width() <= width {
            break;
        }
        shown = Line::new(Style::Place, format!("…{}", &text[start..]));
    }
    shown
}
