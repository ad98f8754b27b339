//! A file as it is stored: opened, counted for the progress bar, and hashed on request.
//!
//! The digest is taken from the very bytes that are parsed, so it holds even if the file changes.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::pipe::Pipe;
use super::wide_pipe::widened;
use crate::diagnostic::{Error, ErrorCode, Watch, did_you_mean};
use crate::trace::Input;
use crate::trace::job::Job;

/// How many of a folder's entries are searched for a misspelt name.
const MAX_NEIGHBOURS: usize = 10_000;

/// An open file, or standard input.
pub struct Stored {
    pub(super) bytes: Metered,
    /// Bytes read so far, once unpacked.
    pub(super) size: u64,
}

/// Reports progress, and hashes, as it is read.
pub(super) struct Metered {
    reader: Box<dyn Read + Send>,
    count: u64,
    hasher: Option<Sha256>,
    watch: Watch,
}

impl Stored {
    pub fn open(input: &Input, job: &Job) -> Result<Self, Error> {
        let piped = match input {
            Input::Stdin => Pipe::open(|| Ok(widened(io::stdin())), job.watch),
            Input::Rows(_) => return Err(job.error(ErrorCode::Io, "is no text")),
            Input::File { path, .. } => {
                let refused = |error| cannot_open(&error, path, job);
                let metadata = fs::metadata(path).map_err(refused)?;
                if metadata.is_dir() {
                    return Err(job.error(ErrorCode::Io, "is a folder, not a file"));
                } else if metadata.is_file() {
                    return Ok(Self::new(File::open(path).map_err(refused)?, metadata.len(), job));
                }
                let path = path.clone();
                Pipe::open(|| File::open(path).map(widened), job.watch)
            }
        };
        Ok(Self::new(piped.map_err(|error| cannot_read(error, job))?, 0, job))
    }

    /// `length` is 0 if it is not known.
    pub fn new(reader: impl Read + Send + 'static, length: u64, job: &Job) -> Self {
        let end = job.options.bytes.as_ref().map_or(u64::MAX, |range| range.end);
        job.watch.begin(length.min(end));
        let hasher = job.options.wants_digest.then(Sha256::new);
        let bytes = Metered {
            reader: Box::new(reader.take(end)),
            count: 0,
            hasher,
            watch: job.watch.clone(),
        };
        Self { bytes, size: 0 }
    }

    /// The size once unpacked and as stored, and the digest if one was wanted.
    pub fn finish(self) -> (u64, u64, Option<[u8; 32]>) {
        (self.size, self.bytes.count, self.bytes.hasher.map(|hasher| hasher.finalize().into()))
    }
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.watch.check().map_err(io::Error::other)?;
        let count = self.reader.read(buffer)?;
        if let Some(hasher) = &mut self.hasher {
            hasher.update(&buffer[..count]);
        }
        self.count += count as u64;
        self.watch.advance(count as u64);
        Ok(count)
    }
}

/// Recovers an [`Error`] that travelled through the layers of readers, or describes their own.
pub fn cannot_read(error: io::Error, job: &Job) -> Error {
    error.downcast().unwrap_or_else(|error: io::Error| unreadable(&error, job))
}

fn unreadable(error: &io::Error, job: &Job) -> Error {
    job.error(ErrorCode::Io, &format!("cannot be read: {error}"))
}

pub fn cannot_open(error: &io::Error, path: &Path, job: &Job) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => {
            job.error(ErrorCode::Io, "does not exist").with_help(similar_neighbour(path))
        }
        _ => unreadable(error, job),
    }
}

fn similar_neighbour(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_str()?;
    let entries = fs::read_dir(Path::new(".").join(path.parent()?)).ok()?.take(MAX_NEIGHBOURS);
    let names: Vec<String> =
        entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    did_you_mean(wanted, names.iter().map(String::as_str)).or_else(|| {
        let stem = format!("{wanted}.");
        let with_extension = names.iter().filter(|name| name.starts_with(&stem)).min()?;
        Some(format!("did you mean `{with_extension}`?"))
    })
}
