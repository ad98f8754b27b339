//! `eval`, `check` and piped scripts.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;

use super::cells::{journal, resume, run_cell, run_flag_cell};
use super::follow::run_or_follow;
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
    if cells.iter().any(|cell| command_in(&cell.source) == Some("follow")) {
        let error = Error::new(ErrorCode::Syntax, "`:follow` is for the prompt");
        screen.error(&error.with_help("`tertium watch` follows a log in a script".to_owned()));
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
    screen.pages_go_aside = junit.is_some_and(|path| path == "-");
    let mut outcome = load_spec(&mut session, spec, screen);
    let context = CellContext {
        may_read_stdin: true,
        later_cells: (!session.options.explains).then(Vec::new),
        ..CellContext::default()
    };
    let mut warnings = Vec::new();
    for cell in load.iter().map(String::as_str).chain([":check"]) {
        if outcome.reply.is_ok() {
            warnings.extend(outcome.warnings.iter().cloned());
            outcome = run_for_check(&mut session, cell, &context, screen);
        }
    }
    screen.warn(&warnings);
    conclude(spec, &outcome, &warnings, junit, gate, screen)
}

pub fn load_spec(session: &mut Session, spec: &str, screen: &mut Screen) -> Arc<Outcome> {
    let context = CellContext { reads_specs: true, ..CellContext::default() };
    run_for_check(session, &format!(":load {}", quote(spec)), &context, screen)
}

/// Shows what a load has brought, and nothing else.
fn run_for_check(
    session: &mut Session,
    cell: &str,
    context: &CellContext,
    screen: &mut Screen,
) -> Arc<Outcome> {
    let outcome = run_flag_cell(session, cell, context);
    if matches!(outcome.reply, Ok(Reply::Loaded(_))) && !screen.is_json {
        screen.page(&render::results(&outcome, screen.layout()))
    }
    outcome
}

/// Prints and writes the report, or the error in its place. The earlier `warnings` have been printed.
pub fn conclude(
    spec: &str,
    outcome: &Outcome,
    warnings: &[Warning],
    junit: Option<&Path>,
    gate: &Gate,
    screen: &mut Screen,
) -> Exit {
    screen.outcome(outcome, warnings);
    let report = match &outcome.reply {
        Ok(Reply::Checked(report)) => Ok(report),
        Ok(_) => return Exit::Error,
        Err(error) => Err(error),
    };
    let write = |path: &Path| {
        let xml = render::junit(spec, report)
            .map_err(|cause| Error::new(ErrorCode::Io, cause.to_string()))?;
        if path == "-" {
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
    gate.exit(outcome, warnings.len() + outcome.warnings.len() > 0, screen)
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
    for cell in &cells {
        let Some(outcome) = run_or_follow(&mut session, cell, &context, screen) else { continue };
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
