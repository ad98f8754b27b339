//! Reads from a pipe or a terminal without ever waiting long.
//!
//! A blocked read cannot be cancelled, so a thread of its own does the waiting, and an interrupted
//! load walks away from it.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

use crate::diagnostic::Watch;

const BLOCK_BYTES: usize = 64 << 10;
const BLOCKS_AHEAD: usize = 16;
const PATIENCE: Duration = Duration::from_millis(20);

type Block = io::Result<Vec<u8>>;

/// Takes blocks from a thread that does the waiting.
pub struct Pipe {
    blocks: Receiver<Block>,
    current: Cursor<Vec<u8>>,
    watch: Watch,
}

impl Pipe {
    /// `open` runs on the thread too, since opening a named pipe waits for its writer.
    pub fn open<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        watch: &Watch,
    ) -> io::Result<Self> {
        let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
        thread::Builder::new().spawn(move || {
            if let Err(error) =
                open().and_then(|reader| forward(reader, &sender, BLOCK_BYTES, || {}))
            {
                // With nobody left to receive it, the error no longer matters.
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self { blocks, current: Cursor::default(), watch: watch.clone() })
    }
}

/// Sends each block as soon as it is read, and then calls `wake`.
pub fn forward(
    mut reader: impl Read,
    sender: &SyncSender<Block>,
    most: usize,
    wake: impl Fn(),
) -> io::Result<()> {
    let mut buffer = vec![0; most];
    loop {
        match reader.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => sender.send(Ok(buffer[..count].to_vec())).map_err(io::Error::other)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        wake();
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            match self.blocks.recv_timeout(PATIENCE) {
                Ok(block) => self.current = Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) => self.watch.check().map_err(io::Error::other)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.current.read(buffer)
    }
}
