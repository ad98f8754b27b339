//! Flaws in a file, counted by kind, so that a million bad lines make one warning.
//!
//! Each worker keeps its own tally. Joined in file order, they say what a serial load would.

use super::job::Job;
use crate::diagnostic::{Warning, counted, grouped};

/// A kind of flaw, as the words of its warning: "3 `noun`s `fate`".
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Flaw {
    pub noun: &'static str,
    pub fate: &'static str,
}

impl Flaw {
    pub const BROKEN_LINE: Self = Self { noun: "unreadable line", fate: "kept as unknown" };
    pub const NOT_FINITE: Self = Self::unknown("non-finite number");
    pub const LONG_NUMBER: Self = Self::unknown("overlong number");
    pub const MALFORMED: Self = Self::unknown("malformed value");

    pub const fn unknown(noun: &'static str) -> Self {
        Self { noun, fate: "read as unknown" }
    }
}

/// How many of each flaw there were, with the first of each.
#[derive(Clone, Default)]
pub struct Flaws(Vec<Group>);

/// How often a flaw was met, and where and how it first was.
#[derive(Clone)]
struct Group {
    flaw: Flaw,
    count: usize,
    line: u32,
    column: usize,
    detail: String,
}

impl Flaws {
    pub fn note(&mut self, flaw: Flaw, line: u32, detail: impl FnOnce() -> String) {
        self.note_at(flaw, line, 1, detail);
    }

    #[cold]
    pub fn note_at(
        &mut self,
        flaw: Flaw,
        line: u32,
        column: usize,
        detail: impl FnOnce() -> String,
    ) {
        match self.0.iter_mut().find(|group| group.flaw == flaw) {
            Some(group) if group.line <= line => group.count += 1,
            Some(group) => {
                *group = Group { count: group.count + 1, line, column, detail: detail(), flaw }
            }
            None => self.0.push(Group { flaw, count: 1, line, column, detail: detail() }),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Moves in the flaws of a later part of the file.
    #[inline]
    pub fn append(&mut self, later: &mut Self) {
        while let Some(later) = later.0.pop() {
            match self.0.iter_mut().find(|group| group.flaw == later.flaw) {
                Some(group) if group.line <= later.line => group.count += later.count,
                Some(group) => *group = Group { count: group.count + later.count, ..later },
                None => self.0.push(later),
            }
        }
    }

    /// Those of a kind that `earlier` has not.
    pub fn new_after(&self, earlier: &Self) -> Self {
        let is_new = |group: &&Group| earlier.0.iter().all(|old| old.flaw != group.flaw);
        Self(self.0.iter().filter(is_new).cloned().collect())
    }

    pub fn into_warnings(mut self, job: &Job) -> Vec<Warning> {
        self.0.sort_by_key(|group| (group.line, group.flaw.noun));
        let warning = |Group { flaw, count, line, column, detail }| {
            let (amount, first) =
                (counted(count, flaw.noun), if count > 1 { ", first" } else { "" });
            let line_number = grouped(line as usize);
            Warning::new(format!("{amount} {}{first} on line {line_number}: {detail}", flaw.fate))
                .at(job.location(line, column))
        };
        self.0.into_iter().map(warning).collect()
    }
}
