//! The data files of one `:load`: reading each, and then what is said and declared of them all.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::events::{known_operations, take_in_events};
use super::records::take_in_records;
use super::sifter::{Sifted, Sifter};
use super::variables::{take_in_variables, warn_if_event_like};
use super::views::declare_views;
use crate::diagnostic::{Error, ErrorCode, Span, Warning, counted};
use crate::session::interpreter::Interpreter;
use crate::session::load_options::LoadOptions;
use crate::session::outcome::{LoadReport, LoadedFile};
use crate::session::state::Loading;
use crate::trace::{self, DEFAULT_MAX_INPUT, Input, Loaded, Sieve, Stream};
use crate::universe::EVENT;
use crate::value::{List, Record};

/// It lasts for one `:load`, and holds what its files have brought so far.
pub(super) struct Loader<'i, 'a> {
    pub interpreter: &'i mut Interpreter<'a>,
    pub report: LoadReport,
    options: LoadOptions,
    /// The length that the trace had before.
    first_event: usize,
    /// Under `--as`.
    records: List,
    /// The files from the first whose times have no year on, since a later one may give it.
    waiting: Vec<(Loaded, Input, Span)>,
    /// Under `--sort`, the traces wait to be merged.
    unmerged: Vec<Stream>,
    /// The files that became variables.
    contexts: Vec<(Record, Span)>,
    digests: Vec<[u8; 32]>,
    bytes_read: u64,
    /// The files of events, each with the byte at which the reading stopped.
    ends: Vec<(Input, u64)>,
    sifter: Option<Sifter<'a>>,
    /// Whether a file has shown that the sifter let go of events that are needed.
    is_void: bool,
}

impl<'i, 'a> Loader<'i, 'a> {
    pub fn new(
        interpreter: &'i mut Interpreter<'a>,
        mut options: LoadOptions,
        sifter: Option<Sifter<'a>>,
    ) -> Self {
        let universe = &interpreter.scope().universe;
        options.read.wants_digest = !interpreter.options.is_quiet;
        options
            .read
            .text_columns
            .extend(options.as_type.iter().flat_map(|name| universe.text_fields(name)));
        Self {
            first_event: universe.table(EVENT).len(),
            interpreter,
            options,
            report: LoadReport::default(),
            records: List::default(),
            waiting: Vec::new(),
            unmerged: Vec::new(),
            contexts: Vec::new(),
            digests: Vec::new(),
            bytes_read: 0,
            ends: Vec::new(),
            sifter,
            is_void: false,
        }
    }

    /// For the files that the word at `place` stands for.
    pub fn choose_range(&mut self, place: usize) {
        self.options.read.bytes = self.options.ranges.get(place).cloned();
    }

    /// `span` is where the cell names the file.
    pub fn read(&mut self, input: &Input, span: &Span) -> Result<(), Error> {
        self.options.read.operations = known_operations(self.interpreter);
        let sieve = self.sifter.as_ref().map(|sifter| sifter as &dyn Sieve);
        let mut loaded =
            trace::read_through(sieve, input, &self.options.read, self.interpreter.watch)?;
        self.is_void |= loaded.needs_every_field;
        self.interpreter.state.abridged.extend(loaded.abridged.take());
        // Each file is held to the limit as it is read, and here all of them together.
        if loaded.stream.omitted.is_empty() || self.options.read.max_input.is_some() {
            self.bytes_read += loaded.size;
        }
        let limit = self.options.read.max_input.unwrap_or(DEFAULT_MAX_INPUT);
        if self.bytes_read > limit {
            let message =
                format!("together these files hold more than {}", counted(limit as usize, "byte"));
            return Err(Error::new(ErrorCode::Limit, message)
                .with_help("raise the limit with `--max-input`".to_owned()));
        }
        self.digests.extend(loaded.digest);
        self.ends.extend(
            (input.can_be_read_again() && !loaded.is_context)
                .then(|| (input.clone(), loaded.stored_size)),
        );
        let waits = loaded.undated.is_some() || !self.waiting.is_empty();
        self.waiting.push((loaded, input.clone(), span.clone()));
        if waits { Ok(()) } else { self.take_in_waiting() }
    }

    pub fn take_in_waiting(&mut self) -> Result<(), Error> {
        let mut waiting = std::mem::take(&mut self.waiting);
        if waiting.iter().any(|(loaded, ..)| loaded.undated.is_some()) {
            let trace = self.interpreter.scope().universe.table(EVENT).values();
            let earlier = self.unmerged.last().map_or(&trace, |stream| &stream.events);
            let files = waiting.iter_mut().map(|(loaded, ..)| loaded);
            trace::complete_dates(files, earlier, &self.options.read, self.interpreter.watch)?;
        }
        waiting
            .into_iter()
            .try_for_each(|(loaded, input, span)| self.take_in(loaded, &input, &span))
    }

    fn take_in(&mut self, mut loaded: Loaded, input: &Input, span: &Span) -> Result<(), Error> {
        self.interpreter.warnings.append(&mut loaded.warnings);
        self.contexts.extend(
            loaded.variables.clone().filter(|_| loaded.is_context).map(|it| (it, span.clone())),
        );
        loaded.variables.take_if(|_| self.options.as_type.is_some());
        self.count(&loaded, input);
        if let Some(object) = &loaded.variables {
            take_in_variables(self.interpreter, object, loaded.is_context, span, &mut self.report);
        }
        if loaded.is_context {
            return Ok(());
        }
        self.warn_if_repeated(input, span);
        match &self.options.as_type {
            Some(name) => {
                take_in_records(self.interpreter, &loaded.stream.events, name, &mut self.report)?;
                self.records.append(loaded.stream.events);
            }
            None if self.options.read.sort => self.unmerged.push(loaded.stream),
            None => take_in_events(self.interpreter, loaded.stream, span, &mut self.report)?,
        }
        Ok(())
    }

    /// Adds a file to the report, and notes if it gave no events.
    fn count(&mut self, loaded: &Loaded, input: &Input) {
        let (report, state) = (&mut self.report, &mut self.interpreter.state);
        let (noun, count) = match (&self.options.as_type, &loaded.variables) {
            (Some(_), _) => ("record", loaded.stream.events.len()),
            (None, Some(variables)) if loaded.is_context => ("variable", variables.keys().len()),
            _ => ("event", loaded.stream.events.len() + loaded.stream.omitted.total()),
        };
        // Beside events, the variables of a context go uncounted.
        if report.noun.is_none_or(|counted| counted == "variable" && noun != "variable") {
            (report.noun, report.count) = (Some(noun), 0);
        }
        report.count += if report.noun == Some(noun) { count } else { 0 };
        let (name, format, time) =
            (input.name().to_owned(), loaded.format.clone(), loaded.time.clone());
        report.files.push(LoadedFile { name, format, time, count });
        *state.loaded.get_or_insert(0) += count;
        if self.options.as_type.is_none() && loaded.stream.events.is_empty() {
            let fate = match loaded.is_context {
                true => {
                    "is one object, and became variables and no event (`--format jsonl` reads it as \
                     one event, and `--events` names an array in it)"
                }
                false => "holds no events",
            };
            state.scope.universe.note_eventless_file(
                format!("the trace has no events: `{}` {fate}", input.name()).into(),
            );
        }
    }

    fn warn_if_repeated(&mut self, input: &Input, span: &Span) {
        let as_type = self.options.as_type.as_ref().map(|name| name.text.clone());
        if let Input::File { path, name } = input
            && let Ok(path) = path.canonicalize()
            && self.interpreter.state.files.insert((path, as_type.clone())).is_some()
            && self.options.ranges.iter().all(|range| range.start == 0)
        {
            let table = as_type.map_or("the trace".to_owned(), |name| format!("`{name}`"));
            let message = format!(
                "`{name}` is in {table} already, and is now added again; `:reset` starts afresh"
            );
            self.interpreter.warn(Warning::new(message).at(span));
        }
    }

    /// `span` is all that follows `:load`. `None` if events were let go that turned out to be needed.
    pub fn finish(mut self, span: &Span) -> Result<Option<LoadReport>, Error> {
        self.take_in_waiting()?;
        let kept = self.interpreter.scope().universe.table(EVENT).values();
        let sifted = self.sifter.map_or(Some(Sifted::default()), |sifter| sifter.finish(&kept));
        let Some(sifted) = sifted.filter(|_| !self.is_void) else { return Ok(None) };
        drop(kept);
        self.interpreter.state.subtotals.extend(sifted.subtotals);
        let Self { interpreter, mut report, options, records, unmerged, ends, .. } = self;
        // The cell of a script's load is not in the notebook, and could not say how far it read.
        let is_own_cell = !interpreter.is_in_script && report.notes.is_empty();
        if options.as_type.is_none() && !ends.is_empty() && is_own_cell {
            let (cell, folder) = (interpreter.number, interpreter.context.folder.clone());
            let loading =
                Loading { cell, span: span.clone(), folder, options: options.clone(), files: ends };
            interpreter.state.loadings.push_back(Arc::new(loading));
        }
        if !unmerged.is_empty() {
            take_in_events(
                interpreter,
                Stream::merged(unmerged, interpreter.watch)?,
                span,
                &mut report,
            )?;
        }
        let trace = interpreter.scope().universe.table(EVENT).values();
        let values = match options.as_type {
            Some(_) => &records[..],
            None => trace.get(self.first_event..).unwrap_or_default(),
        };
        for (object, span) in self.contexts {
            warn_if_event_like(interpreter, &object, values.first(), &span);
        }
        if let Some(field) = &options.by {
            declare_views(
                interpreter,
                values,
                &sifted.kinds,
                field,
                options.as_type.as_ref(),
                &mut report,
            )?;
        }
        if !interpreter.options.is_quiet && !values.is_empty() {
            let summary = report.summary.insert(trace::summarize(values));
            summary.suggested_by.take_if(|_| options.by.is_some());
        }
        report.digest = match self.digests.as_slice() {
            [] => None,
            [only] => Some(hex::encode(&only[..8])),
            several => Some(hex::encode(&Sha256::digest(several.concat())[..8])),
        };
        Ok(Some(report))
    }
}
