//! Values for the eye: cut to fit a line or a table.

use itertools::Itertools;

use super::code::code_within;
use super::page::{Line, Style};
use crate::diagnostic::{counted, grouped};
use crate::value::{Origin, PartialList, Presence, Record, Symbol, Time, Value, is_plain_name};

/// A record of up to this many characters is shown whole.
const SHORT_RECORD: usize = 64;
/// A longer name of a file is not said twice.
const SHORT_NAME: usize = 16;

pub(super) fn brief(value: &Value, width: usize) -> Line {
    code_within(&value.brief(width.max(2)), width)
}

/// For a table: quantities rounded, bounds as a range, and a list of events by its size.
pub(super) fn for_people(value: &Value, width: usize) -> String {
    match value.bounds().intervals() {
        [] => events(value, false).unwrap_or_else(|| value.brief(width.max(2))),
        _ => value.rounded(),
    }
}

/// For a list of loaded records, or one with undecided members: how many, and perhaps when.
fn events(list: &Value, shows_span: bool) -> Option<String> {
    let (sure, undecided) = match (list, list.partial()) {
        (_, Some(partial)) => (partial.sure_count(), partial.size.most - partial.sure_count()),
        (Value::List(items), _) if items.first()?.record().ok()?.origin().is_some() => {
            (items.len(), 0)
        }
        _ => return None,
    };
    let ends = list.end_records();
    let first = list.partial().map_or(list.parts().first(), |it| Some(it.sure_ends()?[0]));
    let is_of_events = first.is_some_and(|it| it.record().is_ok() && it.origin().is_some());
    let mut text = counted(sure, if is_of_events { "event" } else { "element" });
    if let Some([Some(first), Some(last)]) =
        ends.filter(|_| shows_span).map(|ends| ends.map(Value::moment))
    {
        text += &format!(", {}", time_span(first, last));
    }
    text += &match (undecided, list.partial().is_none_or(|partial| partial.size.is_bounded())) {
        (0, _) => String::new(),
        (more, true) => format!(", and up to {} more", grouped(more)),
        (_, false) => ", and maybe more".to_owned(),
    };
    Some(format!("[{text}]"))
}

/// Such as "4 elements for sure, and 2 undecided".
pub(super) fn members(list: &PartialList) -> String {
    let sure = counted(list.sure_count(), "element");
    match list.undecided() {
        0 => format!("{sure}, in an order that is undecided"),
        _ if list.runs().iter().any(|run| run.presence == Presence::Many) => {
            match list.size.is_bounded() {
                true => format!(
                    "{sure} for sure, and up to {} more",
                    grouped(list.size.most - list.sure_count())
                ),
                false => format!("{sure} for sure, and any number undecided"),
            }
        }
        undecided => format!("{sure} for sure, and {} undecided", grouped(undecided)),
    }
}

pub(super) fn time_span(first: Time, last: Time) -> String {
    match [first, last].map(|time| Value::from(time).rounded()) {
        [first, last] if first == last => first,
        [first, last] => format!("{first} to {}", without_same_day(&last, &first)),
    }
}

/// A rounded time, without its date if `other` has the same.
pub(super) fn without_same_day<'t>(time: &'t str, other: &str) -> &'t str {
    time.split_once(' ').filter(|(day, _)| other.starts_with(day)).map_or(time, |(_, clock)| clock)
}

/// The file and line of a witness, or its first and last line if it holds several events.
pub(super) fn places(value: &Value, origin: &Origin) -> String {
    match value.end_records().map(|ends| ends.map(Value::origin)) {
        Some([Some(first), Some(last)]) if first != last => match (&first, &last) {
            (Origin::Line { file, .. }, Origin::Line { file: other, line })
                if file == other && file.name.len() > SHORT_NAME =>
            {
                format!("{first} to {line}")
            }
            _ => format!("{first} to {last}"),
        },
        _ => origin.to_string(),
    }
}

/// Fields that tell one record from another, best first.
const TELLING_FIELDS: [&str; 4] = ["id", "input", "url", "name"];

/// A record that is too wide shows the fields that `claim` mentions, and one that tells which it
/// is.
pub(super) fn abridged(value: &Value, claim: &str, width: usize) -> Line {
    if let Some(window) = events(value, true) {
        return Line::new(Style::Plain, window).cut(width);
    }
    let is_hard = |record: &&Record| {
        value.literal_within(width.min(SHORT_RECORD)).is_err()
            || record.origin().is_none()
                && record.values().iter().any(|it| events(it, false).is_some())
    };
    let Some(record) = value.record().ok().filter(is_hard) else {
        return match value {
            Value::Unknown(_) => code_within(&for_people(value, width), width),
            _ => brief(value, width),
        };
    };
    let words = claim.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').collect_vec();
    let telling = TELLING_FIELDS.into_iter().find(|&name| record.get(&name.into()).is_some());
    code_within(&mentioned(record, &words, telling, width), width)
}

/// The literal of only those fields, also of the records inside, or of all if it has none of them.
fn mentioned(record: &Record, words: &[&str], telling: Option<&str>, width: usize) -> String {
    // A group always shows its key, and a pair both its ends.
    let is_computed = record.origin().is_none();
    let is_kept = |key: &str| {
        words.contains(&key)
            || telling == Some(key)
            || is_computed && matches!(key, "key" | "items" | "from" | "to")
    };
    // An id is short, and anything else must not crowd out what the claim is about.
    let kept = record.fields().filter(|(key, _)| is_kept(key)).sorted_by_key(|(key, _)| {
        telling == Some(key) && &***key != "id" && !words.contains(&&***key)
    });
    let part = |(key, value): (&Symbol, &Value)| {
        let inner = value
            .record()
            .ok()
            .filter(|_| width > key.len() + 3 && value.literal_within(SHORT_RECORD / 2).is_err());
        key_text(key)
            + &inner.map_or_else(
                || {
                    events(value, false)
                        .filter(|_| is_computed)
                        .unwrap_or_else(|| value.brief(width))
                },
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

pub(super) fn key_text(key: &str) -> String {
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
