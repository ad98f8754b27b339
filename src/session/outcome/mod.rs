//! What a cell gives back, as data.

mod replay;
mod reports;
mod result;

use std::path::PathBuf;
use std::sync::Arc;

pub use replay::{Difference, Replay};
pub use reports::{
    Change, ClauseReport, Declaration, FieldsReport, LoadReport, LoadedFile, PatternRow,
    PatternsReport, PlanReport, Receipt, Report, SuggestionsReport, clause_title,
};
pub(super) use result::agrees;

use crate::chart::Plot;
use crate::diagnostic::{Error, Warning};
use crate::explain::{Answer, Branch};
use crate::syntax::CellText;
use crate::value::{Origin, Record, Symbol, Text, Value, Verdict};

/// All that one cell gave: its reply or its error, and its warnings.
pub struct Outcome {
    pub number: usize,
    pub line: usize,
    pub source: String,
    pub reply: Result<Reply, Error>,
    pub warnings: Vec<Warning>,
    /// The invariants whose verdict it changed.
    pub changes: Vec<Change>,
}

/// What a cell that succeeded has to show.
pub enum Reply {
    Nothing,
    /// A remark on what was done.
    Note(String),
    Bound(Text, Value),
    Answer(Box<Answer>),
    /// A definedness condition, and its verdict.
    Condition(String, Box<Answer>),
    Loaded(LoadReport),
    Checked(Report),
    Planned(Vec<PlanReport>),
    /// Trees, each with a title if there are several.
    Explained(Vec<(Option<String>, Branch)>),
    /// A value to show with nothing cut.
    Whole(Value),
    Grid(Grid),
    Fields(FieldsReport),
    Patterns(PatternsReport),
    Suggested(SuggestionsReport),
    /// The cells that `:accept` added.
    Accepted(Vec<Arc<Outcome>>),
    Plot(Plot),
    Help(Vec<Section>),
    /// What a change to the notebook did, and the later results that it changed.
    Rerun {
        done: String,
        edited: Option<Arc<Outcome>>,
        differences: Vec<Difference>,
    },
    Replayed(Replay),
    /// The text of a cell, for the user to change.
    Edit(String),
    /// The notebook, or its last value, is to be written to this file, which the session may replace.
    Export(PathBuf),
    /// The loaded files are to be followed, which takes a program that can wait and be interrupted.
    Follow,
    /// What `:reset --forget` leaves of a reply: the result that a session file records.
    Freed(Option<String>),
    Quit,
}

/// A table that a command gives.
pub struct Grid {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Entry>>,
    /// Said under the table: what it is of, and what was left out.
    pub footer: String,
}

/// One cell of a table.
pub enum Entry {
    Blank,
    Text(String),
    Code(String),
    Count(usize),
    Value(Value),
    /// A value, and the claim that is about it.
    Instance(Value, Arc<str>),
    Verdict(Verdict),
    Origin(Origin),
}

impl Grid {
    /// A record for each row, under the titles of the columns.
    pub fn records(&self) -> Value {
        let field = |(title, entry): (&String, &Entry)| {
            let value = match entry {
                Entry::Blank => return None,
                Entry::Text(text) | Entry::Code(text) => text.as_str().into(),
                Entry::Count(count) => (*count).into(),
                Entry::Value(value) | Entry::Instance(value, _) => value.clone(),
                Entry::Verdict(verdict) => verdict.to_string().into(),
                Entry::Origin(origin) => origin.to_string().into(),
            };
            Some((title.as_str().into(), value))
        };
        Vec::from_iter(self.rows.iter().map(|row| {
            Record::from_fields::<Symbol>(self.header.iter().zip(row).filter_map(field)).into()
        }))
        .into()
    }
}

impl Entry {
    /// A truth value as its verdict, and any other as itself.
    pub fn of(value: Value) -> Self {
        match value {
            Value::Bool(truth) => Self::Verdict(Verdict::of(&Ok(truth))),
            Value::Unknown(_) => Self::Verdict(Verdict::Unknown),
            other => Self::Value(other),
        }
    }
}

/// One event of a timeline.
pub struct EventVerdict {
    /// `None` where the claim does not apply.
    pub verdict: Option<Verdict>,
    pub origin: Option<Origin>,
}

/// One titled part of `:help`.
pub struct Section {
    pub title: String,
    /// Something to type, and what it does.
    pub items: Vec<(String, String)>,
}

impl Reply {
    pub fn answer(&self) -> Option<&Answer> {
        match self {
            Self::Answer(answer) | Self::Condition(_, answer) => Some(answer),
            Self::Checked(report) => Some(&report.overall),
            _ => None,
        }
    }

    /// What `_` stands for. It is not final there, so strict mode leaves it alone.
    pub fn value(&self) -> Option<Value> {
        self.answer().map(Answer::raw_value)
    }
}

impl Outcome {
    /// With no warning, and no invariant changed.
    pub(super) fn plain(number: usize, text: &CellText, reply: Result<Reply, Error>) -> Self {
        let (line, source) = (text.line, text.source.clone());
        Self { number, line, source, reply, warnings: Vec::new(), changes: Vec::new() }
    }

    /// That of the same cell, once the program has done what the cell left to it.
    pub fn with_reply(&self, reply: Result<Reply, Error>) -> Arc<Self> {
        let text = CellText { source: self.source.clone(), line: self.line, ..CellText::default() };
        Arc::new(Self::plain(self.number, &text, reply))
    }

    /// Without its values, witnesses and steps, any of which may hold a whole trace.
    pub(super) fn freed(self: &Arc<Self>) -> Arc<Self> {
        let reply = match &self.reply {
            Err(_) | Ok(Reply::Nothing | Reply::Note(_) | Reply::Loaded(_))
                if self.changes.is_empty() =>
            {
                return Arc::clone(self);
            }
            Ok(Reply::Loaded(report)) => Reply::Loaded(report.clone()),
            _ => Reply::Freed(self.result()),
        };
        let (source, warnings) = (self.source.clone(), self.warnings.clone());
        Arc::new(Self { source, reply: Ok(reply), warnings, changes: Vec::new(), ..**self })
    }

    /// Its own, or if it took the place of another cell, what it gave there.
    pub fn proper(self: &Arc<Self>) -> &Arc<Self> {
        if let Ok(Reply::Rerun { edited: Some(edited), .. }) = &self.reply { edited } else { self }
    }

    pub fn answer(&self) -> Option<&Answer> {
        self.reply.as_ref().ok()?.answer()
    }
}

impl From<Answer> for Reply {
    fn from(answer: Answer) -> Self {
        Self::Answer(Box::new(answer))
    }
}
