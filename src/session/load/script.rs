//! Running a `.tri` file as part of the cell that loads it.

use std::path::Path;

use super::Receipt;
use crate::diagnostic::{Error, ErrorCode, Source, counted};
use crate::session::commands::{Role, role_of};
use crate::session::{Context, Reply, Session, read_session};

/// Files that load files, with no cycle, could still be a chain too long for the stack.
const DEEPEST: usize = 64;

impl Session {
    pub(super) fn run_script(
        &mut self,
        path: &Path,
        name: &str,
        receipts: &mut Vec<Receipt>,
    ) -> Result<String, Error> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open_scripts.contains(&identity) {
            return Err(Error::new(
                ErrorCode::Io,
                format!("`{name}` would load itself, in a cycle"),
            ));
        }
        if self.open_scripts.len() == DEEPEST {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("scripts may load each other at most {DEEPEST} deep"),
            ));
        }
        // Its `_3` is its own third cell, and its paths are not this cell's.
        let outer = (
            std::mem::take(&mut self.state.scope.results),
            std::mem::take(&mut self.effects.paths),
        );
        self.open_scripts.push(identity);
        let count = self.run_cells_of(path, name, receipts);
        self.open_scripts.pop();
        (self.state.scope.results, self.effects.paths) = outer;
        Ok(format!("{} from {name}", counted(count?, "cell")))
    }

    fn run_cells_of(
        &mut self,
        path: &Path,
        name: &str,
        receipts: &mut Vec<Receipt>,
    ) -> Result<usize, Error> {
        let (cells, mut warnings) = read_session(path, name)?;
        self.effects.warnings.append(&mut warnings);
        let (context, mut count) = (Context::of_file(path, name), 0);
        for cell in cells.iter().filter(|cell| !cell.source.is_empty()) {
            count += 1;
            // Nobody would see what a query gives.
            if matches!(role_of(&cell.source), Role::Query | Role::Aside) {
                continue;
            }
            let before = self.state.clone();
            match self.interpret(&Source::new(name, &*cell.source, cell.line), &context) {
                Ok(Reply::Loaded(report)) => {
                    receipts.extend(report.receipt().into_iter().chain(report.of_scripts))
                }
                Ok(reply) => self.remember(count, reply.value()),
                Err(error)
                    if error.code() != ErrorCode::Interrupted
                        && cell.recorded.iter().any(|(_, result)| result.starts_with("error")) =>
                {
                    self.state = before
                }
                Err(error) => return Err(error),
            }
        }
        Ok(count)
    }
}
