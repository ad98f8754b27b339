//! `eval`, `check` and piped scripts.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;

use super::cells::{journal, resume, run_cell, run_flag_cell};
use super::gate::Gate;
use super::{Exit, Screen};
use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::render;
use crate::session::{
    CellContext, Options, Outcome, Reply, Session, command_in, quote, split_session,
    write_atomically,
};
use crate::syntax::{CellText, split_cells};
use crate::trace::{Input, read_text};

/// It is never dropped, since freeing a million events would only delay the exit.
fn last_session(options: Options) -> ManuallyDrop<Session> {
    ManuallyDrop::new(Session::new(options))
}

/// Shows the last of `outcomes`, or the first that failed, and the warnings of those before it.
fn show_last(
    outcomes: impl Iterator<Item = Arc<Outcome>>,
    screen: &mut Screen,
) -> Option<Arc<Outcome>> {
    let (mut last, mut warnings) = (None::<Arc<Outcome>>, Vec::<Warning>::new());
    for outcome in outcomes {
        if let Some(earlier) = last.replace(Arc::clone(&outcome)) {
            screen.warn(&earlier.warnings);
            warnings.extend(earlier.warnings.iter().cloned());
        }
        if outcome.reply.is_err() {
            break;
        }
    }
    last.inspect(|last| screen.outcome(last, &warnings))
}

pub fn eval(
    load: &Option<String>,
    cells: &[String],
    gate: &Gate,
    options: Options,
    screen: &mut Screen,
) -> Exit {
    let cells: Vec<CellText> = cells
        .iter()
        .flat_map(|text| split_cells(text.trim_start()))
        .filter(|cell| !cell.source.is_empty())
        .take_while(|cell| command_in(&cell.source) != Some("quit"))
        .collect();
    if cells.is_empty() {
        screen.error(&Error::new(ErrorCode::Syntax, "there is nothing to evaluate"));
        return Exit::Error;
    }
    // Only a command can show or save what a load has found.
    let is_quiet = cells.iter().rev().enumerate().all(|(from_end, cell)| {
        command_in(&cell.source).is_none_or(|command| command == "load" && from_end > 0)
    });
    let mut session = last_session(Options { is_quiet, ..options });
    let context = CellContext { may_read_stdin: true, ..CellContext::default() };
    let is_plain =
        !session.options.explains && cells.iter().all(|cell| command_in(&cell.source).is_none());
    let later_cells = is_plain.then(|| cells.iter().map(|cell| cell.source.clone()).collect());
    let of_load = CellContext { later_cells, ..context.clone() };
    let loaded = load.as_ref().map(|cell| run_flag_cell(&mut session, cell, &of_load));
    let outcomes = loaded
        .into_iter()
        .chain(cells.iter().filter_map(|cell| run_cell(&mut session, cell, &context)));
    let (mut deciding, mut has_warned) = (None, false);
    let note = |cell: &Arc<Outcome>| {
        has_warned |= !cell.warnings.is_empty();
        // Looking into a verdict leaves it standing.
        let is_inquiry =
            cell.reply.is_ok() && matches!(command_in(&cell.source), Some("explain" | "witnesses"));
        if deciding.is_none() || !is_inquiry {
            deciding = Some(Arc::clone(cell));
        }
    };
    show_last(outcomes.inspect(note), screen);
    deciding.map_or(Exit::Error, |outcome| gate.exit(&outcome, has_warned, screen))
}

pub fn check(
    spec: &str,
    load: &Option<String>,
    junit: Option<&Path>,
    gate: &Gate,
    options: Options,
    screen: &mut Screen,
) -> Exit {
    let mut session = last_session(Options { is_quiet: true, is_gate: true, ..options });
    let cells = [Some(format!(":load {}", quote(spec))), load.clone(), Some(":check".to_owned())];
    let is_report_printed = junit.is_some_and(|path| path == "-");
    screen.pages_go_aside = is_report_printed;
    let mut outcomes = Vec::new();
    for (place, cell) in cells.iter().flatten().enumerate() {
        let context = CellContext {
            reads_specs: place == 0,
            may_read_stdin: place > 0,
            later_cells: (place > 0 && !session.options.explains).then(Vec::new),
            ..CellContext::default()
        };
        outcomes.push(run_flag_cell(&mut session, cell, &context));
        match &outcomes[place].reply {
            Ok(Reply::Loaded(_)) if !screen.is_json => {
                screen.page(&render::results(&outcomes[place], screen.layout()))
            }
            Ok(_) => {}
            Err(_) => break,
        }
    }
    let has_warned = outcomes.iter().any(|outcome| !outcome.warnings.is_empty());
    let Some(outcome) = show_last(outcomes.into_iter(), screen) else { return Exit::Error };
    let report = match &outcome.reply {
        Ok(Reply::Checked(report)) => Ok(report),
        Ok(_) => return Exit::Error,
        Err(error) => Err(error),
    };
    let write = |path: &Path| {
        let xml = render::junit(spec, report)
            .map_err(|cause| Error::new(ErrorCode::Io, cause.to_string()))?;
        if is_report_printed {
            screen.print(&String::from_utf8_lossy(&xml));
            return Ok(());
        }
        // If the folder cannot be made, writing the file says why.
        _ = path.parent().map(std::fs::create_dir_all);
        write_atomically(path, &xml)
    };
    if let Some(Err(error)) = junit.map(write) {
        screen.error(&error);
        return Exit::Error;
    }
    gate.exit(&outcome, has_warned, screen)
}

/// Runs standard input. An error does not stop the later cells.
pub fn script(load: &Option<String>, resumes: bool, options: Options, screen: &mut Screen) -> Exit {
    let mut session = last_session(options);
    if resumes && !resume(&mut session, &mut journal(), screen) {
        return Exit::Error;
    }
    if let Some(cell) = load {
        let outcome = run_flag_cell(&mut session, cell, &CellContext::default());
        if outcome.reply.is_err() || !screen.is_json {
            screen.outcome(&outcome, &[]);
        } else {
            screen.warn(&outcome.warnings);
        }
        if outcome.reply.is_err() {
            return Exit::Error;
        }
    }
    const NAME: &str = "stdin";
    let cells = read_text(&Input::Stdin).and_then(|(text, warnings)| {
        screen.warn(&warnings);
        split_session(&text, NAME)
    });
    let Ok(cells) = cells.inspect_err(|error| screen.error(error)) else { return Exit::Error };
    let (context, mut exit) =
        (CellContext { file: Some(NAME.to_owned()), ..CellContext::default() }, Exit::Success);
    for outcome in cells.iter().filter_map(|cell| run_cell(&mut session, cell, &context)) {
        screen.outcome(&outcome, &[]);
        match outcome.reply {
            Err(_) => exit = Exit::Error,
            Ok(Reply::Quit) => break,
            Ok(_) if screen.is_closed() => break,
            Ok(_) => {}
        }
    }
    exit
}
