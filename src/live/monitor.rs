//! Hands events to the clauses, and collects what they find.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::clause::{Clause, Need, SavedClause};
use super::held::complete;
use super::merge::{Merger, Progress, SavedMerger};
use super::part::{Found, KEPT_WHOLE, MANY_ROWS, Round};
use super::slim::Slimmer;
use super::stored::{Restorer, Stored};
use crate::diagnostic::{Error, Warning};
use crate::eval::{Request, Scope, lower};
use crate::explain::Answer;
use crate::trace::{Arrivals, RawLines, Stream};
use crate::universe::{CALL, EVENT};
use crate::value::{List, Unknown, Value};

/// An instance that is false, or unknown for good.
pub struct Finding {
    /// Its place among the clauses.
    pub clause: usize,
    pub answer: Answer,
}

/// Why a watch ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Nothing more can come.
    EndOfInput,
    /// All that was written so far has been read.
    Stopped,
    /// There was more to read.
    CutShort,
}

/// The clauses that are watched, with the events on their way to them.
pub struct Monitor {
    pub clauses: Vec<Clause>,
    /// The declarations, with no events.
    scope: Scope,
    merger: Merger,
    /// All that has come, if some clause is checked at the end.
    pub kept: Option<Stream>,
    /// Why some of those may not be as the log has them.
    pub misreading: Option<Unknown>,
    /// The text of the first of those, so that they can be shown in full.
    kept_text: Vec<Arc<RawLines>>,
    slimmer: Slimmer,
    pub findings: Vec<Finding>,
    pub warnings: Vec<Warning>,
}

/// [`Monitor`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedMonitor {
    clauses: Vec<SavedClause>,
    merger: SavedMerger,
    events: Stored,
    calls: Stored,
    /// Each type of span or log, with the rows among the events that are its values.
    typed: Vec<(String, Vec<usize>)>,
    #[serde(default)]
    misreading: Stored,
}

impl Monitor {
    /// `lateness` is in nanoseconds.
    pub fn new(clauses: Vec<Clause>, scope: Scope, lateness: i128, sorts: bool) -> Self {
        let kept = clauses.iter().any(|it| it.need() == Need::WholeTrace).then(Stream::default);
        let (merger, slimmer) = (Merger::new(lateness, sorts), Slimmer::default());
        let (misreading, kept_text, findings, warnings) = Default::default();
        Self { clauses, scope, merger, kept, misreading, kept_text, slimmer, findings, warnings }
    }

    pub fn redeclare(&mut self, scope: Scope, request: &Request<'_>) {
        self.clauses.iter_mut().for_each(|clause| clause.replan(&scope, request));
        self.scope = scope;
    }

    /// For events from several logs.
    pub fn merge_by_time(&mut self) {
        self.merger.sort();
    }

    /// For a clock that turns out to have run ahead of the logs.
    pub fn set_clock_back(&mut self) {
        self.merger.set_back();
    }

    /// The latest time of any event, in nanoseconds.
    pub fn latest(&self) -> Option<i128> {
        self.merger.latest()
    }

    pub fn keeps_many(&self) -> bool {
        let mut clauses = self.clauses.iter();
        clauses.any(|it| it.need() != Need::BoundedMemory || it.rows_kept() >= MANY_ROWS)
    }

    pub fn take(
        &mut self,
        mut arrivals: Arrivals,
        request: &Request<'static>,
    ) -> Result<(), Error> {
        let strays = self.merger.take(&mut arrivals, &mut self.warnings)?;
        let Arrivals { stream, raw, doubts, .. } = arrivals;
        let raw = raw.as_slice();
        let round =
            Round { scope: &self.scope, request: request.clone(), now: None, goes_on: true };
        for (place, clause) in
            self.clauses.iter_mut().enumerate().filter(|(_, it)| !it.parts.is_empty())
        {
            if !stream.events.is_empty() {
                clause.spelling.observe(&clause.subject, &stream.events, &self.scope, request)?;
            }
            for part in &mut clause.parts {
                let of_strays = strays.iter().find_map(|stray| part.doubt(stray, &round));
                let of_lines = doubts
                    .iter()
                    .map(|why| part.give_up_on(&why.clone().into(), why.clone(), &round));
                for mut answer in of_lines.chain(of_strays) {
                    complete(&mut answer, raw);
                    self.findings.push(Finding { clause: place, answer });
                }
                if !part.reads_order() || part.table() != EVENT {
                    let rows = rows_of(part.table(), &stream);
                    part.held().add(&rows, raw);
                }
            }
        }
        if let Some(kept) = &mut self.kept {
            kept.calls.append(stream.calls);
            kept.add_typed(stream.typed);
            self.misreading = self.misreading.take().or(doubts.into_iter().next());
        }
        Ok(())
    }

    /// Runs the rounds that are due.
    pub fn advance(&mut self, progress: Progress, request: &Request<'static>) -> Result<(), Error> {
        self.run_rounds(self.merger.now(progress), Some(progress), true, request)
    }

    /// Settles what the end of the trace settles. Gives the time up to which deadlines have passed.
    pub fn finish(
        &mut self,
        ending: Ending,
        progress: Progress,
        request: &Request<'static>,
    ) -> Result<Option<i128>, Error> {
        let now = match ending {
            Ending::EndOfInput => self.merger.now(progress).max(self.merger.latest()),
            Ending::Stopped | Ending::CutShort => self.merger.now(progress),
        };
        self.run_rounds(now, None, ending == Ending::CutShort, request)?;
        self.warnings.extend(self.merger.summary());
        self.warnings.extend(self.clauses.iter().flat_map(|clause| clause.spelling.warnings()));
        Ok(now)
    }

    /// With no `progress`, these are the last.
    fn run_rounds(
        &mut self,
        now: Option<i128>,
        progress: Option<Progress>,
        goes_on: bool,
        request: &Request<'static>,
    ) -> Result<(), Error> {
        let (events, raw) = self.merger.release(now, progress.is_none());
        self.keep(&events, &raw, request);
        let parts = self.clauses.iter_mut().flat_map(|clause| &mut clause.parts);
        for part in parts.filter(|it| it.reads_order() && it.table() == EVENT && !events.is_empty())
        {
            part.held().add(&events, &raw);
        }
        // A list that is still shared would be copied when it joins a table.
        drop(events);
        let round = Round { scope: &self.scope, request: request.clone(), now, goes_on };
        let first = self.findings.len();
        for (place, clause) in self.clauses.iter_mut().enumerate() {
            let mut found = Found::default();
            for part in &mut clause.parts {
                if progress.is_none_or(|it| part.is_due(now, it.backlog.is_some())) {
                    part.round(&round, &mut found)?;
                } else {
                    part.put_off();
                }
            }
            self.warnings.append(&mut found.warnings);
            self.findings
                .extend(found.answers.into_iter().map(|answer| Finding { clause: place, answer }));
        }
        self.findings[first..].sort_by_cached_key(Finding::order);
        Ok(())
    }

    fn keep(&mut self, events: &List, raw: &[Arc<RawLines>], request: &Request<'_>) {
        let Some(kept) = self.kept.as_mut().filter(|_| !events.is_empty()) else { return };
        // A span is found in the trace by its identity, so it must stay the very same.
        if kept.events.len() + events.len() <= KEPT_WHOLE || !kept.typed.is_empty() {
            RawLines::include(&mut self.kept_text, raw);
            return kept.events.append(events.clone());
        }
        let at_end = self.clauses.iter().filter(|clause| clause.need() == Need::WholeTrace);
        let plans = at_end.map(|clause| lower(&clause.subject, &self.scope, request).ok());
        // A name that means nothing yet may come to read any field.
        let plans =
            plans.map(|plan| plan.filter(|it| !it.lacks_a_name())).collect::<Option<Vec<_>>>();
        kept.events.append(match plans.filter(|_| !self.scope.universe.has_record_types()) {
            Some(plans) => {
                plans.iter().for_each(|plan| self.slimmer.include(plan));
                events.iter().map(|event| self.slimmer.slim(event)).collect()
            }
            None => events.clone(),
        });
    }

    /// For the answer of a clause that was checked at the end.
    pub fn complete(&self, answer: &mut Answer) {
        complete(answer, &self.kept_text);
    }

    /// Keeps this field of the events for the end, whether or not a clause reads it.
    pub fn keep_field(&mut self, name: &str) {
        self.slimmer.include_field(&name.into());
    }

    pub fn save(&self) -> SavedMonitor {
        let nothing = Stream::default();
        let kept = self.kept.as_ref().unwrap_or(&nothing);
        let identity = |value: &Value| value.record().ok().map(crate::value::Record::identity);
        let typed = kept.typed.iter().map(|(name, values)| {
            let own: foldhash::HashSet<_> = values.iter().map(identity).collect();
            let rows =
                kept.events.iter().enumerate().filter(|(_, event)| own.contains(&identity(event)));
            ((*name).to_owned(), rows.map(|(row, _)| row).collect())
        });
        SavedMonitor {
            clauses: self.clauses.iter().map(Clause::save).collect(),
            merger: self.merger.save(),
            events: Stored::of(kept.events.iter().map(|it| RawLines::restore(&self.kept_text, it))),
            calls: Stored::of(kept.calls.iter().cloned()),
            typed: typed.collect(),
            misreading: Stored::of(self.misreading.iter().cloned().map(Value::from)),
        }
    }

    /// `None` if it is damaged, or of other clauses.
    pub fn restore(
        &mut self,
        saved: SavedMonitor,
        restorer: &mut Restorer,
        request: &Request<'_>,
    ) -> Option<()> {
        (saved.clauses.len() == self.clauses.len()).then_some(())?;
        for (clause, saved) in self.clauses.iter_mut().zip(saved.clauses) {
            clause.restore(saved, restorer, &request.settings)?;
        }
        self.merger.restore(saved.merger, restorer)?;
        let Some(kept) = &mut self.kept else { return Some(()) };
        self.misreading = restorer.values(saved.misreading)?.first().and_then(Value::first_gap);
        (kept.events, kept.calls) =
            (restorer.values(saved.events)?.into(), restorer.values(saved.calls)?.into());
        for (name, rows) in saved.typed {
            let values =
                rows.into_iter().map(|row| kept.events.get(row).cloned()).collect::<Option<_>>()?;
            kept.typed.push((Stream::TYPES.into_iter().find(|known| *known == name)?, values));
        }
        Some(())
    }
}

impl Finding {
    /// The findings of one round come in the order of their lines, whichever clauses they are of.
    fn order(&self) -> Option<(String, usize)> {
        let place = self.answer.witnesses.first()?.origin.as_ref()?.location()?;
        Some((place.file, place.line))
    }
}

/// An unreadable line may have held a span or a log, too.
fn rows_of(table: &str, stream: &Stream) -> List {
    match (table, stream.typed.iter().find(|(name, _)| *name == table)) {
        (EVENT, _) => stream.events.clone(),
        (CALL, _) => stream.calls.clone(),
        (_, Some((_, values))) => values.clone(),
        (_, None) => {
            stream.events.iter().filter(|it| matches!(it, Value::Unknown(_))).cloned().collect()
        }
    }
}
