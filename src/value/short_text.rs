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
            let byte = |place: usize| bytes.get(place).copied().map_or(0, u64::from);
            [byte(0) | byte(1) << 8 | byte(2) << 16, 0]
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

/// Most strings that are compared are too short to be worth a call of `memcmp`.
#[inline(always)]
pub fn is_same_text(left: &str, right: &str) -> bool {
    fn ends<const N: usize>(text: &str) -> Option<(&[u8; N], &[u8; N])> {
        text.as_bytes().first_chunk().zip(text.as_bytes().last_chunk())
    }
    if left.len() != right.len() {
        false
    } else if (4..=8).contains(&left.len()) {
        ends::<4>(left) == ends(right)
    } else if (2..4).contains(&left.len()) {
        ends::<2>(left) == ends(right)
    } else if (9..=16).contains(&left.len()) {
        ends::<8>(left) == ends(right)
    } else if (17..=32).contains(&left.len()) {
        ends::<16>(left) == ends(right)
    } else {
        left == right
    }
}

/// Where a few short strings are in some table. Asking here first spares most look-ups.
pub struct RecentTexts([Option<(ShortText, usize)>; 1 << u8::BITS]);

impl RecentTexts {
    #[inline(always)]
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
        self.place_of(ShortText::in_value(value), look_up)
    }

    /// Likewise, for a string that is `short` unless it is too long.
    #[inline(always)]
    pub fn place_of(
        &mut self,
        short: Option<ShortText>,
        look_up: impl FnOnce() -> Option<usize>,
    ) -> Option<usize> {
        let Some(short) = short else { return look_up() };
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
        for (length, place) in itertools::iproduct!(0..=40, 0..=40) {
            let [plain, marked] =
                [usize::MAX, place].map(|it| String::from_iter(with_b_at((length, it))));
            assert_eq!(is_same_text(&plain, &marked), place >= length);
            assert!(!is_same_text(&plain, &format!("{plain}\0")));
        }
    }
}
