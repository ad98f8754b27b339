//! `:load`: traces, reference data and contexts join the session, and scripts and specs are run.

mod events;
mod loader;
mod options;
mod projection;
mod records;
mod spec;
mod variables;
mod views;

use std::path::Path;

use loader::Loader;
pub use options::LOAD_OPTIONS;
use options::LoadOptions;

use super::interpreter::Interpreter;
use super::outcome::{Receipt, Reply};
use super::words::Word;
use crate::diagnostic::{Error, ErrorCode, Remedy, Span, Warning};
use crate::trace::{Input, expand, extension};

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
        is_isl(&word.text)
            || extension(&word.text) == "tri"
            || word.text.contains(['*', '?', '['])
            || interpreter.context.resolve(&word.text).is_dir()
    };
    if !files.iter().any(has_script) {
        options.read.projection = projection::projection(interpreter, &options);
    }
    let mut loader = Loader::new(interpreter, options);
    for file in &files {
        let input = input(loader.interpreter, file)?;
        let (found, is_folder) = match &input {
            Input::File { path, name } => {
                (expand(path, name).map_err(|error| error.at(&file.span))?, path.is_dir())
            }
            Input::Stdin => (None, false),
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
    loader.finish(rest).map(Reply::Loaded)
}

fn load_one(
    loader: &mut Loader<'_, '_>,
    input: &Input,
    span: &Span,
    run_script: RunScript,
) -> Result<(), Error> {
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

fn input(interpreter: &mut Interpreter<'_>, file: &Word) -> Result<Input, Error> {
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
