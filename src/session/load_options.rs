//! The options of a `:load`. The command line builds its own flags from the same table.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use jiff::tz::TimeZone;

use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean, parse_size, with_stack};
use crate::session::words::{Word, quote, words};
use crate::syntax::Name;
use crate::template::{Mistake, Template, compile_regex};
use crate::trace::{FORMATS, Format, Pattern, ReadOptions};
use crate::value::{Text, check_time_format, is_plain_name, zone_called};

/// An entry of the table that parsing, help, completion and the flags all read.
pub struct LoadOption {
    pub name: &'static str,
    /// What its value is called, if it takes one.
    pub value: Option<&'static str>,
    pub help: &'static str,
}

const fn option(name: &'static str, value: Option<&'static str>, help: &'static str) -> LoadOption {
    LoadOption { name, value, help }
}

pub const LOAD_OPTIONS: [LoadOption; 17] = [
    option("by", Some("FIELD"), "Declare a type for each value of this field"),
    option("as", Some("TYPE"), "Load records of this type, and not events"),
    option("format", Some("FORMAT"), "The format, if the content misleads"),
    option(
        "pattern",
        Some("TEMPLATE"),
        "Read each line by a template, such as 'job {id:number} on {host}'",
    ),
    option("regex", Some("REGEX"), "Read each line by the named groups of a regular expression"),
    option("events", Some("PATH"), "Where in a JSON object the array of events is"),
    option("columns", Some("A,B,C"), "Name the columns of a file that has no header"),
    option(
        "text",
        Some("A,B,C"),
        "Keep these columns as text, however much they look like numbers",
    ),
    option("time", Some("FIELD"), "The field that has each event's time, or DATE,CLOCK for two"),
    option("time-format", Some("FORMAT"), "How times are written, such as '%d/%m/%y %H:%M:%S'"),
    option("zone", Some("ZONE"), "The zone of times that have no offset, such as Europe/Berlin"),
    option("year", Some("YEAR"), "The year of the first event, where times have none"),
    option("unknown", Some("TEXT"), "Read this exact string as redacted; may be repeated"),
    option("nulls", Some("gap|null"), "What a null in Parquet is; a gap if not given"),
    option("sort", None, "Put the events of these files in order of time"),
    option(
        "bytes",
        Some("FROM..TO"),
        "Only the events in these bytes; for several files, a range for each with commas",
    ),
    option(
        "max-input",
        Some("SIZE"),
        "The most data to read, once unpacked, such as 500M; 4G if not given",
    ),
];

/// The words of one `:load`, understood.
#[derive(Clone, Default)]
pub(super) struct LoadOptions {
    pub files: Vec<Word>,
    pub by: Option<Word>,
    pub as_type: Option<Name>,
    pub read: ReadOptions,
    /// Those of `--bytes`, one for each file.
    pub ranges: Vec<Range<u64>>,
    /// The other options as they were written, each after a space.
    pub flags: String,
}

impl LoadOptions {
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
            match option.value {
                _ if option.name == "bytes" => {}
                Some(_) => options.flags += &format!(" --{name} {}", quote(&value.text)),
                None => options.flags += &format!(" --{name}"),
            }
            options.set(option.name, &value).map_err(|error| error.at(&value.span))?;
        }
        if options.files.is_empty() {
            return Err(Error::new(ErrorCode::Syntax, "expected a file to load").at(span));
        }
        if options.has_ranges() && options.ranges.len() != options.files.len() {
            return Err(mistake("`--bytes` takes one range for each file").at(span));
        }
        Ok(options)
    }

    pub fn has_ranges(&self) -> bool {
        !self.ranges.is_empty()
    }

    /// For reading on where this load has stopped.
    pub fn for_following(&self) -> ReadOptions {
        ReadOptions { projection: None, bytes: None, sort: false, ..self.read.clone() }
    }

    fn set(&mut self, name: &str, value: &Word) -> Result<(), Error> {
        let (text, read) = (value.text.as_str(), &mut self.read);
        let names = || text.split(',').map(str::trim);
        match name {
            "by" => self.by = Some(value.clone()),
            "as" if !is_plain_name(text) => {
                return Err(mistake(format!("`{text}` cannot be the name of a type")));
            }
            "as" => (self.as_type, read.is_reference) = (Some(Name::new(text, &value.span)), true),
            "pattern" | "regex" | "format"
                if read.pattern.is_some() || name != "format" && read.format.is_some() =>
            {
                return Err(mistake("give only one of `--format`, `--pattern` and `--regex`"));
            }
            "format" => read.format = Some(parse_format(text)?),
            "pattern" => read.pattern = Some(Arc::new(parse_template(value)?)),
            "regex" => read.pattern = Some(Arc::new(parse_regex(text)?)),
            "events" => read.events = Some(text.into()),
            "columns" => read.columns = Some(names().map(str::to_owned).collect()),
            "text" => read.text_columns.extend(names().map(Text::from)),
            "time" => read.time_field = Some(text.into()),
            "time-format" => {
                check_time_format(text).map_err(mistake)?;
                read.time_rules.format = Some(text.into());
            }
            "zone" => read.time_rules.zone = Some(parse_zone(text)?),
            "year" => {
                let year = text.parse().ok().filter(|year| (1000..=9999).contains(year));
                read.year = Some(
                    year.ok_or_else(|| mistake(format!("`{text}` is not a year, such as 2026")))?,
                );
            }
            "unknown" => read.unknown.push(text.to_owned()),
            "nulls" if matches!(text, "gap" | "null") => read.keeps_nulls = text == "null",
            "nulls" => return Err(mistake("write `--nulls gap` or `--nulls null`")),
            "bytes" => self.ranges = names().map(parse_range).try_collect()?,
            "max-input" => read.max_input = Some(parse_size(text).map_err(mistake)?),
            _ => read.sort = true,
        }
        Ok(())
    }
}

fn mistake(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::Syntax, message)
}

fn parse_range(text: &str) -> Result<Range<u64>, Error> {
    let end = |end: &str, default| if end.is_empty() { Some(default) } else { end.parse().ok() };
    let range =
        text.split_once("..").and_then(|(from, to)| Some(end(from, 0)?..end(to, u64::MAX)?));
    let range = range.filter(|range| range.start <= range.end);
    range.ok_or_else(|| mistake(format!("`{text}` is not a range of bytes, such as 0..4096")))
}

fn parse_format(text: &str) -> Result<Format, Error> {
    Format::named(text).ok_or_else(|| {
        let known = || FORMATS.iter().map(|entry| entry.name);
        mistake(format!("there is no format `{text}`; there are {}", known().join(", ")))
            .with_help(did_you_mean(text, known()))
    })
}

fn parse_template(word: &Word) -> Result<Pattern, Error> {
    let template: Template =
        word.text.parse().map_err(|slip: Mistake| slip.error(&word.text, &word.span))?;
    match template.fields() {
        [] => Err(mistake("this pattern has no named hole, such as `{user}`")),
        _ => Ok(Pattern::Template(template)),
    }
}

fn parse_regex(text: &str) -> Result<Pattern, Error> {
    let regex = with_stack(|| compile_regex(text))
        .map_err(|why| mistake(format!("this is not a valid pattern: {why}")))?;
    match regex.capture_names().flatten().next() {
        None => Err(mistake(r"this pattern has no named group, such as `(?<user>\w+)`")),
        Some(_) => Ok(Pattern::Regex(regex)),
    }
}

fn parse_zone(text: &str) -> Result<TimeZone, Error> {
    zone_called(text).ok_or_else(|| {
        let names = jiff::tz::db().available().map(|name| name.as_str().to_owned()).collect_vec();
        let of_city = names
            .iter()
            .find(|name| name.rsplit('/').next().is_some_and(|it| it.eq_ignore_ascii_case(text)));
        let help = (of_city.map(|name| format!("did you mean `{name}`?")))
            .or_else(|| did_you_mean(text, names.iter().map(String::as_str)))
            .unwrap_or_else(|| {
                "give an IANA name, such as `America/Chicago`, or an offset, such as `+02:00`"
                    .to_owned()
            });
        mistake(format!("there is no zone `{text}`")).with_help(help)
    })
}
