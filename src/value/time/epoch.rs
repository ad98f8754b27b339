//! Times that are written as a count since 1970: bare, in .NET's brackets, or as a record.

use super::{SECOND, Time};
use crate::value::{Code, Number, Record, Unknown, Value};

/// The names that protobuf, Firestore, Rust and Log4j give to a count's two parts.
const PARTS: [[&str; 2]; 5] = [
    ["seconds", "nanos"],
    ["seconds", "nanoseconds"],
    ["_seconds", "_nanoseconds"],
    ["secs_since_epoch", "nanos_since_epoch"],
    ["epochSecond", "nanoOfSecond"],
];

impl Time {
    /// Reads seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by size.
    pub fn from_epoch(count: &Number) -> Result<Self, Unknown> {
        let unit = match count.scaled(1).map(i128::unsigned_abs) {
            // These would be counts for the 1970s, or for centuries from now.
            Some(whole @ (100_000_000_000..1_000_000_000_000 | 10_000_000_000_000..))
                if is_compact_date(whole) =>
            {
                return Err(compact_date(count));
            }
            Some(..100_000_000_000) => SECOND,
            Some(..100_000_000_000_000) => 1_000_000,
            Some(..100_000_000_000_000_000) => 1_000,
            _ => 1,
        };
        Self::counting(count, unit)
    }

    /// `count` times `unit` nanoseconds after 1970.
    pub fn counting(count: &Number, unit: i128) -> Result<Self, Unknown> {
        Self::from_nanos(count.scaled(unit).unwrap_or(i128::MAX))
    }
}

/// Whether its digits are a date from 1970 to 2099, alone or with the hour, minute, second or
/// millisecond.
pub fn is_compact_date(number: u128) -> bool {
    let digits = number.checked_ilog10().unwrap_or(0) + 1;
    let pair = |place: u32| {
        digits.checked_sub(place + 2).map_or(0, |after| number / 10_u128.pow(after) % 100)
    };
    matches!(digits, 8 | 10 | 12 | 14 | 17)
        && matches!(
            [pair(0) * 100 + pair(2), pair(4), pair(6), pair(8), pair(10), pair(12)],
            [1970..2100, 1..=12, 1..=31, ..24, ..60, ..=60]
        )
}

#[cold]
pub(super) fn compact_date(count: &Number) -> Unknown {
    let format = &"%Y%m%d%H%M%S%f"[..count.to_string().len().clamp(8, 16) / 2 * 2 - 2];
    let message = format!(
        "{count} looks like a date with no separators, and not a count since 1970 \
         (if so, give `--time-format {format}`)"
    );
    Unknown::saying(Code::TypeMismatch, message)
}

/// A count in a string. Other lengths than these are years or compact dates.
pub(super) fn from_text(text: &str) -> Option<Result<Time, Unknown>> {
    if let Some(inner) = text.strip_prefix("/Date(").and_then(|rest| rest.strip_suffix(")/")) {
        // An offset after the count says where it was written, and does not move it.
        let end = inner.rfind(['+', '-']).filter(|&sign| sign > 0).unwrap_or(inner.len());
        return Some(Time::counting(&inner[..end].parse().ok()?, 1_000_000));
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let is_count = matches!(whole.len(), 9 | 10 | 13 | 16 | 19)
        || whole.len() > 8 && whole.parse().is_ok_and(is_compact_date);
    (is_digits && is_count).then(|| Some(Time::from_epoch(&text.parse().ok()?)))?
}

/// `{seconds, nanos}` and its like, or MongoDB's `{$date}`. `None` for any other record.
pub(super) fn from_record(record: &Record) -> Option<Result<Time, Unknown>> {
    // 64-bit integers often come as strings.
    let count = |value: &Value| match value.field(&"$numberLong".into()).unwrap_or(value) {
        Value::Text(digits) => digits.parse().map_err(|_| value.unfit("a number")),
        other => other.number(),
    };
    let part = |name: &str| record.get(&name.into());
    match part("$date") {
        Some(Value::Text(text)) => return Some(Time::parse(text)),
        Some(millis) => return Some(count(millis).and_then(|it| Time::counting(&it, 1_000_000))),
        None => {}
    }
    let has_only = |names: &[&str; 2]| record.keys().iter().all(|key| names.contains(&&**key));
    let [seconds, nanos] = PARTS.into_iter().find(has_only)?.map(part);
    Some(count(seconds?).and_then(|seconds| {
        let nanos = nanos.map_or(Ok(0.into()), count)?;
        Time::counting(&seconds.multiply(&SECOND.into())?.add(&nanos)?, 1)
    }))
}
