//! Writing a file so that a crash leaves either all of the old one or all of the new.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use crate::diagnostic::{Error, ErrorCode};

/// Either the whole of `contents` replaces the file, or the file stays as it was. A device, a pipe
/// or a log that output is redirected to is added to, and never replaced.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let written = match path.metadata() {
        Ok(old) if let Some(mut stream) = own_stream(&old) => stream.write_all(contents),
        Ok(old) if !old.is_file() || is_descriptor(path) => {
            File::options().append(true).open(path).and_then(|mut file| file.write_all(contents))
        }
        old => replace(path, old.ok(), contents),
    };
    written.map_err(|cause| {
        Error::new(ErrorCode::Io, format!("cannot write `{}`: {}", path.display(), cause.kind()))
    })
}

fn replace(path: &Path, old: Option<Metadata>, contents: &[u8]) -> io::Result<()> {
    // A link is written through.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.metadata()?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(folder)?;
    file.as_file_mut().write_all(contents)?;
    old.map(|old| file.as_file().set_permissions(old.permissions())).transpose()?;
    file.as_file().sync_all()?;
    file.persist(&target)?;
    // The new name is on the disk only once its folder is. Not every system can sync a folder.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Such as `/dev/fd/3`, which names a file that someone else has open.
fn is_descriptor(path: &Path) -> bool {
    let links = std::iter::successors(Some(path.to_owned()), |link| link.read_link().ok());
    links.take(8).any(|link| link.starts_with("/dev/fd") || link.starts_with("/proc"))
}

/// Standard output or standard error, if that is where `file` is. Writing there keeps its order.
#[cfg(unix)]
fn own_stream(file: &Metadata) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let streams =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_same = |own: Metadata| (own.dev(), own.ino()) == (file.dev(), file.ino());
    streams
        .into_iter()
        .flatten()
        .map(File::from)
        .find(|stream| stream.metadata().is_ok_and(is_same))
}

#[cfg(not(unix))]
fn own_stream(_: &Metadata) -> Option<File> {
    None
}
