//! Words that data uses where it has no boolean, or no value.

const FALSE: [&str; 6] = ["false", "f", "no", "n", "off", "0"];

/// What databases, spreadsheets and people write in a cell that they cannot fill.
#[rustfmt::skip]
const PLACEHOLDERS: [&str; 21] = [
    "n/a", "na", "n.a.", "null", "(null)", "<null>", "\\n", "nil", "<nil>", "none", "undefined",
    "-", "--", "–", "—", "?", "#n/a", "#div/0!", "#value!", "#ref!", "#num!",
];

pub fn spells_false(text: &str) -> bool {
    is_one_of(&FALSE, text)
}

pub fn is_placeholder(text: &str) -> bool {
    is_one_of(&PLACEHOLDERS, text)
}

fn is_one_of(words: &[&str], text: &str) -> bool {
    let text = text.trim_ascii();
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}
