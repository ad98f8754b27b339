//! `:load`: traces, reference data and contexts join the session, and scripts and specs are run.

mod awaited;
mod events;
mod kinds;
mod loader;
mod projection;
mod records;
mod sifter;
mod spec;
mod variables;
mod views;

use std::path::Path;

pub(super) use awaited::{Examples, declare_kinds_by_name};
pub(super) use kinds::KindCounts;
use loader::Loader;

use sifter::Sifter;
pub(super) use views::type_name;

use super::interpreter::Interpreter;
use super::load_options::LoadOptions;
use super::outcome::{LoadReport, Receipt, Reply};
use super::words::Word;
use crate::diagnostic::{Error, ErrorCode, Remedy, Span, Warning};
use crate::trace::{Input, Projection, ROWS, Stream, expand, extension};

/// Runs the script at a path, under a name. It adds what that loads, and says what it did.
pub(super) type RunScript =
    fn(&mut Interpreter<'_>, &Path, &str, &mut Vec<Receipt>) -> Result<String, Error>;

pub(super) fn load(
    interpreter: &mut Interpreter<'_>,
    rest: &Span,
    run_script: RunScript,
) -> Result<Reply, Error> {
    let mut options = LoadOptions::parse(rest)?;
    let files = std::mem::take(&mut options.files);
    // A script among the files could ask for more.
    let has_script = |word: &Word| {
        let path = interpreter.context.resolve(&word.text);
        let found = expand(&path, &word.text).ok().flatten().unwrap_or_default();
        let mut names = found.iter().map(Input::name).chain([&*word.text]);
        names.any(|name| is_isl(name) || extension(name) == "tri")
    };
    let later = projection::later_statements(interpreter)
        .filter(|_| !files.iter().any(has_script) && !options.has_ranges());
    options.read.projection =
        later.as_ref().and_then(|later| projection::projection(interpreter, later, &options));
    // What a pipe gave is gone, should a file beside it have to be read again.
    let is_piped = |file: &Word| {
        let path = interpreter.context.resolve(&file.text);
        file.text == "-" || path.exists() && !path.is_file() && !path.is_dir()
    };
    let has_pipe = files.iter().any(is_piped);
    let sifter = later
        .filter(|_| options.read.projection.is_some() && (files.len() == 1 || !has_pipe))
        .and_then(|later| Sifter::new(interpreter, later, &options));

    let (state, warnings) = (interpreter.state.clone(), interpreter.warnings.len());
    let loader = Loader::new(interpreter, options.clone(), sifter);
    if let Some(report) = load_all(loader, &files, rest, run_script)? {
        return Ok(Reply::Loaded(report));
    }
    interpreter.state = state;
    interpreter.warnings.truncate(warnings);
    let again = match has_pipe {
        true => None,
        false => load_all(Loader::new(interpreter, options, None), &files, rest, run_script)?,
    };
    again.map(Reply::Loaded).ok_or_else(|| {
        let message =
            "later events change how the earlier ones are read, which were checked and not kept";
        Error::new(ErrorCode::Format, message)
            .at(rest)
            .with_help("save them in a file, and load that".to_owned())
    })
}

/// `None` if events were let go that turned out to be needed.
fn load_all(
    mut loader: Loader<'_, '_>,
    files: &[Word],
    rest: &Span,
    run_script: RunScript,
) -> Result<Option<LoadReport>, Error> {
    for (place, file) in files.iter().enumerate() {
        loader.choose_range(place);
        let input = input(loader.interpreter, file)?;
        let (found, is_folder) = match &input {
            Input::File { path, name } => {
                (expand(path, name).map_err(|error| error.at(&file.span))?, path.is_dir())
            }
            Input::Stdin | Input::Rows(_) => (None, false),
        };
        for input in found.unwrap_or_else(|| vec![input]) {
            match load_one(&mut loader, &input, &file.span, run_script) {
                // Beside its logs a folder may hold anything, such as `wtmp`.
                Err(error) if is_folder && error.remedy() == Some(Remedy::LeaveOut) => {
                    loader
                        .interpreter
                        .warn(Warning::new(format!("{}, and is left out", error.message())));
                }
                done => done.map_err(|error| error.at(&file.span))?,
            }
        }
    }
    loader.finish(rest)
}

fn load_one(
    loader: &mut Loader<'_, '_>,
    input: &Input,
    span: &Span,
    run_script: RunScript,
) -> Result<(), Error> {
    let files_read = &mut loader.interpreter.state.inputs;
    files_read.extend(input.can_be_read_again().then(|| input.clone()));
    let note = match input {
        Input::File { name, .. } if is_isl(name) => {
            loader.take_in_waiting()?;
            spec::run_spec(loader.interpreter, input, name)?
        }
        Input::File { path, name }
            if extension(name) == "tri" || loader.interpreter.context.reads_specs =>
        {
            loader.take_in_waiting()?;
            run_script(loader.interpreter, path, name, &mut loader.report.of_scripts)?
        }
        _ => return loader.read(input, span),
    };
    loader.report.notes.push(note);
    Ok(())
}

pub(super) fn inputs_of(
    interpreter: &mut Interpreter<'_>,
    options: &LoadOptions,
) -> Result<Vec<Input>, Error> {
    options.files.iter().map(|file| input(interpreter, file)).collect()
}

/// What the invariants read of the events, if that is known.
pub(super) fn projection_for(
    interpreter: &Interpreter<'_>,
    options: &LoadOptions,
) -> Option<Projection> {
    projection::projection(interpreter, &[], options).filter(|_| !interpreter.options.explains)
}

/// As a load would, for the events that a watch has kept. They include any that were there before.
pub(super) fn take_in_kept(
    interpreter: &mut Interpreter<'_>,
    kept: Stream,
    options: &LoadOptions,
    span: &Span,
) -> Result<(), Error> {
    interpreter.state.scope.universe.clear_trace();
    take_in_more(interpreter, kept, options, span)
}

/// As a load with these options would, for events that have been read already.
pub(super) fn take_in_more(
    interpreter: &mut Interpreter<'_>,
    stream: Stream,
    options: &LoadOptions,
    span: &Span,
) -> Result<(), Error> {
    let (events, report) = (stream.events.clone(), &mut LoadReport::default());
    events::take_in_events(interpreter, stream, span, report)?;
    let declare =
        |by| views::declare_views(interpreter, &events, &Default::default(), by, None, report);
    match options.by.as_ref().map(declare) {
        // None of these events has the field, which the load's own had.
        Some(Err(error)) if error.code() != ErrorCode::Name => Err(error),
        _ => Ok(()),
    }
}

fn input(interpreter: &mut Interpreter<'_>, file: &Word) -> Result<Input, Error> {
    if let Some(rows) = interpreter.context.rows.clone().filter(|_| file.text == ROWS) {
        return Ok(Input::Rows(rows));
    }
    if file.text == "-" {
        let refusal = "only `tertium eval` and `tertium check` read a trace from standard input";
        return match interpreter.context.may_read_stdin {
            true => Ok(Input::Stdin),
            false => Err(Error::new(ErrorCode::Io, refusal).at(&file.span)),
        };
    }
    let path = interpreter.context.resolve(&file.text);
    interpreter
        .paths
        .push((file.span.bytes(), std::path::absolute(&path).unwrap_or_else(|_| path.clone())));
    Ok(Input::File { path, name: file.text.clone() })
}

pub(super) fn is_isl(name: &str) -> bool {
    extension(name) == "isl"
}
