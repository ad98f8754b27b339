//! Text that data has in place of a boolean, a number, or no value.

use super::{Duration, Number};

pub const FALSE_WORDS: [&str; 6] = ["false", "f", "no", "n", "off", "0"];

/// What databases, spreadsheets and people write in a cell that they cannot fill.
#[rustfmt::skip]
pub const PLACEHOLDERS: [&str; 21] = [
    "n/a", "na", "n.a.", "null", "(null)", "<null>", "\\n", "nil", "<nil>", "none", "undefined",
    "-", "--", "–", "—", "?", "#n/a", "#div/0!", "#value!", "#ref!", "#num!",
];

pub fn spells_false(text: &str) -> bool {
    is_one_of(&FALSE_WORDS, text)
}

pub fn is_placeholder(text: &str) -> bool {
    is_one_of(&PLACEHOLDERS, text)
}

/// Such as `900`, `1,200`, `1200ms`, `12 kB` or `$5`.
pub fn spells_quantity(text: &str) -> bool {
    const UNITS: [&str; 11] = ["", "%", "b", "kb", "mb", "gb", "tb", "kib", "mib", "gib", "tib"];
    let amount = text.trim_start_matches(['$', '€', '£']);
    if !amount.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) {
        return false;
    }
    let (digits, unit) =
        amount.split_at(amount.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1));
    is_one_of(&UNITS, unit) && digits.replace(',', "").parse::<Number>().is_ok()
        || Duration::parse(text).is_ok()
}

fn is_one_of(words: &[&str], text: &str) -> bool {
    let text = text.trim_ascii();
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}
