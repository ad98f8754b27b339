//! Where in a line of a known skeleton the value of a field is, and how it is converted.

use super::plain::short_number;
use super::skeleton::{Line, Span};
use crate::trace::builder::Builder;
use crate::value::{Text, Time, Value};

/// One field of the events that a cast makes.
#[derive(Clone, Copy)]
pub struct Source {
    /// Among the spans that the line's skeleton gives.
    pub place: usize,
    pub content: Content,
}

/// What is known beforehand of a field's values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Any,
    /// The kind that its lines were chosen by.
    Kind,
    /// A string that is a plain time is kept as the instant.
    Time,
    /// Likewise, and it is the event's own, which may have been read already.
    OwnTime,
}

impl Content {
    /// Puts the value of a span that is not empty in `slot`, which is null. `time` is the event's.
    ///
    /// Each sort of value is stored where it is made. Were their paths to meet first, they would go
    /// through memory in pieces, and the processor would stall on reading them whole.
    #[inline(always)]
    pub fn store(
        self,
        span: Span,
        line: Line<'_>,
        time: Option<Time>,
        slot: &mut Value,
        builder: &mut Builder,
    ) {
        let rest = &line.text.as_bytes()[span.start as usize..];
        match (span.string(line.text), self, time) {
            (None, ..) if rest.starts_with(b"n") => {}
            (None, ..) => match short_number(rest, span.bytes(line.text).len()) {
                Some(number) => slot.fill(Value::Decimal(number)),
                None => slot.fill(span.long_number(line.text, builder)),
            },
            (Some(text), Self::Any | Self::Kind, _) => {
                match text.len() <= size_of::<Text>() && builder.job.options.unknown.is_empty() {
                    true => slot.fill(Value::Text(text.into())),
                    false => slot.fill(builder.text(text, line.number)),
                }
            }
            (Some(_), Self::OwnTime, Some(time)) => slot.fill(Value::Time(time)),
            (Some(text), ..) => slot.fill(builder.time_or_text(text, line.number)),
        }
    }
}
