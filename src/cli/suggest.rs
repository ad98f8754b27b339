//! `tertium suggest`: from traces to a spec.

use std::mem::ManuallyDrop;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::cells::run_flag_cell;
use super::{Exit, Screen};
use crate::diagnostic::{Error, ErrorCode};
use crate::render::suggestions::{spec, summary};
use crate::render::{Line, Page, Style};
use crate::session::{CellContext, Options, Reply, Session, write_atomically};

/// It starts the last line of a spec that was written to a file, and a digest of the rest follows.
const SEAL: &str = "\n# `tertium suggest` replaces this file only while it is unchanged: ";

/// `load` is the cell that loads the traces.
pub fn run(
    load: &str,
    output: Option<&Path>,
    forces: bool,
    options: Options,
    screen: &mut Screen,
) -> Exit {
    let output = output.filter(|path| *path != "-");
    if let Some(path) = output.filter(|path| !forces && !is_replaceable(path)) {
        let error = Error::new(
            ErrorCode::Io,
            format!("`{}` exists, and is not as `suggest` wrote it", path.display()),
        );
        screen.error(&error.with_help("add `--force` to replace it".to_owned()));
        return Exit::Error;
    }
    let mut session = ManuallyDrop::new(Session::new(Options { is_quiet: true, ..options }));
    let context = CellContext { may_read_stdin: true, ..CellContext::default() };
    let loaded = run_flag_cell(&mut session, load, &context);
    if loaded.reply.is_err() {
        screen.outcome(&loaded, &[]);
        return Exit::Error;
    }
    screen.warn(&loaded.warnings);
    let outcome = run_flag_cell(&mut session, ":suggest", &context);
    let Ok(Reply::Suggested(report)) = &outcome.reply else {
        screen.outcome(&outcome, &loaded.warnings);
        return Exit::Error;
    };
    screen.warn(&outcome.warnings);
    let is_empty = report.holding.is_empty() && report.near_misses.is_empty();
    let mut said = summary(report);
    match output {
        _ if is_empty => {}
        Some(path) => {
            if let Err(error) = write_atomically(path, sealed(&spec(report)).as_bytes()) {
                screen.error(&error);
                return Exit::Error;
            }
            said = format!("wrote {}: {said}", path.display());
        }
        None if screen.is_json => {}
        None => screen.print(&spec(report)),
    }
    match screen.is_json {
        true => screen.json(&outcome, &loaded.warnings),
        false => screen.aside(&Page(vec![Line::new(Style::Plain, said)])),
    }
    if report.holding.is_empty() { Exit::Unknown } else { Exit::Success }
}

fn sealed(spec: &str) -> String {
    format!("{spec}{SEAL}{}\n", hex::encode(&Sha256::digest(spec)[..4]))
}

/// Whether nothing that a user wrote would be lost.
fn is_replaceable(path: &Path) -> bool {
    let is_untouched = |text: String| {
        text.is_empty() || text.rsplit_once(SEAL).is_some_and(|(spec, _)| sealed(spec) == text)
    };
    !path.is_file() || std::fs::read_to_string(path).is_ok_and(is_untouched)
}
