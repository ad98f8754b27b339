//! gzip, zstd, xz and bzip2, each told from its first bytes.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::Bytes;
use crate::diagnostic::{Error, ErrorCode};
use crate::trace::job::Job;

/// An xz file says how much memory it wants, and a damaged one may want any amount.
const MOST_XZ_KIB: u32 = 1 << 20;

/// The name of the compression that `start` shows, and the stream with that undone.
pub fn unpack<'a>(
    start: &[u8],
    packed: Bytes<'a>,
    job: &'a Job,
) -> io::Result<(Option<&'static str>, Bytes<'a>)> {
    let buffered = |packed| BufReader::with_capacity(64 << 10, packed);
    let (name, stream): (_, Bytes) = match start {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(Members(Some(GzDecoder::new(buffered(packed)))))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            ("zstd", Box::new(zstd::Decoder::new(packed)?))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => (
            "xz",
            Box::new(lzma_rust2::XzReader::new_mem_limit(buffered(packed), true, MOST_XZ_KIB)),
        ),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
        | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
            ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(packed)))
        }
        _ => return Ok((None, packed)),
    };
    Ok((Some(name), Box::new(Explained { stream, name, job })))
}

/// Every member of a gzip file. Zeros may pad it, as on a tape or a block device.
struct Members<'a>(Option<GzDecoder<BufReader<Bytes<'a>>>>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Says whether anything follows them.
pub fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = stream.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}

/// Puts a decoder's complaints into words about the file.
struct Explained<'a> {
    stream: Bytes<'a>,
    name: &'static str,
    job: &'a Job<'a>,
}

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).map_err(|error| {
            let is_from_below = error.raw_os_error().is_some()
                || error.get_ref().is_some_and(|it| it.is::<Error>());
            let complaint = match error.kind() {
                _ if is_from_below => return error,
                io::ErrorKind::UnexpectedEof => {
                    format!("is cut off: its {} data ends too soon", self.name)
                }
                _ => format!("is damaged {}: {error}", self.name),
            };
            io::Error::other(self.job.error(ErrorCode::Format, &complaint))
        })
    }
}
