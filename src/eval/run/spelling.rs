//! A misspelt string matches nothing, and so lets a claim pass that has tested nothing.

use foldhash::HashSet;

use crate::diagnostic::{Warning, closest};
use crate::eval::plan::SoughtText;
use crate::value::{List, Value};

/// A field with more values than this holds ids or messages, where near misses mean nothing.
const MOST_VALUES: usize = 1_000;

/// A warning if no row of `tables` has the text, and some row has one like it.
pub(super) fn misspelling(sought: &SoughtText, tables: &[&List]) -> Option<Warning> {
    let SoughtText { path, text, span, .. } = sought;
    let [written, meant] = [text.as_str(), meant(sought, tables)?].map(Value::from);
    let message =
        format!("no `{path}` is {}; did you mean {}?", written.brief(70), meant.brief(70));
    Some(Warning::new(message).at(span))
}

/// The strings that the field does hold. `None` if the one that is sought is among them.
pub(super) fn other_texts<'t>(
    sought: &SoughtText,
    tables: &[&'t List],
) -> Option<HashSet<&'t str>> {
    let (text, mut values) = (sought.text.as_str(), HashSet::default());
    let is_it = |value: &str| {
        value == text || sought.is_folded && value.trim().to_lowercase() == text.to_lowercase()
    };
    let fields = tables.iter().flat_map(|rows| rows.iter()).filter_map(|row| sought.path.find(row));
    // In a list, such as one of tags, any element may be the one.
    for value in fields.flat_map(|field| {
        if let Value::List(items) = field { items } else { std::slice::from_ref(field) }
    }) {
        match value {
            Value::Text(value) if is_it(value) => return None,
            Value::Text(value) if values.len() < MOST_VALUES => _ = values.insert(value.as_str()),
            _ => {}
        }
    }
    Some(values)
}

fn meant<'t>(sought: &SoughtText, tables: &[&'t List]) -> Option<&'t str> {
    let (text, mut values) = (sought.text.as_str(), other_texts(sought, tables)?);
    // `"order-7"` is no slip for `"order-1"`.
    let letters = |word: &str| word.replace(|c: char| c.is_ascii_digit(), "");
    values.retain(|value| letters(value) != letters(text));
    let is_longer = |long: &str, short: &str| {
        short.len() >= 4 && long.strip_prefix(short).is_some_and(|ending| ending.len() <= 3)
    };
    let with_other_ending =
        values.iter().filter(|value| is_longer(value, text) || is_longer(text, value));
    closest(text, values.iter().copied()).or(with_other_ending.min().copied())
}
