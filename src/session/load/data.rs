//! The data files of one `:load`: reading each, and then what is said and declared of them all.

use sha2::{Digest, Sha256};

use super::{LoadReport, LoadedFile, Options, Word};
use crate::diagnostic::{Error, ErrorCode, Span, Warning, counted};
use crate::session::Session;
use crate::syntax::{Name, TypeExpr};
use crate::trace::{self, DEFAULT_MAX_INPUT, Input, Loaded, ReadOptions, Stream};
use crate::universe::{Binding, Definition, EVENT, Fit};
use crate::value::{List, Record, Value};

/// What the files so far have brought.
#[derive(Default)]
pub(super) struct Intake {
    pub report: LoadReport,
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
    size: u64,
}

impl Intake {
    pub fn new(first_event: usize) -> Self {
        Self { first_event, ..Self::default() }
    }
}

impl Session {
    pub(super) fn read_data(
        &mut self,
        input: &Input,
        file: &Word,
        options: &Options,
        intake: &mut Intake,
    ) -> Result<(), Error> {
        let loaded =
            trace::read(input, &options.read, &self.watch).map_err(|error| error.at(&file.span))?;
        intake.size += loaded.size;
        check_total(intake.size, &options.read, &file.span)?;
        intake.digests.extend(loaded.digest);
        let waits = loaded.undated.is_some() || !intake.waiting.is_empty();
        intake.waiting.push((loaded, input.clone(), file.span.clone()));
        if waits { Ok(()) } else { self.take_in_waiting(intake, options) }
    }

    pub(super) fn take_in_waiting(
        &mut self,
        intake: &mut Intake,
        options: &Options,
    ) -> Result<(), Error> {
        let mut waiting = std::mem::take(&mut intake.waiting);
        if waiting.iter().any(|(loaded, ..)| loaded.undated.is_some()) {
            let trace = self.scope().universe.table(EVENT).values();
            let earlier = intake.unmerged.last().map_or(&trace, |stream| &stream.events);
            let files = waiting.iter_mut().map(|(loaded, ..)| loaded);
            trace::complete_dates(files, earlier, &options.read, &self.watch)?;
        }
        for (loaded, input, span) in waiting {
            let context = loaded.variables.clone().filter(|_| loaded.is_context);
            intake.contexts.extend(context.map(|object| (object, span.clone())));
            let Some(stream) = self.take_in(loaded, &input, &span, options, &mut intake.report)
            else {
                continue;
            };
            self.warn_if_repeated(&input, options.as_type.as_ref(), &span);
            if let Some(name) = &options.as_type {
                self.take_in_records(&stream.events, name, &mut intake.report)?;
                intake.records.append(stream.events);
                continue;
            }
            match options.read.sort {
                true => intake.unmerged.push(stream),
                false => self.take_in_events(stream, &span, &mut intake.report)?,
            }
        }
        Ok(())
    }

    pub(super) fn finish_intake(
        &mut self,
        mut intake: Intake,
        options: &Options,
        span: &Span,
    ) -> Result<LoadReport, Error> {
        self.take_in_waiting(&mut intake, options)?;
        let Intake { mut report, first_event, records, unmerged, contexts, digests, .. } = intake;
        if !unmerged.is_empty() {
            self.take_in_events(Stream::merged(unmerged, &self.watch)?, span, &mut report)?;
        }
        let trace = self.scope().universe.table(EVENT).values();
        let values = match options.as_type {
            Some(_) => &records[..],
            None => trace.get(first_event..).unwrap_or_default(),
        };
        for (object, span) in contexts {
            self.warn_if_event_like(&object, values.first(), &span);
        }
        if let Some(field) = &options.by {
            self.declare_views(values, field, options.as_type.as_ref(), &mut report)?;
        }
        if !self.options.is_quiet && !values.is_empty() {
            let summary = report.summary.insert(trace::summarize(values));
            summary.suggested_by.take_if(|_| options.by.is_some());
        }
        report.digest = match digests.as_slice() {
            [] => None,
            [only] => Some(hex::encode(&only[..8])),
            several => Some(hex::encode(&Sha256::digest(several.concat())[..8])),
        };
        Ok(report)
    }

    fn warn_if_repeated(&mut self, input: &Input, as_type: Option<&Name>, span: &Span) {
        if let Input::File { path, name } = input
            && let Ok(path) = path.canonicalize()
            && self.state.files.insert((path, as_type.map(|name| name.text.clone()))).is_some()
        {
            let table = as_type.map_or("the trace".to_owned(), |name| format!("`{}`", name.text));
            let message = format!(
                "`{name}` is in {table} already, and is now added again; `:reset` starts afresh"
            );
            self.warn(Warning::new(message).at(span));
        }
    }

    /// Counts what a file held, and binds its variables. Gives the rest, unless it is only a context.
    fn take_in(
        &mut self,
        loaded: Loaded,
        input: &Input,
        span: &Span,
        options: &Options,
        report: &mut LoadReport,
    ) -> Option<Stream> {
        let Loaded { format, time, stream, variables, is_context, mut warnings, .. } = loaded;
        self.effects.warnings.append(&mut warnings);
        let variables = variables.filter(|_| options.as_type.is_none());
        let (noun, count) = match (&options.as_type, &variables) {
            (Some(_), _) => ("record", stream.events.len()),
            (None, Some(variables)) if is_context => ("variable", variables.keys().len()),
            _ => ("event", stream.events.len()),
        };
        // Beside events, the variables of a context go uncounted.
        if report.noun.is_none_or(|counted| counted == "variable" && noun != "variable") {
            (report.noun, report.count) = (Some(noun), 0);
        }
        report.count += if report.noun == Some(noun) { count } else { 0 };
        report.files.push(LoadedFile { name: input.name().to_owned(), format, time, count });
        *self.state.loaded.get_or_insert(0) += count;
        if noun != "record" && stream.events.is_empty() {
            let fate = match is_context {
                true => {
                    "is one object, and became variables and no event (`--format jsonl` reads it as one event, and `--events` names an array in it)"
                }
                false => "holds no events",
            };
            self.state.scope.universe.note_eventless_file(
                format!("the trace has no events: `{}` {fate}", input.name()).into(),
            );
        }
        if let Some(object) = &variables {
            self.take_in_variables(object, is_context, span, report);
        }
        (!is_context).then_some(stream)
    }

    pub(super) fn take_in_records(
        &mut self,
        records: &[Value],
        name: &Name,
        report: &mut LoadReport,
    ) -> Result<(), Error> {
        match self.scope().universe.definition(name) {
            None => _ = self.declare_type(name, Definition::Records)?,
            Some(Definition::Stream) => {
                return Err(Error::new(
                    ErrorCode::Type,
                    format!("`{}` holds events; load them without `--as`", name.text),
                )
                .at(&name.span));
            }
            Some(_) => {}
        }
        let (mut binding, declared) = (
            Binding::new(&self.scope().universe, Fit::OrUnknown, None),
            TypeExpr::Named(name.clone()),
        );
        binding.binds_rows = true;
        for record in records {
            self.watch.check()?;
            binding.origin = record.origin();
            binding.bind(record, &declared)?;
        }
        let Binding { joins, misfits, .. } = binding;
        if let Some(first) = misfits.first().and_then(|misfit| misfit.reasons().first()) {
            let warning = Warning::new(format!(
                "{} did not fit `{}` and became unknown; the first: {first}",
                counted(misfits.len(), "value"),
                name.text
            ));
            self.warn(first.location().into_iter().fold(warning, Warning::at));
        }
        let size = self.scope().universe.table(name).len();
        self.join(joins);
        report.add_to_type(name.text.clone(), self.scope().universe.table(name).len() - size);
        Ok(())
    }
}

/// Each file is held to the limit as it is read, and here all of them together.
fn check_total(size: u64, options: &ReadOptions, span: &Span) -> Result<(), Error> {
    let limit = options.max_input.unwrap_or(DEFAULT_MAX_INPUT);
    if size > limit {
        let error = Error::new(
            ErrorCode::Limit,
            format!("together these files hold more than {}", counted(limit as usize, "byte")),
        );
        return Err(error.at(span).with_help("raise the limit with `--max-input`".to_owned()));
    }
    Ok(())
}
