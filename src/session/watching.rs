//! `tertium watch`: a session's invariants and contracts, checked against a trace as it comes.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::check::{Checked, check_clause, clauses_in, lack_of_calls, overall};
use super::file::cells_for;
use super::interpreter::Interpreter;
use super::load::{Examples, inputs_of, projection_for, take_in_kept};
use super::load_options::LoadOptions;
use super::outcome::{ClauseReport, Outcome, Reply, Report};
use super::{CellContext, Session};
use crate::diagnostic::{Error, ErrorCode, Source, Span, Warning};
use crate::eval::{Detail, Frontier, Request, Scope, evaluate, lower};
use crate::explain::Answer;
use crate::live::{
    Clause, Ending, Finding, Monitor, Need, Progress, Restorer, SavedMonitor, Standing, Stored,
};
use crate::syntax::CellText;
use crate::trace::{Arrivals, Input, ReadOptions, Stream};
use crate::universe::EVENT;
use crate::value::{Code, Symbol, Unknown, Verdict};

/// A spec that is being watched.
pub struct LiveCheck {
    /// It has run the spec.
    session: Session,
    /// All that follows `:load`, and what that says.
    span: Span,
    options: LoadOptions,
    pub inputs: Vec<Input>,
    clauses: Vec<Checked>,
    monitor: Monitor,
    examples: Examples,
    /// The declarations as they would be if the trace ended now.
    so_far: Scope,
    /// With the events that were kept, so that the report need not wait until those are freed.
    at_end: Option<Scope>,
    seen: Seen,
    /// Every warning that was given, each once, and how many of them were handed out.
    warnings: Vec<Warning>,
    gists: HashSet<String>,
    handed_out: usize,
}

/// What the report needs to know of the trace as a whole.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Seen {
    events: usize,
    /// Those of the spec's operations that were called.
    called: BTreeSet<String>,
}

/// [`LiveCheck`] in a state file.
#[derive(Serialize, Deserialize)]
pub struct SavedCheck {
    seen: Seen,
    events: Stored,
    calls: Stored,
    types: Vec<String>,
    monitor: SavedMonitor,
}

/// One instance that is false or unknown for good, with its clause.
pub struct Violation {
    /// The place of the clause among all.
    pub place: usize,
    pub name: String,
    /// `invariant`, `pre` or `post`.
    pub kind: &'static str,
    pub span: Span,
    pub answer: Answer,
}

impl LiveCheck {
    /// `load` is what would follow `:load`, and `lateness` is in nanoseconds.
    pub fn new(session: Session, load: &str, lateness: i128) -> Result<Self, Error> {
        let span = Source::new("command line", load, 1).whole();
        let mut options = LoadOptions::parse(&span)?;
        if options.as_type.is_some() || options.read.events.is_some() || options.has_ranges() {
            let message = "`--as`, `--events` and `--bytes` are for a file that is read as a whole";
            let help = "a spec can load reference data itself, as in `:load users.csv --as User`";
            return Err(Error::new(ErrorCode::Syntax, message).with_help(help.to_owned()));
        }
        let mut interpreter = interpreter_of(&session);
        let inputs = inputs_of(&mut interpreter, &options)?;
        options.read.projection = projection_for(&interpreter, &options);
        let is_one_log = matches!(&inputs[..], [only] if !only.stands_for_several());
        if let Some(it) = options.read.projection.as_mut().filter(|_| lateness > 0 || !is_one_log) {
            // Merging goes by the time of every event.
            (it.ignores_time, it.selection) = (false, None);
        }
        let operations = interpreter.scope().operations.iter();
        options.read.operations = operations.map(|it| it.name.text.clone()).collect();
        let (clauses, request) =
            (clauses_in(interpreter.scope()), interpreter.request(Detail::Counts));
        let loaded = interpreter.scope().universe.table(EVENT).values();
        let declared = Examples::default().declare(interpreter, &options, &span)?;
        let watched =
            clauses.iter().map(|it| Clause::new(it.subject.clone(), &declared.awaiting, &request));
        let (watched, sorts) = (watched.collect(), std::mem::take(&mut options.read.sort));
        let mut monitor = Monitor::new(watched, declared.awaiting.clone(), lateness, sorts);
        options
            .by
            .iter()
            .for_each(|by| monitor.keep_field(by.text.split('.').next().unwrap_or_default()));
        let (examples, seen, warnings, gists) = Default::default();
        let so_far = declared.so_far;
        let mut check = Self {
            session,
            span,
            options,
            inputs,
            clauses,
            monitor,
            examples,
            so_far,
            at_end: None,
            seen,
            warnings,
            gists,
            handed_out: 0,
        };
        for Checked { subject, .. } in check.clauses.clone() {
            check.warn(lower(&subject, &declared.awaiting, &request)?.warnings);
        }
        check.take(Arrivals {
            stream: Stream { events: loaded, ..Stream::default() },
            ..Arrivals::default()
        })?;
        Ok(check)
    }

    /// All the options that bear on what a clause means.
    pub fn options_text(&self) -> String {
        cells_for(&self.session.settings()).join(" ") + &self.options.flags
    }

    /// The spec, and then the scripts and the data that it has loaded.
    pub fn files_of_spec(&self) -> impl Iterator<Item = &Input> {
        self.session.notebook.state().inputs.iter()
    }

    pub fn read_options(&self) -> ReadOptions {
        self.options.read.clone()
    }

    /// Each clause's title, what it takes to watch it, and whether it looks at earlier events.
    pub fn needs(&self) -> impl Iterator<Item = (String, Need, bool)> {
        let both = self.clauses.iter().zip(&self.monitor.clauses);
        both.map(|(checked, clause)| (checked.title(), clause.need(), clause.looks_back()))
    }

    /// Each clause's title and how it stands, unless it is checked at the end.
    pub fn standings(&self) -> impl Iterator<Item = (String, Option<Standing>)> {
        self.clauses.iter().zip(&self.monitor.clauses).map(|(checked, clause)| {
            (checked.title(), (clause.need() != Need::WholeTrace).then(|| clause.standing()))
        })
    }

    pub fn event_count(&self) -> usize {
        self.seen.events
    }

    /// The latest time of any event, in nanoseconds.
    pub fn latest(&self) -> Option<i128> {
        self.monitor.latest()
    }

    /// Whether a few more batches of events would be little beside what it keeps.
    pub fn keeps_many(&self) -> bool {
        self.monitor.keeps_many()
    }

    pub fn merge_by_time(&mut self) {
        self.monitor.merge_by_time();
    }

    pub fn set_clock_back(&mut self) {
        self.monitor.set_clock_back();
    }

    pub fn take(&mut self, mut arrivals: Arrivals) -> Result<(), Error> {
        self.warn(std::mem::take(&mut arrivals.warnings));
        self.seen.events += arrivals.stream.events.len();
        let op = Symbol::from("op");
        for name in arrivals.stream.calls.iter().filter_map(|call| call.field(&op)?.text().ok()) {
            if self.options.read.operations.contains(name) && !self.seen.called.contains(name) {
                self.seen.called.insert(name.to_owned());
            }
        }
        if self.examples.learn(&arrivals, &self.options, &self.so_far) {
            self.declare()?;
        }
        self.monitor.take(arrivals, &self.request())
    }

    pub fn advance(&mut self, progress: Progress) -> Result<(), Error> {
        self.monitor.advance(progress, &self.request())
    }

    /// Those since this was last called.
    pub fn violations(&mut self) -> Vec<Violation> {
        let findings = std::mem::take(&mut self.monitor.findings);
        let failing: BTreeSet<usize> = findings.iter().map(|finding| finding.clause).collect();
        let lacks = failing.into_iter().filter_map(|place| {
            let message = format!(
                "{}, so `{}` takes it to be empty",
                self.lacking_type(place)?.causes(),
                self.clauses[place].title()
            );
            Some(Warning::new(message).at(&self.clauses[place].span))
        });
        self.warn(lacks.collect());
        let violation = |Finding { clause: place, answer }| {
            let Checked { name, kind, span, .. } = self.clauses[place].clone();
            Violation { place, name, kind, span, answer }
        };
        findings.into_iter().map(violation).collect()
    }

    /// Those since this was last called.
    pub fn new_warnings(&mut self) -> &[Warning] {
        let of_monitor = std::mem::take(&mut self.monitor.warnings);
        self.warn(of_monitor);
        &self.warnings[std::mem::replace(&mut self.handed_out, self.warnings.len())..]
    }

    /// Adds those that say something new.
    pub fn warn(&mut self, warnings: Vec<Warning>) {
        self.warnings
            .extend(warnings.into_iter().filter(|warning| self.gists.insert(warning.gist())));
    }

    /// Each of `totals` takes the place of the warning that counted only the first of its flaws.
    pub fn sum_up(&mut self, totals: Vec<Warning>) {
        for total in totals {
            match self.warnings.iter().position(|earlier| earlier.has_same_cause(&total)) {
                Some(place) if self.warnings[place].message == total.message => {}
                Some(place) => {
                    self.warnings.remove(place);
                    self.handed_out -= usize::from(place < self.handed_out);
                    self.warnings.push(total);
                }
                None => self.warn(vec![total]),
            }
        }
    }

    /// The report, as `:check` would give it. Its findings are then among the [`Self::violations`].
    pub fn finish(&mut self, ending: Ending, progress: Progress) -> Result<Report, Error> {
        let now = self.monitor.finish(ending, progress, &self.request())?;
        let mut interpreter = interpreter_of(&self.session);
        interpreter.frontier = Some(Frontier { table: None, time: now });
        if let Some(kept) = self.monitor.kept.take() {
            take_in_kept(&mut interpreter, kept, &self.options, &self.span)?;
            interpreter.warnings.clear();
        }
        let settings = interpreter.settings();
        let doubt = match ending {
            Ending::CutShort => Some("the watch ended before all of the trace was read"),
            _ => settings
                .is_open_world
                .then_some("the world is open, and more events could change this"),
        };
        let doubt = doubt.map(|why| Unknown::because(Code::OpenWorld, why));
        let mut clauses = Vec::new();
        for (place, checked) in self.clauses.iter().enumerate() {
            let lack = match self.seen.events {
                0 => Some("there were no events".to_owned()),
                _ => lack_of_calls(checked, |name| self.seen.called.contains(name)),
            };
            let clause = &self.monitor.clauses[place];
            let cut_short = doubt.as_ref().filter(|_| ending == Ending::CutShort);
            clauses.push(match (clause.need(), cut_short) {
                (Need::WholeTrace, Some(why)) => checked.unchecked(why.clone(), &settings),
                _ if lack.is_some() => check_clause(&mut interpreter, checked, lack)?,
                (Need::WholeTrace, None) if let Some(why) = self.monitor.misreading.clone() => {
                    let report = checked.unchecked(why, &settings);
                    let answer = report.answer.clone();
                    self.monitor.findings.push(Finding { clause: place, answer });
                    report
                }
                (Need::WholeTrace, None) => {
                    let mut report = check_clause(&mut interpreter, checked, None)?;
                    let mut answers = failures(&report, checked, &interpreter)?;
                    let shown = answers.iter_mut().chain([&mut report.answer]);
                    shown.for_each(|answer| self.monitor.complete(answer));
                    self.monitor.findings.extend(
                        answers.into_iter().map(|answer| Finding { clause: place, answer }),
                    );
                    report
                }
                _ => {
                    let doubt = self.lacking_type(place).or(doubt.clone());
                    let (answer, Standing { counts, tested, pending }) =
                        clause.conclude(doubt, &settings);
                    let Checked { name, kind, span, .. } = checked.clone();
                    ClauseReport {
                        name,
                        kind,
                        span,
                        answer,
                        counts,
                        tested,
                        pending: Some(pending),
                    }
                }
            });
        }
        clauses.iter_mut().for_each(|clause| _ = clause.pending.get_or_insert(0));
        let (overall, warnings) = (overall(&interpreter, &clauses), interpreter.warnings);
        self.at_end = Some(interpreter.state.scope);
        self.warn(warnings);
        Ok(Report { clauses, overall })
    }

    /// With the report or the error, and every warning that was given.
    pub fn outcome(&self, reply: Result<Report, Error>) -> (Arc<Outcome>, &[Warning]) {
        let text = CellText { source: ":check".to_owned(), line: 1, ..CellText::default() };
        (Arc::new(Outcome::plain(0, &text, reply.map(Reply::Checked))), &self.warnings)
    }

    pub fn save(&self) -> SavedCheck {
        let Examples { events, calls, types } = &self.examples;
        SavedCheck {
            seen: self.seen.clone(),
            events: Stored::of(events.iter().cloned()),
            calls: Stored::of(calls.iter().cloned()),
            types: types.iter().map(|&name| name.to_owned()).collect(),
            monitor: self.monitor.save(),
        }
    }

    /// `None` if it is damaged.
    pub fn restore(&mut self, saved: SavedCheck) -> Option<()> {
        let options = self.read_options();
        let restorer = &mut Restorer::new(&options);
        let types =
            Stream::TYPES.into_iter().filter(|name| saved.types.iter().any(|it| it == name));
        let (events, calls) = (restorer.values(saved.events)?, restorer.values(saved.calls)?);
        (self.examples, self.seen) =
            (Examples { events, calls, types: types.collect() }, saved.seen);
        self.declare().ok()?;
        self.monitor.restore(saved.monitor, restorer, &self.request())
    }

    fn declare(&mut self) -> Result<(), Error> {
        let declared =
            self.examples.declare(interpreter_of(&self.session), &self.options, &self.span)?;
        self.monitor.redeclare(declared.awaiting, &self.request());
        self.so_far = declared.so_far;
        self.warn(declared.warnings);
        Ok(())
    }

    /// What is open is told by the frontier, whatever the world.
    fn request(&self) -> Request<'static> {
        let mut request = interpreter_of(&self.session).usual_request(Detail::Counts);
        request.settings.is_open_world = false;
        request
    }

    /// Why `check` could not answer a clause, if it names a type that no event has declared.
    fn lacking_type(&self, place: usize) -> Option<Unknown> {
        let (subject, request) = (&self.clauses[place].subject, self.request());
        lower(subject, &self.so_far, &request).ok().filter(|plan| plan.lacks_a_name())?;
        let why = evaluate(subject, &self.so_far, &request).ok()?.value.first_gap()?;
        why.causes().starts_with("there is no type").then_some(why)
    }
}

fn interpreter_of(session: &Session) -> Interpreter<'_> {
    let context = CellContext { may_read_stdin: true, ..CellContext::default() };
    Interpreter::new(&session.options, &session.watch, &session.notebook, 0, &context)
}

/// Of a clause that was checked at the end: each instance that is not true or open, or else the whole.
fn failures(
    report: &ClauseReport,
    checked: &Checked,
    interpreter: &Interpreter<'_>,
) -> Result<Vec<Answer>, Error> {
    let mut answers = vec![report.answer.clone()];
    if report.answer.verdict != Verdict::True
        && report.answer.range.as_ref().is_some_and(|it| it.is_universal)
    {
        let request =
            Request { shown: Some(usize::MAX), ..interpreter.usual_request(Detail::Counts) };
        let evaluated = evaluate(&checked.subject, interpreter.scope(), &request)?;
        answers = Answer::of_instances(evaluated, &request.settings)
            .into_iter()
            .map(|(_, it)| it)
            .collect();
    }
    let is_open =
        |answer: &Answer| answer.truth.as_ref().is_err_and(|why| why.has_code(Code::OpenWorld));
    answers.retain(|answer| answer.verdict != Verdict::True && !is_open(answer));
    Ok(answers)
}
