//! The formats that come in lines, behind one front.

use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::trace::batch::Parsed;
use crate::trace::bytes::{Chunk, Head, count_lines};
use crate::trace::csv::GrowingTable;
use crate::trace::formats::schemas;
use crate::trace::job::Job;
use crate::trace::json::{self, Layout};
use crate::trace::lines::GrowingLines;
use crate::trace::projection::Extent;
use crate::trace::sniff::{self, Syntax};

/// How a file is being read, with whatever is held back of its last record.
pub enum Reading {
    Json,
    Table(GrowingTable),
    Lines(GrowingLines),
}

impl Reading {
    /// `head` is the first lines of the file.
    pub fn of(head: &str, job: &Job) -> Result<Self, Error> {
        Ok(match sniff::syntax(&Head { text: head.to_owned(), is_whole_file: true }, job) {
            // One broken line looks like the start of a document.
            Syntax::Json(layout) if layout == Layout::Lines || count_lines(head) < 3 => Self::Json,
            Syntax::Json(_) => {
                let complaint = "is a JSON document, and only what comes in lines can be followed";
                let help = "use `tertium check`, or `jq -c` to put each event on a line".to_owned();
                let error = job.error(ErrorCode::Format, complaint).with_help(help);
                return Err(error.remedied_by(crate::diagnostic::Remedy::LeaveOut));
            }
            Syntax::Table(dialect) => Self::Table(GrowingTable::new(dialect)),
            Syntax::Lines(reader) => Self::Lines(GrowingLines::new(reader)),
        })
    }

    pub fn title(&self) -> String {
        match self {
            Self::Json => "JSON Lines".to_owned(),
            Self::Table(table) => table.dialect.title(),
            Self::Lines(lines) => lines.title(),
        }
    }

    /// Whether the `head` that this was learnt from is enough to go by. A lone line may be a header.
    pub fn is_sure(&self, head: &str) -> bool {
        let lines = head.lines().filter(|line| !line.trim().is_empty()).count();
        match self {
            Self::Json => lines > 2 || head.lines().any(|line| line.trim_end().ends_with('}')),
            Self::Table(table) => lines > usize::from(table.dialect.has_header),
            Self::Lines(text) => lines > 2 || lines > 0 && text.is_recognised(),
        }
    }

    /// Takes up what `better` has learnt from more lines. Gives it back if it is another format.
    pub fn improve(&mut self, better: Self) -> Option<Self> {
        match (self, better) {
            (own, better) if own.title() != better.title() => return Some(better),
            (Self::Lines(own), Self::Lines(better)) => own.improve(better),
            _ => {}
        }
        None
    }

    pub fn read(&mut self, chunks: &[Chunk], extent: Extent, job: &Job) -> Result<Parsed, Error> {
        match self {
            Self::Json => json::read_more(chunks, extent, &schemas(job.options.format), job),
            Self::Table(table) => table.read_more(chunks, true, extent, job),
            Self::Lines(lines) => lines.read_more(chunks, extent, job),
        }
    }

    /// The records that are held and start before `line`, or with `None` all that is left of the file.
    pub fn release(&mut self, line: Option<u32>, job: &Job) -> Result<Parsed, Error> {
        match self {
            Self::Json => Ok(Parsed::Plain(Box::default(), None)),
            Self::Table(table) => table.read_more(&[], false, Extent::Whole, job),
            Self::Lines(lines) => Ok(Parsed::Plain(Box::new(lines.release(line, job)?), None)),
        }
    }

    pub fn first_held_line(&self) -> Option<u32> {
        match self {
            Self::Json => None,
            Self::Table(table) => table.first_held_line(),
            Self::Lines(lines) => lines.first_held_line(),
        }
    }

    pub fn has_several_writers(&self) -> bool {
        matches!(self, Self::Lines(lines) if lines.is_wrapped())
    }

    /// Whether what is held looks as if it will go on.
    pub fn expects_more(&self) -> bool {
        if let Self::Lines(lines) = self { lines.expects_more() } else { true }
    }

    pub fn take_warnings(&mut self, job: &Job) -> Vec<Warning> {
        match self {
            Self::Json => Vec::new(),
            Self::Table(table) => std::mem::take(&mut table.warnings),
            Self::Lines(lines) => lines.remarks().map(|remark| job.warning(1, remark)).collect(),
        }
    }
}
