//! Values as literals, on one line. Session files record this text, so it may never change.

use std::fmt::{self, Write};

use super::{Number, Value};
use crate::diagnostic::with_stack;

/// Whether a key can be written without quotes.
pub fn is_plain_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Whether a character could move the cursor, break a line or reorder text on a terminal.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn write_quoted(out: &mut impl Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' => write!(out, "\\{c}")?,
            '\n' => out.write_str("\\n")?,
            '\r' => out.write_str("\\r")?,
            '\t' => out.write_str("\\t")?,
            _ if is_unprintable(c) => write!(out, "\\u{:04x}", u32::from(c))?,
            _ => out.write_char(c)?,
        }
    }
    out.write_char('"')
}

fn write_parts<'a>(
    f: &mut fmt::Formatter<'_>,
    [open, close]: [char; 2],
    parts: impl Iterator<Item = (Option<&'a str>, &'a Value)>,
) -> fmt::Result {
    f.write_char(open)?;
    for (place, (key, value)) in parts.enumerate() {
        if place > 0 {
            f.write_str(", ")?;
        }
        if let Some(key) = key {
            if is_plain_name(key) { f.write_str(key) } else { write_quoted(f, key) }?;
            f.write_str(": ")?;
        }
        with_stack(|| write!(f, "{value}"))?;
    }
    f.write_char(close)
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unnamed = || self.parts().iter().map(|item| (None, item));
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Unknown(_) => f.write_str("unknown"),
            Self::Decimal(decimal) => write!(f, "{}", Number::Decimal(*decimal)),
            Self::Ratio(ratio) => write!(f, "{}", Number::Ratio(ratio.clone())),
            Self::Text(text) => write_quoted(f, text),
            Self::List(_) => write_parts(f, ['[', ']'], unnamed()),
            Self::Tuple(_) => write_parts(f, ['{', '}'], unnamed()),
            Self::Record(record) => write_parts(
                f,
                ['{', '}'],
                record.fields().map(|(key, value)| (Some(&**key), value)),
            ),
            Self::Time(time) => write!(f, "time(\"{time}\")"),
            Self::Duration(duration) => write!(f, "{duration}"),
        }
    }
}

/// Fails once it is full, which stops the printing of a huge value early.
struct Bounded {
    text: String,
    room: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        for c in piece.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(c);
        }
        Ok(())
    }
}

impl Value {
    /// The literal if it has at most `room` characters, or else that many of them.
    pub fn literal_within(&self, room: usize) -> Result<String, String> {
        let mut out = Bounded { text: String::new(), room };
        match write!(out, "{self}") {
            Ok(()) => Ok(out.text),
            Err(fmt::Error) => Err(out.text),
        }
    }

    /// The literal, cut with `…` to at most `room` characters.
    pub fn brief(&self, room: usize) -> String {
        self.literal_within(room).unwrap_or_else(|mut start| {
            start.pop();
            start + "…"
        })
    }
}
