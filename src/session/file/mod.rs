//! The session file: cells, their prose, and a `#=>` line for each result.

mod journal;
mod replay;
mod result;
mod save;
mod update;

use std::io::Write;
use std::path::Path;

pub use journal::Journal;
pub use replay::{Difference, Replay};

use crate::diagnostic::{Error, ErrorCode, Location, Warning};
use crate::syntax::{CellText, split_cells};
use crate::trace::{Input, read_text};

const HEADER: &str = "# tertium session ";
const VERSION: u32 = 1;

pub fn read_session(path: &Path, name: &str) -> Result<(Vec<CellText>, Vec<Warning>), Error> {
    let (text, warnings) =
        read_text(&Input::File { path: path.to_owned(), name: name.to_owned() })?;
    Ok((split_session(&text, name)?, warnings))
}

/// The cells of a session's text, without the line that gives its format.
pub fn split_session(text: &str, name: &str) -> Result<Vec<CellText>, Error> {
    let mut cells = split_cells(text);
    let version = text.lines().next().and_then(|line| line.strip_prefix(HEADER)).map(str::trim);
    let Some(version) = version.filter(|version| version.starts_with(|c: char| c.is_ascii_digit()))
    else {
        return Ok(cells);
    };
    if !version.parse().is_ok_and(|version: u32| version <= VERSION) {
        let error = Error::new(
            ErrorCode::Format,
            format!(
                "this is session format {version}, and this program reads up to format {VERSION}"
            ),
        );
        return Err(error.at(Location::point(name, 1, 1)).with_help("upgrade Tertium".to_owned()));
    }
    if let Some(first) = cells.first_mut() {
        first.prose =
            first.prose.split_once('\n').map(|(_, rest)| rest.to_owned()).unwrap_or_default();
    }
    Ok(cells)
}

/// Either the whole of `contents` replaces the file, or the file stays as it was.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let write = || {
        // A link is written through, and what is no file, such as a pipe, cannot be replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return std::fs::write(path, contents);
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        folder.metadata()?;
        let mut file = builder.tempfile_in(folder)?;
        file.as_file_mut().write_all(contents)?;
        old.map(|old| file.as_file().set_permissions(old.permissions())).transpose()?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| {
        Error::new(ErrorCode::Io, format!("cannot write `{}`: {}", path.display(), cause.kind()))
    })
}
