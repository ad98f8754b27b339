//! `:load`: traces, reference data and contexts join the session, and scripts and specs are run.

mod data;
mod events;
mod options;
mod script;
mod spec;
mod views;

use data::Intake;
use options::Options;
pub use options::{LOAD_OPTIONS, quote};
pub(super) use options::{Word, words};

use super::{Context, Reply, Session};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::trace::{Input, Summary};
use crate::universe::EVENT;
use crate::value::Text;

#[derive(Default)]
pub struct LoadReport {
    /// Each file's name, format and count.
    pub files: Vec<(String, String, usize)>,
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
}

impl Session {
    pub(super) fn load(&mut self, rest: &Span, context: &Context) -> Result<Reply, Error> {
        let mut options = Options::parse(rest)?;
        options.read.wants_digest = !self.options.is_quiet;
        let universe = &self.scope().universe;
        options.read.text_columns =
            options.as_type.iter().flat_map(|name| universe.text_fields(name)).collect();
        let mut intake = Intake::new(universe.table(EVENT).len());
        for file in &options.files {
            let input = self.input(file, context)?;
            let note = match &input {
                Input::File { name, .. } if is_isl(name) => self.run_spec(&input, name),
                Input::File { path, name } if extension(name) == "tri" || context.reads_specs => {
                    self.run_script(path, name)
                }
                _ => {
                    options.read.operations = self.known_operations();
                    self.read_data(&input, file, &options, &mut intake)?;
                    continue;
                }
            };
            intake.report.notes.push(note.map_err(|error| error.at(&file.span))?);
        }
        self.finish_intake(intake, &options, rest).map(Reply::Loaded)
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
