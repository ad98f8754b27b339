//! The codes with which a program colours its output, or clears a line, on a terminal.

use memchr::memchr;

const ESCAPE: u8 = 0x1b;

pub fn has_colours(text: &str) -> bool {
    memchr(ESCAPE, text.as_bytes()).is_some()
}

/// Line ends are never part of a code, so every line keeps its number.
pub fn without_colours(text: String) -> String {
    if !has_colours(&text) {
        return text;
    }
    let (mut plain, mut rest) = (String::with_capacity(text.len()), &*text);
    while let Some(start) = memchr(ESCAPE, rest.as_bytes()) {
        let (kept, end) = match code_length(&rest.as_bytes()[start..]) {
            Some(length) => (start, start + length),
            None => (start + 1, start + 1),
        };
        plain += &rest[..kept];
        rest = &rest[end..];
    }
    plain + rest
}

/// A control sequence of ECMA-48, or the choice of a character set that `tput sgr0` adds.
fn code_length(code: &[u8]) -> Option<usize> {
    match code {
        [_, b'[', rest @ ..] => {
            let parameters = rest.iter().take_while(|byte| (b'0'..=b'?').contains(byte)).count();
            rest.get(parameters)?.is_ascii_alphabetic().then_some(parameters + 3)
        }
        [_, b'(', b'B', ..] => Some(3),
        _ => None,
    }
}
