//! Which files a session may replace without asking.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::diagnostic::{Error, ErrorCode, Remedy};

/// The files that a session was saved to or replayed from, each with a digest of what it then held.
#[derive(Default)]
pub struct OwnFiles(Vec<(PathBuf, Option<[u8; 32]>)>);

impl OwnFiles {
    /// Notes that the file, as it now is, is this session's to replace.
    pub fn claim(&mut self, path: &Path) {
        self.0.push((resolved(path), digest_of(path)));
    }

    pub fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    /// `path` must be [`resolved`], and `name` is how the user wrote it.
    pub fn require_replaceable(&self, path: &Path, name: &str) -> Result<(), Error> {
        let complaint = match self.0.iter().rfind(|(own, _)| own == path) {
            _ if !path.is_file() => return Ok(()),
            Some((_, digest)) if *digest == digest_of(path) => return Ok(()),
            Some(_) => "has been changed since this session read or wrote it",
            None => "exists, and is not this session's",
        };
        let error = Error::new(ErrorCode::Io, format!("`{name}` {complaint}"));
        Err(error.with_help("add `--force` to replace it".to_owned()).remedied_by(Remedy::Force))
    }
}

fn digest_of(path: &Path) -> Option<[u8; 32]> {
    let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(Sha256::digest(bytes).into())
}

/// With its folder's links and `..` resolved, so that a path relative to it is right.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    folder.zip(path.file_name()).map_or_else(|| path.clone(), |(folder, name)| folder.join(name))
}
