//! Typed holes. Each takes one whole value, and never the `2.3` in `1.2.3` or the `64` in `x64`.

use crate::value::{Code, Duration, Number, Stamp, Suffixes, TimeRules, Unknown, Value};

#[rustfmt::skip]
const UNITS: [&str; 33] = [
    "ns", "us", "µs", "μs", "ms", "s", "m", "h", "d",
    "nsec", "usec", "msec", "msecs", "millis", "sec", "secs", "min", "mins", "hr", "hrs",
    "nanoseconds", "microsecond", "microseconds", "millisecond", "milliseconds",
    "second", "seconds", "minute", "minutes", "hour", "hours", "day", "days",
];
/// What ends a clause, and so is no part of a word that ends a template.
const CLOSERS: [char; 12] = [',', ';', ':', '.', '!', '?', ')', ']', '}', '>', '"', '\''];

/// What a hole takes, as in `{port:number}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HoleKind {
    Plain,
    Number,
    Duration,
    Time,
    Word,
}

impl HoleKind {
    /// The length of the value at `start`. `is_led` if the template says what comes just before
    /// it, and `next` is the fixed text that must come after.
    pub(super) fn length(
        self,
        text: &str,
        start: usize,
        is_led: bool,
        next: Option<&[u8]>,
        rules: &TimeRules,
    ) -> Option<usize> {
        let (before, rest) = text.split_at(start);
        if !is_led && !self.may_follow(before) || self != Self::Word && ends_in_digit(before) {
            return None;
        }
        let length = match self {
            Self::Plain | Self::Word => return word_length(rest, next),
            Self::Number => number_length(rest, next),
            Self::Duration => duration_length(rest),
            Self::Time => time_length(rest, next, rules),
        }?;
        let goes_on = match &rest.as_bytes()[length..] {
            [b'0'..=b'9', ..] => true,
            // Unless the template itself says so, as for the parts of a version.
            _ if next.is_some() => false,
            [b'.', b'0'..=b'9', ..] => true,
            _ => rest[length..].starts_with(char::is_alphabetic),
        };
        (!goes_on).then_some(length)
    }

    fn may_follow(self, before: &str) -> bool {
        match (self, before.chars().next_back()) {
            (_, None) => true,
            (Self::Word, Some(last)) => last.is_whitespace() || "([{<=\"'".contains(last),
            (_, Some('.' | ',' | ':')) => !ends_in_digit(&before[..before.len() - 1]),
            (_, Some(last)) => !last.is_alphanumeric() && last != '_',
        }
    }

    /// `text` is what such a hole took.
    pub fn value(self, text: &str, rules: &TimeRules) -> Value {
        match self {
            Self::Plain | Self::Word => text.into(),
            Self::Number => number(text).into(),
            Self::Duration => Duration::parse(&text.replace('μ', "µ")).into(),
            Self::Time => rules.parse(text).into(),
        }
    }
}

fn ends_in_digit(text: &str) -> bool {
    text.ends_with(|c: char| c.is_ascii_digit())
}

fn digits(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// Up to white space, or up to the template's next text if that comes first.
fn word_length(text: &str, next: Option<&[u8]>) -> Option<usize> {
    let is_next = |at: usize| next.is_some_and(|next| text.as_bytes()[at..].starts_with(next));
    let end = text.char_indices().find(|&(at, c)| c.is_whitespace() || at > 0 && is_next(at));
    let word = &text[..end.map_or(text.len(), |(at, _)| at)];
    let length = match word.trim_end_matches(CLOSERS).len() {
        bare @ 1.. if next.is_none() => bare,
        _ => word.len(),
    };
    (length > 0).then_some(length)
}

fn number_length(text: &str, next: Option<&[u8]>) -> Option<usize> {
    let bytes = text.as_bytes();
    let is_stop = |mark: u8| next == Some(&[mark]);
    let sign = usize::from(text.starts_with(['-', '+']));
    let mut length = sign + Some(digits(&bytes[sign..])).filter(|&count| count > 0)?;
    let may_be_grouped = length - sign <= 3 && !is_stop(b',');
    while may_be_grouped && bytes.get(length) == Some(&b',') && digits(&bytes[length + 1..]) == 3 {
        length += 4;
    }
    if let [b'.', b'0'..=b'9', ..] = bytes[length..]
        && !is_stop(b'.')
    {
        length += 1 + digits(&bytes[length + 1..]);
    }
    // With no sign and no point, `4820e11` is a hash.
    let exponent = match bytes[length..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'e' | b'E', b'0'..=b'9', ..] if length == sign + 1 || bytes[..length].contains(&b'.') => {
            1
        }
        _ => return Some(length),
    };
    Some(length + exponent + digits(&bytes[length + exponent..]))
}

fn number(text: &str) -> Result<Number, Unknown> {
    if text.matches(',').count() == 1 && !text.contains('.') {
        let message = format!("`{text}` is ambiguous: its comma may mark thousands or a fraction");
        return Err(Unknown::saying(Code::TypeMismatch, message));
    }
    text.replace(',', "").parse().map_err(|_| Unknown::because(Code::Limit, Number::TOO_LONG))
}

/// `250ms`, `1m30.5s`, `1h 30m`, `2 seconds` or `0:00:02.112`.
fn duration_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let after_amount = |start: usize| {
        let end = start + Some(digits(&bytes[start..])).filter(|&count| count > 0)?;
        match bytes[end..] {
            [b'.', b'0'..=b'9', ..] => Some(end + 1 + digits(&bytes[end + 1..])),
            _ => Some(end),
        }
    };
    let after_space = |at: usize| at + usize::from(bytes.get(at) == Some(&b' '));
    let after_unit = |start: usize| {
        let start = after_space(after_amount(start)?);
        let word = text[start..].split(|c: char| !c.is_alphabetic()).next()?;
        UNITS.contains(&word).then_some(start + word.len())
    };
    let sign = usize::from(text.starts_with('-'));
    let hours = sign + digits(&bytes[sign..]);
    if let [b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', ..] = bytes[hours..] {
        return after_amount(hours + 4).filter(|_| hours > sign);
    }
    // Units fall, so there are only so many.
    std::iter::successors(after_unit(sign), |&end| after_unit(after_space(end))).take(7).last()
}

fn time_length(text: &str, next: Option<&[u8]>, rules: &TimeRules) -> Option<usize> {
    if let Some(format) = &rules.format {
        return Stamp::formatted(text, format).map(|(_, length)| length).filter(|&it| it > 0);
    }
    let scanned = [Suffixes::Read, Suffixes::Left]
        .map(|suffixes| Stamp::starting(text, suffixes).map(|(_, length)| length));
    let is_followed = |end: &usize| next.is_none_or(|it| text.as_bytes()[*end..].starts_with(it));
    scanned.into_iter().flatten().find(is_followed).or_else(|| {
        // A date alone, or a count since 1970.
        let word = text.bytes().take(40).take_while(|byte| b"0123456789-/.".contains(byte));
        let word = text[..word.count()].trim_end_matches(['-', '/', '.']);
        (rules.parse(word).is_ok() || Stamp::spelled(word).is_some()).then_some(word.len())
    })
}
