//! Undoes compression and UTF-16, and refuses what is not text.
//!
//! Each is told from the first bytes and never from the name, so standard input works the same.

use std::io::{self, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Bytes;
use super::Stored;
use super::compression::{skip_zeros, unpack};
use crate::diagnostic::{ErrorCode, Remedy, size_text};
use crate::trace::job::Job;

const SAMPLE_BYTES: u64 = 4096;

/// Files that people mistake for traces: how each starts, what it is, and what to do with it.
const OTHER_FILES: [(&[u8], &str, &str); 9] = [
    (b"__CURSOR=s=", "a journal in its export format", "use `journalctl -o json`"),
    (b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document", "save the sheet as CSV"),
    (b"LPKSHHRH", "a systemd journal", "export it with `journalctl -o json`"),
    (b"ElfFile\0", "a Windows event log", "export it as CSV"),
    (b"\x04\x22\x4d\x18", "compressed with LZ4", "unpack it first"),
    (b"PAR1\x15", "a Parquet file", "load it whole, from a file that is not packed again"),
    (b"SQLite format 3\0", "an SQLite database", "export it as JSON Lines or CSV"),
    (b"%PDF-", "a PDF document", "export the data as JSON Lines or CSV"),
];

/// The bytes of the text, and what was undone to get them.
pub struct Decoded<'a> {
    /// UTF-8 with no byte-order mark, or some legacy code page.
    pub stream: Bytes<'a>,
    pub compression: Option<&'static str>,
    pub is_utf16: bool,
    /// Where in the file the stream starts, if it is the file's own bytes from there on.
    pub offset: Option<u64>,
}

pub fn decode<'a>(stored: &'a mut Stored, job: &'a Job) -> io::Result<Decoded<'a>> {
    let (start, packed) = peek(Box::new(&mut stored.bytes))?;
    let (compression, stream) = unpack(&start, packed, job)?;
    let (mut start, mut stream) = peek(Box::new(Limited { stream, size: &mut stored.size, job }))?;
    // After copytruncate, a program that does not append goes on writing where it was.
    let starts_with_zeros = start.starts_with(&[0; 4]);
    if starts_with_zeros {
        let mut rest = BufReader::new(stream);
        if !skip_zeros(&mut rest)? {
            return Err(binary(job));
        }
        // Zeros up to the end of a line stand where that line was, as after a crash.
        let lost_line = if rest.buffer().starts_with(b"\n") { &[0][..] } else { &[] };
        (start, stream) = peek(Box::new(lost_line.chain(rest)))?;
    }
    let (encoding, mark_length) = encoding_of(&start, job)?;
    stream.read_exact(&mut [0; 3][..mark_length])?;
    let is_utf16 = encoding != UTF_8;
    if is_utf16 {
        let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream);
        // Read into a tiny buffer, the decoder can lose the end of its last character.
        (start, stream) = peek(Box::new(BufReader::new(decoder)))?;
    }
    if is_utf16 && is_binary(&start) {
        return Err(binary(job));
    }
    let is_as_stored = compression.is_none() && !is_utf16 && !starts_with_zeros;
    Ok(Decoded {
        stream,
        compression,
        is_utf16,
        offset: is_as_stored.then_some(mark_length as u64),
    })
}

/// The encoding that the first bytes show, and the length of its byte-order mark.
pub fn encoding_of(start: &[u8], job: &Job) -> io::Result<(&'static Encoding, usize)> {
    if let Some((_, what, fix)) = OTHER_FILES.iter().find(|(magic, ..)| start.starts_with(magic)) {
        let error = job.error(ErrorCode::Format, &format!("is not text: it is {what}"));
        return Err(io::Error::other(
            error.remedied_by(Remedy::LeaveOut).at(job.location(1, 1)).with_help(fix.to_string()),
        ));
    }
    let found = Encoding::for_bom(start).unwrap_or_else(|| (unmarked_encoding(start), 0));
    if found.0 == UTF_8 && is_binary(&start[found.1..]) { Err(binary(job)) } else { Ok(found) }
}

fn binary(job: &Job) -> io::Error {
    let error = job.error(ErrorCode::Format, "is not text: it holds binary data");
    io::Error::other(error.remedied_by(Remedy::LeaveOut).at(job.location(1, 1)))
}

/// The first bytes of a stream, and a stream that still has them.
fn peek(mut stream: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    stream.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// Data is rich in ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_encoding(start: &[u8]) -> &'static Encoding {
    let (units, _) = start.as_chunks::<2>();
    let ascii_at = |low: usize| {
        units.iter().filter(|unit| unit[1 - low] == 0 && matches!(unit[low], 9..=126)).count()
    };
    match (ascii_at(0), ascii_at(1)) {
        (little, big) if little > big && little * 3 > units.len() => UTF_16LE,
        (_, big) if big * 3 > units.len() => UTF_16BE,
        _ => UTF_8,
    }
}

/// Text may have a stray control character, or one run of zeros that a crash left.
fn is_binary(start: &[u8]) -> bool {
    let is_control = |byte: u8| matches!(byte, 0..=8 | 14..=26 | 28 | 29 | 31);
    let runs = start.chunk_by(|left, right| left == right);
    let controls = runs.filter(|run| is_control(run[0])).count();
    controls > 2 + start.len() / 32 || (controls > 0 && start.iter().copied().all(is_control))
}

/// Counts what unpacking gives, and stops at the limit however well it was packed.
struct Limited<'a> {
    stream: Bytes<'a>,
    size: &'a mut u64,
    job: &'a Job<'a>,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.job.watch.check().map_err(io::Error::other)?;
        let count = self.stream.read(buffer)?;
        *self.size += count as u64;
        if *self.size > self.job.max_input() {
            let complaint = format!("goes past the limit of {}", size_text(self.job.max_input()));
            let error = self.job.error(ErrorCode::Limit, &format!("{complaint} of data"));
            return Err(io::Error::other(
                error.with_help("raise it with `--max-input`".to_owned()),
            ));
        }
        Ok(count)
    }
}
