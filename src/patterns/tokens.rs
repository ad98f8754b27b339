//! Cuts a message into words, values, punctuation and space.

use std::ops::Range;

/// The rest of a longer message is one value.
const MOST_TOKENS: usize = 400;
#[rustfmt::skip]
const CALENDAR: [&str; 48] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    "january", "february", "march", "april", "june", "july", "august", "september", "october",
    "november", "december", "mon", "tue", "wed", "thu", "fri", "sat", "sun",
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
    "utc", "gmt", "pst", "pdt", "est", "edt", "cet", "cest", "cst", "am", "pm",
];

/// What a piece of a message is, by its looks alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Value,
    Mark,
    Space,
}

/// A piece of a message. The pieces of one follow each other with nothing between.
#[derive(Clone, Debug)]
pub struct Token {
    pub class: Class,
    pub bytes: Range<usize>,
}

/// Lines after the first, as of a stack trace, are left out.
pub fn first_line(message: &str) -> &str {
    let message = message.trim_start();
    message[..memchr::memchr(b'\n', message.as_bytes()).unwrap_or(message.len())].trim_end()
}

/// Puts those of `line` in place of what `tokens` held.
pub fn tokenize(line: &str, tokens: &mut Vec<Token>) {
    tokens.clear();
    let (bytes, mut start) = (line.as_bytes(), 0);
    while start < bytes.len() {
        let (class, length) = match bytes[start] {
            _ if tokens.len() == MOST_TOKENS => (Class::Value, bytes.len() - start),
            b' ' | b'\t' => {
                (Class::Space, run(&bytes[start..], |byte| matches!(byte, b' ' | b'\t')))
            }
            // As in `<1 ms`, where it opens nothing.
            b'<' if bytes.get(start + 1).is_some_and(u8::is_ascii_digit)
                && !line[start..].contains('>') =>
            {
                (Class::Value, 1 + atom(&line[start + 1..]).1)
            }
            byte if is_separator(byte) => (Class::Mark, 1),
            _ => atom(&line[start..]),
        };
        tokens.push(Token { class, bytes: start..start + length });
        start += length;
    }
    mark_dates(line, tokens);
}

fn run(bytes: &[u8], is_in: impl Fn(u8) -> bool) -> usize {
    bytes.iter().position(|&byte| !is_in(byte)).unwrap_or(bytes.len())
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'=' | b':' | b',' | b';' | b'|' | b'"' | b'\'' | b'`')
        || matches!(byte, b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>')
}

/// The class and the length of what `text` starts with, which is no separator.
fn atom(text: &str) -> (Class, usize) {
    let bytes = text.as_bytes();
    let mut length = run(bytes, |byte| !is_separator(byte));
    let is_address = match &bytes[length..] {
        [b':', b'/', b'/', ..] => true,
        [b':', b'\\', ..] => length == 1,
        [b'\'', b't' | b's', rest @ ..]
            if rest.first().is_none_or(|it| *it == b' ') && length > 0 =>
        {
            return (Class::Word, length + 2);
        }
        _ => bytes[0] == b'/' && bytes[..length].contains(&b'?'),
    };
    if is_address {
        length = run(bytes, |byte| !b" \t\"'<>()[]{}".contains(&byte));
    } else if bytes.get(length) == Some(&b':') && is_clock(bytes, length) {
        length += run(&bytes[length..], |byte| byte == b':' || !is_separator(byte));
    } else if bytes.get(length) == Some(&b':') {
        // A hardware or an IPv6 address may have parts with no digit.
        let address = &bytes[..run(bytes, |byte| byte.is_ascii_hexdigit() || byte == b':')];
        let is_whole = !bytes.get(address.len()).is_some_and(u8::is_ascii_alphabetic);
        if is_whole
            && address.len() > length
            && address.iter().filter(|it| **it == b':').count() > 2
        {
            return (Class::Value, address.len() - usize::from(address.ends_with(b":")));
        }
    }
    let atom = &text[..length];
    match atom.trim_end_matches(['.', '!', '?', ',', ';', ':']) {
        "" => (Class::Mark, length),
        bare if is_address || is_value(bare) => (Class::Value, bare.len()),
        bare if bare.bytes().all(|byte| byte.is_ascii_punctuation()) => (Class::Mark, bare.len()),
        // As in `waiting...done`.
        bare => (Class::Word, bare.find("..").filter(|at| *at > 0).unwrap_or(bare.len())),
    }
}

/// Whether `bytes` start with a time of day or a whole time, whose first colon is at `colon`.
fn is_clock(bytes: &[u8], colon: usize) -> bool {
    let minutes = run(&bytes[colon + 1..], |byte| byte.is_ascii_digit());
    bytes[0].is_ascii_digit() && minutes == 2 && (colon <= 2 || bytes[colon - 3] == b'T')
}

fn is_value(atom: &str) -> bool {
    let bytes = atom.as_bytes();
    if bytes.iter().all(u8::is_ascii_alphabetic) {
        let is_hash = bytes.len() >= 8 && bytes.iter().all(u8::is_ascii_hexdigit);
        return is_hash
            || ["true", "false", "null", "nil"].iter().any(|it| atom.eq_ignore_ascii_case(it));
    }
    let joins_letters = |mark: u8| {
        bytes
            .windows(3)
            .any(|it| it[1] == mark && it[0].is_ascii_alphabetic() && it[2].is_ascii_alphabetic())
    };
    let slashes = bytes.iter().filter(|byte| matches!(byte, b'/' | b'\\')).count();
    let is_path = slashes > 1 || slashes == 1 && matches!(bytes[0], b'/' | b'\\' | b'.' | b'~');
    bytes.iter().any(u8::is_ascii_digit) || is_path || joins_letters(b'.') || joins_letters(b'@')
}

/// The name of a month, a day or a zone is a value where it stands beside one.
fn mark_dates(line: &str, tokens: &mut [Token]) {
    let is_calendar = |token: &Token| {
        let word = &line[token.bytes.clone()];
        token.class == Class::Word
            && word.as_bytes()[0].is_ascii_uppercase()
            && CALENDAR.iter().any(|it| word.eq_ignore_ascii_case(it))
    };
    for place in (0..tokens.len()).rev() {
        let is_filled = |token: &&Token| matches!(token.class, Class::Word | Class::Value);
        let is_value = |token: Option<&Token>| token.is_some_and(|it| it.class == Class::Value);
        if is_calendar(&tokens[place])
            && (is_value(tokens[place + 1..].iter().take(3).find(is_filled))
                || is_value(tokens[..place].iter().rev().take(2).find(is_filled)))
        {
            tokens[place].class = Class::Value;
        }
    }
}
