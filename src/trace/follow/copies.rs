//! Tells the files of a folder that are no logs of their own, but copies that rotation has made.

use std::path::Path;

use super::log::Log;
use super::mark::Mark;
use super::{Follower, identity};
use crate::diagnostic::Warning;
use crate::trace::Input;
use crate::trace::names::unpacked;

impl Follower {
    /// Whether the file of its name without the ending starts as it does.
    pub(super) fn is_being_compressed(&self, file: &Input) -> bool {
        let Input::File { path, name } = file else { return false };
        let job = self.context.job(&self.context.options.file_called(name));
        Mark::at_start_of(path, &job).is_at(&path.with_extension(""), &job)
    }

    /// Whether it is a log's file that was rotated to another folder or under an unusual name. It then
    /// has the log's name with more after it, and starts as one of the log's files did.
    pub(super) fn is_copy(&mut self, file: &Input) -> bool {
        let Input::File { path, name } = file else { return false };
        let original = self.logs.iter().find(|log| is_named_after(name, log.name()));
        let Some(original) = original.filter(|_| path.is_file()).map(Log::name) else {
            return false;
        };
        let job = self.context.job(&self.context.options.file_called(name));
        let start = Mark::at_start_of(path, &job).first;
        let openings = || self.logs.iter().flat_map(Log::openings);
        if !openings().any(|known| start.starts_with(known)) {
            // It may be half written, so it is looked at again later.
            return openings().any(|known| known.starts_with(&start));
        }
        let message =
            format!("`{name}` is taken for a copy of what `{original}` had, and is not read");
        self.warnings.push(Warning::new(message));
        self.passed_over.insert(identity(path));
        true
    }
}

/// As `old/app.log.1.gz` is after `app.log`.
fn is_named_after(name: &str, log: &str) -> bool {
    let [name, log] = [name, log].map(|it| Path::new(unpacked(it)).file_name()?.to_str());
    name.zip(log).is_some_and(|(name, log)| name != log && name.starts_with(log))
}
