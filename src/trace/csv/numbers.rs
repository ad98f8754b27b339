//! Numbers as spreadsheets write them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`.
//!
//! One cell often cannot show which mark is the decimal one, so each question here is asked for a
//! given mark, and the column as a whole decides.

use std::borrow::Cow;

use crate::value::Time;

const MINUS_SIGN: char = '\u{2212}';
/// What groups thousands under either mark. A plain space does not: it also groups phone numbers.
const NEUTRAL_SEPARATORS: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What stands before the fraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    /// This mark, and the other, which then groups thousands.
    fn signs(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// Whether `cell` is a number under this mark. With a leading zero it is a code, and no number.
pub fn spelled_with(cell: &str, mark: Mark) -> bool {
    let unsigned = cell.strip_prefix(['-', '+', MINUS_SIGN]).unwrap_or(cell);
    let (decimal, thousands) = mark.signs();
    let (first_group, mut rest) = split_digits(unsigned);
    if first_group.len() > 1 && first_group.starts_with('0') {
        return false;
    }
    let separator =
        rest.chars().next().filter(|c| *c == thousands || NEUTRAL_SEPARATORS.contains(c));
    if let Some(separator) = separator {
        let mut groups = 1;
        while let Some((group, after)) = rest.strip_prefix(separator).map(split_digits) {
            if group.len() != 3 {
                return false;
            }
            (groups, rest) = (groups + 1, after);
        }
        let is_address = separator == '.' && groups == 4 && rest.is_empty();
        if is_address || first_group == "0" || !(1..=3).contains(&first_group.len()) {
            return false;
        }
    }
    let (fraction, rest) = rest.strip_prefix(decimal).map_or(("", rest), split_digits);
    let is_exponent = |text: &str| {
        let (digits, rest) = split_digits(text.strip_prefix(['-', '+']).unwrap_or(text));
        !digits.is_empty() && rest.is_empty()
    };
    first_group.len() + fraction.len() > 0
        && (rest.is_empty() || rest.strip_prefix(['e', 'E']).is_some_and(is_exponent))
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// A cell that is [`spelled_with`] `mark`, in the plain spelling.
pub fn plain(cell: &str, mark: Mark) -> Cow<'_, str> {
    let (decimal, thousands) = mark.signs();
    let is_plain =
        |byte: u8| matches!(byte, b'0'..=b'9' | b'-') || (byte == b'.' && decimal == '.');
    if cell.bytes().all(is_plain) {
        return cell.into();
    }
    let respell = |c| match c {
        MINUS_SIGN => Some('-'),
        _ if c == decimal => Some('.'),
        _ if c == thousands || NEUTRAL_SEPARATORS.contains(&c) => None,
        _ => Some(c),
    };
    cell.chars().filter_map(respell).collect()
}

pub fn is_not_finite(cell: &str) -> bool {
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    ["nan", "inf", "infinity"].iter().any(|word| unsigned.eq_ignore_ascii_case(word))
}

/// Whether `cell` is a number with a currency or percent sign, or a short word after a space.
pub fn has_unit(cell: &str) -> bool {
    let amount = match cell.split_once(' ') {
        Some((amount, unit)) if unit.len() <= 3 && unit.chars().all(char::is_alphabetic) => amount,
        _ => cell.trim_matches(['$', '€', '£', '¥', '%', '-', ' ', '\u{a0}']),
    };
    amount.len() < cell.trim_matches('-').len()
        && Mark::BOTH.into_iter().any(|mark| spelled_with(amount, mark))
}

/// Whether a cell is a number or a time, which no name of a column is.
pub(super) fn is_data(cell: &str) -> bool {
    Mark::BOTH.into_iter().any(|mark| spelled_with(cell, mark)) || Time::parse(cell).is_ok()
}
