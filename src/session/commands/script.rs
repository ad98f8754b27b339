//! Running a `.tri` file as part of the cell that loads it.

use std::mem::{replace, take};
use std::path::Path;

use super::{Role, interpret, role_of};
use crate::diagnostic::{Error, counted};
use crate::session::file::read_session;
use crate::session::interpreter::Interpreter;
use crate::session::outcome::{Receipt, Reply};

pub(super) fn run(
    interpreter: &mut Interpreter<'_>,
    path: &Path,
    name: &str,
    receipts: &mut Vec<Receipt>,
) -> Result<String, Error> {
    // Its `_3` is its own third cell, and its paths are not this cell's.
    let inside = interpreter.context.inside(path, name)?;
    let context = replace(&mut interpreter.context, inside);
    let (results, paths) =
        (take(&mut interpreter.state.scope.results), take(&mut interpreter.paths));
    let was_in_script = replace(&mut interpreter.is_in_script, true);
    let count = run_cells(interpreter, path, name, receipts);
    interpreter.is_in_script = was_in_script;
    (interpreter.context, interpreter.state.scope.results, interpreter.paths) =
        (context, results, paths);
    Ok(format!("{} from {name}", counted(count?, "cell")))
}

/// Gives how many cells the file has.
fn run_cells(
    interpreter: &mut Interpreter<'_>,
    path: &Path,
    name: &str,
    receipts: &mut Vec<Receipt>,
) -> Result<usize, Error> {
    let (mut cells, mut warnings) = read_session(path, name)?;
    interpreter.warnings.append(&mut warnings);
    cells.retain(|cell| !cell.source.is_empty());
    for (cell, number) in cells.iter().zip(1..) {
        // Nobody would see what a query gives.
        if matches!(role_of(&cell.source), Role::Query | Role::Aside) {
            continue;
        }
        let before = interpreter.state.clone();
        let is_meant_to_fail = cell.recorded.iter().any(|(_, result)| result.starts_with("error"));
        match interpret(interpreter, &interpreter.context.source(number, cell)) {
            Ok(Reply::Loaded(report)) => {
                receipts.extend(report.receipt().into_iter().chain(report.of_scripts))
            }
            Ok(reply) => interpreter.remember(number, reply.value()),
            Err(error) if is_meant_to_fail && !error.is_stop() => interpreter.state = before,
            Err(error) => return Err(error),
        }
    }
    Ok(cells.len())
}
