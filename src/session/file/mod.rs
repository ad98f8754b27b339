//! The session file: cells, their prose, and a `#=>` line for each result.

mod journal;
mod jupyter;
mod own;
mod replay;
mod save;
mod update;
mod write;

use std::path::Path;

pub use journal::Journal;
pub use own::{OwnFiles, resolved};
pub use replay::replay;
pub use save::{cells_for, portable_sources, session_text};
pub use write::write_atomically;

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
