//! A misspelt string matches nothing, and so lets a claim pass that has tested nothing.

use foldhash::HashSet;

use crate::diagnostic::{Warning, closest};
use crate::eval::plan::SoughtText;
use crate::value::{FieldPath, List, Value};

/// A field with more values than this holds ids or messages, where near misses mean nothing.
const MOST_VALUES: usize = 1_000;

/// A warning if no row of `tables` has the text, and some row has one like it.
pub(super) fn misspelling(sought: &SoughtText, tables: &[&List]) -> Option<Warning> {
    let SoughtText { path, text, span } = sought;
    let [written, meant] = [text.as_str(), meant(path, text, tables)?].map(Value::from);
    let message =
        format!("no `{path}` is {}; did you mean {}?", written.brief(70), meant.brief(70));
    Some(Warning::new(message).at(span))
}

fn meant<'t>(path: &FieldPath, text: &str, tables: &[&'t List]) -> Option<&'t str> {
    let mut values = HashSet::default();
    for row in tables.iter().flat_map(|rows| rows.iter()) {
        match path.find(row) {
            Some(Value::Text(value)) if value == text => return None,
            Some(Value::Text(value)) if values.len() < MOST_VALUES => {
                _ = values.insert(value.as_str())
            }
            _ => {}
        }
    }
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
