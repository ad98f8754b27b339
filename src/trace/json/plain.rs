//! The commonest values of a log, read with few branches. Each function gives `None` for any other.

use wide::u8x32;

use super::cursor::plain_length;
use crate::value::Decimal;

const WIDTH: usize = size_of::<u8x32>();

/// The length of a short number with no sign or exponent.
#[inline(always)]
pub fn plain_number(bytes: &[u8]) -> Option<usize> {
    digits_of(bytes).map(|(_, length)| length)
}

/// The value and the length of such a number, if it fits a word.
#[inline(always)]
pub fn short_number(bytes: &[u8]) -> Option<(Decimal, usize)> {
    let (whole, length) = digits_of(bytes).filter(|&(whole, length)| whole < 8 && length <= 8)?;
    let (word, scale) =
        (u64::from_le_bytes(*bytes.first_chunk()?), length.saturating_sub(whole + 1));
    // Close the gap of the point, and pad with zeros in front.
    let before_point = (1 << (8 * whole)) - 1;
    let digits = (word & before_point | word >> 8 & !before_point) << (8 * (8 - whole - scale));
    // Add up pairs of digits, then pairs of those, and then the two halves.
    let pairs = (digits & 0x0f0f_0f0f_0f0f_0f0f).wrapping_mul(10 << 8 | 1) >> 8;
    let halves = (pairs & 0x00ff_00ff_00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
    let sum = (halves & 0x0000_ffff_0000_ffff).wrapping_mul(10_000 << 32 | 1) >> 32;
    Some((Decimal::new(sum as i64, scale as u8)?, length))
}

/// For bytes that start with a digit: how many digits come before any point, and the whole length.
#[inline(always)]
fn digits_of(bytes: &[u8]) -> Option<(usize, usize)> {
    let ahead = bytes.first_chunk::<WIDTH>()?;
    let values = u8x32::from(*ahead) - u8x32::splat(b'0');
    let digits = u64::from(values.simd_eq(values.min(u8x32::splat(9))).to_bitmask());
    let whole = digits.trailing_ones() as usize;
    let fraction = (digits >> (whole + 1)).trailing_ones() as usize;
    let has_fraction = (*ahead.get(whole)? == b'.') & (fraction > 0);
    let length = whole + usize::from(has_fraction) * (1 + fraction);
    let is_plain = (ahead[0] != b'0') | (whole == 1);
    (is_plain && *ahead.get(length)? | 0x20 != b'e').then_some((whole, length))
}

/// The length of an array of strings that have no escapes.
#[inline]
pub fn plain_strings(bytes: &[u8]) -> Option<usize> {
    let mut rest = bytes.strip_prefix(b"[\"")?;
    loop {
        match &rest[plain_length(rest)..] {
            [b'"', b']', after @ ..] => return Some(bytes.len() - after.len()),
            [b'"', b',', b'"', next @ ..] | [b'"', b',', b' ', b'"', next @ ..] => rest = next,
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::json::cursor::{Cursor, Numeral};

    #[test]
    fn a_short_number_reads_as_any_other_does() {
        let wholes = ["0", "7", "10", "01", "909", "123456", "9876543", "12345678"];
        let ends = ["", ".", ".0", ".5", ".25", ".050", ".123456", "e3", ".5E1"];
        let mut read = 0;
        for (whole, end) in itertools::iproduct!(wholes, ends) {
            let text = format!("{whole}{end},{}", "1".repeat(WIDTH));
            let Some((number, length)) = short_number(text.as_bytes()) else { continue };
            let mut cursor = Cursor::new(&text[..length], 1);
            assert!(matches!(cursor.number(), Ok(Numeral::Small(it)) if it == number), "{text}");
            assert!(cursor.rest().is_empty() && (end == "." || length == whole.len() + end.len()));
            read += 1;
        }
        assert!(read > 25, "{read}");
    }
}
