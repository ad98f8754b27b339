//! The commonest values of a log, read with few branches. Each function gives `None` for any other.

use fearless_simd::{prelude::*, u8x32};

use super::stops::{StopsView, WIDTH};
use crate::value::{Decimal, sum_of_digits};

/// The value of the plain number of this `length` that `bytes` start with, if it fits a word.
#[inline(always)]
pub fn short_number(bytes: &[u8], length: usize) -> Option<Decimal> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?);
    // Every digit has this bit, and a point has not.
    let whole = length.min((!word & 0x1010_1010_1010_1010).trailing_zeros() as usize / 8);
    (whole < 8 && length <= 8).then_some(())?;
    // Close the gap of the point, and pad with zeros in front.
    let (before_point, scale) = ((1 << (8 * whole)) - 1, length.saturating_sub(whole + 1));
    let digits = (word & before_point | word >> 8 & !before_point) << (8 * (8 - whole - scale));
    Decimal::new(sum_of_digits(digits) as i64, scale as u8)
}

/// For bytes that start with a digit: the length of a short number with no exponent.
#[inline(always)]
pub fn plain_number<S: Simd>(simd: S, bytes: &[u8]) -> Option<usize> {
    let ahead = bytes.first_chunk::<WIDTH>()?;
    let block = u8x32::load_array_ref(simd, ahead);
    let digits = (block - b'0').simd_le(9).to_bitmask();
    let whole = digits.trailing_ones() as usize;
    let fraction = (digits >> (whole + 1)).trailing_ones() as usize;
    let has_fraction = (*ahead.get(whole)? == b'.') & (fraction > 0);
    let length = whole + usize::from(has_fraction) * (1 + fraction);
    // Given `ahead[0]`, the compiler would load the block a byte at a time.
    let is_plain = (block.simd_eq(b'0').to_bitmask() & 1 == 0) | (whole == 1);
    (is_plain && *ahead.get(length)? | 0x20 != b'e').then_some(length)
}

/// The length of an array of strings that have no escapes.
#[inline(always)]
pub fn plain_strings(start: usize, bytes: &[u8], stops: StopsView<'_>) -> Option<usize> {
    let mut rest = bytes[start..].strip_prefix(b"[\"")?;
    loop {
        match bytes.get(stops.next(bytes.len() - rest.len())?..)? {
            [b'"', b']', after @ ..] => return Some(bytes.len() - after.len() - start),
            [b'"', b',', b'"', next @ ..] | [b'"', b',', b' ', b'"', next @ ..] => rest = next,
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::trace::json::cursor::{Cursor, Numeral};

    #[test]
    fn a_short_number_reads_as_any_other_does() {
        let wholes = ["0", "7", "10", "01", "909", "123456", "9876543", "12345678"];
        let ends = ["", ".", ".0", ".5", ".25", ".050", ".123456", "e3", ".5E1"];
        let mut read = 0;
        for (whole, end) in itertools::iproduct!(wholes, ends) {
            let text = format!("{whole}{end},{}", "1".repeat(WIDTH));
            let length = dispatch!(Level::new(), simd => plain_number(simd, text.as_bytes()));
            let found = length.and_then(|length| short_number(text.as_bytes(), length));
            let Some((number, length)) = found.zip(length) else { continue };
            let mut cursor = Cursor::new(&text[..length], 1);
            assert!(matches!(cursor.number(), Ok(Numeral::Small(it)) if it == number), "{text}");
            assert!(cursor.rest().is_empty() && (end == "." || length == whole.len() + end.len()));
            read += 1;
        }
        assert!(read > 25, "{read}");
    }
}
