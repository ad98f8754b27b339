//! One pass over bytes that need no mending, as most of a log's do not.

use fearless_simd::{Level, dispatch, i8x32, prelude::*, u8x32};

/// Printable ASCII, tabs and `\n`: no other encoding, line end or terminal's code.
pub struct Plain {
    pub text: String,
    pub line_ends: u32,
}

impl Plain {
    /// Gives the bytes back if there is anything else among them.
    #[allow(unsafe_code)]
    pub fn of(bytes: Vec<u8>) -> Result<Self, Vec<u8>> {
        let Some(line_ends) = line_ends_if_plain(&bytes) else { return Err(bytes) };
        debug_assert!(bytes.is_ascii());
        // SAFETY: every byte is below 0x80, and ASCII is UTF-8.
        Ok(Self { text: unsafe { String::from_utf8_unchecked(bytes) }, line_ends })
    }
}

fn line_ends_if_plain(bytes: &[u8]) -> Option<u32> {
    let (blocks, tail) = bytes.as_chunks::<32>();
    let mut last = [b' '; 32];
    last[..tail.len()].copy_from_slice(tail);
    dispatch!(Level::new(), simd => Some(count(simd, blocks)? + count(simd, &[last])?))
}

#[inline(always)]
fn count<S: Simd>(simd: S, blocks: &[[u8; 32]]) -> Option<u32> {
    let mut line_ends = 0;
    // Text that is not plain is usually given up on early.
    for group in blocks.chunks(64) {
        let mut least = i8x32::splat(simd, i8::MAX);
        for block in group {
            // Taken as signed, all that is not ASCII is below a space too.
            let block: i8x32<S> = u8x32::load_array_ref(simd, block).bitcast();
            let is_line_end = block.simd_eq(b'\n' as i8);
            line_ends += is_line_end.to_bitmask().count_ones();
            least = (is_line_end | block.simd_eq(b'\t' as i8)).select(least, least.min(block));
        }
        (least.simd_lt(b' ' as i8).to_bitmask() == 0).then_some(())?;
    }
    Some(line_ends)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_other_byte_is_found_wherever_it_is() {
        for (place, byte) in itertools::iproduct!([0, 31, 32, 2047, 2048, 2099], 0..=u8::MAX) {
            let mut bytes = vec![b'a'; 2100];
            (bytes[place], bytes[100]) = (byte, b'\n');
            let is_plain = matches!(byte, b'\t' | b'\n' | b' '..=0x7f);
            let line_ends = Plain::of(bytes).ok().map(|it| it.line_ends);
            assert_eq!(line_ends, is_plain.then_some(1 + u32::from(byte == b'\n')), "{byte}");
        }
    }
}
