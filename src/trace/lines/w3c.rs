//! Columns that a `#Fields` line names, as IIS, CloudFront and Zeek write them.
//!
//! The line may come again with other columns, as when a server is restarted.

use std::sync::Arc;

use super::fields::Fields;
use super::fit::{Fit, Learnt};
use super::logfmt::unescaped;
use super::{LineFormat, Misfit, Role};
use crate::diagnostic::counted;
use crate::trace::job::Job;
use crate::value::{DAY, Text, Value};

/// The W3C's and CloudFront's columns that hold numbers start or end so. The rest are text.
const NUMBERS: [&str; 9] = [
    "status",
    "bytes",
    "port",
    "time-taken",
    "time-to-first-byte",
    "-len",
    "-start",
    "-end",
    "count",
];

/// The reader of W3C logs, as the directives so far have set it up.
#[derive(Clone)]
struct W3c {
    columns: Vec<(Text, Kind)>,
    /// Only Zeek says what it is. Otherwise it is a tab if the row has one, or else a space.
    separator: Option<char>,
    unset: Text,
    empty: Text,
    set_separator: Text,
    /// What `#Date` says, for rows that have only a time of day.
    start: Option<Text>,
}

/// What the cells of a column hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A number if it looks like one.
    Scalar,
    Text,
    Boolean,
    List {
        of_text: bool,
    },
}

pub fn learn(lines: &[&str], _: &Job) -> Learnt {
    let mut directives = lines.iter().take_while(|line| line.starts_with('#'));
    let has_fields =
        directives.any(|line| line.starts_with("#Fields:") || line.starts_with("#fields"));
    let format = W3c {
        columns: Vec::new(),
        separator: None,
        unset: "-".into(),
        empty: "(empty)".into(),
        set_separator: ",".into(),
        start: None,
    };
    Learnt { format: Arc::new(format), fit: if has_fields { Fit::Strict } else { Fit::None } }
}

impl LineFormat for W3c {
    fn title(&self) -> &'static str {
        "W3C"
    }

    fn role(&self, line: &str, _: bool) -> Role {
        let Some(directive) = line.strip_prefix('#') else { return Role::Record };
        let (name, value) = directive.split_once([':', ' ', '\t']).unwrap_or((directive, ""));
        let mut next = self.clone();
        let words =
            value.split([' ', '\t', self.separator.unwrap_or(' ')]).filter(|it| !it.is_empty());
        match name.to_ascii_lowercase().as_str() {
            "fields" => {
                next.columns = words.map(|name| (name.into(), Kind::by_name(name))).collect()
            }
            "types" => {
                next.columns.iter_mut().zip(words).for_each(|(it, name)| it.1 = Kind::of_zeek(name))
            }
            "separator" => next.separator = unescaped(value).chars().next(),
            "set_separator" => next.set_separator = value.into(),
            "unset_field" => next.unset = value.into(),
            "empty_field" => next.empty = value.into(),
            "date" => next.start = Some(value.trim().into()),
            _ => return Role::Comment,
        }
        Role::Directive(Arc::new(next))
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        if self.columns.is_empty() {
            return Err("no `#Fields` line comes before it".into());
        }
        let cells = match self.separator.or(record.contains('\t').then_some('\t')) {
            Some(separator) => record.trim_end_matches(' ').split(separator).collect(),
            None => split_at_spaces(record),
        };
        if cells.len() != self.columns.len() {
            let (found, wanted) =
                (counted(cells.len(), "cell"), counted(self.columns.len(), "column"));
            return Err(format!("it has {found} for {wanted}").into());
        }
        for ((name, kind), cell) in self.columns.iter().zip(&cells) {
            self.push_cell(name, *kind, cell, fields);
        }
        let cell = |wanted: &str| {
            self.columns.iter().position(|(name, _)| name == wanted).map(|at| cells[at])
        };
        if let (None, Some(clock)) = (cell("date"), cell("time")) {
            fields.hidden = self.on_starting_day(clock, fields.job());
        }
        Ok(())
    }
}

impl W3c {
    fn push_cell(&self, name: &str, kind: Kind, cell: &str, fields: &mut Fields) {
        let is_zeek = self.separator.is_some();
        match (kind, cell) {
            _ if cell == self.unset => fields.push(name, Value::Null),
            // As in a table, an empty cell is a missing field.
            (_, "") => {}
            (Kind::List { .. }, _) if cell == self.empty => fields.push(name, Vec::new()),
            (Kind::List { of_text }, _) => {
                let items = cell.split(self.set_separator.as_str());
                let items: Vec<_> =
                    items.map(|item| fields.scalar_or_null(item, of_text)).collect();
                fields.push(name, items);
            }
            (Kind::Boolean, "T" | "F") => fields.push(name, cell == "T"),
            (Kind::Text, _) if is_zeek && cell == self.empty => fields.push(name, ""),
            (Kind::Text, _) => fields.push_text(name, cell),
            _ => fields.push_scalar(name, cell),
        }
    }

    /// The first such time of day from `#Date` on.
    fn on_starting_day(&self, clock: &str, job: &Job) -> Option<Value> {
        /// Rows may be a little older than the heading above them.
        const SLACK: i128 = DAY / 24;
        let (rules, start) = (&job.options.time_rules, self.start.as_ref()?);
        let time = rules.parse(&format!("{} {clock}", start.split(' ').next()?)).ok()?;
        let is_next_day = time.nanos() < rules.parse(start).ok()?.nanos() - SLACK;
        Some(time.plus(if is_next_day { DAY } else { 0 }).into())
    }
}

impl Kind {
    fn by_name(name: &str) -> Self {
        let is_standard =
            ["c-", "s-", "cs-", "cs(", "sc-", "sc(", "x-"].iter().any(|it| name.starts_with(it));
        let is_number = NUMBERS.iter().any(|word| name.ends_with(word)) || name.contains("time");
        if is_standard && !is_number { Self::Text } else { Self::Scalar }
    }

    fn of_zeek(name: &str) -> Self {
        match name.split_once('[') {
            Some((_, inner)) => {
                Self::List { of_text: Self::of_zeek(inner.trim_end_matches(']')) == Self::Text }
            }
            None if name == "bool" => Self::Boolean,
            None if ["time", "interval", "count", "int", "double", "port"].contains(&name) => {
                Self::Scalar
            }
            None => Self::Text,
        }
    }
}

/// A cell that has spaces is in quotes.
fn split_at_spaces(row: &str) -> Vec<&str> {
    let (mut cells, mut rest) = (Vec::new(), row.trim_matches(' '));
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inside| {
            inside.split_once("\" ").or_else(|| Some((inside.strip_suffix('"')?, "")))
        });
        let (cell, after) = quoted.or_else(|| rest.split_once(' ')).unwrap_or((rest, ""));
        cells.push(cell);
        rest = after.trim_start_matches(' ');
    }
    cells
}
