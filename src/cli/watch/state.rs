//! `--state`: a checkpoint of the watch, and a line for each finding that was printed since.
//!
//! A restart goes back to the checkpoint and reads on from there. It finds those findings again, counts
//! them, and does not print them a second time.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::diagnostic::{Error, ErrorCode};
use crate::session::{LiveCheck, SavedCheck, Violation, write_atomically};
use crate::syntax::split_cells;
use crate::trace::{Input, Places, extension, read_text};
use crate::value::Origin;

const HEADER: &str = "# tertium watch state ";
const VERSION: &str = "1";
const CHECKPOINTS: Duration = Duration::from_millis(500);

/// The file of `--state`.
pub struct StateFile {
    path: PathBuf,
    /// The two digests of a [`Checkpoint`], as they are in this run.
    purpose: String,
    loaded: String,
    /// How many findings with each digest were printed before the restart, and are yet to be found again.
    printed: HashMap<String, usize>,
    /// The file, open at its end.
    journal: Option<File>,
    has_changed: bool,
    next_save: Instant,
}

/// The second line of the file.
#[derive(Serialize, Deserialize)]
struct Checkpoint {
    /// A digest of the spec and the options.
    purpose: String,
    /// A digest of the files that the spec loads.
    #[serde(default)]
    loaded: Option<String>,
    places: Places,
    check: SavedCheck,
}

impl StateFile {
    /// Brings `check` back to the checkpoint, if there is one, and gives the places in the logs.
    pub fn open(
        path: &Path,
        spec: &str,
        check: &mut LiveCheck,
    ) -> Result<(Self, Option<Places>), Error> {
        let cells = cells_in(&Input::File { path: spec.into(), name: spec.to_owned() })?;
        let mut state = Self {
            path: path.to_owned(),
            purpose: digest(format!("{cells}\n{}", check.options_text())),
            loaded: digest(check.files_of_spec().skip(1).map(digest_of).join(" ")),
            printed: HashMap::default(),
            journal: None,
            has_changed: true,
            next_save: Instant::now(),
        };
        let refuse =
            |code, complaint: &str| Error::new(code, format!("`{}` {complaint}", path.display()));
        let text = match std::fs::read(path) {
            Ok(bytes) if !bytes.is_empty() => String::from_utf8_lossy(&bytes).into_owned(),
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                return Err(refuse(ErrorCode::Io, &format!("cannot be read: {}", cause.kind())));
            }
            _ => return Ok((state, None)),
        };
        let mut lines = text.lines();
        match lines.next().and_then(|line| line.strip_prefix(HEADER)) {
            Some(VERSION) => {}
            Some(_) => return Err(refuse(ErrorCode::Format, "is of a later version of Tertium")),
            None => {
                return Err(refuse(
                    ErrorCode::Format,
                    "is not a watch's state, and is left as it is",
                ));
            }
        }
        let afresh = || "delete it, or name another file, to start afresh".to_owned();
        let damaged = || refuse(ErrorCode::Format, "is damaged").with_help(afresh());
        let checkpoint: Checkpoint =
            lines.next().and_then(|line| serde_json::from_str(line).ok()).ok_or_else(damaged)?;
        if checkpoint.purpose != state.purpose {
            return Err(refuse(
                ErrorCode::Format,
                "is of a watch with another spec or other options",
            )
            .with_help(afresh()));
        }
        if checkpoint.loaded.is_some_and(|loaded| loaded != state.loaded) {
            let complaint = "is of a watch whose spec loads a file that has changed since";
            return Err(refuse(ErrorCode::Format, complaint).with_help(afresh()));
        }
        check.restore(checkpoint.check).ok_or_else(damaged)?;
        lines.for_each(|line| *state.printed.entry(line.to_owned()).or_default() += 1);
        Ok((state, Some(checkpoint.places)))
    }

    pub fn note_change(&mut self) {
        self.has_changed = true;
    }

    pub fn is_due(&self) -> bool {
        self.has_changed && Instant::now() >= self.next_save
    }

    pub fn save(&mut self, places: Places, check: &LiveCheck) -> Result<(), Error> {
        let started = Instant::now();
        let (purpose, loaded) = (self.purpose.clone(), Some(self.loaded.clone()));
        let checkpoint = Checkpoint { purpose, loaded, places, check: check.save() };
        let mut text = format!(
            "{HEADER}{VERSION}\n{}\n",
            serde_json::to_string(&checkpoint).unwrap_or_default()
        );
        text.extend(
            self.printed.iter().map(|(digest, count)| format!("{digest}\n").repeat(*count)),
        );
        write_atomically(&self.path, text.as_bytes())?;
        self.journal =
            Some(File::options().append(true).open(&self.path).map_err(|it| self.unwritable(&it))?);
        // However much there is to save, that takes a small share of the time.
        (self.has_changed, self.next_save) =
            (false, Instant::now() + CHECKPOINTS.max(10 * started.elapsed()));
        Ok(())
    }

    pub fn was_printed(&mut self, violation: &Violation) -> bool {
        let count =
            (!self.printed.is_empty()).then(|| self.printed.get_mut(&key(violation))).flatten();
        count.filter(|count| **count > 0).map(|count| *count -= 1).is_some()
    }

    pub fn note_printed(&mut self, violation: &Violation) -> Result<(), Error> {
        let line = key(violation) + "\n";
        let written = self.journal.as_mut().map(|journal| journal.write_all(line.as_bytes()));
        self.has_changed = true;
        written.transpose().map(drop).map_err(|cause| self.unwritable(&cause))
    }

    fn unwritable(&self, cause: &std::io::Error) -> Error {
        Error::new(
            ErrorCode::Io,
            format!("cannot write `{}`: {}", self.path.display(), cause.kind()),
        )
    }
}

/// The same in every run, whatever the instance's file is called by then.
fn key(Violation { place, answer, .. }: &Violation) -> String {
    let first = answer.witnesses.first();
    let line = first.and_then(|it| it.origin.as_ref()).and_then(Origin::location).map(|it| it.line);
    let time = first.and_then(|it| it.value.moment()).map(|time| time.nanos());
    digest(format!("{place} {} {line:?} {time:?}", answer.verdict))
}

/// Without the comments between them, which may change.
fn cells_in(script: &Input) -> Result<String, Error> {
    let cells = split_cells(&read_text(script)?.0).into_iter().map(|it| it.source);
    Ok(cells.filter(|it| !it.is_empty()).join("\n"))
}

/// Empty for a file that has gone since it was loaded.
fn digest_of(file: &Input) -> String {
    let content = match extension(file.name()) == "tri" {
        true => cells_in(file).ok().map(String::into_bytes),
        false => file.path().and_then(|path| std::fs::read(path).ok()),
    };
    content.map(digest).unwrap_or_default()
}

fn digest(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(&Sha256::digest(bytes)[..8])
}
