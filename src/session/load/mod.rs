//! `:load`: traces, reference data and contexts join the session, and scripts and specs are run.

mod events;
mod options;
mod script;
mod spec;
mod views;

use sha2::{Digest, Sha256};

use options::Options;
pub use options::{LOAD_OPTIONS, quote};
pub(super) use options::{Word, words};

use super::{Context, Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Span, Warning, counted};
use crate::eval::Variable;
use crate::syntax::{Name, TypeExpr};
use crate::trace::{self, DEFAULT_MAX_INPUT, Input, Loaded, ReadOptions, Stream, Summary};
use crate::universe::{Binding, Definition, EVENT, Fit};
use crate::value::{List, Text, Value};

#[derive(Default)]
pub struct LoadReport {
    /// Each file's name, format and count.
    pub files: Vec<(String, String, usize)>,
    /// What was counted: `event`, `record` or `variable`. `None` if only scripts and specs were run.
    pub noun: Option<&'static str>,
    pub count: usize,
    pub digest: Option<String>,
    pub summary: Option<Summary>,
    /// The types that now have the loaded values, with their sizes.
    pub types: Vec<(Text, usize)>,
    pub variables: Vec<Text>,
    /// What scripts and specs declared.
    pub notes: Vec<String>,
}

impl Session {
    pub(super) fn load(&mut self, rest: &Span, context: &Context) -> Result<Reply, Error> {
        let mut options = Options::parse(rest)?;
        options.read.wants_digest = !self.options.is_quiet;
        options.read.text_columns = options
            .as_type
            .iter()
            .flat_map(|name| self.scope().universe.text_fields(name))
            .collect();
        let (mut report, mut digests, mut size) = (LoadReport::default(), Vec::new(), 0);
        let first_event = self.scope().universe.table(EVENT).len();
        let (mut records, mut unmerged) = (List::default(), Vec::new());
        let is_spec = std::mem::take(&mut self.options.reads_specs);
        for file in &options.files {
            let input = self.input(file, context)?;
            let placed = |error: Error| error.at(&file.span);
            match (&input, extension(&file.text).as_str()) {
                (Input::File { name, .. }, _) if is_isl(name) => {
                    report.notes.push(self.run_spec(&input, name).map_err(placed)?)
                }
                (Input::File { path, name }, extension) if extension == "tri" || is_spec => {
                    report.notes.push(self.run_script(path, name).map_err(placed)?)
                }
                _ => {
                    options.read.operations = self.known_operations();
                    let loaded = trace::read(&input, &options.read, &self.watch).map_err(placed)?;
                    size += loaded.size;
                    check_total(size, &options.read, &file.span)?;
                    digests.extend(loaded.digest);
                    match (self.take_in(loaded, file, &options, &mut report), &options.as_type) {
                        (None, _) => {}
                        (Some(Stream { events, .. }), Some(name)) => {
                            self.take_in_records(&events, name, &mut report)?;
                            records.append(events);
                        }
                        (Some(stream), None) => {
                            self.warn_if_repeated(&input, &file.span);
                            match options.read.sort && options.files.len() > 1 {
                                true => unmerged.push(stream),
                                false => self.take_in_events(stream, &file.span, &mut report)?,
                            }
                        }
                    }
                }
            }
        }
        if !unmerged.is_empty() {
            self.take_in_events(Stream::merged(unmerged, &self.watch)?, rest, &mut report)?;
        }
        let trace = self.scope().universe.table(EVENT).values();
        let values = if options.as_type.is_some() {
            &records[..]
        } else {
            trace.get(first_event..).unwrap_or_default()
        };
        if let Some(field) = &options.by {
            self.declare_views(values, field, options.as_type.as_ref(), &mut report)?;
        }
        report.summary =
            (!self.options.is_quiet && !values.is_empty()).then(|| trace::summarize(values));
        report
            .summary
            .iter_mut()
            .filter(|_| options.by.is_some())
            .for_each(|summary| summary.suggested_by = None);
        report.digest = match digests.as_slice() {
            [] => None,
            [only] => Some(hex::encode(&only[..8])),
            several => Some(hex::encode(&Sha256::digest(several.concat())[..8])),
        };
        Ok(Reply::Loaded(report))
    }

    fn input(&mut self, file: &Word, context: &Context) -> Result<Input, Error> {
        if file.text == "-" {
            let refused = Error::new(
                ErrorCode::Io,
                "only `tertium eval` and `tertium check` read a trace from standard input",
            );
            return if context.may_read_stdin {
                Ok(Input::Stdin)
            } else {
                Err(refused.at(&file.span))
            };
        }
        let path = context.resolve(&file.text);
        self.effects
            .paths
            .push((file.span.bytes(), std::path::absolute(&path).unwrap_or_else(|_| path.clone())));
        Ok(Input::File { path, name: file.text.clone() })
    }

    fn warn_if_repeated(&mut self, input: &Input, span: &Span) {
        if let Input::File { path, name } = input
            && let Ok(path) = path.canonicalize()
            && self.state.traces.insert(path).is_some()
        {
            let message = format!(
                "`{name}` is in the trace already, and is now added again; `:reset` starts afresh"
            );
            self.warn(Warning::new(message).at(span));
        }
    }

    /// Counts what a file held, and binds its variables. Gives the rest, unless it is only a context.
    fn take_in(
        &mut self,
        loaded: Loaded,
        file: &Word,
        options: &Options,
        report: &mut LoadReport,
    ) -> Option<Stream> {
        let Loaded { format, stream, variables, is_context, mut warnings, .. } = loaded;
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
        report.files.push((
            if file.text == "-" { "standard input".to_owned() } else { file.text.clone() },
            format,
            count,
        ));
        *self.state.loaded.get_or_insert(0) += count;
        for (key, value) in variables.iter().flat_map(|variables| variables.fields()) {
            if &**key == "trace" {
                self.warn(
                    Warning::new(
                        "the key `trace` becomes no variable, since it would hide the trace",
                    )
                    .at(&file.span),
                );
                continue;
            }
            report.variables.push(key.as_text().clone());
            self.state
                .scope
                .variables
                .insert(key.as_text().clone(), Variable::untyped(value.clone()));
        }
        (!is_context).then_some(stream)
    }

    fn take_in_records(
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

impl LoadReport {
    fn add_to_type(&mut self, name: Text, count: usize) {
        match self.types.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += count,
            None => self.types.push((name, count)),
        }
    }
}

pub(super) fn is_isl(name: &str) -> bool {
    extension(name) == "isl"
}

/// In lower case, and before any `.gz`.
fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    name.trim_end_matches(".gz")
        .rsplit_once('.')
        .map(|(_, extension)| extension.to_owned())
        .unwrap_or_default()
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
