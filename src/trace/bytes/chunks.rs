//! The text of a stored file, a chunk at a time.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::colours::{has_colours, without_colours};
use super::cutter::{Chunk, Cutter};
use super::decode::{Decoded, decode};
use super::stored::{cannot_open, cannot_read};
use super::{Stored, buffers};
use crate::diagnostic::{Error, ErrorCode, Warning};
use crate::trace::job::Job;

/// How much of a file its format is told from.
pub const HEAD_BYTES: usize = 1 << 20;

/// The start of a file, which may stop in the middle of a line.
#[derive(Clone)]
pub struct Head {
    pub text: String,
    pub is_whole_file: bool,
}

impl Head {
    pub fn without_colours(&self) -> Cow<'_, Self> {
        match has_colours(&self.text) {
            true => Cow::Owned(Self { text: without_colours(self.text.clone()), ..*self }),
            false => Cow::Borrowed(self),
        }
    }
}

/// A line at which reading can start.
#[derive(Clone, Copy)]
pub struct Landmark {
    pub line: u32,
    offset: u64,
}

/// The text of a file, a chunk at a time.
pub struct Chunks<'a> {
    job: &'a Job<'a>,
    decoded: Decoded<'a>,
    /// Chunks that were read for the head, and are yet to be handed out.
    ahead: VecDeque<Chunk>,
    cutter: Cutter,
    is_exhausted: bool,
    /// Whether a terminal's codes are left out. In a table they may be what a cell holds.
    pub drops_colours: bool,
    /// The starts of the chunks so far, unless the file had to be unpacked or cannot be read again.
    pub landmarks: Vec<Landmark>,
}

impl<'a> Chunks<'a> {
    pub fn new(stored: &'a mut Stored, job: &'a Job<'a>) -> Result<Self, Error> {
        let decoded = decode(stored, job).map_err(|error| cannot_read(error, job))?;
        Ok(Self::of(decoded, 1, job))
    }

    /// Those from a landmark of an earlier reading on.
    pub fn resumed(path: &Path, from: Landmark, job: &'a Job<'a>) -> Result<Self, Error> {
        let mut file = File::open(path).map_err(|error| cannot_open(&error, path, job))?;
        file.seek(SeekFrom::Start(from.offset)).map_err(|error| cannot_read(error, job))?;
        let (stream, compression, is_utf16, offset) = (Box::new(file), None, false, None);
        Ok(Self::of(Decoded { stream, compression, is_utf16, offset }, from.line, job))
    }

    fn of(decoded: Decoded<'a>, line: u32, job: &'a Job<'a>) -> Self {
        let mut cutter = Cutter::at_line(line);
        cutter.is_utf16 = decoded.is_utf16;
        let (ahead, is_exhausted, drops_colours, landmarks) = Default::default();
        Self { job, decoded, ahead, cutter, is_exhausted, drops_colours, landmarks }
    }

    /// Looks at the start of the file without using it up.
    pub fn head(&mut self) -> Result<Head, Error> {
        let mut text = String::new();
        while let Some(chunk) = self.read_chunk()? {
            if !self.is_exhausted {
                text.reserve_exact(HEAD_BYTES - text.len());
            }
            let kept = chunk.text.floor_char_boundary(HEAD_BYTES - text.len());
            let is_cut = kept < chunk.text.len();
            text.push_str(&chunk.text[..kept]);
            self.ahead.push_back(chunk);
            if is_cut {
                return Ok(Head { text, is_whole_file: false });
            }
        }
        Ok(Head { text, is_whole_file: true })
    }

    pub fn whole_text(&mut self) -> Result<String, Error> {
        let (job, mut text) = (self.job, String::new());
        // Growing by doubling would copy it, and leave as much memory behind.
        _ = text.try_reserve_exact(job.watch.progress().1.min(job.max_input()) as usize);
        for chunk in self {
            let more = &chunk?.text;
            let too_large =
                |_| job.error(ErrorCode::Limit, "is one document, too large for the memory");
            text.try_reserve(more.len()).map_err(too_large)?;
            text.push_str(more);
        }
        Ok(text)
    }

    /// What was undone to get at the text.
    pub fn layers(&self) -> impl Iterator<Item = &'static str> {
        self.decoded.is_utf16.then_some("UTF-16").into_iter().chain(self.decoded.compression)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.cutter.encoding_notice.iter().cloned().collect()
    }

    fn read_chunk(&mut self) -> Result<Option<Chunk>, Error> {
        while !self.is_exhausted {
            let (bytes, wanted) = (&mut self.cutter.unfinished, self.job.chunk_bytes);
            let start = bytes.len();
            let count = read_onto(bytes, &mut self.decoded.stream, wanted);
            let count = count.map_err(|error| cannot_read(error, self.job))?;
            self.is_exhausted = count < wanted;
            self.decoded.offset = self.decoded.offset.map(|offset| offset + count as u64);
            if let Some(chunk) = self.cutter.cut(start, self.is_exhausted, self.job)? {
                self.landmarks.extend(self.landmark());
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }

    /// That of the line which is unfinished. After a carriage return it may start a byte later.
    fn landmark(&self) -> Option<Landmark> {
        let Cutter { unfinished, next_line, follows_carriage_return, .. } = &self.cutter;
        let is_sure = self.job.can_read_again && !self.is_exhausted && !follows_carriage_return;
        let read = self.decoded.offset.filter(|_| is_sure)?;
        Some(Landmark { line: *next_line, offset: read - unfinished.len() as u64 })
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let chunk = self.ahead.pop_front().map(Ok).or_else(|| self.read_chunk().transpose())?;
        Some(chunk.map(|mut chunk| {
            if self.drops_colours {
                chunk.drop_colours();
            }
            chunk
        }))
    }
}

/// Adds `wanted` bytes, or all that is left. Gives how many.
fn read_onto(bytes: &mut Vec<u8>, mut stream: impl Read, wanted: usize) -> io::Result<usize> {
    let (start, mut end) = (bytes.len(), bytes.len());
    match buffers::has_room_for(bytes) {
        true => *bytes = buffers::starting_with(bytes, wanted),
        false => bytes.resize(start + wanted, 0),
    }
    while end < bytes.len() {
        match stream.read(&mut bytes[end..]) {
            Ok(0) => bytes.truncate(end),
            Ok(count) => end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(end - start)
}
