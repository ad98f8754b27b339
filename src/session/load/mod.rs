//! `:load`: traces, reference data and contexts join the session, and scripts and specs are run.

mod data;
mod events;
mod options;
mod script;
mod spec;
mod variables;
mod views;
mod words;

use data::Intake;
pub use options::LOAD_OPTIONS;
use options::Options;
pub use words::quote;
pub(super) use words::{Word, words};

use super::{Context, Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Remedy, Span, Warning};
use crate::trace::{Input, Summary, expand, extension};
use crate::universe::EVENT;
use crate::value::Text;

pub struct LoadedFile {
    pub name: String,
    pub format: String,
    /// Such as "time in `ts`".
    pub time: Option<String>,
    pub count: usize,
}

#[derive(Default)]
pub struct LoadReport {
    pub files: Vec<LoadedFile>,
    /// What was counted: `event`, `record` or `variable`. `None` if only scripts and specs were
    /// run.
    pub noun: Option<&'static str>,
    pub count: usize,
    pub digest: Option<String>,
    pub summary: Option<Summary>,
    /// The types that now have the loaded values, with their sizes.
    pub types: Vec<(Text, usize)>,
    pub variables: Vec<Text>,
    /// What scripts and specs declared.
    pub notes: Vec<String>,
    /// One for each load of data in the scripts that were run.
    pub of_scripts: Vec<Receipt>,
}

/// What a session file records of some loaded data.
#[derive(Clone)]
pub struct Receipt {
    pub noun: &'static str,
    pub count: usize,
    pub digest: Option<String>,
}

impl Session {
    pub(super) fn load(&mut self, rest: &Span, context: &Context) -> Result<Reply, Error> {
        let mut options = Options::parse(rest)?;
        options.read.wants_digest = !self.options.is_quiet;
        let universe = &self.scope().universe;
        options
            .read
            .text_columns
            .extend(options.as_type.iter().flat_map(|name| universe.text_fields(name)));
        let mut intake = Intake::new(universe.table(EVENT).len());
        for file in &options.files.clone() {
            let input = self.input(file, context)?;
            let found = match &input {
                Input::File { path, name } => {
                    expand(path, name).map_err(|error| error.at(&file.span))?
                }
                Input::Stdin => None,
            };
            let is_from_folder = matches!(&input, Input::File { path, .. } if path.is_dir());
            for input in found.unwrap_or_else(|| vec![input]) {
                match self.load_one(&input, file, &mut options, &mut intake, context) {
                    // Beside its logs a folder may hold anything, such as `wtmp`.
                    Err(error) if is_from_folder && error.remedy() == Some(Remedy::LeaveOut) => {
                        self.warn(Warning::new(format!("{}, and is left out", error.message())));
                    }
                    done => done.map_err(|error| error.at(&file.span))?,
                }
            }
        }
        self.finish_intake(intake, &options, rest).map(Reply::Loaded)
    }

    fn load_one(
        &mut self,
        input: &Input,
        file: &Word,
        options: &mut Options,
        intake: &mut Intake,
        context: &Context,
    ) -> Result<(), Error> {
        let note = match input {
            Input::File { name, .. } if is_isl(name) => {
                self.take_in_waiting(intake, options)?;
                self.run_spec(input, name)?
            }
            Input::File { path, name } if extension(name) == "tri" || context.reads_specs => {
                self.take_in_waiting(intake, options)?;
                self.run_script(path, name, &mut intake.report.of_scripts)?
            }
            _ => {
                options.read.operations = self.known_operations();
                return self.read_data(input, file, options, intake);
            }
        };
        intake.report.notes.push(note);
        Ok(())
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
}

impl LoadReport {
    /// `None` if it loaded no data of its own.
    pub fn receipt(&self) -> Option<Receipt> {
        Some(Receipt { noun: self.noun?, count: self.count, digest: self.digest.clone() })
    }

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
