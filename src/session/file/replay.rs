//! Running a session file afresh, and comparing its results.

use std::path::Path;

use super::read_session;
use crate::diagnostic::{Error, Source, Warning};
use crate::session::{CellContext, Replay, Session};
use crate::syntax::{CellText, RESULT_MARK, TokenKind, tokenize};
use crate::trace::extension;

/// Runs the cells of the file at `path`, whose places are called `name`, in `session`.
pub fn replay(session: &mut Session, path: &Path, name: &str) -> Result<Replay, Error> {
    if extension(name) == "ipynb" {
        return super::jupyter::replay(session, path, name);
    }
    let (texts, mut warnings) = read_session(path, name)?;
    session.own_files.claim(path);
    let mut prose = texts.iter().flat_map(|text| text.prose.lines().map(str::trim));
    let stray = prose.find(|line| line.starts_with(RESULT_MARK));
    warnings.extend(stray.map(|line| {
        Warning::new(format!("`{line}` in {name} follows no cell, and is not compared"))
    }));
    warnings.extend(texts.iter().filter_map(|text| misplaced_result(text, name)));
    let (context, mut replay) =
        (CellContext::default().inside(path, name)?, Replay::new(name, warnings));
    for text in texts {
        let Some(outcome) = session.run(&text, &context) else { continue };
        session.watch.check()?;
        let line = text.line;
        replay.add(text, outcome, line);
    }
    Ok(replay)
}

/// A result at the end of a cell's own line is only a comment.
fn misplaced_result(text: &CellText, name: &str) -> Option<Warning> {
    let mut comments = tokenize(&text.source).filter(|token| token.kind == TokenKind::Comment);
    let result = comments.find(|comment| comment.text.starts_with(RESULT_MARK))?;
    let span = Source::new(name, &*text.source, text.line).span(result.bytes());
    Some(Warning::new("this result is not compared; put it on a line of its own").at(&span))
}
