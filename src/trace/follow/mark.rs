//! Tells a file by what is in it, since rotation changes its name and may reuse its inode.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::feed::Saved;
use crate::trace::bytes::{Bytes, unpack};
use crate::trace::job::{BLOCK_BYTES, Job};

/// Longer than the part that many lines have in common.
const LAST_BYTES: usize = 256;
/// Longer than the header that many files have in common.
const FIRST_BYTES: usize = 8 << 10;

/// How much of a file was read, with the first and the last bytes of that.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mark {
    pub offset: u64,
    #[serde(with = "hex")]
    pub first: Vec<u8>,
    #[serde(with = "hex")]
    pub last: Vec<u8>,
    /// The file's own time when it last had these bytes. It tells files apart that start with one header.
    #[serde(default)]
    pub modified: Option<SystemTime>,
}

/// The first bytes of a file.
#[derive(Clone, Serialize, Deserialize)]
pub struct Opening(#[serde(with = "hex")] pub Vec<u8>);

/// All that it takes to go on with a file after a restart.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bookmark {
    pub mark: Mark,
    pub feed: Saved,
    /// Tells a file that was truncated from one that was replaced. 0 where the system has none.
    pub inode: u64,
    /// When the file was created, since a new one may get the inode of one that was deleted.
    #[serde(default)]
    pub born: Option<SystemTime>,
    /// Whether the log's own path named it, or it is the pipe.
    pub is_live: bool,
    /// Whether nothing was read after this was made.
    pub is_final: bool,
    pub made: SystemTime,
    /// Whether lines may have been lost after the file's last.
    #[serde(default)]
    pub precedes_loss: bool,
    /// Those of the log's files that were read before it.
    #[serde(default)]
    pub openings: Vec<Opening>,
}

impl Bookmark {
    /// Whether the log's path named no file when this was made.
    pub fn is_of_no_file(&self) -> bool {
        self.inode == 0 && self.mark.modified.is_none()
    }

    /// Whether `path` names the very file that this was made in, whatever is in it now.
    pub fn was_made_in(&self, path: &Path) -> bool {
        File::open(path).is_ok_and(|file| {
            let is_newer = self.born.zip(birth(&file)).is_some_and(|(old, new)| old != new);
            inode(&file) == self.inode && !is_newer
        })
    }
}

impl Mark {
    /// Of a file that has yet to be read, be it compressed. It has as much of its start as can be had.
    pub fn at_start_of(path: &Path, job: &Job) -> Self {
        let mut mark = Self { modified: modified(path), ..Self::default() };
        if let Ok((_, stream)) = unpacked(path, job) {
            _ = stream.take(FIRST_BYTES as u64).read_to_end(&mut mark.first);
        }
        mark
    }

    /// Of all that a file has now.
    pub fn at_end_of(path: &Path, job: &Job) -> io::Result<Self> {
        let (mut mark, mut block) = (Self::default(), vec![0; BLOCK_BYTES]);
        let (_, mut stream) = unpacked(path, job)?;
        while let count @ 1.. = stream.read(&mut block)? {
            mark.advance(&block[..count]);
        }
        Ok(mark)
    }

    /// Whether so little was read that it could be a header, with which every file of the log starts.
    pub fn may_be_header(&self) -> bool {
        !self.first.is_empty() && self.offset <= FIRST_BYTES as u64
    }

    pub fn advance(&mut self, bytes: &[u8]) {
        self.first.truncate(self.offset.min(FIRST_BYTES as u64) as usize);
        // One from a state file may have fewer.
        if self.first.len() as u64 == self.offset {
            self.first.extend(bytes.iter().take(FIRST_BYTES - self.first.len()));
        }
        self.offset += bytes.len() as u64;
        self.last.extend(&bytes[bytes.len().saturating_sub(LAST_BYTES)..]);
        self.last.drain(..self.last.len().saturating_sub(LAST_BYTES));
    }

    /// Notes how a file starts that has to wait its turn, so that it is missed if it is truncated meanwhile.
    pub fn glance_at(&mut self, mut file: &File) -> io::Result<()> {
        if self.first.is_empty() {
            self.modified = file.metadata()?.modified().ok();
            file.rewind()?;
            file.take(FIRST_BYTES as u64).read_to_end(&mut self.first)?;
        }
        Ok(())
    }

    /// Whether `file` still has what was read. If so, it is left where the reading stopped.
    pub fn is_in(&self, mut file: &File) -> io::Result<bool> {
        let mut has = |offset: u64, wanted: &[u8]| {
            file.seek(SeekFrom::Start(offset))?;
            starts_with(&mut file, wanted)
        };
        Ok(has(0, &self.first)? && has(self.start_of_last(), &self.last)?)
    }

    /// Whether the file at `path` starts with what was read, be it compressed.
    pub fn is_at(&self, path: &Path, job: &Job) -> bool {
        let compare = || match unpacked(path, job)? {
            (None, _) => self.is_in(&File::open(path)?),
            (_, mut stream) => Ok(starts_with(&mut stream, &self.first)? && {
                let mut stream = unpacked(path, job)?.1;
                io::copy(&mut stream.by_ref().take(self.start_of_last()), &mut io::sink())?;
                starts_with(&mut stream, &self.last)?
            }),
        };
        compare().unwrap_or(false)
    }

    fn start_of_last(&self) -> u64 {
        self.offset.saturating_sub(self.last.len() as u64)
    }
}

/// What a file holds, after the name of its compression if it has one.
fn unpacked<'j>(path: &Path, job: &'j Job) -> io::Result<(Option<&'static str>, Bytes<'j>)> {
    let mut file = File::open(path)?;
    let start = first_bytes(&mut file)?;
    unpack(&start, Box::new(io::Cursor::new(start.clone()).chain(file)), job)
}

/// Enough to tell a compression by.
pub fn first_bytes(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(16).read_to_end(&mut start).map(|_| start)
}

fn starts_with(stream: &mut impl Read, wanted: &[u8]) -> io::Result<bool> {
    let mut found = Vec::with_capacity(wanted.len());
    stream.take(wanted.len() as u64).read_to_end(&mut found)?;
    Ok(found == wanted)
}

pub fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|it| it.modified()).ok()
}

pub fn birth(file: &File) -> Option<SystemTime> {
    file.metadata().and_then(|it| it.created()).ok()
}

#[cfg(unix)]
pub fn inode(file: &File) -> u64 {
    file.metadata().map_or(0, |it| std::os::unix::fs::MetadataExt::ino(&it))
}

#[cfg(not(unix))]
pub fn inode(_: &File) -> u64 {
    0
}
