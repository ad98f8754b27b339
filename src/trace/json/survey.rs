//! Whether the start of a file is JSON, and whether its values keep to one line each.
//!
//! The difference decides what a break costs: one unknown event in JSON Lines, where the next line
//! is a fresh start, but the whole file in a document, where nothing after it can be trusted.

use super::cursor::{Cursor, Fault};
use super::parser::Parser;
use super::skip;
use crate::trace::Format;
use crate::trace::bytes::{Head, count_lines};
use crate::trace::job::Job;
use crate::value::Value;

/// So many lines without a readable one show that none will come.
const HOPELESS_LINES: usize = 1_000;

/// How the values of a file lie in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Lines,
    /// Values that may span lines.
    Document {
        /// How many lines of something else come first.
        banner: u32,
    },
}

const DOCUMENT: Layout = Layout::Document { banner: 0 };
const LONGEST_BANNER: usize = 50;

/// What the first lines suggest, and how strongly.
pub struct Survey {
    pub layout: Layout,
    /// It is mostly objects or arrays, whatever the file's name says.
    pub is_convincing: bool,
    /// It starts as only JSON does, and not as `[INFO]` or `[2026-…]` does.
    pub opens_like_json: bool,
    /// Something in it is JSON.
    pub is_possible: bool,
}

impl Survey {
    pub fn of(head: &Head, job: &Job) -> Self {
        let mut parser = Parser::new(job);
        let mut start = Cursor::new(&head.text, 1);
        let opens_with_bracket =
            start.has_next_value() && matches!(start.rest(), [b'{' | b'[', ..]);
        let inside = start.rest().get(1..).unwrap_or_default().trim_ascii_start();
        let opens_like_json = opens_with_bracket
            && (start.rest()[0] == b'{' || matches!(inside, [] | [b'{' | b'[' | b'"', ..]));
        let is_unbroken = |layout: &Layout| {
            opens_like_json
                || *layout == Layout::Lines
                || is_all_json(&head.text, head, &mut Parser::new(job))
        };
        if let Some(layout) = unbroken_layout(head, &mut parser).filter(is_unbroken) {
            let is_convincing = opens_with_bracket;
            return Self { layout, is_convincing, opens_like_json, is_possible: true };
        }
        if let Some(banner) = banner(head, &mut parser).filter(|_| !opens_like_json) {
            let layout = Layout::Document { banner };
            return Self { layout, is_convincing: false, opens_like_json, is_possible: true };
        }
        let lines = Lines::count(&head.text, &mut parser);
        let is_convincing = lines.containers > 0 && lines.containers * 2 >= lines.filled;
        let is_named_lines = job.options.format == Some(Format::JsonLines)
            || job.has_extension(&["jsonl", "ndjson"]);
        let is_document = match lines.first_opening {
            _ if lines.readable == 0 && lines.filled > HOPELESS_LINES => true,
            Some(Opening::BareBracket) if !is_named_lines => true,
            Some(Opening::BareBracket) => !is_convincing,
            Some(Opening::Unfinished) => !(is_convincing || is_named_lines && lines.containers > 0),
            Some(Opening::Other) | None => false,
        };
        let layout = if is_document { DOCUMENT } else { Layout::Lines };
        Self { layout, is_convincing, opens_like_json, is_possible: lines.containers > 0 }
    }

    pub fn has_banner(&self) -> bool {
        matches!(self.layout, Layout::Document { banner: 1.. })
    }
}

/// How many lines a program printed before its pretty-printed JSON.
fn banner(head: &Head, parser: &mut Parser) -> Option<u32> {
    let mut rest = &*head.text;
    for lines in 1..=LONGEST_BANNER as u32 {
        // A comment is a mistake in the document itself.
        rest = rest.split_once('\n').filter(|(line, _)| !line.starts_with('/'))?.1;
        if matches!(rest.lines().next()?.trim_end(), "{" | "[" | "[{") {
            return is_all_json(rest, head, parser).then_some(lines);
        }
    }
    None
}

/// Whether `text`, which ends where the head does, is nothing but values.
fn is_all_json(text: &str, head: &Head, parser: &mut Parser) -> bool {
    let mut cursor = Cursor::new(text, 1);
    while cursor.has_next_value() {
        if parser.parse(&mut cursor).is_err() {
            return !head.is_whole_file && cursor.line > count_lines(text);
        }
    }
    true
}

/// `None` if the head does not read as a stream of values.
fn unbroken_layout(head: &Head, parser: &mut Parser) -> Option<Layout> {
    let last_line = count_lines(&head.text) + 1;
    let (mut cursor, mut layout) = (Cursor::new(&head.text, 1), Layout::Lines);
    let mut previous_end = None;
    while cursor.has_next_value() {
        let start = cursor.line;
        let spans_lines = match pass_value(&mut cursor, parser) {
            Ok(true) => cursor.line > start,
            Ok(false) if previous_end != Some(start) => false,
            // The head itself cut this value off. One line end in it may be just a broken line.
            Err(_) if !head.is_whole_file && cursor.line == last_line => {
                let spans_lines = cursor.line - start > u32::from(previous_end.is_some());
                return Some(if spans_lines { DOCUMENT } else { layout });
            }
            // In a file with values that span lines, no line is a fresh start.
            _ => return Some(layout).filter(|_| layout == DOCUMENT),
        };
        if spans_lines {
            layout = DOCUMENT;
        }
        previous_end = Some(cursor.line);
    }
    Some(layout)
}

/// Steps over one value, and says whether it is an object or an array.
fn pass_value(cursor: &mut Cursor, parser: &mut Parser) -> Result<bool, Fault> {
    // Checking an object is far quicker than making it.
    let mut ahead = *cursor;
    if cursor.rest().starts_with(b"{") && skip::value(parser, &mut ahead, 0).is_some() {
        *cursor = ahead;
        return Ok(true);
    }
    parser.parse(cursor).map(|value| matches!(value, Value::Record(_) | Value::List(_)))
}

/// How the lines of a broken file read one by one.
#[derive(Default)]
struct Lines {
    filled: usize,
    readable: usize,
    /// Those that are a whole object or array.
    containers: usize,
    /// The first line that starts with a bracket.
    first_opening: Option<Opening>,
}

/// How the first line starts a value.
enum Opening {
    /// `[` alone, as a document starts that has an event on each line.
    BareBracket,
    /// Right as far as it goes.
    Unfinished,
    Other,
}

impl Lines {
    fn count(text: &str, parser: &mut Parser) -> Self {
        let mut lines = Self::default();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let mut cursor = Cursor::new(line, 1);
            let is_readable = parser.parse_line(&mut cursor).is_ok();
            lines.filled += 1;
            lines.readable += usize::from(is_readable);
            if line.starts_with(['{', '[']) {
                lines.containers += usize::from(is_readable);
                lines.first_opening.get_or_insert(match line {
                    "[" => Opening::BareBracket,
                    _ if !is_readable && cursor.rest().is_empty() => Opening::Unfinished,
                    _ => Opening::Other,
                });
            }
        }
        lines
    }
}
