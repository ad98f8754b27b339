//! Running a session file afresh, comparing its results, and bringing them up to date.

use std::path::Path;
use std::sync::Arc;

use super::result::agrees;
use super::save::one_path;
use super::{read_session, write_atomically};
use crate::diagnostic::{Error, ErrorCode, Span, Warning};
use crate::session::{Context, Options, Outcome, Reply, Session};
use crate::syntax::{CellText, RESULT_MARK};

pub struct Replay {
    pub name: String,
    /// Each cell as it is written, and what it gave.
    pub cells: Vec<(CellText, Arc<Outcome>)>,
    pub differences: Vec<Difference>,
    /// About the file itself.
    pub warnings: Vec<Warning>,
}

/// A cell whose result is not what it was.
pub struct Difference {
    /// 0 for a cell that is in no file.
    pub line: usize,
    pub expected: Option<String>,
    pub outcome: Arc<Outcome>,
}

impl Session {
    pub fn replay(&mut self, path: &Path, name: &str) -> Result<Replay, Error> {
        let (texts, mut warnings) = read_session(path, name)?;
        let mut prose = texts.iter().flat_map(|text| text.prose.lines().map(str::trim));
        let stray = prose.find(|line| line.starts_with(RESULT_MARK));
        warnings.extend(stray.map(|line| {
            Warning::new(format!("`{line}` in {name} follows no cell, and is not compared"))
        }));
        let (context, mut replay) = (
            Context::of_file(path, name),
            Replay { name: name.to_owned(), cells: Vec::new(), differences: Vec::new(), warnings },
        );
        self.open_scripts.extend(path.canonicalize());
        for text in texts {
            let Some(outcome) = self.run(&text, &context) else { continue };
            self.watch.check()?;
            let expected = text.recorded.as_ref().map(|(_, result)| result.clone());
            let is_same = match &expected {
                Some(expected) => outcome.result().is_some_and(|actual| agrees(expected, &actual)),
                None => outcome.reply.is_ok(),
            };
            if !is_same {
                replay.differences.push(Difference {
                    line: text.line,
                    expected,
                    outcome: Arc::clone(&outcome),
                });
            }
            replay.cells.push((text, outcome));
        }
        self.open_scripts.clear();
        self.claim(path.to_owned());
        Ok(replay)
    }

    /// `:replay`: the file's session takes this one's place, until an `:undo`.
    pub(in crate::session) fn switch_to(
        &mut self,
        rest: &Span,
        context: &Context,
    ) -> Result<Reply, Error> {
        let (file, _) = one_path(rest)?;
        let mut replayed =
            Self { watch: self.watch.clone(), ..Self::new(Options::clone(&self.options)) };
        let replay = replayed
            .replay(&context.resolve(&file.text), &file.text)
            .map_err(|error| error.at(&file.span))?;
        self.history.push((
            std::mem::replace(&mut self.cells, replayed.cells),
            std::mem::replace(&mut self.state, replayed.state),
        ));
        (self.number, self.prose) = (replayed.number, replayed.prose);
        self.own_files.append(&mut replayed.own_files);
        Ok(Reply::Replayed(replay))
    }
}

impl Replay {
    /// Rewrites the `#=>` lines that are wrong or missing, and no other byte. Gives how many.
    pub fn update(&self, path: &Path) -> Result<usize, Error> {
        let stored = std::fs::read(path).map_err(|cause| {
            Error::new(ErrorCode::Io, format!("cannot read `{}`: {}", self.name, cause.kind()))
        })?;
        let wide = encoding_rs::Encoding::for_bom(&stored)
            .map(|(encoding, _)| encoding)
            .filter(|&encoding| encoding != encoding_rs::UTF_8);
        let bytes = wide.map_or_else(
            || stored.clone(),
            |encoding| encoding.decode_without_bom_handling(&stored).0.into_owned().into_bytes(),
        );
        let is_session =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tri"))
                || self.cells.iter().any(|(text, _)| text.recorded.is_some());
        if !is_session {
            let error = Error::new(
                ErrorCode::Format,
                format!("`{}` does not look like a session, and is left as it is", self.name),
            );
            return Err(error.with_help("if it is one, end its name with `.tri`".to_owned()));
        }
        if bytes.contains(&0) || bytes.starts_with(&[0x1f, 0x8b]) {
            return Err(Error::new(
                ErrorCode::Format,
                format!("`{}` can be updated only as plain text; save it as UTF-8", self.name),
            ));
        }
        let end = if bytes.contains(&b'\n') || !bytes.contains(&b'\r') { b'\n' } else { b'\r' };
        let newline: &[u8] =
            if bytes.windows(2).any(|pair| pair == b"\r\n") { b"\r\n" } else { &[end] };
        let (mut lines, mut count) =
            (bytes.split_inclusive(|&byte| byte == end).map(<[u8]>::to_vec).collect::<Vec<_>>(), 0);
        for (text, outcome) in &self.cells {
            let result = outcome.result();
            let line = result
                .iter()
                .flat_map(|result| [RESULT_MARK.as_bytes(), b" ", result.as_bytes(), newline])
                .flatten()
                .copied();
            let changed = || {
                Error::new(ErrorCode::Io, format!("`{}` changed while it was replayed", self.name))
            };
            match (&text.recorded, &result) {
                (None, None) => continue,
                (Some((_, recorded)), Some(result)) if agrees(recorded, result) => continue,
                (Some((number, _)), _) => {
                    *lines.get_mut(number - 1).ok_or_else(changed)? = line.collect()
                }
                (None, Some(_)) => {
                    let last = lines.get_mut(text.last_line() - 1).ok_or_else(changed)?;
                    let missing_end = if last.ends_with(&[end]) { &[] } else { newline };
                    last.extend(missing_end.iter().copied().chain(line));
                }
            }
            count += 1;
        }
        let bytes = match (lines.concat(), wide) {
            _ if count == 0 => return Ok(0),
            (bytes, None) => bytes,
            (bytes, Some(encoding)) => {
                let unit = if encoding == encoding_rs::UTF_16LE {
                    u16::to_le_bytes
                } else {
                    u16::to_be_bytes
                };
                String::from_utf8_lossy(&bytes).encode_utf16().flat_map(unit).collect()
            }
        };
        write_atomically(path, &bytes).map(|()| count)
    }
}
