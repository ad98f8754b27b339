//! Makes whole lines of the bytes that one file gains, however those are split or encoded.

use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::Context;
use crate::diagnostic::{Error, Warning};
use crate::trace::bytes::{
    Block, Chunk, Cutter, HEAD_BYTES, cannot_read, count_lines, encoding_of,
};
use crate::value::DataFile;

/// The format is settled after so many lines, and the time's field after so many events.
pub const HEAD_LINES: u32 = if cfg!(test) { 6 } else { 1_000 };

/// One file on its way from bytes to lines.
pub struct Intake {
    context: Context,
    file: Arc<DataFile>,
    cutter: Cutter,
    encoding: Encoded,
    /// The first lines, and how many they are.
    pub head: String,
    pub head_lines: u32,
    /// The lines that have not been taken.
    pub unread: Vec<Chunk>,
    last_push: Instant,
    /// Whether the unfinished line was passed over too, should it lack nothing but its end.
    may_skip_unfinished: bool,
}

/// What the bytes of a file are.
enum Encoded {
    /// Too few have come to tell.
    Undecided(Vec<u8>),
    AsTheyAre,
    Utf16(Decoder),
}

impl Intake {
    pub fn new(file: &Arc<DataFile>, context: &Context) -> Self {
        Self {
            context: context.clone(),
            file: Arc::clone(file),
            cutter: Cutter::at_line(1),
            encoding: Encoded::Undecided(Vec::new()),
            head: String::new(),
            head_lines: 0,
            unread: Vec::new(),
            last_push: Instant::now(),
            may_skip_unfinished: false,
        }
    }

    /// Goes on from an earlier run, which had read `held` from the start of `line` on.
    pub fn resume(&mut self, encoding: Option<&str>, held: &[u8], line: u32) -> Result<(), Error> {
        self.cutter.next_line = line;
        let encoding = encoding.and_then(|it| Encoding::for_label(it.as_bytes()));
        self.encoding = encoding.map_or_else(|| Encoded::Undecided(held.to_vec()), Encoded::of);
        encoding.map_or(Ok(()), |_| self.cut(|bytes| bytes.extend(held), false))
    }

    /// `None` while too few bytes have come to tell.
    pub fn encoding(&self) -> Option<&'static str> {
        match &self.encoding {
            Encoded::Undecided(_) => None,
            Encoded::AsTheyAre => Some(UTF_8.name()),
            Encoded::Utf16(decoder) => Some(decoder.encoding().name()),
        }
    }

    pub fn encoding_notice(&self) -> Option<Warning> {
        self.cutter.encoding_notice.clone()
    }

    pub fn has_whole_head(&self) -> bool {
        self.next_line() > HEAD_LINES
    }

    pub fn next_line(&self) -> u32 {
        self.cutter.next_line
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.last_push = Instant::now();
        if let Encoded::Undecided(start) = &mut self.encoding {
            // After copytruncate, a program that does not append goes on writing where it was.
            start.extend(bytes);
            if start.starts_with(&[0; 4]) {
                let zeros = start.iter().take_while(|&&byte| byte == 0).count();
                start.drain(..if zeros == start.len() { zeros - 4 } else { zeros });
            }
            let is_enough = start.len() >= 64 || start.len() > 3 && start.contains(&b'\n');
            return if is_enough { self.settle_encoding() } else { Ok(()) };
        }
        let mut decoded = String::new();
        if let Encoded::Utf16(decoder) = &mut self.encoding {
            decoded.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
            _ = decoder.decode_to_string(bytes, &mut decoded, false);
        }
        if take(&mut self.may_skip_unfinished) && matches!(bytes, [b'\n' | b'\r', ..]) {
            self.cutter.unfinished.clear();
        }
        let is_utf16 = matches!(self.encoding, Encoded::Utf16(_));
        self.cut(|all| all.extend(if is_utf16 { decoded.as_bytes() } else { bytes }), false)
    }

    /// As [`Self::push`], mostly with no copy.
    pub fn push_block(&mut self, block: Block) -> Result<(), Error> {
        let goes_on = matches!(self.encoding, Encoded::AsTheyAre)
            && !self.may_skip_unfinished
            && self.cutter.unfinished == block.repeated_bytes();
        if !goes_on {
            return self.push(block.new_bytes());
        }
        self.last_push = Instant::now();
        let chunk = self.cutter.cut_block(block, &self.context.job(&self.file))?;
        chunk.into_iter().for_each(|chunk| self.add(chunk));
        Ok(())
    }

    /// The start of the line that has no end yet.
    pub fn unfinished(&self) -> &[u8] {
        if let Encoded::Undecided(start) = &self.encoding { start } else { &self.cutter.unfinished }
    }

    fn settle_encoding(&mut self) -> Result<(), Error> {
        let Encoded::Undecided(start) = &mut self.encoding else { return Ok(()) };
        let start = if start.iter().all(|&byte| byte == 0) { Vec::new() } else { take(start) };
        let job = self.context.job(&self.file);
        let found = encoding_of(&start[..start.len().min(4096)], &job);
        let (encoding, mark_length) = found.map_err(|error| cannot_read(error, &job))?;
        (self.encoding, self.cutter.is_utf16) = (Encoded::of(encoding), encoding != UTF_8);
        self.push(&start[mark_length..])
    }

    fn cut(&mut self, add: impl FnOnce(&mut Vec<u8>), is_end: bool) -> Result<(), Error> {
        let start = self.cutter.unfinished.len();
        add(&mut self.cutter.unfinished);
        let chunk = self.cutter.cut(start, is_end, &self.context.job(&self.file))?;
        chunk.into_iter().for_each(|chunk| self.add(chunk));
        Ok(())
    }

    fn add(&mut self, chunk: Chunk) {
        let room = (HEAD_LINES + 1).saturating_sub(chunk.first_line) as usize;
        for line in chunk.text.split_inclusive('\n').take(room) {
            if self.head.len() < HEAD_BYTES {
                self.head += line;
                self.head_lines += count_lines(line);
            }
        }
        self.unread.push(chunk);
    }

    /// Makes a line of what is left, if `takes_unfinished`.
    pub fn finish(&mut self, takes_unfinished: bool) -> Result<(), Error> {
        self.settle_encoding()?;
        if takes_unfinished && !self.may_skip_unfinished { self.cut(|_| {}, true) } else { Ok(()) }
    }

    /// Passes over the lines so far. They still show the format.
    pub fn skip(&mut self) {
        self.unread.clear();
    }

    pub fn end_skipping(&mut self) -> Result<(), Error> {
        if matches!(&self.encoding, Encoded::Undecided(start) if !start.is_empty()) {
            self.settle_encoding()?;
            self.skip();
        }
        self.may_skip_unfinished = true;
        Ok(())
    }

    /// How many of the bytes so far are of a line that has no end yet.
    pub fn unfinished_bytes(&self) -> u64 {
        match &self.encoding {
            Encoded::Undecided(start) => start.len() as u64,
            Encoded::AsTheyAre => self.cutter.unfinished.len() as u64,
            Encoded::Utf16(_) => {
                2 * String::from_utf8_lossy(&self.cutter.unfinished).encode_utf16().count() as u64
            }
        }
    }

    /// The line that has no end yet, if there is one.
    pub fn unfinished_line(&self) -> Option<u32> {
        (!self.cutter.unfinished.trim_ascii().is_empty()).then_some(self.cutter.next_line)
    }

    pub fn quiet_for(&self) -> Duration {
        self.last_push.elapsed()
    }
}

impl Encoded {
    fn of(encoding: &'static Encoding) -> Self {
        match encoding == UTF_8 {
            true => Self::AsTheyAre,
            false => Self::Utf16(encoding.new_decoder_without_bom_handling()),
        }
    }
}
