//! `replay --update`: the `#=>` lines that are wrong or missing are rewritten, and no other byte.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16LE};

use super::write::write_atomically;
use crate::diagnostic::{Error, ErrorCode};
use crate::session::outcome::{Replay, agrees};
use crate::syntax::RESULT_MARK;

impl Replay {
    /// Gives how many results it rewrote.
    pub fn update(&self, path: &Path) -> Result<usize, Error> {
        if crate::trace::extension(&self.name) == "ipynb" {
            let error = self.refusal(ErrorCode::Format, "is Jupyter's to update");
            return Err(error
                .with_help("run its cells there, or with `jupyter execute --inplace`".to_owned()));
        }
        let is_named = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("tri"));
        if !is_named && self.cells.iter().all(|(text, _)| text.recorded.is_none()) {
            let error = self.refusal(ErrorCode::Format, "does not look like a session");
            return Err(error.with_help("if it is one, end its name with `.tri`".to_owned()));
        }
        let stored = std::fs::read(path).map_err(|cause| {
            self.refusal(ErrorCode::Io, &format!("cannot be read ({})", cause.kind()))
        })?;
        let (bytes, wide) = narrowed(stored);
        if bytes.contains(&0) || bytes.starts_with(&[0x1f, 0x8b]) {
            return Err(self.refusal(ErrorCode::Format, "can be updated only as plain text"));
        }
        let mut lines = lines_of(&bytes);
        let count = self
            .rewrite(&mut lines)
            .ok_or_else(|| self.refusal(ErrorCode::Io, "changed while it was replayed"))?;
        if count > 0 {
            write_atomically(path, &widened(lines.concat(), wide))?;
        }
        Ok(count)
    }

    fn refusal(&self, code: ErrorCode, why: &str) -> Error {
        Error::new(code, format!("`{}` {why}, and is left as it is", self.name))
    }

    /// `None` if the lines are not those that were replayed.
    fn rewrite(&self, lines: &mut [Vec<u8>]) -> Option<usize> {
        let newline = lines.iter().find_map(|line| line_end(line)).unwrap_or(b"\n");
        let mut count = 0;
        for (text, outcome) in &self.cells {
            let result = outcome.result();
            let written = result
                .as_ref()
                .map(|result| [RESULT_MARK.as_bytes(), b" ", result.as_bytes(), newline].concat());
            match (&text.recorded, &result) {
                (None, None) => continue,
                (Some((_, recorded)), Some(result)) if agrees(recorded, result) => continue,
                (Some((number, _)), _) => {
                    let is_result = |line: &&mut Vec<u8>| {
                        String::from_utf8_lossy(line).trim_start().starts_with(RESULT_MARK)
                    };
                    *lines.get_mut(number - 1).filter(is_result)? = written.unwrap_or_default();
                }
                (None, Some(_)) => {
                    let last = lines.get_mut(text.last_line() - 1)?;
                    if line_end(last).is_none() {
                        last.extend(newline);
                    }
                    last.extend(written?);
                }
            }
            count += 1;
        }
        Some(count)
    }
}

/// Each with its end, which as for the reader is CRLF, CR or LF.
fn lines_of(bytes: &[u8]) -> Vec<Vec<u8>> {
    let is_joined = |&byte: &u8, &next: &u8| byte != b'\n' && (byte != b'\r' || next == b'\n');
    bytes.chunk_by(is_joined).map(<[u8]>::to_vec).collect()
}

fn line_end(line: &[u8]) -> Option<&'static [u8]> {
    [&b"\r\n"[..], b"\n", b"\r"].into_iter().find(|end| line.ends_with(end))
}

/// UTF-16 as UTF-8, with its encoding. Anything else stays as it is.
fn narrowed(stored: Vec<u8>) -> (Vec<u8>, Option<&'static Encoding>) {
    match Encoding::for_bom(&stored) {
        Some((wide, _)) if wide != UTF_8 => {
            (wide.decode_without_bom_handling(&stored).0.into_owned().into_bytes(), Some(wide))
        }
        _ => (stored, None),
    }
}

fn widened(bytes: Vec<u8>, wide: Option<&'static Encoding>) -> Vec<u8> {
    let Some(wide) = wide else { return bytes };
    let unit = if wide == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
    String::from_utf8_lossy(&bytes).encode_utf16().flat_map(unit).collect()
}
