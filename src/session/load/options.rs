//! The words of a `:load`. The command line builds its own flags from the same table.

use itertools::Itertools;

use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};
use crate::syntax::Name;
use crate::trace::{Format, ReadOptions};
use crate::value::is_plain_name;

pub struct LoadOption {
    pub name: &'static str,
    /// What its value is called, if it takes one.
    pub value: Option<&'static str>,
    pub help: &'static str,
}

const fn option(name: &'static str, value: Option<&'static str>, help: &'static str) -> LoadOption {
    LoadOption { name, value, help }
}

pub const LOAD_OPTIONS: [LoadOption; 8] = [
    option("by", Some("FIELD"), "Declare a type for each value of this field"),
    option("as", Some("TYPE"), "Load records of this type, and not events"),
    option(
        "format",
        Some("FORMAT"),
        "jsonl, json, csv, tsv, otlp, har or isl-trace, if the content misleads",
    ),
    option("columns", Some("A,B,C"), "Name the columns of a file that has no header"),
    option("time", Some("FIELD"), "The field that has each event's time, or DATE,CLOCK for two"),
    option("unknown", Some("TEXT"), "Read this exact string as redacted; may be repeated"),
    option("sort", None, "Put the events of these files in order of time"),
    option(
        "max-input",
        Some("SIZE"),
        "The most data to read, after gzip, such as 500M; 4G if not given",
    ),
];

#[derive(Clone)]
pub(in crate::session) struct Word {
    /// Without its quotes.
    pub text: String,
    pub span: Span,
}

/// Splits at white space, up to a comment. A backslash is itself, as Windows paths need, and
/// quoted parts that touch make one word, so any text can be written.
pub(in crate::session) fn words(span: &Span) -> Result<Vec<Word>, Error> {
    let (mut found, mut characters) = (Vec::new(), span.text().char_indices().peekable());
    while let Some(&(start, first)) = characters.peek().filter(|(_, first)| *first != '#') {
        if first.is_whitespace() {
            characters.next();
            continue;
        }
        let (mut text, mut may_quote) = (String::new(), true);
        while let Some((offset, character)) =
            characters.next_if(|(_, character)| !character.is_whitespace())
        {
            if !(may_quote && matches!(character, '"' | '\'')) {
                text.push(character);
                may_quote = character == '=';
                continue;
            }
            text.extend(
                characters
                    .peeking_take_while(|(_, inner)| *inner != character)
                    .map(|(_, inner)| inner),
            );
            characters.next().ok_or_else(|| {
                Error::new(ErrorCode::Syntax, "this quote is never closed")
                    .at(&span.part(offset..offset + 1))
            })?;
        }
        let end = characters.peek().map_or(span.text().len(), |(end, _)| *end);
        found.push(Word { text, span: span.part(start..end) });
    }
    Ok(found)
}

/// `text` as one word of a command.
pub fn quote(text: &str) -> String {
    let is_plain = !text.is_empty()
        && !text.starts_with("--")
        && !text.contains(|c: char| c.is_whitespace() || "\"'#".contains(c));
    if is_plain { text.to_owned() } else { format!("\"{}\"", text.replace('"', "\"'\"'\"")) }
}

#[derive(Default)]
pub(super) struct Options {
    pub files: Vec<Word>,
    pub by: Option<Word>,
    pub as_type: Option<Name>,
    pub read: ReadOptions,
}

impl Options {
    pub fn parse(span: &Span) -> Result<Self, Error> {
        let (mut options, mut words) = (Self::default(), words(span)?.into_iter());
        while let Some(word) = words.next() {
            let Some(flag) =
                word.text.strip_prefix("--").filter(|_| word.span.text().starts_with("--"))
            else {
                options.files.push(word);
                continue;
            };
            let (name, attached) =
                flag.split_once('=').map_or((flag, None), |(name, value)| (name, Some(value)));
            let option =
                LOAD_OPTIONS.iter().find(|option| option.name == name).ok_or_else(|| {
                    let flags = LOAD_OPTIONS.map(|option| format!("--{}", option.name));
                    let help = did_you_mean(&format!("--{name}"), flags.iter().map(String::as_str))
                        .unwrap_or_else(|| "`:help load` lists them".to_owned());
                    Error::new(ErrorCode::Name, format!("`:load` has no option `--{name}`"))
                        .at(&word.span)
                        .with_help(help)
                })?;
            let value = match (option.value, attached) {
                (None, _) => word.clone(),
                (Some(_), Some(text)) => Word { text: text.to_owned(), span: word.span.clone() },
                (Some(wanted), None) => words.next().ok_or_else(|| {
                    Error::new(ErrorCode::Syntax, format!("write `--{name} {wanted}`"))
                        .at(&word.span)
                })?,
            };
            options
                .set(option.name, &value)
                .map_err(|why| Error::new(ErrorCode::Syntax, why).at(&value.span))?;
        }
        if options.files.is_empty() {
            return Err(Error::new(ErrorCode::Syntax, "expected a file to load").at(span));
        }
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &Word) -> Result<(), String> {
        let text = value.text.as_str();
        match name {
            "by" => self.by = Some(value.clone()),
            "as" if !is_plain_name(text) => {
                return Err(format!("`{text}` cannot be the name of a type"));
            }
            "as" => {
                (self.as_type, self.read.is_reference) = (Some(Name::new(text, &value.span)), true)
            }
            "format" => {
                let format = Format::NAMES.iter().find(|(known, _)| {
                    text.eq_ignore_ascii_case(known) || (*known, text) == ("jsonl", "ndjson")
                });
                let known = || Format::NAMES.iter().map(|(known, _)| known).join(", ");
                self.read.format = Some(
                    format
                        .ok_or_else(|| {
                            format!("there is no format `{text}`; there are {}", known())
                        })?
                        .1,
                );
            }
            "columns" => {
                self.read.columns =
                    Some(text.split(',').map(|column| column.trim().to_owned()).collect())
            }
            "time" => self.read.time_field = Some(text.into()),
            "unknown" => self.read.unknown.push(text.to_owned()),
            "max-input" => self.read.max_input = Some(parse_size(text)?),
            _ => self.read.sort = true,
        }
        Ok(())
    }
}

/// Bytes, with an optional `K`, `M`, `G` or `T` for a power of 1,024.
fn parse_size(text: &str) -> Result<u64, String> {
    let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|prefix| *prefix == unit.trim_end_matches('B').trim_end_matches('I'));
    let count = count.trim().parse::<f64>().ok().filter(|count| *count >= 0.0);
    let size =
        count.zip(power).map(|(count, power)| (count * (1_u64 << (10 * power)) as f64) as u64);
    size.ok_or_else(|| format!("`{text}` is not a size, such as 500M or 8G"))
}
