//! logfmt: `level=info msg="said \"hi\"" status=200`.

use std::borrow::Cow;

use foldhash::HashSet;
use memchr::{memchr, memchr2};

use super::fields::Fields;
use super::fit::Learnt;
use super::{LineFormat, Misfit};
use crate::trace::builder::quoted;
use crate::trace::bytes::find_near;
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::value::{Code, Text, Time, Value};

const BARE_KEY: Flaw = Flaw { noun: "word", fate: "with no `=` read as true" };

/// The reader of logfmt.
struct Logfmt {
    /// The keys that have a value in the file's first lines. A line that ends at one was cut short.
    valued_keys: HashSet<Text>,
}

pub fn learn(lines: &[&str], job: &Job) -> Learnt {
    let words = lines.iter().flat_map(|line| line.split_ascii_whitespace());
    let valued_keys = words.filter_map(|word| Some(word.split_once('=')?.0.into())).collect();
    Learnt::strict(Logfmt { valued_keys }, lines, job)
}

impl LineFormat for Logfmt {
    fn title(&self) -> &'static str {
        "logfmt"
    }

    fn is_line_by_line(&self) -> bool {
        true
    }

    fn may_hold_several(&self, record: &str) -> bool {
        record.contains('\0') || second_start(record).is_some()
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let mut rest = record.trim_ascii();
        let (mut pairs, mut bare_keys, mut was_quoted) = (0, 0, false);
        while !rest.is_empty() {
            let is_in_key = |byte: &u8| *byte > b' ' && !matches!(byte, b'=' | b'"');
            let (key, after) = rest.split_at(rest.bytes().take_while(is_in_key).count());
            rest = match after.as_bytes() {
                [b'=', b'"', ..] if !key.is_empty() => {
                    let (text, after) = split_quoted(&after[1..]).ok_or("a quote is not closed")?;
                    fields.push_text(key, &text);
                    (pairs, was_quoted) = (pairs + 1, true);
                    after
                }
                [b'=', value @ ..] if !key.is_empty() => {
                    let end = memchr2(b' ', b'\t', value).unwrap_or(value.len());
                    if value.starts_with(b"audit(") {
                        push_audit_time(&after[1..=end], fields);
                    }
                    fields.push_scalar(key, &after[1..=end]);
                    (pairs, was_quoted) = (pairs + 1, false);
                    &after[end + 1..]
                }
                [] if self.valued_keys.contains(key) => {
                    return Err(format!("it ends at {}, before the value", quoted(key)).into());
                }
                [] | [b' ' | b'\t', ..] if pairs > 0 && !key.is_empty() => {
                    push_bare_key(key, was_quoted, fields);
                    bare_keys += 1;
                    after
                }
                _ => return Err("expected `key=value`".into()),
            };
            if rest.starts_with(|c: char| !c.is_ascii_whitespace()) {
                return Err("expected a space after a quote".into());
            }
            rest = rest.trim_ascii_start();
        }
        if is_joined(record, fields) {
            return Err("another line seems to be joined to it".into());
        }
        // Zeros are what a crash leaves in place of lost lines.
        let is_pairs = bare_keys < pairs && memchr(0, record.as_bytes()).is_none();
        if is_pairs { Ok(()) } else { Err("expected `key=value`".into()) }
    }
}

/// Where the first key comes again.
fn second_start(record: &str) -> Option<usize> {
    let record = record.trim_ascii();
    let opening = &record[..=record.find('=')?];
    record[opening.len()..].find(opening).map(|at| opening.len() + at)
}

/// Two lines with no line end between them read as one, whose keys come twice.
#[inline]
fn is_joined(record: &str, fields: &mut Fields) -> bool {
    match fields.repeated_keys() {
        0 => false,
        // A logger may repeat a key, but leaves a space before it.
        1 => second_start(record).is_some_and(|at| !record.trim_ascii()[..at].ends_with(' ')),
        _ => second_start(record).is_some(),
    }
}

/// auditd's `msg=audit(1772438400.123:24):`.
#[cold]
fn push_audit_time(value: &str, fields: &mut Fields) {
    if let Some(count) = value.split(['(', ':']).nth(1).filter(|_| !fields.has("time")) {
        fields.push_instant(Time::parse(count));
    }
}

/// It may be a flag, or the next word of a value that should have had quotes.
#[cold]
fn push_bare_key(key: &str, follows_quote: bool, fields: &mut Fields) {
    let (job, line) = (fields.job(), fields.line);
    if let Some(before @ Value::Text(_)) = fields.last_mut().filter(|_| !follows_quote) {
        let doubt =
            format!("{} has no quotes, and may go on with {}", before.brief(40), quoted(key));
        *before = job.unknown(Code::Unreadable, line, doubt).into();
    }
    fields
        .flaws()
        .note(BARE_KEY, line, || format!("{}; a value with spaces needs quotes", quoted(key)));
    fields.push(key, true);
}

/// The string that `text` starts with, and what follows its closing quote.
#[inline(always)]
pub fn split_quoted(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = text.strip_prefix('"')?;
    let (mut end, mut has_escapes) = (0, false);
    loop {
        end += find_near(inside.as_bytes().get(end..)?, *b"\"\\")?;
        if inside.as_bytes()[end] == b'"' {
            let content = &inside[..end];
            let content = if has_escapes { unescaped(content).into() } else { content.into() };
            return Some((content, &inside[end + 1..]));
        }
        (end, has_escapes) = (end + 2, true);
    }
}

/// Undoes the escapes of JSON, Go, Apache and nginx. Any other backslash is itself, as in a path.
#[cold]
pub fn unescaped(mut text: &str) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some((before, after)) = text.split_once('\\') {
        bytes.extend(before.as_bytes());
        let from_json = |length: usize| {
            let character: char =
                serde_json::from_str(&format!("\"\\{}\"", after.get(..length)?)).ok()?;
            Some((character.to_string().into_bytes(), length))
        };
        let from_hex = || Some((hex::decode(after.strip_prefix('x')?.get(..2)?).ok()?, 3));
        let decoded = [1, 5, 11].into_iter().find_map(from_json).or_else(from_hex);
        let (decoded, length) = decoded.unwrap_or((vec![b'\\'], 0));
        bytes.extend(decoded);
        text = &after[length..];
    }
    bytes.extend(text.as_bytes());
    // Bytes that are no text keep their escapes.
    let spell = |run: std::str::Utf8Chunk| {
        run.valid().to_owned() + &run.invalid().escape_ascii().to_string()
    };
    bytes.utf8_chunks().map(spell).collect()
}
