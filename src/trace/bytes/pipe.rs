//! Reads from a pipe or a terminal without ever waiting long.
//!
//! A blocked read cannot be cancelled, so a thread of its own does the waiting, and an interrupted
//! load walks away from it.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::Duration;

use memchr::memrchr;

use super::buffers;
use super::plain::Plain;
use crate::diagnostic::Watch;
use crate::trace::job::BLOCK_BYTES;

const BLOCKS_AHEAD: usize = 4;
const PATIENCE: Duration = Duration::from_millis(20);

/// What one read gave. Before that it repeats the start of the line that it goes on with, so that
/// whoever cuts it into lines need not copy it.
pub struct Block {
    pub(super) content: Content,
    pub(super) repeated: usize,
}

/// The bytes of a block, with what is known of them.
pub(super) enum Content {
    Plain(Plain),
    /// Not looked at yet, or not plain.
    Raw(Vec<u8>),
}

/// Takes blocks from a thread that does the waiting.
pub struct Pipe {
    blocks: Receiver<io::Result<Block>>,
    current: Cursor<Vec<u8>>,
    watch: Watch,
}

impl Block {
    /// Reads once. `start` is that of the line which is unfinished.
    pub fn read(mut reader: impl Read, start: &[u8]) -> io::Result<Self> {
        let start = if buffers::has_room_for(start) { start } else { &[] };
        let (mut bytes, repeated) = (buffers::starting_with(start, BLOCK_BYTES), start.len());
        let count = loop {
            match reader.read(&mut bytes[repeated..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                count => break count?,
            }
        };
        // A few lines must not hold on to a whole buffer.
        if count < BLOCK_BYTES / 4 {
            let few = bytes[..repeated + count].to_vec();
            buffers::recycle(std::mem::replace(&mut bytes, few));
        }
        bytes.truncate(repeated + count);
        Ok(Self { content: Content::Raw(bytes), repeated })
    }

    /// Finds out whether it is plain. That is quickest right after the read, while it is in the cache.
    pub fn vetted(self) -> Self {
        let Content::Raw(bytes) = self.content else { return self };
        Self { content: Plain::of(bytes).map_or_else(Content::Raw, Content::Plain), ..self }
    }

    pub fn repeated_bytes(&self) -> &[u8] {
        &self.bytes()[..self.repeated]
    }

    pub fn new_bytes(&self) -> &[u8] {
        &self.bytes()[self.repeated..]
    }

    pub(super) fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Plain(plain) => plain.text.as_bytes(),
            Content::Raw(bytes) => bytes,
        }
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        match self.content {
            Content::Plain(plain) => plain.text.into_bytes(),
            Content::Raw(bytes) => bytes,
        }
    }
}

impl Default for Block {
    fn default() -> Self {
        Self { content: Content::Raw(Vec::new()), repeated: 0 }
    }
}

impl Pipe {
    /// `open` runs on the thread too, since opening a named pipe waits for its writer.
    pub fn open<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        watch: &Watch,
    ) -> io::Result<Self> {
        let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
        thread::Builder::new().spawn(move || {
            let send = |block| sender.send(Ok(block)).map_err(io::Error::other);
            if let Err(error) = open().and_then(|reader| forward(reader, send)) {
                // With nobody left to receive it, the error no longer matters.
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self { blocks, current: Cursor::default(), watch: watch.clone() })
    }
}

/// Sends each block as soon as it is read.
pub fn forward(mut reader: impl Read, send: impl Fn(Block) -> io::Result<()>) -> io::Result<()> {
    let mut unfinished = Vec::new();
    loop {
        let block = Block::read(&mut reader, &unfinished)?;
        if block.new_bytes().is_empty() {
            return Ok(());
        }
        let lines = memrchr(b'\n', block.bytes()).map_or(0, |end| end + 1);
        block.bytes()[lines..].clone_into(&mut unfinished);
        send(block)?;
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            match self.blocks.recv_timeout(PATIENCE) {
                Ok(block) => {
                    let block = block?;
                    self.current.set_position(block.repeated as u64);
                    buffers::recycle(std::mem::replace(self.current.get_mut(), block.into_bytes()));
                }
                Err(RecvTimeoutError::Timeout) => self.watch.check().map_err(io::Error::other)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.current.read(buffer)
    }
}
