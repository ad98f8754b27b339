//! A short string as numbers, which compare with no branch on its length.

use super::Value;

/// Up to 16 bytes, as their count and the two ends that cover them.
#[derive(Clone, Copy, Eq)]
pub struct ShortText([u64; 3]);

impl ShortText {
    #[inline(always)]
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let length = bytes.len();
        let [start, end] = if (4..=8).contains(&length) {
            [bytes.first_chunk()?, bytes.last_chunk()?].map(|it| u32::from_le_bytes(*it).into())
        } else if (9..=16).contains(&length) {
            [bytes.first_chunk()?, bytes.last_chunk()?].map(|it| u64::from_le_bytes(*it))
        } else if length < 4 {
            [bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0]
        } else {
            return None;
        };
        Some(Self([start, end, length as u64]))
    }

    #[inline(always)]
    pub fn in_value(value: &Value) -> Option<Self> {
        if let Value::Text(text) = value { Self::of(text.as_bytes()) } else { None }
    }

    /// One byte that usually tells it from a few others.
    #[inline(always)]
    fn digest(self) -> u8 {
        let [start, end, length] = self.0;
        ((start ^ end.rotate_left(29) ^ length).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8
    }
}

/// Where a few short strings are in some table. Asking here first spares most look-ups.
pub struct RecentTexts([Option<(ShortText, usize)>; 1 << u8::BITS]);

impl RecentTexts {
    pub fn new() -> Self {
        Self([None; _])
    }

    /// The place of `value`, which `look_up` gives unless it is known.
    #[inline(always)]
    pub fn place(
        &mut self,
        value: &Value,
        look_up: impl FnOnce() -> Option<usize>,
    ) -> Option<usize> {
        let Some(short) = ShortText::in_value(value) else { return look_up() };
        match &mut self.0[usize::from(short.digest())] {
            Some((known, place)) if short == *known => Some(*place),
            last => look_up().inspect(|&place| *last = Some((short, place))),
        }
    }
}

impl PartialEq for ShortText {
    #[inline(always)]
    fn eq(&self, Self(other): &Self) -> bool {
        (self.0[0] ^ other[0]) | (self.0[1] ^ other[1]) | (self.0[2] ^ other[2]) == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_text_is_equal() {
        let with_b_at =
            |(length, place)| (0..length).map(move |it| if it == place { 'b' } else { '\0' });
        let texts: Vec<String> =
            itertools::iproduct!(0..=16, 0..=16).map(|it| with_b_at(it).collect()).collect();
        for (left, right) in itertools::iproduct!(&texts, &texts) {
            assert_eq!(
                ShortText::of(left.as_bytes()).unwrap() == ShortText::of(right.as_bytes()).unwrap(),
                left == right
            );
        }
        assert!(ShortText::of(b"seventeen letters").is_none());
    }
}
