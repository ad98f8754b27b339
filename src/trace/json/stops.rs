//! The bytes at which the plain text of a string stops: quotes, backslashes and control characters.

use fearless_simd::{Level, dispatch, prelude::*, u8x32};

/// How many bytes a vector instruction looks at.
pub const WIDTH: usize = 32;
/// A word that is read at any byte of [`Stops`] has at least so many bits left after its shift.
const BITS_PER_LOOK: usize = 56;

/// A bit for each byte of a chunk, set where that is a stop.
///
/// A line's values are found one after another. Looking each end up here takes half as long as
/// waiting for a vector comparison would.
#[derive(Default)]
pub struct Stops(Vec<u8>);

/// The same bits, at an address that can stay in a register.
#[derive(Clone, Copy)]
pub struct StopsView<'s>(&'s [u8]);

impl Stops {
    pub fn find_in(&mut self, text: &[u8]) {
        let (blocks, tail) = text.as_chunks::<WIDTH>();
        // The zeros after the text are stops too, so that every search ends.
        let mut last = [[0; WIDTH]; 4];
        last[0][..tail.len()].copy_from_slice(tail);
        self.0.resize((blocks.len() + last.len()) * WIDTH / 8, 0);
        let (of_blocks, of_last) = self.0.as_chunks_mut().0.split_at_mut(blocks.len());
        dispatch!(Level::new(), simd => {
            mark(simd, blocks, of_blocks);
            mark(simd, &last, of_last);
        });
    }

    #[inline(always)]
    pub fn view(&self) -> StopsView<'_> {
        StopsView(&self.0)
    }
}

impl StopsView<'_> {
    /// The first one from `offset` on.
    #[inline(always)]
    pub fn next(self, offset: usize) -> Option<usize> {
        match self.ahead_of(offset)? {
            0 => self.far_from(offset),
            ahead => Some(offset + ahead.trailing_zeros() as usize),
        }
    }

    #[inline(never)]
    fn far_from(self, mut offset: usize) -> Option<usize> {
        loop {
            offset += BITS_PER_LOOK;
            if let ahead @ 1.. = self.ahead_of(offset)? {
                return Some(offset + ahead.trailing_zeros() as usize);
            }
        }
    }

    #[inline(always)]
    fn ahead_of(self, offset: usize) -> Option<u64> {
        let word = self.0.get(offset / 8..offset / 8 + 8)?.try_into().ok()?;
        Some(u64::from_le_bytes(word) >> (offset % 8))
    }
}

#[inline(always)]
fn mark<S: Simd>(simd: S, blocks: &[[u8; WIDTH]], bits: &mut [[u8; WIDTH / 8]]) {
    for (block, bits) in blocks.iter().zip(bits) {
        *bits = stops_in(simd, block).to_le_bytes();
    }
}

#[inline(always)]
fn stops_in<S: Simd>(simd: S, block: &[u8; WIDTH]) -> u32 {
    let block = u8x32::load_array_ref(simd, block);
    // With this bit flipped, a quote comes right after the control characters.
    ((block ^ 0x02).simd_le(b'"' ^ 0x02) | block.simd_eq(b'\\')).to_bitmask() as u32
}

/// The number of bytes before the first stop.
#[inline(always)]
pub fn plain_length(bytes: &[u8]) -> usize {
    // Most strings end within one block, so the processor guesses right that the loop does.
    let (blocks, tail) = bytes.as_chunks::<WIDTH>();
    for (place, block) in blocks.iter().enumerate() {
        let stops = dispatch!(Level::baseline(), simd => stops_in(simd, block));
        if stops != 0 {
            return place * WIDTH + stops.trailing_zeros() as usize;
        }
    }
    let is_plain = |byte: &&u8| !matches!(byte, b'"' | b'\\' | ..0x20);
    blocks.len() * WIDTH + tail.iter().take_while(is_plain).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_stop_is_found_from_anywhere() {
        let mut stops = Stops::default();
        for (run, byte) in itertools::iproduct!([130, 0, 30, 55, 56, 63, 64], 0..=u8::MAX) {
            let text = [vec![b'a'; run], vec![byte], vec![b'!'; run]].concat();
            stops.find_in(&text);
            let is_stop = matches!(byte, b'"' | b'\\' | ..0x20);
            for from in (0..=text.len()).step_by(3) {
                let expected = if is_stop && from <= run { run } else { text.len() };
                assert_eq!(stops.view().next(from), Some(expected), "{byte} at {run}, from {from}");
                assert_eq!(from + plain_length(&text[from..]), expected);
            }
        }
    }
}
