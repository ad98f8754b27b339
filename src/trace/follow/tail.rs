//! The bytes that one file or pipe gains.

use std::fs::File;
use std::io::{self, Read};
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use same_file::Handle;

use super::Context;
use super::feed::Feed;
use super::mark::{Bookmark, Mark, birth, first_bytes, inode};
use crate::diagnostic::Error;
use crate::trace::bytes::{Block, cannot_open, cannot_read, forward, unpack, widened};
use crate::trace::job::BLOCK_BYTES;

/// About how much is read before any of it is checked.
const BATCH_BYTES: usize = 3 << 20;
const BLOCKS_AHEAD: usize = 16;
/// A busy pipe is given so long to fill a batch, since many small ones cost more.
const GATHERING: Duration = Duration::from_millis(5);

type Received = io::Result<Block>;

/// One file or pipe, with the feed that its bytes go to.
pub struct Tail {
    source: Source,
    pub mark: Mark,
    pub feed: Feed,
    /// What an earlier run had read, if this stream may turn out to start with the same.
    repeated: Option<Bookmark>,
    /// Whether the last batch was filled, so that more is likely on its way.
    is_busy: bool,
}

/// Where the bytes come from.
enum Source {
    /// It is read when its turn comes. If it is open by then, it may have been renamed meanwhile.
    Waiting(PathBuf, Option<File>),
    File(Handle),
    /// A thread reads it. With a block that was looked at already.
    Pipe(Receiver<Received>, Option<Received>),
    /// A thread unpacks it.
    Compressed(Receiver<Received>),
    Ended,
}

/// What an attempt to read found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gain {
    Bytes,
    Nothing,
    /// The file no longer has what was read of it.
    Truncated,
    /// A stream that was resumed does not go on from where the earlier run had got to.
    Broken,
}

impl Tail {
    pub fn of_file(path: &Path, feed: Feed) -> Self {
        Self::new(Source::Waiting(path.to_owned(), None), feed)
    }

    /// For one that waits its turn. It may be renamed before that, so a bookmark must know it by its start.
    pub fn of_waiting_file(path: &Path, feed: Feed, context: &Context) -> Self {
        let mark = Mark::at_start_of(path, &context.job(feed.file()));
        Self { mark, ..Self::of_file(path, feed) }
    }

    /// Of standard input, if there is no `path`.
    pub fn of_pipe(path: Option<&Path>, feed: Feed, context: &Context) -> Result<Self, Error> {
        let path = path.map(Path::to_owned);
        let open = move || -> io::Result<Box<dyn Read + Send>> {
            Ok(match path {
                Some(path) => Box::new(widened(File::open(path)?)),
                None => Box::new(widened(io::stdin())),
            })
        };
        Ok(Self::new(Source::Pipe(stream(open, &feed, context)?, None), feed))
    }

    fn new(source: Source, feed: Feed) -> Self {
        Self { source, mark: Mark::default(), feed, repeated: None, is_busy: false }
    }

    /// Goes on from `mark` in the file at `path`, which has all that was read up to there.
    pub fn move_to(&mut self, path: &Path, mark: Mark) {
        (self.source, self.mark) = (Source::Waiting(path.to_owned(), None), mark);
        self.hold_on();
    }

    /// Keeps to the file that its path names now. If that fails, reading will say why.
    pub fn hold_on(&mut self) {
        match &mut self.source {
            Source::Waiting(path, file @ None) => *file = File::open(path).ok(),
            Source::File(handle) => _ = self.mark.glance_at(handle.as_file()),
            _ => {}
        }
    }

    /// For a pipe that may give again what it gave before a restart, or go on from there.
    pub fn may_repeat(&mut self, bookmark: Bookmark) {
        self.repeated = Some(bookmark);
    }

    pub fn close(&mut self) {
        self.source = Source::Ended;
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.source, Source::Ended)
    }

    /// The path of a file that is not held open, and so could be renamed unnoticed.
    pub fn unopened_path(&self) -> Option<&Path> {
        if let Source::Waiting(path, None) = &self.source { Some(path) } else { None }
    }

    /// The first bytes of its file, unless they may be just a header.
    pub fn opening(&self) -> Option<&[u8]> {
        let is_telling = self.feed.has_events() || self.mark.offset == 0;
        Some(&self.mark.first[..]).filter(|first| is_telling && !first.is_empty())
    }

    pub fn handle(&self) -> Option<&Handle> {
        if let Source::File(handle) = &self.source { Some(handle) } else { None }
    }

    pub fn bookmark(&self, is_live: bool, is_final: bool) -> Bookmark {
        let (mark, feed, made) = (self.mark.clone(), self.feed.save(), SystemTime::now());
        let file = match &self.source {
            Source::Waiting(_, file) => file.as_ref(),
            _ => self.handle().map(Handle::as_file),
        };
        let (inode, born) = (file.map_or(0, inode), file.and_then(birth));
        let (precedes_loss, openings) = Default::default();
        match self.repeated.clone() {
            Some(earlier) => Bookmark { is_live, ..earlier },
            None => Bookmark {
                mark,
                feed,
                inode,
                born,
                is_live,
                is_final,
                made,
                precedes_loss,
                openings,
            },
        }
    }

    pub fn has_unread(&mut self) -> bool {
        match &mut self.source {
            Source::Waiting(..) | Source::Compressed(_) => true,
            // It may have been truncated, and have grown to the same length since.
            Source::File(handle) => handle.as_file().metadata().is_ok_and(|it| {
                it.len() != self.mark.offset || it.modified().ok() != self.mark.modified
            }),
            Source::Pipe(_, Some(_)) => true,
            Source::Pipe(blocks, next) => {
                let patience = if take(&mut self.is_busy) { GATHERING } else { Duration::ZERO };
                let received = blocks.recv_timeout(patience).map(|block| *next = Some(block));
                received != Err(RecvTimeoutError::Timeout)
            }
            Source::Ended => false,
        }
    }

    pub fn open(&mut self, context: &Context) -> Result<(), Error> {
        let Source::Waiting(path, file) = &mut self.source else { return Ok(()) };
        let job = context.job(self.feed.file());
        let mut file = file
            .take()
            .map_or_else(|| File::open(&path), Ok)
            .map_err(|error| cannot_open(&error, path, &job))?;
        let unreadable = |error| cannot_read(error, &job);
        let start = first_bytes(&mut file).map_err(unreadable)?;
        if unpack(&start, Box::new(io::empty()), &job).map_err(unreadable)?.0.is_none() {
            self.source = Source::File(Handle::from_file(file).map_err(unreadable)?);
            return Ok(());
        }
        let whole =
            move || Ok(Box::new(io::Cursor::new(start).chain(file)) as Box<dyn Read + Send>);
        self.source = Source::Compressed(stream(whole, &self.feed, context)?);
        self.repeated = (self.mark.offset > 0).then(|| self.bookmark(false, true));
        self.mark = Mark { offset: 0, last: Vec::new(), ..take(&mut self.mark) };
        Ok(())
    }

    /// Gives the feed up to a batch of bytes.
    pub fn read(&mut self, context: &Context) -> Result<Gain, Error> {
        self.open(context)?;
        let file = self.feed.file().clone();
        let unreadable = |error| cannot_read(error, &context.job(&file));
        if let Some(file) = self.handle().map(Handle::as_file) {
            let modified = file.metadata().and_then(|it| it.modified()).ok();
            if !self.mark.is_in(file).map_err(unreadable)? {
                return Ok(Gain::Truncated);
            }
            self.mark.modified = modified;
        }
        let (mut total, started) = (0, Instant::now());
        // Events are read whole until the format is settled, which the first few do.
        let is_first = !self.feed.intake.has_whole_head();
        let is_full = |feed: &Feed, total| {
            total >= BATCH_BYTES || is_first && total > 0 && feed.intake.has_whole_head()
        };
        while !is_full(&self.feed, total) {
            let patience = match total {
                0 => Duration::ZERO,
                _ => GATHERING.saturating_sub(started.elapsed()),
            };
            let block = self.next_block(patience).map_err(unreadable)?;
            if block.new_bytes().is_empty() {
                break;
            }
            total += block.new_bytes().len();
            if !self.take(block)? {
                return Ok(Gain::Broken);
            }
        }
        self.is_busy = is_full(&self.feed, total);
        if self.has_ended() && self.mark.offset > 0 && self.repeated.take().is_some() {
            return Ok(Gain::Broken);
        }
        Ok(if total == 0 { Gain::Nothing } else { Gain::Bytes })
    }

    /// Passes over up to so many bytes. Their lines are counted, so that later ones have their numbers.
    pub fn skip(&mut self, bytes: u64, context: &Context) -> Result<(), Error> {
        let Source::File(handle) = &self.source else {
            self.close();
            return Ok(());
        };
        let file = self.feed.file().clone();
        let unreadable = |error| cannot_read(error, &context.job(&file));
        let length = handle.as_file().metadata().map_err(unreadable)?.len();
        self.mark.is_in(handle.as_file()).map_err(unreadable)?;
        let (mut old, mut block) = (handle.as_file().take(bytes.min(length)), vec![0; BLOCK_BYTES]);
        while let count @ 1.. = old.read(&mut block).map_err(unreadable)? {
            self.mark.advance(&block[..count]);
            self.feed.intake.push(&block[..count])?;
            self.feed.intake.skip();
        }
        self.feed.end_skipping()
    }

    /// Empty if there is no more for now.
    fn next_block(&mut self, patience: Duration) -> Received {
        let received = match &mut self.source {
            Source::File(handle) => {
                return Block::read(handle.as_file(), self.feed.intake.unfinished());
            }
            Source::Pipe(blocks, next) => {
                next.take().map_or_else(|| blocks.recv_timeout(patience), Ok)
            }
            Source::Compressed(blocks) => blocks.recv().map_err(RecvTimeoutError::from),
            Source::Waiting(..) | Source::Ended => Err(RecvTimeoutError::Timeout),
        };
        if matches!(received, Err(RecvTimeoutError::Disconnected)) {
            self.close();
        }
        received.unwrap_or(Ok(Block::default()))
    }

    /// Passes over what an earlier run has read. Says whether nothing can have been missed.
    fn take(&mut self, block: Block) -> Result<bool, Error> {
        if self.repeated.is_none() {
            self.mark.advance(block.new_bytes());
            return self.feed.intake.push_block(block).map(|()| true);
        }
        let (mut block, mut is_whole) = (block.new_bytes(), true);
        if let Some(Bookmark { mark: earlier, is_final, .. }) = &self.repeated {
            let is_same = |(new, old): (&u8, &u8)| new == old;
            if self.mark.offset == 0 && !block.iter().zip(&earlier.first).all(is_same) {
                is_whole = *is_final;
                self.repeated = None;
            } else {
                let left = usize::try_from(earlier.offset - self.mark.offset).unwrap_or(usize::MAX);
                let (again, new) = block.split_at(left.min(block.len()));
                self.mark.advance(again);
                block = new;
                if self.mark.offset == earlier.offset {
                    is_whole = self.mark.last == earlier.last;
                    self.repeated = None;
                }
            }
        }
        self.mark.advance(block);
        self.feed.intake.push(block).map(|()| is_whole)
    }
}

fn stream(
    open: impl FnOnce() -> io::Result<Box<dyn Read + Send>> + Send + 'static,
    feed: &Feed,
    context: &Context,
) -> Result<Receiver<Received>, Error> {
    let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
    let (own, file) = (context.clone(), feed.file().clone());
    let work = move || {
        let job = own.job(&file);
        let forwarded = open().and_then(|mut packed| {
            // One read, since a quiet pipe may never give a second.
            let mut start = vec![0; BLOCK_BYTES];
            let count = packed.read(&mut start)?;
            start.truncate(count);
            let whole = Box::new(io::Cursor::new(start.clone()).chain(packed));
            forward(unpack(&start, whole, &job)?.1, |block| {
                sender.send(Ok(block.vetted())).map(|()| (own.wake)()).map_err(io::Error::other)
            })
        });
        // With nobody left to receive it, the error no longer matters.
        _ = forwarded.map_err(|error| sender.send(Err(error)));
        drop(sender);
        (own.wake)();
    };
    let spawned = thread::Builder::new().spawn(work);
    spawned.map_err(|error| cannot_read(error, &context.job(feed.file())))?;
    Ok(blocks)
}
