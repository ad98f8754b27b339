//! Finds a delimiter that is only a few bytes ahead. A call of `memchr` would take longer than the search.

use fearless_simd::{Level, dispatch, prelude::*, u8x16};

/// The place of the first byte that is one of `sought`.
#[inline(always)]
pub fn find_near<const N: usize>(bytes: &[u8], sought: [u8; N]) -> Option<usize> {
    let Some(last) = bytes.last_chunk::<16>() else {
        return bytes.iter().position(|byte| sought.contains(byte));
    };
    for (nth, block) in bytes.as_chunks().0.iter().enumerate() {
        if let Some(place) = place_in(block, sought) {
            return Some(nth * block.len() + place);
        }
    }
    Some(bytes.len() - last.len() + place_in(last, sought)?)
}

#[inline(always)]
fn place_in<const N: usize>(block: &[u8; 16], sought: [u8; N]) -> Option<usize> {
    let found = dispatch!(Level::baseline(), simd => {
        let block = u8x16::load_array_ref(simd, block);
        sought.iter().fold(0, |found, &byte| found | block.simd_eq(byte).to_bitmask())
    });
    (found != 0).then(|| found.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_is_found_wherever_it_is() {
        for (length, first, second) in itertools::iproduct!(0..50, 0..50, [0, 17, 40]) {
            let byte =
                |at| if at == first { b'a' } else { [b'.', b'b'][usize::from(at == second)] };
            let bytes: Vec<u8> = (0..length).map(byte).collect();
            assert_eq!(find_near(&bytes, *b"ab"), memchr::memchr2(b'a', b'b', &bytes));
        }
    }
}
