//! Reads a time by the one before it, since in a log most times share their minute.

use super::{SECOND, Time, TimeRules};

const MINUTE_LENGTH: usize = "2026-01-31T10:00:".len();

/// The minute of the last time in UTC that was read.
#[derive(Default)]
pub struct RecentMinute(Option<([u8; MINUTE_LENGTH], i128)>);

impl RecentMinute {
    /// As [`TimeRules::parse_plain`]. The rules must be the same in every call.
    #[inline]
    pub fn parse(&mut self, text: &str, rules: &TimeRules) -> Option<Time> {
        let (minute, rest) = text.as_bytes().split_first_chunk()?;
        let seconds = seconds_in_utc(rest);
        match (&self.0, seconds) {
            (Some((known, start)), Some(nanos)) if known == minute => {
                Time::from_nanos(start + i128::from(nanos)).ok()
            }
            _ => {
                let time = rules.parse_plain(text)?.ok()?;
                self.0 = seconds.map(|nanos| (*minute, time.nanos() - i128::from(nanos)));
                Some(time)
            }
        }
    }
}

/// `07.250Z` in nanoseconds.
#[inline]
fn seconds_in_utc(text: &[u8]) -> Option<u64> {
    const SCALES: [u64; 10] =
        [1_000_000_000, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
    let (tens, ones, fraction) = match text {
        [tens @ b'0'..=b'5', ones @ b'0'..=b'9', b'Z'] => (tens, ones, &[][..]),
        [tens @ b'0'..=b'5', ones @ b'0'..=b'9', b'.', fraction @ .., b'Z']
            if !fraction.is_empty() =>
        {
            (tens, ones, fraction)
        }
        _ => return None,
    };
    let scale = SCALES.get(fraction.len())?;
    let add = |sum, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + u64::from(digit - b'0'));
    let whole = u64::from((tens - b'0') * 10 + (ones - b'0'));
    Some(whole * SECOND as u64 + fraction.iter().try_fold(0, add)? * scale)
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
            "0xZ",
            "07.1xZ",
        ];
        let texts = ["2026-01-31T10:00:", "2026-01-31T10:01:", "2026-02-30T10:00:"]
            .map(|minute| ends.map(|end| format!("{minute}{end}")))
            .concat();
        let rules = TimeRules::default();
        for (first, second) in itertools::iproduct!(&texts, &texts) {
            let mut recent = RecentMinute::default();
            recent.parse(first, &rules);
            let expected = rules.parse_plain(second).and_then(Result::ok);
            assert_eq!(recent.parse(second, &rules), expected, "{second} after {first}");
        }
    }
}
