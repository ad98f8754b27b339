//! Which unquoted words are numbers, in the formats that do not say.

/// Whether `text` is a number as JSON spells one, and no id that happens to look so.
#[inline]
pub fn is_number(text: &str) -> bool {
    fn after_digits(text: &[u8]) -> Option<&[u8]> {
        let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &text[count..])
    }
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let rest = match after_digits(unsigned) {
        _ if matches!(unsigned, [b'0', b'0'..=b'9', ..]) => None,
        Some([b'.', fraction @ ..]) => after_digits(fraction),
        rest => rest,
    };
    match rest {
        Some([b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..]) => {
            after_digits(exponent) == Some(&[]) && !is_hex_id(text)
        }
        rest => rest == Some(&[]),
    }
}

/// Such as the commit `4820e11`. A program that writes an exponent puts one digit before it, or a
/// point, or gives it a sign.
pub fn is_hex_id(text: &str) -> bool {
    text.split_once(['e', 'E']).is_some_and(|(before, after)| {
        before.bytes().chain(after.bytes()).all(|byte| byte.is_ascii_digit())
            && (before.len() > 1 || after.len() > 2)
    })
}

/// Whether a well-formed number is too short to pass the limit on digits.
pub fn is_surely_short(number: &str) -> bool {
    let exponent = number.split_once(['e', 'E']).map_or("", |(_, exponent)| exponent);
    number.len() < 100 && exponent.trim_start_matches(['+', '-']).len() <= 3
}
