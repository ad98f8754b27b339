//! Reads a time by the one before it, since in a log most times share their minute.

use smallvec::SmallVec;

use super::{SECOND, Time, TimeRules};
use crate::value::number::sum_of_digits;

const MINUTE_LENGTH: usize = "2026-01-31T10:00:".len();
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// The minute of the last time that was read.
#[derive(Default)]
pub struct RecentMinute {
    spelled: [u8; MINUTE_LENGTH],
    /// `Z`, or an offset such as `+01:00`. Empty until a time was read.
    zone: SmallVec<[u8; 8]>,
    /// In nanoseconds.
    start: i128,
}

impl RecentMinute {
    /// As [`TimeRules::parse_plain`]. The rules must be the same in every call.
    #[inline(always)]
    pub fn parse(&mut self, text: &[u8], rules: &TimeRules) -> Option<Time> {
        match self.in_same_minute(text) {
            Some(time) => Some(time),
            None => self.parse_afresh(text, rules),
        }
    }

    #[inline(always)]
    fn in_same_minute(&self, text: &[u8]) -> Option<Time> {
        let unzoned = match (&self.zone[..], text) {
            ([b'Z'], [unzoned @ .., b'Z']) => unzoned,
            ([] | [b'Z'], _) => return None,
            (offset, _) => text.strip_suffix(offset)?,
        };
        (*unzoned.first_chunk()? == self.spelled).then_some(())?;
        Time::from_nanos(self.start + i128::from(seconds_of(unzoned)?)).ok()
    }

    #[inline(never)]
    fn parse_afresh(&mut self, text: &[u8], rules: &TimeRules) -> Option<Time> {
        let (spelled, rest) = text.split_first_chunk()?;
        let time = rules.parse_plain(str::from_utf8(text).ok()?)?.ok()?;
        let zone = rest.iter().position(|byte| matches!(byte, b'Z' | b'+' | b'-'));
        let parts = zone.map(|zone| text.split_at(MINUTE_LENGTH + zone));
        if let Some((unzoned, zone)) = parts
            && let Some(nanos) = seconds_of(unzoned)
        {
            *self = Self {
                spelled: *spelled,
                zone: zone.into(),
                start: time.nanos() - i128::from(nanos),
            };
        }
        Some(time)
    }
}

/// The seconds of `2026-01-31T10:00:07.250`, in nanoseconds.
#[inline(always)]
fn seconds_of(unzoned: &[u8]) -> Option<u64> {
    let [tens @ b'0'..=b'5', ones @ b'0'..=b'9', ref rest @ ..] = *unzoned.get(MINUTE_LENGTH..)?
    else {
        return None;
    };
    let whole = u64::from((tens - b'0') * 10 + (ones - b'0')) * SECOND as u64;
    let fraction = match rest {
        [] => 0,
        [b'.', first @ b'0'..=b'9', ..] if rest.len() == 10 => {
            u64::from(first - b'0') * 100_000_000
                + eight_digits(u64::from_le_bytes(*rest.last_chunk()?))?
        }
        [b'.', _, ..] if rest.len() < 10 => {
            // The digits come first, and zeros after them.
            let (last, unused) = (u64::from_le_bytes(*unzoned.last_chunk()?), 8 * (9 - rest.len()));
            10 * eight_digits(last >> unused | ZEROS & !(u64::MAX >> unused))?
        }
        _ => return None,
    };
    Some(whole + fraction)
}

/// The number that the bytes of `word` spell, from its lowest up.
#[inline(always)]
fn eight_digits(word: u64) -> Option<u64> {
    const HIGH_HALVES: u64 = 0xf0f0_f0f0_f0f0_f0f0;
    let past_nine = word.wrapping_add(0x0606_0606_0606_0606);
    (word & HIGH_HALVES == ZEROS && past_nine & HIGH_HALVES == ZEROS).then(|| sum_of_digits(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_reads_the_same_after_any_other() {
        let ends = [
            "07Z",
            "59.5Z",
            "60Z",
            "07.123456789Z",
            "07.1234567891Z",
            "07.Z",
            "07",
            "07+01:00",
            "08.25+01:00",
            "08.25-01:00",
            "07.12345678Z",
            "07.1234:6789Z",
            "07.12/Z",
            "0xZ",
            "07.1xZ",
        ];
        let texts = ["2026-01-31T10:00:", "2026-01-31T10:01:", "2026-02-30T10:00:"]
            .map(|minute| ends.map(|end| format!("{minute}{end}")))
            .concat();
        let rules = TimeRules::default();
        for (first, second) in itertools::iproduct!(&texts, &texts) {
            let mut recent = RecentMinute::default();
            recent.parse(first.as_bytes(), &rules);
            let expected = rules.parse_plain(second).and_then(Result::ok);
            assert_eq!(recent.parse(second.as_bytes(), &rules), expected, "{second} after {first}");
        }
    }
}
